package main

// A scalar is an integer register, and a register a vector one. Both are numbered from one.
type (
	scalar   int
	register int
)

// An address is base + index×scale + offset, or else what the assembler calls name.
// Its index may be left out, and so may a scale that is the size of a value.
type address struct {
	base, index   scalar
	scale, offset int
	name          string
}

// A constant is the bits of a value that stands in every lane.
type constant uint64

// An operand is a register, an address or a constant.
type operand interface{ isOperand() }

func (register) isOperand() {}
func (address) isOperand()  {}
func (constant) isOperand() {}

// An operation works on all the values of two registers, a and b.
type operation int

const (
	add operation = iota
	subtract
	multiply
	divide
	maximum // gives b if a is NaN, as minimum does
	minimum
	greater     // gives all ones or all zeros
	squareRoot  // of b
	multiplyAdd // adds to its destination
	and
	or
	addIntegers // of the size of a value
	minWords    // unsigned, of 32 bits
	maxWords
	dotBFloat16 // adds to each float32 the two products of its halves in a and b; AVX-512 only
	toFloat     // of b's integers
	// dotInt8 adds to each int32 the four products of its bytes in a and b. A's are unsigned on AVX-512, and AVX2 lacks it.
	dotInt8
	// AVX2 makes do with these.
	absBytes     // of b
	signBytes    // a, with the signs of b
	dotBytePairs // a unsigned
	dotHalfPairs
)

func (op operation) isUnary() bool { return op == squareRoot || op == toFloat || op == absBytes }

// An encoding gives an operation's names for float32 and float64 on amd64, and its name and
// its word for float32 on arm64, as Go's assembler lacks most of those names.
type encoding struct {
	single, double, neon string
	opcode               uint32
}

func (op operation) describe() encoding {
	return [...]encoding{
		add:          {"VADDPS", "VADDPD", "FADD", 0x4e20d400},
		subtract:     {"VSUBPS", "VSUBPD", "FSUB", 0x4ea0d400},
		multiply:     {"VMULPS", "VMULPD", "FMUL", 0x6e20dc00},
		divide:       {"VDIVPS", "VDIVPD", "FDIV", 0x6e20fc00},
		maximum:      {"VMAXPS", "VMAXPD", "FMAXNM", 0x4e20c400},
		minimum:      {"VMINPS", "VMINPD", "FMINNM", 0x4ea0c400},
		greater:      {"VCMPPS", "VCMPPD", "FCMGT", 0x6ea0e400},
		squareRoot:   {"VSQRTPS", "VSQRTPD", "FSQRT", 0x6ea1f800},
		multiplyAdd:  {"VFMADD231PS", "VFMADD231PD", "FMLA", 0x4e20cc00},
		and:          {"VANDPS", "VANDPS", "AND", 0x4e201c00},
		or:           {"VORPS", "VORPS", "ORR", 0x4ea01c00},
		addIntegers:  {"VPADDD", "VPADDQ", "ADD", 0x4ea08400},
		minWords:     {"VPMINUD", "VPMINUD", "UMIN", 0x6ea06c00},
		maxWords:     {"VPMAXUD", "VPMAXUD", "UMAX", 0x6ea06400},
		toFloat:      {"VCVTDQ2PS", "", "SCVTF", 0x4e21d800},
		dotInt8:      {"VPDPBUSD", "", "SDOT", 0x4e809400},
		absBytes:     {single: "VPABSB"},
		signBytes:    {single: "VPSIGNB"},
		dotBytePairs: {single: "VPMADDUBSW"},
		dotHalfPairs: {single: "VPMADDWD"},
	}[op]
}

// A target describes an instruction set.
type target struct {
	path                     string // the name of its kernel.Path
	registerBytes, registers int
	scalarNames              []string
	newMachine               func(*function) machine
}

// A machine writes a function in one instruction set. Destinations come first.
type machine interface {
	end()
	jump(label string)
	jumpIfZero(s scalar, label string)
	// countDown subtracts n, and jumps unless that leaves zero.
	countDown(s scalar, n int, label string)
	// flushingDenormals runs body with denormal numbers taken for zero, where they are slow.
	flushingDenormals(body func())

	loadScalar(to scalar, from address, bytes int) // without a sign
	setScalar(to scalar, value int)
	setAddress(to scalar, a address)
	addScalar(to scalar, from address)
	subtractScalar(to, from scalar)
	multiplyScalar(to, by scalar)
	shiftLeft(s scalar, bits int)

	load(to register, from operand)
	broadcast(to register, from address)
	store(to address, from register)
	storeFirst(to address, from register)
	compute(op operation, to, a register, b operand)
	// shiftWords shifts each 32 bits left or, if bits is negative, right without a sign.
	shiftWords(to, from register, bits int)
	// swapLanes exchanges the float32 values whose places differ by distance, a power of two.
	swapLanes(to, from register, distance int)
	// prefetch asks for a line of memory in the second-level cache.
	prefetch(a address)
	// reduce applies op to the two halves of r, and so on, until its first value is left.
	reduce(op operation, r register)
}
