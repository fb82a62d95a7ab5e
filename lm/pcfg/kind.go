package pcfg

import (
	"context"
	"slices"

	"github.com/chartlm/chartlm/lm/internal/model"
)

const (
	// The grammar takes only so many parsed words, at so many bytes each while it trains.
	maxParsedWords, bytesPerWord = 1_000_000, 600
	// goldWeight is how many times a tree of the treebank counts, against once for a parsed one.
	goldWeight = 2
)

// Kind describes the trained grammar to package lm.
func Kind() *model.Kind {
	return &model.Kind{
		Name:         "pcfg",
		Scoring:      model.ByPrefix,
		ParserRank:   1,
		Open:         Open,
		Train:        trainOn,
		Recount:      model.Retrains(trainOn),
		TrainingCost: 1,
		ScoringCost:  30,
		Decoders:     []model.Decoder{model.Decodes(decodeVersion1), model.Decodes(decode)},
	}
}

func trainOn(ctx context.Context, in *model.Input) (model.Model, error) {
	trees := in.Trees
	if in.Parsed != nil {
		trees = slices.Repeat(trees, goldWeight)
		for tree, err := range in.ParsedToCount(maxParsedWords, bytesPerWord) {
			if err != nil {
				return nil, err
			}
			trees = append(trees, tree)
		}
	}
	return train(ctx, trees, in.Vocab)
}
