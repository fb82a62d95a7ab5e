package head

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/smooth"
)

// The model takes only so many parsed words, at so many bytes each while it trains.
const maxParsedWords, bytesPerWord = 4_000_000, 600

// train counts the trees, which are clean and rooted in ROOT, and fits the smoothing to the dev trees, if there are any.
func train(ctx context.Context, in *model.Input, trihead bool) (*Model, error) {
	m := &Model{vocab: in.Vocab, headRules: in.Heads.Covering(in.Trees), inventory: newInventory()}
	m.settings = defaultSettings(trihead)
	trees, err := m.readTraining(ctx, in)
	if err != nil {
		return nil, err
	}
	heldOut, err := m.readGold(ctx, in.Dev)
	if err != nil {
		return nil, fmt.Errorf("dev %w", err)
	}
	if err := m.cluster(ctx, trees, in); err != nil {
		return nil, err
	}
	d := biheadTemplates()
	if trihead {
		d = triheadTemplates()
	}
	if in.Proposed { // the two models then have one guide and one tagger, so that they can share their forests
		m.proposed, d.guide = defaultProposed(trees.goldWords), triheadTemplates().guide
	}
	for i, t := range slices.Concat(d.final[:], d.guide[:], []template{taggerTemplate()}) {
		isShared := in.Proposed && i >= len(d.final)
		if err := m.plan(m.eventModels()[i], t, trees.minCount(trihead || isShared)); err != nil {
			return nil, err
		}
	}
	return m, m.estimate(ctx, trees, heldOut, in.Workers)
}

// recount returns a model with m's head rules, word classes and smoothing
// parameters, and the counts of the trees. They may have labels that m lacks.
func (m *Model) recount(ctx context.Context, in *model.Input) (*Model, error) {
	fresh := *m
	fresh.inventory, fresh.source = m.inventory.reopened(), section{}
	trees, err := fresh.readTraining(ctx, in)
	if err != nil {
		return nil, err
	}
	return &fresh, fresh.estimate(ctx, trees, new(trainingTrees), in.Workers)
}

// readTraining reads the trees to count, chooses the glue, and closes the inventory.
func (m *Model) readTraining(ctx context.Context, in *model.Input) (*trainingTrees, error) {
	if len(in.Trees) == 0 {
		return nil, errors.New("there are no trees to train on")
	}
	trees, err := m.readGold(ctx, in.Trees)
	if err != nil {
		return nil, err
	}
	v := m.inventory
	counts := make([]int, len(v.chains))
	for _, f := range trees.gold {
		counts[v.chains[f.top().chain].body]++
	}
	counts[bareWord] = 0
	m.glue = int32(slices.Index(counts, slices.Max(counts)))
	if m.glue == bareWord {
		m.glue, _ = v.chain([]string{"X"})
	}
	v.closed = true
	trees.like, _ = in.Earlier(triheadName).(*Model)
	if in.Parsed != nil {
		err = trees.readParsed(ctx, m, in.ParsedToCount(maxParsedWords, bytesPerWord))
	}
	return trees, err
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

// estimate completes m: it builds the first pass, and trains each distribution. With no held-out trees they keep their smoothing.
func (m *Model) estimate(ctx context.Context, trees, heldOut *trainingTrees, workers int) error {
	m.initPool()
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(pipeline.WorkerCount(workers))
	for _, j := range slices.Backward(m.eventModels()) { // the tagger first, as the first pass is slow and follows it
		group.Go(func() (err error) {
			m.setDigits(j.estimator)
			if j.dist, err = j.dist.Train(ctx, m.outcomes(j.event), m.observe(j, trees), m.observe(j, heldOut)); err != nil {
				return err
			}
			if j.estimator == &m.tagger {
				return m.estimateFirstPass(ctx, trees)
			}
			if j.table, err = j.dist.Table(ctx); err == nil {
				j.dist = j.table.Smoothing
			}
			return err
		})
	}
	if err := group.Wait(); err != nil || m.proposed == nil {
		return err
	}
	m.setForestKey()
	return nil
}

// estimateFirstPass needs m's tagger.
func (m *Model) estimateFirstPass(ctx context.Context, trees *trainingTrees) error {
	c, rules := induceCoarse(m, trees)
	m.coarse = c
	if err := c.finish(); err != nil {
		return err
	}
	if like := trees.like; like != nil && like.coarse.sameGrammar(c) {
		c.potentials = like.coarse.potentials // which may lie in a file that is about to be closed
		c.potentials.rowOf, c.potentials.factors = slices.Clone(c.potentials.rowOf), slices.Clone(c.potentials.factors)
		return nil
	}
	return m.fitPotentials(ctx, trees, rules)
}

// observe lists the events of one estimator in trees.
func (m *Model) observe(j eventModel, trees *trainingTrees) *smooth.Events {
	observed := new(smooth.Events)
	observed.Grow(trees.words, len(j.features))
	var buffer []int32
	var f *forest
	var weight uint8
	add := func(e event, known *facts, outcome int32) {
		if e == j.event {
			buffer = j.values(buffer[:0], known)
			observed.Add(buffer, outcome, weight)
		}
	}
	t := m.newEmitter(eachEvent(add))
	for f, weight = range trees.all {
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
	return observed
}
