package lm

import (
	"math"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/lm/internal/spelling"
)

// Info says how a model was trained and stored. It is zero where there is only a grammar or an ARPA file.
type Info struct {
	// Models lists all that were trained, whether or not they were loaded.
	Models []Name
	// Sentences and Words count the treebank, and TextWords the extra text, after normalising.
	Sentences, Words, TextWords int
	VocabSize                   int
	Order                       int
	Verbatim, OpenVocab         bool
	// Format and Checksum are those of the file, and zero for a model that was not read from one.
	Format   int
	Checksum uint64
}

// Info describes the trained part of m.
func (m *Model) Info() Info { return m.info }

func (t *trainer) describe(trees []*corpus.Tree) Info {
	info := Info{Models: t.Models, Sentences: len(trees), VocabSize: t.lexicon.vocab.Len(), Order: t.Order, Verbatim: t.Verbatim}
	if info.OpenVocab = t.OpenVocab; t.OpenVocab {
		info.VocabSize = 1 + t.lexicon.spelling.Remembered() + len(slices.DeleteFunc(t.lexicon.words(), spelling.IsClass))
	}
	for _, tree := range trees {
		info.Words += len(tree.Leaves())
	}
	for _, id := range t.text.ids {
		if id != endOfSentence {
			info.TextWords++
		}
	}
	return info
}

// storedInfo is the part of Info that a file's other sections do not give.
type storedInfo Info

func (i *storedInfo) counts() []*int {
	return []*int{&i.Sentences, &i.Words, &i.TextWords, &i.VocabSize, &i.Order}
}

// MarshalBinary encodes the description.
func (i *storedInfo) MarshalBinary() ([]byte, error) {
	var w wire.Writer
	for _, count := range i.counts() {
		w.Int(*count)
	}
	w.Bool(i.Verbatim)
	return w.Data(), nil
}

// UnmarshalBinary decodes what MarshalBinary wrote.
func (i *storedInfo) UnmarshalBinary(data []byte) error {
	r := wire.NewReader(data)
	for _, count := range i.counts() {
		*count = r.Int(0, math.MaxInt)
	}
	i.Verbatim = r.Bool()
	return r.Close()
}
