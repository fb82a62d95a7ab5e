package train

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/lm/internal/mix"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/training"
)

const (
	// A few hundred sentences fix a handful of weights to about 0.02, which
	// moves perplexity by far less than 0.1%; parsing more only slows training.
	maxWeightSentences = 400
	maxWeightWords     = 50
)

func (t *trainer) fitMixture(ctx context.Context, _ training.Options) (err error) {
	t.heldOut, err = resume(t.checkpoint.Stage("held-out"), func() (*mix.HeldOut, error) { return t.scoreHeldOut(ctx) })
	return err
}

// scoreHeldOut scores an even sample of the dev data with every model.
// That holds classes already: spelling would scale every model alike, and so move no weight.
func (t *trainer) scoreHeldOut(ctx context.Context) (*mix.HeldOut, error) {
	kinds := t.kinds.Only(t.Models)
	if len(kinds) < 2 {
		return new(mix.HeldOut), nil
	}
	sample := sampleSentences(t.split.devText)
	models := make([]mix.DevScores, len(kinds))
	for i, kind := range kinds {
		own, byWord := t.models.Get(kind.Name), kind.Scoring == model.WordByWord
		if t.proposesSpans() {
			own = kind.Guided(own, t.spans)
		}
		score := func(ctx context.Context, ids []int32) ([]float64, error) {
			return scoreDev(ctx, own, byWord, t.lexicon.WordsOf(ids))
		}
		scores, err := pipeline.Map(ctx, t.Workers, sample, score)
		if err != nil {
			return nil, err
		}
		models[i].Name = kind.Name
		for _, parts := range scores {
			models[i].Sentences = append(models[i].Sentences, floats.Sum(parts))
		}
		if byWord {
			models[i].Words = scores
		}
	}
	return new(mix.NewHeldOut(models)), nil
}

// scoreDev returns the log probability of each token, or else that of the sentence alone.
func scoreDev(ctx context.Context, m model.Model, byWord bool, words []string) ([]float64, error) {
	if spilled, ok := m.(model.Spilled); ok {
		defer spilled.Evict()
	}
	if byWord {
		return m.(model.WordScorer).WordLogProbs(ctx, words)
	}
	logProb, err := m.LogProb(ctx, words)
	return []float64{logProb}, err
}

func sampleSentences(dev [][]int32) (sample [][]int32) {
	all := slices.DeleteFunc(slices.Clone(dev), func(ids []int32) bool { return len(ids) > maxWeightWords })
	if len(all) == 0 { // every line is a paragraph
		for _, ids := range dev {
			all = append(all, ids[:maxWeightWords])
		}
	}
	size := min(len(all), maxWeightSentences)
	for i := range size {
		sample = append(sample, all[i*len(all)/size])
	}
	return sample
}
