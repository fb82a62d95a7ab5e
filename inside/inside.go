// Package inside sums over the parses of a sentence under a weighted
// context-free grammar: its probability, the posteriors of its spans, the
// expected counts of rules, and the number of parses.
//
// Any grammar will do, with long rules, words among nonterminals, unary cycles
// and empty rules, and the sums are exact. Scores are natural logs.
package inside

import (
	"context"
	"errors"
	"math/big"
	"sync"

	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/parse/cfg"
	"github.com/chartlm/chartlm/internal/parse/chart"
)

// ErrTooLong is wrapped by the error for a sentence of over 10,000 words, or one
// whose chart would take more than 768 MB. Concurrent calls on one Parser share
// that much, and wait their turn.
var ErrTooLong = chart.ErrTooLong

// Parser is a compiled grammar. It is safe for concurrent use.
type Parser struct {
	summer  *chart.Inside
	counter func() *chart.Counter
}

// Compile prepares g, and keeps no reference to it. Copies of a rule act as one
// rule with the sum of their weights, and rules of weight zero as none. A cycle
// that gives some sentence an infinite weight is an error that names it.
func Compile(g *grammar.Grammar) (*Parser, error) {
	compiled, err := chart.Compile(g)
	if err != nil {
		return nil, err
	}
	return &Parser{compiled.Inside(kernel.Fastest()), sync.OnceValue(compiled.Counter)}, nil
}

// LogProb returns the log of the total weight of the parses of words, which may
// be empty. It is −Inf if there is no parse, as when a word is unknown.
func (p *Parser) LogProb(ctx context.Context, words []string) (float64, error) {
	if err := p.check(words); err != nil {
		return 0, err
	}
	return p.summer.LogProb(ctx, words)
}

// Count is a number of parses.
type Count struct {
	// Infinite reports that a cycle of rules gives parses without end.
	Infinite bool
	// N is the number, or nil if Infinite.
	N *big.Int
}

// String returns the number in decimal, or "inf".
func (c Count) String() string {
	if c.Infinite {
		return "inf"
	}
	return c.N.String()
}

// Count returns the exact number of distinct trees over words.
func (p *Parser) Count(ctx context.Context, words []string) (Count, error) {
	if err := p.check(words); err != nil {
		return Count{}, err
	}
	n, err := p.counter().Count(ctx, words)
	if err != nil {
		return Count{}, err
	}
	return Count{Infinite: n == nil, N: n}, nil
}

// check refuses a Parser that Compile did not make, and words that no text splits into.
func (p *Parser) check(words []string) error {
	if p.summer == nil {
		return errors.New("the parser is empty; get one from Compile")
	}
	return cfg.CheckTokens(words...)
}
