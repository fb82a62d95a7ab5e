package train

// Self-training: the span parser, trained on the treebank, labels a share of the
// text with trees, and the grammar models then learn from the treebank and those trees together.

import (
	"context"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/modelfile"
	"github.com/chartlm/chartlm/lm/internal/spans"
	"github.com/chartlm/chartlm/lm/internal/training"
	"github.com/chartlm/chartlm/lm/internal/treespool"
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

// trainSpans trains the span parser, unless the checkpoint has it.
func (t *trainer) trainSpans(ctx context.Context, opts training.Options) error {
	t.spans = new(spans.Parser)
	decode := func(sections []modelfile.Section) error { return t.spans.UnmarshalBinary(sections[0].Data) }
	found, err := t.checkpoint.Load(spansSection, 1, decode)
	if found || err != nil {
		return err
	}
	opts.Checkpoint, err = t.checkpoint.WorkFolder(spansSection)
	if err != nil {
		return err
	}
	use := spans.Rescoring
	if t.labelsText() {
		use = spans.Labelling
	}
	t.spans, err = spans.Train(ctx, t.split.trees, t.split.text, t.lexicon.Vocab, use, opts)
	if err != nil {
		return err
	}
	data, err := t.spans.MarshalBinary()
	if err != nil {
		return err
	}
	return t.checkpoint.Save(spansSection, modelfile.Section{Name: spansSection, Version: 1, Data: data})
}

// labelText sets t.data.parsed.
func (t *trainer) labelText(ctx context.Context, opts training.Options) error {
	var spool treespool.Writer
	err := t.label(ctx, &spool, opts)
	t.data.parsed = spool.Finish()
	t.temporary = append(t.temporary, t.data.parsed)
	if err == nil {
		t.notef("parsed %s of the text's %s words, in %s sentences",
			grouped(t.data.parsed.Words()), grouped(t.data.text.Words()), grouped(t.data.parsed.Trees()))
	}
	return err
}

// label parses sentences that are evenly spread over the text, and spools their trees.
func (t *trainer) label(ctx context.Context, spool *treespool.Writer, opts training.Options) error {
	total := float64(t.data.text.Words())
	share := min(1, t.Effort*parsedPerRootWord/math.Sqrt(total))
	var batch [][]int32
	batches, seen, taken := 0, 0.0, 0.0
	flush := func() error {
		batches++
		trees, err := t.resumeOrParse(ctx, fmt.Sprintf("parsed-%06d", batches), batch)
		for i := 0; i < len(trees) && err == nil; i++ {
			err = spool.Add(trees[i])
		}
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
		return fmt.Errorf("every sentence has over %d words; if the lines are paragraphs, use corpus.Reader.SplitProse",
			maxLabelledWords)
	}
	return flush()
}

// resumeOrParse returns the best trees of a batch, from the checkpoint if they are there.
func (t *trainer) resumeOrParse(ctx context.Context, stage string, batch [][]int32) ([]*corpus.Tree, error) {
	var trees []*corpus.Tree
	found, err := t.checkpoint.Load(stage, 1, func(sections []modelfile.Section) error {
		r := wire.NewReader(sections[0].Data)
		trees = readTrees(r, 0)
		return r.Close()
	})
	if found || err != nil {
		return trees, err
	}
	parse := func(ctx context.Context, sentences [][]int32) ([]*corpus.Tree, error) {
		return t.spans.Parse(sentences, t.lexicon.Vocab), ctx.Err()
	}
	parts, err := pipeline.Map(ctx, t.Workers, slices.Collect(slices.Chunk(batch, parsedTogether)), parse)
	if err != nil {
		return nil, err
	}
	trees = slices.Concat(parts...)
	var w wire.Writer
	writeTrees(&w, trees)
	return trees, t.checkpoint.Save(stage, modelfile.Section{Name: "trees", Version: 1, Data: w.Data()})
}

func writeTrees(w *wire.Writer, trees []*corpus.Tree) {
	w.Int(len(trees))
	for _, node := range trees {
		w.Text(node.Label)
		w.Text(node.Word)
		writeTrees(w, node.Children)
	}
}

func readTrees(r *wire.Reader, depth int) (trees []*corpus.Tree) {
	r.Require(depth <= corpus.MaxTreeDepth, "a tree is too deep")
	for range r.Len(3) {
		trees = append(trees, &corpus.Tree{Label: r.Text(), Word: r.Text(), Children: readTrees(r, depth+1)})
	}
	return trees
}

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

// spansSection names the span parser's stage of a checkpoint.
const spansSection = "spans"
