package rerank

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm"
)

const header = `{"format":"chartlm weights","version":1,`

func weightsFrom(text string) (*Weights, error) {
	return readWeights(textio.NewLines(strings.NewReader(text), "w", ""))
}

func TestVersion1LoadsInEveryForm(t *testing.T) {
	stored, err := os.ReadFile(filepath.Join("testdata", "weights-v1.json"))
	require.NoError(t, err)
	clean := strings.ReplaceAll(string(stored), "\r\n", "\n")
	want := &Weights{
		Measure: Measure{Metric: WER, IgnoreCase: true, Tokenize: TokenizeNone}, Models: []lm.Name{lm.Ngram, lm.PCFG},
		Features: map[string]float64{"list.durée": 0.5, Mixture: 0.15, Score: 1, Words: -1.5}, legacy: true,
	}
	for form, content := range testenv.Forms(t, clean) {
		got, err := LoadWeights(testenv.File(t, "w.json", string(content)))
		require.NoError(t, err, form)
		got.file = ""
		assert.Equal(t, want, got, form)
	}
	path := filepath.Join(t.TempDir(), "w.json")
	require.NoError(t, want.Save(path))
	saved, err := os.ReadFile(path)
	require.NoError(t, err)
	current := strings.NewReplacer(`"version": 1`, `"version": 3`, `  "models"`, `  "tokenize": "none",`+"\n"+`  "models"`)
	assert.Equal(t, current.Replace(clean), string(saved))
}

func TestVersion4LoadsWhole(t *testing.T) {
	path := filepath.Join("testdata", "weights-v4.json")
	stored, err := os.ReadFile(path)
	require.NoError(t, err)
	w, err := LoadWeights(path)
	require.NoError(t, err)
	var saved strings.Builder
	require.NoError(t, w.Write(&saved))
	assert.JSONEq(t, string(stored), saved.String())
}

func TestBadWeightsFiles(t *testing.T) {
	for text, want := range map[string]string{
		"":                       "w: is not a weights file",
		"0 ||| a ||| f= 1 ||| 1": "w: is not a weights file",
		header + "\n" + `"weights":{"score":1,}}`:                    "w:2: invalid character",
		header + `"weights":{"score":1`:                              "w:1: ",
		`{"format":"chartlm weights","version":5,"new":1}`:           "version 5",
		header + `"min_length":2,"weights":{"score":1}}`:             "between 0 and 1",
		header + `"tokenize":"ja","weights":{"score":1}}`:            `no tokeniser called "ja"`,
		header + `"settings":{"beam":-1},"weights":{"score":1}}`:     "must not be negative",
		header + `"weights":{"ngarm":1}}`:                            `no feature called "ngarm"`,
		header + `"weights":{"score":"1"}}`:                          "cannot hold a JSON string",
		header + `"weights":{"score":1,` + "\n" + `"mixture":null}}`: `w:2: "mixture" cannot hold null`,
		header + `"weights":{"score":1},"min_length":null}`:          `"min_length" cannot hold null`,
		header + `"weights":{"score":1},"cascade":[null]}`:           `"cascade" cannot hold null`,
		header + `"weights":{"score":1},"settings":{"beam":true}}`:   `"beam" cannot hold a JSON bool`,
		header + `"weights":{"score":NaN}}`:                          "w:1: invalid character",
		header + `"weights":{"score":1e999}}`:                        "cannot hold a JSON number",
		header + `"weights":{"score":0}}`:                            "no feature has a weight",
		header + `"weight":{"score":1}}`:                             `unknown field "weight"`,
		header + `"metric":"ter","weights":{"score":1}}`:             `no metric called "ter"`,
		header + `"models":["lstm"],"weights":{"score":1}}`:          `no model called "lstm"`,
	} {
		_, err := weightsFrom(text)
		assert.ErrorContains(t, err, want, text)
	}
}

func TestWeightsNeedOnlyWhatTheyUse(t *testing.T) {
	type needs struct {
		model bool
		names []lm.Name
		arpa  []string
	}
	for features, want := range map[string]needs{
		`"score":1,"words":1`:  {},
		`"pcfg":1,"trihead":0`: {true, []lm.Name{lm.PCFG}, nil},
		`"oov":1,"arpa":1`:     {true, []lm.Name{lm.Ngram}, []string{ARPA}},
		`"mixture":1`:          {true, []lm.Name{lm.Ngram, lm.PCFG, lm.Trihead}, nil},
	} {
		w, err := weightsFrom(header + `"metric":"bleu","models":["ngram","pcfg","trihead"],"weights":{` + features + "}}")
		require.NoError(t, err)
		var got needs
		got.model, got.names, got.arpa = w.needs()
		assert.Equal(t, want, got, features)
		assert.False(t, w.IgnoreCase)
	}
}

func FuzzWeights(f *testing.F) {
	f.Add(header + `"metric":"bleu","models":["ngram"],"weights":{"score":1,"list.x":-2e-3}}`)
	f.Add(header)
	f.Add(header + `"models":["ngram"],"weights":{"score":1},"cascade":[{"model":"ngram","margin":1}],"settings":{"beam":2}}`)
	f.Fuzz(func(t *testing.T, text string) {
		if w, err := weightsFrom(text); err == nil {
			var saved strings.Builder
			require.NoError(t, w.Write(&saved))
			_, err = weightsFrom(saved.String())
			require.NoError(t, err)
		}
	})
}
