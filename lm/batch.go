package lm

import (
	"context"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm/internal/ngramkind"
	"github.com/chartlm/chartlm/ngram"
)

// batchBytes is enough text for the n-gram to overlap its reads from memory, and little enough to stay in the cache.
const batchBytes = 16 << 10

// A lineBatch is the working memory for scoring several lines with a user's n-gram alone.
type lineBatch struct {
	ngram.Batch
	lines    []string
	logProbs []float64 // of one line
}

func newBatchPool() *sync.Pool { return &sync.Pool{New: func() any { return new(lineBatch) }} }

// AppendScores appends to dst what ScoreSentence gives for each sentence. With only a file from Source.ARPA
// it is much faster than that, and a compiled file that is written over meanwhile is an error, not a crash.
// With an error it appends no score for the sentence that failed or any after it.
func (m *Model) AppendScores(ctx context.Context, dst []Score, sentences []corpus.Sentence) ([]Score, error) {
	if len(sentences) == 0 {
		return dst, nil
	}
	extended, err := guarded(ctx, m, func() ([]Score, error) { return m.appendGuardingNgram(ctx, dst, sentences) })
	if extended == nil {
		return dst, err
	}
	return extended, err
}

// appendGuardingNgram is for an n-gram that has a mapped file of its own.
func (m *Model) appendGuardingNgram(ctx context.Context, dst []Score, sentences []corpus.Sentence) ([]Score, error) {
	if !m.hasNgram() {
		return m.appendScores(ctx, dst, sentences)
	}
	var extended []Score
	var err error
	untrusted := m.members[0].ngram.Guard(func() {
		extended, err = m.appendScores(ctx, dst, sentences)
	})
	if untrusted != nil {
		return dst, untrusted
	}
	return extended, err
}

func (m *Model) appendScores(ctx context.Context, dst []Score, sentences []corpus.Sentence) ([]Score, error) {
	b := m.batches.Get().(*lineBatch)
	defer m.batches.Put(b)
	for len(sentences) > 0 {
		b.take(m, sentences)
		var models []ModelScore
		if len(b.lines) > 0 {
			m.members[0].ngram.ScoreLines(&b.Batch, b.lines)
			models = make([]ModelScore, len(b.lines))
		}
		count := max(1, len(b.lines))
		for i := range count {
			dst = append(dst, Score{})
			score := &dst[len(dst)-1]
			if i < len(b.lines) && b.fill(score, i, models[i:i+1:i+1]) {
				continue
			}
			err := ctx.Err()
			if err == nil {
				*score, err = m.scoreSentence(ctx, sentences[i])
			}
			if err != nil {
				return dst[:len(dst)-1], err
			}
		}
		sentences = sentences[count:]
	}
	return dst, nil
}

// take collects the first sentences, as far as they can be scored together.
func (b *lineBatch) take(m *Model, sentences []corpus.Sentence) {
	clear(b.lines)
	b.lines = b.lines[:0]
	if len(m.members) > 1 || !m.hasNgram() || m.lexicon != nil || m.options.PerWord {
		return
	}
	for i, bytes := 0, 0; i < len(sentences) && sentences[i].Tree == nil && bytes < batchBytes; i++ {
		b.lines = append(b.lines, sentences[i].Text)
		bytes += len(sentences[i].Text)
	}
}

// fill sets the score of line i, unless it has no finite one and so needs an explanation.
func (b *lineBatch) fill(s *Score, i int, models []ModelScore) bool {
	ids, logProbs := b.Sentence(i)
	b.logProbs = append(ngramkind.AlignedForSum(b.logProbs), logProbs...)
	logProb := floats.Sum(b.logProbs)
	if math.IsNaN(logProb) || math.IsInf(logProb, 0) {
		return false
	}
	models[0] = ModelScore{Name: Ngram, LogProb: logProb, Interpolated: logProb}
	s.Status, s.Words, s.Models, s.Mixture, s.InVocabulary = OK, len(ids), models, logProb, logProb
	if len(ids) == 0 {
		s.Status = Empty
	}
	inVocabulary := logProbs[len(ids)]
	for k, id := range ids {
		if id == 0 {
			s.OOV++
		} else {
			inVocabulary += logProbs[k]
		}
	}
	if s.OOV > 0 {
		s.InVocabulary = inVocabulary
	}
	return true
}
