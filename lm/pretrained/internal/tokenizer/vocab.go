package tokenizer

// Reading the vocabulary and the merges. They are nearly all of the file, so they are read token by token.

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// modelFile is the model of tokenizer.json.
type modelFile struct {
	Type         string        `json:"type"`
	Vocab        vocabulary    `json:"vocab"`
	Merges       mergeList     `json:"merges"`
	Unknown      string        `json:"unk_token"`
	FuseUnknown  bool          `json:"fuse_unk"`
	ByteFallback bool          `json:"byte_fallback"`
	IgnoreMerges bool          `json:"ignore_merges"`
	Dropout      float64       `json:"dropout"`
	Prefix       string        `json:"continuing_subword_prefix"`
	Suffix       string        `json:"end_of_word_suffix"`
	Others       otherSettings `json:",embed"`
}

type vocabulary struct{ ids map[string]int32 }

// UnmarshalJSONFrom passes over a unigram model's list, so that the model is refused by its name.
func (v *vocabulary) UnmarshalJSONFrom(d *jsontext.Decoder) error {
	if d.PeekKind() == '[' {
		return d.SkipValue()
	}
	return json.UnmarshalDecode(d, &v.ids)
}

// byID lists the tokens, with "" for an id that none has.
func (v vocabulary) byID() ([]string, error) {
	const maxGaps = 1 << 16
	tokens := make([]string, len(v.ids))
	for token, id := range v.ids {
		if id < 0 || int(id) >= len(v.ids)+maxGaps {
			return nil, fmt.Errorf("the token %q has the id %d, among %d tokens"+remedy, token, id, len(v.ids))
		}
		if missing := int(id) + 1 - len(tokens); missing > 0 {
			tokens = append(tokens, make([]string, missing)...)
		}
		if tokens[id] != "" {
			return nil, fmt.Errorf("two tokens have the id %d"+remedy, id)
		}
		tokens[id] = token
	}
	return tokens, nil
}

// A mergeList is in order of rank.
type mergeList [][2]string

func splitMerge(line string) [2]string {
	left, right, _ := strings.Cut(line, " ")
	return [2]string{left, right}
}

// UnmarshalJSONFrom reads merges that are written as "a b" or as ["a", "b"].
func (m *mergeList) UnmarshalJSONFrom(d *jsontext.Decoder) error {
	if open, err := d.ReadToken(); err != nil || open.Kind() != '[' {
		return cmp.Or(err, errors.New("the merges are not a list"))
	}
	var both [2]string
	for d.PeekKind() != ']' {
		if d.PeekKind() == '"' {
			line, err := d.ReadToken()
			if err != nil {
				return err
			}
			both = splitMerge(line.String())
		} else if err := json.UnmarshalDecode(d, &both); err != nil {
			return err
		}
		*m = append(*m, both)
	}
	_, err := d.ReadToken()
	return err
}

func (m *modelFile) check() error {
	switch {
	case m.Type != "BPE" && m.Type != "": // early files name no type
		return unsupported("the model %q", m.Type)
	case m.Dropout != 0:
		return unsupported("the model's dropout")
	case m.Prefix != "":
		return unsupported("the model's continuing_subword_prefix")
	case m.Suffix != "":
		return unsupported("the model's end_of_word_suffix")
	case len(m.Others) > 0:
		return m.Others.refuse("the model")
	case len(m.Vocab.ids) == 0:
		return errors.New("there is no vocabulary" + remedy)
	case m.Type == "" && m.Merges == nil:
		return unsupported("a model with no type and no merges")
	}
	return nil
}

func (m *modelFile) build(byteLevel bool) (*bpe, error) {
	if byteLevel && m.ByteFallback {
		return nil, unsupported("byte_fallback after ByteLevel")
	}
	b := &bpe{
		ids: m.Vocab.ids, merges: make(map[uint64]merge, len(m.Merges)), unknown: none,
		byteLevel: byteLevel, fuseUnknown: m.FuseUnknown, ignoreMerges: m.IgnoreMerges,
	}
	idOf := func(token string) int32 {
		if id, ok := b.ids[token]; ok {
			return id
		}
		return none
	}
	if m.Unknown != "" {
		if b.unknown = idOf(m.Unknown); b.unknown == none {
			return nil, fmt.Errorf("the unk_token %q is not in the vocabulary"+remedy, m.Unknown)
		}
	}
	for i := range b.bytes {
		b.bytes[i] = none
		if byteLevel {
			b.bytes[i] = idOf(string(byteLevelRune(byte(i))))
		} else if m.ByteFallback {
			b.bytes[i] = idOf(fmt.Sprintf("<0x%02X>", i))
		}
	}
	for rank, both := range m.Merges {
		left, right, id := idOf(both[0]), idOf(both[1]), idOf(both[0]+both[1])
		if left == none || right == none || id == none {
			return nil, fmt.Errorf("merge %d, of %q and %q, needs a token that the vocabulary lacks"+remedy,
				rank+1, both[0], both[1])
		}
		b.merges[pair(left, right)] = merge{int32(rank), id}
	}
	return b, nil
}
