package lm_test

import (
	"context"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/rerank"
)

// typist is a toy model from a user's file, with a tokenizer of its own: its pieces are the bytes of the text as typed.
// The file lists its favourite bytes.
type typist struct{ favourites string }

func typistKind() *model.Kind {
	open := func(_ context.Context, files model.Files, _ *model.Lexicon) (model.Model, error) {
		data, err := os.ReadFile(files.Paths[0])
		return typist{string(data)}, err
	}
	return &model.Kind{Name: "typist", Scoring: model.ByPrefix, Open: open}
}

func (y typist) View() model.View { return y }
func (y typist) Words() []string  { return []string{"liked", "other"} }

func (y typist) Read(t *model.Text, r *model.Reading) {
	for i, b := range []byte(t.Text) {
		piece := "other"
		if strings.IndexByte(y.favourites, b) >= 0 {
			piece = "liked"
		}
		r.Words, r.Ends = append(r.Words, piece), append(r.Ends, int32(i+1))
	}
}

const liked, other, end = -1.0, -6.0, -2.5

func (typist) WordLogProbs(_ context.Context, pieces []string) (logProbs []float64, _ error) {
	for _, piece := range pieces {
		logProbs = append(logProbs, map[string]float64{"liked": liked, "other": other}[piece])
	}
	return append(logProbs, end), nil
}

func (y typist) LogProb(ctx context.Context, pieces []string) (total float64, _ error) {
	logProbs, err := y.WordLogProbs(ctx, pieces)
	for _, logProb := range logProbs {
		total += logProb
	}
	return total, err
}

func openTypist(t *testing.T, source lm.Source) *lm.Model {
	source.Files = map[lm.Name][]string{"typist": {testenv.File(t, "favourites", "play ")}}
	m, err := lm.OpenWithKinds(t.Context(), source, typistKind()) // the one line of registration
	require.NoError(t, err)
	return m
}

func TestAModelWithItsOwnTokenizerSeesTheTextAsTyped(t *testing.T) {
	trained, path := trainAndSave(t, []lm.Name{lm.Ngram, lm.PCFG})
	m := openTypist(t, lm.Source{Model: path})
	const text = "Play it, pal!"
	score, alone := scoreOf(t, m, text), scoreOf(t, trained, text)
	assert.InDelta(t, 8*liked+5*other+end, score.LogProb("typist"), 1e-12)
	assert.Equal(t, alone.LogProb(lm.Ngram), score.LogProb(lm.Ngram), "the others still get normalised words")

	var words []string
	var byToken []float64
	for _, token := range score.Tokens {
		words, byToken = append(words, text[token.Start:token.End]), append(byToken, token.Models[2].LogProb)
	}
	assert.Equal(t, []string{"Play", "it", "pal", ""}, words)
	assert.Equal(t, []float64{other + 3*liked, liked + 3*other, 4*liked + other, end}, byToken)

	weights, fitted := m.Weights(), trained.Weights()
	assert.InDelta(t, 1.0/3, weights["typist"], 1e-12)
	assert.InDelta(t, fitted[lm.Ngram]*2/3, weights[lm.Ngram], 1e-12, "the trained models keep their proportions")
	assert.InDelta(t, math.Log(math.Exp(alone.Mixture)*2/3+math.Exp(score.LogProb("typist"))/3), score.Mixture, 1e-9)

	list := &nbest.List{Hypotheses: []nbest.Hypothesis{{Text: "play it"}, {Text: "play pal"}}}
	features, err := rerank.Models{Model: m}.Features(t.Context(), list)
	require.NoError(t, err)
	assert.Equal(t, []float64{5*liked + 2*other + end, 8*liked + end}, features.Column("typist"))
}
