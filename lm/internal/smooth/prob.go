package smooth

import (
	"iter"
	"slices"
)

// leastProb keeps every probability above zero where float32 would underflow.
// It is far below the rounding error of their sum.
const leastProb = 1e-30

// bounded returns p if it is a probability but for rounding. Only damaged counts give any other.
func bounded(p float64) float64 {
	if p >= leastProb && p < 1.001 {
		return p
	}
	return leastProb
}

// contexts yields the level and node of each context of features that was seen, from node, the first level's.
func (p *path) contexts(node uint32, features []int32) iter.Seq2[int, uint32] {
	return func(yield func(int, uint32) bool) {
		for level := 0; yield(level, node) && level < len(p.features); level++ {
			if node = p.child(node, features[p.features[level]]); node == 0 {
				return
			}
		}
	}
}

// IsOneChain reports whether d has a single chain, which predicts the outcomes themselves.
func (d *Dist) IsOneChain() bool { return len(d.paths) == 1 }

// All returns the probability of every outcome, in buffer if that is large enough. d must be one chain.
func (d *Dist) All(features []int32, buffer []float64) []float64 {
	// An outcome's probability is a uniform floor plus, at each level, scale·(count − discount·tables).
	type term struct {
		node                     uint32
		scale, discount, backoff float32
	}
	p, terms, mass := &d.paths[0], make([]term, 0, MaxDepth+1), float32(1)
	for level, node := range p.contexts(0, features) {
		bucket, total, tables := p.totals(node)
		k := d.params[level*buckets+bucket]
		scale := 1 / (total + k.strength)
		terms = append(terms, term{node, scale, k.discount, (k.strength + k.discount*tables) * scale})
	}
	for i := range slices.Backward(terms) {
		terms[i].scale *= mass
		mass *= terms[i].backoff
	}
	probs := buffer[:0]
	for range p.outcomes {
		probs = append(probs, float64(max(mass/float32(p.outcomes), leastProb)))
	}
	for _, t := range terms {
		for outcome, count := range slotsIn(p.outcomeSlots(t.node)) {
			if uint32(outcome) < uint32(len(probs)) {
				probs[outcome] += float64(t.scale * (float32(count) - t.discount*p.tables.of(count)))
			}
		}
	}
	for outcome, prob := range probs {
		probs[outcome] = bounded(prob)
	}
	return probs
}
