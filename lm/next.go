package lm

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/spelling"
)

// NextModels lists the models that Next uses: those that score word by word, or
// else one that must go over the prefix again for each candidate, as a PCFG does.
func (m *Model) NextModels() []Name {
	predicts := func(kind *model.Kind) bool { return isWordByWord(kind) || Name(kind.Name) == Cache }
	if kinds := m.memberKinds().Filter(predicts); len(kinds) > 0 {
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
	if err := m.scoreForGate(ctx, s); err != nil {
		return nil, err
	}
	candidates := m.nextCandidates()
	byModel, mixed, err := m.nextDistributions(ctx, s, len(s.Tokens), candidates)
	if err != nil {
		return nil, err
	}
	best := likeliest(mixed, k)
	next := make([]TokenScore, len(best))
	for rank, c := range best {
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

// likeliest returns the indexes of the k highest log probabilities above zero's, highest first and else in order.
func likeliest(logProbs []float64, k int) (best []int) {
	least := logmath.Zero()
	cut := func() {
		slices.SortFunc(best, func(a, b int) int { return cmp.Or(cmp.Compare(logProbs[b], logProbs[a]), a-b) })
		best = best[:min(k, len(best))]
	}
	for c, logProb := range logProbs {
		if logProb <= least {
			continue
		}
		if best = append(best, c); len(best)/2 == k {
			cut()
			least = logProbs[best[k-1]]
		}
	}
	cut()
	return best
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
		if name == Cache {
			continue
		}
		i := m.index(name)
		byModel[i], err = m.nextLogProbs(ctx, s, i, k, candidates)
		if err != nil {
			return nil, nil, err
		}
		if m.members[i].sumsWords() {
			mixture = m.mixtures.wordByWord
		}
	}
	if g := m.mixtures.gating; g != nil && byModel[g.members[0]] != nil {
		mixed, err = m.nextGated(s, k, candidates, byModel)
		return byModel, mixed, err
	}
	if len(m.members) == 1 && byModel[0] != nil {
		return byModel, byModel[0], nil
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
		return predictor.NextPieceLogProbs(ctx, slices.Concat(reading.Earlier, reading.IDs[:len(words)]))
	}
	if scorer, ok := x.model.(model.CandidateScorer); ok {
		return scorer.CandidateLogProbs(words, candidates)
	}
	if scorer, ok := x.model.(model.PrefixScorer); ok {
		return scorer.LogProbsAfter(ctx, words, candidates)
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

// scoreForGate leaves in s the word-by-word members' scores, which the gate's weights for the next word depend on.
func (m *Model) scoreForGate(ctx context.Context, s *sentence) error {
	err := m.traceOwn(s)
	for i := 0; i < len(m.members) && m.mixtures.gating != nil && err == nil; i++ {
		if m.members[i].sumsWords() {
			_, err = m.logProb(ctx, s, i, nil)
			s.addSpelling(i)
		}
	}
	return err
}

// nextGated mixes the distributions in byModel by the gate, and adds the cache's. An unknown word counts with its stand-in.
func (m *Model) nextGated(s *sentence, k int, candidates []string, byModel [][]float64) (mixed []float64, err error) {
	g := m.mixtures.gating
	w, err := m.startWalk(s, false)
	if err != nil {
		return nil, err
	}
	for w.k < k {
		w.advance()
	}
	w.look()
	heads := w.LogProbs[len(g.members):]
	copied := make([]float64, (len(candidates)+2)*len(heads))
	if w.reader != nil {
		outcomes := m.cacheOutcomes(candidates)
		w.reader.AddDistribution(func(word string) []float64 { return copied[outcomes(word)*len(heads):][:len(heads)] })
	}
	weights, posteriors := make([]float64, len(g.experts)), make([]float64, len(g.experts))
	for c := range len(candidates) + 1 {
		for e, i := range g.members {
			if w.LogProbs[e] = math.NaN(); byModel[i] != nil {
				w.LogProbs[e] = byModel[i][c]
			}
		}
		copy(heads, copied[c*len(heads):])
		w.takeLogs(heads)
		if mixed = append(mixed, g.gate.Mix(w.Event, weights, posteriors)); g.cache >= 0 {
			byModel[g.cache] = append(byModel[g.cache], g.cacheGate.Mix(w.Event, weights, posteriors))
		}
	}
	return mixed, nil
}
