package lm

// The cache is a member with no model of its own: Options.Context adds it, and the gate computes its scores.

import (
	"context"
	"errors"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/inside"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/lm/internal/cache"
	"github.com/chartlm/chartlm/lm/internal/model"
)

func cacheKind() *model.Kind {
	return &model.Kind{Name: string(Cache), Scoring: model.ByPrefix, ScoringCost: 10, Option: contextOption}
}

// withCachesBase adds to names the model that the cache falls back on, if they have the cache and that is present.
func withCachesBase(kinds model.Table, names, present []Name) []Name {
	bases := kinds.Only(present).Filter(isWordByWord).Names()
	if len(bases) > 0 && slices.Contains(names, Cache) {
		return slices.Concat(bases[:1], names)
	}
	return slices.Clone(names)
}

// withContext returns the members that m has under opts.
func (m *Model) withContext(opts Options) ([]member, error) {
	switch {
	case m.fitted != nil && (opts.Lambda != nil || opts.Context != 0 && opts.Context != m.options.Context):
		return nil, option.Errorf("the mixture has been fitted, so %s and %s cannot change", contextOption, lambdaOption)
	case opts.Context == 0 || m.options.Context != 0:
		return m.members, nil
	}
	last, reads := -1, false
	for i, x := range m.members {
		if _, ok := x.model.(model.ContextReader); ok {
			reads = true
		} else if x.sumsWords() && (m.hasBaseline() || !opts.Transcripts && !m.options.Transcripts) {
			last = i
		}
	}
	switch {
	case last >= 0:
		return slices.Insert(slices.Clone(m.members), last+1, m.newMember(m.kinds.Find(Cache), nil, false)), nil
	case reads:
		return m.members, nil
	}
	return nil, option.Errorf("%s cannot use earlier sentences; leave out %s, or add an n-gram or a pretrained model",
		model.JoinNames(m.Names()), contextOption)
}

// event returns what the mixture pays for at token k, and so all that the cache and the gate may know of it.
func (m *Model) event(s *sentence, k int) string {
	switch {
	case k == len(s.Tokens):
		return cache.End
	case m.bundle.Lexicon == nil && s.oov[k]:
		return corpus.Unknown
	}
	return s.Event(k)
}

// remember returns a sentence as the cache keeps it. The guide scores it when a worker first needs that.
func (m *Model) remember(s *sentence) *cache.Sentence {
	words := make([]string, len(s.Tokens)+1)
	for k := range words {
		words[k] = m.event(s, k)
	}
	text := s.Sentence
	text.Context = nil // which would keep the whole document alive
	return cache.NewSentence(words, func() (cache.Trace, error) { return m.trace(text) })
}

// trace has no context of its own, as it may serve any caller.
func (m *Model) trace(text corpus.Sentence) (t cache.Trace, err error) {
	s, guide := m.read(text), m.mixtures.gating.guide
	defer m.scratch.Put(s)
	if keyed, ok := m.members[guide].model.(model.KeyedScorer); ok && m.mixtures.gating.keyed {
		t.LogProbs, t.Keys, err = keyed.KeyedLogProbs(context.Background(), s.readings[guide].Words)
		s.scores.ByWord[guide] = append(s.scores.ByWord[guide], t.LogProbs...)
	} else if _, err = m.logProb(context.Background(), s, guide, nil); errors.Is(err, inside.ErrTooLong) {
		err = nil // its words can still be copied
	}
	s.addSpelling(guide)
	t.Surprisals = make([]float64, s.scores.Tokens)
	for k, logProb := range s.scores.ByWord[guide] {
		t.Surprisals[k] = cache.Surprisal(logProb)
	}
	return t, err
}

// isKeyedGuide reports whether the cache reads member i's keys, with which its scores come.
func (m *Model) isKeyedGuide(i int) bool {
	g := m.mixtures.gating
	return g != nil && g.cache >= 0 && g.keyed && g.guide == i
}

// traceOwn gets the keys of s for the cache. The guide's scores come with them, so that it reads each sentence once.
func (m *Model) traceOwn(s *sentence) (err error) {
	if s.past == nil {
		return nil
	}
	if s.past.setting != m.contextSetting() {
		return errors.New("the sentence has its context from another Model; place it with this one's Documents")
	}
	g, own := m.mixtures.gating, s.past.own
	if s.trace = (cache.Trace{}); g == nil || !m.isKeyedGuide(g.guide) {
		return nil
	}
	if own == nil {
		own = m.remember(s)
	}
	s.trace, err = own.Trace()
	s.scores.ByWord[g.guide] = append(model.AlignedForSum(s.scores.ByWord[g.guide]), s.trace.LogProbs...)
	return err
}

// cacheOutcomes returns what finds the candidate that a cached word counts with.
// After the last candidate comes the sentence's end, and then a place for any other word.
func (m *Model) cacheOutcomes(candidates []string) func(word string) int {
	places := map[string]int{cache.End: len(candidates)}
	for c, word := range candidates {
		places[word] = c
	}
	return func(word string) int {
		if word != cache.End {
			t, r := model.Text{Tokens: []corpus.Token{{Word: word}}}, model.Reading{}
			if m.bundle.Lexicon != nil {
				t.Entries = []model.Entry{m.bundle.Lexicon.Lookup(word)}
			}
			m.members[m.index(Cache)].view.Read(&t, &r)
			word = r.Words[0]
		}
		if c, ok := places[word]; ok {
			return c
		}
		return len(candidates) + 1
	}
}
