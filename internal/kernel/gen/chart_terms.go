package main

// gather writes Gather. The sums of a band stay in registers over all its columns.
func gather(w *writer, ring semiring) {
	matrixType, operandsType := w.generic("Matrix"), w.generic("Operands")
	bandType, columnType := w.layout("Band"), w.generic("Column")
	to, matrix, operands := w.argument("to"), w.argument("m"), w.argument("from")
	band, bands := w.newField(matrix, matrixType.member("Bands").data()), w.newField(matrix, matrixType.member("Bands").length())
	column := w.newField(matrix, matrixType.member("Columns").data())
	count, vectors, factors, from, factor := w.newScalar(), w.newScalar(), w.newScalar(), w.newScalar(), w.newScalar()
	zero, sums := ring.zero(w), list(w.constant("BandSize"), func(int) []register { return w.newRegisters(w.parts()) })

	addColumn := func(hasFactor bool) {
		for i := range sums {
			w.loadField(from, column, columnType.member("From").element(i))
			if hasFactor {
				w.loadField(factor, column, columnType.member("Factor").element(i))
			}
			weight := w.repeated(address{base: column, offset: columnType.member("Weight").element(i).offset})
			for part, sum := range sums[i] {
				scale := weight
				if hasFactor {
					scale = w.apply(ring.times(), weight, w.part(address{base: factors, index: factor}, part))
				}
				ring.accumulate(w, sum, scale, w.part(address{base: vectors, index: from}, part))
			}
		}
		w.advance(column, columnType.size())
	}
	storeRows := func(rows int) {
		for i := range rows {
			w.loadField(from, band, bandType.member("To").element(i))
			for part, sum := range sums[i] {
				w.store(w.part(address{base: to, index: from}, part), sum)
			}
		}
	}
	w.repeat("band", bands, 1, func() {
		for i := range sums {
			for _, sum := range sums[i] {
				w.load(sum, zero)
			}
		}
		for source := range w.constant("Sources") {
			w.loadField(count, band, bandType.member("Lengths").element(source))
			w.unlessZero(count, func() {
				w.loadField(vectors, operands, operandsType.member("Vectors").element(source).data())
				if source > 0 {
					w.loadField(factors, operands, operandsType.member("Factors").element(source).data())
				}
				w.repeatAtLeastOnce("column", count, 1, func() { addColumn(source > 0) })
			})
		}
		w.loadField(count, band, bandType.member("OneRow"))
		w.ifElse(count, func() {
			for half := len(sums) / 2; half > 0; half /= 2 {
				for i := range half {
					for part, sum := range sums[i] {
						w.compute(ring.plus(), sum, sum, sums[i+half][part])
					}
				}
			}
			storeRows(1)
		}, func() { storeRows(len(sums)) })
		w.advance(band, bandType.size())
	})
}

// A termWalker goes through a list of terms between the cells in the arguments to and from.
type termWalker struct {
	*writer
	to, from             address // of the current term's vectors
	toStride, fromStride scalar
	weight               register
}

func newTermWalker(w *writer) *termWalker {
	return &termWalker{
		writer: w, weight: w.newRegister(),
		to: address{base: w.argument("to"), index: w.newScalar()}, toStride: w.argument("toStride"),
		from: address{base: w.argument("from"), index: w.newScalar()}, fromStride: w.argument("fromStride"),
	}
}

// forTerms runs body for each of count terms.
func (t *termWalker) forTerms(term, count scalar, body func()) {
	termType := t.generic("Term")
	t.repeat("term", count, 1, func() {
		t.loadField(t.to.index, term, termType.member("To"))
		t.loadField(t.from.index, term, termType.member("From"))
		t.multiplyScalar(t.to.index, t.toStride)
		t.multiplyScalar(t.from.index, t.fromStride)
		t.broadcast(t.weight, address{base: term, offset: termType.member("Weight").offset})
		body()
		t.advance(term, termType.size())
	})
}

// scatter writes Scatter.
func scatter(w *writer, ring semiring) {
	t, batchType, batch := newTermWalker(w), w.generic("Batch"), w.argument("b")
	listType, indexType := w.generic("[]Term"), w.layout("int32")
	which, lists := w.newField(batch, batchType.member("Which").data()), w.newField(batch, batchType.member("Which").length())
	term, count, i := w.newScalar(), w.newScalar(), w.newScalar()
	w.repeat("list", lists, 1, func() {
		w.loadField(i, which, indexType)
		w.advance(which, indexType.size())
		w.loadField(term, batch, batchType.member("Factors").member("Data").data())
		w.loadField(count, batch, batchType.member("Factors").member("Stride"))
		w.multiplyScalar(count, i)
		factor := w.loadParts(address{base: term, index: count}, w.parts())

		w.loadField(term, batch, batchType.member("Lists").data())
		for range listType.size() / w.valueBytes {
			w.skip(term, i)
		}
		w.loadField(count, term, listType.length())
		w.loadField(term, term, listType.data())
		t.forTerms(term, count, func() {
			for part := range factor {
				sum := w.copyOf(w.part(t.to, part))
				ring.accumulate(w, sum, w.apply(ring.times(), t.weight, factor[part]), w.part(t.from, part))
				w.store(w.part(t.to, part), sum)
			}
		})
	})
}

// dot writes Dot.
func dot(w *writer) {
	t, at := newTermWalker(w), address{base: w.argument("sum")}
	sums := w.loadParts(at, w.parts())
	t.forTerms(w.argument("terms"), w.length("terms"), func() {
		for part, sum := range sums {
			product := w.mul(w.mul(t.weight, w.part(t.to, part)), w.part(t.from, part))
			w.compute(add, sum, sum, product) // a shorter chain than a fused step's
		}
	})
	w.storeParts(at, sums)
}

// tally writes Tally.
func tally(w *writer) {
	t, at := newTermWalker(w), address{base: w.argument("sums")}
	factors := w.loadParts(address{base: w.argument("factor")}, w.parts())
	t.forTerms(w.argument("terms"), w.length("terms"), func() {
		for part, factor := range factors {
			w.addProduct(w.part(at, part), w.mul(w.mul(t.weight, factor), w.part(t.from, part)), w.part(t.to, part))
		}
		w.advance(at.base, w.vectorBytes())
	})
}
