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

	"github.com/chartlm/chartlm/corpus"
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

// Knows reports whether word is in a rule whose weight is above zero.
func (p *Parser) Knows(word string) bool { return p.best != nil && p.best.Knows(word) }

// Parse is a tree and the log of the product of its rules' weights.
type Parse struct {
	Tree    *corpus.Tree
	LogProb float64
}

// Best returns the k best parses of words, best first: fewer if there are no
// more, and none if there is no parse, as when a word is unknown. k must be from
// 1 to MaxK. The trees are distinct, but may share the subtrees that they have
// in common, so copy one before changing it.
func (p *Parser) Best(ctx context.Context, words []string, k int) ([]Parse, error) {
	if err := p.check(words); err != nil {
		return nil, err
	}
	found, err := p.best.Best(ctx, words, k)
	if len(found) == 0 {
		return nil, err
	}
	parses := make([]Parse, len(found))
	for i, parse := range found {
		parses[i] = Parse(parse)
	}
	return parses, nil
}

// Item is an entry of the chart: a label over the words [Start, End), counted
// from zero, and the log weight of its best tree.
type Item struct {
	Label      string
	Start, End int
	LogProb    float64
}

// Chart returns every label that derives a non-empty span of words, whether or not
// a full parse uses it. Items are ordered by width, then by start, then as the
// labels first appear on the left of a rule, with the start symbol first.
func (p *Parser) Chart(ctx context.Context, words []string) ([]Item, error) {
	if err := p.check(words); err != nil {
		return nil, err
	}
	found, err := p.best.Items(ctx, words)
	if len(found) == 0 {
		return nil, err
	}
	items := make([]Item, len(found))
	for i, item := range found {
		items[i] = Item(item)
	}
	return items, nil
}

// check refuses a Parser that Compile did not make, and words that no text splits into.
func (p *Parser) check(words []string) error {
	if p.best == nil {
		return errors.New("the parser is empty; get one from Compile")
	}
	return cfg.CheckTokens(words...)
}
