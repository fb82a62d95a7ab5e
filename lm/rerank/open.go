package rerank

// This file loads the models of a job, and only those that its weights use.

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/ngram"
)

const (
	arpaOption    option.Name = "lm.Source.ARPA"
	modelsOption  option.Name = "lm.Source.Models"
	contextOption option.Name = "lm.Options.Context"
)

// arpaPaths returns, by their features, the ARPA files that are no part of the Model.
func (o Options) arpaPaths() map[string]string {
	if o.Source.Model == "" {
		return arpaPaths("", o.MoreARPA)
	}
	return arpaPaths(o.Source.ARPA, o.MoreARPA)
}

// openNeededModels loads the models that the weights use, and for annotating those that tuning left out too.
func (o Options) openNeededModels(ctx context.Context) (Models, error) {
	w, given, files := o.Weights, o.Source.Models, o.arpaPaths()
	wantModel, names, wantFiles := w.needs()
	if o.NoModels && (wantModel || len(wantFiles) > 0) {
		return Models{}, option.Errorf("the weights use a language model, and %s is none; drop that, or tune with it",
			modelsOption)
	}
	if o.Annotate && len(given) == 0 && w.Features[Mixture] == 0 {
		names = slices.DeleteFunc(lm.AllNames(), func(name lm.Name) bool {
			_, listed := w.Features[string(name)]
			return !listed && !slices.Contains(names, name)
		})
	}
	if o.Annotate && len(names) == 0 {
		names = given
	}
	for _, name := range wantFiles {
		if files[name] == "" {
			return Models{}, option.Errorf("the weights use an ARPA file beside the model, as %q; "+
				"give %s and %s as you did to tune", name, option.Name("lm.Source.Model"), arpaOption)
		}
	}
	for _, name := range sortedKeys(files) {
		if _, tried := w.TunedWith[name]; !tried && !o.NoModels && !slices.Contains(wantFiles, name) {
			return Models{}, option.Errorf("the weights were tuned with no ARPA file beside the model where %s is; "+
				"leave out %s %[1]s, or tune with it", files[name], arpaOption)
		}
	}
	isLeftOut := func(name lm.Name) bool { return name != lm.Cache && !slices.Contains(given, name) } // which joins by itself
	maps.DeleteFunc(files, func(name, _ string) bool { return !slices.Contains(wantFiles, name) })
	switch i := slices.IndexFunc(names, isLeftOut); {
	case i >= 0 && len(given) > 0:
		return Models{}, option.Errorf("the weights use %s, which %s leaves out; drop that, or tune with the same list",
			names[i], modelsOption)
	case len(names) > 0:
		o.Source.Models = names
	}
	return openModels(ctx, o, wantModel || len(names) > 0, files)
}

// openModels loads the model, if it is wanted, and the ARPA files. After an error, m.owned may still need closing.
func openModels(ctx context.Context, o Options, wantModel bool, files map[string]string) (m Models, err error) {
	m = Models{Phrases: o.Boost, source: o.Source, morePaths: o.MoreARPA}
	if (o.NoModels || !wantModel) && o.Scoring.Context > 0 {
		return m, option.Errorf("no language model is in use, so %s has no effect; leave it out", contextOption)
	}
	if o.NoModels {
		return m, nil
	}
	if o.Store == nil {
		o.Store = new(Store)
		m.owned = o.Store
	}
	if wantModel {
		if m.Model, err = o.openModel(ctx); err != nil {
			return m, err
		}
	}
	open := func(name string) (file *ngram.Model) {
		if files[name] != "" && err == nil {
			file, err = o.Store.arpaFile(ctx, files[name], o.Source.Encoding)
		}
		return file
	}
	if files[ARPA] != "" && o.Source.Pieces != "" {
		m.Pieces = new(lm.Splitter)
		*m.Pieces, err = lm.NewSplitter(o.Source.Pieces, o.Source.Normalize)
	}
	if m.ARPA = open(ARPA); err == nil && m.Pieces != nil {
		err = m.Pieces.Check(m.ARPA.ID)
	}
	for k := range o.MoreARPA {
		m.MoreARPA = append(m.MoreARPA, open(moreARPAFeature(k)))
	}
	return m, err
}

func (o Options) openModel(ctx context.Context) (*lm.Model, error) {
	if o.Source.Model != "" {
		o.Source.ARPA, o.Source.Pieces = "", ""
	}
	if o.Scoring.Transcripts = true; o.Source.Pretrained != "" {
		o.Source.Precision = cmp.Or(o.Source.Precision, "fastest")
	}
	model, err := o.Store.model(ctx, o.Source)
	if err != nil {
		return nil, err
	}
	if names := model.Names(); o.Weights == nil && o.Scoring.Lambda != nil && (len(names) == 1 || !isBaseline(string(names[0]))) {
		return nil, option.Errorf("%s has no effect without both an n-gram and another model; leave it out",
			option.Name("lm.Options.Lambda"))
	}
	if model, err = model.With(o.Scoring); err != nil || o.Weights == nil || o.Annotate || o.Weights.Features[Mixture] != 0 ||
		len(o.Source.Models) == 0 {
		return model, err
	}
	return model.Select(o.Source.Models...) // without the cache, if the weights have no use for it
}

// Warnings returns what loading found odd but could go on with.
func (m Models) Warnings() (warnings []string) {
	if m.Model != nil {
		warnings = m.Model.Warnings()
	}
	for _, file := range m.arpaFiles() {
		warnings = append(warnings, file.Warnings()...)
	}
	return slices.Concat(warnings, m.warnings)
}
