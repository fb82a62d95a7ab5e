package nbest

import (
	"math"
	"slices"

	"github.com/chartlm/chartlm/internal/option"
)

// Totals says what the totals of a list are.
type Totals string

// The kinds of total.
const (
	Scores        Totals = "scores"        // higher is better
	Costs         Totals = "costs"         // lower is better, so a Reader negates them
	Probabilities Totals = "probabilities" // from 0 to 1, so a Reader takes their logs
)

const totalsOption option.Name = "nbest.Options.Totals"

// Check returns an error unless t is one of the kinds, or empty.
func (t Totals) Check() error {
	if !slices.Contains([]Totals{"", Scores, Costs, Probabilities}, t) {
		return option.Errorf("%s is %q; give scores, costs or probabilities", totalsOption, t)
	}
	return nil
}

// toScores converts totals of the given kind.
func (l *List) toScores(kind Totals) error {
	if l.Unscored {
		if l.rankScores(); kind == Costs || kind == Probabilities {
			return l.errorf("the list has no scores, so they are not %s; set %s to scores, or leave it out", kind, totalsOption)
		}
		return nil
	}
	for i, h := range l.Hypotheses {
		switch {
		case math.IsInf(h.Score, -1): // a failure, whatever the kind
		case kind == Costs:
			l.Hypotheses[i].Score = 0 - h.Score
		case kind == Probabilities && (h.Score < 0 || h.Score > 1):
			return l.errorf("the total %v is no probability; set %s to scores or costs", h.Score, totalsOption)
		case kind == Probabilities:
			l.Hypotheses[i].Score = math.Log(h.Score)
		}
	}
	return nil
}

// A totalsCheck watches for totals that are not log scores. It goes by most of the lists,
// since in a file that is in no order some rise by chance.
type totalsCheck struct {
	// varied counts the lists whose totals differ, and first is the first of those.
	varied int
	first  *List
	// These count the lists that start with their worst, that lie between 0 and 1, and that do not start with their best.
	rising, fractions, unsorted int
}

func (c *totalsCheck) add(list *List) {
	var totals []float64
	for _, h := range list.Hypotheses {
		if !math.IsInf(h.Score, -1) {
			totals = append(totals, h.Score)
		}
	}
	if list.Unscored || len(totals) == 0 || slices.Min(totals) == slices.Max(totals) {
		return
	}
	lowest, highest := slices.Min(totals), slices.Max(totals)
	if c.varied++; c.varied == 1 {
		c.first = list
	}
	if slices.IsSorted(totals) || totals[0] == lowest && lowest > 0 { // costs can be ranked by length as well
		c.rising++
	}
	if lowest >= 0 && highest <= 1 {
		c.fractions++
	}
	if totals[0] < highest {
		c.unsorted++
	}
}

// refusal returns an error if the lists so far cannot be trusted without a further option.
func (c *totalsCheck) refusal(o Options) error {
	const enoughForScale = 10
	most := func(lists int) bool { return 3*lists > 2*c.varied }
	switch {
	case o.IgnoreTotals:
	case o.Format == Kaldi && o.AcousticScale == 0 && c.varied >= enoughForScale && most(c.unsorted):
		return c.first.errorf("most lists are not in the order of their totals, so Kaldi did not make them at a scale of %v; "+
			"set %s to the one that it used", kaldiAcousticScale, option.Name("nbest.Options.AcousticScale"))
	case o.Totals != "" || o.Format.fixesTotals():
	case most(c.rising):
		return c.first.errorf("the totals rise down the list; set %s to costs if lower is better, "+
			"and otherwise to scores or probabilities", totalsOption)
	case most(c.fractions):
		return c.first.errorf("the totals lie between 0 and 1, unlike log probabilities; set %s to probabilities, "+
			"or to scores to take them as they are", totalsOption)
	}
	return nil
}
