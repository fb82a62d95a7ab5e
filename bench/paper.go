package bench

import (
	"context"
	"errors"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/corpus/metric"
	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/lm"
)

const (
	// PaperLambda is the trigram's weight throughout the paper.
	PaperLambda    = 0.36
	paperVocabSize = 10000
)

// Tables holds Tables 2 to 4 of Charniak's "Immediate-Head Parsing for Language Models" (2001), for one split.
type Tables struct {
	// Fitted has the perplexities, under weights fitted on the dev trees.
	Fitted *lm.Report
	// FixedLogProb has each grammar model's log probability when interpolated at PaperLambda instead.
	FixedLogProb map[lm.Name]float64
	Winners      *Winners
}

// Paper trains a trigram and the grammar models on train as the paper does, with
// speechified words and a vocabulary of 10,000, and measures them on test.
// It tells progress how many steps are done: of training, and then of testing.
func Paper(ctx context.Context, train, dev, test []*corpus.Tree, workers int, progress func(done, total int)) (*Tables, error) {
	model, err := lm.Train(ctx, train, lm.TrainOptions{
		Dev: dev, Models: []lm.Name{lm.Ngram, lm.Bihead, lm.Trihead, lm.Incremental}, VocabSize: paperVocabSize, Workers: workers,
		Status: func(s lm.TrainStatus) { progress(max(0, s.Step-1), s.Steps) },
	})
	if err != nil {
		return nil, err
	}
	model, err = model.With(lm.Options{Sweep: []float64{PaperLambda}})
	if err != nil {
		return nil, err
	}
	tables := &Tables{Fitted: model.NewReport(), FixedLogProb: map[lm.Name]float64{}}
	tables.Winners, err = NewWinners(model)
	if err != nil {
		return nil, err
	}
	type result struct {
		score lm.Score
		parse metric.ParseCounts
	}
	err = pipeline.Job[*corpus.Tree, result]{
		Workers: workers,
		Work: func(ctx context.Context, _ int, tree *corpus.Tree) (r result, err error) {
			r.score, err = model.ScoreSentence(ctx, corpus.Sentence{Tree: tree})
			if err == nil {
				r.parse, err = CompareParse(ctx, model, corpus.Sentence{Tree: tree})
			}
			return r, err
		},
		Emit: func(r result) error {
			tables.add(r.score, r.parse)
			progress(tables.Fitted.Sentences+tables.Fitted.Skipped, len(test))
			return nil
		},
	}.Run(ctx, pipeline.FromSlice(test))
	if err == nil && tables.Fitted.Sentences == 0 {
		err = errors.New("the test trees have no words")
	}
	return tables, err
}

func (t *Tables) add(score lm.Score, parse metric.ParseCounts) {
	t.Fitted.Add(score)
	if score.Words == 0 {
		return
	}
	t.Winners.Add(score, parse)
	for _, model := range score.Models[1:] {
		t.FixedLogProb[model.Name] += model.Swept[0]
	}
}
