package metric

import (
	"math"
	"slices"
)

// BLEUOrder is the length of the longest n-gram that BLEU counts.
const BLEUOrder = 4

// BLEUCounts are the sufficient statistics of corpus BLEU (Papineni et al., 2002).
type BLEUCounts struct {
	// Total counts the hypotheses' n-grams, by length from 1, and Matched those that a reference has as often.
	Matched, Total [BLEUOrder]int
	// ReferenceLength sums the length of the reference that is closest to each hypothesis's.
	ReferenceLength int
}

// Add adds other to c.
func (c *BLEUCounts) Add(other BLEUCounts) {
	for n := range BLEUOrder {
		c.Matched[n] += other.Matched[n]
		c.Total[n] += other.Total[n]
	}
	c.ReferenceLength += other.ReferenceLength
}

// Precisions returns the percentage of n-grams matched, by length from 1.
func (c BLEUCounts) Precisions() (precisions [BLEUOrder]float64) {
	for n := range precisions {
		precisions[n] = percent(c.Matched[n], c.Total[n])
	}
	return precisions
}

// BrevityPenalty is the factor, at most 1, for hypotheses shorter than their references.
func (c BLEUCounts) BrevityPenalty() float64 {
	if c.Total[0] >= c.ReferenceLength {
		return 1
	}
	return math.Exp(1 - float64(c.ReferenceLength)/float64(c.Total[0]))
}

// BLEU is the geometric mean of the precisions times the brevity penalty. It is not smoothed.
func (c BLEUCounts) BLEU() float64 {
	if slices.Contains(c.Matched[:], 0) {
		return 0
	}
	return c.SmoothedBLEU()
}

// SmoothedBLEU is BLEU as mteval-v13a and sacreBLEU give it. The first length with
// no match is given half a match, the next a quarter, and so on.
func (c BLEUCounts) SmoothedBLEU() float64 {
	if c.Matched[0] == 0 || c.Total[BLEUOrder-1] == 0 {
		return 0
	}
	product, pseudocount := 1.0, 1.0
	for n, total := range c.Total {
		matched := float64(c.Matched[n])
		if matched == 0 {
			pseudocount /= 2
			matched = pseudocount
		}
		product *= matched / float64(total)
	}
	return 100 * c.BrevityPenalty() * math.Pow(product, 1.0/BLEUOrder)
}

// BLEUReference is one sentence's references, ready to score any number of hypotheses.
type BLEUReference struct {
	maxCounts [BLEUOrder]map[string]int // each n-gram's highest count in one reference
	lengths   []int
}

// NewBLEUReference prepares one or more translations of a sentence.
func NewBLEUReference(references ...[]string) *BLEUReference {
	r := new(BLEUReference)
	for _, reference := range references {
		r.lengths = append(r.lengths, len(reference))
		for n, counts := range countNgrams(reference, BLEUOrder, " ") {
			for ngram, count := range r.maxCounts[n] {
				counts[ngram] = max(counts[ngram], count)
			}
			r.maxCounts[n] = counts
		}
	}
	return r
}

// Compare returns the counts of a hypothesis. Words are compared exactly.
func (r *BLEUReference) Compare(hypothesis []string) BLEUCounts {
	var c BLEUCounts
	for n, counts := range countNgrams(hypothesis, BLEUOrder, " ") {
		c.Total[n], c.Matched[n] = overlap(counts, r.maxCounts[n])
	}
	nearest := math.MaxInt
	for _, length := range r.lengths {
		distance := max(length-len(hypothesis), len(hypothesis)-length)
		if distance < nearest || distance == nearest && length < c.ReferenceLength {
			nearest, c.ReferenceLength = distance, length
		}
	}
	return c
}
