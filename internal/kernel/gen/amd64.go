package main

import (
	"cmp"
	"fmt"
	"strings"
)

// x86 is AVX2 or AVX-512.
type x86 struct{ *function }

func avx2() target   { return x86Target("AVX2", 32, 16) }
func avx512() target { return x86Target("AVX512", 64, 32) }

func x86Target(path string, registerBytes, registers int) target {
	// R15 comes last, since reading a constant spoils it in a plugin.
	scalars := strings.Fields("AX CX DX BX SI DI R8 R9 R10 R11 R12 R13 R14 R15")
	return target{path, registerBytes, registers, scalars, func(f *function) machine { return x86{f} }}
}

func (m x86) isWide() bool { return m.registerBytes == 64 }

// sized chooses by the size of a value.
func (m x86) sized(single, double string) string {
	return map[int]string{4: single, 8: double}[m.valueBytes]
}

// lowBytes names the first bytes of r.
func (m x86) lowBytes(r register, bytes int) string {
	return fmt.Sprint(map[int]string{16: "X", 32: "Y", 64: "Z"}[max(16, bytes)], m.number(r))
}

// operand takes a register or an address.
func (m x86) operand(o operand) string {
	switch a, inMemory := o.(address); {
	case !inMemory:
		return m.lowBytes(o.(register), m.registerBytes)
	case a.name != "":
		return a.name
	case a.index == 0:
		return fmt.Sprintf("%d(%s)", a.offset, m.name(a.base))
	default:
		return fmt.Sprintf("%d(%s)(%s*%d)", a.offset, m.name(a.base), m.name(a.index), cmp.Or(a.scale, m.valueBytes))
	}
}

func (m x86) end() { m.emit("VZEROUPPER\n\tRET") }

func (m x86) jump(label string) { m.jumpWith("JMP", label) }

func (m x86) jumpIfZero(s scalar, label string) {
	m.emit("TESTQ %s, %[1]s", m.name(s))
	m.jumpWith("JEQ", label)
}

func (m x86) countDown(s scalar, n int, label string) {
	m.emit("SUBQ $%d, %s", n, m.name(s))
	m.jumpWith("JNE", label)
}

// flushingDenormals matters because some processors take a hundred cycles over each.
func (m x86) flushingDenormals(body func()) {
	const flushToZero, denormalsAreZero = 1 << 15, 1 << 6
	m.frameBytes = 16 // the mode as it was, and as it is
	m.emit("VSTMXCSR (SP)")
	m.emit("MOVL (SP), %s\n\tORL $%#x, %[1]s\n\tMOVL %[1]s, 8(SP)", m.name(m.newScalar()), flushToZero|denormalsAreZero)
	m.emit("VLDMXCSR 8(SP)")
	body()
	m.emit("VLDMXCSR (SP)")
}

func (m x86) loadScalar(to scalar, from address, bytes int) {
	m.emit("%s %s, %s", map[int]string{1: "MOVBQZX", 4: "MOVL", 8: "MOVQ"}[bytes], m.operand(from), m.name(to))
}

func (m x86) setScalar(to scalar, value int)  { m.emit("MOVQ $%d, %s", value, m.name(to)) }
func (m x86) addScalar(to scalar, a address)  { m.emit("ADDQ %s, %s", m.operand(a), m.name(to)) }
func (m x86) setAddress(to scalar, a address) { m.emit("LEAQ %s, %s", m.operand(a), m.name(to)) }
func (m x86) subtractScalar(to, from scalar)  { m.emit("SUBQ %s, %s", m.name(from), m.name(to)) }
func (m x86) multiplyScalar(to, by scalar)    { m.emit("IMULQ %s, %s", m.name(by), m.name(to)) }
func (m x86) shiftLeft(s scalar, bits int)    { m.emit("SHLQ $%d, %s", bits, m.name(s)) }

func (m x86) load(to register, from operand) {
	switch c, isConstant := from.(constant); {
	case !isConstant:
		m.emit("VMOVUPS %s, %s", m.operand(from), m.operand(to))
	case c == 0:
		m.emit("VXORPS %s, %[1]s, %[1]s", m.operand(to))
	default:
		m.broadcast(to, m.file.place(c))
	}
}

func (m x86) broadcast(to register, from address) {
	m.emit("%s %s, %s", m.sized("VBROADCASTSS", "VBROADCASTSD"), m.operand(from), m.operand(to))
}

func (m x86) store(to address, from register) {
	m.emit("VMOVUPS %s, %s", m.operand(from), m.operand(to))
}

func (m x86) storeFirst(to address, from register) {
	m.emit("%s X%d, %s", m.sized("VMOVSS", "VMOVSD"), m.number(from), m.operand(to))
}

func (m x86) instruction(op operation) string {
	return m.sized(op.describe().single, op.describe().double)
}

func (m x86) compute(op operation, to, a register, b operand) {
	const greaterThan = 0x1e // false for NaN
	if _, isConstant := b.(constant); isConstant {
		loaded := m.newRegister()
		m.load(loaded, b)
		b = loaded
	}
	switch {
	case op == dotBFloat16:
		m.encodeEVEX("VDPBF16PS", 0b10, 0x52, to, a, b.(register))
	case op.isUnary():
		m.emit("%s %s, %s", m.instruction(op), m.operand(b), m.operand(to))
	case op == greater && m.isWide():
		m.emit("%s $%#x, %s, %s, K1", m.instruction(op), greaterThan, m.operand(b), m.operand(a))
		m.emit("%s K1, %s", m.sized("VPMOVM2D", "VPMOVM2Q"), m.operand(to))
	case op == greater:
		m.emit("%s $%#x, %s, %s, %s", m.instruction(op), greaterThan, m.operand(b), m.operand(a), m.operand(to))
	default:
		m.emit("%s %s, %s, %s", m.instruction(op), m.operand(b), m.operand(a), m.operand(to))
	}
}

// encodeEVEX writes an instruction that Go's assembler lacks, of the form EVEX.512.prefix.0F38.W0 opcode /r.
func (m x86) encodeEVEX(name string, prefix, opcode int, to, a, b register) {
	r, vvvv, rm := m.number(to), m.number(a), m.number(b)
	inverted := func(n, bit int) int { return ^n >> bit & 1 }
	p0 := inverted(r, 3)<<7 | inverted(rm, 4)<<6 | inverted(rm, 3)<<5 | inverted(r, 4)<<4 | 0b010
	p1 := (^vvvv&15)<<3 | 0b100 | prefix
	p2 := 0b10<<5 | inverted(vvvv, 4)<<3
	modRM := 0b11<<6 | r&7<<3 | rm&7
	m.emit("LONG $%#x; WORD $%#x // %s Z%d, Z%d, Z%d", 0x62|p0<<8|p1<<16|p2<<24, opcode|modRM<<8, name, rm, vvvv, r)
}

func (m x86) shiftWords(to, from register, bits int) {
	name := map[bool]string{true: "VPSLLD", false: "VPSRLD"}[bits > 0]
	m.emit("%s $%d, %s, %s", name, max(bits, -bits), m.operand(from), m.operand(to))
}

func (m x86) swapLanes(to, from register, distance int) {
	order := map[int]int{1: 0xb1, 2: 0x4e, 4: 0xb1, 8: 0x4e}[distance]
	switch {
	case distance < 4:
		m.emit("VPERMILPS $%#x, %s, %s", order, m.operand(from), m.operand(to))
	case m.isWide():
		m.emit("VSHUFF32X4 $%#x, %s, %[2]s, %s", order, m.operand(from), m.operand(to))
	default:
		m.emit("VPERM2F128 $1, %s, %[1]s, %s", m.operand(from), m.operand(to))
	}
}

func (m x86) prefetch(a address) { m.emit("PREFETCHT1 %s", m.operand(a)) }

func (m x86) reduce(op operation, r register) {
	upperHalf := map[int]string{32: "VEXTRACTF32X8 $1,", 16: "VEXTRACTF128 $1,", 8: "VPERMILPD $1,", 4: "VMOVSHDUP"}
	if m.isWide() {
		upperHalf[16] = "VEXTRACTF32X4 $1," // which reaches all 32 registers
	}
	for bytes, half := m.registerBytes/2, m.newRegister(); bytes >= m.valueBytes; bytes /= 2 {
		m.emit("%s %s, %s", upperHalf[bytes], m.lowBytes(r, 2*bytes), m.lowBytes(half, bytes))
		m.emit("%s %s, %s, %[3]s", m.instruction(op), m.lowBytes(half, bytes), m.lowBytes(r, bytes))
	}
}
