//go:build !purego

// The twins of the loops over split points.

#include "textflag.h"
#include "avx2_amd64.h"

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

#define LOAD_SUMS(offset, a, b, c, d) \
	VMOVUPD offset+0(DI), a;  \
	VMOVUPD offset+32(DI), b; \
	VMOVUPD offset+64(DI), c; \
	VMOVUPD offset+96(DI), d

#define SPLIT(STEP, a, b, c, d) \
	VMOVUPD (DX), Y8;          \
	STEP((AX)(R8*1), Y8, a);   \
	STEP((AX)(R9*1), Y8, b);   \
	STEP((AX)(R10*1), Y8, c);  \
	STEP((AX)(R11*1), Y8, d);  \
	ADDQ    R12, AX;           \
	SUBQ    R13, DX

#define TWIN_STEP(STEP, left, a, b) VMOVUPD (AX)(left*1), Y10; STEP(Y10, Y8, a); STEP(Y10, Y9, b)

#define STORE_SUMS(offset, a, b, c, d) \
	VMOVUPD a, offset+0(DI);  \
	VMOVUPD b, offset+32(DI); \
	VMOVUPD c, offset+64(DI); \
	VMOVUPD d, offset+96(DI)

// Takes the sums in DI, R14 tiles at SI, and the Splits in BX. Eight sums are
// kept going, or each step would wait for the last: those of twin tiles, which
// then share their loads, or those of one tile's odd and even splits.
#define PRODUCTS(PLUS, STEP) \
	TESTQ R14, R14;                     \
	JEQ   done;                         \
	LOAD_STEPS;                         \
tile:                                   \
	LOAD_TILE;                          \
	ADDQ  Splits_Right(BX), DX;         \
	COPY4(Y15, Y0, Y1, Y2, Y3);         \
	COPY4(Y15, Y4, Y5, Y6, Y7);         \
	CMPB  Splits_Resume(BX), $0;        \
	JEQ   choose;                       \
	LOAD_SUMS(0, Y0, Y1, Y2, Y3);       \
choose:                                 \
	CMPQ  R14, $1;                      \
	JEQ   single;                       \
	MOVQ  4(SI), R15;                   \
	CMPQ  R15, Tile_Size+4(SI);         \
	JNE   single;                       \
	MOVQ  12(SI), R15;                  \
	CMPQ  R15, Tile_Size+12(SI);        \
	JNE   single;                       \
	MOVL  Tile_Size(SI), R15;           \
	SUBL  (SI), R15;                    \
	MOVLQSX R15, R15;                   \
	IMULQ Splits_RightStride(BX), R15;  \
	CMPB  Splits_Resume(BX), $0;        \
	JEQ   twins;                        \
	LOAD_SUMS(128, Y4, Y5, Y6, Y7);     \
twins:                                  \
	VMOVUPD (DX), Y8;                   \
	VMOVUPD (DX)(R15*8), Y9;            \
	TWIN_STEP(STEP, R8, Y0, Y4);        \
	TWIN_STEP(STEP, R9, Y1, Y5);        \
	TWIN_STEP(STEP, R10, Y2, Y6);       \
	TWIN_STEP(STEP, R11, Y3, Y7);       \
	ADDQ  R12, AX;                      \
	SUBQ  R13, DX;                      \
	DECQ  CX;                           \
	JNE   twins;                        \
	STORE_SUMS(0, Y0, Y1, Y2, Y3);      \
	STORE_SUMS(128, Y4, Y5, Y6, Y7);    \
	ADDQ  $256, DI;                     \
	ADDQ  $(2*Tile_Size), SI;           \
	SUBQ  $2, R14;                      \
	JNE   tile;                         \
	JMP   done;                         \
single:                                 \
	SHRQ  $1, CX;                       \
	JCC   two;                          \
	SPLIT(STEP, Y4, Y5, Y6, Y7);        \
	TESTQ CX, CX;                       \
	JEQ   store;                        \
two:                                    \
	SPLIT(STEP, Y0, Y1, Y2, Y3);        \
	SPLIT(STEP, Y4, Y5, Y6, Y7);        \
	DECQ  CX;                           \
	JNE   two;                          \
store:                                  \
	PLUS  Y4, Y0, Y0;                   \
	PLUS  Y5, Y1, Y1;                   \
	PLUS  Y6, Y2, Y2;                   \
	PLUS  Y7, Y3, Y3;                   \
	STORE_SUMS(0, Y0, Y1, Y2, Y3);      \
	ADDQ  $128, DI;                     \
	ADDQ  $Tile_Size, SI;               \
	DECQ  R14;                          \
	JNE   tile;                         \
done:                                   \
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
	LOAD_SUMS(0, Y0, Y1, Y2, Y3)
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
