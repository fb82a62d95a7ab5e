// Package pretrainedtest writes tiny random transformers for tests, as folders that transformers can load too.
package pretrainedtest

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nlpodyssey/safetensors"
	"github.com/stretchr/testify/require"
	"github.com/x448/float16"
)

// The ids below 256 are the bytes, and the merges follow them.
const (
	merges = "Ġ t,h e,Ġt he,Ġ a,a t,Ġ c,Ġc at,Ġ s,Ġs at,o n,Ġ on,Ġ d,o g,Ġd og,i n,. ."
	// Separator is the token that starts and ends a text.
	Separator = 272
	// Vocabulary is the network's, which as in real models has a few more pieces than the tokenizer.
	Vocabulary = 275
)

// No size is a multiple of a vector register's, so that padding is tested.
const width, inner, heads, keyHeads, layers = 40, 52, 4, 2, 2

// A Model says what to write. Its zero value is a GPT-2 in float32, in one file, with a window of 64.
type Model struct {
	// Family is gpt2, gpt_neox, llama, qwen2 or qwen3, and DType is float32, float16 or bfloat16.
	Family, DType  string
	Shards, Window int
	Seed           uint64
	// Settings are members of a JSON object, which replace or add to those of config.json.
	Settings string
	// Edit, if set, changes the tensors before they are written.
	Edit func(tensors map[string]Tensor)
}

// A Tensor has its values row by row.
type Tensor struct {
	Shape  []uint64
	Values []float32
}

// Write returns a temporary folder that holds the model. A test that loads it should set CHARTLM_CACHE to another.
func Write(tb testing.TB, m Model) string {
	tb.Helper()
	m.Family, m.DType, m.Window = cmp.Or(m.Family, "gpt2"), cmp.Or(m.DType, "float32"), cmp.Or(m.Window, 64)
	files, tensors := map[string][]byte{"config.json": m.config(tb), "tokenizer.json": tokenizer(tb)}, m.tensors()
	if m.Edit != nil {
		m.Edit(tensors)
	}
	shards, index := map[string]map[string]safetensors.TensorView{}, map[string]string{}
	for i, name := range slices.Sorted(maps.Keys(tensors)) {
		file := "model.safetensors"
		if m.Shards > 1 {
			file = fmt.Sprintf("model-%05d-of-%05d.safetensors", 1+i%m.Shards, m.Shards)
		}
		if shards[file] == nil {
			shards[file] = map[string]safetensors.TensorView{}
		}
		shards[file][name], index[name] = tensors[name].view(tb, m.DType), file
	}
	for file, views := range shards {
		data, err := safetensors.Serialize(views, map[string]string{"format": "pt"})
		require.NoError(tb, err)
		files[file] = data
	}
	if m.Shards > 1 {
		files["model.safetensors.index.json"] = fmt.Appendf(nil, `{"metadata": {}, "weight_map": %s}`, marshal(tb, index))
	}
	folder := tb.TempDir()
	for name, data := range files {
		require.NoError(tb, os.WriteFile(filepath.Join(folder, name), data, 0o600))
	}
	return folder
}

func marshal[T any](tb testing.TB, value T) []byte {
	data, err := json.Marshal(value)
	require.NoError(tb, err)
	return data
}

func (m Model) config(tb testing.TB) []byte {
	sizes := `"hidden_size": %d, "intermediate_size": %d, "num_attention_heads": %d, "num_hidden_layers": %d,
		"max_position_embeddings": %d`
	switch m.Family {
	case "gpt2":
		sizes = `"n_embd": %d, "n_inner": %d, "n_head": %d, "n_layer": %d, "n_positions": %d`
	case "gpt_neox":
		sizes += `, "rotary_pct": 0.4`
	default:
		sizes += fmt.Sprintf(`, "num_key_value_heads": %d, "head_dim": %d, "tie_word_embeddings": %t`,
			keyHeads, m.headWidth(), m.Family == "qwen2")
	}
	usual := fmt.Sprintf(`"model_type": %q, "dtype": %q, "vocab_size": %d, "bos_token_id": %d, "eos_token_id": %[4]d, `,
		m.Family, m.DType, Vocabulary, Separator) + fmt.Sprintf(sizes, width, inner, heads, layers, m.Window)
	var members map[string]json.RawMessage
	for _, text := range []string{usual, m.Settings} {
		require.NoError(tb, json.Unmarshal([]byte("{"+text+"}"), &members))
	}
	return marshal(tb, members)
}

func (m Model) headWidth() uint64 {
	if m.Family == "qwen3" {
		return 18
	}
	return width / heads
}

func tokenizer(tb testing.TB) []byte {
	ids, unprintable := map[string]int{"<|endoftext|>": Separator}, rune(256)
	for b := range rune(256) {
		shown := b
		if b <= ' ' || b >= 0x7f && b <= 0xa0 || b == 0xad {
			shown, unprintable = unprintable, unprintable+1
		}
		ids[string(shown)] = int(b)
	}
	pairs := strings.Split(merges, ",")
	for i, pair := range pairs {
		ids[strings.ReplaceAll(pair, " ", "")] = 256 + i
	}
	return fmt.Appendf(nil, `{"added_tokens": [{"id": %d, "content": "<|endoftext|>", "special": true,
		"single_word": false, "lstrip": false, "rstrip": false, "normalized": false}],
		"pre_tokenizer": {"type": "ByteLevel", "add_prefix_space": false, "trim_offsets": true},
		"model": {"type": "BPE", "vocab": %s, "merges": %s}}`, Separator, marshal(tb, ids), marshal(tb, pairs))
}

func (t Tensor) view(tb testing.TB, dtype string) safetensors.TensorView {
	var data []byte
	for _, x := range t.Values {
		switch dtype {
		case "float16":
			data = binary.LittleEndian.AppendUint16(data, float16.Fromfloat32(x).Bits())
		case "bfloat16":
			data = binary.LittleEndian.AppendUint16(data, uint16(math.Float32bits(x)>>16))
		default:
			data = binary.LittleEndian.AppendUint32(data, math.Float32bits(x))
		}
	}
	types := map[string]safetensors.DType{"float32": safetensors.F32, "float16": safetensors.F16, "bfloat16": safetensors.BF16}
	view, err := safetensors.NewTensorView(types[dtype], t.Shape, data)
	require.NoError(tb, err)
	return view
}

// A drawing is random tensors, large enough that a mistake in any shows in the scores.
type drawing struct {
	tensors map[string]Tensor
	random  *rand.Rand
}

// module draws a norm's weights if it has one size, and else a matrix; and a bias unless its size is 0.
func (d drawing) module(name string, bias uint64, shape ...uint64) {
	draw := func(name string, mean float32, shape ...uint64) {
		count := uint64(1)
		for _, size := range shape {
			count *= size
		}
		t := Tensor{shape, make([]float32, count)}
		for i := range t.Values {
			t.Values[i] = mean + float32((d.random.Float32()-0.5)*0.75) // not fused, so the same on every processor
		}
		d.tensors[name] = t
	}
	if draw(name+".weight", float32(2-len(shape)), shape...); bias > 0 {
		draw(name+".bias", 0, bias)
	}
}

func (m Model) tensors() map[string]Tensor {
	d := drawing{map[string]Tensor{}, rand.New(rand.NewPCG(m.Seed, 0))}
	switch m.Family {
	case "gpt2":
		d.gpt2(uint64(m.Window))
	case "gpt_neox":
		d.neox()
	default:
		d.llama(m.Family, m.headWidth())
	}
	return d.tensors
}

func (d drawing) gpt2(window uint64) {
	for i := range layers {
		layer := fmt.Sprintf("transformer.h.%d.", i)
		d.module(layer+"ln_1", width, width)
		d.module(layer+"attn.c_attn", 3*width, width, 3*width)
		d.module(layer+"attn.c_proj", width, width, width)
		d.module(layer+"ln_2", width, width)
		d.module(layer+"mlp.c_fc", inner, width, inner)
		d.module(layer+"mlp.c_proj", width, inner, width)
	}
	d.module("transformer.ln_f", width, width)
	d.module("transformer.wte", 0, Vocabulary, width)
	d.module("transformer.wpe", 0, window, width)
}

func (d drawing) neox() {
	for i := range layers {
		layer := fmt.Sprintf("gpt_neox.layers.%d.", i)
		d.module(layer+"input_layernorm", width, width)
		d.module(layer+"attention.query_key_value", 3*width, 3*width, width)
		d.module(layer+"attention.dense", width, width, width)
		d.module(layer+"post_attention_layernorm", width, width)
		d.module(layer+"mlp.dense_h_to_4h", inner, inner, width)
		d.module(layer+"mlp.dense_4h_to_h", width, width, inner)
	}
	d.module("gpt_neox.final_layer_norm", width, width)
	d.module("gpt_neox.embed_in", 0, Vocabulary, width)
	d.module("embed_out", 0, Vocabulary, width)
}

func (d drawing) llama(family string, headWidth uint64) {
	queries, keys, biased := heads*headWidth, keyHeads*headWidth, uint64(0)
	if family == "qwen2" {
		biased = 1
	}
	for i := range layers {
		layer := fmt.Sprintf("model.layers.%d.", i)
		d.module(layer+"input_layernorm", 0, width)
		d.module(layer+"self_attn.q_proj", biased*queries, queries, width)
		d.module(layer+"self_attn.k_proj", biased*keys, keys, width)
		d.module(layer+"self_attn.v_proj", biased*keys, keys, width)
		d.module(layer+"self_attn.o_proj", 0, width, queries)
		if family == "qwen3" {
			d.module(layer+"self_attn.q_norm", 0, headWidth)
			d.module(layer+"self_attn.k_norm", 0, headWidth)
		}
		d.module(layer+"post_attention_layernorm", 0, width)
		d.module(layer+"mlp.gate_proj", 0, inner, width)
		d.module(layer+"mlp.up_proj", 0, inner, width)
		d.module(layer+"mlp.down_proj", 0, width, inner)
	}
	d.module("model.norm", 0, width)
	if d.module("model.embed_tokens", 0, Vocabulary, width); family != "qwen2" {
		d.module("lm_head", 0, Vocabulary, width)
	}
}
