package head

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/lm/internal/heads"
	"github.com/chartlm/chartlm/lm/internal/smooth"
)

// Options adjusts Train. The zero value trains the bihead model.
type Options struct {
	// Trihead also conditions on the grandparent's head word and on adjacent words.
	Trihead bool
	// HeadRules is the path of a file of head rules. Empty means the built-in ones.
	HeadRules string
	// Workers is the number of cores to use; 0 means all. It does not change the model.
	Workers int
}

// Train counts the trees in train and fits the smoothing to those in dev, which
// may be empty. The trees are clean and rooted in ROOT, as corpus.ReadTrees gives
// them. Words outside vocab count as corpus.Unknown.
func Train(ctx context.Context, train, dev []*corpus.Tree, vocab *corpus.Vocabulary, opts Options) (*Model, error) {
	return TrainWith(ctx, train, dev, vocab, opts, Extra{})
}

// TrainWith is Train with more to learn from.
func TrainWith(
	ctx context.Context, train, dev []*corpus.Tree, vocab *corpus.Vocabulary, opts Options, extra Extra,
) (*Model, error) {
	if vocab == nil || vocab.Len() == 0 {
		return nil, errors.New("no vocabulary was given")
	}
	if slices.Contains(train, nil) {
		return nil, errMalformed
	}
	rules, err := heads.For(opts.HeadRules, train)
	if err != nil {
		return nil, err
	}
	m := &Model{vocab: vocab, headRules: rules, inventory: newInventory(), workers: opts.Workers}
	m.settings = defaultSettings(opts.Trihead)
	trees, err := m.readTraining(ctx, train, extra)
	if err != nil {
		return nil, err
	}
	heldOut, err := m.readGold(ctx, dev)
	if err != nil {
		return nil, fmt.Errorf("dev %w", err)
	}
	if err := m.cluster(ctx, trees, extra); err != nil {
		return nil, err
	}
	d := biheadTemplates()
	if opts.Trihead {
		d = triheadTemplates()
	}
	specs := map[*estimator]smooth.Spec{}
	for i, t := range slices.Concat(d.final[:], d.guide[:], []template{taggerTemplate()}) {
		j := m.eventModels()[i]
		features, spec := m.plan(t)
		spec.Outcomes = m.outcomes(j.event)
		for k := range spec.Chains {
			spec.Chains[k].MinCounts = slices.Repeat([]int{trees.minCount(opts.Trihead)}, len(spec.Chains[k].Features))
		}
		*j.estimator, specs[j.estimator] = m.newEstimator(features), spec
	}
	return m.estimate(ctx, trees, func(ctx context.Context, j eventModel, counted *smooth.Events) (*smooth.Dist, error) {
		return smooth.Train(ctx, specs[j.estimator], counted, m.observe(j, &trainingTrees{gold: heldOut}))
	})
}

// Recount returns a model with m's head rules, word classes and smoothing
// parameters, and the counts of trees. They may have labels that m lacks.
func (m *Model) Recount(ctx context.Context, trees []*corpus.Tree) (*Model, error) {
	return m.RecountWith(ctx, trees, Extra{})
}

// RecountWith is Recount for a model from TrainWith. It does not read extra.Text.
func (m *Model) RecountWith(ctx context.Context, trees []*corpus.Tree, extra Extra) (*Model, error) {
	if m.coarse == nil {
		return nil, errEmpty
	}
	fresh := *m
	fresh.inventory = m.inventory.reopened()
	fresh.settings = defaultSettings(m.final[wordEvent].uses()&governorFact != 0) // which only the trihead model does
	counted, err := fresh.readTraining(ctx, trees, extra)
	if err != nil {
		return nil, err
	}
	for _, j := range fresh.eventModels() {
		old := j.dist
		*j.estimator = fresh.newEstimator(j.features)
		j.dist = old
	}
	return fresh.estimate(ctx, counted, func(ctx context.Context, j eventModel, counted *smooth.Events) (*smooth.Dist, error) {
		spec := j.dist.Spec()
		spec.Outcomes = fresh.outcomes(j.event)
		return j.dist.Reshape(ctx, spec, counted)
	})
}

// readTraining reads the trees to count, chooses the glue, and closes the inventory.
func (m *Model) readTraining(ctx context.Context, trees []*corpus.Tree, extra Extra) (*trainingTrees, error) {
	if len(trees) == 0 {
		return nil, errors.New("there are no trees to train on")
	}
	gold, err := m.readGold(ctx, trees)
	if err != nil {
		return nil, err
	}
	v := m.inventory
	counts := make([]int, len(v.chains))
	for _, f := range gold {
		counts[v.chains[f.items[f.roots[0].item].chain].body]++
	}
	counts[bareWord] = 0
	m.glue = int32(slices.Index(counts, slices.Max(counts)))
	if m.glue == bareWord {
		m.glue, _ = v.chain([]string{"X"})
	}
	v.closed = true
	all := &trainingTrees{inventory: v, gold: gold}
	if extra.Like != nil && extra.Like.coarse != nil {
		all.like = extra.Like
	}
	return all, all.readParsed(ctx, m, extra.Parsed)
}

// An eventModel is one of a model's estimators, and the event that it predicts.
type eventModel struct {
	*estimator
	event event
}

// eventModels lists the estimators: the model's own, the guide's, and the tagger.
func (m *Model) eventModels() (list []eventModel) {
	for _, set := range []*[events]estimator{&m.final, &m.guide} {
		for e := range events {
			list = append(list, eventModel{&set[e], e})
		}
	}
	return append(list, eventModel{&m.tagger, tagEvent})
}

// A distBuilder makes the distribution of an estimator from its events.
type distBuilder func(context.Context, eventModel, *smooth.Events) (*smooth.Dist, error)

// estimate completes m: it builds the first pass, and each distribution from its events in trees.
func (m *Model) estimate(ctx context.Context, trees *trainingTrees, build distBuilder) (*Model, error) {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(pipeline.WorkerCount(m.workers))
	eventModels := m.eventModels()
	dists := make([]distribution, len(eventModels))
	for i, j := range slices.Backward(eventModels) { // the tagger first, as the first pass is slow and follows it
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			dist, err := build(ctx, j, m.observe(j, trees))
			if err != nil {
				return err
			}
			if j.estimator == &m.tagger {
				dists[i], m.tagger.dist = dist, dist
				return m.estimateFirstPass(ctx, trees)
			}
			dists[i], err = dist.Table(ctx)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	for i, j := range eventModels {
		j.dist = dists[i]
	}
	m.initPool()
	return m, nil
}

// estimateFirstPass needs m's tagger.
func (m *Model) estimateFirstPass(ctx context.Context, trees *trainingTrees) error {
	c, rules := induceCoarse(m, trees)
	m.coarse = c
	if err := c.compile(); err != nil {
		return err
	}
	if like := trees.like; like != nil && like.coarse.sameGrammar(c) && len(like.coarse.potentials.rowOf) == m.vocab.Len() {
		c.potentials = like.coarse.potentials // which may lie in a file that is about to be closed
		c.potentials.rowOf, c.potentials.factors = slices.Clone(c.potentials.rowOf), slices.Clone(c.potentials.factors)
		return nil
	}
	return m.fitPotentials(ctx, trees, rules)
}

// observe lists the events of one estimator in trees.
func (m *Model) observe(j eventModel, trees *trainingTrees) *smooth.Events {
	observed := new(smooth.Events)
	observed.Grow(trees.goldWords()+trees.parsedWords, len(j.features))
	m.addEvents(observed, j, trees.eachGold)
	if trees.parsedTrees > 0 {
		observed.Weigh(goldWeight)
		m.addEvents(observed, j, trees.eachParsed)
	}
	return observed
}

func (m *Model) addEvents(observed *smooth.Events, j eventModel, trees iter.Seq[*forest]) {
	var buffer []int32
	add := func(e event, f *facts, outcome int32) {
		if e == j.event {
			buffer = j.values(buffer[:0], f)
			observed.Add(buffer, outcome)
		}
	}
	t := m.newEmitter(eachEvent(add))
	for f := range trees {
		if j.estimator != &m.tagger {
			t.emitTree(f)
			continue
		}
		for _, x := range f.items {
			if x.kind == wordItem {
				add(tagEvent, &facts{atWord: f.words[x.head]}, x.tag)
			}
		}
	}
}
