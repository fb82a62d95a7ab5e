package rerank

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/lm"
)

// Options say how Open and Tune treat a file of lists. Only Source, or else NoModels, is needed.
type Options struct {
	// Source names the models. An ARPA file beside a trained model is one more feature, and does not replace its n-gram.
	Source lm.Source
	// MoreARPA names further ARPA files, each of which is a feature.
	MoreARPA []string
	// NoModels leaves out every language model, to show what the lists' own features can do.
	NoModels bool
	// Store, if set, keeps the models open for later jobs.
	Store *Store
	// Boost, if set, has phrases to favour.
	Boost *Phrases
	// Scoring and Lists take the settings that Weights were tuned under, wherever they are zero.
	Scoring lm.Options
	Lists   nbest.Options
	// Measure compares hypotheses with references. If it is zero, it is that of Weights, or else chrF for translations and WER.
	Measure Measure
	// ForTranslations, if not zero, takes the place of Measure where the lists show themselves to be translations.
	ForTranslations Measure
	// NoCascade has every model score every hypothesis. Tune then keeps all the models, and adds their mixture.
	NoCascade bool

	// Weights are for Open. Nil means Models.DefaultWeights.
	Weights *Weights
	// IDs starts each Result.Output with the utterance's id. Annotate makes it the whole list, with the features added.
	// JSON makes it the list's Ranking, with the features if Annotate is set too.
	IDs, Annotate, JSON bool

	// Progress, if set, is told how many lists Tune has scored. Calls do not overlap.
	Progress func(done, total int)
}

// A Job reranks a file of lists: Next gives each, and Rerank chooses from it.
type Job struct {
	Lists
	Models Models

	chooser             *Chooser
	ids, annotate, json bool
}

// Result is what becomes of one list.
type Result struct {
	// ID is the list's SourceID, for a Collator.
	ID string
	// Output is the chosen hypothesis as a line, the annotated list or its Ranking. It is nil for a list that is Absent.
	Output []byte
	// Outcome is nil without references.
	Outcome *Outcome
	// Failure is the Table's, with the file and line.
	Failure error
}

// Open checks the lists at path, and loads those models that the weights use.
func Open(ctx context.Context, path string, o Options) (_ *Job, err error) {
	givenScale := o.Lists.AcousticScale
	if o.Weights != nil {
		if err := cmp.Or(o.Weights.check(), o.adoptSettings()); err != nil {
			return nil, o.Weights.fault(err)
		}
		o.Measure = cmp.Or(o.Measure, o.Weights.Measure)
	}
	onlyAnnotates := o.Annotate && !o.JSON && len(o.Lists.References) == 0
	o.Lists.IgnoreTotals = o.Lists.IgnoreTotals || onlyAnnotates || o.Weights != nil && !o.Weights.followsTotals()
	lists, err := openLists(ctx, path, o, false)
	if err != nil {
		return nil, err
	}
	j := &Job{Lists: *lists, ids: o.IDs, annotate: o.Annotate, json: o.JSON}
	if err = j.checkScale(givenScale); err == nil {
		err = j.prepare(ctx, o, onlyAnnotates)
	}
	if err != nil {
		_ = j.Close() // the first error says more
		return nil, err
	}
	return j, nil
}

var errUnusedModel = errors.New("the weights give no language model a say, so none is used; to use one, tune with it")

func (j *Job) prepare(ctx context.Context, o Options, onlyAnnotates bool) (err error) {
	if !onlyAnnotates {
		if err := cmp.Or(o.Weights, Models{}.DefaultWeights()).checkSystems(j.check.systems); err != nil {
			return err
		}
	}
	if o.Weights == nil {
		j.Models, err = openModels(ctx, o, true, o.arpaPaths())
		o.Weights = j.Models.DefaultWeights()
		o.Weights.Measure = j.Measure
	} else if j.Models, err = o.openNeededModels(ctx); err != nil {
		err = o.Weights.fault(err)
	}
	// Weights that name no model may have been tuned on just such lists.
	if err == nil && !o.Annotate && (o.Weights.defaults != nil || len(o.Weights.TunedWith) > 0) {
		err = j.checkCoverage(ctx, o.Weights)
	}
	named := o.Source.Model+o.Source.ARPA+o.Source.Pretrained+o.Source.Scorer != "" || len(o.Source.Grammar) > 0
	if named && !o.NoModels && j.Models.Model == nil && !slices.ContainsFunc(o.Weights.used(), isFromModel) {
		j.Models.warnings = append(j.Models.warnings, o.Weights.fault(errUnusedModel).Error())
	}
	if err != nil {
		return err
	}
	w := *o.Weights
	w.Sparse = append(slices.Clip(w.Sparse), slices.DeleteFunc(w.used(), j.lacks)...)
	if o.NoCascade || o.Annotate {
		w.Cascade = nil
	}
	if j.chooser, err = NewChooser(j.Models, &w); err == nil {
		j.chooser.annotates = onlyAnnotates
	}
	return err
}

// Close releases the files.
func (j *Job) Close() error { return cmp.Or(j.Lists.Close(), j.Models.owned.Close()) }

// Rerank chooses from one of the lists. It is safe for concurrent use.
func (j *Job) Rerank(ctx context.Context, list *nbest.List) (Result, error) {
	if j.chooser == nil || list == nil {
		return Result{}, errors.New("reranking needs a Job from Open, and one of its lists")
	}
	r, w := Result{ID: cmp.Or(list.SourceID, list.ID)}, j.chooser.weights
	explained := j.json || !w.legacy && (j.annotate || len(list.References) > 0)
	var c choice
	var err error
	if !list.Absent {
		if c, err = j.chooser.choose(ctx, list, explained); err == nil {
			r.Failure = at(list, c.last.Failure)
			r.Output, err = j.output(list, c)
		}
	}
	if err != nil || len(list.References) == 0 {
		return r, at(list, err)
	}
	counts, err := j.Measure.Compare(list)
	if r.Outcome = new(j.Measure.Outcome(counts, c.best)); err != nil || list.Absent {
		return r, at(list, err)
	}
	if r.Outcome.Changed = c.first.same[c.best] != 0; explained {
		r.Outcome.Confidence = new(w.confidence(c.first, c.sums, c.best))
	}
	if bare := w.withoutModels(); bare != nil {
		r.Outcome.setWithoutModels(counts[bare.best(c.first)])
	}
	return r, nil
}

func (j *Job) output(list *nbest.List, c choice) ([]byte, error) {
	switch {
	case j.json:
		return j.chooser.weights.ranking(list, c, j.annotate).line()
	case j.annotate:
		return list.AppendAnnotated(nil, c.first.annotations())
	case j.ids:
		return []byte(list.ID + " " + list.Hypotheses[c.best].Text + "\n"), nil
	}
	return []byte(list.Hypotheses[c.best].Text + "\n"), nil
}

// Collator returns what puts the results' Output in the order of the source's lines.
func (j *Job) Collator() nbest.Collator {
	if j.annotate && !j.json && j.format != nbest.Fairseq { // as the lists' bytes are kept
		return nbest.Collator{}
	}
	return nbest.Collator{Format: j.format, Fill: !j.ids && !j.annotate && !j.json}
}

// at adds a list's place to err, if there is one.
func at(list *nbest.List, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s:%d: %w", list.File, list.Line, err)
}
