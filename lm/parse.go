package lm

import (
	"context"
	"errors"
	"fmt"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/inside"
	"github.com/chartlm/chartlm/lm/internal/model"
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
	// Problem explains NoParse and TooLong.
	Problem error
	// Tokens are as the input spells them, less those that normalising removes.
	Tokens []string
	// OOV counts the tokens outside the vocabulary.
	OOV int
	// Parses are best first. Their leaves are Tokens. If they were rescored, a LogProb
	// is an estimate from several models, and no one model's probability.
	Parses []viterbi.Parse
	// Count is the number of all parses.
	Count *inside.Count
	// Chart lists every label that derives a span, with its best score.
	Chart []viterbi.Item
}

// Grammar returns the PCFG's rules, which the caller must not change, or nil if m has no PCFG.
func (m *Model) Grammar() *grammar.Grammar {
	if i := m.contextFree(); i >= 0 {
		return m.members[i].model.(model.ContextFree).Grammar()
	}
	return nil
}

// Parser returns the most accurate grammar model in m, or an error if it has none.
func (m *Model) Parser() (Name, error) { return m.memberKinds().BestParser() }

// Parse parses a sentence with the model that Parser names. If that is a head model and m also has the
// incremental model, its 50 best trees are rescored and combined; Select one model for its own trees.
func (m *Model) Parse(ctx context.Context, sentence corpus.Sentence, opts ParseOptions) (Parsed, error) {
	parsed, err := m.AppendParses(ctx, nil, []corpus.Sentence{sentence}, opts)
	if err != nil {
		return Parsed{}, err
	}
	return parsed[0], nil
}

func (m *Model) parse(ctx context.Context, s *sentence, parser int, opts ParseOptions) (Parsed, error) {
	parsed := Parsed{Status: Empty, OOV: s.countOOV()}
	for _, token := range s.Tokens {
		parsed.Tokens = append(parsed.Tokens, token.Text)
	}
	if len(s.Tokens) == 0 {
		return parsed, nil
	}
	release, err := m.reserveMemory(ctx, s, &m.members[parser])
	if err == nil {
		err = m.fillParsed(ctx, &parsed, s, parser, opts)
		release()
	}
	switch {
	case errors.Is(err, inside.ErrTooLong):
		return Parsed{Status: TooLong, Problem: err, Tokens: parsed.Tokens, OOV: parsed.OOV}, nil
	case err != nil:
		return Parsed{}, err
	case len(parsed.Parses) == 0:
		parsed.Status, parsed.Problem = NoParse, m.explainFailure(ctx, s, parser)
	default:
		parsed.Status = OK
	}
	spelled := s.addSpelling(parser)
	for i, parse := range parsed.Parses {
		parsed.Parses[i].LogProb += spelled
		for k, leaf := range parse.Tree.Leaves() {
			leaf.Word = parsed.Tokens[k]
		}
	}
	return parsed, nil
}

// parserFor returns the position of the member that is to parse.
func (m *Model) parserFor(opts ParseOptions) (int, error) {
	name, err := m.Parser()
	switch {
	case err != nil:
		return 0, err
	case opts.K < 0 || opts.K > viterbi.MaxK:
		return 0, fmt.Errorf("the number of parses must be from 1 to %d", viterbi.MaxK)
	case !opts.Count && !opts.Chart:
		return m.index(name), nil
	case m.contextFree() < 0:
		return 0, errors.New("only a context-free grammar counts parses and shows its chart")
	}
	return m.contextFree(), nil
}

func (m *Model) fillParsed(ctx context.Context, p *Parsed, s *sentence, parser int, opts ParseOptions) (err error) {
	x, words := &m.members[parser], s.readings[parser].Words
	if s.batched>>parser&1 != 0 {
		p.Parses, s.parses = s.parses, nil
	} else {
		p.Parses, err = m.bestParses(ctx, x, &s.readings[parser], max(1, opts.K))
	}
	if err == nil && opts.Count {
		p.Count = new(inside.Count)
		*p.Count, err = x.model.(model.ContextFree).Count(ctx, words)
	}
	if err == nil && opts.Chart {
		p.Chart, err = x.model.(model.ContextFree).Chart(ctx, words)
	}
	return err
}
