package incremental

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/chartlm/chartlm/internal/parse/cfg"
	"github.com/chartlm/chartlm/lm/incremental/internal/leftcorner"
	"github.com/chartlm/chartlm/viterbi"
)

// parseWidening is how much wider than for scoring the beam is when parsing: a
// garden path costs a score little, and a parse much.
const parseWidening = 3

// Parse returns the k likeliest trees that the search finds, best first, each
// with the log of its joint probability with the words.
func (m *Model) Parse(ctx context.Context, words []string, k int) ([]viterbi.Parse, error) {
	if k < 1 || k > viterbi.MaxK {
		return nil, fmt.Errorf("the number of parses must be from 1 to %d", viterbi.MaxK)
	}
	if err := cfg.CheckTokens(words...); err != nil || len(words) == 0 {
		return nil, err
	}
	s := m.search()
	defer m.searches.Put(s)
	s.tracing, s.merging = true, k == 1
	widening := max(parseWidening, min(k, maxBeam*m.beamSize/s.size))
	s.size *= widening
	s.floor /= float64(widening)

	h := s.read([][]int32{m.lexicon.Numbers(words)})[0]
	b, logScale := m.startBeam(), 0.0
	for n := 1; n <= len(words); n++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		logScale += math.Log(s.shift(b, h.prefix(n)))
		s.expand(h.prefix(n), n == len(words))
		if n < len(words) {
			var kept float64
			b, kept = s.prune()
			logScale += math.Log(kept)
		}
	}
	if m.encoder != nil { // the trees share the sentence's probability as the parser alone would
		logProb, err := m.LogProb(ctx, words)
		if err != nil {
			return nil, err
		}
		logScale = logProb - math.Log(s.endMass)
	}
	slices.SortStableFunc(s.endings, func(a, b trace) int { return cmp.Compare(b.prob, a.prob) })
	var parses []viterbi.Parse
	for _, ending := range s.endings[:min(k, len(s.endings))] {
		tree := m.system.Tree(ending.derivation(), words)
		parses = append(parses, viterbi.Parse{Tree: tree, LogProb: logScale + math.Log(ending.prob)})
	}
	return parses, nil
}

func (t trace) derivation() (d leftcorner.Derivation) {
	for s := t.last; s != nil; s = s.before {
		d = append(d, s.value)
	}
	slices.Reverse(d)
	return d
}
