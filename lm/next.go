package lm

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/spelling"
)

// NextModels lists the models that Next uses: those that score word by word,
// or else the PCFG, which must parse the prefix again for each candidate.
func (m *Model) NextModels() []Name {
	if kinds := m.memberKinds().Filter(isWordByWord); len(kinds) > 0 {
		return kinds.Names()
	}
	return m.WordModels()
}

// Next returns the k likeliest words after prefix, likeliest first. They are
// words of the vocabulary, its stand-ins for unknown words, or SentenceEnd.
func (m *Model) Next(ctx context.Context, prefix corpus.Sentence, k int) ([]TokenScore, error) {
	return guarded(ctx, m, func() ([]TokenScore, error) { return m.next(ctx, prefix, k) })
}

func (m *Model) next(ctx context.Context, prefix corpus.Sentence, k int) ([]TokenScore, error) {
	names := m.NextModels()
	if len(names) == 0 || k < 1 {
		return nil, errors.New("listing next words needs a left-to-right model, and a count of at least 1")
	}
	t := m.tokenize(prefix)
	defer m.scratch.Put(t)
	candidates := m.nextCandidates()
	byModel, mixed, err := m.nextDistributions(ctx, t, candidates)
	if err != nil {
		return nil, err
	}
	var likeliest []int
	for c, logProb := range mixed {
		if !logmath.IsZero(logProb) {
			likeliest = append(likeliest, c)
		}
	}
	slices.SortFunc(likeliest, func(a, b int) int { return cmp.Or(cmp.Compare(mixed[b], mixed[a]), a-b) })
	next := make([]TokenScore, min(k, len(likeliest)))
	for rank, c := range likeliest[:len(next)] {
		next[rank] = TokenScore{Word: SentenceEnd, Mixture: mixed[c]}
		if c < len(candidates) {
			next[rank].Word, next[rank].OOV = candidates[c], spelling.IsClass(candidates[c])
		}
		for _, name := range names {
			next[rank].Models = append(next[rank].Models, m.wordScore(byModel, m.index(name), c))
		}
	}
	return next, nil
}

// nextCandidates lists the words that Next chooses from, beside the sentence's end.
func (m *Model) nextCandidates() []string {
	names := m.NextModels()
	return m.candidates(m.members[m.index(names[len(names)-1])])
}

// nextDistributions returns the log probability after prefix of each candidate, and
// then of the end: under each member that is one of NextModels, and under their mixture.
func (m *Model) nextDistributions(
	ctx context.Context, prefix *tokenizedSentence, candidates []string,
) (byModel [][]float64, mixed []float64, err error) {
	byModel = make([][]float64, len(m.members))
	mixture := m.mixtures.leftToRight
	for _, name := range m.NextModels() {
		i := m.index(name)
		byModel[i], err = m.nextLogProbs(ctx, prefix, m.members[i], candidates)
		if err != nil {
			return nil, nil, err
		}
		if isWordByWord(m.members[i].kind) {
			mixture = m.mixtures.wordByWord
		}
	}
	mixed = make([]float64, len(candidates)+1)
	for c := range mixed {
		mixed[c] = mixture.Word(byModel, c)
	}
	return byModel, mixed, nil
}

// candidates lists the words that a member can predict.
func (m *Model) candidates(x member) []string {
	if !x.external {
		return m.lexicon.Words()
	}
	return slices.DeleteFunc(x.vocabulary(), func(word string) bool { return word == sentenceStart || word == SentenceEnd })
}

// nextLogProbs returns a member's log probability for each candidate, and then for the end.
func (m *Model) nextLogProbs(ctx context.Context, t *tokenizedSentence, x member, candidates []string) ([]float64, error) {
	if x.ngram != nil {
		return x.ngram.NextLogProbs(t.ngramIDs, candidates), x.ngram.Err()
	}
	if err := m.checkLength(t, x); err != nil {
		return nil, err
	}
	words := m.words(t, x)
	if scorer, ok := x.model.(model.NextScorer); ok {
		return scorer.NextLogProbs(ctx, words)
	}
	var logProbs []float64
	for c := range len(candidates) + 1 {
		byWord, err := x.model.(model.WordScorer).WordLogProbs(ctx, slices.Concat(words, candidates[c:min(c+1, len(candidates))]))
		if err != nil {
			return nil, err
		}
		logProbs = append(logProbs, byWord[len(words)])
	}
	return logProbs, nil
}
