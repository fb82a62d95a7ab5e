package pretrained

import (
	"encoding/json"
	"maps"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/pretrained/pretrainedtest"
)

// All the figures here and in testdata are from transformers 5.27.1 in float64: each piece's, and then the end token's.

func TestTinyModelsScoreAsInTransformers(t *testing.T) {
	var want map[string][]float64
	require.NoError(t, json.Unmarshal(readFile(t, "testdata/tiny.json"), &want))
	check := func(t *testing.T, name string, written tiny) {
		isolate(t)
		m := load(t, pretrainedtest.Write(t, written), "float32")
		got := scoreText(t, m, model.Use{End: true}, "The cat sat on a dog, é.").ByPiece
		require.Len(t, want[name], len(got), name)
		assert.InDeltaSlice(t, want[name], got, 3e-5, name)
	}
	onEachPath(t, func(t *testing.T) {
		for _, family := range families() {
			for i, dtype := range dtypes() {
				check(t, family+" "+dtype, tiny{Family: family, DType: dtype, Shards: 1 + i})
			}
		}
	})
	for name, written := range variants() {
		check(t, name, written)
	}
}

// variants returns a model for each setting that changes the scores.
func variants() map[string]tiny {
	const llama3 = `"rope_type": "llama3", "factor": 8, "low_freq_factor": 1, "high_freq_factor": 4,
		"original_max_position_embeddings": 48`
	return map[string]tiny{
		"scaled by layer": {Settings: `"scale_attn_by_inverse_layer_idx": true, "layer_norm_epsilon": 0.01`},
		"unscaled":        {Settings: `"scale_attn_weights": false, "activation_function": "relu"`},
		"serial":          {Family: "gpt_neox", Settings: `"use_parallel_residual": false, "layer_norm_eps": 0.01`},
		"all rotary":      {Family: "gpt_neox", Settings: `"rotary_pct": 1.0, "rotary_emb_base": 50`},
		"linear rope":     {Family: "llama", Settings: `"rope_theta": 50, "rope_scaling": {"type": "linear", "factor": 4.0}`},
		"llama3 rope":     {Family: "llama", Settings: `"rope_parameters": {"rope_theta": 200, ` + llama3 + `}`},
		"gated gelu":      {Family: "qwen2", Settings: `"hidden_act": "gelu_pytorch_tanh", "rms_norm_eps": 0.01`},
		"biased llama": {Family: "llama", Settings: `"attention_bias": true, "mlp_bias": true`, Edit: func(all tensors) {
			for name, matrix := range maps.Clone(all) {
				if strings.HasSuffix(name, "_proj.weight") {
					all[strings.Replace(name, "weight", "bias", 1)] = pretrainedtest.Tensor{
						Shape: matrix.Shape[:1], Values: matrix.Values[:matrix.Shape[0]],
					}
				}
			}
		}},
	}
}

// The models come from the Hub, or from the user's cache of it.
func TestRealModelsScoreAsInTransformers(t *testing.T) {
	testenv.Data(t, ".")
	const hello, tea = "Hello World!", "In 1905 the café on the corner sold 12 kinds of tea."
	for name, texts := range map[string]map[string][]float64{
		"openai-community/gpt2": {
			hello: {-8.29397, -5.75571, -1.47487, -6.43093},
			tea: {
				-4.45862, -8.69705, -3.08629, -12.70090, -5.21690, -2.01651, -2.41247, -9.83591, -8.28295, -5.65853,
				-0.01440, -3.96685, -1.38782, -7.16006,
			},
		},
		"HuggingFaceTB/SmolLM2-135M": {
			hello: {-6.85249, -3.38141, -0.68474, -6.03739},
			tea: {
				-6.05978, -2.45393, -0.42516, -0.45501, -2.87320, -2.30919, -2.67304, -12.39105, -5.89685, -0.98066,
				-2.36538, -7.84077, -3.08331, -1.17765, -2.19779, -5.99479, -0.01798, -4.48011, -1.40619, -8.17526,
			},
		},
		"EleutherAI/pythia-70m": {
			hello: {-7.40654, -3.81601, -1.65375, -7.16083},
			tea: {
				-4.53775, -11.45851, -3.21859, -12.00653, -4.08089, -0.94565, -3.33192, -10.27165, -7.00215, -7.26968,
				-0.09499, -5.21162, -2.70456, -5.92650,
			},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Setenv(CacheVariable, t.TempDir())
			m := load(t, name, "float32")
			for text, want := range texts {
				got := scoreText(t, m, model.Use{End: true}, text).ByPiece
				require.Len(t, got, len(want), text)
				assert.InDeltaSlice(t, want, got, 0.005, text)
			}
		})
	}
}

// Pythia's attention scores are so large that a plain float32 pass loses several thousandths of a nat in a long text.
func TestPythiaKeepsItsPrecisionInALongText(t *testing.T) {
	testenv.Data(t, ".")
	t.Setenv(CacheVariable, t.TempDir())
	var want []float64
	require.NoError(t, json.Unmarshal(readFile(t, "testdata/pythia-squares.json"), &want))
	var squares []string
	for i := range 200 {
		squares = append(squares, strconv.Itoa(i*i))
	}
	got := scoreText(t, load(t, "EleutherAI/pythia-70m", "float32"), model.Use{End: true}, strings.Join(squares, " ")).ByPiece
	require.Len(t, got, len(want))
	assert.InDeltaSlice(t, want, got, 0.0025)
}
