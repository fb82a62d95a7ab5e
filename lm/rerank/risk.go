package rerank

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/corpus/metric"
)

// A loss is a smooth function of summed counts, in words. It writes its gradient to partials.
type loss func(counts, partials []float64) float64

// risk is the loss of the counts that are expected when each list's hypothesis is drawn from a softmax.
type risk struct {
	lists []riskList
	loss  loss
	// settled sums the counts of the lists in which no choice changes them.
	settled []float64
	// expected, partials and costs are scratch.
	expected, partials, costs []float64
}

// A riskList has a row for each scaled feature that varies in the list and for each count, and a column for each hypothesis.
type riskList struct {
	features, counts [][]float64
	// weightOf has, for each row of features, the index of its weight.
	weightOf []int
	probs    []float64
}

// newRisk takes the measure and the eligible rows from w.
func newRisk(tables []*Table, w *Weights, names []string, scales []float64) *risk {
	r, m := &risk{loss: errorLoss, lists: make([]riskList, 0, len(tables))}, w.Measure
	switch m.Metric {
	case BLEU:
		r.loss = bleuLoss(m.referenceWords(tables))
	case ChrF:
		r.loss = chrFLoss(m.referenceWords(tables))
	}
	width := len(tables[0].counts)
	r.settled, r.expected, r.partials = make([]float64, width), make([]float64, width), make([]float64, width)
	index := map[string]int{}
	for k, name := range names {
		index[name] = k
	}
	// Every step reads all the rows, so they lie side by side: scattered, they miss the cache more the more there are.
	var slab []float64
	place := func(row []float64) []float64 {
		if cap(slab)-len(slab) < len(row) {
			slab = make([]float64, 0, max(len(row), 1<<16))
		}
		slab = append(slab, row...)
		return slab[len(slab)-len(row):]
	}
	for _, t := range tables {
		if rows := w.eligible(t); len(rows) < len(t.counts[0]) {
			t = t.keep(rows)
		}
		if !slices.ContainsFunc(t.counts, varies) {
			floats.Add(r.settled, mapped(t.counts, func(column []float64) float64 { return column[0] }))
			continue
		}
		list := riskList{counts: mapped(t.counts, place), probs: place(t.counts[0])}
		for c, column := range t.Columns {
			if k, wanted := index[t.Names[c]]; wanted && varies(column) {
				row := mapped(column, func(value float64) float64 { return (value - column[0]) / scales[k] })
				list.features, list.weightOf = append(list.features, place(row)), append(list.weightOf, k)
			}
		}
		r.lists, r.costs = append(r.lists, list), slices.Grow(r.costs, len(list.probs))
	}
	return r
}

// tunedTerms is terms with WER's errors all counted as substitutions, so that there is one term for them and not three.
func (m Measure) tunedTerms(c *Counts) []*int {
	if m.Metric != WER {
		return m.terms(c)
	}
	c.WER = metric.WordErrors{Words: c.WER.Words, Substitutions: c.WER.Errors()}
	return []*int{&c.WER.Substitutions, &c.WER.Words}
}

// countColumns returns what Table.counts keeps of counts.
func (m Measure) countColumns(counts []Counts) [][]float64 {
	var columns [][]float64
	for i, c := range counts {
		for k, field := range m.tunedTerms(&c) {
			if i == 0 {
				columns = append(columns, make([]float64, len(counts)))
			}
			columns[k][i] = float64(*field)
		}
	}
	return columns
}

// sumCounts adds up the counts of one row of each table.
func (m Measure) sumCounts(tables []*Table, rows []int) (sum Counts) {
	fields := m.tunedTerms(&sum)
	for i, t := range tables {
		for k, column := range t.counts {
			*fields[k] += int(column[rows[i]])
		}
	}
	return sum
}

func (m Measure) referenceWords(tables []*Table) float64 {
	return m.sumCounts(tables, make([]int, len(tables))).referenceWords()
}

// evaluate returns the risk under weights, and writes its gradient.
func (r *risk) evaluate(weights, gradient []float64) float64 {
	copy(r.expected, r.settled)
	for _, list := range r.lists {
		clear(list.probs)
		for k, row := range list.features {
			floats.AddScaled(list.probs, weights[list.weightOf[k]], row)
		}
		softmax(list.probs)
		for k, row := range list.counts {
			r.expected[k] += floats.Dot(list.probs, row)
		}
	}
	value := r.loss(r.expected, r.partials)
	// The derivative by a weight is the covariance, within each list, of its feature and the linearised loss.
	clear(gradient)
	for _, list := range r.lists {
		costs := r.costs[:len(list.probs)]
		clear(costs)
		for k, row := range list.counts {
			floats.AddScaled(costs, r.partials[k], row)
		}
		floats.AddConst(-floats.Dot(list.probs, costs), costs)
		floats.Mul(costs, list.probs)
		for k, row := range list.features {
			gradient[list.weightOf[k]] += floats.Dot(costs, row)
		}
	}
	return value
}

func softmax(values []float64) {
	highest := floats.Max(values)
	for i, value := range values {
		values[i] = math.Exp(value - highest)
	}
	floats.Scale(1/floats.Sum(values), values)
}

func errorLoss(counts, partials []float64) float64 {
	partials[0] = 1
	return counts[0]
}

// The places of BLEU's counts in a vector.
const (
	referenceAt = 0
	matchedAt   = 1
	totalAt     = 1 + metric.BLEUOrder
)

const (
	// countSmoothing is added to each count, so that a few short sentences still have a gradient.
	countSmoothing = 0.1
	// brevityRounding is the width, as a share of the length, over which the brevity penalty's corner is rounded.
	brevityRounding = 0.002
)

// bleuLoss is −BLEU times the number of reference words, which puts it on the scale of word errors.
func bleuLoss(words float64) loss {
	return func(counts, partials []float64) float64 {
		logBLEU := 0.0
		for n := range metric.BLEUOrder {
			matched, total := counts[matchedAt+n]+countSmoothing, counts[totalAt+n]+countSmoothing
			logBLEU += math.Log(matched/total) / metric.BLEUOrder
			partials[matchedAt+n], partials[totalAt+n] = 1/(metric.BLEUOrder*matched), -1/(metric.BLEUOrder*total)
		}
		length := counts[totalAt] + countSmoothing
		shortfall := counts[referenceAt]/length - 1
		rounded := math.Hypot(shortfall, brevityRounding)
		logBLEU -= (shortfall + rounded) / 2 // a smooth max(shortfall, 0)
		active := (1 + shortfall/rounded) / 2
		partials[referenceAt] = -active / length
		partials[totalAt] += active * (shortfall + 1) / length

		value := -words * math.Exp(logBLEU)
		floats.Scale(value, partials)
		return value
	}
}

// chrFLoss is −chrF times the number of reference words.
func chrFLoss(words float64) loss {
	const order, recallWeight = metric.ChrFOrder, metric.ChrFBeta * metric.ChrFBeta
	return func(counts, partials []float64) float64 {
		count := func(i int) float64 { return counts[i] + countSmoothing }
		var precision, recall float64
		for n := range order {
			precision += count(n) / count(order+n) / order
			recall += count(n) / count(2*order+n) / order
		}
		denominator := recallWeight*precision + recall
		scale := -words * (1 + recallWeight) / denominator
		byPrecision := scale * recall * recall / denominator / order
		byRecall := scale * recallWeight * precision * precision / denominator / order
		for n := range order {
			matched, total, reference := count(n), count(order+n), count(2*order+n)
			partials[n] = byPrecision/total + byRecall/reference
			partials[order+n] = -byPrecision * matched / (total * total)
			partials[2*order+n] = -byRecall * matched / (reference * reference)
		}
		return scale * precision * recall
	}
}
