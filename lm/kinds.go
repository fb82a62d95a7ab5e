package lm

import (
	"context"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm/head"
	"github.com/chartlm/chartlm/lm/incremental"
	"github.com/chartlm/chartlm/lm/pcfg"
)

// This file is where a grammar model's own package joins the bundle.

// newGrammarModel returns an empty model to decode into.
func newGrammarModel(name Name) grammarModel {
	switch name {
	case Bihead, Trihead:
		return new(head.Model)
	case Incremental:
		return new(incremental.Model)
	default:
		return new(pcfg.Model)
	}
}

// trainGrammar counts train and fits smoothing on dev.
func (t *trainer) trainGrammar(ctx context.Context, name Name, train, dev []*corpus.Tree) (grammarModel, error) {
	switch name {
	case Bihead, Trihead:
		return head.Train(ctx, train, dev, t.lexicon.vocab, head.Options{Trihead: name == Trihead, HeadRules: t.HeadRules, Workers: t.Workers})
	case Incremental:
		return incremental.Train(ctx, train, dev, t.lexicon.vocab, incremental.Options{HeadRules: t.HeadRules, Workers: t.Workers})
	default:
		return pcfg.Train(ctx, train, t.lexicon.vocab)
	}
}

// recountGrammar keeps what model fitted, and counts trees instead.
func (t *trainer) recountGrammar(ctx context.Context, model grammarModel, trees []*corpus.Tree) (grammarModel, error) {
	switch model := model.(type) {
	case *head.Model:
		return model.Recount(ctx, trees)
	case *incremental.Model:
		return model.Retrain(ctx, trees, incremental.Options{HeadRules: t.HeadRules, Workers: t.Workers})
	default:
		return pcfg.Train(ctx, trees, t.lexicon.vocab)
	}
}

// withBeam returns model with its search widened by factor, if it prunes.
func withBeam(model grammarModel, factor float64) grammarModel {
	switch model := model.(type) {
	case *head.Model:
		return model.WithBeam(factor)
	case *incremental.Model:
		return model.WithBeam(factor)
	default:
		return model
	}
}
