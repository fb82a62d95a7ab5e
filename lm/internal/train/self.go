package train

// Self-training: the span parser, trained on the treebank, labels a share of the
// text with trees, and the grammar models then learn from the treebank and those trees together.

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/spans"
	"github.com/chartlm/chartlm/lm/internal/training"
)

const (
	// Of a text of n words, parsedPerRootWord·√n are parsed: all of 4 million, and 11 million
	// of 31 million. That is as many as incremental has time to learn from.
	parsedPerRootWord = 2000
	// maxLabelledWords leaves out the longest sentences, which cost the most and get the worst trees.
	maxLabelledWords = 80
	// labelBatch is the number of sentences between checkpoints, and parsedTogether that which a worker takes.
	labelBatch, parsedTogether = 4096, 32
	// These are shares of the time, on the scale of model.Kind.TrainingCost.
	spansCost, labellingCost = 6, 3

	// maxClusteredWords bounds the unparsed text from which word classes are learnt, at bytesPerClusteredWord.
	maxClusteredWords, bytesPerClusteredWord = 10_000_000, 40
)

func (t *trainer) labelsText() bool { return t.SelfTrain && t.Parsed == nil && t.trainsParser() }

func (t *trainer) trainSpans(ctx context.Context, opts training.Options) (err error) {
	use := spans.Rescoring
	if t.labelsText() {
		use = spans.Labelling
	}
	file := t.checkpoint.Stage("spans")
	opts.Checkpoint = file.Work()
	t.spans, err = resume(file, func() (*spans.Parser, error) {
		return spans.Train(ctx, t.split.trees, &t.split.text, t.lexicon.Vocab, use, opts)
	})
	return err
}

// labelText parses sentences that are evenly spread over the text, into t.data.parsed.
func (t *trainer) labelText(ctx context.Context, opts training.Options) error {
	total := float64(t.data.text.Words())
	share := min(1, t.Effort*parsedPerRootWord/math.Sqrt(total))
	var batch [][]int32
	batches, seen, taken := 0, 0.0, 0.0
	flush := func() error {
		batches++
		err := t.parseBatch(ctx, fmt.Sprintf("parsed-%06d", batches), batch)
		batch = batch[:0]
		opts.Report(training.Status{Done: seen / total})
		return err
	}
	i := -1
	for ids, err := range t.plainText() {
		if err != nil {
			return err
		}
		i++
		// The choice must not depend on the sentence's own length, or long ones would be favoured.
		behind := taken <= share*seen
		seen += float64(len(ids))
		if !behind || len(ids) > maxLabelledWords {
			continue
		}
		taken += float64(len(ids))
		t.data.isParsed[i] = true
		batch = append(batch, slices.Clone(ids))
		if len(batch) < labelBatch {
			continue
		}
		if err := flush(); err != nil {
			return err
		}
	}
	if taken == 0 {
		return option.Errorf("every sentence has over %d words; if the lines are paragraphs, use %s",
			maxLabelledWords, option.Name("corpus.ReadOptions.Prose"))
	}
	if err := flush(); err != nil {
		return err
	}
	t.notef("parsed %s of the text's %s words, in %s sentences",
		grouped(t.data.parsed.Words()), grouped(t.data.text.Words()), grouped(t.data.parsed.Trees()))
	return nil
}

// parseBatch adds the best tree of each sentence to t.data.parsed.
func (t *trainer) parseBatch(ctx context.Context, stage string, batch [][]int32) error {
	parse := func(ctx context.Context, sentences [][]int32) ([]*corpus.Tree, error) {
		return t.spans.Parse(sentences, t.lexicon.Vocab), ctx.Err()
	}
	parts, err := resume(t.checkpoint.Stage(stage), func() (*treeLists, error) {
		parts, err := pipeline.Map(ctx, t.Workers, slices.Collect(slices.Chunk(batch, parsedTogether)), parse)
		return new(treeLists(parts)), err
	})
	for _, tree := range slices.Concat(*parts...) {
		err = cmp.Or(err, t.data.parsed.Add(tree))
	}
	return err
}

// treeLists can be kept in a checkpoint.
type treeLists [][]*corpus.Tree

func (l *treeLists) MarshalBinary() ([]byte, error)    { return json.Marshal(l) }
func (l *treeLists) UnmarshalBinary(data []byte) error { return json.Unmarshal(data, l) }

// parsedToCount implements model.Input.ParsedToCount.
func (t *trainer) parsedToCount(kind *model.Kind, maxWords, bytesPerWord int) iter.Seq2[*corpus.Tree, error] {
	limit := max(0, min(int(t.Effort*float64(maxWords)), t.wordsThatFit(bytesPerWord)-t.data.treeWords))
	if all := t.data.parsed.Words(); limit < all {
		t.notef("%s takes %s of the %s parsed words, as it grows with them", kind.Name, grouped(limit), grouped(all))
	}
	return func(yield func(*corpus.Tree, error) bool) {
		words := 0
		for tree, err := range t.data.parsed.Spread() {
			words += len(tree.Leaves())
			if words > limit || !yield(tree, err) {
				return
			}
		}
	}
}

// unparsedText implements model.Input.Unparsed.
func (t *trainer) unparsedText() iter.Seq2[[]string, error] {
	limit := min(int(t.Effort*maxClusteredWords), t.wordsThatFit(bytesPerClusteredWord))
	every := 1 + t.data.text.Words()/limit
	return func(yield func([]string, error) bool) {
		i := -1
		for ids, err := range t.plainText() {
			i++
			if err == nil && (t.data.isParsed[i] || i%every != 0) {
				continue
			}
			if !yield(t.lexicon.WordsOf(ids), err) {
				return
			}
		}
	}
}
