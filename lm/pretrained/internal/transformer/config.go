package transformer

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Config is a model's shape, as a few switches on one forward pass.
type Config struct {
	Width, Layers, Inner, Vocabulary int
	Heads, KeyHeads, HeadWidth       int
	// Window is the most positions that one pass takes, the start token's included.
	Window int
	// Start and End are config.json's tokens, or −1.
	Start, End int32
	// Family is config.json's model_type.
	Family string

	names      tensorNames
	activation string
	epsilon    float32
	// layerNorm is false for RMSNorm. Parallel feeds the MLP the layer's input, and not attention's result.
	layerNorm, gated, parallel, normsHeads, tied bool
	qkvBias, outBias, mlpBias                    bool
	// frequencies are those of the rotary embedding, or nil where positions are learnt.
	frequencies                 []float32
	scalesScores, scalesByLayer bool
	storesBFloat16              bool
}

// configFile is config.json. A pointer's default is not its zero.
type configFile struct {
	Type           string          `json:"model_type"`
	Architectures  []string        `json:"architectures"`
	EncoderDecoder bool            `json:"is_encoder_decoder"`
	CrossAttention bool            `json:"add_cross_attention"`
	Quantization   json.RawMessage `json:"quantization_config"`
	OwnCode        json.RawMessage `json:"auto_map"`
	Vocabulary     int             `json:"vocab_size"`
	Start          tokenID         `json:"bos_token_id"`
	End            tokenID         `json:"eos_token_id"`
	DType          string          `json:"dtype"`
	OlderDType     string          `json:"torch_dtype"`
	Tied           *bool           `json:"tie_word_embeddings"`

	GPT2Width      int     `json:"n_embd"`
	GPT2Layers     int     `json:"n_layer"`
	GPT2Heads      int     `json:"n_head"`
	GPT2Inner      int     `json:"n_inner"`
	GPT2Window     int     `json:"n_positions"`
	GPT2Epsilon    float32 `json:"layer_norm_epsilon"`
	GPT2Activation string  `json:"activation_function"`
	ScalesScores   *bool   `json:"scale_attn_weights"`
	ScalesByLayer  bool    `json:"scale_attn_by_inverse_layer_idx"`

	Width         int     `json:"hidden_size"`
	Layers        int     `json:"num_hidden_layers"`
	Heads         int     `json:"num_attention_heads"`
	KeyHeads      int     `json:"num_key_value_heads"`
	HeadWidth     int     `json:"head_dim"`
	Inner         int     `json:"intermediate_size"`
	Window        int     `json:"max_position_embeddings"`
	Activation    string  `json:"hidden_act"`
	NormEpsilon   float32 `json:"layer_norm_eps"`
	RMSEpsilon    float32 `json:"rms_norm_eps"`
	Parallel      *bool   `json:"use_parallel_residual"`
	AttentionBias *bool   `json:"attention_bias"`
	MLPBias       bool    `json:"mlp_bias"`
	Slides        bool    `json:"use_sliding_window"`
	SlidingWindow int     `json:"sliding_window"`

	rope
	NeoXTheta      float64 `json:"rotary_emb_base"`
	NeoXShare      float64 `json:"rotary_pct"`
	RopeScaling    *rope   `json:"rope_scaling"`
	RopeParameters *rope   `json:"rope_parameters"`
}

type rope struct {
	RopeType       string  `json:"rope_type"`
	OlderType      string  `json:"type"`
	Theta          float64 `json:"rope_theta"`
	Share          float64 `json:"partial_rotary_factor"`
	Factor         float64 `json:"factor"`
	LowFactor      float64 `json:"low_freq_factor"`
	HighFactor     float64 `json:"high_freq_factor"`
	OriginalWindow float64 `json:"original_max_position_embeddings"`
}

// A tokenID is an id, or the first of a list.
type tokenID int32

func (t *tokenID) UnmarshalJSON(data []byte) error {
	var ids []*int32
	err := json.Unmarshal([]byte("["+strings.Trim(string(data), "[]")+"]"), &ids)
	if len(ids) > 0 && ids[0] != nil {
		*t = tokenID(*ids[0])
	}
	return err
}

func orDefault(given *bool, usual bool) bool { return *cmp.Or(given, &usual) }

// ParseConfig reads config.json, and refuses by name whatever the forward pass does not do.
func ParseConfig(data []byte) (*Config, error) {
	f := configFile{Start: -1, End: -1}
	var kind struct {
		Type string `json:"model_type"`
	}
	_ = json.Unmarshal(data, &kind) // another family's fields may have other types, and its name says more
	if err := json.Unmarshal(data, &f); err != nil && (kind.Type == "" || slices.Contains(families(), kind.Type)) {
		return nil, fmt.Errorf("it is not a model's configuration: %w", err)
	}
	if err := f.checkKind(); err != nil {
		return nil, err
	}
	c := &Config{
		Family: f.Type, Vocabulary: f.Vocabulary, Start: int32(f.Start), End: int32(f.End),
		Width: f.Width, Layers: f.Layers, Heads: f.Heads, Inner: f.Inner, Window: f.Window, scalesScores: true,
		tied: orDefault(f.Tied, f.Type == "gpt2"), storesBFloat16: cmp.Or(f.DType, f.OlderDType) == "bfloat16",
	}
	switch f.Type {
	case "gpt2":
		c.Width, c.Layers, c.Heads = cmp.Or(f.GPT2Width, 768), cmp.Or(f.GPT2Layers, 12), cmp.Or(f.GPT2Heads, 12)
		c.Inner, c.Window = cmp.Or(f.GPT2Inner, 4*c.Width), cmp.Or(f.GPT2Window, 1024)
		c.names, c.activation, c.epsilon = gpt2Names(), cmp.Or(f.GPT2Activation, "gelu_new"), cmp.Or(f.GPT2Epsilon, 1e-5)
		c.layerNorm, c.qkvBias, c.outBias, c.mlpBias = true, true, true, true
		c.scalesScores, c.scalesByLayer = orDefault(f.ScalesScores, true), f.ScalesByLayer
	case "gpt_neox":
		c.names, c.activation, c.epsilon = neoxNames(), cmp.Or(f.Activation, "gelu"), cmp.Or(f.NormEpsilon, 1e-5)
		c.layerNorm, c.parallel, c.mlpBias = true, orDefault(f.Parallel, true), true
		c.qkvBias, c.outBias = orDefault(f.AttentionBias, true), orDefault(f.AttentionBias, true)
		f.Theta, f.Share = cmp.Or(f.NeoXTheta, f.Theta), cmp.Or(f.NeoXShare, f.Share, 0.25)
	default:
		c.names, c.activation, c.epsilon = llamaNames(), cmp.Or(f.Activation, "silu"), cmp.Or(f.RMSEpsilon, 1e-6)
		c.KeyHeads, c.HeadWidth, c.gated, c.mlpBias = f.KeyHeads, f.HeadWidth, true, f.MLPBias && f.Type == "llama"
		c.outBias = orDefault(f.AttentionBias, false) && f.Type != "qwen2"
		c.qkvBias = c.outBias || f.Type == "qwen2"
		if c.normsHeads = f.Type == "qwen3"; c.normsHeads {
			c.HeadWidth = cmp.Or(c.HeadWidth, 128)
		}
		if f.Slides { // within that, every layer sees all
			c.Window = min(c.Window, cmp.Or(f.SlidingWindow, 4096))
		}
	}
	c.KeyHeads, c.HeadWidth = cmp.Or(c.KeyHeads, c.Heads), cmp.Or(c.HeadWidth, c.Width/max(1, c.Heads))
	if err := c.check(); err != nil || f.Type == "gpt2" {
		return c, err
	}
	return c, c.setFrequencies(f)
}

func families() []string { return []string{"gpt2", "gpt_neox", "llama", "qwen2", "qwen3"} }

func (f *configFile) checkKind() error {
	const remedy = "give a causal model of the type gpt2, gpt_neox, llama, qwen2 or qwen3"
	architecture := strings.Join(f.Architectures, ", ")
	isSet := func(field json.RawMessage) bool { return len(field) > 0 && string(field) != "null" }
	switch {
	case f.EncoderDecoder || f.CrossAttention || strings.Contains(architecture, "ConditionalGeneration"):
		return fmt.Errorf("%s is an encoder-decoder model, which gives a text no probability of its own; %s", f.Type, remedy)
	case strings.Contains(architecture, "MaskedLM") || strings.Contains(f.Type, "bert"):
		return fmt.Errorf("%s is a masked model, which gives a text no probability; %s", f.Type, remedy)
	case !slices.Contains(families(), f.Type):
		return fmt.Errorf("the architecture %q is not implemented; %s", f.Type, remedy)
	case architecture != "" && !strings.Contains(architecture, "CausalLM") && !strings.Contains(architecture, "LMHead"):
		return fmt.Errorf("%s has no language-model head; give the model that it was made from", architecture)
	case isSet(f.Quantization):
		return errors.New("quantization_config is not implemented; give the model's unquantised weights")
	case isSet(f.OwnCode):
		return errors.New("auto_map asks for the model's own code, which is never run; give a standard model")
	}
	return nil
}

const useOwn = "; use the file that was saved with the weights"

func (c *Config) check() error {
	const most = 1 << 24 // beyond any model, and keeps products of sizes from overflowing
	for _, size := range []struct {
		name         string
		value, least int
	}{
		{"width", c.Width, 1}, {"number of layers", c.Layers, 1}, {"MLP's width", c.Inner, 1}, {"vocabulary", c.Vocabulary, 1},
		{"number of heads", c.Heads, 1}, {"number of key heads", c.KeyHeads, 1}, {"head's width", c.HeadWidth, 1},
		{"window", c.Window, 2},
	} {
		if size.value < size.least || size.value > most {
			return fmt.Errorf("the %s is missing or impossible (%d)"+useOwn, size.name, size.value)
		}
	}
	switch {
	case c.Heads*c.HeadWidth > most || c.Heads%c.KeyHeads != 0:
		return fmt.Errorf("%d heads of %d and %d key heads do not fit together"+useOwn, c.Heads, c.HeadWidth, c.KeyHeads)
	case c.epsilon < 0:
		return errors.New("the norms' epsilon is negative" + useOwn)
	case activationOf(c.activation) == nil:
		return fmt.Errorf("the activation %q is not implemented", c.activation)
	}
	return nil
}

func (c *Config) setFrequencies(f configFile) error {
	r := *cmp.Or(f.RopeScaling, f.RopeParameters, new(rope))
	theta, share := cmp.Or(r.Theta, f.Theta, 10000), cmp.Or(r.Share, f.Share, 1)
	kind, width := cmp.Or(r.RopeType, r.OlderType, "default"), int(float64(c.HeadWidth)*share)
	switch {
	case width%2 != 0 || width < 2 || width > c.HeadWidth || !(theta > 0) || width < c.HeadWidth && c.Family != "gpt_neox":
		return fmt.Errorf("a rotary embedding of %d in a head of %d is not implemented", width, c.HeadWidth)
	case kind != "default" && kind != "linear" && kind != "llama3":
		return fmt.Errorf("the rope_type %q is not implemented", kind)
	case kind != "default" && r.Factor <= 0,
		kind == "llama3" && min(r.OriginalWindow, r.LowFactor, r.HighFactor-r.LowFactor) <= 0:
		return fmt.Errorf("the rope_type %q lacks valid factors"+useOwn, kind)
	}
	for i := 0; i < width; i += 2 {
		frequency, kept := math.Pow(theta, -float64(i)/float64(width)), 0.0
		if kind == "llama3" { // slow waves are stretched, fast ones kept, and those between blended
			turns := r.OriginalWindow * frequency / (2 * math.Pi)
			kept = min(max((turns-r.LowFactor)/(r.HighFactor-r.LowFactor), 0), 1)
		}
		if kind != "default" {
			frequency *= kept + (1-kept)/r.Factor
		}
		c.frequencies = append(c.frequencies, float32(frequency))
	}
	return nil
}

// PackedBytes returns about how much memory the matrices take.
func (c *Config) PackedBytes(precision Precision) float64 {
	perLayer, bytes := 2*(c.Heads+c.KeyHeads)*c.HeadWidth+2*c.Inner, 4.0
	if c.gated {
		perLayer += c.Inner
	}
	if precision == Int8 {
		bytes = 1
	} else if precision == BFloat16 || c.storesBFloat16 {
		bytes = 2
	}
	return bytes * float64(c.Width) * (float64(c.Layers)*float64(perLayer) + float64(c.Vocabulary))
}
