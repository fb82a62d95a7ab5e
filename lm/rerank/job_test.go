package rerank

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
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

// reranked returns what the command prints for lists with the given text.
func reranked(t *testing.T, text string, o Options) (string, error) {
	t.Helper()
	job, err := Open(t.Context(), testenv.File(t, "x", text), o)
	if err != nil {
		return "", err
	}
	defer func() { _ = job.Close() }()
	var output []byte
	for collator := job.Collator(); ; {
		list, err := job.Next()
		if errors.Is(err, io.EOF) {
			rest, err := collator.Finish()
			return string(output) + string(rest), err
		}
		require.NoError(t, err)
		result, err := job.Rerank(t.Context(), list)
		require.NoError(t, err)
		output = append(output, collator.Add(result.ID, result.Output)...)
	}
}

// commonUnknown is a unigram under which, as under any closed vocabulary, <unk> is likelier than a rare word.
const commonUnknown = "\\data\\\nngram 1=6\n\\1-grams:\n-99 <s>\n-1 </s>\n-0.5 <unk>\n" +
	"-1 didn't\n-6.5 survive\n-1 fall\n\\end\\\n"

func TestAnUnknownWordEarnsNoMoreThanARareOne(t *testing.T) {
	source := lm.Source{ARPA: testenv.File(t, "x.arpa", commonUnknown)}
	dev := listOf("didn't survive", "didn't fall")
	dev.Hypotheses[1].Score, dev.References = -0.1, []string{"didn't fall"}
	path, o := saved(t, []*nbest.List{dev}, source)
	tuning, err := Tune(t.Context(), path, o)
	require.NoError(t, err)
	require.Positive(t, tuning.Weights.Features["ngram"])
	for _, w := range []*Weights{nil, tuning.Weights} {
		got, err := reranked(t, "0 ||| didn't survivo ||| ||| -1\n0 ||| didn't survive ||| ||| -1\n",
			Options{Source: source, Weights: w})
		require.NoError(t, err)
		assert.Equal(t, "didn't survive\n", got)
	}
	beside, err := ngram.Open(t.Context(), source.ARPA, ngram.OpenOptions{})
	require.NoError(t, err)
	models := Models{ARPA: beside}
	table, err := models.Features(t.Context(), listOf("didn't survivo", "didn't survive"))
	require.NoError(t, err)
	assert.Equal(t, 1, models.DefaultWeights().best(table))
}

func TestListsThatTheDefaultsWouldHarmAreRefused(t *testing.T) {
	source := lm.Source{ARPA: unigrams(t, "a b")}
	ten := func(list string) (text string) {
		for id := range "0123456789" {
			text += strings.ReplaceAll(list, "#", string(rune('0'+id)))
		}
		return text
	}
	for text, want := range map[string]string{
		ten("# ||| a ||| ||| 0\n# ||| b ||| ||| 0\n"): "x:19: the hypotheses of each list have the same total",
		"0 ||| a ||| ||| 2\n0 ||| b ||| ||| 40\n":     "x:1: the totals rise",
	} {
		_, err := reranked(t, text, Options{Source: source})
		assert.ErrorContains(t, err, want)
		_, err = reranked(t, text, Options{Source: source, Annotate: true})
		assert.NoError(t, err, want)
	}
	_, err := reranked(t, ten("# ||| 17 204 3 ||| ||| -1\n"), Options{Source: lm.Source{Model: lm.Demo}})
	assert.ErrorContains(t, err, "word ids")
}

func TestTheDefaultsKeepTheFirstPassWhereNoModelHasASay(t *testing.T) {
	source := lm.Source{Grammar: []string{testenv.File(t, "g.pcfg", "S -> 'a' [0.5] | 'b' [0.5]\n")}}
	got, err := reranked(t, "0 ||| a a a ||| ||| -1\n0 ||| a a ||| ||| -1.1\n", Options{Source: source})
	require.NoError(t, err)
	assert.Equal(t, "a a a\n", got)
}

func TestWeightsHoldForAnARPAFileInEveryFormAndForNoOther(t *testing.T) {
	arpa := unigrams(t, "a b")
	path, o := saved(t, toyLists(1, 20), lm.Source{ARPA: arpa})
	tuning, err := Tune(t.Context(), path, o)
	require.NoError(t, err)
	var written, compiled bytes.Buffer
	require.NoError(t, tuning.Weights.Write(&written))
	assert.NotContains(t, written.String(), filepath.Dir(arpa))

	model, err := ngram.Open(t.Context(), arpa, ngram.OpenOptions{})
	require.NoError(t, err)
	require.NoError(t, model.WriteCompiled(&compiled))
	text, err := os.ReadFile(arpa)
	require.NoError(t, err)
	use := func(content string) error {
		source := lm.Source{ARPA: testenv.File(t, "other", content)}
		_, err := reranked(t, "0 ||| a ||| ||| -1\n", Options{Source: source, Weights: tuning.Weights})
		return err
	}
	assert.NoError(t, use(compiled.String()))
	assert.NoError(t, use(string(testenv.Forms(t, string(text))["gzip"])))
	assert.ErrorContains(t, use(strings.Replace(string(text), "-1 b", "-2 b", 1)),
		"ngram model of x.arpa, and that of other is another")
}

func TestWeightsHoldForAModelWhereverItIsKept(t *testing.T) {
	train := func(order int, names ...lm.Name) *lm.Model {
		var trees []*corpus.Tree
		for _, text := range []string{"(S (A she) (B said) (A that))", "(S (A a) (B b) (A a) (B b))", "(S (A she) (B b))"} {
			tree, err := corpus.ParseTree(text)
			require.NoError(t, err)
			trees = append(trees, tree, tree)
		}
		model, err := lm.Train(t.Context(), trees, lm.TrainOptions{Models: names, Order: order})
		require.NoError(t, err)
		return model
	}
	inMemory, file := train(3, lm.Ngram, lm.PCFG), filepath.Join(t.TempDir(), "m.clm")
	require.NoError(t, inMemory.Save(file))
	path, o := saved(t, toyLists(1, 20), lm.Source{Model: file, Models: []lm.Name{lm.Ngram}})
	tuning, err := Tune(t.Context(), path, o)
	require.NoError(t, err)
	for _, same := range []*lm.Model{inMemory, train(3, lm.Ngram)} {
		_, err = NewChooser(Models{Model: same}, tuning.Weights)
		assert.NoError(t, err)
	}
	_, err = NewChooser(Models{Model: train(2, lm.Ngram)}, tuning.Weights)
	assert.ErrorContains(t, err, "of m.clm, and that of a model in memory is another")
}
