package pretrained

import (
	"io/fs"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/pretrained/internal/tokenizer"
	"github.com/chartlm/chartlm/lm/pretrained/internal/transformer"
	"github.com/chartlm/chartlm/lm/pretrained/pretrainedtest"
)

func textOf(words ...string) *model.Text {
	t := new(model.Text)
	for _, word := range words {
		t.Tokens = append(t.Tokens, corpus.Token{Word: word})
	}
	return t
}

func TestTokensAreSpeltAsTheyAreTyped(t *testing.T) {
	tokens := strings.Fields(`He said " it is n't well - known " -LRB- 5 % , or $ 3 -RRB- .`)
	assert.Equal(t, `He said "it isn't well-known" (5%, or $3).`, strings.Join(spell(textOf(tokens...)), ""))
}

// markModel has a dozen pieces, with runs of marks among them, and no network.
func markModel(t *testing.T) *languageModel {
	const file = `{"pre_tokenizer": {"type": "ByteLevel", "add_prefix_space": false}, "model": {"type": "BPE",
		"vocab": {"a": 0, "1": 1, ".": 2, ")": 3, "Ġ": 4, "Ċ": 5, "Ġa": 6, ").": 7, ".)": 8, ").)": 9,
			"..": 10, "Ġ1": 11, "<e>": 12},
		"merges": ["Ġ a", "Ġ 1", ") .", ". )", "). )", ". ."]}}`
	cutter, err := tokenizer.Load(func(name string) ([]byte, error) {
		if name != "tokenizer.json" {
			return nil, fs.ErrNotExist
		}
		return []byte(file), nil
	})
	require.NoError(t, err)
	runs := newMarkRuns(cutter)
	return &languageModel{tokenizer: cutter, end: 12, use: model.Use{ByToken: true}, markRuns: func() markRuns { return runs }}
}

// scoreByBigram takes the network's place with a random distribution after each piece.
func scoreByBigram(t *testing.T, m *languageModel, seed uint64, words ...string) model.PieceScores {
	r := new(model.Reading)
	m.Read(textOf(words...), r)
	require.NoError(t, r.Err)
	sequences, job := m.appendTokenJob(nil, r)
	for _, s := range sequences {
		for k := range s.Results {
			at, p := len(s.IDs)-len(s.Results)+k, &s.Results[k]
			random := rand.New(rand.NewPCG(seed, uint64(append([]int32{m.end}, s.IDs...)[at])))
			probs, total := make([]float64, m.end+1), 0.0
			for id := range probs {
				probs[id] = math.Pow(random.Float64(), 4)
				if id == 4 || id == 12 { // which spell no token
					probs[id] = 1e-6
				}
				total += probs[id]
			}
			var masses [transformer.ClassCount]float64
			for id, prob := range probs {
				masses[m.classOf(int32(id))] += prob / total
			}
			for class, mass := range masses {
				p.Masses[class] = math.Log(mass)
			}
			for _, id := range p.Rivals {
				p.RivalLogProbs = append(p.RivalLogProbs, math.Log(probs[id]/total))
			}
			p.LogProb, p.Entropy = math.Log(probs[s.IDs[at]]/total), probs[0]
		}
	}
	return m.tokenScores(job)
}

func TestTheNextTokensAndTheEndShareAtMostOne(t *testing.T) {
	m, tokens := markModel(t), []string{""}
	for i := 0; len(tokens[i]) < 4; i++ {
		for _, letter := range "a1.)" {
			tokens = append(tokens, tokens[i]+string(letter))
		}
	}
	most := 0.0
	for seed := range uint64(12) {
		for _, prefix := range [][]string{{}, {"a"}, {"1"}, {"a", ")"}, {"a", ")", "."}, {"1", "."}, {"a.", ".."}} {
			ended := scoreByBigram(t, m, seed, prefix...)
			total := math.Exp(ended.ByPiece[len(prefix)])
			for _, token := range tokens[1:] {
				s := scoreByBigram(t, m, seed, append(slices.Clip(prefix), token)...)
				total += math.Exp(s.ByPiece[len(prefix)])
				require.InDeltaSlice(t, ended.ByPiece[:len(prefix)], s.ByPiece[:len(prefix)], 1e-12, "%v %s", prefix, token)
				require.Equal(t, ended.Hints, s.Hints[:len(prefix)+1], "%v %s", prefix, token)
			}
			assert.LessOrEqual(t, total, 1+1e-9, "%v", prefix)
			most = max(most, total)
		}
	}
	assert.Greater(t, most, 0.97, "so the bound is tight enough to show a mass that is counted twice")
}

func TestRivalsHaveTheProbabilitiesThatTheyWouldAsPieces(t *testing.T) {
	isolate(t)
	m := load(t, pretrainedtest.Write(t, tiny{}), "float32")
	results := []transformer.Prediction{{Rivals: []int32{200, '.', 270}}}
	require.NoError(t, m.network.Score(t.Context(), []transformer.Sequence{{IDs: []int32{258, 262, 'x'}, Results: results}}))
	all, err := m.network.Next(t.Context(), []int32{258, 262})
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{all[200], all['.'], all[270]}, results[0].RivalLogProbs, 1e-5)
}
