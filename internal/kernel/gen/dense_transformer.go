package main

// The loops of package dense that only transformers need.

import (
	"math"
	"math/bits"
)

func transformerLoops(t target) []loop {
	loops := []loop{
		{"total", total}, {"squares", squares}, {"normalize", normalize}, {"swish", swish}, {"gelu", gelu}, {"rotate", rotate},
		{"hadamard", hadamard}, {"quantize", quantize},
		{"float32PackedTile", with(packedTile, float32Factors)}, {"wideningPackedTile", with(packedTile, bfloat16Right)},
		{"int8PackedTile", with(packedTile, int8Factors)},
	}
	if t.path == "AVX512" {
		loops = append(loops, loop{"bfloat16PackedTile", with(packedTile, bfloat16Factors)})
	}
	return loops
}

// sumOver keeps two sums going along x, and returns their total.
func (w *writer) sumOver(addTo func(sum register, x address)) {
	sums, turn := list(2, func(int) register { return w.copyOf(float(0)) }), 0
	w.each("x", "Block", func(at position) {
		addTo(sums[turn%2], at["x"])
		turn++
	})
	w.fold(add, w.place("sum"), sums...)
}

func total(w *writer) { w.sumOver(func(sum register, x address) { w.compute(add, sum, sum, x) }) }

func squares(w *writer) {
	mean := w.parameter("mean")
	w.sumOver(func(sum register, x address) {
		difference := w.sub(mean, x)
		w.compute(multiplyAdd, sum, difference, difference)
	})
}

func normalize(w *writer) {
	mean, factor := w.parameter("mean"), w.parameter("factor")
	w.each("dst x weights bias", "Block", func(at position) {
		w.store(at["dst"], w.mulAdd(w.mul(w.sub(at["x"], mean), factor), at["weights"], at["bias"]))
	})
}

func swish(w *writer) {
	linear, cubic := w.parameter("linear"), w.parameter("cubic")
	w.each("x", "Block", func(at position) {
		x := w.copyOf(at["x"])
		w.store(at["x"], w.mul(x, w.sigmoid(w.mul(x, w.mulAdd(w.mul(x, x), cubic, linear)), 1, 1)))
	})
}

const withoutSign = constant(0x7fffffff)

// gelu is max(x, 0) − |x|·erfc(|x|/√2)/2, with erfc by formula 7.1.26 of Abramowitz and Stegun, good to 1.5·10⁻⁷.
func gelu(w *writer) {
	w.each("x", "Block", func(at position) {
		x := w.copyOf(at["x"])
		size := w.apply(and, x, withoutSign)
		t := w.div(float(1), w.mulAdd(size, float(0.3275911/math.Sqrt2), float(1)))
		series := w.copyOf(float(1.061405429 / 2))
		for _, coefficient := range []float32{-1.453152027, 1.421413741, -0.284496736, 0.254829592} {
			series = w.mulAdd(series, t, float(coefficient/2))
		}
		tail := w.mul(w.mul(series, w.mul(t, size)), w.exp(w.mul(w.mul(x, x), float(-0.5))))
		w.store(at["x"], w.sub(w.apply(maximum, x, float(0)), tail))
	})
}

func rotate(w *writer) {
	w.each("low high cos sin", "softmaxBlock", func(at position) {
		low, high := w.copyOf(at["low"]), w.copyOf(at["high"])
		w.store(at["low"], w.sub(w.mul(low, at["cos"]), w.mul(high, at["sin"])))
		w.store(at["high"], w.mulAdd(low, at["sin"], w.mul(high, at["cos"])))
	})
}

// hadamard holds a block in registers: butterflies go first between the lanes of each, and then between registers.
func hadamard(w *writer) {
	lanes, parts := w.registerBytes/w.valueBytes, w.partsOf(w.constant("PanelWidth"))
	signs, peak := w.argument("signs"), w.copyOf(float(0))
	var block []register
	var places []address
	w.each("dst x factors", "PanelWidth", func(at position) {
		x := w.mul(at["x"], at["factors"])
		for distance := 1; distance < lanes; distance *= 2 {
			swapped := w.newRegister()
			w.swapLanes(swapped, x, distance)
			offset := bits.TrailingZeros(uint(distance)) * 16 * w.valueBytes
			w.compute(multiplyAdd, swapped, x, address{base: signs, offset: offset})
			x = swapped
		}
		if block, places = append(block, x), append(places, at["dst"]); len(block) < parts {
			return
		}
		for distance := 1; distance < parts; distance *= 2 {
			for i := range block {
				if i&distance == 0 {
					block[i], block[i+distance] = w.add(block[i], block[i+distance]), w.sub(block[i], block[i+distance])
				}
			}
		}
		for i, x := range block {
			w.store(places[i], x)
			w.compute(maximum, peak, w.apply(and, x, withoutSign), peak)
		}
	})
	w.fold(maximum, w.place("peak"), peak)
}

func quantize(w *writer) {
	factor, shift, lowByte := w.parameter("factor"), w.parameter("shift"), w.copyOf(constant(0xff))
	w.each("dst first second third fourth", "softmaxBlock", func(at position) {
		round := func(name string) register { return w.apply(and, w.mulAdd(factor, at[name], shift), lowByte) }
		word := round("first")
		for i, name := range []string{"second", "third", "fourth"} {
			word = w.apply(or, word, w.shifted(round(name), 8*(i+1)))
		}
		w.store(at["dst"], word)
	})
}
