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
#define Cell_Stride 24
#define Term_To 0
#define Term_From 4
#define Term_Weight 8
#define Term_Size 16
#define Tile_Size 20

// acc = acc ⊕ (x ⊗ y) in each semiring; x may be in memory.
#define SUM_STEP(x, y, acc) VFMADD231PD x, y, acc
#define MAX_STEP(x, y, acc) VADDPD x, y, Y14; VMAXPD Y14, acc, acc

// With the Splits in BX, sets R12 and R13 to its steps in bytes.
#define LOAD_STEPS \
	MOVQ Splits_LeftStep(BX), R12;  \
	MOVQ Splits_RightStep(BX), R13; \
	SHLQ $3, R12;                   \
	SHLQ $3, R13

// With a Tile at SI, sets R8 to R11 to the byte offsets of its left children, DX
// to the index of its right child at the first split, and CX to the splits.
#define LOAD_TILE \
	MOVL  4(SI), R8;                  \
	MOVL  8(SI), R9;                  \
	MOVL  12(SI), R10;                \
	MOVL  16(SI), R11;                \
	SHLQ  $5, R8;                     \
	SHLQ  $5, R9;                     \
	SHLQ  $5, R10;                    \
	SHLQ  $5, R11;                    \
	MOVL  (SI), DX;                   \
	IMULQ Splits_RightStride(BX), DX; \
	MOVQ  Splits_Count(BX), CX;       \
	LEAQ  -1(CX), AX;                 \
	IMULQ Splits_RightStep(BX), AX;   \
	ADDQ  AX, DX

#define LOAD_SUMS \
	VMOVUPD (DI), Y0;   \
	VMOVUPD 32(DI), Y1; \
	VMOVUPD 64(DI), Y2; \
	VMOVUPD 96(DI), Y3

// Takes the sums in DI, R14 tiles at SI, and the Splits in BX.
#define PRODUCTS(STEP) \
	TESTQ R14, R14;               \
	JEQ   done;                   \
	LOAD_STEPS;                   \
tile:                             \
	LOAD_TILE;                    \
	SHLQ  $3, DX;                 \
	ADDQ  Splits_Right(BX), DX;   \
	MOVQ  Splits_Left(BX), AX;    \
	LOAD_SUMS;                    \
	PCALIGN $32;                  \
split:                            \
	VMOVUPD (DX), Y4;             \
	STEP((AX)(R8*1), Y4, Y0);     \
	STEP((AX)(R9*1), Y4, Y1);     \
	STEP((AX)(R10*1), Y4, Y2);    \
	STEP((AX)(R11*1), Y4, Y3);    \
	ADDQ  R12, AX;                \
	SUBQ  R13, DX;                \
	DECQ  CX;                     \
	JNE   split;                  \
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

TEXT ·sumProductsAVX2(SB), NOSPLIT, $0-56
	MOVQ sums_base+0(FP), DI
	MOVQ tiles_base+24(FP), SI
	MOVQ tiles_len+32(FP), R14
	MOVQ s+48(FP), BX
	PRODUCTS(SUM_STEP)
	RET

TEXT ·maxProductsAVX2(SB), NOSPLIT, $0-56
	MOVQ sums_base+0(FP), DI
	MOVQ tiles_base+24(FP), SI
	MOVQ tiles_len+32(FP), R14
	MOVQ s+48(FP), BX
	PRODUCTS(MAX_STEP)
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

// Takes the Cells in DI and BX, the factor in AX, and CX terms at SI.
#define SCATTER(TIMES, STEP) \
	TESTQ CX, CX;              \
	JEQ   done;                \
	LOAD_CELLS;                \
	VMOVUPD (AX), Y2;          \
	PCALIGN $64;               \
term:                          \
	LOAD_TERM;                 \
	TIMES Y2, Y0, Y0;          \
	VMOVUPD (DI)(AX*8), Y1;    \
	STEP((BX)(DX*8), Y0, Y1);  \
	VMOVUPD Y1, (DI)(AX*8);    \
	ADDQ  $Term_Size, SI;      \
	DECQ  CX;                  \
	JNE   term;                \
done:                          \
	VZEROUPPER

TEXT ·sumScatterAVX2(SB), NOSPLIT, $0-48
	MOVQ to+0(FP), DI
	MOVQ from+8(FP), BX
	MOVQ factor+16(FP), AX
	MOVQ terms_base+24(FP), SI
	MOVQ terms_len+32(FP), CX
	SCATTER(VMULPD, SUM_STEP)
	RET

TEXT ·maxScatterAVX2(SB), NOSPLIT, $0-48
	MOVQ to+0(FP), DI
	MOVQ from+8(FP), BX
	MOVQ factor+16(FP), AX
	MOVQ terms_base+24(FP), SI
	MOVQ terms_len+32(FP), CX
	SCATTER(VADDPD, MAX_STEP)
	RET

// One pair of a tile: Y4 is the right child's inside and Y5 its outside.
#define SPREAD(left, weight) \
	VFMADD231PD (AX)(left*1), weight, Y5; \
	VMOVUPD     (R14)(left*1), Y6;        \
	VFMADD231PD Y4, weight, Y6;           \
	VMOVUPD     Y6, (R14)(left*1)

TEXT ·sumSpreadAVX2(SB), NOSPLIT, $16-64
	MOVQ  weights_base+8(FP), DI
	MOVQ  tiles_base+32(FP), SI
	MOVQ  tiles_len+40(FP), AX
	MOVQ  s+56(FP), BX
	MOVQ  AX, remaining-8(SP)
	TESTQ AX, AX
	JEQ   done
	LOAD_STEPS

tile:
	LOAD_TILE
	LOAD_SUMS
	MOVQ DI, next-16(SP)
	MOVQ outside+0(FP), AX
	MOVQ Splits_Left(AX), R14
	MOVQ Splits_Right(AX), DI
	SHLQ $3, DX
	ADDQ DX, DI
	ADDQ Splits_Right(BX), DX
	MOVQ Splits_Left(BX), AX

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
	DECQ remaining-8(SP)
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
