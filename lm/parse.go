package lm

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/inside"
	"github.com/chartlm/chartlm/lm/pcfg"
	"github.com/chartlm/chartlm/viterbi"
)

// ParseOptions says what Parse returns. The zero value asks for the best tree.
type ParseOptions struct {
	// K is the most parses wanted; 0 means 1.
	K int
	// Count and Chart ask for those fields of the result. They need the PCFG, and make it the parser.
	Count, Chart bool
}

// Parsed is the result of parsing one sentence.
type Parsed struct {
	Status Status
	// Reason explains NoParse and TooLong.
	Reason string
	// Tokens are as the input spells them, less those that normalising removes.
	Tokens []string
	// OOV counts the tokens outside the vocabulary.
	OOV int
	// Parses are best first. Their leaves are Tokens.
	Parses []viterbi.Parse
	// Count is the number of all parses.
	Count *inside.Count
	// Chart lists every label that derives a span, with its best score.
	Chart []viterbi.Item
}

// bestParser returns the most accurate parser among names.
func bestParser(names []Name) (Name, error) {
	for _, best := range [...]Name{Trihead, Bihead, Incremental, PCFG} {
		if slices.Contains(names, best) {
			return best, nil
		}
	}
	return "", errors.New("an n-gram model cannot parse; use a grammar model")
}

// Grammar returns the PCFG's rules, which the caller must not change, or nil if m has no PCFG.
func (m *Model) Grammar() *grammar.Grammar {
	if i := m.index(PCFG); i >= 0 {
		return m.members[i].grammar.(*pcfg.Model).Grammar()
	}
	return nil
}

// Parser returns the most accurate grammar model in m, or an error if it has none.
func (m *Model) Parser() (Name, error) { return bestParser(m.Names()) }

// Parse parses a sentence with the model that Parser names.
func (m *Model) Parse(ctx context.Context, sentence corpus.Sentence, opts ParseOptions) (Parsed, error) {
	if err := m.ready(ctx); err != nil {
		return Parsed{}, err
	}
	parser, err := m.parserFor(opts)
	if err != nil {
		return Parsed{}, err
	}
	r := m.read(sentence)
	defer m.readings.Put(r)
	parsed := Parsed{Status: Empty, OOV: r.oov()}
	for _, token := range r.tokens {
		parsed.Tokens = append(parsed.Tokens, token.Text)
	}
	if len(r.tokens) == 0 {
		return parsed, nil
	}
	release, err := m.admit(ctx, r)
	if err == nil {
		err = parsed.fill(ctx, parser.grammar, m.words(r, parser), opts)
		release()
	}
	switch {
	case errors.Is(err, inside.ErrTooLong):
		return Parsed{Status: TooLong, Reason: err.Error(), Tokens: parsed.Tokens, OOV: parsed.OOV}, nil
	case err != nil:
		return Parsed{}, err
	case len(parsed.Parses) == 0:
		parsed.Status, parsed.Reason = NoParse, m.explainFailure(ctx, r, parser)
	default:
		parsed.Status = OK
	}
	spelled := m.addSpelling(r, m.index(parser.name))
	for i, parse := range parsed.Parses {
		parsed.Parses[i].LogProb += spelled
		for k, leaf := range parse.Tree.Leaves() {
			leaf.Word = parsed.Tokens[k]
		}
	}
	return parsed, nil
}

func (m *Model) parserFor(opts ParseOptions) (member, error) {
	name, err := m.Parser()
	switch {
	case err != nil:
		return member{}, err
	case opts.K < 0 || opts.K > viterbi.MaxK:
		return member{}, fmt.Errorf("the number of parses must be from 1 to %d", viterbi.MaxK)
	case !opts.Count && !opts.Chart:
		return m.members[m.index(name)], nil
	case m.index(PCFG) < 0:
		return member{}, errors.New("only the pcfg model counts parses and shows its chart")
	}
	return m.members[m.index(PCFG)], nil
}

func (p *Parsed) fill(ctx context.Context, parser grammarModel, words []string, opts ParseOptions) (err error) {
	if p.Parses, err = parser.Parse(ctx, words, max(1, opts.K)); err != nil {
		return err
	}
	if opts.Count {
		p.Count = new(inside.Count)
		if *p.Count, err = parser.(*pcfg.Model).Count(ctx, words); err != nil {
			return err
		}
	}
	if opts.Chart {
		p.Chart, err = parser.(*pcfg.Model).Chart(ctx, words)
	}
	return err
}
