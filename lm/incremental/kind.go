package incremental

import (
	"context"

	"github.com/chartlm/chartlm/lm/internal/lstm"
	"github.com/chartlm/chartlm/lm/internal/model"
)

// Kind describes the model to package lm.
func Kind() *model.Kind {
	needs := []string{lstm.KindName}
	return &model.Kind{
		Name:         "incremental",
		Scoring:      model.WordByWord,
		ParserRank:   2,
		Rescores:     true,
		Needs:        needs,
		Train:        func(ctx context.Context, in *model.Input) (model.Model, error) { return train(ctx, in) },
		TrainingCost: 14,
		ScoringCost:  40,
		Decoders: []model.Decoder{
			model.Decodes(decodeVersion1),
			{Needs: needs, Decode: func(data []byte, shared model.Shared) (model.Model, error) { return decode(data, shared) }},
		},
		Start:    model.Starts((*Model).Start),
		WithBeam: model.Widens((*Model).WithBeam),
	}
}
