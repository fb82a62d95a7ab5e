package smooth

// Tries and hash tables lie aligned and ready to use. Reading leaves them where they are, in bytes that must not
// change afterwards, and does not look into them: whatever they hold, every probability is finite and above zero.
// The caller checks that Spec has the numbers of outcomes and features that it expects.

import (
	"math"

	"github.com/chartlm/chartlm/internal/wire"
)

// distMark starts the encoding of a Dist.
const distMark = -2

const damagedCounts = "the counts are damaged"

// Code writes d, or reads into an empty one. Equal distributions give equal bytes.
func (d *Dist) Code(c wire.Codec) {
	wire.Int(c, new(distMark), distMark, distMark)
	d.codeSmoothing(c, (*Chain).code)
	var tables []float32
	if c.W != nil {
		tables = d.paths[0].tables[:]
	}
	wire.Slice(c, &tables)
	c.Require(len(tables) == len(tableCounts{}), damagedCounts)
	for i := range d.paths {
		p := &d.paths[i]
		wire.Table(c, &p.nodes)
		c.Require(p.holds(0) && uint64(len(p.nodes)) <= math.MaxUint32, damagedCounts)
		if c.Decoded() {
			p.tables = (*tableCounts)(tables)
		}
	}
}

// Code writes t, which is not exact, or reads into an empty one. Equal tables give equal bytes.
func (t *Table) Code(c wire.Codec) {
	if c.R != nil {
		t.Smoothing = new(Dist)
	}
	t.Smoothing.codeSmoothing(c, (*Chain).code)
	for i, shape := range t.Smoothing.paths {
		if c.R != nil {
			t.paths = append(t.paths, tablePath{levels: make([]tableLevel, shape.depth())})
		}
		p := &t.paths[i]
		wire.Either(c, &p.root,
			func(root uint32, w *wire.Writer) { w.Float(float64(p.unpack(root).weight)) },
			func(r *wire.Reader) uint32 { return p.pack(1, r.Float()) })
		wire.Table(c, &p.probs)
		c.Require(len(p.probs) == shape.outcomes, damagedCounts)
		for level := range p.levels {
			p.levels[level].contexts.code(c)
			p.levels[level].outcomes.code(c)
		}
	}
}

// codeSmoothing codes all but the counts.
func (d *Dist) codeSmoothing(c wire.Codec, codeChain func(*Chain, wire.Codec)) {
	s := &d.spec
	wire.Int(c, &s.Outcomes, 1, MaxOutcomes)
	wire.Int(c, &s.Features, 0, maxFeatures)
	wire.List(c, &s.Chains, MaxChains, func(chain *Chain) { codeChain(chain, c) })
	wire.List(c, &s.Partitions, MaxChains, func(p *Partition) {
		codeLevels(c, &p.Features)
		wire.Slice(c, &p.Class)
	})
	wire.List(c, &s.Gates, MaxChains, func(g *Gate) {
		wire.Int(c, &g.Feature, 0, maxFeatures)
		wire.Int(c, &g.Values, 1, maxGateValues)
	})
	var values []float32
	for _, k := range d.params {
		values = append(values, k.discount, k.strength, k.weight)
	}
	values = append(values, d.gates...)
	wire.Slice(c, &values)
	if c.Decoded() {
		c.Require(d.init() == nil && d.setParameters(values), "the smoothing is damaged")
	}
}

func (chain *Chain) code(c wire.Codec) {
	codeLevels(c, &chain.Features)
	wire.Int(c, &chain.Partition, 0, MaxChains)
	codeLevels(c, &chain.MinCounts)
}

func codeLevels(c wire.Codec, list *[]int) {
	wire.List(c, list, MaxDepth, func(value *int) { wire.Int(c, value, 0, math.MaxInt32) })
}

func (d *Dist) setParameters(values []float32) bool {
	if len(values) != 3*len(d.params)+len(d.gates) {
		return false
	}
	low, high := parametersAt(-2*maxLog, -maxLog, 0), parametersAt(2*maxLog, maxLog, 0)
	for i, v := range values {
		if !(v >= min(low.discount, low.strength)/2 && v <= high.strength*2) || i < 3*len(d.params) && i%3 == 0 && v >= 1 {
			return false
		}
	}
	for i := range d.params {
		d.params[i] = parameters{values[3*i], values[3*i+1], values[3*i+2]}
	}
	copy(d.gates, values[3*len(d.params):])
	return true
}
