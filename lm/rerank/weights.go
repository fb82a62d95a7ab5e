package rerank

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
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
	// Calibration, if not nil, was fitted with Features.
	Calibration *Calibration `json:"calibration,omitempty"`
	// WithoutModels, if not nil, has Features as they were tuned with no language model, for a Report to compare.
	WithoutModels map[string]float64 `json:"without_models,omitempty"`
	// Systems names the files whose outputs were combined, in order.
	Systems []string `json:"systems,omitempty"`
	// Settings, if not nil, are those that the features were computed under.
	Settings *Settings `json:"settings,omitempty"`
	// TunedWith identifies, by their features, the models that the weights hold for. Any that it lacks is taken on trust.
	TunedWith map[string]Identity `json:"tuned_with,omitempty"`

	// file is where they were loaded from. If its version was below 4 they are legacy:
	// lengths count every character, and a hypothesis whose total is −Inf may win.
	file   string
	legacy bool
	// defaults, if not nil, stand in for Features, which then only names the models.
	defaults *defaults
}

// fault names the weights' file in err.
func (w *Weights) fault(err error) error {
	return fmt.Errorf("%s: %w", cmp.Or(w.file, "the weights"), err)
}

func sortedKeys[T any](m map[string]T) []string { return slices.Sorted(maps.Keys(m)) }

// used lists the features that weigh something, in a fixed order.
func (w *Weights) used() []string {
	return slices.DeleteFunc(sortedKeys(w.Features), func(name string) bool { return w.Features[name] == 0 })
}

// Best returns the index of the hypothesis with the highest sum, and of the earliest among equals.
// For weights from a file below version 4, which count lengths otherwise than Models.Features, use a Chooser.
func (w *Weights) Best(t *Table) (int, error) {
	if err := w.checkTable(t, nil); err != nil {
		return 0, err
	}
	return w.best(t), nil
}

func (w *Weights) best(t *Table) int { return floats.MaxIdx(w.sums(t)) }

// sums returns each row's weighted sum, or −Inf if it is not eligible.
func (w *Weights) sums(t *Table) []float64 {
	rows, weights := w.eligible(t), w.Features
	if w.defaults != nil {
		weights = w.defaults.weigh(w.policy(t), t, rows)
	}
	all, sums := t.weightedSums(weights), slices.Repeat([]float64{math.Inf(-1)}, len(t.Columns[0]))
	for _, i := range rows {
		sums[i] = all[i]
	}
	return sums
}

// translates reports whether w takes a list for a translator's.
func (w *Weights) translates(t *Table) bool {
	return w.Metric != WER || w.defaults != nil && t.translation
}

// extras returns what w needs of a list. In full, that covers confidence and the choice without models too.
func (w *Weights) extras(list *nbest.List, full bool) extras {
	uses := func(names ...string) bool {
		return slices.ContainsFunc(names, func(name string) bool {
			return w.Features[name] != 0 || full && w.WithoutModels[name] != 0
		})
	}
	full, translates := full || w.defaults != nil, w.translates(&Table{translation: list != nil && list.Translation})
	return extras{
		legacy: w.legacy, standing: !w.legacy || uses(defaultsOnly()...),
		wordErrors: full && !translates || uses(ConsensusErrors, Distance, Dissent),
		chrF:       full && translates || uses(Consensus, LengthRatio),
	}
}

// withoutModels returns the weights that show what needs no language model, or nil.
func (w *Weights) withoutModels() *Weights {
	switch {
	case w.defaults != nil && len(w.defaults.judges) > 0:
		bare := *w
		bare.defaults = &defaults{policies: w.defaults.policies}
		return &bare
	case len(w.WithoutModels) > 0:
		return &Weights{Measure: w.Measure, Features: w.WithoutModels, MinLength: w.MinLength}
	}
	return nil
}

// checkTable returns an error if t lacks a feature that has a weight and is neither sparse nor to come later.
func (w *Weights) checkTable(t *Table, later []string) error {
	rows := len(t.Column(Score))
	switch {
	case rows == 0, len(t.Columns) != len(t.Names), w.defaults != nil && len(t.sizes) != rows,
		slices.ContainsFunc(t.Columns, func(column []float64) bool { return len(column) != rows }):
		return errors.New("the table is not whole; make one with Models.Features")
	}
	missing := maps.Clone(w.Features)
	for _, name := range slices.Concat(t.Names, w.Sparse, later, []string{Boost}) {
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

// eligible returns the rows that are possible and that MinLength allows, which include the one with the best total.
func (w *Weights) eligible(t *Table) []int {
	totals, letters := t.Column(Score), t.Column(Letters)
	best, rows := floats.MaxIdx(totals), make([]int, 0, len(totals))
	for i := range totals {
		possible := len(t.impossible) != len(totals) || !t.impossible[i] || t.impossible[best]
		if i == best || possible && (len(letters) != len(totals) || letters[i] >= w.MinLength*letters[best]) {
			rows = append(rows, i)
		}
	}
	return rows
}

func (w *Weights) followsTotals() bool {
	return w.Features[Score] > 0 || w.Features[First] > 0 || w.Features[Rank] < 0
}

// NeedsSource reports whether a Job with these weights must be told its models. Files before version 4 always had some.
func (w *Weights) NeedsSource() bool {
	model, _, arpa := w.needs()
	return w.legacy || model || len(arpa) > 0
}

// needs says what Models must hold for these weights: whether a Model, and with which
// names (none means all that it has), and which ARPA files beside it.
func (w *Weights) needs() (model bool, names []lm.Name, arpa []string) {
	names = modelNames(w.used())
	for _, feature := range w.used() {
		if file, ok := isARPAFeature(feature); ok && !slices.Contains(arpa, file) {
			arpa = append(arpa, file)
		}
	}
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

// isFromModel reports whether a language model gives a feature.
func isFromModel(feature string) bool {
	_, isARPA := isARPAFeature(feature)
	return isARPA || feature == Mixture || feature == OOV || slices.Contains(lm.AllNames(), lm.Name(feature))
}

func featuresOf(names []lm.Name) []string {
	return mapped(names, func(name lm.Name) string { return string(name) })
}

func (w *Weights) check() error {
	known := slices.Concat([]string{Score, Mixture, OOV, ARPA, ARPAOOV, Words, Letters, Boost, Consensus, ConsensusErrors},
		[]string{LengthRatio}, defaultsOnly(), featuresOf(lm.AllNames()))
	for _, name := range w.Models {
		if !slices.Contains(lm.AllNames(), name) {
			return fmt.Errorf("there is no model called %q%s", name, suggest.Hint(name, lm.AllNames()))
		}
	}
	for _, name := range slices.Concat(sortedKeys(w.Features), sortedKeys(w.WithoutModels)) {
		if !slices.Contains(known, name) && !strings.HasPrefix(name, ListPrefix) && !isFromModel(name) &&
			!isNumbered(name, SystemPrefix) {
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
	return cmp.Or(w.checkCascade(), w.Calibration.check(), w.Settings.check(), w.Measure.check())
}
