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

// NextModels lists the models that Next uses: those that score word by word, or
// else one that must go over the prefix again for each candidate, as a PCFG does.
func (m *Model) NextModels() []Name {
	if kinds := m.memberKinds().Filter(isWordByWord); len(kinds) > 0 {
		return kinds.Names()
	}
	names := m.WordModels()
	return names[:min(1, len(names))]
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
	s := m.read(prefix)
	defer m.scratch.Put(s)
	candidates := m.nextCandidates()
	byModel, mixed, err := m.nextDistributions(ctx, s, len(s.Tokens), candidates)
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
			next[rank].Word, next[rank].OOV = candidates[c], !m.byPiece && spelling.IsClass(candidates[c])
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
	return m.members[m.index(names[len(names)-1])].view.Words()
}

// nextDistributions returns the log probability after a sentence's first k tokens of each
// candidate, and then of the end: under each member that is one of NextModels, and under their mixture.
func (m *Model) nextDistributions(
	ctx context.Context, s *sentence, k int, candidates []string,
) (byModel [][]float64, mixed []float64, err error) {
	byModel = make([][]float64, len(m.members))
	mixture := m.mixtures.leftToRight
	for _, name := range m.NextModels() {
		i := m.index(name)
		byModel[i], err = m.nextLogProbs(ctx, s, i, k, candidates)
		if err != nil {
			return nil, nil, err
		}
		if m.members[i].sumsWords() {
			mixture = m.mixtures.wordByWord
		}
	}
	mixed = make([]float64, len(candidates)+1)
	for c := range mixed {
		mixed[c] = mixture.Word(byModel, c)
	}
	return byModel, mixed, nil
}

// nextLogProbs is nextDistributions for member i.
func (m *Model) nextLogProbs(ctx context.Context, s *sentence, i, k int, candidates []string) ([]float64, error) {
	x, reading := &m.members[i], &s.readings[i]
	words := reading.Words[:s.wordsBefore(i, k)]
	if err := cmp.Or(reading.Err, x.improper(), m.checkLength(s, x)); err != nil {
		return nil, err
	}
	if predictor, ok := x.model.(model.PiecePredictor); ok {
		return predictor.NextPieceLogProbs(ctx, reading.IDs[:len(words)])
	}
	if scorer, ok := x.model.(model.CandidateScorer); ok {
		return scorer.CandidateLogProbs(words, candidates)
	}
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
