package head

import (
	"context"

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
			return train(ctx, in, name == triheadName)
		},
		Recount: func(ctx context.Context, fitted model.Model, in *model.Input) (model.Model, error) {
			return fitted.(*Model).recount(ctx, in)
		},
		TrainingCost: 2,
		ScoringCost:  100,
		Decoders:     []model.Decoder{model.Decodes(decodeVersion1), model.Decodes(decode), model.Decodes(decodeProposed)},
		WithBeam:     model.Widens((*Model).WithBeam),
		WithSpans:    func(m model.Model, spans model.Proposer) model.Model { return m.(*Model).WithSpans(spans) },
		Sharing:      model.Shares((*Model).Sharing),
	}
}
