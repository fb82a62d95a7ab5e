package ngramkind

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/ngram"
)

// userNgram is an n-gram from a user's ARPA, compiled or KenLM file.
type userNgram struct {
	*Adapter
	view    *model.FileView
	batches sync.Pool // of *batch
}

// Open is the kind's Open.
func Open(ctx context.Context, files model.Files, lexicon *model.Lexicon) (model.Model, error) {
	m, err := ngram.Open(ctx, files.Paths[0], ngram.OpenOptions{Lazy: files.Lazy, Encoding: files.Encoding})
	if err != nil {
		return nil, err
	}
	view := &model.FileView{
		Lookup: func(word string) (int32, bool) {
			id, known := m.ID(word)
			return int32(id), known
		},
		List: sync.OnceValue(func() []string {
			return slices.DeleteFunc(m.Words(), func(word string) bool { return word == "<s>" || word == "</s>" })
		}),
		TakesAny: true, Lexicon: lexicon,
	}
	find := func(word string) (ngram.WordID, bool) {
		_, id, known := view.Find(word)
		return ngram.WordID(id), known
	}
	return &userNgram{Adapter: &Adapter{Model: m, find: find}, view: view}, nil
}

// View implements model.Viewer.
func (u *userNgram) View() model.View { return u.view }

// Release implements model.Releaser.
func (u *userNgram) Release() error { return u.Close() }

// Guarded implements model.Mapped.
func (u *userNgram) Guarded(work func()) error { return u.Guard(work) }

type batch struct {
	ngram.Batch
	logProbs []float64 // of one line
}

// AppendLineScores implements model.LineScorer.
func (u *userNgram) AppendLineScores(dst []model.LineScore, lines []string) []model.LineScore {
	return u.appendScores(dst, len(lines), func(b *ngram.Batch) { u.ScoreLines(b, lines) })
}

// AppendIDScores implements model.LineScorer.
func (u *userNgram) AppendIDScores(dst []model.LineScore, ids []ngram.WordID, ends []int) []model.LineScore {
	return u.appendScores(dst, len(ends), func(b *ngram.Batch) { u.ScoreIDs(b, ids, ends) })
}

// appendScores adds up each of the lines that score puts in a batch.
func (u *userNgram) appendScores(dst []model.LineScore, lines int, score func(*ngram.Batch)) []model.LineScore {
	b, ok := u.batches.Get().(*batch)
	if !ok {
		b = new(batch)
	}
	defer u.batches.Put(b)
	score(&b.Batch)
	for i := range lines {
		ids, logProbs := b.Sentence(i)
		b.logProbs = append(model.AlignedForSum(b.logProbs), logProbs...)
		s := model.LineScore{LogProb: floats.Sum(b.logProbs), InVocabulary: logProbs[len(ids)], Words: len(ids)}
		for k, id := range ids {
			known := uint64(min(id, 1)) // as a mask, since a branch on it would often be mispredicted
			s.OOV += int(1 - known)
			s.InVocabulary += math.Float64frombits(math.Float64bits(logProbs[k]) & -known)
		}
		if s.OOV == 0 || math.IsNaN(s.LogProb) {
			s.InVocabulary = s.LogProb
		}
		dst = append(dst, s)
	}
	return dst
}
