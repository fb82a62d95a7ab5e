package head

import (
	"cmp"
	"context"
	"iter"

	"github.com/chartlm/chartlm/lm/internal/model"
)

const triheadName = "trihead"

// BiheadKind describes the bihead model to package lm.
func BiheadKind() *model.Kind { return newKind("bihead", 3) }

// TriheadKind describes the model that also conditions on the grandparent's head word and on adjacent words.
func TriheadKind() *model.Kind { return newKind(triheadName, 4) }

func newKind(name string, rank int) *model.Kind {
	return &model.Kind{
		Name:       name,
		ParserRank: rank,
		Train: func(ctx context.Context, in *model.Input) (model.Model, error) {
			var readErr error
			opts := Options{Trihead: name == triheadName, HeadRules: in.HeadRules, Workers: in.Workers}
			m, err := TrainWith(ctx, in.Trees, in.Dev, in.Vocab, opts, extraOf(in, &readErr))
			return m, cmp.Or(readErr, err)
		},
		Recount: func(ctx context.Context, fitted model.Model, in *model.Input) (model.Model, error) {
			var readErr error
			m, err := fitted.(*Model).RecountWith(ctx, in.Trees, extraOf(in, &readErr))
			return m, cmp.Or(readErr, err)
		},
		TrainingCost: 2,
		ScoringCost:  100,
		Decoders:     []model.Decoder{model.Decodes(DecodeSection), model.Decodes(DecodeSection)},
		WithBeam:     model.Widens((*Model).WithBeam),
		Sharing:      model.Shares((*Model).Sharing),
	}
}

// The model takes only so many parsed words, at so many bytes each while it trains.
const maxParsedWords, bytesPerWord = 4_000_000, 600

func extraOf(in *model.Input, readErr *error) (extra Extra) {
	if in.Parsed != nil {
		extra.Parsed = untilError(in.ParsedToCount(maxParsedWords, bytesPerWord), readErr)
	}
	if in.Unparsed != nil {
		extra.Text = untilError(in.Unparsed, readErr)
	}
	extra.Like, _ = in.Earlier(triheadName).(*Model)
	return extra
}

// untilError yields items up to the first error, which it leaves in *failure.
func untilError[T any](items iter.Seq2[T, error], failure *error) iter.Seq[T] {
	return func(yield func(T) bool) {
		for item, err := range items {
			if err != nil {
				*failure = err
				return
			}
			if !yield(item) {
				return
			}
		}
	}
}
