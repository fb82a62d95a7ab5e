package pretrained

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/pretrained/pretrainedtest"
)

// scoreOnce opens a model, scores some pieces and closes it.
func scoreOnce(t *testing.T, folder, precision string) []float64 {
	t.Helper()
	m := load(t, folder, precision)
	defer func() { require.NoError(t, m.Release()) }()
	return logProbs(t, m, randomIDs(1, 12))
}

func packedFile(t *testing.T, cache, precision string) string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(cache, "*-"+precision+".packed"))
	require.NoError(t, err)
	require.Len(t, paths, 1)
	return paths[0]
}

func modified(t *testing.T, path string) time.Time {
	t.Helper()
	stat, err := os.Stat(path)
	require.NoError(t, err)
	return stat.ModTime()
}

func TestWeightsArePackedOnce(t *testing.T) {
	for _, precision := range precisions() {
		cache, folder := isolate(t), pretrainedtest.Write(t, tiny{Family: "llama", DType: "bfloat16"})
		want, path := scoreOnce(t, folder, precision), packedFile(t, cache, precision)
		before, err := os.Stat(path)
		require.NoError(t, err)
		assert.Equal(t, want, scoreOnce(t, folder, precision))
		after, err := os.Stat(path)
		require.NoError(t, err)
		assert.True(t, os.SameFile(before, after), "%s was packed again", precision)
	}
}

func TestADamagedPackedFileIsMadeAgain(t *testing.T) {
	for _, precision := range []string{"float32", "bfloat16"} {
		otherCache := isolate(t)
		scoreOnce(t, pretrainedtest.Write(t, tiny{Seed: 1}), precision)
		cache, folder := isolate(t), pretrainedtest.Write(t, tiny{})
		want, path := scoreOnce(t, folder, precision), packedFile(t, cache, precision)
		whole := readFile(t, path)
		for name, damage := range map[string]func([]byte) []byte{
			"empty":           func([]byte) []byte { return nil },
			"cut off":         func(data []byte) []byte { return data[:len(data)/2] },
			"longer":          func(data []byte) []byte { return append(data, 0) },
			"one bit":         func(data []byte) []byte { data[len(data)/2] ^= 1; return data },
			"zeros":           func(data []byte) []byte { return make([]byte, len(data)) },
			"another model's": func([]byte) []byte { return readFile(t, packedFile(t, otherCache, precision)) },
		} {
			rewrite(t, path, damage)
			assert.Equal(t, want, scoreOnce(t, folder, precision), "%s, %s", precision, name)
			assert.True(t, slices.Equal(whole, readFile(t, path)), "%s, %s", precision, name)
		}
	}
}

func TestAChangedModelIsPackedAgain(t *testing.T) {
	const matrix = "transformer.h.0.attn.c_attn.weight"
	for name, c := range map[string]struct {
		changed tiny
		file    string
		later   time.Duration
	}{
		"one weight": {tiny{Edit: func(all tensors) { all[matrix].Values[1000] = 5 }}, "model.safetensors", time.Second},
		// Archives and container images often give all their files one time.
		"a matrix, at one time": {tiny{Edit: func(all tensors) { slices.Reverse(all[matrix].Values) }}, "model.safetensors", 0},
		"a setting":             {tiny{Settings: `"layer_norm_epsilon": 0.1`}, "config.json", 0},
		"the start token":       {tiny{Settings: `"bos_token_id": 10`}, "config.json", 0},
		"the end token":         {tiny{Settings: `"eos_token_id": 10`}, "config.json", 0},
	} {
		isolate(t)
		folder, changed := pretrainedtest.Write(t, tiny{}), pretrainedtest.Write(t, c.changed)
		old, path := scoreOnce(t, folder, "bfloat16"), filepath.Join(folder, c.file)
		when := modified(t, path).Add(c.later)
		rewrite(t, path, func([]byte) []byte { return readFile(t, filepath.Join(changed, c.file)) })
		require.NoError(t, os.Chtimes(path, when, when))
		want := scoreOnce(t, changed, "bfloat16")
		assert.NotEqual(t, old, want, name)
		assert.Equal(t, want, scoreOnce(t, folder, "bfloat16"), name)
	}
}

func TestACacheThatCannotBeWrittenIsNotNeeded(t *testing.T) {
	folder := pretrainedtest.Write(t, tiny{})
	for _, precision := range precisions() {
		isolate(t)
		want := scoreOnce(t, folder, precision)
		t.Setenv(CacheVariable, filepath.Join(testenv.File(t, "file", ""), "cache")) // which stops even root
		assert.Equal(t, want, scoreOnce(t, folder, precision), precision)
	}
}

func TestCancelledPackingLeavesNothing(t *testing.T) {
	cache, folder := isolate(t), pretrainedtest.Write(t, tiny{})
	for _, precision := range precisions() {
		ctx := &countdown{Context: t.Context()}
		ctx.left.Store(3)
		_, err := tryOpen(ctx, folder, precision)
		require.ErrorIs(t, err, context.Canceled)
		left, err := os.ReadDir(cache)
		require.NoError(t, err)
		assert.Empty(t, left, precision)
	}
}

func TestTheFingerprintTellsAnyMatrixButNoPrecision(t *testing.T) {
	isolate(t)
	fingerprint := func(m tiny, precision string) uint64 {
		opened, err := open(t.Context(), model.Files{Paths: []string{pretrainedtest.Write(t, m)}, Precision: precision}, nil)
		require.NoError(t, err)
		defer func() { assert.NoError(t, opened.(model.Releaser).Release()) }()
		return opened.(model.Fingerprinter).Fingerprint()
	}
	want := fingerprint(tiny{}, "float32")
	assert.Equal(t, want, fingerprint(tiny{}, "int8"))
	for _, name := range []string{"wte", "h.0.attn.c_attn", "h.0.attn.c_proj", "h.1.mlp.c_fc", "h.1.mlp.c_proj"} {
		edit := func(all tensors) { slices.Reverse(all["transformer."+name+".weight"].Values) }
		assert.NotEqual(t, want, fingerprint(tiny{Edit: edit}, "float32"), name)
	}
}
