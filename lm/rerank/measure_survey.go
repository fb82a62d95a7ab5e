package rerank

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/lazyregexp"
	"github.com/chartlm/chartlm/internal/markup"
	"github.com/chartlm/chartlm/internal/option"
)

const (
	asIs option.Name = "rerank.Measure.AsIs"
	// sampleLists is how many lists are searched for signs of more than words.
	sampleLists = 200
)

// A Survey settles what a Measure leaves to the texts, and refuses texts whose figure would mean nothing.
// Its memory does not grow with the lists.
type Survey struct {
	measure Measure
	count   int
	scripts scriptCounts
	marks   map[string]bool
	slips   []slipCheck
	// escaped and sample are by side: the hypotheses, and then the references.
	escaped [2]bool
	sample  [2][]string
	// file is that of the first list.
	file string
}

// NewSurvey starts a survey for m.
func NewSurvey(m Measure) *Survey { return &Survey{measure: m} }

// Add takes the next list. One with no references is passed over.
func (s *Survey) Add(list *nbest.List) {
	if list == nil || len(list.References) == 0 || len(list.Hypotheses) == 0 {
		return
	}
	s.count, s.file = s.count+1, cmp.Or(s.file, list.File)
	for i, reference := range list.References {
		s.scripts.add(reference)
		s.marks = addMarks(s.marks, reference)
		s.escaped[1] = s.escaped[1] || markup.HasEscapes(reference)
		if i == len(s.slips) {
			s.slips = append(s.slips, slipCheck{})
		}
		if !s.measure.AsIs {
			s.slips[i].add(s.count, list, reference)
		}
	}
	s.escaped[0] = s.escaped[0] || slices.ContainsFunc(list.Hypotheses, func(h nbest.Hypothesis) bool {
		return markup.HasEscapes(h.Text)
	})
	if text := list.Hypotheses[0].Text; text != "" && list.References[0] != "" && len(s.sample[0]) < sampleLists {
		s.sample = [2][]string{append(s.sample[0], abridge(text)), append(s.sample[1], abridge(list.References[0]))}
	}
}

// Measure returns the settled Measure, once every list has been added.
func (s *Survey) Measure() (Measure, error) {
	m := s.measure
	if err := m.check(); err != nil || s.count == 0 {
		return m, err
	}
	// Where both sides have escapes, the text is compared as it was tokenised.
	m.Unescape = m.Unescape || s.escaped[0] != s.escaped[1] && !m.KeepEscapes
	if m = m.forScripts(s.scripts); s.marks != nil {
		m.marks = &s.marks
	}
	if m.AsIs {
		return m, nil
	}
	err := s.checkSigns()
	for i := range s.slips {
		err = cmp.Or(err, s.slips[i].err(s.count))
	}
	return m, err
}

// abridge keeps the two ends of a long text, which show all that a Survey looks for.
func abridge(text string) string {
	const end = 500
	if len(text) <= 2*end {
		return text
	}
	return text[:end] + text[len(text)-end:]
}

// A sign is something beside the words that spoils a figure if most lines of one side have it and the other's do not.
type sign struct {
	pattern func() *regexp.Regexp
	// least is the number of lines that it takes, and percent their share.
	least, percent int
	name           string
}

var (
	columnSign = sign{lazyregexp.New(`^[^\t]+(\t[^\t]+){1,3}$`), 2, 90, "a further column"}
	markupSign = sign{lazyregexp.New(`\S*[|<>{}=\\Ġ]\S*|(^| )(##\S+|__\S+__|\S+\(\d+\)|\[['"]\S*|-?\d+\.\d{4,}|` +
		`\S*\d:\d\d[:.]\d\d\S*|\S+\.(wav|flac|mp3|sph|opus|ogg))( |$)`), 3, 51, "markup"}
	labelSign       = sign{lazyregexp.New(`^\S*[\d:]\S* | \S*\d\S*$`), 10, 90, "an id, a label or a score at one end"}
	punctuationSign = sign{lazyregexp.New(`\S*[.,?!]( |$)|[。，？！]`), 10, 51, "punctuation"}

	// harmless matches what only looks like markup: the unknown word, and sclite's alternations.
	harmless = lazyregexp.New(`(?i)<unk>|\{.*/.*\}`)
)

// count returns the number of texts that have the sign, and the first instance.
func (s *sign) count(texts []string) (count int, first string) {
	for _, text := range texts {
		if s != &columnSign {
			text = harmless().ReplaceAllString(strings.Join(markup.DropNoise(nbest.Words(text)), " "), "word")
		}
		if found := strings.TrimSpace(s.pattern().FindString(text)); found != "" {
			count, first = count+1, cmp.Or(first, found)
		}
	}
	return count, first
}

func (s *Survey) checkSigns() error {
	signs := []*sign{&columnSign, &markupSign, &labelSign}
	if s.measure.Metric == WER && !s.measure.IgnorePunctuation {
		signs = append(signs, &punctuationSign)
	}
	for _, sign := range signs {
		for side, texts := range s.sample {
			count, example := sign.count(texts)
			if count < sign.least || 100*count < sign.percent*len(texts) {
				continue
			}
			remedy := errors.New("remove it")
			if others, _ := sign.count(s.sample[1-side]); 10*others > count && sign != &columnSign {
				continue
			} else if sign == &punctuationSign {
				remedy = option.Errorf("the other side has none; set %s", option.Name("rerank.Measure.IgnorePunctuation"))
			}
			return option.Errorf("%s: most %s have %s, such as %.40q; %w, or set %s to count it",
				s.file, [...]string{"hypotheses", "references"}[side], sign.name, example, remedy, asIs)
		}
	}
	return nil
}

// scriptCounts counts the units of texts: the characters of scripts without blanks, the Han among those, and other words.
type scriptCounts struct{ characters, han, words int }

func (c *scriptCounts) add(text string) {
	for _, unit := range splitUnspaced(text) {
		switch {
		case !strings.ContainsFunc(unit, isUnspaced):
			c.words++
		case strings.ContainsFunc(unit, func(r rune) bool { return unicode.IsLetter(r) && !unicode.Is(unicode.Han, r) }):
			c.characters++
		default:
			c.characters, c.han = c.characters+1, c.han+1
		}
	}
}

// forScripts returns m with the unit and the tokeniser that suit references with the given counts.
func (m Measure) forScripts(c scriptCounts) Measure {
	m.Unit = ""
	switch {
	case m.Metric == WER && (m.Chars || m.Tokenize == "" && c.characters > 0 && c.words == 0):
		m.Unit = Characters
	case m.Metric == WER && m.Tokenize == "" && c.characters > 0:
		m.Unit = CharactersAndWords
	case m.Metric != BLEU || m.Tokenize != "":
	case m.Chars:
		m.Tokenize = TokenizeChar
	case c.characters <= c.words:
		m.Tokenize = Tokenize13a
	case 10*c.han > 9*c.characters: // Japanese has a third or more in kana
		m.Tokenize = TokenizeZh
	default:
		m.Tokenize = TokenizeChar
	}
	return m
}
