package main

// The loops of package kernel. A vector there is a cache line of values, in one or more registers, called its parts.

import (
	"fmt"
	"math"
	"math/bits"
)

func fillLoops(target) []loop {
	sum := func(body func(*writer, semiring)) func(*writer) {
		return func(w *writer) {
			if w.valueBytes == 4 { // float64 is kept far from denormal numbers
				w.flushingDenormals(func() { body(w, sumProduct) })
			} else {
				body(w, sumProduct)
			}
		}
	}
	return []loop{
		{"sumProducts", sum(products)}, {"maxProducts", with(products, maxPlus)},
		{"sumGather", sum(gather)}, {"maxGather", with(gather, maxPlus)},
		{"sumScatter", sum(scatter)}, {"maxScatter", with(scatter, maxPlus)},
		{"copy", copyVectors}, {"peak", peak},
	}
}

func doubleLoops(target) []loop {
	return []loop{{"spread", spread}, {"dot", dot}, {"tally", tally}, {"extremes", extremes}}
}

func singleLoops(target) []loop { return []loop{{"lower", lower}} }

// generic returns the layout of a generic type, for the loop's values.
func (w *writer) generic(name string) field {
	return w.layout(fmt.Sprintf("%s[float%d]", name, 8*w.valueBytes))
}

// value returns a constant of the loop's precision.
func (w *writer) value(x float64) constant {
	if w.valueBytes == 4 {
		return float(float32(x))
	}
	return constant(math.Float64bits(x))
}

func (w *writer) lanes() int       { return w.vectorBytes() / w.valueBytes }
func (w *writer) vectorBytes() int { return w.constant("Lanes") * 8 }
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
	return w.copyOf(w.value([...]float64{sumProduct: 0, maxPlus: math.Inf(-1)}[s]))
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

// lower writes Least.Lower.
func lower(w *writer) {
	least, cell, symbols := address{base: w.argument("least")}, w.argument("cell"), w.argument("symbols")
	minusOne, symbolType := w.copyOf(constant(math.MaxUint32)), w.layout("int32")
	w.repeat("symbol", w.length("symbols"), 1, func() {
		position := w.newField(symbols, symbolType)
		w.shiftLeft(position, bits.Len(uint(w.lanes()))-1)
		for part := range w.parts() {
			value := w.apply(addIntegers, minusOne, w.part(address{base: cell, index: position}, part))
			w.store(w.part(least, part), w.apply(minWords, value, w.part(least, part)))
		}
		w.advance(symbols, symbolType.size())
		w.advance(least.base, w.vectorBytes())
	})
}

// peak writes the loop of Peak.
func peak(w *writer) {
	one, chains := w.copyOf(w.value(1)), w.constant("PeakChains")
	steps := chains * w.parts()
	sums := list(min(steps, (w.registers-1)/chains*chains), func(int) register { return w.copyOf(constant(0)) })
	w.repeat("round", w.argument("rounds"), 1, func() {
		for i := range steps {
			w.compute(multiplyAdd, sums[i%len(sums)], one, one)
		}
	})
	w.fold(add, w.place("multiplyAdds"), sums...)
}
