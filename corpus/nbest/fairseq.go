package nbest

import (
	"math"
	"regexp"
	"strings"
)

// fairseqLine matches the lines that matter: source, hypothesis, detokenised hypothesis and token scores.
var fairseqLine = regexp.MustCompile(`^([SHDP])-(\d+)\t`)

// nextFairseq reads one sentence's lines and passes over all others. Scores are averages
// over tokens, so each is multiplied by the length of the list's first hypothesis. That keeps
// their order and gives them the size of a sentence's log probability.
func (c *cursor) nextFairseq() (*List, error) {
	var list *List
	tokens := 0
	for ; c.peek(); c.take() {
		match := fairseqLine.FindStringSubmatch(c.Text())
		if match == nil || match[1] == "S" {
			continue
		}
		if list == nil {
			list = c.newList(match[2])
		} else if match[2] != list.ID {
			break
		}
		kind, rest := match[1], c.Text()[len(match[0]):]
		if kind != "H" && len(list.Hypotheses) == 0 {
			return nil, c.Errorf("a %s- line has no H- line before it; give fairseq's output with its H- lines, unsorted", kind)
		}
		number, text := cutField(rest)
		switch kind {
		case "H":
			average, err := parseScore(number, math.Ln2)
			if err != nil {
				return nil, c.at(err)
			}
			if len(list.Hypotheses) == 0 {
				tokens = len(fields(text)) + 1
			}
			list.Hypotheses = append(list.Hypotheses, Hypothesis{Text: text, Features: []Feature{{"average", average}}})
		case "D":
			list.Hypotheses[len(list.Hypotheses)-1].Text = text
		case "P":
			if len(list.Hypotheses) == 1 {
				tokens = max(len(strings.Fields(rest)), 1)
			}
		}
	}
	if list == nil || c.Err() != nil {
		return nil, c.end()
	}
	for i, h := range list.Hypotheses {
		list.Hypotheses[i].Score = h.Features[0].Value * float64(tokens)
	}
	return list, nil
}
