// Package smooth estimates a conditional distribution over integer outcomes,
// given a fixed list of integer features.
//
// # Method
//
// A chain orders some of the features, most general first, and is a hierarchical
// Pitman-Yor model over them. A context seen n times, c of them with the outcome, gives
//
//	p = (c − d·t(c) + (θ + d·Σt)·p′) / (θ + n)
//
// where p′ comes from the context one feature shorter, and at last from the
// uniform distribution. t(c) grows like log c and stands for the number of
// tables. As in Kneser-Ney smoothing, a shorter context counts the tables of the
// longer ones and not the events. A chain may instead predict the outcome's
// class, and leave the choice within the class to a Partition.
//
// The chains are mixed. Contexts fall into buckets by how often, and with how
// many outcomes, they were seen; each level and bucket has its own discount d,
// strength θ and factor in its chain's weight. Nothing in a weight depends on the
// outcome, so the mixture sums to one in every context, seen or not.
//
// # Invariants
//
// A context has only outcomes that the next shorter one has. Every discount is
// below one and every strength above zero, so every probability is above zero.
//
// # Cost
//
// Counting sorts the events once for each level. A Dist holds the counts, and its Table, which
// has the smoothing already applied, scores an event in at most two hash probes a level.
package smooth

import (
	"errors"
	"slices"
)

// Limits on a Spec. They fix the size of scratch memory, so that scoring needs no allocation.
const (
	// MaxChains is the most chains in a Spec, and the most partitions.
	MaxChains = 12
	// MaxDepth is the most features in one chain or partition.
	MaxDepth = 9
	// MaxOutcomes keeps the size of a context's hash table within 24 bits.
	MaxOutcomes = 1 << 23
	// maxFeatures and maxGateValues only bound what a damaged file can ask for.
	maxFeatures   = 256
	maxGateValues = 1 << 16
)

// Spec is the shape of a distribution. Features are named by their index in the
// list that comes with each event; their values are any int32 from 0 up. Pack
// several facts into one feature to add them at one level.
type Spec struct {
	// Outcomes is the number of outcomes, which run from 0.
	Outcomes int
	// Features is the length of each event's list of features.
	Features   int
	Chains     []Chain
	Partitions []Partition
	Gates      []Gate
}

// Chain is one path of backing off, from all its features to none.
type Chain struct {
	// Features are in order from the most general, which is dropped last.
	Features []int
	// Partition is 0 for a chain that predicts the outcome itself, and k for one
	// that predicts its class in Spec.Partitions[k−1].
	Partition int
	// MinCounts bounds memory. Its entry i is the least weight of events for which a context that ends
	// in Features[i] is kept. Levels beyond its length keep every context.
	MinCounts []int
}

// Partition groups the outcomes into classes.
type Partition struct {
	// Class gives each outcome's class. Every class up to the largest needs a member.
	Class []int32
	// Features condition the choice of an outcome within its class.
	Features []int
}

// Gate lets the weights of the chains depend on a feature with few values.
type Gate struct {
	Feature int
	// Values is the number of values; larger ones count as the last.
	Values int
}

// Events is a list of observations. The zero value is empty and ready.
type Events struct {
	outcomes []int32
	features []int32
	weights  []uint8
}

// Add appends an observation that counts weight times in training. It copies the features.
func (e *Events) Add(features []int32, outcome int32, weight uint8) {
	e.outcomes, e.features, e.weights = append(e.outcomes, outcome), append(e.features, features...), append(e.weights, weight)
}

// Grow makes room for n more observations of the given number of features.
func (e *Events) Grow(n, features int) {
	e.outcomes, e.features = slices.Grow(e.outcomes, n), slices.Grow(e.features, n*features)
}

// Len returns the number of observations.
func (e *Events) Len() int { return len(e.outcomes) }

// At returns observation i. The caller must not change the features.
func (e *Events) At(i int) (features []int32, outcome int32) {
	width := len(e.features) / len(e.outcomes)
	return e.features[i*width:][:width], e.outcomes[i]
}

func (e *Events) check(spec *Spec) error {
	if len(e.features) != e.Len()*spec.Features {
		return errors.New("an event has the wrong number of features")
	}
	if e.Len() > 0 && (slices.Min(e.outcomes) < 0 || int(slices.Max(e.outcomes)) >= spec.Outcomes) {
		return errors.New("an event's outcome is out of range")
	}
	if len(e.features) > 0 && slices.Min(e.features) < 0 {
		return errors.New("an event has a negative feature")
	}
	return nil
}

func (s *Spec) check() error {
	if s.Outcomes < 1 || s.Outcomes > MaxOutcomes || s.Features < 0 || s.Features > maxFeatures {
		return errors.New("the number of outcomes or features is out of range")
	}
	if len(s.Chains) < 1 || max(len(s.Chains), len(s.Partitions), len(s.Gates)) > MaxChains {
		return errors.New("the number of chains, partitions or gates is out of range")
	}
	for _, c := range s.Chains {
		if !s.hasFeatures(c.Features) || len(c.MinCounts) > MaxDepth || c.Partition < 0 || c.Partition > len(s.Partitions) {
			return errors.New("a chain is too long, or names a missing feature or partition")
		}
	}
	for _, p := range s.Partitions {
		if !s.hasFeatures(p.Features) || len(p.Class) != s.Outcomes ||
			slices.Min(p.Class) < 0 || int(slices.Max(p.Class)) >= s.Outcomes || slices.Contains(p.sizes(), 0) {
			return errors.New("a partition has a missing feature, an outcome with no class, or an empty class")
		}
	}
	for _, g := range s.Gates {
		if !s.hasFeatures([]int{g.Feature}) || g.Values < 1 || g.Values > maxGateValues {
			return errors.New("a gate names a missing feature, or its number of values is out of range")
		}
	}
	return nil
}

func (s *Spec) hasFeatures(features []int) bool {
	return len(features) <= MaxDepth && !slices.ContainsFunc(features, func(f int) bool { return f < 0 || f >= s.Features })
}

// sizes returns the number of outcomes in each class.
func (p *Partition) sizes() []int32 {
	sizes := make([]int32, slices.Max(p.Class)+1)
	for _, class := range p.Class {
		sizes[class]++
	}
	return sizes
}
