package rerank

// Posteriors are a softmax of a list's sums, and confidence is a logistic regression on the winner's posterior and a few
// of its features. Each is fitted by likelihood, under a penalty that keeps a few lists from making it sure of anything.

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Calibration turns weighted sums into probabilities.
type Calibration struct {
	// Scale multiplies the sums before their softmax.
	Scale float64 `json:"scale"`
	// The log odds that the choice is right are Bias and a weighted sum of: the log odds of its text's posterior;
	// log(1 + words); log(1 + consensus_errors), or for translations consensus / 100; and asinh(score).
	Bias      float64 `json:"bias"`
	Posterior float64 `json:"posterior"`
	Words     float64 `json:"words"`
	Consensus float64 `json:"consensus"`
	Score     float64 `json:"score"`
}

func (c *Calibration) coefficients() []*float64 {
	return []*float64{&c.Bias, &c.Posterior, &c.Words, &c.Consensus, &c.Score}
}

func (c *Calibration) check() error {
	if c != nil && !(c.Scale > 0) {
		return errors.New(`the calibration's "scale" must be above 0`)
	}
	return nil
}

// calibration returns that for a list. Weights that have none are taken for log odds, with the defaults' confidence.
func (w *Weights) calibration(t *Table) Calibration {
	switch {
	case w.Calibration != nil:
		return *w.Calibration
	case w.defaults != nil:
		return w.policy(t).Calibration
	}
	c := defaultPolicies().nats.Calibration
	if w.Metric != WER {
		c = defaultPolicies().translation.Calibration
	}
	c.Scale = 1
	return c
}

func (c Calibration) posteriors(sums []float64) []float64 {
	posteriors := floats.ScaleTo(make([]float64, len(sums)), c.Scale, sums)
	softmax(posteriors)
	return posteriors
}

// confidenceInputs returns what Calibration.coefficients multiply.
func (w *Weights) confidenceInputs(t *Table, posteriors []float64, best int) []float64 {
	const surest = 1e-3 // a list does not hold all that might have been said
	share := 0.0
	for i, posterior := range posteriors {
		share += oneIf(t.same[i] == t.same[best]) * posterior
	}
	if share = min(max(share, surest), 1-surest); len(posteriors) == 1 {
		share = 0.5 // as it won against nothing
	}
	consensus := 0.0
	if column := t.Column(Consensus); w.translates(t) && column != nil {
		consensus = column[best] / 100
	} else if column := t.Column(ConsensusErrors); column != nil {
		consensus = math.Log1p(column[best])
	}
	return []float64{
		1, math.Log(share / (1 - share)), math.Log1p(t.Column(Words)[best]), consensus, math.Asinh(t.Column(Score)[best]),
	}
}

// confidence returns the probability that a row is right, given the sums of all.
func (w *Weights) confidence(t *Table, sums []float64, best int) float64 {
	c := w.calibration(t)
	coefficients := mapped(c.coefficients(), func(p *float64) float64 { return *p })
	return logistic(floats.Dot(coefficients, w.confidenceInputs(t, c.posteriors(sums), best)))
}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// isRight reports whether a choice has no errors, or for BLEU and chrF whether none in its list is better.
func (m Measure) isRight(chosen, oracle Counts) bool {
	if m.Metric == WER {
		return chosen.WER.Errors() == 0
	}
	return m.sentenceScore(chosen) >= m.sentenceScore(oracle)
}

// calibrate sets w.Calibration from tables with counts.
func (w *Weights) calibrate(ctx context.Context, tables []*Table) {
	sums := mapped(tables, w.sums)
	c := Calibration{Scale: w.fitScale(ctx, tables, slices.Clone(sums))}
	inputs, right := make([][]float64, len(tables)), make([]float64, len(tables))
	for i, t := range tables {
		best := floats.MaxIdx(sums[i])
		inputs[i] = w.confidenceInputs(t, c.posteriors(sums[i]), best)
		right[i] = oneIf(w.isRight(w.countsOf(t, best), w.countsOf(t, w.oracle(t))))
	}
	const penalty = 0.5
	fitted := minimise(ctx, func(point, gradient []float64) (loss float64) {
		clear(gradient)
		for i, row := range inputs {
			x := floats.Dot(point, row)
			loss += max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) - right[i]*x
			floats.AddScaled(gradient, logistic(x)-right[i], row)
		}
		return loss
	}, len(tables), penalty, make([]float64, len(c.coefficients())))
	for k, coefficient := range c.coefficients() {
		*coefficient = round(fitted[k])
	}
	w.Calibration = &c
}

// fitScale returns the scale under which the best hypotheses of each list are likeliest. It changes sums.
func (w *Weights) fitScale(ctx context.Context, tables []*Table, sums [][]float64) float64 {
	// The variable is the log of the scale, in a unit that leaves the softmax soft. On a few lists it stays near 0.
	const startingRange = 5 // of a typical list's log odds
	var ranges []float64
	isBest := make([][]float64, len(tables))
	for i, t := range tables {
		rows := w.eligible(t)
		sums[i] = pick(sums[i], rows)
		scores := pick(w.sentenceScores(t), rows)
		top, highest := floats.Max(scores), floats.Max(sums[i])
		isBest[i] = mapped(scores, func(score float64) float64 { return oneIf(score == top) })
		if varies(sums[i]) {
			ranges = append(ranges, highest-floats.Min(sums[i]))
		}
	}
	if len(ranges) == 0 {
		return 1
	}
	slices.Sort(ranges)
	const penalty, rarest = 2, 1e-3 // which bounds what one wild list can do
	unit := ranges[len(ranges)/2] / startingRange
	fitted := minimise(ctx, func(point, gradient []float64) (loss float64) {
		c := Calibration{Scale: math.Exp(point[0]) / unit}
		gradient[0] = 0
		for i, row := range sums {
			posteriors := c.posteriors(row)
			mean := floats.Dot(posteriors, row)
			floats.Mul(posteriors, isBest[i])
			share := floats.Sum(posteriors)
			loss -= math.Log(share + rarest)
			gradient[0] -= c.Scale * (floats.Dot(posteriors, row) - share*mean) / (share + rarest)
		}
		return loss
	}, len(tables), penalty, []float64{0})
	return round(math.Exp(fitted[0]) / unit)
}

// calibrationError is the mean gap, in percent, between confidence and the share that is right, over ten bins of equal width.
func (m Measure) calibrationError(outcomes []Outcome) float64 {
	var gaps [10]float64
	count := 0.0
	for _, o := range outcomes {
		if p := o.Confidence; p != nil && *p >= 0 {
			gaps[int(min(*p*10, 9))] += *p - oneIf(m.isRight(o.Chosen, o.Oracle))
			count++
		}
	}
	return 100 * floats.Norm(gaps[:], 1) / max(count, 1)
}
