package main

// factors says which sides of a product hold two bfloat16 values, or four bytes, in each word.
type factors int

const (
	float32Factors factors = iota
	bfloat16Right
	bfloat16Factors
	int8Factors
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
	w.forEachCount(w.argument("rows"), w.constant("tileRows"), t.passes)
}

// forEachCount writes the code for each value of count from 1 to most, and the choice among them.
func (w *writer) forEachCount(count scalar, most int, body func(int)) {
	if most == 1 {
		body(1)
		return
	}
	w.ifElse(w.pointer(address{base: count, offset: -most}),
		func() { w.forEachCount(count, most-1, body) }, func() { body(most) })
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
	if t.factors == bfloat16Right {
		secondHalf := t.argument("depth")
		t.multiplyScalar(secondHalf, t.aStep)
		step = t.wideningStep(sums, a, b, secondHalf)
	}
	t.repeatAtLeastOnce("step", depth, 1, func() {
		step()
		t.skip(a, t.aStep)
		t.skip(b, t.bStep)
	})
}

// wideningStep returns the step in which the second half of a's row meets the upper halves of b's words.
func (t *tileWriter) wideningStep(sums [][]register, a, b, secondHalf scalar) func() {
	mask := t.copyOf(upperHalf)
	return func() {
		t.addOuterProduct(sums, a, b, func(words operand) register { return t.shifted(t.copyOf(words), 16) })
		second := t.pointer(address{base: a, index: secondHalf})
		t.addOuterProduct(sums, second, b, func(words operand) register { return t.apply(and, mask, words) })
	}
}

// addOuterProduct adds to the sums the product of a column of a and a row of b, as read gives it.
func (t *tileWriter) addOuterProduct(sums [][]register, a, b scalar, read func(operand) register) {
	right := list(len(sums[0]), func(part int) register { return read(t.part(address{base: b}, part)) })
	t.eachRowOfA(len(sums), a, func(row int, left register) {
		for part, sum := range sums[row] {
			switch t.factors {
			case int8Factors:
				t.compute(dotInt8, sum, left, right[part])
			case bfloat16Factors:
				t.compute(dotBFloat16, sum, right[part], left)
			default:
				t.compute(multiplyAdd, sum, right[part], left)
			}
		}
	})
}

// eachRowOfA visits the word of each row in one column of a, in every lane.
func (t *tileWriter) eachRowOfA(rows int, a scalar, visit func(row int, word register)) {
	for row := range rows {
		if row > 0 && row%3 == 0 {
			a = t.pointer(address{base: a, index: t.threeRows})
		}
		at := address{base: a}
		if row%3 > 0 {
			at.index, at.scale = t.aRow, row%3*t.valueBytes
		}
		visit(row, t.repeated(at))
	}
}
