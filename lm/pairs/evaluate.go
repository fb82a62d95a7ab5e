package pairs

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/lm"
)

// minWordsToJudge keeps a few pairs that are about unknown words from being refused for having them.
const minWordsToJudge = 50

// Evaluate scores the pairs with each of m's models and their mixture, as lm.Options.Comparable says.
// It refuses pairs whose point is lost on the models. Done, if set, is told of each pair in order,
// and of the problem of a sentence that some model could not score, if there is one.
func Evaluate(ctx context.Context, m *lm.Model, pairs []Pair, done func(count int, problem error)) (*Results, error) {
	m, err := m.With(lm.Options{Comparable: true})
	if err != nil {
		return nil, err
	}
	if err := checkNormalized(m, pairs); err != nil {
		return nil, err
	}
	results := newResults(m.Names())
	var coverage lm.Coverage
	err = pipeline.Job[Pair, []lm.Score]{
		Workers:  m.Options().Workers,
		MinBatch: m.BatchSize() / 2,
		WorkAll: func(ctx context.Context, _ int, some []Pair, results [][]lm.Score) ([][]lm.Score, error) {
			var texts []string
			for _, pair := range some {
				texts = append(texts, pair.Good, pair.Bad)
			}
			scores, err := m.ScoreList(ctx, texts)
			results = slices.AppendSeq(results, slices.Chunk(scores[:len(scores)&^1], 2))
			if err != nil && len(some) > 0 {
				err = some[len(scores)/2].wrap("", err)
			}
			return results, err
		},
		Emit: func(scores []lm.Score) error {
			pair, good, bad := pairs[results.All.Pairs], scores[0], scores[1]
			results.add(pair, good, bad)
			coverage.Add(good.Coverage)
			if done != nil {
				done(results.All.Pairs,
					cmp.Or(pair.wrap("the good sentence: ", good.Problem), pair.wrap("the bad sentence: ", bad.Problem)))
			}
			return nil
		},
	}.Run(ctx, pipeline.FromSlice(pairs))
	if err == nil && coverage.Words >= minWordsToJudge {
		err = coverage.Err()
	}
	return results, err
}

func (p Pair) wrap(part string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s:%d: %s%w", p.File, p.Line, part, err)
}

// checkNormalized refuses a sentence that normalising empties, and a group in most of whose pairs it removes the difference.
func checkNormalized(m *lm.Model, pairs []Pair) error {
	const verbatim = option.Name("lm.TrainOptions.Verbatim")
	sizes, erased := map[string]int{}, map[string][]Pair{}
	for _, pair := range pairs {
		good, bad := m.Tokens(corpus.Sentence{Text: pair.Good}), m.Tokens(corpus.Sentence{Text: pair.Bad})
		if len(good) == 0 || len(bad) == 0 {
			return pair.wrap("", option.Errorf(
				"a sentence of the pair has no words for this model; leave the pair out, or use a model trained with %s",
				verbatim))
		}
		key := groupKey(pair.Group)
		sizes[key]++
		if pair.Good != pair.Bad && slices.EqualFunc(good, bad, func(a, b corpus.Token) bool { return a.Word == b.Word }) {
			erased[key] = append(erased[key], pair)
		}
	}
	for _, pair := range pairs {
		if key := groupKey(pair.Group); 2*len(erased[key]) > sizes[key] && !m.Info().Verbatim && len(m.Info().Models) > 0 {
			return erased[key][0].wrap("", option.Errorf("the sentences differ only in case, punctuation or numbers, "+
				"which this model does not see, and so it is in %d of %d such pairs; use a model trained with %s",
				len(erased[key]), sizes[key], verbatim))
		}
	}
	return nil
}
