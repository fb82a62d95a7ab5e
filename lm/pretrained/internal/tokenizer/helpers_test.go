package tokenizer

import (
	"cmp"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"
	"github.com/stretchr/testify/require"
)

// files are a model's, by name.
type files map[string]string

func (f files) read(name string) ([]byte, error) {
	if content, ok := f[name]; ok {
		return []byte(content), nil
	}
	return nil, fmt.Errorf("%s: %w", name, fs.ErrNotExist)
}

func (f files) load(tb testing.TB) *Tokenizer {
	tb.Helper()
	t, err := Load(f.read)
	require.NoError(tb, err)
	return t
}

const (
	byteLevel   = `{"type": "ByteLevel", "add_prefix_space": false, "trim_offsets": true}`
	justBytes   = `{"type": "ByteLevel", "add_prefix_space": false, "trim_offsets": true, "use_regex": false}`
	normalFormC = `{"type": "NFC"}`
	oldLlama    = `{"type": "Sequence", "normalizers": [{"type": "Prepend", "prepend": "▁"},
		{"type": "Replace", "pattern": {"String": " "}, "content": "▁"}]}`
	newLlama = `{"type": "Metaspace", "replacement": "▁", "prepend_scheme": "first", "split": false}`
	fallback = `"byte_fallback": true, "fuse_unk": true, "unk_token": "<unk>",`
)

func beforeBytes(step, bytes string) string {
	return `{"type": "Sequence", "pretokenizers": [` + step + `, ` + bytes + `]}`
}

func splitBy(pattern string) string {
	split := fmt.Sprintf(`{"type": "Split", "pattern": {"Regex": %q}, "behavior": "Isolated", "invert": false}`, pattern)
	return beforeBytes(split, justBytes)
}

// A toy is a tiny tokenizer. Its first 256 ids are the bytes. Its added tokens follow its vocabulary, unless they are in it.
type toy struct {
	normalizer, preTokenizer, postProcessor, settings string
	added                                             []addedToken
}

func (y toy) vocabulary() (ids map[string]int32, merges []string) {
	var tokens []string
	if strings.Contains(y.preTokenizer, "ByteLevel") {
		for b := range 256 {
			tokens = append(tokens, string(byteLevelRune(byte(b))))
		}
		// Most of these cross a cut of some family's, and so show where it is.
		merges = strings.Split("Ġ Ġ,Ġ t,h e,Ġt he,a a,aa a,' s,' S,s a,S a,1 2,3 4,12 3,Ġ 12,"+
			"Ã ©,! Ċ,Ċ Ċ,! a,Ġ Ċ,a á,a ð,Â ł,Ġ Â", ",")
		tokens = append(tokens, "Ġwhole")
	} else {
		for b := range 256 {
			tokens = append(tokens, fmt.Sprintf("<0x%02X>", b))
		}
		merges = strings.Split("▁ t,h e,▁t he,▁ ▁,▁ a,▁the ▁a", ",")
		tokens = append(tokens, "<unk>", "<s>", "</s>", "▁", "a", "t", "h", "e", "é")
	}
	for _, merge := range merges {
		tokens = append(tokens, strings.ReplaceAll(merge, " ", ""))
	}
	ids = map[string]int32{}
	for id, token := range tokens {
		ids[token] = int32(id)
	}
	return ids, merges
}

func marshal[T map[string]int32 | []string | []addedToken](value T) string {
	data, err := json.Marshal(value, json.Deterministic(true))
	if err != nil {
		panic(err)
	}
	return string(data)
}

func (y toy) json() string {
	ids, merges := y.vocabulary()
	added, next := slices.Clone(y.added), int32(len(ids))
	for i := range added {
		id, ok := ids[added[i].Content]
		if !ok {
			id, next = next, next+1
		}
		added[i].ID = id
	}
	orNull := func(step string) string { return cmp.Or(step, "null") }
	return fmt.Sprintf(`{"added_tokens": %s, "normalizer": %s, "pre_tokenizer": %s, "post_processor": %s,
		"model": {"type": "BPE", %s "vocab": %s, "merges": %s}}`,
		marshal(added), orNull(y.normalizer), orNull(y.preTokenizer), orNull(y.postProcessor),
		y.settings, marshal(ids), marshal(merges))
}

func (y toy) files() files { return files{"tokenizer.json": y.json()} }

func toys() map[string]toy {
	separator := addedToken{Content: "<|endoftext|>", Special: true}
	llama := []addedToken{{Content: "<s>", Special: true}, {Content: "</s>", Special: true}, {Content: "<n>", Normalized: true}}
	return map[string]toy{
		"gpt2": {preTokenizer: byteLevel, added: []addedToken{separator}},
		"pythia": {normalizer: normalFormC, preTokenizer: byteLevel,
			added: []addedToken{separator, {Content: "   ", Normalized: true}, {Content: "  ", Normalized: true}}},
		"smollm2": {preTokenizer: beforeBytes(`{"type": "Digits", "individual_digits": true}`, byteLevel)},
		"numbers": {preTokenizer: beforeBytes(`{"type": "Digits", "individual_digits": false}`,
			strings.Replace(byteLevel, "false", "true", 1))},
		"qwen": {normalizer: normalFormC, preTokenizer: splitBy(qwenPattern),
			added: []addedToken{separator, {Content: "<think>"}}},
		"llama3":    {preTokenizer: splitBy(llama3Pattern), settings: `"ignore_merges": true,`},
		"old llama": {normalizer: oldLlama, settings: fallback, added: llama},
		"new llama": {preTokenizer: newLlama, settings: fallback, added: llama},
		"unknowns": {preTokenizer: `{"type": "Metaspace", "replacement": "▁", "add_prefix_space": true}`,
			settings: `"fuse_unk": true, "unk_token": "<unk>",`, added: llama},
		"flags": {normalizer: normalFormC, preTokenizer: byteLevel, added: []addedToken{
			separator, {Content: "<l>", LStrip: true}, {Content: "<r>", RStrip: true}, {Content: "word", SingleWord: true},
			{Content: "text"}, {Content: "ne\u0301", Normalized: true}, {Content: "ré"}, {Content: "\t", RStrip: true},
			{Content: "\r"},
		}},
	}
}

// encode checks that the pieces tile the text, and returns their ids and their parts of it.
func encode(tb testing.TB, t *Tokenizer, text string) (ids []int32, parts []string) {
	tb.Helper()
	pieces, err := t.AppendPieces(nil, text)
	require.NoError(tb, err)
	var end int32
	for _, p := range pieces {
		if p.Start != end || p.End < p.Start || p.ID < 0 || int(p.ID) >= t.Size() {
			tb.Fatalf("%+q has the piece %+v after offset %d", text, p, end)
		}
		ids, parts, end = append(ids, p.ID), append(parts, text[p.Start:p.End]), p.End
	}
	require.Equal(tb, len(text), int(end))
	return ids, parts
}
