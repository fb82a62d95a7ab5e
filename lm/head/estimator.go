package head

import (
	"math"
	"math/bits"
	"slices"

	"github.com/chartlm/chartlm/lm/internal/smooth"
)

// An estimator is the distribution of one event, and the features it is given.
type estimator struct {
	features []feature
	// The tagger lists a word's tags from the counts in dist, and has no table. In the others, dist is the table's smoothing.
	dist  *smooth.Dist
	table *smooth.Table

	digits []digit // of all the features, in order
	needs  []uint8 // the facts that any of them reads
}

// A digit is one fact of a feature, whose value is a number in mixed radix.
type digit struct {
	classes []int32 // nil unless the fact is replaced by its class
	radix   int32
	fact    uint8
	last    bool
}

// setDigits derives e's digits and needs from its features.
func (m *Model) setDigits(e *estimator) {
	counts := m.valueCounts()
	e.digits, e.needs = nil, nil
	for _, f := range e.features {
		for ; f != 0; f &= f - 1 {
			at := bits.TrailingZeros64(uint64(f))
			d := digit{fact: uint8(at), last: f&(f-1) == 0}
			if at < factCount {
				d.radix = counts[at]
			} else {
				d.fact, d.classes = uint8(firstWordFact+(at-factCount)%wordFacts), m.classes[(at-factCount)/wordFacts]
				d.radix = d.classes[len(d.classes)-1] + 1
			}
			e.digits = append(e.digits, d)
		}
	}
	for f := e.uses(); f != 0; f &= f - 1 {
		e.needs = append(e.needs, uint8(bits.TrailingZeros64(uint64(f))))
	}
}

func (e *estimator) uses() (used feature) {
	for _, f := range e.features {
		used |= f.plain()
	}
	return used
}

// values appends the value of each feature. One too large for 31 bits wraps
// round, which merges contexts and leaves the distribution a distribution.
func (e *estimator) values(out []int32, f *facts) []int32 {
	var value int32
	for i := range e.digits {
		d := &e.digits[i]
		v := f[d.fact]
		if d.classes != nil {
			v = d.classes[v]
		}
		value = value*d.radix + v
		if d.last {
			out, value = append(out, value&math.MaxInt32), 0
		}
	}
	return out
}

// score leaves in b the probabilities of up to a batch of chosen events. It computes what values does, a digit at a time.
func (e *estimator) score(b *smooth.Batch, known *[queueLength]facts, chosen []uint8, kind event) {
	b.Len, b.Features = len(chosen), resized(b.Features, len(e.features))
	for i, row := range chosen {
		b.Outcomes[i] = known[row][kind.outcome()]
	}
	columns, keep := b.Features, int32(0)
	for _, d := range e.digits {
		column, radix, fact := columns[0][:len(chosen)], keep*d.radix, d.fact%factCount
		if d.classes == nil {
			for i, row := range chosen {
				column[i] = (column[i]*radix + known[row][fact]) & math.MaxInt32
			}
		} else {
			for i, row := range chosen {
				column[i] = (column[i]*radix + d.classes[known[row][fact]]) & math.MaxInt32
			}
		}
		keep = 1
		if d.last {
			columns, keep = columns[1:], 0
		}
	}
	e.table.Score(b)
}

// hash sets each key from the kind of event, its outcome, and the facts that e reads.
func (e *estimator) hash(keys []uint64, known []facts, kind event) {
	const multiplier = 0x9E3779B97F4A7C15
	known, outcome := known[:len(keys)], kind.outcome()
	for i := range keys {
		keys[i] = (uint64(known[i][outcome])*uint64(events) + uint64(kind) + 1) * multiplier
	}
	for pair := range slices.Chunk(e.needs, 2) {
		a, b := pair[0]%factCount, pair[len(pair)-1]%factCount
		for i := range keys {
			keys[i] = (keys[i] + uint64(known[i][a])<<28 + uint64(known[i][b])) * multiplier
		}
	}
}

// A template is the shape of an estimator, in terms of facts.
type template struct {
	// chains are paths of backing off, each from its most general feature.
	chains [][]feature
	// classChains predict the class of a word, by clustering.
	classChains [clusterings][][]feature
	// gates are features with few values that set the weights of the chains.
	gates []feature
}

// plan gives j the features of t, and an untrained distribution with its chains and gates in terms of them.
func (m *Model) plan(j eventModel, t template, minCount int) (err error) {
	spec := smooth.Spec{Outcomes: m.outcomes(j.event)}
	number := func(list ...feature) (indexes []int) {
		for _, f := range list {
			if !slices.Contains(j.features, f) {
				j.features = append(j.features, f)
			}
			indexes = append(indexes, slices.Index(j.features, f))
		}
		return indexes
	}
	addChains := func(chains [][]feature) {
		for _, chain := range chains {
			minCounts := slices.Repeat([]int{minCount}, len(chain))
			own := smooth.Chain{Features: number(chain...), Partition: len(spec.Partitions), MinCounts: minCounts}
			spec.Chains = append(spec.Chains, own)
		}
	}
	addChains(t.chains)
	for clustering, chains := range t.classChains {
		if len(chains) > 0 {
			class := m.classes[clustering][:m.vocab.Len()]
			spec.Partitions = append(spec.Partitions, smooth.Partition{Class: class, Features: number(tagFact)})
		}
		addChains(chains)
	}
	for _, f := range number(t.gates...) {
		gate, values := estimator{features: j.features[f : f+1]}, 1
		m.setDigits(&gate)
		for _, d := range gate.digits {
			values = min(values*int(d.radix), maxGateValues)
		}
		spec.Gates = append(spec.Gates, smooth.Gate{Feature: f, Values: values})
	}
	spec.Features = len(j.features)
	j.dist, err = smooth.New(spec)
	return err
}

// maxGateValues is more than dev data can fit weights for.
const maxGateValues = 1024
