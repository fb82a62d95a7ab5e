package main

// The loops of package dense. Each is defined by its plain twin there.

import (
	"math"
	"strings"
)

func denseLoops(t target) []loop {
	loops := []loop{
		{"scale", scale}, {"addScaled", addScaled}, {"multiply", multiplyValues}, {"addProducts", addProducts},
		{"dots", dots}, {"addRows", addRows}, {"toBFloat16", toBFloat16},
		{"reluBackward", reluBackward}, {"highest", highest}, {"expSum", expSum},
		{"lstmForward", lstmForward}, {"lstmBackward", lstmBackward}, {"sgd", sgd}, {"adam", adam},
		{"tile", with(tile, float32Factors)}, {"wideningTile", with(tile, bfloat16Right)},
	}
	if t.path == "AVX512" {
		loops = append(loops, loop{"bfloat16Tile", with(tile, bfloat16Factors)})
	}
	return append(loops, transformerLoops(t)...)
}

// A position gives, by its name, the address of a register's worth of each slice.
type position map[string]address

// each runs body all along the named slices. The first gives the length, a positive multiple of the constant step.
func (w *writer) each(slices, step string, body func(at position)) {
	names, values := strings.Fields(slices), w.constant(step)
	pointers := list(len(names), func(i int) scalar { return w.argument(names[i]) })
	w.repeatAtLeastOnce("block", w.length(names[0]), values, func() {
		for part := range w.partsOf(values) {
			at := position{}
			for i, name := range names {
				at[name] = w.part(address{base: pointers[i]}, part)
			}
			body(at)
		}
		for _, pointer := range pointers {
			w.advance(pointer, values*w.valueBytes)
		}
	})
}

// parameter returns a float32 argument in every lane.
func (w *writer) parameter(name string) register { return w.repeated(w.place(name)) }

func scale(w *writer) {
	factor := w.parameter("factor")
	w.each("dst x", "Block", func(at position) { w.store(at["dst"], w.mul(factor, at["x"])) })
}

func addScaled(w *writer) {
	factor := w.parameter("factor")
	w.each("dst x", "Block", func(at position) { w.store(at["dst"], w.mulAdd(factor, at["x"], at["dst"])) })
}

func multiplyValues(w *writer) {
	w.each("dst a b", "Block", func(at position) { w.store(at["dst"], w.mul(at["a"], at["b"])) })
}

func addProducts(w *writer) {
	w.each("dst a b", "Block", func(at position) { w.store(at["dst"], w.mulAdd(w.copyOf(at["a"]), at["b"], at["dst"])) })
}

// addRows keeps a panel's width of sums in registers while the rows pass.
func addRows(w *writer) {
	dst, table, stride, panel := w.argument("dst"), w.argument("table"), w.argument("stride"), w.constant("PanelWidth")
	w.repeatAtLeastOnce("panel", w.length("dst"), panel, func() {
		sums, rows, index := w.loadParts(address{base: dst}, w.partsOf(panel)), w.argument("rows"), w.layout("int32")
		w.repeatAtLeastOnce("row", w.length("rows"), 1, func() {
			start := w.newField(rows, index)
			w.multiplyScalar(start, stride)
			for part, sum := range sums {
				w.compute(add, sum, sum, w.part(address{base: table, index: start}, part))
			}
			w.advance(rows, index.size())
		})
		w.storeParts(address{base: dst}, sums)
		w.advance(dst, panel*w.valueBytes)
		w.advance(table, panel*w.valueBytes)
	})
}

// dots keeps several sums going, which hides the time that an add takes.
func dots(w *writer) {
	row, out, block := w.argument("rows"), w.argument("out"), w.constant("Block")
	w.repeatAtLeastOnce("row", w.length("out"), 1, func() {
		sums, turn := list(max(2, w.partsOf(block/2)), func(int) register { return w.copyOf(float(0)) }), 0
		w.each("x", "Block", func(at position) {
			w.compute(multiplyAdd, sums[turn%len(sums)], w.copyOf(at["x"]), w.part(address{base: row}, turn))
			if turn++; turn == w.partsOf(block) {
				w.advance(row, block*w.valueBytes)
			}
		})
		w.fold(add, address{base: out}, sums...)
		w.advance(out, w.valueBytes)
	})
}

// upperHalf is the bits of a float32 that a bfloat16 keeps.
const upperHalf = constant(0xffff0000)

func toBFloat16(w *writer) {
	half, mask := w.copyOf(constant(1<<15)), w.copyOf(upperHalf)
	w.each("dst low high", "Block", func(at position) {
		low, high := w.apply(addIntegers, half, at["low"]), w.apply(addIntegers, half, at["high"])
		w.store(at["dst"], w.apply(or, w.shifted(low, -16), w.apply(and, high, mask)))
	})
}

func reluBackward(w *writer) {
	zero := w.copyOf(float(0))
	w.each("gradient output", "Block", func(at position) {
		w.store(at["gradient"], w.apply(and, w.apply(greater, at["output"], zero), at["gradient"]))
	})
}

// exp needs x ≤ maxExponent. It splits x into n·log 2 + r, sums a series in r, and adds n to the exponent's bits.
func (w *writer) exp(x register) register {
	x = w.apply(maximum, x, float(-float32(w.constant("maxExponent"))))
	rounder := float(3 << 22) // adding it leaves a whole number in the low bits
	n := w.mulAdd(x, float(math.Log2E), rounder)
	r := w.mulAdd(w.sub(n, rounder), float(-math.Ln2), x)
	series := w.copyOf(float(1.0 / 720))
	for _, coefficient := range []float32{1.0 / 120, 1.0 / 24, 1.0 / 6, 1.0 / 2, 1, 1} {
		series = w.mulAdd(series, r, float(coefficient))
	}
	return w.apply(addIntegers, series, w.shifted(n, 23))
}

// sigmoid returns top / (1 + exp(−slope·x)).
func (w *writer) sigmoid(x operand, top, slope float32) register {
	exponent := w.apply(minimum, w.mul(float(-slope), x), float(float32(w.constant("maxExponent"))))
	return w.div(float(top), w.add(w.exp(exponent), float(1)))
}

func highest(w *writer) {
	most := w.parameter("least")
	w.each("x", "softmaxBlock", func(at position) { w.compute(maximum, most, w.copyOf(at["x"]), most) })
	w.fold(maximum, w.place("most"), most)
}

func expSum(w *writer) {
	shift, sum := w.parameter("shift"), w.copyOf(float(0))
	w.each("x", "softmaxBlock", func(at position) {
		power := w.exp(w.sub(at["x"], shift))
		w.store(at["x"], power)
		w.compute(add, sum, sum, power)
	})
	w.fold(add, w.place("sum"), sum)
}

func lstmForward(w *writer) {
	w.each("forget output candidate previous cell hidden", "Block", func(at position) {
		forget, output := w.sigmoid(at["forget"], 1, 1), w.sigmoid(at["output"], 1, 1)
		candidate := w.sub(w.sigmoid(at["candidate"], 2, 2), float(1))
		cell := w.mulAdd(forget, w.sub(at["previous"], candidate), candidate)
		w.store(at["forget"], forget)
		w.store(at["output"], output)
		w.store(at["candidate"], candidate)
		w.store(at["cell"], cell)
		w.store(at["hidden"], w.mul(output, cell))
	})
}

func lstmBackward(w *writer) {
	one := w.copyOf(float(1))
	w.each("forget output candidate previous cell gradHidden gradCell", "Block", func(at position) {
		forget, output, candidate := w.copyOf(at["forget"]), w.copyOf(at["output"]), w.copyOf(at["candidate"])
		throughOutput := w.mul(output, at["gradHidden"])
		gradCell := w.add(throughOutput, at["gradCell"])
		gradCandidate := w.mul(gradCell, w.sub(one, forget))
		w.store(at["output"], w.mul(w.mul(throughOutput, at["cell"]), w.sub(one, output)))
		w.store(at["forget"], w.mul(w.mul(gradCandidate, forget), w.sub(at["previous"], candidate)))
		w.store(at["candidate"], w.mul(gradCandidate, w.sub(one, w.mul(candidate, candidate))))
		w.store(at["gradCell"], w.mul(gradCell, forget))
	})
}

func sgd(w *writer) {
	keep, rate, zero := w.parameter("keep"), w.parameter("rate"), w.copyOf(float(0))
	w.each("weights gradient", "Block", func(at position) {
		w.store(at["weights"], w.sub(w.mul(keep, at["weights"]), w.mul(rate, at["gradient"])))
		w.store(at["gradient"], zero)
	})
}

func adam(w *writer) {
	keep, rate, epsilon, zero := w.parameter("keep"), w.parameter("rate"), w.parameter("epsilon"), w.copyOf(float(0))
	mRate, vRate := w.parameter("mRate"), w.parameter("vRate")
	w.each("weights gradient m v", "Block", func(at position) {
		gradient, m, v := w.copyOf(at["gradient"]), w.copyOf(at["m"]), w.copyOf(at["v"])
		m = w.mulAdd(w.sub(gradient, m), mRate, m)
		v = w.mulAdd(w.sub(w.mulAdd(gradient, gradient, epsilon), v), vRate, v)
		w.store(at["weights"], w.sub(w.mul(keep, at["weights"]), w.div(w.mul(m, rate), w.apply(squareRoot, v, v))))
		w.store(at["m"], m)
		w.store(at["v"], v)
		w.store(at["gradient"], zero)
	})
}
