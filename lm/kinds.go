package lm

import (
	"context"

	"github.com/chartlm/chartlm/lm/head"
	"github.com/chartlm/chartlm/lm/incremental"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/pcfg"
	"github.com/chartlm/chartlm/lm/recurrent"
	"github.com/chartlm/chartlm/ngram"
)

// Name identifies one of the models in a Model.
type Name string

// The models.
const (
	Ngram       Name = "ngram"       // Kneser-Ney n-gram
	PCFG        Name = "pcfg"        // context-free grammar
	Bihead      Name = "bihead"      // immediate-head grammar
	Trihead     Name = "trihead"     // the same with a second conditioning head
	Incremental Name = "incremental" // left-to-right parser
	Recurrent   Name = "recurrent"   // recurrent neural network
)

// builtinKinds is the one place where a model's own package joins the bundle.
func builtinKinds() kindTable {
	return kindTable{ngramKind(), pcfgKind(), headKind(Bihead, 3), headKind(Trihead, 4), incrementalKind(), recurrentKind()}
}

func ngramKind() *model.Kind {
	return &model.Kind{
		Name:         string(Ngram),
		Scoring:      model.WordByWord,
		Train:        trainNgram,
		Recount:      retrains(trainNgram),
		TrainingCost: 1,
		ScoringCost:  1,
		Decoders:     []model.Decoder{ngramDecoder(unmarshalNgram), ngramDecoder(ngram.View)},
		Start:        model.Starts((*ngramModel).Start),
	}
}

func pcfgKind() *model.Kind {
	return &model.Kind{
		Name:         string(PCFG),
		Scoring:      model.ByPrefix,
		ParserRank:   1,
		Train:        trainPCFG,
		Recount:      retrains(trainPCFG),
		TrainingCost: 1,
		ScoringCost:  30,
		Decoders:     []model.Decoder{model.Unmarshals[pcfg.Model](), model.Decodes(pcfg.DecodeSection)},
	}
}

func headKind(name Name, rank int) *model.Kind {
	return &model.Kind{
		Name:         string(name),
		ParserRank:   rank,
		Train:        trainHead(name == Trihead),
		Recount:      recountHead,
		TrainingCost: 2,
		ScoringCost:  100,
		Decoders:     []model.Decoder{model.Decodes(head.DecodeSection), model.Decodes(head.DecodeSection)},
		WithBeam:     model.Widens((*head.Model).WithBeam),
		Sharing:      model.Shares((*head.Model).Sharing),
	}
}

func incrementalKind() *model.Kind {
	needs := []string{string(Recurrent)}
	decode := func(data []byte, shared model.Shared) (model.Model, error) {
		return incremental.DecodeSection(data, shared.Vocab, encoderIn(shared))
	}
	return &model.Kind{
		Name:         string(Incremental),
		Scoring:      model.WordByWord,
		ParserRank:   2,
		Rescores:     true,
		Needs:        needs,
		Train:        trainIncremental,
		TrainingCost: 14,
		ScoringCost:  40,
		Decoders:     []model.Decoder{model.Unmarshals[incremental.Model](), {Needs: needs, Decode: decode}},
		Start:        model.Starts((*incremental.Model).Start),
		WithBeam:     model.Widens((*incremental.Model).WithBeam),
	}
}

func recurrentKind() *model.Kind {
	decode := func(data []byte, shared model.Shared) (model.Model, error) {
		return recurrent.DecodeSection(data, shared.Vocab)
	}
	return &model.Kind{
		Name:    string(Recurrent),
		Scoring: model.WordByWord,
		Train: func(ctx context.Context, in *model.Input) (model.Model, error) {
			return recurrent.Train(ctx, in.Text, in.DevText, in.Vocab, in.Options)
		},
		TrainingCost: 70,
		ScoringCost:  10,
		Decoders:     []model.Decoder{{Decode: decode}},
		Start:        model.Starts((*recurrent.Model).Start),
	}
}

// retrains is the Recount of a kind that fits nothing on dev data.
func retrains(train model.TrainFunc) func(context.Context, model.Model, *model.Input) (model.Model, error) {
	return func(ctx context.Context, _ model.Model, in *model.Input) (model.Model, error) { return train(ctx, in) }
}
