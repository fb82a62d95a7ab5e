package pretrained

import (
	"context"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/pretrained/internal/transformer"
	"github.com/chartlm/chartlm/lm/pretrained/pretrainedtest"
)

type (
	tiny    = pretrainedtest.Model
	tensors = map[string]pretrainedtest.Tensor
)

func families() []string   { return []string{"gpt2", "gpt_neox", "llama", "qwen2", "qwen3"} }
func dtypes() []string     { return []string{"float32", "float16", "bfloat16"} }
func precisions() []string { return []string{"float32", "bfloat16", "int8"} }

// isolate keeps a test from the user's caches and from the network, and returns its folder for packed weights.
func isolate(t *testing.T) string {
	cache := t.TempDir()
	t.Setenv(CacheVariable, cache)
	t.Setenv("HF_HOME", t.TempDir())
	t.Setenv("HF_HUB_CACHE", t.TempDir())
	t.Setenv("HF_HUB_OFFLINE", "1")
	return cache
}

// onEachPath runs a test with each set of kernels that this processor has.
func onEachPath(t *testing.T, test func(t *testing.T)) {
	for _, path := range kernel.Paths() {
		t.Run(path.String(), func(t *testing.T) {
			t.Setenv(kernel.PathVariable, path.String())
			test(t)
		})
	}
}

func tryOpen(ctx context.Context, name, precision string) (*languageModel, error) {
	m, err := Kind().Open(ctx, model.Files{Paths: []string{name}, Precision: precision}, nil)
	if err != nil {
		return nil, err
	}
	return m.(*languageModel), nil
}

func load(t *testing.T, name, precision string) *languageModel {
	t.Helper()
	m, err := tryOpen(t.Context(), name, precision)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, m.Release()) })
	return m
}

func read(t *testing.T, m model.BatchScorer, text string) *model.Reading {
	t.Helper()
	r := new(model.Reading)
	m.View().Read(&model.Text{Sentence: corpus.Sentence{Text: text}}, r)
	require.NoError(t, r.Err)
	return r
}

func scoreText(t *testing.T, m *languageModel, use model.Use, text string) model.PieceScores {
	t.Helper()
	scorer := m.For(use)
	scores, err := scorer.ScoreBatch(t.Context(), []*model.Reading{read(t, scorer, text)})
	require.NoError(t, err)
	return scores[0]
}

// predict scores every piece of some sequences, in one call.
func predict(t *testing.T, m *languageModel, batch ...[]int32) (all [][]transformer.Prediction) {
	t.Helper()
	var sequences []transformer.Sequence
	for i, ids := range batch {
		all = append(all, make([]transformer.Prediction, len(ids)))
		sequences = append(sequences, transformer.Sequence{IDs: ids, Results: all[i]})
	}
	require.NoError(t, m.network.Score(t.Context(), sequences))
	return all
}

func logProbs(t *testing.T, m *languageModel, ids []int32) (values []float64) {
	t.Helper()
	for _, p := range predict(t, m, ids)[0] {
		values = append(values, p.LogProb)
	}
	return values
}

func randomIDs(seed uint64, count int) []int32 {
	random, ids := rand.New(rand.NewPCG(seed, 1)), make([]int32, count)
	for i := range ids {
		ids[i] = random.Int32N(pretrainedtest.Vocabulary)
	}
	return ids
}

// rewrite replaces a file, so that a mapping of the old one stays whole.
func rewrite(t *testing.T, path string, change func(data []byte) []byte) {
	t.Helper()
	data := readFile(t, path)
	require.NoError(t, os.Remove(path))
	require.NoError(t, os.WriteFile(path, change(data), 0o600))
}

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return data
}

func weightsIn(folder string) string { return filepath.Join(folder, "model.safetensors") }
