package lm

// With a context, or with weights fitted on dev text, the word-by-word models and the cache's heads are mixed by a
// gate, whose weights change at every word. The result is one more component of the mixture by sentence.

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/lm/internal/cache"
	"github.com/chartlm/chartlm/lm/internal/gate"
	"github.com/chartlm/chartlm/lm/internal/mix"
	"github.com/chartlm/chartlm/lm/internal/model"
)

// gating is a Model's gate, and what goes into it.
type gating struct {
	// members are the first experts, and the cache's heads the rest.
	members           []int
	experts, features []string
	gate              *gate.Gate
	// cache is that member, or −1. Its own score is by cacheGate, with the first member as the only other expert.
	cache     int
	cacheGate *gate.Gate
	// guide is the member whose Trace the cache reads, and keyed says that it has keys.
	guide int
	keyed bool
}

// newGating returns nil where the shares of the word-by-word models are constant.
func (m *Model) newGating(constant mix.Mixture) *gating {
	g := &gating{cache: m.index(Cache), features: strings.Fields("bias first place no_context after_mark after_digit after_oov")}
	for i, x := range m.members {
		if !x.mixesWords() {
			continue
		}
		name := string(x.name())
		g.members, g.experts = append(g.members, i), append(g.experts, name)
		if g.features = append(g.features, name+"_surprisal", name+"_lead"); x.byToken {
			g.features = append(g.features, name+"_entropy", name+"_mark", name+"_end")
		}
	}
	if g.cache < 0 && (m.fitted == nil || len(g.members) < 2) {
		return nil
	}
	weights := gate.Weights{}
	if g.guide, g.keyed = m.cacheGuide(); g.cache >= 0 {
		g.experts, g.features = append(g.experts, cache.Heads(g.keyed)...), append(g.features, cache.Features(g.keyed)...)
		weights = cache.DefaultWeights(g.keyed, "bias", "first", string(m.members[g.guide].name())+"_surprisal")
		for _, name := range g.experts[1:len(g.members)] {
			weights[name] = map[string]float64{"bias": logmath.Zero()}
		}
		g.cacheGate = weights.For(g.experts, g.features)
	}
	for e, i := range g.members {
		if weights[g.experts[e]] = nil; !m.members[i].byToken { // which starts level with all the others together
			weights[g.experts[e]] = map[string]float64{"bias": math.Log(constant.Weight(i))}
		}
	}
	if m.fitted != nil && m.fitted.ByWord != nil {
		weights = m.fitted.ByWord
	}
	g.gate = weights.For(g.experts, g.features)
	return g
}

// cacheGuide returns the first word-by-word member with keys, or else the first. Hypotheses
// always get the first, so that the cache's score is the same whichever others are selected.
func (m *Model) cacheGuide() (guide int, keyed bool) {
	for i, x := range m.members {
		if _, ok := x.model.(model.KeyedScorer); ok && !m.options.Transcripts {
			return i, true
		}
	}
	return slices.IndexFunc(m.members, func(x member) bool { return x.sumsWords() }), false
}

// scoreGated leaves in s the scores of the cache and, after the members', those of the gate. It finds each token's shares too.
func (m *Model) scoreGated(s *sentence, score *Score) error {
	g, gated := m.mixtures.gating, len(m.members)
	w, err := m.startWalk(s, true)
	if err != nil {
		return err
	}
	weights, posteriors := make([]float64, len(g.experts)), make([]float64, len(g.experts))
	s.shares = resize(s.shares, s.scores.Tokens*gated)
	clear(s.shares)
	for shares := range slices.Chunk(s.shares, gated) {
		w.look()
		w.see()
		s.scores.ByWord[gated] = append(s.scores.ByWord[gated], g.gate.Mix(w.Event, weights, posteriors))
		for e, i := range g.members {
			shares[i] = posteriors[e]
		}
		if g.cache >= 0 {
			shares[g.cache] = sum(posteriors[len(g.members):])
			s.scores.ByWord[g.cache] = append(s.scores.ByWord[g.cache], g.cacheGate.Mix(w.Event, weights, posteriors))
		}
		if m.fitting {
			event := gate.Event{Features: slices.Clone(w.Features), LogProbs: slices.Clone(w.LogProbs)}
			score.events = append(score.events, event)
		}
		if w.k < len(s.Tokens) {
			w.advance()
		}
	}
	if s.scores.Sentences[gated] = sum(s.scores.ByWord[gated]); g.cache >= 0 {
		logProb := sum(s.scores.ByWord[g.cache])
		s.scores.Sentences[g.cache] = logProb
		score.Models[g.cache] = ModelScore{Name: Cache, LogProb: logProb, Interpolated: logProb}
	}
	return nil
}

// sum adds in order, where the last bit of floats.Sum depends on where a slice starts.
func sum(terms []float64) (total float64) {
	for _, term := range terms {
		total += term
	}
	return total
}

// sentenceShares returns each member's part in the mixture's probability of the tokens, added up over them.
func (m *Model) sentenceShares(s *sentence, mixture float64) []float64 {
	gated, shares := len(m.members), make([]float64, len(m.members))
	posterior := func(i int) float64 { return m.mixtures.all.Weight(i) * math.Exp(s.scores.Sentences[i]-mixture) }
	for byToken := range slices.Chunk(s.shares, gated) {
		floats.Add(shares, byToken)
	}
	floats.Scale(posterior(gated), shares)
	for i := range shares {
		if m.mixtures.all.Weight(i) > 0 {
			shares[i] = posterior(i) * float64(s.scores.Tokens)
		}
	}
	return shares
}
