package lstm

import (
	"context"
	"slices"

	"github.com/chartlm/chartlm/lm/internal/classes"
	"github.com/chartlm/chartlm/lm/internal/nn"
	"github.com/chartlm/chartlm/lm/internal/training"
)

// maxClusterTokens bounds the time and memory that clustering takes.
const maxClusterTokens = 32 << 20

// Cluster groups the words into about limit classes, and puts the end of a sentence alone in the last.
func Cluster(ctx context.Context, text *training.Text, vocabSize, limit int) (*nn.Classes, error) {
	bigrams := classes.NewBigrams(vocabSize)
	for ids, err := range text.Sample(maxClusterTokens) {
		if err != nil {
			return nil, err
		}
		bigrams.Add(ids)
	}
	ofID, err := bigrams.Cluster(ctx, limit-1)
	if err != nil {
		return nil, err
	}
	return nn.NewClasses(append(ofID, slices.Max(ofID)+1))
}
