package incremental

import (
	"context"

	"github.com/chartlm/chartlm/lm/internal/lstm"
	"github.com/chartlm/chartlm/lm/internal/model"
)

// encoderName is the model whose network reads the words for this one.
const encoderName = "recurrent"

// Kind describes the model to package lm.
func Kind() *model.Kind {
	needs := []string{encoderName}
	decode := func(data []byte, shared model.Shared) (model.Model, error) {
		return DecodeSection(data, shared.Vocab, encoderIn(shared))
	}
	return &model.Kind{
		Name:       "incremental",
		Scoring:    model.WordByWord,
		ParserRank: 2,
		Rescores:   true,
		Needs:      needs,
		Train: func(ctx context.Context, in *model.Input) (model.Model, error) {
			return TrainFrom(ctx, Data{in.Trees, in.DevText, in.Parsed, in.Vocab, encoderIn(in.Shared), in.HeadRules}, in.Options)
		},
		TrainingCost: 14,
		ScoringCost:  40,
		Decoders:     []model.Decoder{model.Unmarshals[Model](), {Needs: needs, Decode: decode}},
		Start:        model.Starts((*Model).Start),
		WithBeam:     model.Widens((*Model).WithBeam),
	}
}

func encoderIn(shared model.Shared) *lstm.Network {
	return shared.Needed[encoderName].(interface{ Encoder() *lstm.Network }).Encoder()
}
