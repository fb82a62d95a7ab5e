package rerank

import (
	"cmp"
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

// Settle returns m as a Survey of lists leaves it.
func (m Measure) Settle(lists []*nbest.List) (Measure, error) {
	s := NewSurvey(m)
	for _, list := range lists {
		s.Add(list)
	}
	return s.Measure()
}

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
		s.sample = [2][]string{append(s.sample[0], text), append(s.sample[1], list.References[0])}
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

// checkSigns refuses what most lines of one side have beside their words, where the other side hardly has it.
func (s *Survey) checkSigns() error {
	type sign struct {
		find func(text string) string
		// least is the number of lines that it takes, and percent their share.
		least, percent int
		name, remedy   string
	}
	finder := func(pattern func() *regexp.Regexp) func(string) string {
		return func(text string) string { return pattern().FindString(strings.Join(nbest.Words(text), " ")) }
	}
	signs := []sign{
		{func(text string) string { return column().FindString(text) }, 2, 90, "a further column", "give the text's column alone"},
		{func(text string) string {
			return markup.FirstSuspect(nbest.Words(alternation().ReplaceAllString(text, " ")))
		},
			3, 51, "markup", "remove it"},
		{finder(label), 10, 90, "an id, a label or a score at one end", "remove it"},
	}
	for side, texts := range s.sample {
		what := [...]string{"hypotheses", "references"}[side]
		for i, sign := range signs {
			count, example := countFinds(texts, sign.find)
			others, _ := countFinds(s.sample[1-side], sign.find)
			if count >= sign.least && 100*count >= sign.percent*len(texts) && (i == 0 || 10*others <= count) {
				return option.Errorf("%s: most %s have %s, such as %.40q; %s, or set %s to count it as words",
					s.file, what, sign.name, example, sign.remedy, asIs)
			}
		}
		count, _ := countFinds(texts, finder(sentenceMark))
		others, _ := countFinds(s.sample[1-side], finder(sentenceMark))
		if s.measure.Metric == WER && !s.measure.IgnorePunctuation && count >= 10 && 2*count > len(texts) && 10*others <= count {
			return option.Errorf("%s: only the %s are punctuated, so words would be wrong for their punctuation; "+
				"set %s to leave it out, or %s to count it", s.file, what, option.Name("rerank.Measure.IgnorePunctuation"), asIs)
		}
	}
	return nil
}

var (
	// column matches a line with a tab in it, unless tabs are what parts its words.
	column       = lazyregexp.New(`^[^\t]+(\t[^\t]+){1,3}$`)
	alternation  = lazyregexp.New(`\{.*/.*\}`)
	label        = lazyregexp.New(`^\S*[\d:]\S* | \S*\d\S*$`)
	sentenceMark = lazyregexp.New(`[.,?!]( |$)|[。，？！]`)
)

func countFinds(texts []string, find func(string) string) (count int, first string) {
	for _, text := range texts {
		if found := strings.TrimSpace(find(text)); found != "" {
			count, first = count+1, cmp.Or(first, found)
		}
	}
	return count, first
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
