package lm_test

import (
	"context"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/demo"
	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/rerank"
)

// unigram is a toy word-by-word model. It is also its own state, as it ignores the words before.
type unigram struct {
	vocab    *corpus.Vocabulary
	logProbs []float64 // by vocabulary id, and then the end's
}

func trainUnigram(_ context.Context, in *model.Input) (model.Model, error) {
	counts := slices.Repeat([]float64{1}, in.Vocab.Len()+1)
	total := float64(len(counts))
	for _, tree := range in.Trees {
		for _, word := range tree.Words() {
			id, _ := in.Vocab.ID(word)
			counts[id]++
		}
		counts[in.Vocab.Len()]++
		total += float64(len(tree.Words()) + 1)
	}
	for i, count := range counts {
		counts[i] = math.Log(count / total)
	}
	return &unigram{in.Vocab, counts}, nil
}

func decodeUnigram(data []byte, shared model.Shared) (model.Model, error) {
	r := wire.NewReader(data)
	return &unigram{shared.Vocab, wire.ReadTable[float64](r)}, r.Close()
}

func (u *unigram) MarshalBinary() ([]byte, error) {
	var w wire.Writer
	wire.WriteTable(&w, u.logProbs)
	return w.Data(), nil
}

func (u *unigram) Extend(word string) (model.State, float64) {
	id, _ := u.vocab.ID(word)
	return u, u.logProbs[id]
}

func (u *unigram) Finish() float64 { return u.logProbs[u.vocab.Len()] }

func (u *unigram) WordLogProbs(_ context.Context, words []string) (logProbs []float64, _ error) {
	for _, word := range words {
		_, logProb := u.Extend(word)
		logProbs = append(logProbs, logProb)
	}
	return append(logProbs, u.Finish()), nil
}

func (u *unigram) LogProb(ctx context.Context, words []string) (total float64, _ error) {
	logProbs, err := u.WordLogProbs(ctx, words)
	for _, logProb := range logProbs {
		total += logProb
	}
	return total, err
}

func unigramKind(name string) *model.Kind {
	return &model.Kind{
		Name:     name,
		Scoring:  model.WordByWord,
		Train:    trainUnigram,
		Decoders: []model.Decoder{{Decode: decodeUnigram}},
		Start:    func(m model.Model) model.State { return m.(model.State) },
	}
}

func treesOf(t *testing.T, text string) (trees []*corpus.Tree) {
	for line := range strings.Lines(text) {
		tree, err := corpus.ParseTree(line)
		require.NoError(t, err)
		trees = append(trees, tree)
	}
	return trees
}

// trainAndSave trains the named models on part of the demo, and returns them and their file.
func trainAndSave(t *testing.T, names []lm.Name, kinds ...*model.Kind) (*lm.Model, string) {
	opts := lm.TrainOptions{Dev: treesOf(t, demo.Dev()), Models: names, VocabSize: 150}
	trained, err := lm.TrainWithKinds(t.Context(), treesOf(t, demo.Train())[:150], opts, kinds...)
	require.NoError(t, err)
	path := filepath.Join(t.TempDir(), "toy.clm")
	require.NoError(t, trained.Save(path))
	return trained, path
}

func scoreOf(t *testing.T, m *lm.Model, text string) lm.Score {
	m, err := m.With(lm.Options{PerWord: true})
	require.NoError(t, err)
	score, err := m.Score(t.Context(), text)
	require.NoError(t, err)
	return score
}

func TestOneEntryInTheTableAddsAModelEverywhere(t *testing.T) {
	const toy, text = lm.Name("toy"), "play some music"
	trained, path := trainAndSave(t, []lm.Name{lm.Ngram, lm.PCFG, toy}, unigramKind("toy"))
	m, err := lm.OpenWithKinds(t.Context(), lm.Source{Model: path}, unigramKind("toy"))
	require.NoError(t, err)
	score := scoreOf(t, m, text)
	assert.Equal(t, scoreOf(t, trained, text), score, "saving and loading")
	assert.Equal(t, toy, score.Tokens[0].Models[2].Name, "scores by word")

	totals, err := m.Perplexity(t.Context(), corpus.NewReaderFrom(strings.NewReader(demo.Test()), "test"))
	require.NoError(t, err)
	assert.Equal(t, lm.Name("toy"), totals.Models[len(totals.Models)-1].Name)
	assert.Positive(t, m.Weights()[toy])
	assert.Equal(t, []lm.Name{lm.Ngram, toy}, m.NextModels())

	list := &nbest.List{Hypotheses: []nbest.Hypothesis{{Text: text + " and some more"}, {Text: text}}}
	features, err := rerank.Models{Model: m}.Features(t.Context(), list)
	require.NoError(t, err)
	assert.Equal(t, score.LogProb(toy), features.Column("toy")[1])
	best, err := (&rerank.Weights{Features: map[string]float64{"toy": 1}}).Best(features)
	require.NoError(t, err)
	assert.Equal(t, 1, best)

	without, err := lm.Load(t.Context(), path)
	require.NoError(t, err)
	assert.Contains(t, strings.Join(without.Warnings(), ""), `"toy", from a newer release`)
}

// In every subset, scores by word, next words and states must be one distribution: the weighted sum of the members'.
func TestAnyWordByWordModelsMixAtEveryWord(t *testing.T) {
	all := []lm.Name{lm.Ngram, lm.Incremental, "toy", "other"}
	trained, _ := trainAndSave(t, all, unigramKind("toy"), unigramKind("other"))
	for subset := 1; subset < 1<<len(all); subset++ {
		names := slices.DeleteFunc(slices.Clone(all), func(name lm.Name) bool { return subset>>slices.Index(all, name)&1 == 0 })
		m, err := trained.Select(names...)
		require.NoError(t, err)
		score := scoreOf(t, m, "set a timer")
		state, err := m.Start()
		require.NoError(t, err)
		total := 0.0
		for _, token := range score.Tokens {
			want := 0.0
			for _, one := range token.Models {
				want += m.Weights()[one.Name] * math.Exp(one.LogProb)
			}
			assert.InDelta(t, math.Log(want), token.Mixture, 1e-9, names)
			stepped := state.Finish()
			if token.Word != lm.SentenceEnd {
				state, stepped = state.Extend(token.Word)
			}
			assert.InDelta(t, token.Mixture, stepped, 1e-5, names)
			total += token.Mixture
		}
		assert.InDelta(t, total, score.Mixture, 1e-9, names)

		next, err := m.Next(t.Context(), corpus.Sentence{Text: "set a"}, math.MaxInt)
		require.NoError(t, err)
		mass := 0.0
		for _, token := range next {
			mass += math.Exp(token.Mixture)
		}
		assert.InDelta(t, 1, mass, 1e-4, names)
		timer := slices.IndexFunc(next, func(token lm.TokenScore) bool { return token.Word == "timer" })
		assert.InDelta(t, score.Tokens[2].Mixture, next[timer].Mixture, 1e-5, names)
		if len(names) > 1 && names[0] == lm.Ngram {
			assert.Greater(t, m.Weights()[lm.Ngram]+m.Weights()[lm.Incremental], 2*m.Weights()["toy"], "the weights are fitted")
		}
	}
}

// echo stores nothing, and scores with the model that it needs.
type echo struct{ *unigram }

func (echo) MarshalBinary() ([]byte, error) { return nil, nil }

func TestNeededModelIsTrainedSavedAndDecodedUnasked(t *testing.T) {
	kind := unigramKind("echo")
	kind.Needs = []string{"toy"}
	kind.Train = func(_ context.Context, in *model.Input) (model.Model, error) {
		return echo{in.Needed["toy"].(*unigram)}, nil
	}
	kind.Decoders = []model.Decoder{{Needs: kind.Needs, Decode: func(_ []byte, shared model.Shared) (model.Model, error) {
		return echo{shared.Needed["toy"].(*unigram)}, nil
	}}}
	for _, names := range [][]lm.Name{{"echo"}, {"echo", "toy"}} {
		trained, path := trainAndSave(t, names, kind, unigramKind("toy"))
		m, err := lm.OpenWithKinds(t.Context(), lm.Source{Model: path, Models: names[:1]}, kind, unigramKind("toy"))
		require.NoError(t, err)
		assert.Equal(t, names, m.Info().Models)
		assert.Equal(t, names[:1], m.Names())
		assert.Equal(t, scoreOf(t, trained, "play music").LogProb("echo"), scoreOf(t, m, "play music").Mixture)
	}
}
