package main

// A packedWriter writes the loop of a dense.packedTile: a tileWriter's sums, started and finished in registers.
type packedWriter struct {
	tileWriter
	work   scalar
	layout field
}

func packedTile(w *writer, f factors) {
	t := &packedWriter{tileWriter{writer: w, factors: f}, w.argument("t"), w.layout("packedTile")}
	t.aRow, t.bStep = t.field("aRow"), t.field("bStep")
	t.threeRows = w.pointer(address{base: t.aRow, index: t.aRow, scale: 2})
	w.forEachCount(t.field("rows"), w.constant("tileRows"), t.passes)
}

// field loads an integer, or the data of a slice.
func (t *packedWriter) field(name string) scalar {
	return t.newField(t.work, t.layout.member(name).data())
}

// from returns the address of a slice's values from a column on.
func (t *packedWriter) from(name string, column scalar) address {
	return address{base: t.pointer(address{base: t.field(name), index: column})}
}

func (t *packedWriter) passes(rows int) {
	parts := t.registers / (t.constant("tileRows") + 2)
	left, column, width := t.newScalar(), t.newScalar(), parts*t.registerBytes/t.valueBytes
	t.setScalar(left, t.constant("PanelWidth"))
	t.setScalar(column, 0)
	t.repeatAtLeastOnce("pass", left, width, func() {
		offsets := t.from("offsets", column)
		sums := list(rows, func(int) []register { return t.loadParts(offsets, parts) })
		t.accumulate(sums, column)
		t.finish(sums, column)
		t.advance(column, width)
	})
}

func (t *packedWriter) accumulate(sums [][]register, column scalar) {
	a, b := t.field("a"), t.from("b", column).base
	ahead, aheadStep := t.field("ahead"), t.field("aheadStep")
	step := func() { t.addOuterProduct(sums, a, b, t.copyOf) }
	switch {
	case t.factors == bfloat16Right:
		step = t.wideningStep(sums, a, b, t.field("aHalf"))
	case t.factors == int8Factors && t.path == "AVX2":
		step = func() { t.addByteProducts(sums, a, b) }
	}
	t.repeatAtLeastOnce("step", t.field("depth"), 1, func() {
		t.prefetch(address{base: ahead})
		step()
		t.advance(a, t.valueBytes)
		t.skip(b, t.bStep)
		t.skip(ahead, aheadStep)
	})
}

// addByteProducts is addOuterProduct for int8 on AVX2, which multiplies only unsigned by signed bytes.
// Moving b's signs to a also keeps each pair of products within 16 bits.
func (t *packedWriter) addByteProducts(sums [][]register, a, b scalar) {
	ones := address{base: t.work, offset: t.layout.member("pairOnes").offset}
	sizes := t.newRegisters(len(sums[0]))
	for part, size := range sizes {
		t.compute(absBytes, size, size, t.part(address{base: b}, part))
	}
	t.eachRowOfA(len(sums), a, func(row int, left register) {
		for part, sum := range sums[row] {
			products := t.apply(signBytes, left, t.part(address{base: b}, part))
			t.compute(dotBytePairs, products, sizes[part], products)
			t.compute(dotHalfPairs, products, products, ones)
			t.compute(addIntegers, sum, sum, products)
		}
	})
}

func (t *packedWriter) finish(sums [][]register, column scalar) {
	scales, bias, rowScales := t.from("columnScales", column), t.from("bias", column), t.field("rowScales")
	for row := range sums {
		rowScale := t.repeated(address{base: rowScales, offset: row * t.valueBytes})
		for part, sum := range sums[row] {
			if t.factors == int8Factors {
				t.compute(toFloat, sum, sum, sum)
			}
			t.compute(multiply, sum, sum, t.part(scales, part))
			t.compute(multiply, sum, sum, rowScale)
			t.compute(add, sum, sum, t.part(bias, part))
		}
	}
	t.c, t.cRow = t.from("c", column).base, t.field("cRow")
	t.unlessZero(t.field("adds"), func() {
		t.eachRowOfC(len(sums), func(row int, at address) {
			for part, sum := range sums[row] {
				t.compute(add, sum, sum, t.part(at, part))
			}
		})
	})
	t.eachRowOfC(len(sums), func(row int, at address) { t.storeParts(at, sums[row]) })
}
