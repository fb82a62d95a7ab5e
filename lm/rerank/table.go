package rerank

import (
	"math"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/corpus/nbest"
)

const (
	// failurePenalty is how far below its list's lowest score a hypothesis of probability zero is put: about one rare word.
	failurePenalty = 10
	// allFailed stands in where no hypothesis has a score. Being the same for all, it does not rank them.
	allFailed = -1000
)

// Table holds the features of a list, with a row for each hypothesis that is still in the running. All values are finite.
type Table struct {
	Names []string
	// Columns has, for each name, a value for each row.
	Columns [][]float64
	// Failure says why a model could not score some hypothesis, if one could not.
	Failure error

	// index has each row's place in the list, and same that of the first hypothesis with its text.
	index, same []int
	// texts has what the models get of each row, and earlier their context.
	texts, earlier []string
	// sizes are those of lengths, and impossible marks the rows whose total was −Inf.
	sizes      []float64
	impossible []bool
	// counts has a column for each of Measure.tunedTerms, in tuning.
	counts [][]float64
	// sparse names those of the list's own features that some hypothesis lacks.
	sparse []string
	// translation is the list's, and inNats says that its totals can be taken for natural logs.
	translation, inNats bool
}

// Column returns the values of the named feature, or nil.
func (t *Table) Column(name string) []float64 {
	if t == nil {
		return nil
	}
	if i := slices.Index(t.Names, name); i >= 0 && i < len(t.Columns) {
		return t.Columns[i]
	}
	return nil
}

func isNotFinite(x float64) bool { return math.IsInf(x, 0) || math.IsNaN(x) }

// add appends a column, after replacing the values that are not finite.
func (t *Table) add(name string, column []float64) {
	t.Names, t.Columns = append(t.Names, name), append(t.Columns, column)
	if !slices.ContainsFunc(column, isNotFinite) {
		return
	}
	floor := float64(allFailed)
	finite := slices.DeleteFunc(slices.Clone(column), isNotFinite)
	if len(finite) > 0 {
		floor = slices.Min(finite) - failurePenalty
	}
	for i, value := range column {
		if isNotFinite(value) {
			column[i] = floor
		}
	}
}

func mapped[From, To any](values []From, f func(From) To) []To {
	results := make([]To, len(values))
	for i, value := range values {
		results[i] = f(value)
	}
	return results
}

// pick returns the values in the given rows, if there are values.
func pick[T any](values []T, rows []int) []T {
	if values == nil {
		return nil
	}
	return mapped(rows, func(i int) T { return values[i] })
}

func (t *Table) allRows() []int {
	rows := make([]int, len(t.Column(Score)))
	for i := range rows {
		rows[i] = i
	}
	return rows
}

// keep returns a copy with only the given rows.
func (t *Table) keep(rows []int) *Table {
	kept, picked := *t, func(column []float64) []float64 { return pick(column, rows) }
	kept.Names, kept.Columns, kept.counts = slices.Clone(t.Names), mapped(t.Columns, picked), mapped(t.counts, picked)
	kept.index, kept.same, kept.texts = pick(t.index, rows), pick(t.same, rows), pick(t.texts, rows)
	kept.sizes, kept.impossible = pick(t.sizes, rows), pick(t.impossible, rows)
	return &kept
}

// decided reports whether no model could tell the rows apart.
func (t *Table) decided(rows []int) bool {
	return !slices.ContainsFunc(rows, func(i int) bool { return t.texts[i] != t.texts[rows[0]] })
}

// weightedSums returns each row's sum over the features that t has. It adds in order of name, to round alike every time.
func (t *Table) weightedSums(weights map[string]float64) []float64 {
	sums := make([]float64, len(t.Column(Score)))
	used := make([]int, 0, 16)
	for k, name := range t.Names {
		if weights[name] != 0 {
			used = append(used, k)
		}
	}
	slices.SortFunc(used, func(a, b int) int { return strings.Compare(t.Names[a], t.Names[b]) })
	for _, k := range used {
		weight := weights[t.Names[k]]
		for i, value := range t.Columns[k] {
			sums[i] += float64(weight * value) // the conversion forbids a fused multiply-add, which only some processors have
		}
	}
	return sums
}

// argmax returns the first of rows that has the highest value.
func argmax(values []float64, rows []int) int {
	best := rows[0]
	for _, i := range rows {
		if values[i] > values[best] {
			best = i
		}
	}
	return best
}

// annotationPrefix keeps our features apart from a decoder's.
const annotationPrefix = "chartlm_"

// annotations returns each hypothesis's features other than the list's own, and those that serve only the defaults.
func (t *Table) annotations() [][]nbest.Feature {
	return mapped(t.allRows(), func(i int) (added []nbest.Feature) {
		for k, name := range t.Names {
			if name != Score && !strings.HasPrefix(name, ListPrefix) && !slices.Contains(defaultsOnly(), name) {
				// Five decimals are more than a decoder gives its own scores.
				added = append(added, nbest.Feature{Name: annotationPrefix + name, Value: math.Round(t.Columns[k][i]*1e5) / 1e5})
			}
		}
		return added
	})
}
