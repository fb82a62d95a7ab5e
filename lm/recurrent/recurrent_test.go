package recurrent

import (
	"context"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/training"
)

func testVocabulary() *corpus.Vocabulary {
	return corpus.NewVocabulary(map[string]int{"a": 3, "b": 2, "c": 1}, 0)
}

var trained = sync.OnceValues(func() (model.Model, error) {
	text, err := training.NewText(slices.Repeat([][]int32{{1, 2}, {1}, {2, 3, 2}, {0, 1}}, 20))
	if err != nil {
		return nil, err
	}
	return Kind().Train(context.Background(), &model.Input{Shared: model.Shared{Vocab: testVocabulary()}, Text: text})
})

func testModel(t testing.TB) *languageModel {
	m, err := trained()
	require.NoError(t, err)
	return m.(*languageModel)
}

func TestAllShortStringsAndTheRestSumToOne(t *testing.T) {
	m := testModel(t)
	ended, open := 0.0, 0.0
	var visit func(prefix []string, state state, logProb float64)
	visit = func(prefix []string, state state, logProb float64) {
		if len(prefix) == 4 {
			open += math.Exp(logProb)
			return
		}
		whole, err := m.LogProb(t.Context(), prefix)
		require.NoError(t, err)
		require.InDelta(t, logProb+state.Finish(), whole, 1e-9)
		ended += math.Exp(whole)
		listed, err := m.NextLogProbs(t.Context(), prefix)
		require.NoError(t, err)
		require.InDelta(t, state.Finish(), listed[m.Vocab.Len()], 1e-9)
		for id := range int32(m.Vocab.Len()) {
			next, wordLogProb := state.Extend(m.Vocab.Word(id))
			require.InDelta(t, wordLogProb, listed[id], 1e-9)
			visit(append(slices.Clip(prefix), m.Vocab.Word(id)), next, logProb+wordLogProb)
		}
	}
	visit(nil, m.Start(), 0)
	assert.Greater(t, ended, 0.9)
	assert.LessOrEqual(t, ended+open, 1.0)
	assert.Greater(t, ended+open, 0.9999)
}

func TestAScoreDependsOnNoOtherSentence(t *testing.T) {
	m := testModel(t)
	long := strings.Fields(strings.Repeat("a b zzz c ", batchWords/2+1))
	list := [][]string{{"a", "b", "c"}, nil, {"a", "b"}, long, {"a", "c", "c"}, {"a", "b", "c"}, long[:9]}
	together, err := m.ListLogProbs(t.Context(), list)
	require.NoError(t, err)
	for i, words := range list {
		state, alone := m.Start(), make([]float64, len(words))
		for k, word := range words {
			state, alone[k] = state.Extend(word)
		}
		require.Equal(t, append(alone, state.Finish()), together[i])
	}
}

func TestADecodedModelScoresTheSameOnEveryPath(t *testing.T) {
	words := strings.Fields("b c zzz b a")
	want, err := testModel(t).WordLogProbs(t.Context(), words)
	require.NoError(t, err)
	_, data, err := testModel(t).MarshalSection()
	require.NoError(t, err)
	for _, path := range kernel.Paths() {
		t.Setenv(kernel.PathVariable, path.String())
		m, err := decode(data, model.Shared{Vocab: testVocabulary()})
		require.NoError(t, err)
		got, err := m.(model.WordScorer).WordLogProbs(t.Context(), words)
		require.NoError(t, err)
		assert.InDeltaSlice(t, want, got, 1e-4, path)
	}
	_, err = decode(data[:len(data)-1], model.Shared{Vocab: testVocabulary()})
	require.Error(t, err)
	_, err = decode(data, model.Shared{Vocab: corpus.NewVocabulary(nil, 0)})
	require.ErrorContains(t, err, "do not partition the vocabulary")
}

// The fuzzer changes a few bytes of a real section, as most of it is weights.
func FuzzSection(f *testing.F) {
	_, data, err := testModel(f).MarshalSection()
	require.NoError(f, err)
	f.Add(uint32(4), []byte{0})
	f.Add(uint32(130), []byte{0xff, 0xff, 0xff, 0x7f})
	f.Fuzz(func(t *testing.T, at uint32, patch []byte) {
		changed := slices.Clone(data)
		copy(changed[int(at)%len(data):], patch)
		m, err := decode(changed, model.Shared{Vocab: testVocabulary()})
		if err != nil {
			return
		}
		logProb, err := m.LogProb(t.Context(), []string{"a", "b", "a"})
		require.NoError(t, err)
		require.True(t, logProb <= 0 && !math.IsInf(logProb, 0), logProb)
	})
}
