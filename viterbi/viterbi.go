// Package viterbi finds the best parses of a sentence under a weighted
// context-free grammar.
//
// Any grammar will do, with long rules, words among nonterminals, unary cycles
// and empty rules. The search is exact, and the trees use the grammar's own
// rules. Scores are natural logs.
package viterbi

import (
	"context"
	"errors"

	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/parse/cfg"
	"github.com/chartlm/chartlm/internal/parse/chart"
)

// MaxK is the most parses that Best can be asked for.
const MaxK = chart.MaxK

// ErrTooLong is wrapped by the error for a sentence of over 10,000 words, one
// whose chart would take more than 768 MB, or one whose trees would have over a
// million nodes each or four million in all. Concurrent calls on one Parser share
// the 768 MB, and wait their turn. It is the same value as inside.ErrTooLong.
var ErrTooLong = chart.ErrTooLong

// Parser is a compiled grammar. It is safe for concurrent use.
type Parser struct{ best *chart.Viterbi }

// Compile prepares g, and keeps no reference to it. Copies of a rule act as one
// rule with the sum of their weights, and rules of weight zero as none. A cycle
// that gives some sentence an infinite total weight is an error that names it.
func Compile(g *grammar.Grammar) (*Parser, error) {
	compiled, err := chart.Compile(g)
	if err != nil {
		return nil, err
	}
	return &Parser{compiled.Viterbi(kernel.Fastest())}, nil
}

// Parse is a Tree, and in LogProb the log of the product of its rules' weights.
type Parse = chart.Parse

// Best returns the k best parses of words, best first: fewer if there are no
// more, and none if there is no parse, as when a word is unknown. k must be from
// 1 to MaxK. The trees are distinct, but may share the subtrees that they have
// in common, so copy one before changing it.
func (p *Parser) Best(ctx context.Context, words []string, k int) ([]Parse, error) {
	if p.best == nil {
		return nil, errors.New("the parser is empty; get one from Compile")
	}
	if err := cfg.CheckTokens(words...); err != nil {
		return nil, err
	}
	return p.best.Best(ctx, words, k)
}

// Item is an entry of the chart: a Label over the words [Start, End), counted
// from zero, and in LogProb the log weight of its best tree.
type Item = chart.Item
