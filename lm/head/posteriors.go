package head

import (
	"context"
	"slices"

	"github.com/chartlm/chartlm/internal/parse/chart"
	"github.com/chartlm/chartlm/lm/head/internal/firstpass"
)

const (
	// chartBytes bounds the first pass's memory. Under Penn labels it holds every span of about 400 words.
	chartBytes = 160 << 20
	// pooledChartBytes is the most that an idle first pass keeps, which serves sentences of up to about 150 words.
	pooledChartBytes = 48 << 20
)

// A filledChart is the first pass's chart and the input that it was filled for. Models with
// one grammar share their idle charts, so the second to meet a sentence finds the work done.
type filledChart struct {
	firstpass.Chart
	sentence   []int32 // of which the input is a piece
	tags       []float64
	potentials []float32
}

// fill does nothing if the chart already has the given input.
func (c *filledChart) fill(ctx context.Context, g *firstpass.Grammar, in *firstpass.Input) error {
	if slices.Equal(c.tags, in.Tags) && slices.Equal(c.potentials, in.Potentials) {
		return ctx.Err()
	}
	c.tags = c.tags[:0]
	if err := c.Fill(ctx, g, in); err != nil {
		return err
	}
	c.tags, c.potentials = append(c.tags, in.Tags...), append(c.potentials[:0], in.Potentials...)
	return nil
}

// A chartInput prepares sentences for the first pass.
type chartInput struct {
	firstpass.Input
	buffer []int32
}

// set leaves out the tags that are less than least times as probable as a word's best. A tag's
// weight is the probability of the word given the tag, times the word's inverse unigram probability.
func (in *chartInput) set(m *Model, words []int32, least float64) {
	tags := m.coarse.tags
	in.Tags, in.MaxBytes = resized(in.Tags, len(words)*tags), min(chartBytes, chart.Budget()/2)
	for i, word := range words {
		weights := in.tagProbs(m, word, in.Tags[i*tags:][:tags:tags])
		cut := min(least, 1) * slices.Max(weights)
		for tag, p := range weights {
			weights[tag] = 0
			if p >= cut {
				weights[tag] = p / m.coarse.symbols[tag].frequency
			}
		}
	}
	in.Potentials = m.coarse.compiled().potentials.atGaps(in.Potentials, words)
}

// tagProbs returns the probability of each of a word's tags, in buffer if that is large enough.
func (in *chartInput) tagProbs(m *Model, word int32, buffer []float64) []float64 {
	in.buffer = m.tagger.values(in.buffer[:0], &facts{atWord: word})
	return m.tagger.dist.All(in.buffer, buffer)
}
