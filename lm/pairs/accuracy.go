package pairs

import (
	"math"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/chartlm/chartlm/lm"
)

// tieTolerance is relative. It covers the rounding of the same terms added in another order.
const tieTolerance = 1e-12

// Tally counts the outcomes of a set of pairs. Correct and Ties have an entry for each of Results.Models.
type Tally struct {
	Name          string
	Pairs         int
	Correct, Ties []int
}

// Accuracy returns the percentage of pairs that model i got right. A tie is wrong.
func (t *Tally) Accuracy(i int) float64 { return 100 * float64(t.Correct[i]) / float64(t.Pairs) }

// Interval returns the 95% Wilson score interval of Accuracy.
func (t *Tally) Interval(i int) (low, high float64) {
	const z = 1.959963984540054
	n, correct := float64(t.Pairs), float64(t.Correct[i])
	center := (correct + z*z/2) / (n + z*z)
	radius := z * math.Sqrt(correct*(n-correct)/n+z*z/4) / (n + z*z)
	return 100 * max(0, center-radius), 100 * min(1, center+radius)
}

func (t *Tally) add(good, bad []float64) {
	if t.Pairs == 0 {
		t.Correct, t.Ties = make([]int, len(good)), make([]int, len(good))
	}
	t.Pairs++
	for i := range good {
		switch {
		case isTie(good[i], bad[i]):
			t.Ties[i]++
		case good[i] > bad[i]:
			t.Correct[i]++
		}
	}
}

func isTie(a, b float64) bool {
	return a == b || math.Abs(a-b) <= tieTolerance*min(math.Abs(a), math.Abs(b))
}

// A Breakdown has a Tally for each name, in order of first appearance.
type Breakdown struct {
	Tallies []*Tally
	byName  map[string]*Tally
}

func (b *Breakdown) add(name string, good, bad []float64) {
	if name == "" {
		return
	}
	if b.byName == nil {
		b.byName = map[string]*Tally{}
	}
	key := groupKey(name)
	if b.byName[key] == nil {
		b.byName[key] = &Tally{Name: name}
		b.Tallies = append(b.Tallies, b.byName[key])
	}
	b.byName[key].add(good, bad)
}

// groupKey is the same for names that differ only in letter case, width or a final stop.
func groupKey(name string) string {
	return strings.ToLower(strings.TrimRight(norm.NFKC.String(name), ".,;"))
}

// Results holds the accuracy of each model, overall and in parts.
type Results struct {
	// Models ends with the mixture if there are several.
	Models             []lm.Name
	All                Tally
	Groups, Categories Breakdown
}

// newResults returns empty results for the named models.
func newResults(names []lm.Name) *Results { return &Results{Models: lm.WithMixture(names)} }

// add counts a pair, given the scores of its sentences.
func (r *Results) add(pair Pair, goodScore, badScore lm.Score) {
	good, bad := r.logProbs(goodScore), r.logProbs(badScore)
	r.All.add(good, bad)
	r.Groups.add(pair.Group, good, bad)
	r.Categories.add(pair.Category, good, bad)
}

func (r *Results) logProbs(score lm.Score) (logProbs []float64) {
	for _, model := range score.Models {
		logProbs = append(logProbs, model.LogProb)
	}
	return append(logProbs, score.Mixture)[:len(r.Models)]
}
