package incremental

import (
	"context"

	"github.com/chartlm/chartlm/lm/internal/smooth"
)

// The network generalises, but forgets a phrase that it saw once or twice. So a
// word's probability is mixed with one from smoothed counts, after the previous
// words and after the exposed heads.

// A countContext is what the counts condition on.
type countContext [6]int32

const (
	previousWord = iota
	secondWord
	thirdWord
	exposedHead
	earlierHead
	exposedLabels
)

func (m *Model) countSpec() smooth.Spec {
	return smooth.Spec{
		Outcomes: int(m.noWord()), Features: len(countContext{}),
		Chains: []smooth.Chain{
			{Features: []int{previousWord, secondWord, thirdWord}},
			{Features: []int{exposedLabels, exposedHead, earlierHead}},
		},
	}
}

func (m *Model) countContext(p *phrase, history []int32) countContext {
	earlier := p.parent.head.headWord
	if p.head != p.last {
		earlier = p.head.headWord
	} else if p.children > 1 {
		earlier = p.previous.headWord
	}
	return countContext{
		m.back(history, 1), m.back(history, 2), m.back(history, 3),
		p.last.headWord, earlier, p.label*(m.noLabel()+1) + p.last.label,
	}
}

func (m *Model) countEvents(events []wordEvent) *smooth.Events {
	list := new(smooth.Events)
	for _, e := range events {
		features := m.countContext(e.top, e.history)
		list.Add(features[:], e.word)
	}
	return list
}

// fitCounts counts train, and fits the smoothing and the counts' share on dev.
func (m *Model) fitCounts(ctx context.Context, train, dev []wordEvent) (err error) {
	if m.counts, err = smooth.Train(ctx, m.countSpec(), m.countEvents(train), m.countEvents(dev)); err != nil {
		return err
	}
	s := m.newSearch()
	probs := make([][2]float64, len(dev))
	for i, e := range dev {
		s.words.setHistory(e.history)
		s.words.setStack(e.top)
		features := m.countContext(e.top, e.history)
		probs[i] = [2]float64{m.counts.Prob(features[:], e.word), s.words.prob(e.word)}
	}
	// EM, with one imagined word for each side.
	const iterations = 50
	m.countShare = 0.5
	for range iterations {
		expected := 1.0
		for _, p := range probs {
			expected += m.countShare * p[0] / (m.countShare*p[0] + (1-m.countShare)*p[1])
		}
		m.countShare = expected / float64(len(probs)+2)
	}
	return ctx.Err()
}

// recount counts events under the smoothing of fitted.
func (m *Model) recount(ctx context.Context, fitted *Model, events []wordEvent) (err error) {
	m.countShare = fitted.countShare
	m.counts, err = fitted.counts.Reshape(ctx, m.countSpec(), m.countEvents(events))
	return err
}

// A countedWord remembers the counts' answer for a context, which many stacks in a beam share.
type countedWord struct {
	context countContext
	prob    float64
}

// wordProb returns the probability of word after a stack, which s.words has been set to.
func (s *search) wordProb(top *phrase, history []int32, word int32) float64 {
	features := s.m.countContext(top, history)
	i := 0
	for i < len(s.counted) && s.counted[i].context != features {
		i++
	}
	if i == len(s.counted) {
		s.counted = append(s.counted, countedWord{context: features})
		s.m.counts.Resolve(&s.resolved, s.counted[i].context[:])
		s.counted[i].prob = s.resolved.Prob(word)
	}
	return s.m.countShare*s.counted[i].prob + (1-s.m.countShare)*s.words.prob(word)
}

// nextProbs returns the probability of each word after a beam.
func (s *search) nextProbs(beam []hypothesis, history []int32) []float64 {
	probs := make([]float64, s.m.noWord())
	var counted []float64
	s.words.setHistory(history)
	for _, h := range beam {
		s.words.setStack(h.top)
		s.words.addProbs(probs, h.mass*(1-s.m.countShare))
		features := s.m.countContext(h.top, history)
		s.m.counts.Resolve(&s.resolved, features[:])
		counted = s.resolved.All(counted)
		for word, prob := range counted {
			probs[word] += h.mass * s.m.countShare * prob
		}
	}
	return probs
}
