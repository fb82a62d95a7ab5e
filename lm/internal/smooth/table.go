package smooth

// Method: a Table is a Dist in back-off form, as an ARPA file is. With B the product of
// the back-off weights down to a context, a chain gives an outcome the probability
//
//	B(the longest context that was seen) × p(outcome | c) / B(c)
//
// where c is the longest context that was seen with the outcome. Each level has one hash table of
// contexts, with B and the chain's weight, and one of contexts with outcomes, with the quotient.
// All keys are known in advance, so a lookup tries the longest first and stops at a match.
//
// Invariant: B is rounded to 16 bits before the quotients are computed, and they make up
// for it, so the probabilities still sum to one. They differ from the Dist's by about 0.1%.
//
// Cost: about nine bytes for each context and for each of its outcomes.

import (
	"context"
	"math"
)

// Table scores batches of events, and cannot list a context's outcomes. It is immutable and safe for concurrent use.
type Table struct {
	// Smoothing is the Dist that the table was made from, without its counts.
	Smoothing *Dist
	paths     []tablePath
}

// A tablePath is a chain or a partition. A partition's first feature is the outcome's class.
type tablePath struct {
	levels []tableLevel
	root   uint32    // the empty context, packed
	probs  []float32 // by outcome, in the empty context
	// unrounded is nil unless the table is exact. A packed context is then an index into it.
	unrounded []contextWeights
}

// contextWeights are B and the chain's weight.
type contextWeights struct{ backoff, weight float32 }

type tableLevel struct{ contexts, outcomes perfectTable }

// rootHash is the hash of the empty context.
const rootHash = 0x2545F4914F6CDD1D

// A context packs B and the chain's weight into 16 bits each: six of exponent and ten of mantissa.
// The biases are the float32 exponents that 0 stands for.
const (
	halfShift               = 13
	backoffBias, weightBias = 127 - 63, 127 - 32
)

// toHalf rounds down.
func toHalf(x float64, bias int) uint32 {
	return uint32(min(max(int(math.Float32bits(float32(x))>>halfShift)-bias<<10, 0), math.MaxUint16))
}

func fromHalf(half, bias uint32) float32 { return math.Float32frombits((half + bias<<10) << halfShift) }

func (p *tablePath) pack(backoff, weight float64) uint32 {
	if p.unrounded != nil {
		p.unrounded = append(p.unrounded, contextWeights{float32(backoff), float32(weight)})
		return uint32(len(p.unrounded) - 1)
	}
	return toHalf(backoff, backoffBias)<<16 | toHalf(weight, weightBias)
}

func (p *tablePath) unpack(packed uint32) contextWeights {
	if p.unrounded != nil {
		return p.unrounded[min(packed, uint32(len(p.unrounded)-1))]
	}
	return contextWeights{fromHalf(packed>>16, backoffBias), fromHalf(packed&math.MaxUint16, weightBias)}
}

// Table returns d in back-off form. d must come from Train.
func (d *Dist) Table(ctx context.Context) (*Table, error) { return d.table(ctx, false) }

func (d *Dist) table(ctx context.Context, exact bool) (*Table, error) {
	smoothing := *d
	t := &Table{Smoothing: &smoothing}
	smoothing.paths = nil
	for _, p := range d.paths {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		t.paths = append(t.paths, d.compilePath(&p, exact))
		p.trie = trie{}
		smoothing.paths = append(smoothing.paths, p)
	}
	return t, nil
}

// A pathCompiler lists the contents of a path's hash tables.
type pathCompiler struct {
	*path
	compiled           tablePath
	params             []parameters // by level of the trie, then bucket
	quotients          [][]float64  // by level and outcome, in the context being visited
	contexts, outcomes [][]keyValue // by level less one
}

func (d *Dist) compilePath(p *path, exact bool) tablePath {
	c := pathCompiler{path: p, contexts: make([][]keyValue, p.depth()), outcomes: make([][]keyValue, p.depth())}
	for range p.depth() + 1 {
		c.quotients = append(c.quotients, make([]float64, p.outcomes))
	}
	if exact {
		c.compiled.unrounded = []contextWeights{}
	}
	weight := 1.0
	if p.sizes != nil { // the root goes unused, and so has no parameters
		c.params = append(make([]parameters, buckets), d.params[p.firstParams:]...)
		for outcome, class := range p.class {
			c.quotients[0][outcome] = 1 / float64(p.sizes[class])
		}
	} else {
		c.params = d.params[p.firstParams:]
		k, scale, backoff := c.smoothingAt(0, 0)
		weight = float64(k.weight)
		for outcome := range c.quotients[0] {
			c.quotients[0][outcome] = backoff / float64(p.outcomes)
		}
		for outcome, count := range slotsIn(p.outcomeSlots(0)) {
			c.quotients[0][outcome] += scale * c.discounted(k, count)
		}
	}
	compiled := &c.compiled
	compiled.root = compiled.pack(1, weight)
	for _, prob := range c.quotients[0] {
		compiled.probs = append(compiled.probs, float32(prob))
	}
	c.visitChildren(0, 0, rootHash, 1, weight)
	for level := range c.contexts {
		contexts, outcomes := newPerfectTable(c.contexts[level]), newPerfectTable(c.outcomes[level])
		compiled.levels = append(compiled.levels, tableLevel{contexts, outcomes})
		c.contexts[level], c.outcomes[level] = nil, nil
	}
	return *compiled
}

func (c *pathCompiler) smoothingAt(node uint32, level int) (k parameters, scale, backoff float64) {
	bucket, total, tables := c.totals(node)
	k = c.params[level*buckets+bucket]
	scale = 1 / (float64(total) + float64(k.strength))
	return k, scale, (float64(k.strength) + float64(k.discount)*float64(tables)) * scale
}

func (c *pathCompiler) discounted(k parameters, count uint32) float64 {
	return float64(count) - float64(k.discount)*float64(c.tables.of(count))
}

// visitChildren lists the contexts that extend node, whose B is above.
func (c *pathCompiler) visitChildren(node uint32, level int, hash uint64, above, weight float64) {
	for value, child := range slotsIn(c.childSlots(node)) {
		k, _, backoff := c.smoothingAt(child, level+1)
		ownHash, ownWeight := extend(hash, value), weight*float64(k.weight)
		packed := c.compiled.pack(min(above*backoff, above), ownWeight)
		c.contexts[level] = append(c.contexts[level], keyValue{extend(ownHash, 0), packed})

		own, total := float64(c.compiled.unpack(packed).backoff), 0.0
		for _, count := range slotsIn(c.outcomeSlots(child)) {
			total += c.discounted(k, count)
		}
		scale := (1 - own/above) / total / own
		for outcome, count := range slotsIn(c.outcomeSlots(child)) {
			quotient := c.quotients[level][outcome] + scale*c.discounted(k, count)
			c.quotients[level+1][outcome] = quotient
			c.outcomes[level] = append(c.outcomes[level], keyValue{extend(ownHash, outcome), math.Float32bits(float32(quotient))})
		}
		c.visitChildren(child, level+1, ownHash, own, ownWeight)
	}
}
