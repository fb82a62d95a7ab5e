package lm

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/logmath"
)

// nextScorer is a model that gives the whole distribution of the next word at once.
type nextScorer interface {
	// NextLogProbs returns a log probability for each vocabulary id, and then the end's.
	NextLogProbs(ctx context.Context, prefix []string) ([]float64, error)
}

// NextModels lists the models that Next uses: the n-gram and the incremental
// model, or else the PCFG, which must parse the prefix again for each candidate.
func (m *Model) NextModels() []Name {
	names := m.WordModels()
	if len(names) > 1 {
		return slices.DeleteFunc(names, func(name Name) bool { return name == PCFG })
	}
	return names
}

// Next returns the k likeliest words after prefix, likeliest first. They are
// words of the vocabulary, its stand-ins for unknown words, or SentenceEnd.
func (m *Model) Next(ctx context.Context, prefix corpus.Sentence, k int) ([]TokenScore, error) {
	if err := m.ready(ctx); err != nil {
		return nil, err
	}
	names := m.NextModels()
	if len(names) == 0 || k < 1 {
		return nil, errors.New("listing next words needs a left-to-right model, and a count of at least 1")
	}
	r := m.read(prefix)
	defer m.readings.Put(r)
	candidates := m.candidates(m.members[m.index(names[len(names)-1])])
	next := make([]TokenScore, len(candidates)+1)
	for _, name := range names {
		i := m.index(name)
		logProbs, err := m.nextLogProbs(ctx, r, m.members[i], candidates)
		if err != nil {
			return nil, err
		}
		for c, logProb := range logProbs {
			score := m.wordScore(i, next[c].Mixture, logProb) // Mixture is the n-gram's so far, if there is one
			next[c].Models, next[c].Mixture = append(next[c].Models, score), score.Interpolated
		}
	}
	for c, word := range append(candidates, SentenceEnd) {
		next[c].Word = word
	}
	next = slices.DeleteFunc(next, func(token TokenScore) bool { return logmath.IsZero(token.Mixture) })
	slices.SortStableFunc(next, func(a, b TokenScore) int { return cmp.Compare(b.Mixture, a.Mixture) })
	return slices.Clone(next[:min(k, len(next))]), nil
}

// candidates lists the words that a member can predict.
func (m *Model) candidates(x member) []string {
	if !x.external {
		return m.lexicon.words()
	}
	return slices.DeleteFunc(x.vocabulary(), func(word string) bool { return word == sentenceStart || word == SentenceEnd })
}

// nextLogProbs returns a member's log probability for each candidate, and then for the end.
func (m *Model) nextLogProbs(ctx context.Context, r *reading, x member, candidates []string) (logProbs []float64, err error) {
	if x.ngram != nil {
		state := x.ngram.Start()
		for _, id := range r.ngramIDs {
			state, _ = x.ngram.Next(state, id)
		}
		for _, word := range candidates {
			id, known := x.ngram.ID(word)
			_, logProb := x.ngram.Next(state, id)
			if !known && word != corpus.Unknown {
				logProb = logmath.Zero() // or each such word would get all of <unk>'s share
			}
			logProbs = append(logProbs, logProb)
		}
		return append(logProbs, x.ngram.End(state)), nil
	}
	if err := m.checkLength(r); err != nil {
		return nil, err
	}
	words := m.words(r, x)
	if scorer, ok := x.grammar.(nextScorer); ok {
		return scorer.NextLogProbs(ctx, words)
	}
	for c := range len(candidates) + 1 {
		byWord, err := x.grammar.(wordScorer).WordLogProbs(ctx, slices.Concat(words, candidates[c:min(c+1, len(candidates))]))
		if err != nil {
			return nil, err
		}
		logProbs = append(logProbs, byWord[len(words)])
	}
	return logProbs, nil
}
