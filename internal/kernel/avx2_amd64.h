// What the twins of the loops in sum.go and max.go have in common.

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
#define Matrix_Columns 24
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

#define COPY4(y, a, b, c, d) VMOVAPD y, a; VMOVAPD y, b; VMOVAPD y, c; VMOVAPD y, d
