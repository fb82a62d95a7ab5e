package tokenizer

import (
	"io/fs"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const template = `{"type": "TemplateProcessing",
	"single": [{"SpecialToken": {"id": "<s>", "type_id": 0}}, {"Sequence": {"id": "A", "type_id": 0}}], "pair": [],
	"special_tokens": {"<s>": {"id": "<s>", "ids": [257], "tokens": ["<s>"]}}}`

func TestTexts(t *testing.T) {
	gpt2, llama := toys()["gpt2"].files().load(t), toys()["old llama"].files().load(t)
	assert.Equal(t, 281, gpt2.Size())
	for id, want := range map[int32]string{-1: "", 0: "\x00", 0xAD: "\xad", 260: " the", 280: "<|endoftext|>", 281: ""} {
		assert.Equal(t, want, gpt2.Text(id))
		assert.Equal(t, id == 280, gpt2.IsSpecial(id))
	}
	for id, want := range map[int32]string{10: "\n", 0xE2: "\xe2", 257: "<s>", 264: "é", 270: " the a", 271: " <n>"} {
		assert.Equal(t, want, llama.Text(id))
		assert.Equal(t, id == 257, llama.IsSpecial(id))
	}
}

func TestStartAndEnd(t *testing.T) {
	for _, c := range []struct {
		postProcessor, config string
		start, end            int32
	}{
		{"", `{}`, none, none},
		{byteLevel, `{"bos_token": null, "eos_token": "</s>"}`, none, 258},
		{"", `{"bos_token": {"__type": "AddedToken", "content": "</s>"}}`, 258, none},
		{template, `{"bos_token": "</s>", "eos_token": "</s>"}`, 257, 258},
		{`{"type": "Sequence", "processors": [` + byteLevel + `, ` + template + `]}`, `{}`, 257, none},
		{"", `{"eos_token": "<e>", "added_tokens_decoder": {"271": {"content": "<e>"}}}`, none, 271},
	} {
		tok := files{"tokenizer.json": toy{postProcessor: c.postProcessor}.json(), configName: c.config}.load(t)
		start, hasStart := tok.Start()
		end, hasEnd := tok.End()
		assert.Equal(t, [2]int32{c.start, c.end}, [2]int32{start, end}, c.config)
		assert.Equal(t, [2]bool{c.start != none, c.end != none}, [2]bool{hasStart, hasEnd}, c.config)
		assert.Equal(t, hasEnd, tok.IsSpecial(end))
	}
}

func TestOtherSpellingsOfTheFiles(t *testing.T) {
	const text = "the e\u0301 the 1234 a'Sa"
	for name, class := range map[string]string{"gpt2": "", "pythia": "GPTNeoXTokenizerFast", "qwen": "Qwen2Tokenizer"} {
		y := toys()[name]
		want, _ := encode(t, y.files().load(t), text)
		ids, merges := y.vocabulary()

		pairs := regexp.MustCompile(`"(.*?) (.*?)"`).ReplaceAllString(marshal(merges), `["$1", "$2"]`)
		got, _ := encode(t, files{"tokenizer.json": strings.Replace(y.json(), marshal(merges), pairs, 1)}.load(t), text)
		assert.Equal(t, want, got, name)

		got, _ = encode(t, files{
			"vocab.json": marshal(ids), "merges.txt": "#version: 0.2\r\n" + strings.Join(merges, "\r\n") + "\r\n",
			configName: `{"tokenizer_class": "` + class + `"}`,
		}.load(t), text)
		assert.Equal(t, want, got, name)
	}
	tok := files{"vocab.json": `{"#": 0, "##": 1, "<|endoftext|>": 2}`, "merges.txt": "# #"}.load(t)
	ids, _ := encode(t, tok, "###")
	assert.Equal(t, []int32{1, 0}, ids)
	assert.True(t, tok.IsSpecial(2))
}

func TestRefusals(t *testing.T) {
	only := func(content string) files { return files{"tokenizer.json": content} }
	changed := func(name, from, to string) files { return only(strings.Replace(toys()[name].json(), from, to, 1)) }
	post := func(from, to string) files { return toy{postProcessor: strings.Replace(template, from, to, 1)}.files() }
	for want, f := range map[string]files{
		`tokenizer.json: the model "Unigram" is not`: only(`{"model": {"type": "Unigram", "unk_id": 0, "vocab": [["a", -1]]}}`),

		`no type and no merges`:         only(`{"model": {"vocab": {"a": 0}}}`),
		`no vocabulary`:                 only(`{}`),
		`unexpected EOF`:                only(toy{}.json()[:999]),
		`model "WordPiece"`:             changed("gpt2", "BPE", "WordPiece"),
		`dropout`:                       toy{settings: `"dropout": 0.1,`}.files(),
		`continuing_subword_prefix`:     toy{settings: `"continuing_subword_prefix": "##",`}.files(),
		`end_of_word_suffix`:            toy{settings: `"end_of_word_suffix": "</w>",`}.files(),
		`model's setting "novel"`:       toy{settings: `"novel": 1,`}.files(),
		`unk_token "<u>"`:               toy{settings: `"unk_token": "<u>",`}.files(),
		`byte_fallback after ByteLevel`: toy{preTokenizer: byteLevel, settings: `"byte_fallback": true,`}.files(),
		`normaliser "Strip"`:            toy{normalizer: `{"type": "Strip", "strip_left": true}`}.files(),
		`Prepend with "_"`:              changed("old llama", "▁", "_"),
		`Replace of " +"`:               changed("old llama", `"String": " "`, `"Regex": " +"`),
		`pre-tokenizer "Punctuation"`:   changed("smollm2", "Digits", "Punctuation"),
		`Digits's setting "novel"`:      changed("smollm2", "individual_digits", "novel"),
		`"Metaspace" after ByteLevel`:   toy{preTokenizer: beforeBytes(byteLevel, newLlama)}.files(),
		"pattern `(a+)+b`":              toy{preTokenizer: splitBy("(a+)+b")}.files(),
		`behavior "Removed"`:            changed("qwen", "Isolated", "Removed"),
		`replacement "_"`:               changed("new llama", "▁", "_"),
		`prepend_scheme "last"`:         changed("new llama", "first", "last"),
		`post-processor "Roberta"`:      post("TemplateProcessing", "Roberta"),
		`several tokens first`:          post("[257]", "[257, 258]"),
		`first token is not in`:         post("[257]", "[999]"),
		`two tokens have the id 98`:     changed("gpt2", `"a":97`, `"a":98`),
		`the id -1`:                     changed("gpt2", `"a":97`, `"a":-1`),
		`the id 2000000000`:             changed("gpt2", `"a":97`, `"a":2000000000`),
		`the id 300, where 280 is due`:  changed("gpt2", `"id":280`, `"id":300`),
		`merge 3, of "h" and "a"`:       changed("gpt2", `"h e"`, `"h a"`),
		`tokenizer_config.json: `:       {"tokenizer.json": toy{}.json(), configName: `{"eos_token": 2}`},
		`"<e>", which is the eos_token`: {"tokenizer.json": toy{}.json(), configName: `{"eos_token": "<e>"}`},
		`tokenizer_class "BartTokenizer`: {"vocab.json": `{}`, "merges.txt": "",
			configName: `{"tokenizer_class": "BartTokenizer"}`},
		`vocab.json and merges.txt; `: {"vocab.json": `{"a": 0}`},
	} {
		tok, err := Load(f.read)
		assert.ErrorContains(t, err, want)
		assert.Nil(t, tok, want)
	}
}

func TestAFailedReadIsNotAMissingFile(t *testing.T) {
	for _, failing := range []string{configName, "tokenizer.json", "vocab.json", "merges.txt"} {
		_, err := Load(func(name string) ([]byte, error) {
			if name == failing {
				return nil, fs.ErrPermission
			}
			return files{"vocab.json": `{"a": 0}`, "merges.txt": ""}.read(name)
		})
		require.ErrorIs(t, err, fs.ErrPermission, failing)
	}
}

// Whatever loads must tile any text, or refuse it.
func FuzzLoad(f *testing.F) {
	const text = " the  a\te\u0301 <s>12's\xff"
	for _, y := range toys() {
		// A small vocabulary leaves the fuzzer its time for the steps.
		steps := regexp.MustCompile(`(?s)"normalizer".*"post_processor": null,`).FindString(y.json())
		f.Add(`{"added_tokens": [{"id": 4, "content": " a", "lstrip": true, "rstrip": true, "normalized": true}], `+steps+
			`"model": {"unk_token": "?", "vocab": {"?": 0, "h": 1, "e": 2, "he": 3}, "merges": [["h", "e"]]}}`,
			"", `{"eos_token": "?"}`, text)
	}
	f.Add(`{"a": 0, "aa": 1}`, "#version\na a\n", `{"added_tokens_decoder": {"2": {"content": "b"}}}`, "aaab")
	f.Fuzz(func(t *testing.T, main, merges, config, text string) {
		model := files{"tokenizer.json": main, configName: config}
		if merges != "" {
			model = files{"vocab.json": main, "merges.txt": merges, configName: config}
		}
		tok, err := Load(model.read)
		if err != nil {
			return
		}
		if _, err := tok.AppendPieces(nil, text); err == nil {
			ids, _ := encode(t, tok, text)
			for _, id := range ids {
				require.NotEmpty(t, tok.Text(id))
			}
		}
	})
}
