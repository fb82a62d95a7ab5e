package main

import "math/bits"

// A tileWalker holds what the loops over tiles and split points have in common.
type tileWalker struct {
	*writer
	tileType, splitsType field

	tile, splits scalar
	lefts        []scalar // the positions of the tile's left children in a cell
	count        scalar   // of the splits still to do
}

func newTileWalker(w *writer) *tileWalker {
	return &tileWalker{
		writer: w, tileType: w.layout("Tile"), splitsType: w.generic("Splits"),
		tile: w.argument("tiles"), splits: w.argument("s"), count: w.newScalar(),
		lefts: list(w.constant("TileSize"), func(int) scalar { return w.newScalar() }),
	}
}

func (t *tileWalker) loadSplitsField(to scalar, name string) {
	f := t.splitsType.member(name)
	if name == "Left" || name == "Right" {
		f = f.data()
	}
	t.loadField(to, t.splits, f)
}

func (t *tileWalker) loadLefts() {
	for j, left := range t.lefts {
		t.loadField(left, t.tile, t.tileType.member("Left").element(j))
		t.shiftLeft(left, bits.Len(uint(t.lanes()))-1)
	}
}

// loadRight sets to to the position in a cell of the tile's right child.
func (t *tileWalker) loadRight(to, spare scalar) {
	t.loadField(to, t.tile, t.tileType.member("Right"))
	t.loadSplitsField(spare, "RightStride")
	t.multiplyScalar(to, spare)
}

// firstRightCell points to at the right cell of the first split in the Splits at splits. It sets count too.
func (t *tileWalker) firstRightCell(to, splits, spare scalar) {
	t.loadSplitsField(t.count, "Count")
	t.loadSplitsField(to, "RightStep")
	t.setAddress(spare, address{base: t.count, offset: -1})
	t.multiplyScalar(spare, to)
	t.loadField(to, splits, t.splitsType.member("Right").data())
	t.skip(to, spare)
}

// tileSum returns the address of a part of the sum of a pair in the tile whose sums are at sums.
func (t *tileWalker) tileSum(sums address, pair, part int) address {
	sums.offset += pair * t.vectorBytes()
	return t.part(sums, part)
}

// A productWriter writes Products. The sums of a tile, for one span or two, stay in
// registers over all the splits. Where they do not fit, the parts of the vectors are done in turn.
type productWriter struct {
	*tileWalker
	ring      semiring
	widerType field

	sums, remaining     scalar
	left, right, wider  scalar // the current cells, and the distance to the second span's right children
	leftStep, rightStep scalar // in values, and in bytes

	zero register
}

func products(w *writer, ring semiring) {
	const mostSpans = 2
	t := newTileWalker(w)
	p := &productWriter{
		tileWalker: t, ring: ring, widerType: t.splitsType.member("Wider"),
		sums: w.argument("sums"), remaining: w.length("tiles"),
		left: w.newScalar(), right: w.newScalar(), wider: w.newScalar(), leftStep: w.newScalar(), rightStep: w.newScalar(),
		zero: ring.zero(w),
	}
	t.loadSplitsField(p.leftStep, "LeftStep")
	t.loadSplitsField(p.rightStep, "RightStep")
	w.shiftLeft(p.rightStep, bits.Len(uint(w.valueBytes))-1)
	w.loadField(p.wider, t.splits, p.widerType.member("Right"))
	w.ifElse(p.wider, func() { p.sumTiles(mostSpans, false) }, func() {
		t.loadSplitsField(p.left, "Resume")
		w.ifElse(p.left, func() { p.sumTiles(1, true) }, func() { p.sumTiles(1, false) })
	})
}

func (p *productWriter) sumTiles(spans int, resume bool) {
	parts := min(p.parts(), p.registers/2/(spans*len(p.lefts)))
	p.repeat("tile", p.remaining, 1, func() {
		p.loadLefts()
		for first := 0; first < p.parts(); first += parts {
			p.sumParts(spans, resume, first, parts)
		}
		p.advance(p.sums, len(p.lefts)*p.vectorBytes())
		p.advance(p.tile, p.tileType.size())
	})
}

// sumParts sums the parts [first, first+parts) of the current tile's pairs.
func (p *productWriter) sumParts(spans int, resume bool, first, parts int) {
	accumulators := p.newRegisters(spans * len(p.lefts) * parts)
	forSums := func(do func(sum register, at address)) {
		for span, sums := range []address{{base: p.sums}, {base: p.sums, index: p.left}}[:spans] {
			for i := range len(p.lefts) * parts {
				do(accumulators[span*len(p.lefts)*parts+i], p.tileSum(sums, i/parts, first+i%parts))
			}
		}
	}
	forSums(func(sum register, at address) {
		if resume {
			p.load(sum, at)
		} else {
			p.load(sum, p.zero)
		}
	})
	p.firstRightCell(p.right, p.splits, p.left)
	p.loadRight(p.left, p.count)
	p.skip(p.right, p.left)
	p.loadSplitsField(p.left, "Left")
	if spans > 1 {
		p.loadField(p.count, p.splits, p.widerType.member("SkipFirst"))
		p.ifElse(p.count, func() {
			p.addSplit(accumulators, 1, first, parts)
			p.loadSplitsField(p.count, "Count")
			p.advance(p.count, -1)
		}, func() { p.loadSplitsField(p.count, "Count") })
	} else {
		p.loadSplitsField(p.count, "Count")
	}
	p.repeat("split", p.count, 1, func() { p.addSplit(accumulators, spans, first, parts) })
	if spans > 1 {
		p.loadField(p.left, p.splits, p.widerType.member("Sums"))
	}
	forSums(func(sum register, at address) { p.store(at, sum) })
}

// addSplit adds the products at the current split, and moves to the next.
func (p *productWriter) addSplit(accumulators []register, spans, first, parts int) {
	for part := range parts {
		children := []address{{base: p.right}, {base: p.right, index: p.wider}}
		rights := list(spans, func(span int) register { return p.copyOf(p.part(children[span], first+part)) })
		for j, position := range p.lefts {
			var x operand = p.part(address{base: p.left, index: position}, first+part)
			if spans > 1 {
				x = p.copyOf(x)
			}
			for span, right := range rights {
				p.ring.accumulate(p.writer, accumulators[(span*len(p.lefts)+j)*parts+part], right, x)
			}
		}
	}
	p.skip(p.left, p.leftStep)
	p.subtractScalar(p.right, p.rightStep)
}

// spread writes Spread. A tile's weights stay in registers.
func spread(w *writer) {
	t := newTileWalker(w)
	weights, remaining := w.argument("weights"), w.length("tiles")
	left, right, outLeft, outRight, spare := w.newScalar(), w.newScalar(), w.newScalar(), w.newScalar(), w.newScalar()
	w.repeat("tile", remaining, 1, func() {
		weight := w.loadParts(address{base: weights}, len(t.lefts)*w.parts())
		outside := w.argument("outside")
		w.loadField(outLeft, outside, t.splitsType.member("Left").data())
		t.firstRightCell(outRight, outside, spare)
		t.firstRightCell(right, t.splits, spare)
		t.loadRight(left, spare)
		w.skip(right, left)
		w.skip(outRight, left)
		t.loadSplitsField(left, "Left")
		t.loadLefts()
		w.repeatAtLeastOnce("split", t.count, 1, func() {
			for part := range w.parts() {
				rightValue, rightSum := w.copyOf(w.part(address{base: right}, part)), w.newRegister()
				for j, position := range t.lefts {
					op, weight := multiplyAdd, weight[j*w.parts()+part]
					if j == 0 {
						op = multiply
					}
					w.compute(op, rightSum, weight, w.part(address{base: left, index: position}, part))
					w.addProduct(w.part(address{base: outLeft, index: position}, part), weight, rightValue)
				}
				at := w.part(address{base: outRight}, part)
				w.store(at, w.add(rightSum, at))
			}
			t.loadSplitsField(spare, "LeftStep")
			w.skip(left, spare)
			w.skip(outLeft, spare)
			t.loadSplitsField(spare, "RightStep")
			w.shiftLeft(spare, bits.Len(uint(w.valueBytes))-1)
			w.subtractScalar(right, spare)
			w.subtractScalar(outRight, spare)
		})
		w.advance(weights, len(t.lefts)*w.vectorBytes())
		w.advance(t.tile, t.tileType.size())
	})
}
