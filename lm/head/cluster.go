package head

import (
	"cmp"
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/lm/internal/classes"
	"github.com/chartlm/chartlm/lm/internal/model"
)

// tokensPerClass keeps the classes of a small treebank from being single words.
const tokensPerClass = 100

// cluster sets the word classes, from the trees and from any text that was not parsed.
func (m *Model) cluster(ctx context.Context, trees *trainingTrees, in *model.Input) error {
	if trees.like != nil {
		m.classes = trees.like.classes
		return nil
	}
	bigrams := [clusterings]*classes.Bigrams{classes.NewBigrams(m.vocab.Len()), classes.NewBigrams(m.vocab.Len())}
	for f := range trees.all {
		bigrams[byNeighbours].Add(f.words)
		for _, e := range f.edges {
			if e.modifier != none {
				a, b := f.items[e.head].head, f.items[e.modifier].head
				bigrams[byDependents].Add([]int32{f.words[min(a, b)], f.words[max(a, b)]})
			}
		}
	}
	if in.Unparsed != nil {
		var ids []int32
		for words, err := range in.Unparsed {
			if err := cmp.Or(err, ctx.Err()); err != nil {
				return err
			}
			ids = m.appendIDs(ids[:0], words)
			bigrams[byNeighbours].Add(ids)
		}
	}
	limits := [clusterings]int{byNeighbours: 150, byDependents: 450}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(pipeline.WorkerCount(in.Workers))
	for i := range clusterings {
		group.Go(func() error {
			class, err := bigrams[i].Cluster(ctx, min(limits[i], 2+trees.words/tokensPerClass))
			if err == nil {
				m.classes[i] = withMarkers(class)
			}
			return err
		})
	}
	return group.Wait()
}

// markers are the absent word and the boundary, which follow the vocabulary's words.
const markers = 2

// withMarkers appends a class for each marker.
func withMarkers(class []int32) []int32 {
	last := slices.Max(class)
	return append(class, last+1, last+2)
}
