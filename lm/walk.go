package lm

import (
	"math"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/lm/internal/cache"
	"github.com/chartlm/chartlm/lm/internal/gate"
	"github.com/chartlm/chartlm/lm/internal/model"
)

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
	if w.m.options.Comparable && w.m.event(w.s, w.k) == corpus.Unknown {
		floats.AddConst(model.UnknownCharge, heads)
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
