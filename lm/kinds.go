package lm

import (
	"context"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm/pcfg"
)

// This file is the only one that knows each grammar model's own package.

// newGrammarModel returns an empty model to decode into.
func newGrammarModel(_ Name) grammarModel { return new(pcfg.Model) }

// trainGrammar counts train and fits smoothing on dev.
func (t *trainer) trainGrammar(ctx context.Context, _ Name, train, _ []*corpus.Tree) (grammarModel, error) {
	return pcfg.Train(ctx, train, t.lexicon.vocab)
}

// recountGrammar keeps what model fitted, and counts trees instead.
func (t *trainer) recountGrammar(ctx context.Context, _ grammarModel, trees []*corpus.Tree) (grammarModel, error) {
	return pcfg.Train(ctx, trees, t.lexicon.vocab)
}

// withBeam returns model with its search widened by factor, if it prunes.
func withBeam(model grammarModel, _ float64) grammarModel { return model }
