package lm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/em"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/lm/internal/gate"
)

// MaxDevWords is how much of a dev text Fit reads. More would only take longer.
const MaxDevWords = 50_000

// wordsName stands for the word-by-word models together, among those that are mixed by sentence.
const wordsName Name = "words"

// fittedMixture is what Fit finds.
type fittedMixture struct {
	Context int `json:"context"`
	// Models has each one's Fingerprint.
	Models     map[Name]string  `json:"models"`
	ByWord     gate.Weights     `json:"by_word,omitempty"`
	BySentence map[Name]float64 `json:"by_sentence"`
	// Lambdas has the n-gram's weight beside each other model.
	Lambdas map[Name]float64 `json:"lambda,omitempty"`
}

func (f *fittedMixture) lambda(name Name) float64 {
	if f == nil {
		return 0
	}
	return f.Lambdas[name]
}

// Fit returns m with the weights under which dev is likeliest, for its options as they are. Dev should be like the
// text that will be scored, and no part of it or of the training text. Beside a trained model, a pretrained one is then
// mixed word by word.
func (m *Model) Fit(ctx context.Context, dev SentenceSource) (*Model, error) {
	if err := m.usable(); err != nil || dev == nil {
		return nil, cmp.Or(err, errors.New("fitting needs dev text"))
	}
	f := &fittedMixture{Context: m.options.Context, Models: m.fingerprints()}
	trial, err := m.withFitted(f)
	if err != nil {
		return nil, err
	}
	o := m.options
	trial = trial.derive(trial.members, Options{
		Tokenized: o.Tokenized, MaxWords: o.MaxWords, Beam: o.Beam, Transcripts: o.Transcripts,
		Context: o.Context, Workers: o.Workers,
	})
	trial.fitting = true
	var scores []Score
	report := trial.NewReport()
	err = trial.scoreAll(ctx, &firstWords{dev, MaxDevWords}, func(s Score) {
		if report.Add(s); s.Status == OK {
			scores = append(scores, s)
		}
	})
	if err := cmp.Or(err, report.Err()); err != nil {
		return nil, err
	}
	if len(scores) == 0 {
		return nil, errors.New("no sentence of the dev text can be scored by every model; give other text, or fewer models")
	}
	fitted := *f
	if err := trial.fitWeights(ctx, &fitted, scores); err != nil {
		return nil, err
	}
	return m.withFitted(&fitted)
}

// firstWords ends a text at the sentence that brings it to so many words.
type firstWords struct {
	SentenceSource
	left int
}

func (f *firstWords) Next() (corpus.Sentence, error) {
	if f.left <= 0 {
		return corpus.Sentence{}, io.EOF
	}
	s, err := f.SentenceSource.Next()
	f.left -= len(corpus.AppendFields(nil, s))
	return s, err
}

// fitWeights fits the gate, and then the weights by sentence.
func (m *Model) fitWeights(ctx context.Context, f *fittedMixture, scores []Score) error {
	bySentence := func(i int) (row []float64) {
		for _, s := range scores {
			row = append(row, s.Models[i].LogProb)
		}
		return row
	}
	byWord := func(i int) (row []float64) {
		for _, s := range scores {
			row = append(row, s.byWord[i]...)
		}
		return row
	}
	var names []Name
	var rows [][]float64
	g := m.mixtures.gating
	if g != nil {
		row, err := g.fit(ctx, f, scores)
		if err != nil {
			return err
		}
		names, rows = append(names, wordsName), append(rows, row)
	}
	f.BySentence, f.Lambdas = map[Name]float64{}, map[Name]float64{}
	for i, x := range m.members {
		switch {
		case x.name() == Cache:
			continue
		case !x.mixesWords():
			names, rows = append(names, x.name()), append(rows, bySentence(i))
		case g == nil:
			names, rows = append(names, wordsName), append(rows, bySentence(i))
		}
		if row := bySentence; i > 0 && m.hasBaseline() {
			if x.mixesWords() {
				row = byWord
			}
			f.Lambdas[x.name()] = em.MixtureWeights([][]float64{row(0), row(i)})[0]
		}
	}
	for k, weight := range em.MixtureWeights(rows) {
		f.BySentence[names[k]] = weight
	}
	return nil
}

// fit sets f.ByWord, and returns each sentence's score under it.
func (g *gating) fit(ctx context.Context, f *fittedMixture, scores []Score) (row []float64, err error) {
	var events []gate.Event
	for _, s := range scores {
		events = append(events, s.events...)
	}
	fitted, err := g.gate.Fit(ctx, events)
	if err != nil {
		return nil, err
	}
	f.ByWord, row = fitted.Weights(), make([]float64, len(scores))
	weights, posteriors := make([]float64, len(g.experts)), make([]float64, len(g.experts))
	for i, s := range scores {
		for _, e := range s.events {
			row[i] += fitted.Mix(e, weights, posteriors)
		}
	}
	return row, nil
}

func (m *Model) fingerprints() map[Name]string {
	prints := map[Name]string{}
	for _, name := range m.Names() {
		prints[name] = fmt.Sprintf("%016x", m.Fingerprint(name))
	}
	return prints
}

// withFitted refuses a mixture that has no weights, or in which a pretrained model would see more than the others pay for.
func (m *Model) withFitted(f *fittedMixture) (*Model, error) {
	i := slices.IndexFunc(m.members, func(x member) bool { return x.batch != nil && x.scoresWords() })
	info, byToken := m.bundle.Info, i >= 0 && m.normalizer != nil
	switch {
	case len(m.members) == 1:
		return nil, option.Errorf("%s is the only model, so there are no weights to fit; give another, and list it in any %s",
			m.members[0].name(), option.Name("lm.Source.Models"))
	case m.options.Lambda != nil:
		return nil, option.Errorf("%s would replace a fitted weight; leave it out", lambdaOption)
	case byToken && !info.Verbatim:
		return nil, option.Errorf("the trained model drops case and punctuation, which %s would read, so they cannot be mixed "+
			"fairly word by word; train with %s", m.members[i].name(), option.Name("lm.TrainOptions.Verbatim"))
	case byToken && !info.OpenVocab:
		return nil, option.Errorf("the trained model scores rare words as <unk>, which %s would spell out, so they cannot be "+
			"mixed fairly word by word; train with %s", m.members[i].name(), option.Name("lm.TrainOptions.OpenVocab"))
	}
	derived := *m
	derived.fitted = f
	return derived.derive(m.members, m.options), nil
}
