package rerank

// Weights hold only for the models and the settings that they were tuned with. This file records both, and holds users to them.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/lm"
)

// Settings are the options that change the values of features.
type Settings struct {
	// Lambda is nil if the fitted weights of the mixture were used.
	Lambda    *float64 `json:"lambda,omitempty"`
	Beam      float64  `json:"beam,omitempty"`
	MaxWords  int      `json:"max_words,omitempty"`
	Tokenized bool     `json:"tokenized,omitempty"`
	// AcousticScale is 0 if the lists' format had no use for one.
	AcousticScale float64 `json:"acoustic_scale,omitempty"`
	// Totals is empty unless it was given.
	Totals  nbest.Totals `json:"totals,omitempty"`
	Context int          `json:"context,omitempty"`
}

func (o Options) settings(format nbest.Format) *Settings {
	s := &Settings{o.Scoring.Lambda, o.Scoring.Beam, o.Scoring.MaxWords, o.Scoring.Tokenized, 0, o.Lists.Totals,
		o.Scoring.Context}
	if format.AcousticScale() != 0 {
		s.AcousticScale = cmp.Or(o.Lists.AcousticScale, format.AcousticScale())
	}
	return s
}

func (s *Settings) check() error {
	switch {
	case s == nil:
	case s.Lambda != nil && (*s.Lambda < 0 || *s.Lambda > 1):
		return errors.New(`"lambda" must lie between 0 and 1`)
	case s.Beam < 0 || s.MaxWords < 0 || s.AcousticScale < 0 || s.Context < 0:
		return errors.New(`"beam", "max_words", "context" and "acoustic_scale" must not be negative`)
	case s.Totals.Check() != nil:
		return errors.New(`"totals" must be "scores", "costs" or "probabilities"`)
	}
	return nil
}

// adoptSettings fills in the options that are not set from the weights, and refuses one that would make a feature another
// quantity. The beam, the limit on words and the context only approximate the same one, and the kind of total is each file's.
func (o *Options) adoptSettings() error {
	s, scoring, lists := o.Weights.Settings, &o.Scoring, &o.Lists
	differs := func(name option.Name, tuned string) error {
		return option.Errorf("the weights were tuned with %s %s; leave it out, or tune with it", name, tuned)
	}
	if !o.Weights.readsContext() && !o.Annotate && scoring.Context > 0 && (s == nil || scoring.Context != s.Context) {
		return option.Errorf("the weights use no model that reads earlier sentences; leave out %s, or tune with it",
			contextOption)
	}
	switch {
	case s == nil:
		return nil
	case scoring.Lambda != nil && s.Lambda == nil:
		return differs("lm.Options.Lambda", "not set")
	case scoring.Lambda != nil && *scoring.Lambda != *s.Lambda:
		return differs("lm.Options.Lambda", fmt.Sprint(*s.Lambda))
	case scoring.Tokenized && !s.Tokenized:
		return differs("lm.Options.Tokenized", "not set")
	case lists.AcousticScale != 0 && s.AcousticScale != 0 && lists.AcousticScale != s.AcousticScale:
		return differs("nbest.Options.AcousticScale", fmt.Sprint(s.AcousticScale))
	}
	scoring.Lambda, scoring.Tokenized = s.Lambda, s.Tokenized
	scoring.Beam, scoring.MaxWords = cmp.Or(scoring.Beam, s.Beam), cmp.Or(scoring.MaxWords, s.MaxWords)
	if scoring.Context = cmp.Or(scoring.Context, s.Context); !o.Weights.readsContext() && !o.Annotate {
		scoring.Context = 0 // tuning tried it, and left it out
	}
	lists.AcousticScale, lists.Totals = cmp.Or(lists.AcousticScale, s.AcousticScale), cmp.Or(lists.Totals, s.Totals)
	return nil
}

func (w *Weights) readsContext() bool {
	return w.Features[string(lm.Cache)] != 0 || w.Features[string(lm.Pretrained)] != 0 || w.Features[Mixture] != 0
}

// Identity tells one model from another, wherever it is kept and in whatever form.
type Identity struct {
	// File is a base name, and serves only in messages.
	File        string `json:"file"`
	Fingerprint string `json:"fingerprint"`
	// Probe is a trained model's log probability of a fixed sentence, which tells apart two trainings on one corpus.
	Probe float64 `json:"probe,omitempty"`
	// Unsuited says that the model lacked most words of the lists that were tuned on.
	Unsuited bool `json:"unsuited,omitempty"`
}

const (
	probeSentence = "she said that the old one was not in it"
	// probeTolerance is in nats. It allows for float32, whose rounding differs between processors.
	probeTolerance = 0.01
)

// identities returns those of the named models and of the ARPA files, by their features.
func (m Models) identities(ctx context.Context, names []lm.Name) (map[string]Identity, error) {
	all := map[string]Identity{}
	paths := arpaPaths(m.source.ARPA, m.morePaths)
	for name, file := range m.arpaFiles() {
		fingerprint := file.Fingerprint()
		if name == ARPA && m.Pieces != nil {
			fingerprint ^= m.Pieces.Fingerprint()
		}
		all[name] = Identity{File: baseNames(paths[name]), Fingerprint: fmt.Sprintf("%016x", fingerprint)}
	}
	files := append([]string{cmp.Or(m.source.Model, m.source.ARPA)}, m.source.Grammar...)
	for _, name := range names {
		id := Identity{File: baseNames(files...), Fingerprint: fmt.Sprintf("%016x", m.Model.Fingerprint(name))}
		if external := m.source.ExternalName(name); external != "" {
			id.File = filepath.Base(external) // with no probe, which would vary with the precision
		} else if len(m.Model.Info().Models) > 0 {
			model, err := m.Model.Select(name)
			if err == nil {
				model, err = model.With(lm.Options{Beam: 1, MaxWords: lm.DefaultMaxWords})
			}
			if err != nil {
				return nil, err
			}
			score, err := model.Score(ctx, probeSentence)
			if err != nil {
				return nil, err
			}
			id.Probe = math.Round(max(score.LogProb(name), allFailed)*1e3) / 1e3
		}
		all[string(name)] = id
	}
	return all, nil
}

// arpaPaths returns the paths of ARPA files by their features.
func arpaPaths(first string, more []string) map[string]string {
	paths := map[string]string{}
	if first != "" {
		paths[ARPA] = first
	}
	for k, path := range more {
		paths[moreARPAFeature(k)] = path
	}
	return paths
}

func baseNames(paths ...string) string {
	paths = slices.DeleteFunc(paths, func(path string) bool { return path == "" })
	return cmp.Or(strings.Join(mapped(paths, filepath.Base), " and "), "a model in memory")
}

// checkModels refuses models that are not those that the weights were tuned with.
func (w *Weights) checkModels(m Models) error {
	_, names, _ := w.needs()
	if m.Model == nil || len(w.TunedWith) == 0 {
		names = nil
	}
	given, err := m.identities(context.Background(), names) // which scores one short sentence
	for _, name := range sortedKeys(given) {
		here := given[name]
		if tuned, named := w.TunedWith[name]; named &&
			(tuned.Fingerprint != here.Fingerprint || math.Abs(tuned.Probe-here.Probe) > probeTolerance) {
			return fmt.Errorf(`the weights were tuned with the %s model of %s, and that of %s is another; give the model `+
				`that they were tuned with, tune again with this one, or delete "tuned_with" from the file to use them anyway`,
				name, tuned.File, here.File)
		}
	}
	return err
}
