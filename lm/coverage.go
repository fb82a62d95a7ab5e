package lm

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/corpus/sentencepiece"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/lm/internal/model"
)

// Coverage counts the words that some model could score only as "<unk>", which stands for all unknown
// words and so is likelier than most known ones. A "<unk>" in the text itself is not counted.
// Nor is the lone "▁" that SentencePiece puts before an unknown word, or half of any text would seem known.
type Coverage struct {
	Words, Unknown int
	// Examples are a few of the unknown words, from sentences that have little else.
	Examples []string
}

const maxExamples = 3

// Add counts another text.
func (c *Coverage) Add(more Coverage) {
	c.Words += more.Words
	c.Unknown += more.Unknown
	for _, word := range more.Examples {
		c.addExample(word)
	}
}

func (c *Coverage) addExample(word string) {
	if len(c.Examples) < maxExamples && !slices.Contains(c.Examples, word) {
		c.Examples = append(c.Examples, word)
	}
}

func (c *Coverage) isPoor() bool { return 2*c.Unknown > c.Words }

// Err returns an error if most words are unknown, since the scores then say nothing about the text.
func (c *Coverage) Err() error {
	if !c.isPoor() {
		return nil
	}
	quoted := make([]string, len(c.Examples))
	for i, word := range c.Examples {
		quoted[i] = strconv.Quote(word)
	}
	return option.Errorf("%s of the words, such as %s, are out of vocabulary and would all be scored as <unk>; "+
		"give the text the model's letter case and tokenisation, or use a model trained without %s or %s",
		fmt.Sprintf("%.0f%%", 100*float64(c.Unknown)/float64(c.Words)), strings.Join(quoted, ", "),
		option.Name("lm.TrainOptions.Vocab"), option.Name("lm.TrainOptions.VocabSize"))
}

func (m *Model) coverage(s *sentence) Coverage {
	c := Coverage{Words: s.words}
	isUnknown := func(k int) bool {
		asUnk := func(r model.Reading) bool { return len(r.Entries) > 0 && r.Entries[k].AsUnk }
		return s.oov[k] && slices.ContainsFunc(s.readings, asUnk) && !strings.EqualFold(s.Tokens[k].Word, corpus.Unknown)
	}
	for k := range s.Tokens {
		if isUnknown(k) {
			c.Unknown++
			if m.SplitsPieces() && k > 0 && s.Tokens[k-1].Word == sentencepiece.Space && !s.oov[k-1] {
				c.Words--
			}
		}
	}
	for k := 0; k < len(s.Tokens) && c.isPoor(); k++ {
		if isUnknown(k) {
			c.addExample(strings.Clone(s.Tokens[k].Text))
		}
	}
	return c
}

// UnknownCharge returns what Options.Comparable adds to the named model's score for each word that it takes for "<unk>".
// That is 0 for a model that has no such words.
func (m *Model) UnknownCharge(name Name) float64 {
	i := m.index(name)
	if i < 0 || m.usable() != nil {
		return 0
	}
	if m.SplitsPieces() && name == Ngram {
		return model.UnknownCharge
	}
	s := m.read(corpus.Sentence{Text: "qzxjvkwqzx"})
	defer m.scratch.Put(s)
	if entries := s.readings[i].Entries; len(entries) > 0 && entries[0].AsUnk {
		return model.UnknownCharge - entries[0].Spelled
	}
	return 0
}
