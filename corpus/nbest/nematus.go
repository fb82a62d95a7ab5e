package nbest

import (
	"errors"
	"strings"
)

// isNematus reports whether a line has three fields, of which the last is numbers.
func isNematus(line string) bool {
	parts := strings.Split(line, mosesBar)
	return len(parts) == 3 && trim(parts[2]) != "" && allAre(strings.Fields(parts[2]), isNumber)
}

// nematusParser reads "id ||| words ||| score". Older versions write a cost and newer ones a log
// probability, so the sign tells which. Rescoring appends further numbers, which become features.
func (r *Reader) nematusParser(c *cursor) parser {
	var totals Totals
	return func() (*List, error) {
		list, err := c.collect(mosesID, c.addNematus)
		if err != nil || r.options.Totals != "" {
			return list, err
		}
		first, last := list.Hypotheses[0].Score, list.Hypotheses[len(list.Hypotheses)-1].Score
		if totals == "" && first < 0 {
			totals = Scores
		}
		if totals == "" && max(first, last) > 0 {
			totals = Costs
		}
		if totals == Costs && (first > last || first < 0) || totals == Scores && first > 0 {
			return nil, list.errorf("the signs and order of the totals do not tell whether higher or lower is better; "+
				"set %s to scores, costs or probabilities", totalsOption)
		}
		return list, list.toScores(totals)
	}
}

func (c *cursor) addNematus(list *List) error {
	if !isNematus(c.Text()) {
		return c.at(errors.New("the line is not of the form id ||| words ||| score; it may have been cut off"))
	}
	parts := strings.Split(c.Text(), mosesBar)
	numbers, _, err := parseMosesFeatures(parts[2])
	if err != nil {
		return c.at(err)
	}
	list.Hypotheses = append(list.Hypotheses, Hypothesis{Text: trim(parts[1]), Score: numbers[0].Value, Features: numbers[1:]})
	return nil
}
