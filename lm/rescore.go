package lm

import (
	"context"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/viterbi"
)

const (
	// rescoredParses is how many of the parser's trees a second model chooses among.
	rescoredParses = 50
	// rescorerWeight is that model's share in the mean of the two log probabilities.
	rescorerWeight = 0.6
)

// bestParses returns the k best trees by the parser and, if m has them, its rescorer and the span parser.
// They make different mistakes, so a tree that all find likely is more often right.
func (m *Model) bestParses(ctx context.Context, parser *member, r *model.Reading, k int) ([]viterbi.Parse, error) {
	words, kind := r.Words, m.memberKinds().RescorerOf(parser.kind)
	if kind == nil || m.bundle.Spans == nil { // a file of format 1 parses as it always did
		return parser.model.(model.Parser).Parse(ctx, words, k)
	}
	parses, err := parser.model.(model.Parser).Parse(ctx, words, max(k, rescoredParses))
	if err != nil || len(parses) == 0 {
		return nil, err
	}
	if err := averageWith(ctx, m.members[m.index(Name(kind.Name))].model.(model.TreeScorer), parses); err != nil {
		return nil, err
	}
	ids := make([]int32, len(words))
	for i, entry := range r.Entries {
		ids[i] = entry.ID
	}
	parses = m.bundle.Spans.Rescore(ids, parses)
	return parses[:min(k, len(parses))], nil
}

// averageWith gives each parse the mean of its log probability and the rescorer's.
func averageWith(ctx context.Context, rescorer model.TreeScorer, parses []viterbi.Parse) error {
	trees := make([]*corpus.Tree, len(parses))
	for i, parse := range parses {
		trees[i] = parse.Tree
	}
	logProbs, err := rescorer.TreeLogProbs(ctx, trees)
	if err != nil {
		return err
	}
	// A tree with a label or a tag that the rescorer lacks counts as the least likely that it knows.
	known := slices.DeleteFunc(slices.Clone(logProbs), logmath.IsZero)
	if len(known) == 0 {
		return nil
	}
	least := slices.Min(known)
	for i := range parses {
		parses[i].LogProb += rescorerWeight * (max(logProbs[i], least) - parses[i].LogProb)
	}
	return nil
}
