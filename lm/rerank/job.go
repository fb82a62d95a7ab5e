package rerank

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/ngram"
)

// Options say how Open and Tune treat a file of lists. Only Source is needed.
type Options struct {
	// Source names the models. An ARPA file beside a trained model is one more feature, and does not replace its n-gram.
	Source lm.Source
	// Scoring and Lists take the settings that Weights were tuned under, wherever they are zero.
	Scoring lm.Options
	Lists   nbest.Options
	// Measure compares hypotheses with references. If it is zero, it is that of Weights, or else WER.
	Measure Measure
	// NoCascade has every model score every hypothesis. Tune then keeps all the models, and adds their mixture.
	NoCascade bool

	// Weights are for Open. Nil means Models.DefaultWeights.
	Weights *Weights
	// IDs starts each Result.Output with the utterance's id. Annotate makes it the whole list, with the features added.
	IDs, Annotate bool

	// Progress, if set, is told how many lists Tune has scored. Calls do not overlap.
	Progress func(done, total int)
}

// A Job reranks a file of lists: Next gives each, and Rerank chooses from it.
type Job struct {
	Lists
	Models Models

	chooser       *Chooser
	ids, annotate bool
}

// Result is what becomes of one list.
type Result struct {
	ID string
	// Output is the chosen hypothesis as a line, or the annotated list. It is nil for a list that is Absent.
	Output []byte
	// Outcome is nil without references.
	Outcome *Outcome
	// Failure is the Table's, with the file and line.
	Failure error
}

// Open checks the lists at path, and loads those models that the weights use.
func Open(ctx context.Context, path string, o Options) (_ *Job, err error) {
	if o.Weights != nil {
		if err := cmp.Or(o.Weights.check(), o.adoptSettings()); err != nil {
			return nil, o.Weights.fault(err)
		}
		o.Measure = cmp.Or(o.Measure, o.Weights.Measure)
	}
	onlyAnnotates := o.Annotate && len(o.Lists.References) == 0
	o.Lists.IgnoreTotals = o.Lists.IgnoreTotals || onlyAnnotates || o.Weights != nil && o.Weights.Features[Score] <= 0
	lists, err := openLists(ctx, path, o, false)
	if err != nil {
		return nil, err
	}
	j := &Job{Lists: *lists, ids: o.IDs, annotate: o.Annotate}
	if err := j.prepare(ctx, o); err != nil {
		_ = j.Close() // the first error says more
		return nil, err
	}
	return j, nil
}

func (j *Job) prepare(ctx context.Context, o Options) (err error) {
	if o.Weights == nil {
		j.Models, err = openModels(ctx, o, true, o.separateARPA())
		o.Weights = j.Models.DefaultWeights()
	} else if j.Models, err = o.openNeededModels(ctx); err != nil {
		err = o.Weights.fault(err)
	}
	// Weights that name no model may have been tuned on just such lists.
	if err == nil && !o.Annotate && (o.Weights.untuned || len(o.Weights.TunedWith) > 0) {
		err = j.Models.checkCoverage(ctx, j.check.sample)
	}
	if err != nil {
		return err
	}
	w := *o.Weights
	w.Sparse = append(slices.Clip(w.Sparse), slices.DeleteFunc(w.used(), j.lacks)...)
	if o.NoCascade || o.Annotate {
		w.Cascade = nil
	}
	w.untuned = w.untuned && !o.Annotate
	j.chooser, err = NewChooser(j.Models, &w)
	return err
}

// Close releases the files.
func (j *Job) Close() error { return cmp.Or(j.Lists.Close(), j.Models.close()) }

// Rerank chooses from one of the lists. It is safe for concurrent use.
func (j *Job) Rerank(ctx context.Context, list *nbest.List) (Result, error) {
	if j.chooser == nil || list == nil {
		return Result{}, errors.New("reranking needs a Job from Open, and one of its lists")
	}
	r, chosen := Result{ID: list.ID}, 0
	if !list.Absent {
		var t *Table
		var err error
		if chosen, t, err = j.chooser.Choose(ctx, list); err != nil {
			return r, at(list, err)
		}
		r.Failure, r.Output = at(list, t.Failure), []byte(list.Hypotheses[chosen].Text+"\n")
		if j.ids {
			r.Output = append([]byte(list.ID+" "), r.Output...)
		}
		if j.annotate {
			if r.Output, err = list.AppendAnnotated(nil, t.annotations()); err != nil {
				return r, at(list, err)
			}
		}
	}
	if len(list.References) == 0 {
		return r, nil
	}
	counts, err := j.Measure.Compare(list)
	r.Outcome = new(j.Measure.Outcome(counts, chosen))
	return r, at(list, err)
}

// Collator returns what puts the results' Output in the order of the source's lines.
func (j *Job) Collator() nbest.Collator {
	if j.annotate && j.format != nbest.Fairseq { // as the lists' bytes are kept
		return nbest.Collator{}
	}
	return nbest.Collator{Format: j.format, Fill: !j.ids && !j.annotate}
}

// at adds a list's place to err, if there is one.
func at(list *nbest.List, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s:%d: %w", list.File, list.Line, err)
}

func (o Options) separateARPA() bool { return o.Source.Model != "" && o.Source.ARPA != "" }

// openNeededModels loads the models that the weights use, and for annotating those that tuning left out too.
func (o Options) openNeededModels(ctx context.Context) (Models, error) {
	w, given := o.Weights, o.Source.Models
	wantModel, names, wantARPA := w.needs()
	if o.Annotate && len(given) == 0 && w.Features[Mixture] == 0 {
		names = slices.DeleteFunc(lm.AllNames(), func(name lm.Name) bool {
			_, listed := w.Features[string(name)]
			return !listed && !slices.Contains(names, name)
		})
	}
	const arpa, models option.Name = "lm.Source.ARPA", "lm.Source.Models"
	_, triedARPA := w.TunedWith[ARPA]
	switch i := slices.IndexFunc(names, func(name lm.Name) bool { return !slices.Contains(given, name) }); {
	case wantARPA && !o.separateARPA():
		return Models{}, option.Errorf("the weights use an ARPA file beside the model; give %s and %s as you did to tune",
			option.Name("lm.Source.Model"), arpa)
	case !wantARPA && !triedARPA && o.separateARPA():
		return Models{}, option.Errorf("the weights were tuned with no ARPA file beside the model; "+
			"leave out %s, or tune with it", arpa)
	case i >= 0 && len(given) > 0:
		return Models{}, option.Errorf("the weights use %s, which %s leaves out; drop that, or tune with the same list",
			names[i], models)
	case len(names) > 0:
		o.Source.Models = names
	}
	return openModels(ctx, o, wantModel || len(names) > 0, wantARPA)
}

// openModels loads what is wanted of the model and of a separate ARPA file. After an error, m may still need closing.
func openModels(ctx context.Context, o Options, wantModel, wantARPA bool) (m Models, err error) {
	m.source = o.Source
	if o.separateARPA() {
		o.Source.ARPA = ""
	}
	if o.Scoring.Transcripts = true; o.Source.Pretrained != "" {
		o.Source.Precision = cmp.Or(o.Source.Precision, "fastest")
	}
	if wantModel {
		if m.opened, err = lm.Open(ctx, o.Source); err != nil {
			return m, err
		}
		names := m.opened.Names()
		if o.Weights == nil && o.Scoring.Lambda != nil && (len(names) == 1 || !isBaseline(string(names[0]))) {
			return m, option.Errorf("%s has no effect without both an n-gram and another model; leave it out",
				option.Name("lm.Options.Lambda"))
		}
		m.Model, err = m.opened.With(o.Scoring)
	}
	if wantARPA && err == nil {
		m.ARPA, err = ngram.Open(ctx, m.source.ARPA, ngram.OpenOptions{Encoding: o.Source.Encoding})
	}
	return m, err
}

func (m Models) close() error {
	if m.opened == nil {
		return m.ARPA.Close()
	}
	return cmp.Or(m.opened.Close(), m.ARPA.Close())
}

// Warnings returns what loading found odd but could go on with.
func (m Models) Warnings() (warnings []string) {
	if m.Model != nil {
		warnings = m.Model.Warnings()
	}
	if m.ARPA != nil {
		warnings = append(warnings, m.ARPA.Warnings()...)
	}
	return warnings
}
