package pcfg

// Version 2 of the model's section. Nearly all the rules of a trained grammar are
// lexical. They are stored as tables by word, which the chart takes as they are,
// so that only the few rules for phrases are decoded and compiled.

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/parse/chart"
	"github.com/chartlm/chartlm/internal/symbol"
	"github.com/chartlm/chartlm/internal/wire"
)

const sectionVersion = 2

// A section is a trained grammar whose rules for phrases come first, and whose lexical rules follow by word.
type section struct {
	// core has the rules for phrases, and then the first lexical rule of each tag.
	core    grammar.Grammar
	phrasal int
	words   symbol.Table
	// Word i has the rules from ends[i-1] to ends[i]. A tag is counted from the first lexical rule of core.
	ends, tags []int32
	weights    []float64
}

func isWord(s grammar.Symbol) bool { return s.IsWord }

func isLexical(r grammar.Rule) bool { return len(r.Right) == 1 && r.Right[0].IsWord && r.Weight > 0 }

var errOrder = errors.New("the rules are not in the order of a trained grammar")

func (s *section) model() *Model {
	m := newModel(s.grammar, s.compile)
	m.trained = s
	return m
}

// newTrained returns the model of a grammar that has the order of a section.
func newTrained(g *grammar.Grammar) (*Model, error) {
	phrasal := slices.IndexFunc(g.Rules, func(r grammar.Rule) bool { return slices.ContainsFunc(r.Right, isWord) })
	if phrasal < 0 {
		return nil, errOrder
	}
	s := &section{core: grammar.Grammar{Start: g.Start, Rules: slices.Clone(g.Rules[:phrasal])}, phrasal: phrasal}
	var tags symbol.Table
	for _, r := range g.Rules[phrasal:] {
		if !isLexical(r) {
			return nil, errOrder
		}
		word, tag := s.words.Intern(r.Right[0].Name), tags.Intern(r.Left)
		if int(word) == len(s.ends) {
			s.ends = append(s.ends, 0)
		}
		if int(word) != len(s.ends)-1 {
			return nil, errOrder
		}
		if phrasal+int(tag) == len(s.core.Rules) {
			s.core.Rules = append(s.core.Rules, r)
		}
		s.tags, s.weights = append(s.tags, tag), append(s.weights, r.Weight)
		s.ends[word] = int32(len(s.tags))
	}
	return s.model(), nil
}

// MarshalSection returns a trained model's part of a model file, and the version of its layout.
func (m *Model) MarshalSection() (version int, data []byte, err error) {
	s := m.trained
	if s == nil {
		return 0, nil, errors.New("only a trained grammar can be saved in a model file")
	}
	core, err := s.core.MarshalBinary()
	if err != nil {
		return 0, nil, err
	}
	var w wire.Writer
	w.Text(string(core))
	w.Int(s.phrasal)
	w.Texts(s.words.Names())
	wire.WriteTable(&w, s.ends)
	wire.WriteTable(&w, s.tags)
	wire.WriteTable(&w, s.weights)
	return sectionVersion, w.Data(), nil
}

// decode returns a model that shares data, which must not change.
func decode(data []byte) (*Model, error) {
	r, s := wire.NewReader(data), &section{}
	if err := s.core.UnmarshalBinary([]byte(r.Text())); err != nil {
		return nil, err
	}
	s.phrasal = r.Int(0, len(s.core.Rules))
	var distinct bool
	s.words, distinct = symbol.Of(r.Texts())
	r.Require(distinct && !slices.Contains(s.words.Names(), ""), "a word is empty or repeated")
	s.ends, s.tags, s.weights = wire.ReadTable[int32](r), wire.ReadTable[int32](r), wire.ReadTable[float64](r)
	s.check(r)
	if err := r.Close(); err != nil {
		return nil, fmt.Errorf("damaged grammar: %w", err)
	}
	return s.model(), nil
}

func (s *section) check(r *wire.Reader) {
	for i, rule := range s.core.Rules {
		r.Require(i < s.phrasal && !slices.ContainsFunc(rule.Right, isWord) || i >= s.phrasal && isLexical(rule),
			"a rule is out of place")
	}
	end := int32(0)
	for _, next := range s.ends {
		r.Require(next > end, "a word has no rules")
		end = next
	}
	r.Require(len(s.ends) == s.words.Len() && int(end) == len(s.tags) && int(end) == len(s.weights), "the tables differ in size")
	tags := int32(len(s.core.Rules) - s.phrasal)
	r.Require(!slices.ContainsFunc(s.tags, func(tag int32) bool { return tag < 0 || tag >= tags }), "a tag is out of range")
	r.Require(!slices.ContainsFunc(s.weights, func(w float64) bool { return !(w > 0 && w <= math.MaxFloat64) }),
		"a weight is out of range")
}

// grammar returns all the rules.
func (s *section) grammar() *grammar.Grammar {
	rules := slices.Grow(slices.Clone(s.core.Rules[:s.phrasal]), len(s.tags))
	start := int32(0)
	for word, end := range s.ends {
		right := []grammar.Symbol{{Name: s.words.Name(int32(word)), IsWord: true}}
		for i := start; i < end; i++ {
			tag := s.core.Rules[s.phrasal+int(s.tags[i])].Left
			rules = append(rules, grammar.Rule{Left: tag, Right: right, Weight: s.weights[i]})
		}
		start = end
	}
	return &grammar.Grammar{Start: s.core.Start, Rules: rules}
}

func (s *section) compile() (*chart.Grammar, error) {
	g, err := chart.Compile(&s.core)
	if err != nil {
		return nil, err
	}
	var symbols []int32
	for _, r := range s.core.Rules[s.phrasal:] {
		symbol, _ := g.Symbol(r.Left)
		symbols = append(symbols, symbol)
	}
	all := make([]chart.Tag, len(s.tags))
	for i, tag := range s.tags {
		all[i] = chart.Tag{Symbol: symbols[tag], Rule: int32(s.phrasal) + tag, Weight: s.weights[i]}
	}
	lexicon, start := make([][]chart.Tag, len(s.ends)), int32(0)
	for word, end := range s.ends {
		lexicon[word], start = all[start:end:end], end
	}
	return g.WithLexicon(s.words, lexicon), nil
}
