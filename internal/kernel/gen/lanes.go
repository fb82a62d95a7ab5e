package main

// The loops of package lanes. Each handles one register's worth of lanes.

func lanesLoops(target) []loop {
	flushing := func(body func(*writer)) func(*writer) {
		return func(w *writer) { w.flushingDenormals(func() { body(w) }) }
	}
	return []loop{
		{"multiply", flushing(with(multiplyRows, false))}, {"multiplyAdd", flushing(with(multiplyRows, true))},
		{"run", flushing(run)}, {"join", flushing(with(join, false))}, {"unjoin", flushing(with(join, true))},
	}
}

func multiplyRows(w *writer, adds bool) {
	dst, a, b := w.argument("dst"), w.argument("a"), w.argument("b")
	dstStride, aStride, bStride := w.argument("dstStride"), w.argument("aStride"), w.argument("bStride")
	w.repeatAtLeastOnce("vector", w.argument("count"), 1, func() {
		if x := w.copyOf(address{base: a}); adds {
			w.addProduct(address{base: dst}, x, address{base: b})
		} else {
			w.store(address{base: dst}, w.mul(x, address{base: b}))
		}
		w.skip(dst, dstStride)
		w.skip(a, aStride)
		w.skip(b, bStride)
	})
}

// run keeps the sums of a band in registers.
func run(w *writer) {
	const codeBytes, termLength = 4, 3
	slots, code, limit, rows := w.argument("slots"), w.argument("code"), w.parameter("limit"), w.constant("bandRows")
	at := func(i int) address { return address{base: code, offset: i * codeBytes} }
	slot := func(i int) address { return address{base: slots, index: w.scalarAt(at(i), codeBytes), scale: 1} }
	w.repeatAtLeastOnce("band", w.argument("bands"), 1, func() {
		sums, length := list(rows, func(int) register { return w.copyOf(float(0)) }), w.scalarAt(at(0), codeBytes)
		w.advance(code, codeBytes)
		w.repeatAtLeastOnce("place", length, 1, func() {
			for row, sum := range sums {
				product := w.mul(w.copyOf(slot(row*termLength)), slot(row*termLength+1))
				w.compute(multiplyAdd, sum, product, w.repeated(at(row*termLength+2)))
			}
			w.advance(code, rows*termLength*codeBytes)
		})
		for row, sum := range sums {
			to := slot(row)
			w.store(to, w.apply(minimum, w.add(sum, to), limit))
		}
		w.advance(code, rows*codeBytes)
	})
}

// join keeps a right child's vectors in registers while it visits that child's pairs.
func join(w *writer, outside bool) {
	s, splits, pairs, entry := w.argument("s"), w.layout("Splits"), w.layout("Pairs"), w.layout("uint32")
	p, lane, group, vectorBytes := w.argument("p"), w.argument("lane"), w.constant("Group"), w.constant("slotBytes")
	fromLane := func(base scalar) scalar { return w.pointer(address{base: base, index: lane}) }
	data := func(name string) scalar { return w.newField(s, splits.member(name).data()) }
	factors := list(group, func(k int) register {
		return w.copyOf(address{base: s, index: lane, offset: splits.member("Factors").element(k).offset})
	})
	places := list(group, func(k int) scalar { // of the right children
		return w.pointer(address{base: lane, index: w.newField(s, splits.member("Starts").element(k)), scale: 1})
	})
	sums, left, outLeft := fromLane(w.argument("sums")), fromLane(data("Left")), fromLane(data("OutLeft"))
	offsets, counts := w.newField(p, pairs.member("offsets").data()), w.newField(p, pairs.member("counts").data())

	visitPairs := func(count scalar) {
		right := data("Right")
		rights := list(group, func(k int) register { return w.mul(factors[k], address{base: right, index: places[k]}) })
		var outRights []register
		if outside {
			outRights = list(group, func(int) register { return w.copyOf(float(0)) })
		}
		w.repeatAtLeastOnce("pair", count, 1, func() {
			offset, sum := w.newField(offsets, entry), w.copyOf(address{base: sums})
			child := func(base scalar, k int) address {
				return address{base: base, index: offset, scale: 1, offset: k * vectorBytes}
			}
			for k, outRight := range outRights {
				w.compute(multiplyAdd, outRight, sum, child(left, k))
			}
			for k, right := range rights {
				if outside {
					w.addProduct(child(outLeft, k), sum, right)
				} else {
					w.compute(multiplyAdd, sum, right, child(left, k))
				}
			}
			if !outside {
				w.store(address{base: sums}, sum)
			}
			w.advance(offsets, entry.size())
			w.advance(sums, vectorBytes)
		})
		if outside {
			outRight := data("OutRight")
			for k, sum := range outRights {
				w.addProduct(address{base: outRight, index: places[k]}, sum, factors[k])
			}
		}
	}
	w.repeatAtLeastOnce("child", w.newField(p, pairs.member("counts").length()), 1, func() {
		count := w.newField(counts, entry)
		w.unlessZero(count, func() { visitPairs(count) })
		for k, place := range places {
			w.addScalar(place, address{base: s, offset: splits.member("Strides").element(k).offset})
		}
		w.advance(counts, entry.size())
	})
}
