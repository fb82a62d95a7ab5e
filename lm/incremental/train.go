package incremental

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/lm/internal/classes"
	"github.com/chartlm/chartlm/lm/internal/heads"
)

// Options adjusts Train.
type Options struct {
	// HeadRules is a file of head rules to use instead of those for Penn labels.
	HeadRules string
	// Workers is the number of cores to use; 0 means all. It does not change the model.
	Workers int
}

// Train estimates a model from train and fits its smoothing on dev, which may
// be empty. The trees are clean, share a root label, and use only words of vocab.
func Train(ctx context.Context, train, dev []*corpus.Tree, vocab *corpus.Vocabulary, opts Options) (*Model, error) {
	m, d, err := estimate(ctx, train, vocab, opts)
	if err != nil {
		return nil, err
	}
	trainEvents := d.wordEvents
	d.wordEvents, d.nextIsHead = nil, nil
	for _, tree := range dev {
		if isTagged(tree) {
			d.addTree(tree)
		}
	}
	return m, m.fitCounts(ctx, trainEvents, d.wordEvents)
}

// Retrain returns a model of trees with the smoothing that m fitted. It serves
// when the dev trees were held out of the treebank, and are now to be counted.
func (m *Model) Retrain(ctx context.Context, trees []*corpus.Tree, opts Options) (*Model, error) {
	next, d, err := estimate(ctx, trees, m.lexicon.vocab, opts)
	if err != nil {
		return nil, err
	}
	return next, next.recount(ctx, m, d.wordEvents)
}

// estimate builds all of a model that needs no dev data.
func estimate(ctx context.Context, trees []*corpus.Tree, vocab *corpus.Vocabulary, opts Options) (*Model, *deriver, error) {
	if len(trees) == 0 || slices.ContainsFunc(trees, func(tree *corpus.Tree) bool { return !isTagged(tree) || tree.IsTag() }) {
		return nil, nil, errors.New("training needs trees in which every phrase has children and every word a tag")
	}
	rules, err := heads.For(opts.HeadRules, trees)
	if err != nil {
		return nil, nil, err
	}
	m := newModel()
	if err := m.lexicon.cluster(ctx, trees, vocab); err != nil {
		return nil, nil, err
	}
	d := m.newDeriver(trees, rules)
	if len(m.labels) > maxLabels {
		return nil, nil, fmt.Errorf("the trees have %d labels, over the limit of %d; check that words and tags are not swapped", len(m.labels), maxLabels)
	}
	for _, tree := range trees {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		d.addTree(tree)
	}
	tagCounts := make([]map[int32]float32, vocab.Len())
	for _, e := range d.wordEvents {
		if tagCounts[e.word] == nil {
			tagCounts[e.word] = map[int32]float32{}
		}
		tagCounts[e.word][e.tag]++
	}
	m.lexicon.setTags(tagCounts)

	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(pipeline.WorkerCount(opts.Workers))
	group.Go(func() error { return m.learnWords(ctx, d.wordEvents) })
	group.Go(func() error { return m.learnActions(ctx, d.actionEvents) })
	if err := group.Wait(); err != nil {
		return nil, nil, err
	}
	return m, d, m.round()
}

func isTagged(node *corpus.Tree) bool {
	if node == nil || len(node.Children) == 0 || slices.Contains(node.Children, nil) {
		return false
	}
	return node.IsTag() || !slices.ContainsFunc(node.Children, func(child *corpus.Tree) bool { return !isTagged(child) })
}

// cluster numbers the vocabulary by classes, about as many as each has words, which makes the two softmaxes cheapest.
func (l *lexicon) cluster(ctx context.Context, trees []*corpus.Tree, vocab *corpus.Vocabulary) (err error) {
	sentences := make([][]int32, len(trees))
	for i, tree := range trees {
		for _, word := range tree.Words() {
			id, _ := vocab.ID(word)
			sentences[i] = append(sentences[i], id)
		}
	}
	l.vocab = vocab
	if l.classOfID, err = classes.Cluster(ctx, sentences, vocab.Len(), 2+int(math.Sqrt(float64(vocab.Len())))); err == nil {
		l.index()
	}
	return err
}

// newDeriver numbers the labels of trees in m, and returns a deriver that adds to m's actions.
func (m *Model) newDeriver(trees []*corpus.Tree, rules *heads.Rules) *deriver {
	d := &deriver{m: m, tags: map[string]int32{}, phrases: map[string]int32{}}
	var collect func(node *corpus.Tree)
	collect = func(node *corpus.Tree) {
		if node.IsTag() {
			d.tags[node.Label] = 0
			return
		}
		d.phrases[node.Label] = 0
		for _, child := range node.Children {
			collect(child)
		}
	}
	for _, tree := range trees {
		collect(tree)
	}
	for _, ids := range []map[string]int32{d.tags, d.phrases} {
		for _, label := range slices.Sorted(maps.Keys(ids)) {
			ids[label], m.labels = int32(len(m.labels)), append(m.labels, label)
		}
	}
	m.root = d.phrases[trees[0].Label]
	d.nextIsHead = func(parent, head, next *corpus.Tree) bool {
		return rules.Head(&corpus.Tree{Label: parent.Label, Children: []*corpus.Tree{head, next}}) == 1
	}
	return d
}
