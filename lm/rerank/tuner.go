package rerank

// Tuning spends its time on the dear models, so it spares them what it can. The cheapest model
// scores everything, and weights are tuned on that alone. The others score all of a pilot sample
// of the lists, which shows how far behind under those weights a winner can be. In the other
// lists they score only the hypotheses within that distance.

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/lm"
)

const (
	// pilotLists is the least size of the pilot sample. With fewer than twice as many lists, all are in it.
	pilotLists = 250
	// pilotMargin widens the furthest that a winner is behind in the pilot, as the other lists are more.
	pilotMargin = 1.1
	// minTellingLists is how many lists must differ in their unknown words, or their phrases, for the weight to be believed.
	minTellingLists = 100
)

// ErrNoReferences is Tune's refusal of lists that have none.
var ErrNoReferences = option.Errorf("tune needs references; give them with %s", option.Name("nbest.Options.References"))

// Tuning is what Tune found.
type Tuning struct {
	Weights *Weights
	Method  Method
	// Report is on the lists that were tuned on. Expected is on the same, but with each fifth left out of tuning in turn.
	Report, Expected Report
	// Models describes each model, the cheapest first. It is empty with NoCascade.
	Models []ModelUse
	// Warnings are those of the Models and the Lists.
	Warnings []string
	// Failures has the Result.Failure of each list that has one.
	Failures []error
}

// ModelUse is what a model costs and earns on the dev lists.
type ModelUse struct {
	Name lm.Name
	// Time is what it took for a hypothesis, by the clock. Nothing else depends on it.
	Time time.Duration
	// Gain is the points that it takes off the risk, beside the cheaper models and the dearer ones that were kept.
	// That serves to compare models; the gain in the metric itself is in Tuning.Expected.
	Gain float64
	// Share is the part of the hypotheses that it scores under the weights.
	Share float64
}

// Tune finds weights on the lists at path, which need references. The number of workers does not change them.
func Tune(ctx context.Context, path string, o Options) (_ *Tuning, err error) {
	lists, err := openLists(ctx, path, o, true)
	if err != nil {
		return nil, err
	}
	defer func() { _ = lists.Close() }()
	if !lists.Referenced {
		return nil, ErrNoReferences
	}
	if err := lists.checkScale(o.Lists.AcousticScale); err != nil {
		return nil, err
	}
	models, err := openModels(ctx, o, true, o.arpaPaths())
	defer func() { err = cmp.Or(err, models.owned.Close()) }() // which may find fault with a scorer
	if err != nil {
		return nil, err
	}
	unsuited, err := models.unsuited(ctx, lists.check.sample)
	if err != nil {
		return nil, err
	}
	models.warnUnsuited(unsuited)
	t := &tuner{Options: o, models: models, total: lists.Count}
	t.Measure, t.NoCascade = lists.Measure, o.NoCascade || o.NoModels || o.Scoring.Lambda != nil // which acts on the mixture
	tuning, err := t.run(ctx, lists)
	if err != nil {
		return nil, err
	}
	tuning.Weights.Settings, tuning.Warnings = o.settings(lists.format), append(models.Warnings(), lists.Warnings()...)
	tuning.Weights.Measure = lists.unsettled // other lists settle it for themselves
	tuning.Weights.Systems = lists.check.systems
	_, names, _ := tuning.Weights.needs()
	tuning.Weights.TunedWith, err = models.identities(ctx, names)
	for name, id := range tuning.Weights.TunedWith {
		_, beside := isARPAFeature(name)
		_, id.Unsuited = unsuited[name]
		if !beside { // the members of a model share its vocabulary
			id.Unsuited = len(modelNames(sortedKeys(unsuited))) > 0
		}
		tuning.Weights.TunedWith[name] = id
	}
	return tuning, err
}

// A tuner is the state of one call of Tune.
type tuner struct {
	Options
	models Models
	// order names the model of each stage, and clocks has the time that it took over so many hypotheses.
	order  []lm.Name
	clocks []struct{ nanoseconds, hypotheses atomic.Int64 }
	// outcomes has an entry for each list, and lists for each that is not Absent.
	outcomes    []Outcome
	lists       []*devList
	done, total int
	// fewBoosts says that too few lists differ in their phrases to fit the weight of those.
	fewBoosts bool
}

// A devList is all that is kept of a list.
type devList struct {
	*Table
	file string
	// number is the list's index in the outcomes.
	line, number int
}

func (d *devList) at(err error) error { return at(&nbest.List{File: d.file, Line: d.line}, err) }

func tablesOf(lists []*devList) []*Table {
	return mapped(lists, func(d *devList) *Table { return d.Table })
}

func (t *tuner) run(ctx context.Context, lists pipeline.Source[*nbest.List]) (_ *Tuning, err error) {
	stages := []*lm.Model{t.models.Model}
	if !t.NoCascade {
		t.order = stageModels(t.models.Model.Names())
		if stages, err = t.models.selectEach(t.order); err != nil {
			return nil, err
		}
	}
	t.clocks = make([]struct{ nanoseconds, hypotheses atomic.Int64 }, len(stages))
	if err := t.scoreFirst(ctx, lists, stages); err != nil {
		return nil, err
	}
	if t.Measure.referenceWords(tablesOf(t.lists)) == 0 {
		return nil, errors.New("the references have no words, so there is nothing to tune on")
	}
	t.fewBoosts = telling(tablesOf(t.lists), Boost) < minTellingLists
	var bare validation
	all := tablesOf(t.lists) // before any hypothesis is dropped
	if !t.NoModels {
		if bare, err = t.search(ctx, all, isFromModel); err != nil {
			return nil, err
		}
	}
	if len(stages) > 1 {
		if err := t.scoreLater(ctx, stages); err != nil {
			return nil, err
		}
	}
	tuning, v, chosen, err := t.fit(ctx, tablesOf(t.lists))
	if err != nil {
		return nil, err
	}
	if bare.weights != nil {
		tuning.Weights.WithoutModels = bare.weights.Features
	}
	for i, d := range t.lists {
		outcome := &t.outcomes[d.number]
		if outcome.record(d.Table, v.heldOut[i], v.heldOut[i].best(d.Table)); bare.weights != nil {
			outcome.setWithoutModels(t.Measure.countsOf(all[i], bare.heldOut[i].best(all[i])))
		}
	}
	if tuning.Expected, err = t.Measure.Report(ctx, t.outcomes); err != nil {
		return nil, err
	}
	for i, d := range t.lists {
		outcome := &t.outcomes[d.number]
		if outcome.record(d.Table, tuning.Weights, chosen[i]); bare.weights != nil {
			outcome.setWithoutModels(t.Measure.countsOf(all[i], bare.weights.best(all[i])))
		}
		if d.Failure != nil {
			tuning.Failures = append(tuning.Failures, d.at(d.Failure))
		}
	}
	tuning.Report, err = t.Measure.Report(ctx, t.outcomes)
	return tuning, err
}

// record notes the row that w chose from a table with counts.
func (o *Outcome) record(t *Table, w *Weights, row int) {
	o.Chosen, o.Changed, o.Confidence = w.countsOf(t, row), t.same[row] != 0, new(w.confidence(t, w.sums(t), row))
}

// telling counts the tables in which a feature varies.
func telling(tables []*Table, feature string) (count int) {
	for _, t := range tables {
		if varies(t.Column(feature)) {
			count++
		}
	}
	return count
}

// search returns calibrated weights for the features that are not dropped.
func (t *tuner) search(ctx context.Context, tables []*Table, drop func(feature string) bool) (validation, error) {
	kept := without(tables, func(feature string) bool { return drop(feature) || feature == Boost && t.fewBoosts })
	v, err := t.models.chooseMethod(ctx, kept, t.Measure)
	if err != nil {
		return v, err
	}
	if v.calibrate(ctx, kept); t.Boost != nil {
		for _, w := range append(slices.Compact(slices.Clone(v.heldOut)), v.weights) {
			w.weighBoost()
		}
	}
	return v, ctx.Err()
}

func (t *tuner) advance() {
	if t.done++; t.Progress != nil {
		t.Progress(t.done, t.total)
	}
}

func (t *tuner) clock(stage int, start time.Time, hypotheses int) {
	t.clocks[stage].nanoseconds.Add(int64(time.Since(start)))
	t.clocks[stage].hypotheses.Add(int64(hypotheses))
}

// scoreFirst compares every list with its references, and has the first stage score it.
func (t *tuner) scoreFirst(ctx context.Context, lists pipeline.Source[*nbest.List], stages []*lm.Model) error {
	type scored struct {
		*devList
		outcome Outcome
	}
	t.outcomes = make([]Outcome, 0, t.total)
	want := extras{standing: true, wordErrors: t.Measure.Metric == WER, chrF: t.Measure.Metric != WER}
	return pipeline.Job[*nbest.List, scored]{
		Workers: t.Scoring.Workers,
		Work: func(ctx context.Context, number int, list *nbest.List) (s scored, err error) {
			counts, err := t.Measure.Compare(list)
			if s.outcome = t.Measure.Outcome(counts, 0); err != nil || list.Absent {
				return s, at(list, err)
			}
			defer t.clock(0, time.Now(), len(counts))
			s.devList = &devList{file: list.File, line: list.Line, number: number}
			if s.Table, err = t.models.firstStage(ctx, list, stages[0], want); err != nil {
				return s, at(list, err)
			}
			if s.counts = t.Measure.countColumns(counts); len(stages) == 1 {
				s.texts, s.earlier = nil, nil // which are most of the memory
			}
			return s, nil
		},
		Emit: func(s scored) error {
			if t.outcomes = append(t.outcomes, s.outcome); s.devList != nil {
				if t.lists = append(t.lists, s.devList); slices.Equal(s.Names, t.lists[0].Names) {
					s.Names = slices.Clip(t.lists[0].Names) // to save memory
				}
			}
			if len(stages) == 1 || s.devList == nil { // the first of several stages is a small part of the work
				t.advance()
			}
			return nil
		},
	}.Run(ctx, lists)
}

// scoreLater has the other stages score the pilot, and then those hypotheses of the other lists that could win.
func (t *tuner) scoreLater(ctx context.Context, stages []*lm.Model) error {
	var pilot, rest []*devList
	for i, d := range t.lists {
		if i%max(len(t.lists)/pilotLists, 1) == 0 {
			pilot = append(pilot, d)
		} else {
			rest = append(rest, d)
		}
	}
	if len(rest) == 0 {
		return t.scoreEach(ctx, pilot, stages)
	}
	screen, err := fitWeights(ctx, tablesOf(t.lists), t.Measure)
	if err := cmp.Or(err, t.scoreEach(ctx, pilot, stages)); err != nil {
		return err
	}
	full, err := fitWeights(ctx, tablesOf(pilot), t.Measure)
	if err != nil {
		return err
	}
	margin := 0.0
	for _, d := range pilot {
		sums := d.weightedSums(screen.Features)
		margin = max(margin, slices.Max(sums)-sums[full.best(d.Table)])
	}
	margin = cmp.Or(pilotMargin*margin, math.Inf(1)) // 0 means that the pilot shows nothing
	for _, d := range rest {
		d.Table = d.keep(within(d.weightedSums(screen.Features), d.allRows(), margin))
	}
	return t.scoreEach(ctx, rest, stages)
}

// scoreEach has every stage after the first score the lists.
func (t *tuner) scoreEach(ctx context.Context, lists []*devList, stages []*lm.Model) error {
	return pipeline.Job[*devList, *devList]{
		Workers: t.Scoring.Workers,
		Work: func(ctx context.Context, _ int, d *devList) (*devList, error) {
			for k := 1; k < len(stages); k++ {
				if d.decided(d.allRows()) { // so any one value will do for all the rows
					d.add(string(t.order[k]), make([]float64, len(d.texts)))
					continue
				}
				start := time.Now()
				if err := d.score(ctx, stages[k], false); err != nil {
					return nil, d.at(err)
				}
				t.clock(k, start, len(d.texts))
			}
			if d.Column(OOV) == nil {
				d.add(OOV, make([]float64, len(d.texts)))
			}
			return d, nil
		},
		Emit: func(*devList) error {
			t.advance()
			return nil
		},
	}.Run(ctx, pipeline.FromSlice(lists))
}

// fit returns the weights, their validation, and which row of each table they choose.
func (t *tuner) fit(ctx context.Context, tables []*Table) (tuning *Tuning, v validation, chosen []int, err error) {
	var leftOut []lm.Name
	var gains map[lm.Name]float64
	if !t.NoCascade {
		leftOut, gains = selectModels(ctx, tables, t.Measure)
	}
	if v, err = t.search(ctx, tables, among(leftOut)); err != nil {
		return nil, v, nil, err
	}
	w := v.weights
	for _, feature := range tables[0].Names {
		if strings.HasSuffix(feature, OOV) && isFromModel(feature) && telling(tables, feature) < minTellingLists {
			w.guard(tables, func(w *Weights) { t.models.chargeUnknownWords(w, feature) })
		}
	}
	for _, feature := range []string{Score, Words, Letters} {
		w.Features[feature] += 0 // a program that reads the weights finds these and every model in them, used or not
	}
	if tuning = (&Tuning{Weights: w, Method: v.method}); t.NoCascade {
		return tuning, v, mapped(tables, w.best), nil
	}
	names := byCost(t.models.Model.Names())
	w.Models = slices.DeleteFunc(slices.Clone(names), func(name lm.Name) bool { return w.Features[string(name)] == 0 })
	chosen, passed := fitCascade(w, tables)
	for _, name := range names {
		clock := &t.clocks[slices.Index(t.order, name)]
		use := ModelUse{name, time.Duration(clock.nanoseconds.Load() / max(clock.hypotheses.Load(), 1)), gains[name], 0}
		if stage := slices.Index(stageModels(w.Models), name); stage > 0 && len(w.Cascade) > 0 {
			use.Share = float64(passed[stage-1]) / float64(t.clocks[0].hypotheses.Load())
		} else if stage >= 0 {
			use.Share = 1
		}
		tuning.Models = append(tuning.Models, use)
		w.Features[string(name)] += 0
	}
	if len(w.Models) == 0 && w.Features[OOV] != 0 {
		w.Models = names[:1] // for its vocabulary
	}
	if len(names) > 1 {
		w.Features[Mixture] = 0
	}
	return tuning, v, chosen, ctx.Err()
}
