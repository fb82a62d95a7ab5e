package rerank

import (
	"errors"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/ngram"
)

func listOf(texts ...string) *nbest.List {
	list := new(nbest.List)
	for _, text := range texts {
		list.Hypotheses = append(list.Hypotheses, nbest.Hypothesis{Text: text})
	}
	return list
}

// unigrams returns an ARPA file in which each word has probability 0.1, and <unk> 0.00001.
func unigrams(t *testing.T, words string) string {
	t.Helper()
	lines := "-99 <s>\n-1 </s>\n-5 <unk>\n-1 " + strings.ReplaceAll(words, " ", "\n-1 ") + "\n"
	count := string(rune('0' + strings.Count(lines, "\n")))
	return testenv.File(t, "x.arpa", "\\data\\\nngram 1="+count+"\n\n\\1-grams:\n"+lines+"\n\\end\\\n")
}

func TestFeaturesAndStandIns(t *testing.T) {
	grammar := testenv.File(t, "g.pcfg", "S -> 'a' S [0.5] | 'b' [0.5]\n")
	model, err := lm.Open(t.Context(), lm.Source{Grammar: []string{grammar}, ARPA: unigrams(t, "a b")})
	require.NoError(t, err)
	list := listOf("b", "a  b", "b é", "")
	list.Hypotheses[0].Score = math.Inf(-1)
	for i := range list.Hypotheses {
		list.Hypotheses[i].Features = []nbest.Feature{{Name: "am", Value: float64(i)}, {Name: "sparse", Value: 1}}[:2-i%2]
	}
	table, err := Models{Model: model}.Features(t.Context(), list)
	require.NoError(t, err)
	assert.Equal(t, []string{Score, "list.am", "list.sparse", "ngram", "pcfg", Mixture, OOV, Words, Letters}, table.Names[:9])
	for name, want := range map[string][]float64{
		Score:         {-10, 0, 0, 0},
		"list.am":     {0, 1, 2, 3},
		"list.sparse": {1, 0, 1, 0},
		"ngram":       {-2 * math.Ln10, -3 * math.Ln10, -7 * math.Ln10, -math.Ln10},
		"pcfg":        {-math.Ln2, -2 * math.Ln2, -math.Ln10 - 10, -math.Ln10},
		OOV:           {0, 0, 1, 0},
		Words:         {1, 2, 2, 0},
		Letters:       {1, 2, 2, 0},
	} {
		assert.InDeltaSlice(t, want, table.Column(name), 1e-5, name)
	}
	assert.InDelta(t, math.Log(0.36*0.01+0.64*0.5), table.Column(Mixture)[0], 1e-5)
	assert.ErrorContains(t, table.Failure, "hypothesis 3")

	best, err := (&Weights{Features: map[string]float64{Score: 1, "ngram": 1}}).Best(table)
	require.NoError(t, err)
	assert.Equal(t, 3, best, "an empty hypothesis can win")
	best, err = (&Weights{Features: map[string]float64{Score: 1}}).Best(table)
	require.NoError(t, err)
	assert.Equal(t, 1, best, "the earliest of equals")
	_, err = (&Weights{Features: map[string]float64{"list.lm": 1}}).Best(table)
	assert.ErrorContains(t, err, `the weights use the feature "list.lm"`)
}

func TestAnARPAFileGetsWordsAsItSpellsThem(t *testing.T) {
	for vocabulary, tokens := range map[string]float64{"DON'T GO": 3, "don't go": 3, "do n't go": 4, "DO N'T GO": 4} {
		model, err := ngram.Open(t.Context(), unigrams(t, vocabulary), ngram.OpenOptions{})
		require.NoError(t, err)
		table, err := Models{ARPA: model}.Features(t.Context(), listOf("DON'T GO", "Don't go!", "don't stop"))
		require.NoError(t, err)
		want := -tokens * math.Ln10
		assert.InDeltaSlice(t, []float64{want, want, want - 4*math.Ln10}, table.Column(ARPA), 1e-4, vocabulary)
		assert.Equal(t, []float64{0, 0, 1}, table.Column(ARPAOOV), vocabulary)
	}
}

func TestKnownWordsCountWithoutAnUnknownWordInTheFile(t *testing.T) {
	path := testenv.File(t, "x.arpa", "\\data\\\nngram 1=4\n\\1-grams:\n-99 <s>\n-1 </s>\n-1 go\n-3 stop\n\\end\\\n")
	beside, err := ngram.Open(t.Context(), path, ngram.OpenOptions{})
	require.NoError(t, err)
	alone, err := lm.Open(t.Context(), lm.Source{ARPA: path})
	require.NoError(t, err)
	table, err := Models{Model: alone, ARPA: beside}.Features(t.Context(), listOf("stop zork", "go zork", "go zork zork", "go"))
	require.NoError(t, err)
	want := []float64{-11 * math.Ln10, -9 * math.Ln10, -16 * math.Ln10, -2 * math.Ln10}
	assert.InDeltaSlice(t, want, table.Column(ARPA), 1e-6)
	assert.InDeltaSlice(t, want, table.Column(string(lm.Ngram)), 1e-6)
	assert.NoError(t, table.Failure)
}

func TestModelsGetNeitherNoiseNorEscapes(t *testing.T) {
	list := listOf("don't go well-known", "don &apos;t go well @-@ known", "<sil> don't [door slams] go\u00a0well-known ++UM++")
	for vocabulary, wantOOV := range map[string][]float64{
		"don't go well-known":           {0, 0, 0},
		"don &apos;t go well @-@ known": {2, 0, 2}, // a model built for Moses keeps its escapes
	} {
		path := unigrams(t, vocabulary)
		beside, err := ngram.Open(t.Context(), path, ngram.OpenOptions{})
		require.NoError(t, err)
		alone, err := lm.Open(t.Context(), lm.Source{ARPA: path})
		require.NoError(t, err)
		table, err := Models{Model: alone, ARPA: beside}.Features(t.Context(), list)
		require.NoError(t, err)
		assert.Equal(t, wantOOV, table.Column(OOV), vocabulary)
		assert.Equal(t, wantOOV, table.Column(ARPAOOV), vocabulary)
		assert.Equal(t, table.Column("ngram")[0], table.Column("ngram")[2], vocabulary)
	}
}

func TestDefaultWeightsDoNotChooseToSayAlmostNothing(t *testing.T) {
	model, err := lm.Open(t.Context(), lm.Source{ARPA: unigrams(t, "go")})
	require.NoError(t, err)
	models := Models{Model: model}
	list := listOf("we can all go", "", "[noise]", "go")
	for best, totals := range [][]float64{{-1, -1.1, -1.1, -1.1}, {-1.1, -1, -1.1, -1.1}} {
		for i, total := range totals {
			list.Hypotheses[i].Score = total
		}
		table, err := models.Features(t.Context(), list)
		require.NoError(t, err)
		chosen, err := models.DefaultWeights().Best(table)
		require.NoError(t, err)
		assert.Equal(t, best, chosen)
	}
}

func TestCompare(t *testing.T) {
	list := listOf("A b", "a@@ b")
	_, err := NewMeasure(WER).Compare(list)
	require.ErrorContains(t, err, "0 references")
	list.References = []string{"<s> a B </s>"}
	for ignoreCase, want := range map[bool]int{true: 0, false: 2} {
		counts, err := Measure{Metric: WER, IgnoreCase: ignoreCase}.Compare(list)
		require.NoError(t, err)
		assert.Equal(t, []int{want, 2}, []int{counts[0].WER.Errors(), counts[1].WER.Errors()})
	}
}

func realLists(t *testing.T, path, references string) (lists []*nbest.List) {
	t.Helper()
	var opts nbest.Options
	if references != "" {
		opts.References = []string{testenv.Data(t, references)}
	}
	reader, err := nbest.Open(testenv.Data(t, path), opts)
	require.NoError(t, err)
	defer func() { _ = reader.Close() }()
	for {
		list, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return lists
		}
		require.NoError(t, err)
		lists = append(lists, list)
	}
}

func tableWithCounts(t *testing.T, models Models, m Measure, list *nbest.List) *Table {
	t.Helper()
	table, err := models.firstStage(t.Context(), list, models.Model, (&Weights{Measure: m}).extras(list, true))
	require.NoError(t, err)
	counts, err := m.Compare(list)
	require.NoError(t, err)
	table.counts = m.countColumns(counts)
	return table
}

func realExamples(t *testing.T, models Models, m Measure, path, references string) []*Table {
	t.Helper()
	return mapped(realLists(t, path, references), func(list *nbest.List) *Table { return tableWithCounts(t, models, m, list) })
}

func reportOn(t *testing.T, w *Weights, examples []*Table) Report {
	t.Helper()
	var outcomes []Outcome
	for _, e := range examples {
		chosen, err := w.Best(e)
		require.NoError(t, err)
		counts := mapped(e.allRows(), func(i int) Counts { return w.sumCounts([]*Table{e}, []int{i}) })
		outcomes = append(outcomes, w.Outcome(counts, chosen))
	}
	r, err := w.Report(t.Context(), outcomes)
	require.NoError(t, err)
	return r
}

func TestWeightsCarryFromOneDevSetToTheOther(t *testing.T) {
	trees, err := corpus.ReadTrees(t.Context(), []string{testenv.Data(t, "masc/raw/train")}, corpus.TreeOptions{})
	require.NoError(t, err)
	model, err := lm.Train(t.Context(), trees, lm.TrainOptions{Models: []lm.Name{lm.Ngram}, OpenVocab: true})
	require.NoError(t, err)
	models, m := Models{Model: model}, NewMeasure(WER)
	clean := realExamples(t, models, m, "librispeech/dev_clean.nbest", "librispeech/dev_clean.ref")
	other := realExamples(t, models, m, "librispeech/dev_other.nbest", "librispeech/dev_other.ref")
	tuned, err := fitWeights(t.Context(), clean, m)
	require.NoError(t, err)
	for _, w := range []*Weights{tuned, models.DefaultWeights()} {
		near, far := reportOn(t, w, clean), reportOn(t, w, other)
		assert.InDeltaSlice(t, []float64{6.12, 4.04, 16.76, 13.02},
			[]float64{near.FirstPass, near.Oracle, far.FirstPass, far.Oracle}, 0.005)
		assert.Positive(t, near.Gain)
		assert.Positive(t, far.Interval[0])
	}
}

func TestTuningForBLEUCarriesToUnseenSentences(t *testing.T) {
	m := Measure{Metric: BLEU, IgnoreCase: true, Tokenize: TokenizeNone}
	examples := realExamples(t, Models{}, m, "mt/moses.nbest", "mt/moses.ref")
	w, err := fitWeights(t.Context(), examples[:50], m)
	require.NoError(t, err)
	assert.Positive(t, reportOn(t, w, examples[50:]).Gain)
}
