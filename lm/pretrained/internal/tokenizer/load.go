package tokenizer

// Reading a tokenizer's files, and putting its steps together.

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

const (
	configName = "tokenizer_config.json"
	remedy     = "; the file is damaged, so fetch or export it again"
)

// tokenizerFile is tokenizer.json.
type tokenizerFile struct {
	AddedTokens   []addedToken `json:"added_tokens"`
	Normalizer    *stepFile    `json:"normalizer"`
	PreTokenizer  *stepFile    `json:"pre_tokenizer"`
	PostProcessor *stepFile    `json:"post_processor"`
	Model         modelFile    `json:"model"`
}

// configFile is tokenizer_config.json.
type configFile struct {
	Class          string               `json:"tokenizer_class"`
	AddPrefixSpace bool                 `json:"add_prefix_space"`
	AddedTokens    map[int32]addedToken `json:"added_tokens_decoder"`
	Start          tokenName            `json:"bos_token"`
	End            tokenName            `json:"eos_token"`
}

// A tokenName is written as a string, or as an added token.
type tokenName string

func (n *tokenName) UnmarshalJSON(data []byte) error {
	if jsontext.Value(data).Kind() != '{' {
		return json.Unmarshal(data, (*string)(n))
	}
	var token addedToken
	err := json.Unmarshal(data, &token)
	*n = tokenName(token.Content)
	return err
}

// Load reads tokenizer.json, or else vocab.json and merges.txt; and
// tokenizer_config.json if there is one. Read returns an error that is
// fs.ErrNotExist for a file that the model lacks.
func Load(read func(name string) ([]byte, error)) (*Tokenizer, error) {
	var config configFile
	if err := readJSON(read, configName, &config); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var file tokenizerFile
	name := "tokenizer.json"
	err := readJSON(read, name, &file)
	if errors.Is(err, fs.ErrNotExist) {
		name = "vocab.json and merges.txt"
		err = file.readVocabAndMerges(read, config)
	}
	if err != nil {
		return nil, err
	}
	t, err := file.build(config)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return t, nil
}

func readJSON[T tokenizerFile | configFile | vocabulary](read func(string) ([]byte, error), name string, into *T) error {
	data, err := read(name)
	if err != nil {
		return err
	}
	// The search for duplicates would hash the vocabulary twice.
	if err := json.Unmarshal(data, into, jsontext.AllowDuplicateNames(true)); err != nil {
		return fmt.Errorf("%s: %w"+remedy, name, err)
	}
	return nil
}

// readVocabAndMerges reads the older form, whose steps follow from the tokenizer's class.
func (f *tokenizerFile) readVocabAndMerges(read func(string) ([]byte, error), config configFile) error {
	var merges []byte
	err := readJSON(read, "vocab.json", &f.Model.Vocab)
	if err == nil {
		merges, err = read("merges.txt")
	}
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("the model needs tokenizer.json, or vocab.json and merges.txt; "+
			"save_pretrained in transformers writes the first: %w", err)
	} else if err != nil {
		return err
	}
	for line := range strings.Lines(string(merges)) {
		if line = strings.TrimRight(line, "\r\n"); line != "" && !strings.HasPrefix(line, "#version") {
			f.Model.Merges = append(f.Model.Merges, splitMerge(line))
		}
	}
	f.PreTokenizer = &stepFile{Type: "ByteLevel", AddPrefixSpace: &config.AddPrefixSpace}
	switch strings.TrimSuffix(config.Class, "Fast") {
	case "", "GPT2Tokenizer": // GPT-2's own files name no class
	case "GPTNeoXTokenizer":
		f.Normalizer = &stepFile{Type: "NFC"}
	case "Qwen2Tokenizer":
		split := stepFile{Type: "Split", Behavior: "Isolated"}
		split.Pattern.Regex, f.PreTokenizer.UseRegex = qwenPattern, new(false)
		f.Normalizer = &stepFile{Type: "NFC"}
		f.PreTokenizer = &stepFile{Type: "Sequence", PreTokenizers: []stepFile{split, *f.PreTokenizer}}
	default:
		return fmt.Errorf("%s: %w", configName, unsupported("the tokenizer_class %q without a tokenizer.json", config.Class))
	}
	// These classes all take it to be special.
	const separator = "<|endoftext|>"
	if id, ok := f.Model.Vocab.ids[separator]; ok {
		f.AddedTokens = []addedToken{{ID: id, Content: separator, Special: true}}
	}
	return nil
}

func (f *tokenizerFile) build(config configFile) (*Tokenizer, error) {
	b := builder{Tokenizer: &Tokenizer{added: map[int32]addedToken{}, fallback: f.Model.ByteFallback, start: none, end: none}}
	if err := cmp.Or(f.Model.check(), f.Normalizer.each(b.addNormaliser), f.PreTokenizer.each(b.addPreTokenizer)); err != nil {
		return nil, err
	}
	var err error
	if b.tokens, err = f.Model.Vocab.byID(); err != nil {
		return nil, err
	}
	model, err := f.Model.build(b.byteLevel)
	if err != nil {
		return nil, err
	}
	for _, id := range slices.Sorted(maps.Keys(config.AddedTokens)) {
		token := config.AddedTokens[id]
		token.ID = id
		f.AddedTokens = append(f.AddedTokens, token)
	}
	raw, normalised, err := b.addTokens(f.AddedTokens, model.ids, config)
	if err = cmp.Or(err, f.PostProcessor.each(b.addPostProcessor)); err != nil {
		return nil, err
	}
	start, startErr := b.named(config.Start, "bos_token")
	end, endErr := b.named(config.End, "eos_token")
	if err := cmp.Or(startErr, endErr); err != nil {
		return nil, err
	}
	if b.start == none {
		b.start = start
	}
	b.end = end

	steps := []step{raw.step}
	for _, n := range b.normalisers {
		steps = append(steps, n.step)
	}
	b.encode = model.encode
	for _, s := range slices.Backward(slices.Concat(steps, []step{normalised.step}, b.preTokenizers)) {
		b.encode = s(b.encode)
	}
	return b.Tokenizer, nil
}

// addTokens returns the added tokens to seek before and after normalising. Of two entries for a token, the first counts.
func (b *builder) addTokens(tokens []addedToken, ids map[string]int32, config configFile) (raw, normalised *trie, err error) {
	raw, normalised = newTrie(), newTrie()
	for _, token := range tokens {
		if token.Content == "" || b.added[token.ID].Content == token.Content {
			continue
		}
		// Other readers number added tokens themselves, so a file that numbers them otherwise has two meanings.
		id, ok := ids[token.Content]
		if !ok {
			id, b.tokens = int32(len(b.tokens)), append(b.tokens, token.Content)
		}
		if token.ID != id {
			return nil, nil, fmt.Errorf("the added token %q has the id %d, where %d is due"+remedy, token.Content, token.ID, id)
		}
		token.Special = token.Special || tokenName(token.Content) == config.Start || tokenName(token.Content) == config.End
		token.text = token.Content
		b.added[id] = token
		if !token.Normalized {
			raw.add(token)
			continue
		}
		for _, normalise := range b.normalisers {
			token.text, _ = normalise(token.text, opening)
		}
		if normalised.add(token); !token.Special {
			b.added[id] = token
		}
	}
	return raw, normalised, nil
}

// named returns the token that a setting names, and makes it special.
func (b *builder) named(name tokenName, setting string) (int32, error) {
	if name == "" {
		return none, nil
	}
	id := int32(slices.Index(b.tokens, string(name)))
	if id == none {
		return none, fmt.Errorf("there is no token %q, which is the %s of %s; use files of one model", name, setting, configName)
	}
	b.added[id] = addedToken{ID: id, Content: string(name), Special: true, text: string(name)}
	return id, nil
}
