package nbest

import (
	"errors"
	"strings"
)

// isNematus reports whether a line has an id and words, and if it has a third field, that is numbers.
func isNematus(line string) bool {
	parts := strings.Split(line, mosesBar)
	return len(parts) == 2 || len(parts) == 3 && trim(parts[2]) != "" && allAre(strings.Fields(parts[2]), isNumber)
}

// nematusParser reads "id ||| words ||| score", which recognisers' scripts write too, and "id ||| words". Older versions of
// Nematus write a cost, which shows as it is positive and rises. Rescoring appends further numbers, which become features.
func (r *Reader) nematusParser(c *cursor) parser {
	var totals Totals
	unscored := c.peek() && strings.Count(c.Text(), mosesBar) == 1
	return func() (*List, error) {
		list, err := c.collect(mosesID, func(list *List) error { return c.addNematus(list, unscored) })
		if err != nil || r.options.Totals != "" || unscored {
			return list, err
		}
		first, last := list.Hypotheses[0].Score, list.Hypotheses[len(list.Hypotheses)-1].Score
		switch {
		case totals != "":
		case first < 0 || first > last:
			totals = Scores
		case first < last:
			totals, list.Translation = Costs, isDigits(list.ID)
		}
		if totals == Costs && (first > last || first < 0) || totals == Scores && 0 < first && first < last {
			return nil, list.errorf("the signs and order of the totals do not tell whether higher or lower is better; "+
				"set %s to scores, costs or probabilities", totalsOption)
		}
		return list, list.toScores(totals)
	}
}

func (c *cursor) addNematus(list *List, unscored bool) error {
	parts := strings.Split(c.Text(), mosesBar)
	if !isNematus(c.Text()) || unscored != (len(parts) == 2) {
		return c.at(errors.New("the line is not of the form id ||| words ||| score, or lacks a score that others have; " +
			"it may have been cut off"))
	}
	if scoreLike().MatchString(list.ID) {
		return c.Errorf("starts with a score, where an id should be; %w", nameFields(guessColumns(parts)))
	}
	h := Hypothesis{Text: trim(parts[1])}
	if list.Unscored = unscored; !unscored {
		numbers, _, err := parseMosesFeatures(parts[2])
		if err != nil {
			return c.at(err)
		}
		h.Score, h.Features = numbers[0].Value, numbers[1:]
	}
	list.Hypotheses = append(list.Hypotheses, h)
	return nil
}
