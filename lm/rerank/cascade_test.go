package rerank

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/lm"
)

// toySource has a unigram to which x is unknown, and the given grammar.
func toySource(t *testing.T, grammar string) lm.Source {
	t.Helper()
	return lm.Source{Grammar: []string{testenv.File(t, "g.pcfg", grammar)}, ARPA: unigrams(t, "a b")}
}

func toyModels(t *testing.T, grammar string) Models {
	t.Helper()
	model, err := lm.Open(t.Context(), toySource(t, grammar))
	require.NoError(t, err)
	return Models{Model: model}
}

// saved writes lists and their references, and returns the lists' path and options that read them with the given models.
func saved(t *testing.T, lists []*nbest.List, source lm.Source) (string, Options) {
	t.Helper()
	var text, references strings.Builder
	for i, list := range lists {
		for _, h := range list.Hypotheses {
			fmt.Fprintf(&text, "%d ||| %s ||| ||| %v\n", i, h.Text, h.Score)
		}
		references.WriteString(list.References[0] + "\n")
	}
	opts := nbest.Options{References: []string{testenv.File(t, "ref", references.String())}, Totals: nbest.Scores}
	return testenv.File(t, "lists", text.String()), Options{Source: source, Lists: opts}
}

const (
	// orderedGrammar knows, as the unigram cannot, that a and b take turns.
	orderedGrammar = `S -> 'a' B [0.8] | 'b' B [0.05] | 'x' B [0.05] | 'a' [0.08] | 'b' [0.01] | 'x' [0.01]
B -> 'b' S [0.8] | 'a' S [0.05] | 'x' S [0.05] | 'b' [0.08] | 'a' [0.01] | 'x' [0.01]`
	blindGrammar = "S -> W S [0.9] | W [0.1]\nW -> 'a' [0.4] | 'b' [0.4] | 'x' [0.2]"
)

// toyLists has hypotheses with random errors, whose totals tell roughly how many.
func toyLists(seed uint64, count int) (lists []*nbest.List) {
	random := rand.New(rand.NewPCG(seed, 0))
	const reference = "a b a b a b"
	for i := range count {
		list := &nbest.List{ID: fmt.Sprint(i), References: []string{reference}}
		for range 8 {
			words, total := strings.Fields(reference), random.NormFloat64()
			for k := range words {
				if random.IntN(5) < 2 {
					words[k] = []string{"x", []string{"b", "a"}[k%2]}[random.IntN(2)]
					total -= 2
				}
			}
			list.Hypotheses = append(list.Hypotheses, nbest.Hypothesis{Text: strings.Join(words, " "), Score: total})
		}
		lists = append(lists, list)
	}
	return lists
}

func choices(t *testing.T, models Models, w Weights, lists []*nbest.List) (texts []string, outcomes []Outcome) {
	t.Helper()
	chooser, err := NewChooser(models, &w)
	require.NoError(t, err)
	for _, list := range lists {
		chosen, _, err := chooser.Choose(t.Context(), list)
		require.NoError(t, err)
		counts, err := w.Compare(list)
		require.NoError(t, err)
		texts, outcomes = append(texts, list.Hypotheses[chosen].Text), append(outcomes, w.Outcome(counts, chosen))
	}
	return texts, outcomes
}

func TestACascadeScoresLittleAndChoosesAlmostAsFullScoring(t *testing.T) {
	models, dev := toyModels(t, orderedGrammar), toyLists(1, 300)
	path, o := saved(t, dev, toySource(t, orderedGrammar))
	tuning, err := Tune(t.Context(), path, o)
	require.NoError(t, err)
	w := *tuning.Weights
	require.Len(t, w.Cascade, 1)
	assert.Equal(t, lm.Ngram, w.Cascade[0].Model)
	assert.InDelta(t, 0.2, tuning.Models[1].Share, 0.15)
	_, outcomes := choices(t, models, w, dev)
	w.Measure = tuning.Report.Measure
	report, err := w.Report(t.Context(), outcomes)
	require.NoError(t, err)
	report.WithoutModels, report.RetuningGain = tuning.Report.WithoutModels, tuning.Report.RetuningGain
	report.ModelGain, report.CalibrationError = tuning.Report.ModelGain, tuning.Report.CalibrationError
	assert.Equal(t, tuning.Report, report, "the trial must do what a Chooser does")

	unseen := toyLists(2, 300)
	differences := func(margin float64) (count int) {
		cascaded, full := w, w
		cascaded.Cascade, full.Cascade = []Stage{{lm.Ngram, w.Cascade[0].Predict, margin}}, nil
		got, _ := choices(t, models, cascaded, unseen)
		want, _ := choices(t, models, full, unseen)
		for i := range want {
			if got[i] != want[i] {
				count++
			}
		}
		return count
	}
	assert.Zero(t, differences(1e9))
	assert.LessOrEqual(t, differences(w.Cascade[0].Margin), 9)
	assert.Greater(t, differences(0), 30, "the grammar matters")
}

func TestTheTunerLeavesOutWhatEarnsNothingWhateverTheWorkers(t *testing.T) {
	dev := toyLists(3, 2*pilotLists)
	for grammar, want := range map[string][]lm.Name{orderedGrammar: {lm.Ngram, lm.PCFG}, blindGrammar: {lm.Ngram}} {
		path, o := saved(t, dev, toySource(t, grammar))
		o.Scoring.Workers = 1
		tuning, err := Tune(t.Context(), path, o)
		require.NoError(t, err)
		_, names, _ := tuning.Weights.needs()
		assert.Equal(t, slices.Contains(want, lm.PCFG), slices.Contains(names, lm.PCFG))
		assert.Equal(t, !slices.Contains(want, lm.PCFG), tuning.Models[1].Share == 0)
		o.Scoring.Workers = 3
		again, err := Tune(t.Context(), path, o)
		require.NoError(t, err)
		assert.Equal(t, tuning.Weights, again.Weights)
	}
}

func TestACascadeMayStartWithNoModelAndEndWithTheMixture(t *testing.T) {
	models, lists := toyModels(t, orderedGrammar), toyLists(4, 20)
	w := Weights{Measure: NewMeasure(WER), Models: []lm.Name{lm.Ngram, lm.PCFG},
		Features: map[string]float64{Mixture: 1, OOV: -1}}
	want, _ := choices(t, models, w, lists)
	w.Cascade = []Stage{{Margin: 1e9}, {Model: lm.Ngram, Margin: 1e9}}
	got, _ := choices(t, models, w, lists)
	assert.Equal(t, want, got)
}

func TestVersions2And3KeepEveryField(t *testing.T) {
	want := &Weights{
		Measure: Measure{Metric: BLEU, IgnoreCase: true, IgnorePunctuation: true, IgnoreNoise: true, Chars: true, Unescape: true,
			OptionalWords: true, Tokenize: Tokenize13a},
		Models: []lm.Name{lm.Ngram, lm.PCFG}, Features: map[string]float64{Score: 1, "ngram": 0.2, "pcfg": 0.1, "list.a_b": 2},
		Sparse: []string{"list.a_b"}, MinLength: 0.5, Cascade: []Stage{{lm.Ngram, map[string]float64{"ngram": 0.08}, 0.7}},
		Settings: &Settings{new(0.0), 2, 100, true, 0.05, nbest.Costs, 0}, legacy: true,
	}
	check := func(path string) {
		got, err := LoadWeights(path)
		require.NoError(t, err)
		want.file = path
		assert.Equal(t, want, got)
	}
	check(filepath.Join("testdata", "weights-v2.json"))
	want.Settings.Totals = nbest.Probabilities
	want.TunedWith = map[string]Identity{
		"ngram": {"m.clm", "00000000000000ff", -41.5, false}, ARPA: {"a.arpa", "0123456789abcdef", 0, false},
	}
	check(filepath.Join("testdata", "weights-v3.json"))
	saved := filepath.Join(t.TempDir(), "w.json")
	require.NoError(t, want.Save(saved))
	check(saved)
	assert.ErrorContains(t, want.Save(testenv.File(t, "corpus.txt", "some text\n")), "not replaced")
	want.Cascade[0].Model = lm.Trihead
	assert.ErrorContains(t, want.Save(saved), "stage 1 of the cascade")
}

func TestAMarginWidensForWinnersFromFarBehind(t *testing.T) {
	w := &Weights{Measure: NewMeasure(WER), Models: []lm.Name{lm.Ngram, lm.PCFG},
		Features: map[string]float64{Score: 1, "pcfg": 1}}
	tables := make([]*Table, 100)
	for i := range tables {
		tables[i] = &Table{Names: []string{Score, "pcfg"}, Columns: [][]float64{{0, -10}, {0, 0}}, texts: []string{"a", "b"},
			counts: [][]float64{{0, 0}, {1, 1}}}
		if i < 5 {
			tables[i].Columns[1][1] = 11
		}
	}
	chosen, _ := fitCascade(w, tables)
	assert.Equal(t, []int{1, 1, 1, 1, 1, 0}, chosen[:6])
	// The grammar is predicted to add 0.55, so a winner is 9.45 behind, where two deviations are 4.8.
	assert.InDelta(t, 9.85, w.Cascade[0].Margin, 0.4)
}
