package head

import (
	"context"
	"fmt"
	"sync"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/freelist"
	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/lm/internal/heads"
	"github.com/chartlm/chartlm/viterbi"
)

// Model is a trained bihead or trihead model. It is safe for concurrent use.
type Model struct {
	vocab     *corpus.Vocabulary
	headRules *heads.Rules
	inventory *inventory
	glue      int32 // the label that joins the pieces of a sentence, as a chain
	classes   [clusterings][]int32

	final, guide [events]estimator
	tagger       estimator
	coarse       *coarse
	settings

	source   section   // that it was read from, if any
	proposer *proposer // nil without a span parser
	beam     float64
	scorers  *sync.Pool // of *scorers
	parsers  *freelist.List[parser]
	charts   *freelist.List[filledChart]
}

// The bounds on a beam's factor. Below the first, searches fail so often that they
// take longer. Above the second, all but the shortest sentences outgrow maxEdges.
const (
	narrowestBeam = 1e-2
	widestBeam    = 1e6
)

// maxWords bounds the depth of a tree, and the time that one sentence can take.
const maxWords = 2000

func (m *Model) initPool() {
	m.beam, m.parsers, m.charts = 1, new(freelist.List[parser]), new(freelist.List[filledChart])
	m.scorers = &sync.Pool{New: func() any { return new(scorers) }}
}

// WithBeam returns a model that shares m's tables and prunes less as factor
// grows: 1 is the default, and 10 divides every threshold by ten. +Inf sums over
// every tree where that fits in memory, which takes few labels and few words.
// A sentence whose forest would not fit gets the widest beam that does. A factor
// that is not above zero means 1, and one below 0.01 means 0.01.
func (m *Model) WithBeam(factor float64) *Model {
	wide := *m
	wide.beam = 1
	if factor > 0 {
		wide.beam = max(factor, narrowestBeam)
	}
	return &wide
}

// Sharing returns a model that scores as m does, and shares work with other, if the two have learnt from the same trees.
// The second of them to meet a sentence on a goroutine finds its forest of proposed spans ready, or else its first pass.
func (m *Model) Sharing(other *Model) *Model {
	if !m.coarse.sameGrammar(other.coarse) || len(m.inventory.chains) != len(other.inventory.chains) {
		return m
	}
	shared := *m
	shared.charts, shared.parsers = other.charts, other.parsers
	return &shared
}

// LogProb returns the natural log of the probability of words, summed over the
// trees that survive pruning. It is −Inf only if there are no words. Words outside
// the vocabulary count as corpus.Unknown.
func (m *Model) LogProb(ctx context.Context, words []string) (float64, error) {
	if len(words) == 0 {
		return logmath.Zero(), ctx.Err()
	}
	p, err := m.acquire(words)
	if err != nil {
		return 0, err
	}
	defer m.release(p)
	if err := p.run(ctx, m.beam); err != nil {
		return 0, err
	}
	return p.sum.logProb(), nil
}

// Parse returns the k best trees of words, distinct and best first, each with the
// log of its joint probability with the words. There are fewer only if a much
// wider beam has no more. k must be from 1 to viterbi.MaxK.
func (m *Model) Parse(ctx context.Context, words []string, k int) ([]viterbi.Parse, error) {
	if k < 1 || k > viterbi.MaxK {
		return nil, fmt.Errorf("cannot list %d parses; ask for 1 to %d", k, viterbi.MaxK)
	}
	if len(words) == 0 {
		return nil, ctx.Err()
	}
	p, err := m.acquire(words)
	if err != nil {
		return nil, err
	}
	defer m.release(p)
	for beam := m.beam; ; beam *= m.retryFactor * m.retryFactor {
		if err := p.run(ctx, beam); err != nil {
			return nil, err
		}
		if parses, err := p.sum.best(ctx, words, k); err != nil || len(parses) == k || beam > m.beam || beam >= widestBeam {
			return parses, err
		}
	}
}
