//go:build !purego

#include "textflag.h"

// func elements(table *byte, size int, indexes []uint32)
TEXT ·elements(SB), NOSPLIT, $0-40
	MOVQ table+0(FP), AX
	MOVQ size+8(FP), CX
	MOVQ indexes_base+16(FP), DX
	MOVQ indexes_len+24(FP), BX

index:
	MOVL       (DX), SI
	IMULQ      CX, SI
	PREFETCHT0 (AX)(SI*1)
	ADDQ       $4, DX
	DECQ       BX
	JNE        index
	RET
