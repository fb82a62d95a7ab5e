package nbest

import (
	"math"
	"strings"

	"github.com/chartlm/chartlm/internal/lazyregexp"
)

// fairseqLine matches the lines that matter: source, target, hypothesis, detokenised hypothesis and token scores.
var fairseqLine = lazyregexp.New(`^([STHDP])-(\d+)(\t|$)`)

// fairseqLog reads the output of fairseq-generate or fairseq-interactive, and passes over its other lines.
type fairseqLog struct {
	*cursor
	reader *Reader
}

// A fairseqSentence gathers the lines of one id.
type fairseqSentence struct {
	*List
	// tokens is the length of the first hypothesis.
	tokens int
	// totals has the sum of each P- line, in the log's own base.
	totals []float64
}

// noticeFairseqLog looks at a line that is no hypothesis. Until January 2020, when scores changed
// to base 2, the log's lines began with a bar. A recogniser has no source text to write.
func (r *Reader) noticeFairseqLog(line string) {
	r.oldFairseq = r.oldFairseq || strings.HasPrefix(line, "| ") && strings.Contains(line, "loading model")
	r.signs.certain = r.signs.certain || strings.HasPrefix(line, "S-") && len(strings.Fields(line)) > 1
}

func (f fairseqLog) next() (*List, error) {
	var s fairseqSentence
	for ; f.peek(); f.take() {
		match := fairseqLine().FindStringSubmatch(f.Text())
		if match == nil || match[1] == "S" {
			f.reader.noticeFairseqLog(f.Text())
			continue
		}
		kind, id := match[1], match[2]
		if s.List != nil && id != s.ID && len(s.Hypotheses) > 0 {
			break
		}
		if s.List == nil || id != s.ID {
			s.List = f.newList(id)
		}
		if len(s.Hypotheses) == 0 && kind != "H" && kind != "T" {
			return nil, f.Errorf("a %s- line has no H- line before it; give fairseq's output with its H- lines, unsorted", kind)
		}
		if err := s.add(kind, f.Text()[len(match[0]):]); err != nil {
			return nil, f.at(err)
		}
	}
	if s.List == nil || len(s.Hypotheses) == 0 || f.Err() != nil {
		return nil, f.end()
	}
	f.finish(s)
	return s.List, nil
}

func (s *fairseqSentence) add(kind, rest string) error {
	number, text := cutField(rest)
	switch kind {
	case "T":
		s.References = []string{trim(rest)}
	case "H":
		average, err := parseScore(number, math.Ln2)
		if err != nil {
			return err
		}
		if len(s.Hypotheses) == 0 {
			s.tokens = len(strings.Fields(text)) + 1
		}
		s.Hypotheses = append(s.Hypotheses, Hypothesis{Text: text, Features: []Feature{{"average", average}}})
	case "D":
		s.Hypotheses[len(s.Hypotheses)-1].Text = text
	case "P":
		total, numbers := 0.0, strings.Fields(rest)
		for _, number := range numbers {
			score, err := parseScore(number, 1)
			if err != nil {
				return err
			}
			total += score
		}
		s.totals = append(s.totals, total)
		if len(s.Hypotheses) == 1 {
			s.tokens = max(len(numbers), 1)
		}
	}
	return nil
}

// finish sets the scores. fairseq ranks by an average over tokens, so each is multiplied by the length of the
// first hypothesis: that keeps their order and gives them the size of a sentence's log probability.
func (f fairseqLog) finish(s fairseqSentence) {
	toNats := math.Ln2
	if f.reader.oldFairseq {
		toNats = 1
	}
	for i := range s.Hypotheses {
		h := &s.Hypotheses[i]
		h.Score = h.Features[0].Value * float64(s.tokens)
		if len(s.totals) == len(s.Hypotheses) {
			h.Features = append(h.Features, Feature{"total", s.totals[i] * toNats})
		}
	}
}
