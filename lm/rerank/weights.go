package rerank

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/internal/suggest"
	"github.com/chartlm/chartlm/lm"
)

// Weights rank hypotheses by the weighted sum of their features.
type Weights struct {
	// Measure is what they were tuned for.
	Measure
	// Models lists the models that they were tuned with, which are those of the mixture.
	Models []lm.Name `json:"models,omitempty"`
	// Features gives the weight of each feature by name. One that is absent weighs nothing.
	Features map[string]float64 `json:"weights"`
	// Sparse names those of the lists' own features that a whole list may lack. They are then 0.
	Sparse []string `json:"sparse,omitempty"`
	// MinLength bars a hypothesis that has less than this share of the letters of the one with the best total.
	// Every word lowers a log probability, so without it an empty hypothesis can win from far behind.
	MinLength float64 `json:"min_length,omitempty"`
	// Cascade tells a Chooser which hypotheses need not be scored. Models that no stage names come last. Best ignores it.
	Cascade []Stage `json:"cascade,omitempty"`
	// Settings, if not nil, are those that the features were computed under.
	Settings *Settings `json:"settings,omitempty"`
	// TunedWith identifies, by their features, the models that the weights hold for. Any that it lacks is taken on trust.
	TunedWith map[string]Identity `json:"tuned_with,omitempty"`

	// file is where they were loaded from, and untuned marks the defaults.
	file    string
	untuned bool
}

// fault names the weights' file in err.
func (w *Weights) fault(err error) error {
	return fmt.Errorf("%s: %w", cmp.Or(w.file, "the weights"), err)
}

// The default weights are round numbers that serve both of LibriSpeech's dev sets. A closed
// vocabulary makes words cheaper, as the rare ones are not in it.
const (
	defaultLogProb = 0.15
	defaultLetters = 0.3
	openWords      = -1.5
	closedWords    = -0.8

	defaultMinLength = 0.5
)

// DefaultWeights returns weights for a recogniser whose total is a natural log probability.
// They refuse a translator's lists. If m has both a Model and an ARPA model, each has half the say.
func (m Models) DefaultWeights() *Weights {
	w := &Weights{Measure: NewMeasure(WER), Features: map[string]float64{Score: 1}, MinLength: defaultMinLength, untuned: true}
	share := 1.0
	if m.Model != nil && m.ARPA != nil {
		share = 0.5
	}
	add := func(logProb string, words float64) {
		w.Features[logProb], w.Features[Letters] = share*defaultLogProb, defaultLetters
		w.Features[Words] += share * words
	}
	if m.ARPA != nil {
		add(ARPA, closedWords)
	}
	if m.Model != nil {
		logProb, words := Mixture, closedWords
		if w.Models = m.Model.Names(); len(w.Models) == 1 {
			logProb = string(w.Models[0])
		}
		if m.Model.Info().OpenVocab {
			words = openWords
		}
		add(logProb, words)
	}
	m.chargeUnknownWords(w, OOV)
	m.chargeUnknownWords(w, ARPAOOV)
	return w
}

func sortedKeys[T any](m map[string]T) []string { return slices.Sorted(maps.Keys(m)) }

// used lists the features that weigh something, in a fixed order.
func (w *Weights) used() []string {
	return slices.DeleteFunc(sortedKeys(w.Features), func(name string) bool { return w.Features[name] == 0 })
}

// Best returns the index of the hypothesis with the highest sum, and of the earliest among equals.
func (w *Weights) Best(t *Table) (int, error) {
	if err := w.checkTable(t, nil); err != nil {
		return 0, err
	}
	return w.best(t), nil
}

func (w *Weights) best(t *Table) int {
	if w.untuned && t.unscored { // the weights of length only make sense beside a model's
		return floats.MaxIdx(t.Column(Score))
	}
	return argmax(t.weightedSums(w.Features), w.eligible(t))
}

// checkTable returns an error if t lacks a feature that has a weight and is neither sparse nor to come later.
func (w *Weights) checkTable(t *Table, later []string) error {
	rows := len(t.Column(Score))
	switch {
	case rows == 0, len(t.Columns) != len(t.Names),
		slices.ContainsFunc(t.Columns, func(column []float64) bool { return len(column) != rows }):
		return errors.New("the table is not whole; make one with Models.Features")
	case w.untuned && t.translation && rows > 1:
		return errTranslation
	}
	missing := maps.Clone(w.Features)
	for _, name := range slices.Concat(t.Names, w.Sparse, later) {
		delete(missing, name)
	}
	for _, name := range sortedKeys(missing) {
		if missing[name] != 0 {
			const shown = 30
			return fmt.Errorf("the weights use the feature %q, but there is only %s; tune on lists and models like these",
				name, strings.Join(t.Names[:min(len(t.Names), shown)], ", "))
		}
	}
	return nil
}

// eligible returns the rows that MinLength allows, which include the one with the best total.
func (w *Weights) eligible(t *Table) (rows []int) {
	totals, letters := t.Column(Score), t.Column(Letters)
	best := floats.MaxIdx(totals)
	for i := range totals {
		if i == best || len(letters) != len(totals) || letters[i] >= w.MinLength*letters[best] {
			rows = append(rows, i)
		}
	}
	return rows
}

// needs says what Models must hold for these weights: whether a Model, and with which
// names (none means all that it has), and whether an ARPA model.
func (w *Weights) needs() (model bool, names []lm.Name, arpa bool) {
	names = modelNames(w.used())
	arpa = w.Features[ARPA] != 0 || w.Features[ARPAOOV] != 0
	for _, stage := range w.Cascade {
		if stage.Model != "" && !slices.Contains(names, stage.Model) {
			names = append(names, stage.Model)
		}
	}
	switch {
	case w.Features[Mixture] != 0:
		return true, slices.Clone(w.Models), arpa
	case len(names) == 0 && w.Features[OOV] != 0:
		return true, slices.Clone(w.Models[:min(1, len(w.Models))]), arpa // any model has the vocabulary
	}
	return len(names) > 0, names, arpa
}

// modelNames returns those of features that are models.
func modelNames(features []string) (names []lm.Name) {
	for _, feature := range features {
		if slices.Contains(lm.AllNames(), lm.Name(feature)) {
			names = append(names, lm.Name(feature))
		}
	}
	return names
}

func featuresOf(names []lm.Name) []string {
	return mapped(names, func(name lm.Name) string { return string(name) })
}

func (w *Weights) check() error {
	known := append([]string{Score, Mixture, OOV, ARPA, ARPAOOV, Words, Letters}, featuresOf(lm.AllNames())...)
	for _, name := range w.Models {
		if !slices.Contains(lm.AllNames(), name) {
			return fmt.Errorf("there is no model called %q%s", name, suggest.Hint(name, lm.AllNames()))
		}
	}
	for _, name := range sortedKeys(w.Features) {
		if !slices.Contains(known, name) && !strings.HasPrefix(name, ListPrefix) {
			return fmt.Errorf("there is no feature called %q%s; one from the list is written %s%s", name,
				suggest.Hint(name, known), ListPrefix, name)
		}
	}
	if len(w.used()) == 0 {
		return fmt.Errorf("no feature has a weight; give at least %q", Score)
	}
	if w.MinLength < 0 || w.MinLength > 1 {
		return errors.New(`"min_length" must lie between 0 and 1`)
	}
	return cmp.Or(w.checkCascade(), w.Settings.check(), w.Measure.check())
}
