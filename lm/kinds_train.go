package lm

// How each grammar model takes its part of a model.Input.

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"github.com/chartlm/chartlm/lm/head"
	"github.com/chartlm/chartlm/lm/incremental"
	"github.com/chartlm/chartlm/lm/internal/lstm"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/pcfg"
	"github.com/chartlm/chartlm/lm/recurrent"
)

// A count-based model takes only so many parsed words, at so many bytes each while it trains.
const (
	pcfgMaxParsedWords, pcfgBytesPerWord = 1_000_000, 600
	headMaxParsedWords, headBytesPerWord = 4_000_000, 600
	// pcfgGoldWeight is how many times the PCFG counts a tree of the treebank, against once for a parsed one.
	pcfgGoldWeight = 2
)

func trainPCFG(ctx context.Context, in *model.Input) (model.Model, error) {
	if in.Parsed == nil {
		return pcfg.Train(ctx, in.Trees, in.Vocab)
	}
	var readErr error
	parsed := slices.Collect(untilError(in.ParsedToCount(pcfgMaxParsedWords, pcfgBytesPerWord), &readErr))
	if readErr != nil {
		return nil, readErr
	}
	return pcfg.Train(ctx, append(slices.Repeat(in.Trees, pcfgGoldWeight), parsed...), in.Vocab)
}

func trainHead(trihead bool) model.TrainFunc {
	return func(ctx context.Context, in *model.Input) (model.Model, error) {
		var readErr error
		opts := head.Options{Trihead: trihead, HeadRules: in.HeadRules, Workers: in.Workers}
		m, err := head.TrainWith(ctx, in.Trees, in.Dev, in.Vocab, opts, headExtra(in, &readErr))
		return m, cmp.Or(readErr, err)
	}
}

func recountHead(ctx context.Context, fitted model.Model, in *model.Input) (model.Model, error) {
	var readErr error
	m, err := fitted.(*head.Model).RecountWith(ctx, in.Trees, headExtra(in, &readErr))
	return m, cmp.Or(readErr, err)
}

func headExtra(in *model.Input, readErr *error) (extra head.Extra) {
	if in.Parsed != nil {
		extra.Parsed = untilError(in.ParsedToCount(headMaxParsedWords, headBytesPerWord), readErr)
	}
	if in.Unparsed != nil {
		extra.Text = untilError(in.Unparsed, readErr)
	}
	extra.Like, _ = in.Earlier(string(Trihead)).(*head.Model)
	return extra
}

func trainIncremental(ctx context.Context, in *model.Input) (model.Model, error) {
	data := incremental.Data{
		Gold: in.Trees, Dev: in.DevText, Parsed: in.Parsed,
		Vocab: in.Vocab, Encoder: encoderIn(in.Shared), HeadRules: in.HeadRules,
	}
	return incremental.TrainFrom(ctx, data, in.Options)
}

func encoderIn(shared model.Shared) *lstm.Network {
	return shared.Needed[string(Recurrent)].(*recurrent.Model).Encoder()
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
