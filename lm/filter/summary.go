package filter

import (
	"maps"
	"math"
	"slices"
)

// Summary says what a job did.
type Summary struct {
	// Records counts all that were read, Kept those written, and ByStatus those of each Status.
	Records, Kept int
	ByStatus      [Broken + 1]int
	// BadFile holds the Broken records, if there were any.
	BadFile string
	// Against says that the values are differences, and not perplexities.
	Against bool
	// Highest is the greatest value that was kept, or -Inf.
	Highest float64

	// counts has how many values lie above edge(k-1), and up to edge(k).
	counts map[int]int
}

// A Bin counts the documents whose values are above the last Bin's Max, and up to its own.
type Bin struct {
	Max   float64
	Count int
}

// perDecade is how many numbers have two significant digits from one power of ten to the next.
const perDecade = 90

func newSummary(against bool) *Summary {
	return &Summary{Against: against, Highest: math.Inf(-1), counts: map[int]int{}}
}

// edge returns the round numbers in order: hundredths for a difference, and for a perplexity two digits, from 1 at 0.
// A division gives what parsing their digits does, so a bound at an edge keeps just the bins up to it.
func (s *Summary) edge(k int) float64 {
	if s.Against {
		return float64(k) / 100
	}
	return float64(10+k%perDecade) * math.Pow10(k/perDecade) / 10
}

func (s *Summary) add(score Score, kept bool) {
	s.Records++
	s.ByStatus[score.Status]++
	if kept {
		s.Kept++
	}
	if score.Status != Scored {
		return
	}
	value := score.value(s.Against)
	if kept {
		s.Highest = max(s.Highest, value)
	}
	k := int(100*value) - 1
	if !s.Against {
		decade := int(math.Log10(max(1, value)))
		k = max(0, decade*perDecade+int(value/math.Pow10(decade)*10)-11)
	}
	for s.edge(k) < value {
		k++
	}
	s.counts[k]++
}

func (s *Summary) merge(more *Summary) {
	s.Records, s.Kept, s.Highest = s.Records+more.Records, s.Kept+more.Kept, max(s.Highest, more.Highest)
	for status, count := range more.ByStatus {
		s.ByStatus[status] += count
	}
	for k, count := range more.counts {
		s.counts[k] += count
	}
}

// Histogram counts all the scored documents, kept or not, in about 20 bins with round edges.
// The first and the last bin also take in the half percent of values that lie furthest out.
func (s *Summary) Histogram() (bins []Bin) {
	keys := slices.Sorted(maps.Keys(s.counts))
	if len(keys) == 0 {
		return nil
	}
	tail := s.ByStatus[Scored] / 200
	first, last := 0, len(keys)-1
	for seen := s.counts[keys[first]]; seen <= tail; seen += s.counts[keys[first]] {
		first++
	}
	for seen := s.counts[keys[last]]; seen <= tail; seen += s.counts[keys[last]] {
		last--
	}
	edges := s.roundEdges(keys[first], keys[last])
	if highest := keys[len(keys)-1]; highest > edges[len(edges)-1] {
		edges = append(edges, highest)
	}
	for _, edge := range edges {
		bin := Bin{Max: s.edge(edge)}
		for ; len(keys) > 0 && keys[0] <= edge; keys = keys[1:] {
			bin.Count += s.counts[keys[0]]
		}
		bins = append(bins, bin)
	}
	return bins
}

// roundEdges returns the finest series of edges, from low to high or just past it, that is short enough.
func (s *Summary) roundEdges(low, high int) (edges []int) {
	const mostBins = 20
	for level := 0; len(edges) == 0 || len(edges) > mostBins; level++ {
		edges = edges[:0]
		for k := low; len(edges) == 0 || edges[len(edges)-1] < high && len(edges) <= mostBins; k++ {
			if s.isEdge(k, level) {
				edges = append(edges, k)
			}
		}
	}
	return edges
}

// isEdge reports whether edge k remains at a level of coarseness. Those of perplexities are about evenly spread in their logs.
func (s *Summary) isEdge(k, level int) bool {
	if s.Against {
		return k%([]int{1, 2, 5}[level%3]*int(math.Pow10(level/3))) == 0
	}
	digits := [][]int{
		{10, 11, 12, 13, 14, 15, 16, 18, 20, 22, 24, 26, 28, 30, 33, 36, 40, 45, 50, 55, 60, 65, 70, 80, 90},
		{10, 12, 15, 20, 25, 30, 40, 50, 60, 80}, {10, 15, 20, 30, 50, 70}, {10, 20, 50},
	}
	switch {
	case level == 0:
		return true
	case level <= len(digits):
		return slices.Contains(digits[level-1], 10+k%perDecade)
	}
	return k%(perDecade*(level-len(digits))) == 0
}
