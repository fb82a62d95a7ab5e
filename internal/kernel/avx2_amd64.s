//go:build !purego

// The twins of the loops in sum.go and max.go, which define them.

#include "textflag.h"

// Field offsets. go_asm.h has none for generic types; a test checks these.
#define Splits_Left 0
#define Splits_Right 24
#define Splits_LeftStep 48
#define Splits_RightStep 56
#define Splits_RightStride 64
#define Splits_Count 72
#define Splits_Resume 80
#define Cell_Stride 24
#define Batch_Which 32
#define Batch_Lists 56
#define Band_Length 16
#define Band_Size 20
#define Column_Weight 16
#define Column_Size 48
#define Term_To 0
#define Term_From 4
#define Term_Weight 8
#define Term_Size 16
#define Tile_Size 20

// acc = acc ⊕ (x ⊗ y) in each semiring; x may be in memory.
#define SUM_STEP(x, y, acc) VFMADD231PD x, y, acc
#define MAX_STEP(x, y, acc) VADDPD x, y, Y14; VMAXPD Y14, acc, acc

// Each semiring's zero, in Y15.
#define SUM_ZERO VXORPD Y15, Y15, Y15
#define MAX_ZERO VPCMPEQD Y15, Y15, Y15; VPSLLQ $52, Y15, Y15

// With the Splits in BX, sets R12 and R13 to its steps in bytes, and the local
// widest to the offset in bytes of the right cell at the first split.
#define LOAD_STEPS \
	MOVQ  Splits_LeftStep(BX), R12;  \
	MOVQ  Splits_RightStep(BX), R13; \
	SHLQ  $3, R12;                   \
	SHLQ  $3, R13;                   \
	MOVQ  Splits_Count(BX), AX;      \
	DECQ  AX;                        \
	IMULQ R13, AX;                   \
	MOVQ  AX, widest-8(SP)

// Sets R8 to R11 to the byte offsets of the four packed vectors listed at offset(base).
#define LOAD_OFFSETS(offset, base) \
	MOVL offset+0(base), R8;   \
	MOVL offset+4(base), R9;   \
	MOVL offset+8(base), R10;  \
	MOVL offset+12(base), R11; \
	SHLQ $5, R8;               \
	SHLQ $5, R9;               \
	SHLQ $5, R10;              \
	SHLQ $5, R11

// With a Tile at SI, sets R8 to R11 to the byte offsets of its left children, DX
// to that of its right child at the first split, AX to the first left cell, and
// CX to the number of splits.
#define LOAD_TILE \
	LOAD_OFFSETS(4, SI);              \
	MOVL  (SI), DX;                   \
	IMULQ Splits_RightStride(BX), DX; \
	SHLQ  $3, DX;                     \
	ADDQ  widest-8(SP), DX;           \
	MOVQ  Splits_Left(BX), AX;        \
	MOVQ  Splits_Count(BX), CX

#define LOAD_SUMS \
	VMOVUPD (DI), Y0;   \
	VMOVUPD 32(DI), Y1; \
	VMOVUPD 64(DI), Y2; \
	VMOVUPD 96(DI), Y3

#define COPY4(y, a, b, c, d) VMOVAPD y, a; VMOVAPD y, b; VMOVAPD y, c; VMOVAPD y, d

#define SPLIT(STEP, a, b, c, d) \
	VMOVUPD (DX), Y8;          \
	STEP((AX)(R8*1), Y8, a);   \
	STEP((AX)(R9*1), Y8, b);   \
	STEP((AX)(R10*1), Y8, c);  \
	STEP((AX)(R11*1), Y8, d);  \
	ADDQ    R12, AX;           \
	SUBQ    R13, DX

// Takes the sums in DI, R14 tiles at SI, and the Splits in BX. Odd and even
// splits have sums of their own, or each step would wait for the last.
#define PRODUCTS(PLUS, STEP) \
	TESTQ R14, R14;               \
	JEQ   done;                   \
	LOAD_STEPS;                   \
tile:                             \
	LOAD_TILE;                    \
	ADDQ  Splits_Right(BX), DX;   \
	COPY4(Y15, Y0, Y1, Y2, Y3);   \
	COPY4(Y15, Y4, Y5, Y6, Y7);   \
	CMPB  Splits_Resume(BX), $0;  \
	JEQ   odd;                    \
	LOAD_SUMS;                    \
odd:                              \
	SHRQ  $1, CX;                 \
	JCC   two;                    \
	SPLIT(STEP, Y4, Y5, Y6, Y7);  \
	TESTQ CX, CX;                 \
	JEQ   store;                  \
two:                              \
	SPLIT(STEP, Y0, Y1, Y2, Y3);  \
	SPLIT(STEP, Y4, Y5, Y6, Y7);  \
	DECQ  CX;                     \
	JNE   two;                    \
store:                            \
	PLUS  Y4, Y0, Y0;             \
	PLUS  Y5, Y1, Y1;             \
	PLUS  Y6, Y2, Y2;             \
	PLUS  Y7, Y3, Y3;             \
	VMOVUPD Y0, (DI);             \
	VMOVUPD Y1, 32(DI);           \
	VMOVUPD Y2, 64(DI);           \
	VMOVUPD Y3, 96(DI);           \
	ADDQ  $128, DI;               \
	ADDQ  $Tile_Size, SI;         \
	DECQ  R14;                    \
	JNE   tile;                   \
done:                             \
	VZEROUPPER

TEXT ·sumProductsAVX2(SB), NOSPLIT, $8-56
	MOVQ sums_base+0(FP), DI
	MOVQ tiles_base+24(FP), SI
	MOVQ tiles_len+32(FP), R14
	MOVQ s+48(FP), BX
	SUM_ZERO
	PRODUCTS(VADDPD, SUM_STEP)
	RET

TEXT ·maxProductsAVX2(SB), NOSPLIT, $8-56
	MOVQ sums_base+0(FP), DI
	MOVQ tiles_base+24(FP), SI
	MOVQ tiles_len+32(FP), R14
	MOVQ s+48(FP), BX
	MAX_ZERO
	PRODUCTS(VMAXPD, MAX_STEP)
	RET

#define ADD_TO_ROW(PLUS, row, y) PLUS (DI)(row*1), y, y; VMOVUPD y, (DI)(row*1)

// Takes the cells in DI and BX, R14 bands at SI, and their columns at DX.
#define GATHER(PLUS, STEP) \
	TESTQ R14, R14;                        \
	JEQ   done;                            \
band:                                      \
	MOVL  Band_Length(SI), CX;             \
	COPY4(Y15, Y0, Y1, Y2, Y3);            \
column:                                    \
	LOAD_OFFSETS(0, DX);                   \
	VBROADCASTSD Column_Weight+0(DX), Y4;  \
	VBROADCASTSD Column_Weight+8(DX), Y5;  \
	VBROADCASTSD Column_Weight+16(DX), Y6; \
	VBROADCASTSD Column_Weight+24(DX), Y7; \
	STEP((BX)(R8*1), Y4, Y0);              \
	STEP((BX)(R9*1), Y5, Y1);              \
	STEP((BX)(R10*1), Y6, Y2);             \
	STEP((BX)(R11*1), Y7, Y3);             \
	ADDQ  $Column_Size, DX;                \
	DECQ  CX;                              \
	JNE   column;                          \
	LOAD_OFFSETS(0, SI);                   \
	ADD_TO_ROW(PLUS, R8, Y0);              \
	ADD_TO_ROW(PLUS, R9, Y1);              \
	ADD_TO_ROW(PLUS, R10, Y2);             \
	ADD_TO_ROW(PLUS, R11, Y3);             \
	ADDQ  $Band_Size, SI;                  \
	DECQ  R14;                             \
	JNE   band;                            \
done:                                      \
	VZEROUPPER

TEXT ·sumGatherAVX2(SB), NOSPLIT, $0-96
	MOVQ to_base+0(FP), DI
	MOVQ from_base+24(FP), BX
	MOVQ bands_base+48(FP), SI
	MOVQ bands_len+56(FP), R14
	MOVQ columns_base+72(FP), DX
	SUM_ZERO
	GATHER(VADDPD, SUM_STEP)
	RET

TEXT ·maxGatherAVX2(SB), NOSPLIT, $0-96
	MOVQ to_base+0(FP), DI
	MOVQ from_base+24(FP), BX
	MOVQ bands_base+48(FP), SI
	MOVQ bands_len+56(FP), R14
	MOVQ columns_base+72(FP), DX
	MAX_ZERO
	GATHER(VMAXPD, MAX_STEP)
	RET

TEXT ·maxEraseAVX2(SB), NOSPLIT, $0-24
	MOVQ values_base+0(FP), DI
	MOVQ values_len+8(FP), CX
	MAX_ZERO
	SHRQ $3, CX
	JCC  even
	VMOVUPD Y15, (DI)
	ADDQ $32, DI

even:
	TESTQ CX, CX
	JEQ   done

two:
	VMOVUPD Y15, (DI)
	VMOVUPD Y15, 32(DI)
	ADDQ    $64, DI
	DECQ    CX
	JNE     two

done:
	VZEROUPPER
	RET

// Turns the Cells in DI and BX into their data, with strides in R8 and R9.
#define LOAD_CELLS \
	MOVQ Cell_Stride(DI), R8; \
	MOVQ Cell_Stride(BX), R9; \
	MOVQ (DI), DI;            \
	MOVQ (BX), BX

// With a Term at SI, puts its vectors at (DI)(AX*8) and (BX)(DX*8), and its weight in Y0.
#define LOAD_TERM \
	MOVL  Term_To(SI), AX;   \
	MOVL  Term_From(SI), DX; \
	IMULQ R8, AX;            \
	IMULQ R9, DX;            \
	VBROADCASTSD Term_Weight(SI), Y0

// Takes the Cells in DI and BX, and the Batch in R10.
#define SCATTER(TIMES, STEP) \
	LOAD_CELLS;                   \
	MOVQ  Batch_Which(R10), R11;  \
	MOVQ  Batch_Which+8(R10), R12; \
	MOVQ  Batch_Lists(R10), R13;  \
list:                             \
	DECQ  R12;                    \
	JLT   done;                   \
	MOVL  (R11), AX;              \
	ADDQ  $4, R11;                \
	LEAQ  (AX)(AX*2), DX;         \
	MOVQ  (R13)(DX*8), SI;        \
	MOVQ  8(R13)(DX*8), CX;       \
	TESTQ CX, CX;                 \
	JEQ   list;                   \
	IMULQ Cell_Stride(R10), AX;   \
	MOVQ  (R10), DX;              \
	VMOVUPD (DX)(AX*8), Y2;       \
	PCALIGN $32;                  \
term:                             \
	LOAD_TERM;                    \
	TIMES Y2, Y0, Y0;             \
	VMOVUPD (DI)(AX*8), Y1;       \
	STEP((BX)(DX*8), Y0, Y1);     \
	VMOVUPD Y1, (DI)(AX*8);       \
	ADDQ  $Term_Size, SI;         \
	DECQ  CX;                     \
	JNE   term;                   \
	JMP   list;                   \
done:                             \
	VZEROUPPER

TEXT ·sumScatterAVX2(SB), NOSPLIT, $0-24
	MOVQ to+0(FP), DI
	MOVQ from+8(FP), BX
	MOVQ b+16(FP), R10
	SCATTER(VMULPD, SUM_STEP)
	RET

TEXT ·maxScatterAVX2(SB), NOSPLIT, $0-24
	MOVQ to+0(FP), DI
	MOVQ from+8(FP), BX
	MOVQ b+16(FP), R10
	SCATTER(VADDPD, MAX_STEP)
	RET

// One pair of a tile: Y4 is the right child's inside and Y5 its outside.
#define SPREAD(left, weight) \
	VFMADD231PD (AX)(left*1), weight, Y5; \
	VMOVUPD     (R14)(left*1), Y6;        \
	VFMADD231PD Y4, weight, Y6;           \
	VMOVUPD     Y6, (R14)(left*1)

TEXT ·sumSpreadAVX2(SB), NOSPLIT, $24-64
	MOVQ  weights_base+8(FP), DI
	MOVQ  tiles_base+32(FP), SI
	MOVQ  tiles_len+40(FP), AX
	MOVQ  s+56(FP), BX
	MOVQ  AX, remaining-24(SP)
	TESTQ AX, AX
	JEQ   done
	LOAD_STEPS

tile:
	LOAD_TILE
	LOAD_SUMS
	MOVQ DI, next-16(SP)
	MOVQ outside+0(FP), DI
	MOVQ Splits_Left(DI), R14
	MOVQ Splits_Right(DI), DI
	ADDQ DX, DI
	ADDQ Splits_Right(BX), DX

split:
	VMOVUPD (DX), Y4
	VXORPD  Y5, Y5, Y5
	SPREAD(R8, Y0)
	SPREAD(R9, Y1)
	SPREAD(R10, Y2)
	SPREAD(R11, Y3)
	VADDPD  (DI), Y5, Y5
	VMOVUPD Y5, (DI)
	ADDQ    R12, AX
	ADDQ    R12, R14
	SUBQ    R13, DX
	SUBQ    R13, DI
	DECQ    CX
	JNE     split

	MOVQ next-16(SP), DI
	ADDQ $128, DI
	ADDQ $Tile_Size, SI
	DECQ remaining-24(SP)
	JNE  tile

done:
	VZEROUPPER
	RET

TEXT ·sumDotAVX2(SB), NOSPLIT, $0-48
	MOVQ    sum+0(FP), R10
	MOVQ    to+8(FP), DI
	MOVQ    from+16(FP), BX
	MOVQ    terms_base+24(FP), SI
	MOVQ    terms_len+32(FP), CX
	TESTQ   CX, CX
	JEQ     done
	LOAD_CELLS
	VMOVUPD (R10), Y1

term:
	LOAD_TERM
	VMULPD  (DI)(AX*8), Y0, Y0
	VMULPD  (BX)(DX*8), Y0, Y0
	VADDPD  Y0, Y1, Y1          // a shorter chain than a fused step's
	ADDQ    $Term_Size, SI
	DECQ    CX
	JNE     term
	VMOVUPD Y1, (R10)

done:
	VZEROUPPER
	RET

TEXT ·sumTallyAVX2(SB), NOSPLIT, $0-72
	MOVQ    sums_base+0(FP), R10
	MOVQ    to+24(FP), DI
	MOVQ    from+32(FP), BX
	MOVQ    factor+40(FP), AX
	MOVQ    terms_base+48(FP), SI
	MOVQ    terms_len+56(FP), CX
	TESTQ   CX, CX
	JEQ     done
	LOAD_CELLS
	VMOVUPD (AX), Y2

term:
	LOAD_TERM
	VMULPD      Y2, Y0, Y0
	VMULPD      (BX)(DX*8), Y0, Y0
	VMOVUPD     (R10), Y1
	VFMADD231PD (DI)(AX*8), Y0, Y1
	VMOVUPD     Y1, (R10)
	ADDQ        $32, R10
	ADDQ        $Term_Size, SI
	DECQ        CX
	JNE         term

done:
	VZEROUPPER
	RET

#define EXTREMES(at, least, most) \
	VMOVDQU at, Y4;           \
	VPMAXUD Y4, most, most;   \
	VPADDQ  Y5, Y4, Y4;       \
	VPMINUD Y4, least, least

// Leaves in result the OP of the high words of y, whose low half is x.
#define REDUCE(OP, y, x, result) \
	VEXTRACTI128 $1, y, X4;    \
	OP           X4, x, x;     \
	VPSHUFD      $0xEE, x, X4; \
	OP           X4, x, x;     \
	VPEXTRD      $1, x, result

TEXT ·extremesAVX2(SB), NOSPLIT, $0-32
	MOVQ     values_base+0(FP), SI
	MOVQ     values_len+8(FP), CX
	VPCMPEQD Y5, Y5, Y5
	VMOVDQA  Y5, Y0
	VMOVDQA  Y5, Y2
	VPXOR    Y1, Y1, Y1
	VPXOR    Y3, Y3, Y3
	SUBQ     $8, CX
	JLT      tail

two:
	EXTREMES((SI), Y0, Y1)
	EXTREMES(32(SI), Y2, Y3)
	ADDQ $64, SI
	SUBQ $8, CX
	JGE  two

tail:
	CMPQ CX, $-4
	JLT  reduce
	EXTREMES((SI), Y0, Y1)

reduce:
	VPMINUD Y2, Y0, Y0
	VPMAXUD Y3, Y1, Y1
	REDUCE(VPMINUD, Y0, X0, AX)
	REDUCE(VPMAXUD, Y1, X1, BX)
	MOVL    AX, least+24(FP)
	MOVL    BX, most+28(FP)
	VZEROUPPER
	RET

#define EACH_CHAIN(DO) \
	DO(Y0); DO(Y1); DO(Y2); DO(Y3); DO(Y4);  DO(Y5); \
	DO(Y6); DO(Y7); DO(Y8); DO(Y9); DO(Y10); DO(Y11)
#define CLEAR(y) VXORPD y, y, y
#define COUNT(y) VFMADD231PD Y12, Y12, y
#define TOTAL(y) VADDPD y, Y13, Y13

TEXT ·peakAVX2(SB), NOSPLIT, $0-24
	MOVQ         rounds+0(FP), CX
	VBROADCASTSD one+8(FP), Y12
	EACH_CHAIN(CLEAR)

round:
	EACH_CHAIN(COUNT)
	DECQ CX
	JNE  round
	CLEAR(Y13)
	EACH_CHAIN(TOTAL)
	VZEROUPPER
	MOVSD X13, ret+16(FP)
	RET
