//go:build !purego

#include "textflag.h"

// Each loop does one Block of 32 values a turn, at index AX.
#define EACH(STEP) STEP(0, Y0); STEP(32, Y1); STEP(64, Y2); STEP(96, Y3)
#define NEXT(LOOP) ADDQ $32, AX; CMPQ AX, CX; JLT LOOP

#define CLEAR(at, Y) VXORPS Y, Y, Y
#define DOT(at, Y) VMOVUPS at(SI)(AX*4), Y4; VMULPS at(DX)(AX*4), Y4, Y4; VADDPS Y4, Y, Y

// func dotsAVX2(out, rows, x []float32)
TEXT ·dotsAVX2(SB), NOSPLIT, $0-72
	MOVQ out_base+0(FP), DI
	MOVQ out_len+8(FP), BX
	MOVQ rows_base+24(FP), SI
	MOVQ x_base+48(FP), DX
	MOVQ x_len+56(FP), CX

row:
	EACH(CLEAR)
	XORQ AX, AX

block:
	EACH(DOT)
	NEXT(block)

	// Fold the halves, from 16 values down to 1.
	VADDPS       Y2, Y0, Y0
	VADDPS       Y3, Y1, Y1
	VADDPS       Y1, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPS       X1, X0, X0
	VMOVHLPS     X0, X0, X1
	VADDPS       X1, X0, X0
	VMOVSHDUP    X0, X1
	VADDSS       X1, X0, X0
	VMOVSS       X0, (DI)
	ADDQ         $4, DI
	LEAQ         (SI)(CX*4), SI
	DECQ         BX
	JNZ          row
	VZEROUPPER
	RET

#define ADDTO(at, Y) VADDPS at(DI)(AX*4), Y, Y; VMOVUPS Y, at(DI)(AX*4)
#define SCALED(at, Y) VMULPS at(SI)(AX*4), Y5, Y; ADDTO(at, Y)

// func addScaledAVX2(dst, x []float32, scale float32)
TEXT ·addScaledAVX2(SB), NOSPLIT, $0-52
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         x_base+24(FP), SI
	VBROADCASTSS scale+48(FP), Y5
	XORQ         AX, AX

block:
	EACH(SCALED)
	NEXT(block)
	VZEROUPPER
	RET

#define PRODUCT(at, Y) VMOVUPS at(SI)(AX*4), Y; VMULPS at(DX)(AX*4), Y, Y; VMULPS Y5, Y, Y; ADDTO(at, Y)

// func addProductsAVX2(dst, a, b []float32, scale float32)
TEXT ·addProductsAVX2(SB), NOSPLIT, $0-76
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         a_base+24(FP), SI
	MOVQ         b_base+48(FP), DX
	VBROADCASTSS scale+72(FP), Y5
	XORQ         AX, AX

block:
	EACH(PRODUCT)
	NEXT(block)
	VZEROUPPER
	RET

// Predicate 0x11 is "less than", false for NaN.
#define GATE(at, Y) VCMPPS $0x11, at(DX)(AX*4), Y5, Y; VANDPS at(SI)(AX*4), Y, Y; VMOVUPS Y, at(DI)(AX*4)

// func gateAVX2(dst, x, open []float32)
TEXT ·gateAVX2(SB), NOSPLIT, $0-72
	MOVQ   dst_base+0(FP), DI
	MOVQ   dst_len+8(FP), CX
	MOVQ   x_base+24(FP), SI
	MOVQ   open_base+48(FP), DX
	VXORPS Y5, Y5, Y5
	XORQ   AX, AX

block:
	EACH(GATE)
	NEXT(block)
	VZEROUPPER
	RET
