package kenlm

import (
	"bytes"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

// Lookup is that of trie.Trie.
func (m *Model) Lookup(word string) (uint32, bool) {
	var room [48]byte
	var id [1]uint32
	m.lookUpAll([]uint64{murmur(append(room[:0], word...))}, id[:])
	return id[0], id[0] != vocab.Unknown || word == corpus.Unknown
}

// Split is that of trie.Trie.
func (m *Model) Split(s *vocab.Splitter, lines []string) (ids []uint32, ends []int) {
	return s.SplitWith(lines, func(text []byte, edges []int, ids []uint32) {
		var hashes [vocab.LookupBatch]uint64
		for i := range ids {
			hashes[i] = murmur(text[edges[2*i]:edges[2*i+1]])
		}
		m.lookUpAll(hashes[:len(ids)], ids)
	})
}

func (m *Model) lookUpAll(hashes []uint64, ids []uint32) {
	if err := m.vocab.lookUpAll(hashes, ids); err != nil {
		m.fail(err)
		clear(ids)
	}
	for i, id := range ids {
		if id == 0 && !m.Exact {
			id = m.composed()[hashes[i]]
		}
		ids[i] = m.vocab.outerID(id)
	}
}

// CheckWords returns an error if the file lacks the text of its words.
func (m *Model) CheckWords() error {
	if m.vocab.text == nil {
		return errNoWords
	}
	return nil
}

// Words returns every word in id order, if the file has their text.
func (m *Model) Words() []string {
	v := &m.vocab
	if v.text == nil {
		return nil
	}
	words := append(make([]string, 0, v.known), corpus.Unknown, vocab.StartWord, vocab.EndWord)
	for id, word := range strings.Split(string(v.text[:len(v.text)-1]), "\x00") {
		if !slices.Contains(v.special[:], uint32(id)) {
			words = append(words, word)
		}
	}
	return words
}

// composedForms maps the hash of each word's composed form (NFC) to its id, where that form is not the word itself.
// Text is composed when it is read, so such words could not be found otherwise.
func (v *vocabulary) composedForms() map[uint64]uint32 {
	forms, id := map[uint64]uint32{}, uint32(0)
	for rest := v.text; ; id++ {
		plain := norm.NFC.QuickSpan(rest)
		if plain == len(rest) {
			return forms
		}
		id += uint32(bytes.Count(rest[:plain], []byte{0}))
		rest = rest[bytes.LastIndexByte(rest[:plain], 0)+1:]
		var word []byte
		if word, rest, _ = bytes.Cut(rest, []byte{0}); !norm.NFC.IsNormal(word) && id < v.size {
			forms[murmur(norm.NFC.Bytes(word))] = id
		}
	}
}
