package lm

import (
	"context"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm/internal/model"
)

// TrainWithKinds is Train with further entries in the table of kinds.
func TrainWithKinds(ctx context.Context, trees []*corpus.Tree, opts TrainOptions, more ...*model.Kind) (*Model, error) {
	return trainKinds(ctx, append(builtinKinds(), more...), trees, opts)
}

// OpenWithKinds is Open with further entries in the table of kinds.
func OpenWithKinds(ctx context.Context, source Source, more ...*model.Kind) (*Model, error) {
	return openKinds(ctx, append(builtinKinds(), more...), source)
}
