package rerank

// A Tuner spends its time on the dear models, so it spares them what it can. The cheapest model
// scores everything, and weights are tuned on that alone. The others score all of a pilot sample
// of the lists, which shows how far behind under those weights a winner can be. In the other
// lists they score only the hypotheses within that distance.

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/lm"
)

const (
	// pilotLists is the least size of the pilot sample. With fewer than twice as many lists, all are in it.
	pilotLists = 250
	// pilotMargin widens the furthest that a winner is behind in the pilot, as the other lists are more.
	pilotMargin = 1.1
)

// Tuner scores lists with references, and tunes weights on them.
type Tuner struct {
	Models  Models
	Measure Measure
	// NoCascade has every model score every hypothesis. The weights then use all the models and
	// their mixture, and have no cascade. Otherwise there is no Mixture, which needs them all at once.
	NoCascade bool
	// Workers is how many lists are scored at once; 0 means one a core. It does not change the weights.
	Workers int
	// Progress, if set, is told how many of the lists are done. Calls do not overlap.
	Progress func(done int)
}

// Tuning is what a Tuner found.
type Tuning struct {
	Weights *Weights
	// Outcomes and Features have an entry for each list. The features are those
	// computed for all its hypotheses, and nil for a list that is Absent.
	Outcomes []Outcome
	Features []*Table
	// Models describes each model, the cheapest first. It is empty with NoCascade.
	Models []ModelUse
}

// ModelUse is what a model costs and earns on the dev lists.
type ModelUse struct {
	Name lm.Name
	// Time is what it took for a hypothesis, by the clock. Nothing else depends on it.
	Time time.Duration
	// Gain is the points of the metric that it is expected to add to the cheaper models and the dearer ones that were kept.
	Gain float64
	// Share is the part of the hypotheses that it scores under the weights: 0 if it was left out.
	Share   float64
	LeftOut bool
}

// A devList is one list on its way through a Tuner.
type devList struct {
	*nbest.List
	// whole has every hypothesis and the first stage's features. Contenders has those that the other models score.
	whole, contenders scoredList
	// times and scored say, for each model, how long it took and over how many hypotheses.
	times  map[lm.Name]time.Duration
	scored map[lm.Name]int
}

// Run tunes on lists. Those that are Absent count only in the outcomes.
func (t Tuner) Run(ctx context.Context, lists []*nbest.List) (*Tuning, error) {
	var all, present []*devList
	for _, list := range lists {
		if err := checkList(list); err != nil {
			return nil, err
		}
		d := &devList{List: list, times: map[lm.Name]time.Duration{}, scored: map[lm.Name]int{}}
		all = append(all, d)
		if !list.Absent {
			present = append(present, d)
		}
	}
	if err := t.score(ctx, all, present); err != nil {
		return nil, err
	}
	tuning, chosen, err := t.fit(ctx, present)
	if err != nil {
		return nil, err
	}
	for _, d := range all {
		index := 0
		if !d.Absent {
			index, chosen = d.contenders.index[chosen[0]], chosen[1:]
			d.whole.Failure = d.contenders.Failure
		}
		tuning.Outcomes = append(tuning.Outcomes, t.Measure.Outcome(d.whole.counts, index))
		tuning.Features = append(tuning.Features, d.whole.Table)
	}
	return tuning, nil
}

// each does work on every list. If done is not nil, it counts them there, and reports progress.
func (t Tuner) each(ctx context.Context, lists []*devList, done *int, work func(context.Context, *devList) error) error {
	return pipeline.Job[*devList, struct{}]{
		Workers: t.Workers,
		Work: func(ctx context.Context, _ int, d *devList) (struct{}, error) {
			if err := work(ctx, d); err != nil {
				return struct{}{}, fmt.Errorf("%s:%d: %w", d.File, d.Line, err)
			}
			return struct{}{}, nil
		},
		Emit: func(struct{}) error {
			if done != nil && t.Progress != nil {
				*done++
				t.Progress(*done)
			}
			return nil
		},
	}.Run(ctx, pipeline.FromSlice(lists))
}

// stages returns the model that scores everything, which may be nil, and the others one by one.
func (t Tuner) stages() (first *lm.Model, later []*lm.Model, err error) {
	if t.NoCascade || t.Models.Model == nil {
		return t.Models.Model, nil, nil
	}
	for i, name := range stageModels(t.Models.Model.Names()) {
		if name == "" {
			continue
		}
		model, err := t.Models.Model.Select(name)
		if err != nil {
			return nil, nil, err
		}
		if i == 0 {
			first = model
		} else {
			later = append(later, model)
		}
	}
	return first, later, nil
}

// score fills in the counts of all the lists, and the features of those that are present.
func (t Tuner) score(ctx context.Context, all, present []*devList) error {
	first, later, err := t.stages()
	if err != nil {
		return err
	}
	done := new(len(all) - len(present))
	firstDone := new(0)
	if len(later) > 0 {
		firstDone = nil // as the first stage is a small part of the work
	}
	err = t.each(ctx, all, firstDone, func(ctx context.Context, d *devList) error { return t.scoreFirst(ctx, d, first) })
	if err != nil || len(later) == 0 {
		return err
	}
	var pilot, rest []*devList
	for i, d := range present {
		if i%max(len(present)/pilotLists, 1) == 0 {
			pilot = append(pilot, d)
		} else {
			rest = append(rest, d)
		}
	}
	err = t.each(ctx, pilot, done, func(ctx context.Context, d *devList) error {
		return d.scoreLater(ctx, later, d.whole.allRows())
	})
	if err != nil || len(rest) == 0 {
		return err
	}
	screen, margin, err := t.fitScreen(ctx, present, pilot)
	if err != nil {
		return err
	}
	return t.each(ctx, rest, done, func(ctx context.Context, d *devList) error {
		return d.scoreLater(ctx, later, within(nil, d.whole.weightedSums(screen.Features), d.whole.allRows(), margin))
	})
}

func (t Tuner) scoreFirst(ctx context.Context, d *devList, first *lm.Model) (err error) {
	d.whole.counts, err = t.Measure.Compare(d.List)
	if err != nil || d.Absent {
		return err
	}
	start := time.Now()
	d.whole.shortlist, err = t.Models.firstStage(ctx, d.List, first)
	if first != nil {
		d.record(first, start, len(d.Hypotheses))
	}
	d.contenders = d.whole
	return err
}

func (d *devList) record(model *lm.Model, start time.Time, hypotheses int) {
	name := model.Names()[0]
	d.times[name], d.scored[name] = time.Since(start), hypotheses
}

// scoreLater makes the given rows the contenders, and has each of models score them.
func (d *devList) scoreLater(ctx context.Context, models []*lm.Model, rows []int) error {
	d.contenders = scoredList{d.whole.keep(rows), pick(d.whole.counts, rows)}
	for _, model := range models {
		if d.contenders.decided() { // so any one value will do for all the rows
			d.contenders.add(string(model.Names()[0]), make([]float64, len(rows)))
			if d.contenders.Column(OOV) == nil {
				d.contenders.add(OOV, make([]float64, len(rows)))
			}
			continue
		}
		start := time.Now()
		if err := d.contenders.score(ctx, model); err != nil {
			return err
		}
		d.record(model, start, len(rows))
	}
	return nil
}

// fitScreen returns weights for the first stage's features, and how far behind under them a hypothesis can still win.
func (t Tuner) fitScreen(ctx context.Context, present, pilot []*devList) (screen *Weights, margin float64, err error) {
	var wholes, sample []scoredList
	for _, d := range present {
		wholes = append(wholes, d.whole)
	}
	for _, d := range pilot {
		sample = append(sample, d.contenders)
	}
	screen, err = Tune(ctx, examplesOf(wholes), t.Measure)
	if err != nil {
		return nil, 0, err
	}
	full, err := Tune(ctx, examplesOf(sample), t.Measure)
	if err != nil {
		return nil, 0, err
	}
	for _, l := range sample {
		sums := l.weightedSums(screen.Features)
		margin = max(margin, slices.Max(sums)-sums[argmax(l.weightedSums(full.Features), full.eligible(l.Table))])
	}
	if margin == 0 { // the pilot shows nothing
		return screen, math.Inf(1), nil
	}
	return screen, pilotMargin * margin, nil
}

// fit returns the weights, and which of each list's contenders they choose.
func (t Tuner) fit(ctx context.Context, present []*devList) (tuning *Tuning, chosen []int, err error) {
	var lists []scoredList
	for _, d := range present {
		lists = append(lists, d.contenders)
	}
	examples := examplesOf(lists)
	if err := checkExamples(examples); err != nil {
		return nil, nil, err
	}
	cascades := !t.NoCascade && t.Models.Model != nil
	var leftOut []lm.Name
	var gains map[lm.Name]float64
	if cascades {
		leftOut, gains = selectModels(ctx, examples, t.Measure)
	}
	w, err := Tune(ctx, without(examples, leftOut), t.Measure)
	if err != nil {
		return nil, nil, err
	}
	if !cascades {
		for _, e := range examples {
			chosen = append(chosen, argmax(e.Features.weightedSums(w.Features), w.eligible(e.Features)))
		}
		return &Tuning{Weights: w}, chosen, nil
	}
	names := byCost(t.Models.Model.Names())
	w.Models = slices.DeleteFunc(slices.Clone(names), func(name lm.Name) bool { return w.Features[string(name)] == 0 })
	result := fitCascade(w, lists)
	tuning = &Tuning{Weights: w}
	for _, name := range names {
		use := describeUse(name, w, result, present)
		use.Gain = gains[name]
		tuning.Models = append(tuning.Models, use)
	}
	if len(w.Models) == 0 && w.Features[OOV] != 0 {
		w.Models = names[:1] // for its vocabulary
	}
	// A program that reads the weights finds every model in them, used or not.
	for _, name := range names {
		if !slices.Contains(w.used(), string(name)) {
			w.Features[string(name)] = 0
		}
	}
	if len(names) > 1 {
		w.Features[Mixture] = 0
	}
	return tuning, result.chosen, ctx.Err()
}

func describeUse(name lm.Name, w *Weights, result trialResult, present []*devList) ModelUse {
	use := ModelUse{Name: name, LeftOut: !slices.Contains(w.Models, name)}
	var timed, hypotheses int
	for _, d := range present {
		use.Time += d.times[name]
		timed += d.scored[name]
		hypotheses += len(d.Hypotheses)
	}
	use.Time /= time.Duration(max(timed, 1))
	switch stage := slices.Index(stageModels(w.Models), name); {
	case stage > 0 && len(w.Cascade) > 0:
		use.Share = float64(result.scored[stage-1]) / float64(hypotheses)
	case stage >= 0:
		use.Share = 1
	}
	return use
}
