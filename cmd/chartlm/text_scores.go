package main

import (
	"context"
	"sync"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm"
)

// scoreWork is what a command does with one sentence and its score.
type scoreWork[T any] func(context.Context, report.Place, corpus.Sentence, lm.Score) (outcome[T], error)

// singly returns the work with the scoring of its sentence before it.
func (work scoreWork[T]) singly(model *lm.Model) textWork[T] {
	return func(ctx context.Context, place report.Place, sentence corpus.Sentence) (outcome[T], error) {
		score, err := model.ScoreSentence(ctx, sentence)
		if err != nil {
			return outcome[T]{}, err
		}
		return work(ctx, place, sentence, score)
	}
}

// A scoredBatch is a worker's scratch for some sentences.
type scoredBatch struct {
	places []report.Place
	scores []lm.Score
}

// run is runOnText with the sentences scored several at a time, which a large n-gram needs to be fast.
func (work scoreWork[T]) run(cmd *cobra.Command, app *app, f *textFlags, inputs []string, model *lm.Model,
	r reducer[outcome[T]],
) error {
	batches := sync.Pool{New: func() any { return new(scoredBatch) }}
	workAll := func(ctx context.Context, first int, sentences []corpus.Sentence, results []outcome[T]) ([]outcome[T], error) {
		b := batches.Get().(*scoredBatch)
		defer batches.Put(b)
		b.places = b.places[:0]
		for i := range sentences {
			b.places = append(b.places, f.locate(f.part.InputIndex(first+i), &sentences[i]))
		}
		var scoreErr error
		b.scores, scoreErr = model.AppendScores(ctx, b.scores[:0], sentences)
		for i := range b.scores {
			out, err := work(ctx, b.places[i], sentences[i], b.scores[i])
			if err != nil {
				return results, atSentence(sentences[i], err)
			}
			out.addSource(b.places[i].Line, &sentences[i])
			results = append(results, out)
		}
		if scoreErr != nil {
			return results, atSentence(sentences[len(b.scores)], scoreErr)
		}
		return results, nil
	}
	return runTextJob(cmd, app, f, inputs, job[corpus.Sentence, outcome[T]]{workAll: workAll, reducer: r})
}
