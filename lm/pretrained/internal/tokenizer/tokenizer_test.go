package tokenizer

import (
	"math/rand/v2"
	"os"
	"path"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/go-json-experiment/json"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"golang.org/x/text/unicode/norm"

	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/lm/pretrained/internal/hub"
)

// The ids are those of tokenizers 0.23.3, with encode_special_tokens.
func TestIDsArePythons(t *testing.T) {
	for _, c := range []struct {
		toy, text string
		want      []int32
	}{
		{"gpt2", "", nil},
		{"gpt2", "aaaaa the", []int32{261, 262, 260}},
		{"gpt2", "a'sa a'Sa", []int32{97, 263, 97, 32, 97, 39, 266}},
		{"gpt2", "  the   the  ", []int32{32, 260, 257, 260, 257}},
		{"gpt2", "1234 12", []int32{267, 268, 270}},
		{"gpt2", "!\n\n!a \n a", []int32{33, 10, 10, 33, 97, 275, 32, 97}},
		{"gpt2", "a<|endoftext|>", []int32{97, 60, 124, 101, 110, 100, 111, 102, 116, 101, 120, 116, 124, 62}},
		{"gpt2", " \u00a0a \u0085a", []int32{32, 278, 97, 32, 194, 133, 97}},
		{"gpt2", "a\u1c89 a\u1c8b", []int32{276, 178, 137, 32, 97, 225, 178, 139}},
		{"gpt2", "a\U000105c0 a\U00010940", []int32{277, 144, 151, 128, 32, 97, 240, 144, 165, 128}},
		{"gpt2", "é e\u0301", []int32{271, 32, 101, 204, 129}},
		{"pythia", "a     the  a", []int32{97, 281, 282, 116, 259, 282, 97}},
		{"pythia", "é e\u0301 \u212b", []int32{271, 32, 271, 32, 195, 133}},
		{"pythia", "a\u0307\u0323 \u1100\u1161\u11a8", []int32{225, 186, 161, 204, 135, 32, 234, 176, 129}},
		{"pythia", "a\u0898\u0323 \U00011935\U00011930",
			[]int32{97, 224, 162, 152, 204, 163, 32, 240, 145, 164, 181, 240, 145, 164, 176}},
		{"smollm2", "a  12", []int32{97, 257, 49, 50}},
		{"smollm2", "1234 ²", []int32{49, 50, 51, 52, 32, 194, 178}},
		{"smollm2", "  \U00011de0  \U00011dea", []int32{257, 240, 145, 183, 160, 32, 32, 240, 145, 183, 170}},
		{"numbers", "the", []int32{260}},
		{"numbers", "the1234 the", []int32{260, 270, 268, 260}},
		{"numbers", " the", []int32{260}},
		{"qwen", "a'sa a'Sa", []int32{97, 263, 97, 32, 97, 264, 97}},
		{"qwen", "  the   the  ", []int32{32, 260, 257, 260, 257}},
		{"qwen", "1234 12", []int32{49, 50, 51, 52, 32, 49, 50}},
		{"qwen", "!\n\n!a \n a", []int32{272, 10, 274, 275, 32, 97}},
		{"qwen", "<think>e\u0301<|endoftext|>",
			[]int32{281, 271, 60, 124, 101, 110, 100, 111, 102, 116, 101, 120, 116, 124, 62}},
		{"qwen", "a'ſ\u1c89", []int32{97, 39, 197, 191, 225, 178, 137}},
		{"qwen", "\na\r\n  a", []int32{10, 97, 13, 10, 32, 32, 97}},
		{"llama3", "a'sa a'Sa", []int32{97, 263, 97, 32, 97, 264, 97}},
		{"llama3", "  the   the  ", []int32{32, 260, 257, 260, 257}},
		{"llama3", "1234 12", []int32{269, 52, 32, 267}},
		{"llama3", "!\n\n!a \n a", []int32{272, 10, 274, 275, 32, 97}},
		{"llama3", "1231234", []int32{269, 269, 52}},
		{"llama3", " whole wholes", []int32{256, 32, 119, 104, 111, 108, 101, 115}},
		{"old llama", "the a", []int32{270}},
		{"old llama", " the", []int32{259, 267}},
		{"old llama", "▁the", []int32{259, 267}},
		{"old llama", "é\n€", []int32{259, 264, 10, 226, 130, 172}},
		{"old llama", "<s>a", []int32{259, 60, 115, 62, 260}},
		{"old llama", "a <n>a<n>", []int32{269, 271, 260, 60, 110, 62}},
		{"new llama", "the a", []int32{270}},
		{"new llama", " the", []int32{267}},
		{"new llama", "▁the", []int32{267}},
		{"new llama", "é\n€", []int32{259, 264, 10, 226, 130, 172}},
		{"new llama", "<s>a", []int32{259, 60, 115, 62, 260}},
		{"new llama", "a <n>a<n>", []int32{269, 259, 271, 260, 271}},
		{"unknowns", "the a", []int32{267, 269}},
		{"unknowns", "a€€a?", []int32{269, 256, 260, 256}},
		{"unknowns", "<n>the", []int32{271, 267}},
		{"flags", "a  <l>  a", []int32{97, 281, 32, 32, 97}},
		{"flags", "a  <r>  a", []int32{97, 257, 282, 97}},
		{"flags", "<r> <l>", []int32{282, 281}},
		{"flags", "word words _word word\u0301 word²",
			[]int32{283, 32, 119, 111, 114, 100, 115, 32, 95, 119, 111, 114, 100, 32, 119, 111, 114, 100,
				204, 129, 32, 283, 194, 178}},
		{"flags", "text<|endoftext|>", []int32{284, 60, 124, 101, 110, 100, 111, 102, 116, 101, 120, 116, 124, 62}},
		{"flags", "né ne\u0301 ré re\u0301", []int32{285, 32, 285, 32, 286, 32, 114, 271}},
		{"flags", "a\t \t a", []int32{97, 287, 287, 97}},
		{"flags", "<r>\r\n a", []int32{282, 288, 10, 32, 97}},
	} {
		ids, _ := encode(t, toys()[c.toy].files().load(t), c.text)
		assert.Equal(t, c.want, ids, "%s: %+q", c.toy, c.text)
	}
}

// Once b has merged with c, the rank of "a b" must not pass to "a bc".
func TestASpoiltMergeLosesItsTurn(t *testing.T) {
	ids, _ := encode(t, files{
		"vocab.json": `{"a": 0, "b": 1, "c": 2, "d": 3, "bc": 4, "ab": 5, "bcd": 6, "abc": 7}`,
		"merges.txt": "b c\na b\nbc d\na bc\n",
	}.load(t), "abcd")
	assert.Equal(t, []int32{0, 6}, ids)
}

// The ids in testdata/sentences.json are those of tokenizers 0.23.3, with encode_special_tokens.
func TestRealTokenizers(t *testing.T) {
	testenv.Data(t, ".")
	data, err := os.ReadFile("testdata/sentences.json")
	require.NoError(t, err)
	var sentences []struct {
		Text string             `json:"text"`
		IDs  map[string][]int32 `json:"ids"`
	}
	require.NoError(t, json.Unmarshal(data, &sentences))
	require.NotEmpty(t, sentences)
	for model, size := range map[string]int{
		"openai-community/gpt2": 50257, "HuggingFaceTB/SmolLM2-135M": 49152, "EleutherAI/pythia-70m": 50277,
	} {
		repo, err := hub.Open(t.Context(), model, hub.Options{})
		require.NoError(t, err)
		tok, err := Load(func(name string) ([]byte, error) {
			file, err := repo.File(t.Context(), name)
			if err != nil {
				return nil, err
			}
			return os.ReadFile(file)
		})
		require.NoError(t, err)
		assert.Equal(t, size, tok.Size())
		for _, s := range sentences {
			ids, _ := encode(t, tok, s.Text)
			assert.Equal(t, s.IDs[path.Base(model)], ids, "%s: %+q", model, s.Text)
		}
	}
}

func TestOffsets(t *testing.T) {
	for _, c := range []struct{ toy, text, want string }{
		{"gpt2", "a the é€", "a| the| |é|\xe2|\x82|\xac"},
		{"pythia", "e\u0301 the\u0301€", "e\u0301| t|h|e\u0301|\xe2|\x82|\xac"},
		{"pythia", "\u212ba", "|\u212b|a"},
		{"numbers", "the1", "the||1"},
		{"old llama", "e the€", "|e| the|\xe2|\x82|\xac"},
		{"old llama", "a <n>", "a| <n>"},
		{"new llama", "the  e", "the|  |e"},
		{"unknowns", "a€€a", "a|€€|a"},
		{"flags", "a  <l><r>  a", "a|  <l>|<r>  |a"},
	} {
		_, parts := encode(t, toys()[c.toy].files().load(t), c.text)
		assert.Equal(t, c.want, strings.Join(parts, "|"), c.toy)
	}
}

func randomText(r *rand.Rand) string {
	atoms := strings.Split(" , ,\n,\t,\u00a0,the,a,e,'s,',12,!,▁,é,\u0301,\u0323,\u1100,\u1161,😀,"+
		"\xff,\xe2\x82,<l>,<r>,<n>,<s>,word", ",")
	var text strings.Builder
	for range r.IntN(12) {
		text.WriteString(atoms[r.IntN(len(atoms))])
	}
	return text.String()
}

func TestPiecesSpellAnyText(t *testing.T) {
	blanks := strings.NewReplacer(metaspace, " ")
	for name, toy := range toys() {
		tok, r := toy.files().load(t), rand.New(rand.NewPCG(1, 2))
		for range 1000 {
			text := randomText(r)
			ids, parts := encode(t, tok, text)
			texts := make([]string, len(ids))
			for i, id := range ids {
				texts[i] = tok.Text(id)
				require.False(t, tok.IsSpecial(id), "%s: %+q", name, text)
			}
			switch spelt := strings.Join(texts, ""); name {
			case "gpt2", "smollm2", "llama3":
				require.True(t, slices.Equal(parts, texts), "%s: %+q", name, text)
			case "pythia", "qwen":
				if utf8.ValidString(text) {
					require.Equal(t, norm.NFC.String(text), spelt, name)
				}
			case "new llama":
				require.Equal(t, strings.TrimPrefix(blanks.Replace(text), " "), strings.TrimPrefix(spelt, " "))
			}
		}
	}
}

func TestNFCAddsNothingToManyMarks(t *testing.T) {
	got, _ := nfc("e"+strings.Repeat("\u0301", 40)+"\u0323", opening)
	assert.Equal(t, "\u1eb9"+strings.Repeat("\u0301", 40), got)
}

func TestMissingByte(t *testing.T) {
	without := func(y toy) *Tokenizer {
		return files{"tokenizer.json": strings.Replace(y.json(), `"ñ":241,`, "", 1)}.load(t)
	}
	kept := []Piece{{ID: 7}}
	pieces, err := without(toy{preTokenizer: byteLevel}).AppendPieces(kept, "the \U00040000")
	require.ErrorContains(t, err, "U+40000")
	assert.Equal(t, kept, pieces)

	ids, _ := encode(t, without(toy{preTokenizer: byteLevel, settings: `"unk_token": "?",`}), "\U00040000")
	assert.Equal(t, []int32{'?', 0x80, 0x80, 0x80}, ids)

	_, err = toy{preTokenizer: newLlama}.files().load(t).AppendPieces(nil, "a€")
	assert.ErrorContains(t, err, `"€" (U+20AC)`)
}

func TestAppendsFromManyGoroutines(t *testing.T) {
	tok := toys()["qwen"].files().load(t)
	const text = "the e\u0301 <think> the"
	alone, err := tok.AppendPieces(nil, text)
	require.NoError(t, err)
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			twice, err := tok.AppendPieces(slices.Clone(alone), text)
			assert.NoError(t, err)
			assert.Equal(t, slices.Concat(alone, alone), twice)
		})
	}
	group.Wait()
}

// Each takes some hundredths of a second. In quadratic time it would take minutes.
func TestLongRuns(t *testing.T) {
	for _, c := range [][2]string{
		{"gpt2", "a"}, {"llama3", " "}, {"llama3", "1"}, {"old llama", " the a"}, {"pythia", "\u0301\u0323"}, {"flags", "\t"},
	} {
		tok, start := toys()[c[0]].files().load(t), time.Now()
		encode(t, tok, strings.Repeat(c[1], 300_000/len(c[1])))
		assert.Less(t, time.Since(start), 20*time.Second, "%+q", c)
	}
}
