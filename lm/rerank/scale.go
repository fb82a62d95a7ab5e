package rerank

// This file chooses the features to tune, and the scale that puts them on an equal footing under the L2 penalty.

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
)

// varianceQuantile caps the lists' variances, so that a few wild scores do not set a feature's scale.
const varianceQuantile = 0.99

// featureStats describe one feature over all the lists.
type featureStats struct {
	name  string
	lists int
	// variances has an entry for each list within which the feature varies.
	variances []float64
	// sparse means that some hypothesis lacks it, and distinct that it does not just repeat the total.
	sparse, distinct bool
}

func varies(column []float64) bool { return len(column) > 0 && slices.Min(column) < slices.Max(column) }

// gatherStats returns the features in the order in which they first appear.
func gatherStats(tables []*Table) (all []*featureStats) {
	byName, unfitted := map[string]*featureStats{}, defaultsOnly()
	for _, t := range tables {
		totals := t.Column(Score)
		for k, name := range t.Names {
			if slices.Contains(unfitted, name) {
				continue
			}
			s := byName[name]
			if s == nil {
				s = &featureStats{name: name, distinct: name == Score}
				all, byName[name] = append(all, s), s
			}
			column := t.Columns[k]
			s.lists++
			s.distinct = s.distinct || !slices.Equal(column, totals)
			if varies(column) {
				s.variances = append(s.variances, stat.PopVariance(column, nil))
			}
		}
		for _, name := range t.sparse {
			byName[name].sparse = true
		}
	}
	for _, s := range all {
		s.sparse = s.sparse || s.lists < len(tables) && strings.HasPrefix(s.name, ListPrefix)
	}
	return all
}

// chooseFeatures returns the features that are sparse or in every list, that vary within some list and that
// do not repeat the total, with the scale of each, and those that are sparse. Without repeats the weights serve other formats.
func chooseFeatures(tables []*Table) (names []string, scales []float64, sparse []string) {
	for _, s := range gatherStats(tables) {
		if len(s.variances) == 0 || !s.distinct || !s.sparse && s.lists < len(tables) {
			continue
		}
		if scale := s.stdDev(len(tables)); scale > 0 {
			names, scales = append(names, s.name), append(scales, scale)
			if s.sparse {
				sparse = append(sparse, s.name)
			}
		}
	}
	return names, scales, sparse
}

// stdDev returns the standard deviation within lists. For a sparse feature it is over
// the lists where the feature varies, as a rare one would otherwise escape the penalty.
func (s *featureStats) stdDev(lists int) float64 {
	slices.Sort(s.variances)
	limit, sum := s.variances[int(varianceQuantile*float64(len(s.variances)-1))], 0.0
	for _, variance := range s.variances {
		sum += min(variance, limit)
	}
	if s.sparse {
		lists = len(s.variances)
	}
	return math.Sqrt(sum / float64(lists))
}
