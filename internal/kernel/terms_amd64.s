//go:build !purego

// The twins of the loops over terms.

#include "textflag.h"
#include "avx2_amd64.h"

#define ADD_TO_ROW(PLUS, row, y) PLUS (DI)(row*1), y, y; VMOVUPD y, (DI)(row*1)

// These load a Column at DX: R8 to R11 with the byte offsets of its vectors, and
// Y4 to Y7 with its weights. Loads are scarcer than shuffles.
#define OWN_COLUMN \
	LOAD_OFFSETS(0, DX);                     \
	VBROADCASTF128 Column_Weight(DX), Y5;    \
	VBROADCASTF128 Column_Weight+16(DX), Y7; \
	VUNPCKLPD Y5, Y5, Y4;                    \
	VUNPCKHPD Y5, Y5, Y5;                    \
	VUNPCKLPD Y7, Y7, Y6;                    \
	VUNPCKHPD Y7, Y7, Y7

// The stride in bytes is in R12, and the weights are at R13.
#define GIVEN(i, from, weight) MOVL (4*i)(DX), from; IMULQ R12, from; VMOVUPD (32*i)(R13), weight
#define GIVEN_COLUMN \
	GIVEN(0, R8, Y4);  \
	GIVEN(1, R9, Y5);  \
	GIVEN(2, R10, Y6); \
	GIVEN(3, R11, Y7); \
	ADDQ $128, R13

// Takes the data of the cells in DI and BX, and the Matrix in AX.
#define GATHER(COLUMN, PLUS, STEP) \
	MOVQ  (AX), SI;               \
	MOVQ  8(AX), R14;             \
	MOVQ  Matrix_Columns(AX), DX; \
	TESTQ R14, R14;               \
	JEQ   done;                   \
band:                             \
	MOVL  Band_Length(SI), CX;    \
	COPY4(Y15, Y0, Y1, Y2, Y3);   \
column:                           \
	COLUMN;                       \
	STEP((BX)(R8*1), Y4, Y0);     \
	STEP((BX)(R9*1), Y5, Y1);     \
	STEP((BX)(R10*1), Y6, Y2);    \
	STEP((BX)(R11*1), Y7, Y3);    \
	ADDQ  $Column_Size, DX;       \
	DECQ  CX;                     \
	JNE   column;                 \
	LOAD_OFFSETS(0, SI);          \
	ADD_TO_ROW(PLUS, R8, Y0);     \
	ADD_TO_ROW(PLUS, R9, Y1);     \
	ADD_TO_ROW(PLUS, R10, Y2);    \
	ADD_TO_ROW(PLUS, R11, Y3);    \
	ADDQ  $Band_Size, SI;         \
	DECQ  R14;                    \
	JNE   band;                   \
done:                             \
	VZEROUPPER

TEXT ·sumGatherAVX2(SB), NOSPLIT, $0-56
	MOVQ to_base+0(FP), DI
	MOVQ from_base+24(FP), BX
	MOVQ m+48(FP), AX
	SUM_ZERO
	GATHER(OWN_COLUMN, VADDPD, SUM_STEP)
	RET

TEXT ·sumGatherWithAVX2(SB), NOSPLIT, $0-88
	MOVQ to_base+0(FP), DI
	MOVQ from_base+24(FP), BX
	MOVQ stride+48(FP), R12
	MOVQ m+56(FP), AX
	MOVQ weights_base+64(FP), R13
	SHLQ $3, R12
	SUM_ZERO
	GATHER(GIVEN_COLUMN, VADDPD, SUM_STEP)
	RET

TEXT ·maxGatherAVX2(SB), NOSPLIT, $0-56
	MOVQ to_base+0(FP), DI
	MOVQ from_base+24(FP), BX
	MOVQ m+48(FP), AX
	MAX_ZERO
	GATHER(OWN_COLUMN, VMAXPD, MAX_STEP)
	RET

TEXT ·maxGatherWithAVX2(SB), NOSPLIT, $0-88
	MOVQ to_base+0(FP), DI
	MOVQ from_base+24(FP), BX
	MOVQ stride+48(FP), R12
	MOVQ m+56(FP), AX
	MOVQ weights_base+64(FP), R13
	SHLQ $3, R12
	MAX_ZERO
	GATHER(GIVEN_COLUMN, VMAXPD, MAX_STEP)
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
