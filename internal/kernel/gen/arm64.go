package main

import (
	"cmp"
	"fmt"
	"math/bits"
	"strings"
)

// indexed is a register that the machine keeps for itself, mostly for a base plus an index.
const indexed = "R16"

// arm is NEON.
type arm struct {
	*function
	// inIndexed is what indexed holds, if no label has been written since the count in labelsThen.
	inIndexed  address
	labelsThen int
}

func neon() target {
	scalars := strings.Fields("R0 R1 R2 R3 R4 R5 R6 R7 R8 R9 R10 R11 R12 R13 R14 R15 R19 R20 R21 R22 R23 R24 R25 R26")
	return target{"NEON", 16, 32, scalars, func(f *function) machine { return &arm{function: f} }}
}

// emitScalar is for an instruction that changes the scalar s, which is its last operand.
func (m *arm) emitScalar(s scalar, format string, args ...any) {
	if s == m.inIndexed.base || s == m.inIndexed.index {
		m.inIndexed = address{}
	}
	m.emit(format+", %s", append(args, m.name(s))...)
}

// shape returns the assembler's letter for a value, and its name for a register of them.
func (m *arm) shape() (value, all string) {
	value = map[int]string{4: "S", 8: "D"}[m.valueBytes]
	return value, fmt.Sprint(value, m.registerBytes/m.valueBytes)
}

func (m *arm) end()                              { m.emit("RET") }
func (m *arm) jump(label string)                 { m.jumpWith("B", label) }
func (m *arm) jumpIfZero(s scalar, label string) { m.jumpWith("CBZ "+m.name(s)+",", label) }
func (m *arm) flushingDenormals(body func())     { body() }

func (m *arm) countDown(s scalar, n int, label string) {
	m.emitScalar(s, "SUBS $%d", n)
	m.jumpWith("BNE", label)
}

// sum returns the operands of an ADD of a's base and index.
func (m *arm) sum(a address) string {
	return fmt.Sprintf("%s<<%d, %s", m.name(a.index), bits.TrailingZeros(uint(cmp.Or(a.scale, m.valueBytes))), m.name(a.base))
}

// base returns a register that holds a, but for its offset.
func (m *arm) base(a address) string {
	if a.index == 0 {
		return m.name(a.base)
	}
	if a.offset = 0; a != m.inIndexed || len(m.labels) != m.labelsThen {
		m.emit("ADD %s, %s", m.sum(a), indexed)
		m.inIndexed, m.labelsThen = a, len(m.labels)
	}
	return indexed
}

// memory may write an instruction, so call it before naming the other operands.
func (m *arm) memory(a address) string {
	if a.name != "" {
		return a.name
	}
	return fmt.Sprintf("%d(%s)", a.offset, m.base(a))
}

func (m *arm) loadScalar(to scalar, from address, bytes int) {
	m.emitScalar(to, "%s %s", map[int]string{1: "MOVBU", 4: "MOVWU", 8: "MOVD"}[bytes], m.memory(from))
}

func (m *arm) setAddress(to scalar, a address) {
	if a.index != 0 && a.offset == 0 {
		m.emitScalar(to, "ADD %s", m.sum(a))
	} else {
		m.emitScalar(to, "ADD $%d, %s", a.offset, m.base(a))
	}
}

func (m *arm) addScalar(to scalar, from address) {
	value := m.newScalar()
	m.loadScalar(value, from, wordBytes)
	m.emitScalar(to, "ADD %s", m.name(value))
}

func (m *arm) setScalar(to scalar, value int) { m.emitScalar(to, "MOVD $%d", value) }
func (m *arm) subtractScalar(to, from scalar) { m.emitScalar(to, "SUB %s", m.name(from)) }
func (m *arm) multiplyScalar(to, by scalar)   { m.emitScalar(to, "MUL %s", m.name(by)) }
func (m *arm) shiftLeft(s scalar, bits int)   { m.emitScalar(s, "LSL $%d", bits) }

func (m *arm) load(to register, from operand) {
	switch from := from.(type) {
	case address:
		m.emit("FMOVQ %s, F%d", m.memory(from), m.number(to))
	case register:
		m.emit("VMOV V%d.B16, V%d.B16", m.number(from), m.number(to))
	case constant:
		if from == 0 {
			m.emit("VMOVI $0, V%d.B16", m.number(to))
			return
		}
		_, all := m.shape()
		m.inIndexed = address{}
		m.emit("MOVD $%d, %s\n\tVDUP %[2]s, V%d.%s", int64(from), indexed, m.number(to), all)
	}
}

func (m *arm) broadcast(to register, from address) {
	if value, all := m.shape(); from.name == "" && from.offset == 0 {
		m.emit("VLD1R (%s), [V%d.%s]", m.base(from), m.number(to), all)
	} else {
		m.emit("FMOV%s %s, F%d\n\tVDUP V%[3]d.%[1]s[0], V%[3]d.%[4]s", value, m.memory(from), m.number(to), all)
	}
}

func (m *arm) store(to address, from register) {
	m.emit("FMOVQ F%[2]d, %[1]s", m.memory(to), m.number(from))
}

func (m *arm) storeFirst(to address, from register) {
	value, _ := m.shape()
	m.emit("FMOV%s F%[3]d, %[2]s", value, m.memory(to), m.number(from))
}

func (m *arm) compute(op operation, to, a register, b operand) {
	second, inRegister := b.(register)
	if !inRegister {
		second = m.newRegister()
		m.load(second, b)
	}
	e := op.describe()
	if m.valueBytes == 8 && e.single != e.double {
		e.opcode |= 1 << 22
	}
	if d, n, k := m.number(to), m.number(a), m.number(second); op.isUnary() {
		m.emit("WORD $%#x // %s V%d, V%d", e.opcode|uint32(k<<5|d), e.neon, k, d)
	} else {
		m.emit("WORD $%#x // %s V%d, V%d, V%d", e.opcode|uint32(k<<16|n<<5|d), e.neon, k, n, d)
	}
}

func (m *arm) shiftWords(to, from register, bits int) {
	name := map[bool]string{true: "VSHL", false: "VUSHR"}[bits > 0]
	m.emit("%s $%d, V%d.S4, V%d.S4", name, max(bits, -bits), m.number(from), m.number(to))
}

func (m *arm) swapLanes(to, from register, distance int) {
	if distance == 1 {
		m.emit("VREV64 V%d.S4, V%d.S4", m.number(from), m.number(to))
	} else {
		m.emit("VEXT $8, V%d.B16, V%[1]d.B16, V%d.B16", m.number(from), m.number(to))
	}
}

func (m *arm) prefetch(a address) { m.emit("PRFM %s, PLDL2KEEP", m.memory(a)) }

func (m *arm) reduce(op operation, r register) {
	for bytes, half := m.registerBytes/2, m.newRegister(); bytes >= m.valueBytes; bytes /= 2 {
		m.emit("VEXT $%d, V%d.B16, V%[2]d.B16, V%d.B16", bytes, m.number(r), m.number(half))
		m.compute(op, r, r, half)
	}
}
