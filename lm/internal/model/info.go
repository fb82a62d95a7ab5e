package model

import (
	"math"

	"github.com/chartlm/chartlm/internal/wire"
)

// Info says how a model was trained and stored. It is zero where there is only a grammar or an ARPA file.
type Info struct {
	// Models lists all that were trained, whether or not they were loaded.
	Models []Name
	// Sentences and Words count the treebank, and TextWords the plain text, after normalising.
	Sentences, Words, TextWords int
	// SelfTrained says that every model learnt from the text beside the treebank, and the
	// grammar models from up to ParsedSentences trees that a parser made, with ParsedWords words.
	SelfTrained                  bool
	ParsedSentences, ParsedWords int
	VocabSize                    int
	Order                        int
	Verbatim, OpenVocab          bool
	// Format and Checksum are those of the file, and zero for a model that was not read from one.
	Format   int
	Checksum uint64
}

// StoredInfo is the part of Info that a file's other sections do not give.
type StoredInfo Info

func (i *StoredInfo) counts() []*int {
	return []*int{&i.Sentences, &i.Words, &i.TextWords, &i.VocabSize, &i.Order}
}

// MarshalBinary encodes the description, as version 2 of the section.
func (i *StoredInfo) MarshalBinary() ([]byte, error) {
	var w wire.Writer
	for _, count := range i.counts() {
		w.Int(*count)
	}
	w.Bool(i.Verbatim)
	w.Bool(i.SelfTrained)
	w.Int(i.ParsedSentences)
	w.Int(i.ParsedWords)
	return w.Data(), nil
}

// UnmarshalBinary decodes what MarshalBinary wrote.
func (i *StoredInfo) UnmarshalBinary(data []byte) error {
	r := wire.NewReader(data)
	i.readVersion1(r)
	i.SelfTrained = r.Bool()
	i.ParsedSentences = r.Int(0, math.MaxInt)
	i.ParsedWords = r.Int(0, math.MaxInt)
	return r.Close()
}

// UnmarshalVersion1 decodes version 1 of the section.
func (i *StoredInfo) UnmarshalVersion1(data []byte) error {
	r := wire.NewReader(data)
	i.readVersion1(r)
	return r.Close()
}

func (i *StoredInfo) readVersion1(r *wire.Reader) {
	for _, count := range i.counts() {
		*count = r.Int(0, math.MaxInt)
	}
	i.Verbatim = r.Bool()
}
