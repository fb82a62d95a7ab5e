// Package ngram estimates, reads, writes, mixes, prunes and scores back-off n-gram models.
//
// A [Counter] estimates an interpolated modified Kneser-Ney model from
// sentences. [Open] loads an ARPA file that any toolkit made, or maps a file
// from [Model.WriteCompiled] or KenLM's build_binary. Either way, [Model.LogProb] scores a sentence, and
// [Model.Next] a word at a time.
//
// Under internal, vocab numbers the words, trie holds the tables and the compiled format, arpa is the text
// format, kenlm reads KenLM's binaries, kneserney and spill estimate, and backoff mixes and prunes.
// Each opens with its method and cost.
package ngram

import (
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/chartlm/chartlm/ngram/internal/kenlm"
	"github.com/chartlm/chartlm/ngram/internal/trie"
	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

// MaxOrder is the highest order: above what character models use.
const MaxOrder = 32

// WordID numbers the words of one Model.
type WordID uint32

// Model is a back-off n-gram model. It never changes and is safe for concurrent
// use. The zero Model is good only for [Model.UnmarshalBinary].
type Model struct {
	trie     *trie.Trie
	binary   *kenlm.Model // in place of trie
	finite   bool
	name     string // of its file, for messages
	mapped   *mappedFile
	warnings []string

	verifyOnce sync.Once
}

var errEmpty = errors.New("the n-gram model is empty")

// Order returns the length of the longest n-gram.
func (m *Model) Order() int {
	if m.tables() == nil {
		return 0
	}
	return m.tables().Order()
}

// Counts returns the number of n-grams of each order, from 1.
func (m *Model) Counts() []int {
	if m.tables() == nil {
		return []int{}
	}
	return m.tables().Counts()
}

// Warnings returns what was odd about the training text or the ARPA file.
func (m *Model) Warnings() []string { return slices.Clone(m.warnings) }

// Words returns the vocabulary in id order, with "<unk>", "<s>" and "</s>".
// It is empty if [Model.CheckWords] gives an error.
func (m *Model) Words() []string {
	if m.binary != nil {
		return m.binary.Words()
	}
	return m.trie.Vocab().Words()
}

// CheckWords returns an error for a KenLM binary that can look its words up but not list them.
func (m *Model) CheckWords() error {
	if m.binary == nil {
		return nil
	}
	return withName(m.name, m.binary.CheckWords())
}

// KenLMStructure names the structure of a KenLM binary, such as "probing". For other models it is empty.
func (m *Model) KenLMStructure() string {
	if m.binary == nil {
		return ""
	}
	return m.binary.Structure()
}

// ID returns the id of word and true, or that of "<unk>" and false. The
// sentence markers count as unknown: inside a sentence they are not words.
func (m *Model) ID(word string) (WordID, bool) {
	if id := m.lookUp(word); id >= vocab.FirstWord {
		return WordID(id), true
	}
	return WordID(vocab.Unknown), false
}

// Close unmaps the model's file, if it has one. The model must not be in use, then or afterwards.
// Without Close, a file stays mapped until the process ends.
func (m *Model) Close() error {
	if m == nil || m.mapped == nil {
		return nil
	}
	mapped := m.mapped
	m.trie, m.binary, m.mapped = nil, nil, nil
	return mapped.close()
}

// natural converts from log10. The explicit rounding forbids a fused
// multiply-add, which would make sums depend on the processor.
func natural(log10 float64) float64 { return float64(log10 * math.Ln10) }
