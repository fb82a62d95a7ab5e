package main

// The loops of package kernel. A vector there is Lanes values, in one or more registers, called its parts.

import "math"

func chartLoops(target) []loop {
	return []loop{
		{"sumProducts", with(products, sumProduct)}, {"maxProducts", with(products, maxPlus)},
		{"sumGather", with(gather, sumProduct)}, {"maxGather", with(gather, maxPlus)},
		{"sumScatter", with(scatter, sumProduct)}, {"maxScatter", with(scatter, maxPlus)},
		{"copy", copyVectors}, {"spread", spread}, {"dot", dot}, {"tally", tally}, {"extremes", extremes}, {"peak", peak},
	}
}

func (w *writer) lanes() int       { return w.constant("Lanes") }
func (w *writer) vectorBytes() int { return w.lanes() * w.valueBytes }
func (w *writer) parts() int       { return w.partsOf(w.lanes()) }

// A semiring is the arithmetic of a loop.
type semiring int

const (
	sumProduct semiring = iota
	maxPlus
)

func (s semiring) plus() operation  { return [...]operation{sumProduct: add, maxPlus: maximum}[s] }
func (s semiring) times() operation { return [...]operation{sumProduct: multiply, maxPlus: add}[s] }

// zero returns a new register of the semiring's zeros.
func (s semiring) zero(w *writer) register {
	return w.copyOf(constant(math.Float64bits([...]float64{sumProduct: 0, maxPlus: math.Inf(-1)}[s])))
}

// accumulate does sum = sum ⊕ (a ⊗ b).
func (s semiring) accumulate(w *writer, sum, a register, b operand) {
	if s == sumProduct {
		w.compute(multiplyAdd, sum, a, b)
	} else {
		w.compute(maximum, sum, sum, w.add(a, b))
	}
}

// copyVectors writes Copy.
func copyVectors(w *writer) {
	to, from, toStride, fromStride := w.argument("to"), w.argument("from"), w.argument("toStride"), w.argument("fromStride")
	w.repeat("vector", w.argument("n"), 1, func() {
		w.storeParts(address{base: to}, w.loadParts(address{base: from}, w.parts()))
		w.skip(to, toStride)
		w.skip(from, fromStride)
	})
}

// extremes writes the loop of InRange.
func extremes(w *writer) {
	values, minusOne := w.argument("values"), w.copyOf(constant(math.MaxUint64))
	least := list(w.parts(), func(int) register { return w.copyOf(minusOne) })
	most := list(w.parts(), func(int) register { return w.copyOf(constant(0)) })
	w.repeat("vector", w.length("values"), w.lanes(), func() {
		for part, value := range w.loadParts(address{base: values}, w.parts()) {
			w.compute(maxWords, most[part], most[part], value)
			w.compute(minWords, least[part], least[part], w.apply(addIntegers, value, minusOne))
		}
		w.advance(values, w.vectorBytes())
	})
	w.fold(minWords, w.place("least"), least...)
	w.fold(maxWords, w.place("most"), most...)
}

// peak writes the loop of Peak.
func peak(w *writer) {
	one, chains := w.copyOf(constant(math.Float64bits(1))), w.constant("PeakChains")
	steps := chains * w.parts()
	sums := list(min(steps, (w.registers-1)/chains*chains), func(int) register { return w.copyOf(constant(0)) })
	w.repeat("round", w.argument("rounds"), 1, func() {
		for i := range steps {
			w.compute(multiplyAdd, sums[i%len(sums)], one, one)
		}
	})
	w.fold(add, w.place("multiplyAdds"), sums...)
}
