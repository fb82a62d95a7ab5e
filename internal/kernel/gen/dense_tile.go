package main

// factors says which sides of a product hold two bfloat16 values in each word.
type factors int

const (
	float32Factors factors = iota
	bfloat16Right
	bfloat16Factors
)

// A tileWriter writes c += a·b for up to tileRows rows of one panel. The sums stay in registers
// throughout. Where a row of them is narrower than the panel, it takes several passes across.
type tileWriter struct {
	*writer
	factors                  factors
	b, c                     scalar
	aRow, aStep, bStep, cRow scalar
	threeRows                scalar // of a, since an address can reach only two rows ahead
}

func tile(w *writer, f factors) {
	t := &tileWriter{
		writer: w, factors: f, b: w.argument("b"), c: w.argument("c"),
		aRow: w.argument("aRow"), aStep: w.argument("aStep"), bStep: w.argument("bStep"), cRow: w.argument("cRow"),
	}
	t.threeRows = w.pointer(address{base: t.aRow, index: t.aRow, scale: 2})
	t.choose(w.argument("rows"), w.constant("tileRows"))
}

// choose writes the code for each number of rows up to most.
func (t *tileWriter) choose(rows scalar, most int) {
	if most == 1 {
		t.passes(1)
		return
	}
	t.ifElse(t.pointer(address{base: rows, offset: -most}), func() { t.choose(rows, most-1) }, func() { t.passes(most) })
}

func (t *tileWriter) passes(rows int) {
	// There is a row of registers for each row of sums, one for b, and one to spare.
	parts := t.registers / (t.constant("tileRows") + 2)
	columns, width := t.newScalar(), parts*t.registerBytes/t.valueBytes
	t.setScalar(columns, t.constant("PanelWidth"))
	t.repeatAtLeastOnce("pass", columns, width, func() {
		sums := make([][]register, rows)
		t.eachRowOfC(rows, func(row int, at address) { sums[row] = t.loadParts(at, parts) })
		t.accumulate(sums)
		t.eachRowOfC(rows, func(row int, at address) { t.storeParts(at, sums[row]) })
		t.advance(t.b, width*t.valueBytes)
		t.advance(t.c, width*t.valueBytes)
	})
}

func (t *tileWriter) eachRowOfC(rows int, visit func(row int, at address)) {
	at := address{base: t.c}
	for row := range rows {
		if row > 0 {
			at.base = t.pointer(address{base: at.base, index: t.cRow})
		}
		visit(row, at)
	}
}

// accumulate writes the loop over the rows of b.
func (t *tileWriter) accumulate(sums [][]register) {
	a, b, depth := t.argument("a"), t.pointer(address{base: t.b}), t.argument("depth")
	step := func() { t.addOuterProduct(sums, a, b, t.copyOf) }
	if t.factors == bfloat16Right { // the second half of a's row meets the upper halves of b's words
		secondHalf, mask := t.argument("depth"), t.copyOf(upperHalf)
		t.multiplyScalar(secondHalf, t.aStep)
		step = func() {
			t.addOuterProduct(sums, a, b, func(words operand) register { return t.shifted(t.copyOf(words), 16) })
			second := t.pointer(address{base: a, index: secondHalf})
			t.addOuterProduct(sums, second, b, func(words operand) register { return t.apply(and, mask, words) })
		}
	}
	t.repeatAtLeastOnce("step", depth, 1, func() {
		step()
		t.skip(a, t.aStep)
		t.skip(b, t.bStep)
	})
}

// addOuterProduct adds to the sums the product of a column of a and a row of b, as read gives it.
func (t *tileWriter) addOuterProduct(sums [][]register, a, b scalar, read func(operand) register) {
	op := multiplyAdd
	if t.factors == bfloat16Factors {
		op = dotBFloat16
	}
	right := list(len(sums[0]), func(part int) register { return read(t.part(address{base: b}, part)) })
	for row := range sums {
		if row > 0 && row%3 == 0 {
			a = t.pointer(address{base: a, index: t.threeRows})
		}
		at := address{base: a}
		if row%3 > 0 {
			at.index, at.scale = t.aRow, row%3*t.valueBytes
		}
		left := t.repeated(at)
		for part, sum := range sums[row] {
			t.compute(op, sum, right[part], left)
		}
	}
}
