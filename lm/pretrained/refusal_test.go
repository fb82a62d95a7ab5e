package pretrained

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/lm/pretrained/internal/hub"
	"github.com/chartlm/chartlm/lm/pretrained/internal/transformer"
	"github.com/chartlm/chartlm/lm/pretrained/pretrainedtest"
)

// assertRefused checks that the error names the model and the cause.
func assertRefused(t *testing.T, name, cause string) {
	t.Helper()
	_, err := tryOpen(t.Context(), name, "")
	if assert.ErrorContains(t, err, cause) {
		assert.Contains(t, err.Error(), name)
	}
}

func TestAConfigurationIsRefusedWithoutItsWeights(t *testing.T) {
	isolate(t)
	for _, c := range []struct{ family, settings, cause string }{
		{"gpt2", `"model_type": "bert"`, "masked model"},
		{"gpt2", `"model_type": "electra", "architectures": ["ElectraForMaskedLM"]`, "masked model"},
		{"gpt2", `"model_type": "t5", "is_encoder_decoder": true`, "encoder-decoder"},
		{"gpt2", `"add_cross_attention": true`, "encoder-decoder"},
		{"gpt2", `"model_type": "mamba", "hidden_size": [1, 2]`, `"mamba" is not implemented`},
		{"gpt2", `"architectures": ["GPT2ForSequenceClassification"]`, "no language-model head"},
		{"gpt2", `"quantization_config": {"bits": 4}`, "quantization_config"},
		{"gpt2", `"auto_map": {"AutoModel": "own.Model"}`, "own code"},
		{"gpt2", `"activation_function": "mish"`, `"mish" is not implemented`},
		{"llama", `"rope_scaling": {"type": "yarn", "factor": 4}`, `"yarn" is not implemented`},
		{"llama", `"rope_parameters": {"rope_type": "dynamic", "factor": 4}`, `"dynamic" is not implemented`},
		{"llama", `"rope_scaling": {"type": "linear"}`, "lacks"},
		{"llama", `"rope_scaling": {"rope_type": "llama3", "factor": 8}`, "lacks"},
		{"llama", `"partial_rotary_factor": 0.4`, "rotary embedding of 4"},
		{"gpt_neox", `"rotary_pct": 1e300`, "rotary embedding"},
		{"llama", `"rms_norm_eps": -1`, "epsilon"},
		{"llama", `"hidden_size": "wide"`, "hidden_size"},
		{"llama", `"hidden_size": 1e30`, "hidden_size"},
		{"llama", `"hidden_size": null`, "width"},
		{"llama", `"num_attention_heads": 0`, "heads"},
		{"llama", `"num_key_value_heads": 3`, "do not fit"},
		{"llama", `"num_attention_heads": 16000000, "head_dim": 16000000`, "do not fit"},
		{"gpt2", `"n_layer": -1`, "layers"},
		{"gpt2", `"n_embd": 9223372036854775807`, "width"},
		{"gpt2", `"n_positions": 1`, "window"},
		{"gpt2", `"n_embd": 4000000, "n_layer": 16000000`, "of memory"},
		{"gpt2", `"vocab_size": 100`, "the tokenizer has 273 pieces"},
		{"gpt2", `"bos_token_id": null, "eos_token_id": null`, "bos_token_id"},
		{"gpt2", `"eos_token_id": 275`, "eos_token_id"},
	} {
		folder := pretrainedtest.Write(t, tiny{Family: c.family, Settings: c.settings})
		require.NoError(t, os.Remove(weightsIn(folder)))
		assertRefused(t, folder, c.cause)
	}
}

func TestAModelLargerThanMemoryIsRefused(t *testing.T) {
	isolate(t)
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(1e9))
	folder := pretrainedtest.Write(t, tiny{Settings: `"n_embd": 1600, "n_inner": 6400, "n_layer": 48, "vocab_size": 50257`})
	assertRefused(t, folder, "needs 6.2 GB of memory in float32, and there is 1 GB")
}

func TestAnUnknownPrecisionIsRefused(t *testing.T) {
	isolate(t)
	_, err := tryOpen(t.Context(), pretrainedtest.Write(t, tiny{}), "int4")
	require.ErrorContains(t, err, "must be float32, bfloat16, int8 or fastest")
}

func TestWeightsMustFitTheConfiguration(t *testing.T) {
	isolate(t)
	const bias = "transformer.h.1.mlp.c_fc.bias"
	for cause, m := range map[string]tiny{
		"lack h.1.mlp.c_fc.bias":   {Edit: func(all tensors) { delete(all, bias) }},
		"lack lm_head.weight":      {Settings: `"tie_word_embeddings": false`},
		"lack h.2.":                {Settings: `"n_layer": 1000`},
		"hold h.1.":                {Settings: `"n_layer": 1`},
		"hold score.weight":        {Edit: func(all tensors) { all["score.weight"] = all[bias] }},
		"h.1.mlp.c_fc.bias twice":  {Edit: func(all tensors) { all["h.1.mlp.c_fc.bias"] = all[bias] }},
		"[40 52], where":           {Settings: `"n_inner": 64`},
		"wpe.weight has the shape": {Settings: `"n_positions": 65`},
	} {
		assertRefused(t, pretrainedtest.Write(t, m), cause)
	}
}

func TestDamagedFilesAreRefused(t *testing.T) {
	isolate(t)
	const weights, index = "model.safetensors", "model.safetensors.index.json"
	replace := func(old, with string) func([]byte) []byte {
		return func(data []byte) []byte { return bytes.ReplaceAll(data, []byte(old), []byte(with)) }
	}
	cut := func(data []byte) []byte { return data[:len(data)-4] }
	for _, c := range []struct {
		file   string
		shards int
		damage func([]byte) []byte // nil removes the file
		cause  string
	}{
		{"config.json", 1, nil, "has no config.json"},
		{"config.json", 1, cut, "not a model's configuration"},
		{"tokenizer.json", 1, nil, "needs tokenizer.json"},
		{"tokenizer.json", 1, replace("BPE", "Unigram"), "Unigram"},
		{weights, 1, cut, "cut off"},
		{weights, 1, func([]byte) []byte { return nil }, "cut off"},
		{weights, 1, func(data []byte) []byte { return data[:100] }, "header claims more"},
		{weights, 1, func(data []byte) []byte { copy(data, bytes.Repeat([]byte{255}, 8)); return data }, "header claims more"},
		{weights, 1, func([]byte) []byte { return []byte("version https://git-lfs.github.com/spec/v1\n") }, "git lfs pull"},
		{weights, 1, replace("[275,40]", "[999,99]"), "damaged"},
		{weights, 1, replace(`"F32"`, `"I32"`), "only F32, F16 and BF16"},
		{index, 2, cut, "lists no weights"},
		{index, 2, replace("model-00002", "../model-00002"), "inside the model's folder"},
		{"model-00002-of-00002.safetensors", 2, nil, "model-00002-of-00002.safetensors"},
		{"model-00002-of-00002.safetensors", 2, cut, "model-00002-of-00002.safetensors: it is cut off"},
	} {
		folder := pretrainedtest.Write(t, tiny{Shards: c.shards})
		if path := filepath.Join(folder, c.file); c.damage == nil {
			require.NoError(t, os.Remove(path))
		} else {
			rewrite(t, path, c.damage)
		}
		assertRefused(t, folder, c.cause)
	}
}

func TestPickledWeightsAreRefused(t *testing.T) {
	isolate(t)
	folder := pretrainedtest.Write(t, tiny{})
	require.NoError(t, os.Rename(weightsIn(folder), filepath.Join(folder, "pytorch_model.bin")))
	assertRefused(t, folder, "pytorch_model.bin are never read")
}

func TestAChangedHeaderIsRefusedOrMeansTheSame(t *testing.T) {
	isolate(t)
	folder, random := pretrainedtest.Write(t, tiny{}), rand.New(rand.NewPCG(1, 2))
	want, whole := scoreOnce(t, folder, ""), readFile(t, weightsIn(folder))
	for range 150 {
		const likely = `0123456789-,"[]{} `
		at, to := random.Uint64N(8+binary.LittleEndian.Uint64(whole)), likely[random.IntN(len(likely))]
		rewrite(t, weightsIn(folder), func([]byte) []byte { return slices.Concat(whole[:at], []byte{to}, whole[at+1:]) })
		if m, err := tryOpen(t.Context(), folder, ""); err == nil {
			assert.Equal(t, want, logProbs(t, m, randomIDs(1, 12)), "%q at %d", to, at)
			require.NoError(t, m.Release())
		}
	}
}

// Kernels that clamp or round could turn such a weight into a plausible score.
func TestAWeightThatIsNoNumberIsRefused(t *testing.T) {
	isolate(t)
	for _, dtype := range dtypes() {
		for name, bad := range map[string]float64{
			"embed_in.weight": math.NaN(), "final_layer_norm.bias": math.Inf(1),
			"layers.1.attention.query_key_value.weight": math.NaN(), "layers.0.mlp.dense_h_to_4h.bias": math.Inf(-1),
		} {
			folder := pretrainedtest.Write(t, tiny{Family: "gpt_neox", DType: dtype, Edit: func(all tensors) {
				values := all["gpt_neox."+name].Values
				values[len(values)-1] = float32(bad)
			}})
			for _, precision := range precisions() {
				_, err := tryOpen(t.Context(), folder, precision)
				require.ErrorContains(t, err, name+" has a weight that is infinite or not a number", "%s, %s", dtype, precision)
			}
		}
	}
}

func TestAScoreThatOverflowsIsAnError(t *testing.T) {
	isolate(t)
	m := load(t, pretrainedtest.Write(t, tiny{Edit: func(all tensors) {
		copy(all["transformer.ln_f.weight"].Values, slices.Repeat([]float32{math.MaxFloat32}, 40))
	}}), "")
	_, err := m.LogProb(t.Context(), []string{"The", " cat"})
	require.ErrorIs(t, err, transformer.ErrNaN)
	_, err = m.NextPieceLogProbs(t.Context(), []int32{1})
	require.ErrorIs(t, err, transformer.ErrNaN)
}

func TestOfflineAFileThatIsNotCachedIsNotSaidToBeMissing(t *testing.T) {
	const name, commit = "owner/tiny", "0123456789012345678901234567890123456789"
	for _, file := range []string{"", "config.json", "tokenizer.json", "model.safetensors"} {
		isolate(t)
		assertRefused(t, name, "HF_HUB_OFFLINE")
		root := filepath.Join(os.Getenv("HF_HUB_CACHE"), "models--owner--tiny")
		snapshot := filepath.Join(root, "snapshots", commit)
		require.NoError(t, os.CopyFS(snapshot, os.DirFS(pretrainedtest.Write(t, tiny{}))))
		if file == "" {
			assert.Equal(t, scoreOnce(t, snapshot, ""), scoreOnce(t, name+"@"+commit, ""))
			continue
		}
		require.NoError(t, os.Remove(filepath.Join(snapshot, file)))
		_, err := tryOpen(t.Context(), name+"@"+commit, "")
		require.ErrorIs(t, err, hub.ErrNotCached, file)
		assert.NotContains(t, err.Error(), "has no")
	}
}
