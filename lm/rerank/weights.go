package rerank

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/corpus/nbest"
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
}

// Settings are the options that change the values of features, so that weights hold only under them.
// This package records them; the caller applies them, as lm.Options and nbest.Options.
type Settings struct {
	// Lambda is nil if the fitted weights of the mixture were used.
	Lambda    *float64 `json:"lambda,omitempty"`
	Beam      float64  `json:"beam,omitempty"`
	MaxWords  int      `json:"max_words,omitempty"`
	Tokenized bool     `json:"tokenized,omitempty"`
	// AcousticScale is 0 if the lists' format had no use for one.
	AcousticScale float64 `json:"acoustic_scale,omitempty"`
	// Totals is empty unless it was given.
	Totals nbest.Totals `json:"totals,omitempty"`
}

func (s *Settings) check() error {
	switch {
	case s == nil:
	case s.Lambda != nil && (*s.Lambda < 0 || *s.Lambda > 1):
		return errors.New(`"lambda" must lie between 0 and 1`)
	case s.Beam < 0 || s.MaxWords < 0 || s.AcousticScale < 0:
		return errors.New(`"beam", "max_words" and "acoustic_scale" must not be negative`)
	case s.Totals != "" && s.Totals != nbest.Scores && s.Totals != nbest.Costs:
		return errors.New(`"totals" must be "scores" or "costs"`)
	}
	return nil
}

// The default weights are round numbers that serve both of LibriSpeech's dev sets. They
// depend on the vocabulary, as a closed one gives an unknown word the high probability of <unk>.
const (
	defaultLogProb = 0.15
	defaultLetters = 0.3
	openWords      = -1.5
	closedWords    = -0.8
	closedOOV      = -1.7

	defaultMinLength = 0.5
)

// DefaultWeights returns weights for a recogniser whose total is a natural log probability.
// If m has both a Model and an ARPA model, each has half the say.
func (m Models) DefaultWeights() *Weights {
	w := &Weights{Measure: NewMeasure(WER), Features: map[string]float64{Score: 1}, MinLength: defaultMinLength}
	share := 1.0
	if m.Model != nil && m.ARPA != nil {
		share = 0.5
	}
	add := func(logProb, oov string, open bool) {
		w.Features[logProb], w.Features[Letters] = share*defaultLogProb, defaultLetters
		if open {
			w.Features[Words] += share * openWords
		} else {
			w.Features[Words] += share * closedWords
			w.Features[oov] = share * closedOOV
		}
	}
	if m.ARPA != nil {
		add(ARPA, ARPAOOV, false)
	}
	if m.Model != nil {
		logProb := Mixture
		w.Models = m.Model.Names()
		if len(w.Models) == 1 {
			logProb = string(w.Models[0])
		}
		add(logProb, OOV, m.Model.Info().OpenVocab)
	}
	return w
}

// used lists the features that weigh something, in a fixed order.
func (w *Weights) used() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(w.Features)), func(name string) bool { return w.Features[name] == 0 })
}

// Best returns the index of the hypothesis with the highest sum, and of the earliest among equals.
func (w *Weights) Best(t *Table) (int, error) {
	if err := w.checkTable(t, func(string) bool { return false }); err != nil {
		return 0, err
	}
	return argmax(t.weightedSums(w.Features), w.eligible(t)), nil
}

// checkTable returns an error if t lacks a feature that has a weight and is neither sparse nor to come later.
func (w *Weights) checkTable(t *Table, comesLater func(name string) bool) error {
	rows := len(t.Column(Score))
	if rows == 0 {
		return errors.New("the table has no hypotheses; make one with Models.Features")
	}
	available := map[string]bool{}
	for _, name := range w.Sparse {
		available[name] = true
	}
	for i, name := range t.Names {
		available[name] = i < len(t.Columns) && len(t.Columns[i]) == rows
	}
	var missing []string
	for name, weight := range w.Features {
		if weight != 0 && !available[name] && !comesLater(name) {
			missing = append(missing, name)
		}
	}
	if len(missing) > 0 {
		const shown = 30
		return fmt.Errorf("the weights use the feature %q, but there is only %s; tune on lists and models like these",
			slices.Min(missing), strings.Join(t.Names[:min(len(t.Names), shown)], ", "))
	}
	return nil
}

// weightedSums returns each hypothesis's sum over the features that t has. It adds in order of name, to round alike every time.
func (t *Table) weightedSums(weights map[string]float64) []float64 {
	sums := make([]float64, len(t.Column(Score)))
	var used []int
	for k, name := range t.Names {
		if weights[name] != 0 {
			used = append(used, k)
		}
	}
	slices.SortFunc(used, func(a, b int) int { return strings.Compare(t.Names[a], t.Names[b]) })
	for _, k := range used {
		weight := weights[t.Names[k]]
		for i, value := range t.Columns[k] {
			sums[i] += float64(weight * value) // the conversion forbids a fused multiply-add, which only some processors have
		}
	}
	return sums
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

// argmax returns the first of rows that has the highest value.
func argmax(values []float64, rows []int) int {
	best := rows[0]
	for _, i := range rows {
		if values[i] > values[best] {
			best = i
		}
	}
	return best
}

// Needs says what Models must hold for these weights: whether a Model, and with which
// names (none means all that it has), and whether an ARPA model.
func (w *Weights) Needs() (model bool, names []lm.Name, arpa bool) {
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

func (w *Weights) check() error {
	known := []string{Score, Mixture, OOV, ARPA, ARPAOOV, Words, Letters}
	for _, name := range lm.AllNames() {
		known = append(known, string(name))
	}
	for _, name := range w.Models {
		if !slices.Contains(lm.AllNames(), name) {
			return fmt.Errorf("there is no model called %q%s", name, suggest.Hint(name, lm.AllNames()))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(w.Features)) {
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
