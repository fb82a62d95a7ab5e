// Package pcfg is a context-free grammar as a language model: one trained
// from a treebank and smoothed, or any grammar that a user brings.
package pcfg

import (
	"context"
	"sync"

	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/inside"
	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/internal/parse/cfg"
	"github.com/chartlm/chartlm/internal/parse/chart"
	"github.com/chartlm/chartlm/viterbi"
)

// Model scores and parses with one grammar. It is safe for concurrent use.
type Model struct {
	// trained is nil for a user's grammar. A trained one's symbols carry annotations, which parses must lose.
	trained *section

	// Each of these is made on first use, as most jobs need only some.
	grammar  func() *grammar.Grammar
	compiled func() (*chart.Grammar, error)
	inside   func() (*chart.Inside, error)
	viterbi  func() (*chart.Viterbi, error)
	counter  func() (*chart.Counter, error)
	prefix   func() (*chart.Prefixes, error)
	// These are nil unless the chart is in float32.
	inside32  func() (*chart.Inside32, error)
	viterbi32 func() (*chart.Viterbi32, error)
}

// compile returns the model of g, with the weights as they stand. The caller must not change g afterwards.
func compile(g *grammar.Grammar) (*Model, error) {
	m := newModel(func() *grammar.Grammar { return g }, func() (*chart.Grammar, error) { return chart.Compile(g) })
	_, err := m.compiled()
	return m, err
}

func newModel(rules func() *grammar.Grammar, compiled func() (*chart.Grammar, error)) *Model {
	m := &Model{grammar: sync.OnceValue(rules), compiled: sync.OnceValues(compiled)}
	m.inside = derive(m.compiled, func(g *chart.Grammar) *chart.Inside { return g.Inside(kernel.Fastest()) })
	m.viterbi = derive(m.compiled, func(g *chart.Grammar) *chart.Viterbi { return g.Viterbi(kernel.Fastest()) })
	m.counter = derive(m.compiled, (*chart.Grammar).Counter)
	m.prefix = sync.OnceValues(func() (*chart.Prefixes, error) {
		sums, err := m.inside()
		if err != nil {
			return nil, err
		}
		return sums.Prefixes()
	})
	return m
}

// derive returns a function that makes a parser from the compiled grammar, once.
func derive[P any](compiled func() (*chart.Grammar, error), makeParser func(*chart.Grammar) *P) func() (*P, error) {
	return sync.OnceValues(func() (*P, error) {
		g, err := compiled()
		if err != nil {
			return nil, err
		}
		return makeParser(g), nil
	})
}

// parserFor returns a parser, unless words could not have come from splitting text.
func parserFor[P any](parser func() (*P, error), words []string) (*P, error) {
	p, err := parser()
	if err != nil {
		return nil, err
	}
	return p, cfg.CheckTokens(words...)
}

// Grammar returns the rules, which the caller must not change.
func (m *Model) Grammar() *grammar.Grammar { return m.grammar() }

// Knows reports whether word is in the grammar.
func (m *Model) Knows(word string) bool {
	g, err := m.compiled()
	return err == nil && g.Knows(word)
}

// LogProb returns the natural log of the summed probability of every parse of words.
func (m *Model) LogProb(ctx context.Context, words []string) (float64, error) {
	if m.inside32 != nil {
		result := m.LogProbs(ctx, [][]string{words})[0]
		return result.Value, result.Err
	}
	parser, err := parserFor(m.inside, words)
	if err != nil {
		return 0, err
	}
	return parser.LogProb(ctx, words)
}

// WordLogProbs returns the log probability of each word given those before it,
// and then of the sentence's end. Up to any word they add up to the log of the
// total weight of the sentences with that prefix. After a zero, all are zero.
func (m *Model) WordLogProbs(ctx context.Context, words []string) ([]float64, error) {
	logProbs, _, err := m.byWord(ctx, words)
	return logProbs, err
}

// ScoreWords returns both WordLogProbs and LogProb, which in float64 take one chart.
func (m *Model) ScoreWords(ctx context.Context, words []string) (byWord []float64, logProb float64, err error) {
	if byWord, logProb, err = m.byWord(ctx, words); err == nil && m.inside32 != nil {
		logProb, err = m.LogProb(ctx, words)
	}
	return byWord, logProb, err
}

func (m *Model) byWord(ctx context.Context, words []string) (logProbs []float64, sentence float64, err error) {
	parser, err := parserFor(m.prefix, words)
	if err != nil {
		return nil, 0, err
	}
	prefixes, sentence, err := parser.LogPrefixes(ctx, words)
	if err != nil {
		return nil, 0, err
	}
	logProbs = append(prefixes[1:], sentence)
	for i := len(logProbs) - 1; i > 0; i-- {
		if !logmath.IsZero(logProbs[i]) {
			logProbs[i] -= logProbs[i-1]
		}
	}
	return logProbs, sentence, nil
}

// LogProbsAfter returns the log probability of each candidate after prefix, and then the end's, as WordLogProbs would.
func (m *Model) LogProbsAfter(ctx context.Context, prefix, candidates []string) ([]float64, error) {
	parser, err := parserFor(m.prefix, prefix)
	if err != nil {
		return nil, err
	}
	before, sentence, err := parser.LogPrefixes(ctx, prefix)
	if err != nil {
		return nil, err
	}
	logProbs, err := parser.LogExtensions(ctx, prefix, candidates)
	if err != nil {
		return nil, err
	}
	logProbs = append(logProbs, sentence)
	for i := range logProbs {
		if len(prefix) > 0 && !logmath.IsZero(logProbs[i]) {
			logProbs[i] -= before[len(prefix)]
		}
	}
	return logProbs, nil
}

// Count returns the number of parses of words.
func (m *Model) Count(ctx context.Context, words []string) (inside.Count, error) {
	counter, err := parserFor(m.counter, words)
	if err != nil {
		return inside.Count{}, err
	}
	n, err := counter.Count(ctx, words)
	if err != nil {
		return inside.Count{}, err
	}
	return inside.Count{Infinite: n == nil, N: n}, nil
}

// Chart returns the filled Viterbi chart, in the grammar's own symbols.
func (m *Model) Chart(ctx context.Context, words []string) ([]viterbi.Item, error) {
	parser, err := parserFor(m.viterbi, words)
	if err != nil {
		return nil, err
	}
	return parser.Items(ctx, words)
}

// Parse returns the k likeliest trees, best first.
func (m *Model) Parse(ctx context.Context, words []string, k int) ([]viterbi.Parse, error) {
	result := m.ParseAll(ctx, [][]string{words}, k)[0]
	return result.Value, result.Err
}

// ParseAll returns what Parse would for each sentence.
func (m *Model) ParseAll(ctx context.Context, sentences [][]string, k int) []chart.Result[[]viterbi.Parse] {
	results := m.derivations(ctx, sentences, k)
	if m.trained == nil {
		return results
	}
	for i, r := range results {
		// The glue rules derive some trees in several ways, so k trees may take more derivations.
		parses := restoreDistinct(r.Value)
		for asked := k; r.Err == nil && len(parses) < k && len(r.Value) == asked && asked < viterbi.MaxK; {
			asked = min(2*asked, viterbi.MaxK)
			r = m.derivations(ctx, sentences[i:i+1], asked)[0]
			parses = restoreDistinct(r.Value)
		}
		results[i].Value, results[i].Err = parses[:min(max(k, 0), len(parses))], r.Err
	}
	return results
}

// restoreDistinct removes the annotations, and keeps the first derivation of each tree.
func restoreDistinct(derivations []viterbi.Parse) (parses []viterbi.Parse) {
	seen := map[string]bool{}
	for _, parse := range derivations {
		parse.Tree = grammar.Restore(parse.Tree)
		if text := parse.Tree.String(); !seen[text] {
			seen[text], parses = true, append(parses, parse)
		}
	}
	return parses
}
