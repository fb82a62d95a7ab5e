package lm

// With a context, or with weights fitted on dev text, the word-by-word models and the cache's heads are mixed by a
// gate, whose weights change at every word. The result is one more component of the mixture by sentence.

import (
	"math"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/corpus"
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

// A walk goes through a sentence that the members have scored, and has the gate's input at each token.
type walk struct {
	m *Model
	s *sentence
	// k is the token about to be predicted.
	k int
	gate.Event
	// reader is nil if the cache has nothing to say.
	reader *cache.Reader
	// leads has how much better than the others each member has done lately.
	leads []float64
	// withPieces is false where a pretrained model takes no part.
	withPieces bool
}

func (m *Model) startWalk(s *sentence, withPieces bool) (*walk, error) {
	g := m.mixtures.gating
	w := &walk{m: m, s: s, leads: make([]float64, len(g.members)), withPieces: withPieces}
	w.LogProbs = make([]float64, len(g.experts))
	if g.cache < 0 || s.past == nil || s.past.window.IsEmpty() {
		return w, nil
	}
	if s.reader == nil {
		s.reader = cache.NewReader(g.keyed)
	}
	w.reader = s.reader
	return w, w.reader.Start(s.past.window, s.trace)
}

// logProb returns member i's score for token k, or NaN if it takes no part.
func (w *walk) logProb(i, k int) float64 {
	switch byWord := w.s.scores.ByWord[i]; {
	case w.m.members[i].byToken && !w.withPieces:
		return math.NaN()
	case k < len(byWord):
		return byWord[k]
	}
	return logmath.Zero()
}

// look sets the features, in the order of gating.features. They are near 0 as a rule, and use nothing from token k on.
func (w *walk) look() {
	s, k, g := w.s, w.k, w.m.mixtures.gating
	var last string
	if k > 0 {
		last = w.m.event(s, k-1)
	}
	isWordy := func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }
	w.Features = append(w.Features[:0], 1, indicator(k == 0), math.Log1p(float64(k))-2, indicator(w.reader == nil),
		indicator(k > 0 && !strings.ContainsFunc(corpus.WithBrackets(last), isWordy)),
		indicator(strings.ContainsFunc(last, unicode.IsDigit)), indicator(k > 0 && s.oov[k-1]))
	for e, i := range g.members {
		surprisal := 0.0
		if k > 0 && !math.IsNaN(w.logProb(i, k-1)) {
			surprisal = cache.Surprisal(w.logProb(i, k-1))
		}
		if w.Features = append(w.Features, surprisal, w.leads[e]); !w.m.members[i].byToken {
			continue
		}
		var hint [3]float64
		if w.withPieces && k < len(s.hints) {
			h := s.hints[k]
			hint = [...]float64{h.Entropy/2 - 1.5, cache.Surprisal(h.Mark)*4 - 1, cache.Surprisal(h.End)*2 - 1}
		}
		w.Features = append(w.Features, hint[:]...)
	}
	if w.reader != nil {
		w.Features = w.reader.AppendFeatures(w.Features)
	}
	w.Features = append(w.Features, make([]float64, len(g.features)-len(w.Features))...)
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// see sets the experts' scores for token k.
func (w *walk) see() {
	g := w.m.mixtures.gating
	for e, i := range g.members {
		w.LogProbs[e] = w.logProb(i, w.k)
	}
	heads := w.LogProbs[len(g.members):]
	if w.reader != nil {
		w.reader.Probs(heads, w.m.event(w.s, w.k))
	}
	w.takeLogs(heads)
	if entries := w.s.readings[g.members[0]].Entries; w.k < len(entries) && w.m.event(w.s, w.k) == corpus.Unknown && entries[w.k].AsUnk {
		floats.AddConst(entries[w.k].Spelled, heads)
	}
}

// takeLogs turns the heads' probabilities into scores.
func (w *walk) takeLogs(heads []float64) {
	for h := range heads {
		if heads[h] = math.Log(heads[h]); w.reader == nil {
			heads[h] = math.NaN()
		}
	}
}

// advance moves past token k, which is not the end.
func (w *walk) advance() {
	const memory, worst = 0.85, -4
	g, best := w.m.mixtures.gating, logmath.Zero()
	for _, i := range g.members {
		if logProb := w.logProb(i, w.k); logProb > best {
			best = logProb
		}
	}
	for e, i := range g.members {
		if lead := w.logProb(i, w.k) - best; !math.IsNaN(lead) {
			w.leads[e] = memory*w.leads[e] + (1-memory)*(max(lead, worst)+1)
		}
	}
	if w.reader != nil {
		w.reader.Advance(w.m.event(w.s, w.k))
	}
	w.k++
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
			score.events = append(score.events, gate.Event{Features: slices.Clone(w.Features), LogProbs: slices.Clone(w.LogProbs)})
		}
		if w.k < len(s.Tokens) {
			w.advance()
		}
	}
	if s.scores.Sentences[gated] = sum(s.scores.ByWord[gated]); g.cache >= 0 {
		logProb := sum(s.scores.ByWord[g.cache])
		s.scores.Sentences[g.cache], score.Models[g.cache] = logProb, ModelScore{Name: Cache, LogProb: logProb, Interpolated: logProb}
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
