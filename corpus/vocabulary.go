package corpus

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/symbol"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/internal/wire"
)

// Unknown is the word that stands for every word outside a vocabulary.
const Unknown = "<unk>"

// Vocabulary numbers words from 0, which is Unknown. It is safe for concurrent use.
type Vocabulary struct{ words symbol.Table }

// NewVocabulary returns Unknown and the size−1 most frequent other words, in
// order of falling count and then of code point. A size of 0 keeps every word.
func NewVocabulary(counts map[string]int, size int) *Vocabulary {
	type entry struct {
		word  string
		count int
	}
	entries := make([]entry, 0, len(counts))
	for word, count := range counts {
		if word != Unknown && word != "" {
			entries = append(entries, entry{word, count})
		}
	}
	slices.SortFunc(entries, func(a, b entry) int {
		return cmp.Or(cmp.Compare(b.count, a.count), strings.Compare(a.word, b.word))
	})
	if size > 0 {
		entries = entries[:min(len(entries), size-1)]
	}
	v := new(Vocabulary)
	v.words.Intern(Unknown)
	for _, e := range entries {
		v.words.Intern(e.word)
	}
	return v
}

// ReadVocabulary reads a word from each line of the file at path, and ignores
// further columns. Words are taken as written, and numbered in the file's order
// after Unknown. Blank lines, repeats, <s>, </s> and Kaldi's <eps>, #0, #1… are skipped,
// and <UNK> is Unknown. The encoding is a name such as "latin1", or "" for Unicode.
func ReadVocabulary(path, encoding string) (*Vocabulary, error) {
	lines, err := textio.OpenLines(path, encoding)
	if err != nil {
		return nil, err
	}
	defer func() { _ = lines.Close() }()
	return readVocabulary(lines)
}

func readVocabulary(lines *textio.Lines) (*Vocabulary, error) {
	if kind := lines.Kind(); kind != textio.PlainText && kind != textio.Lexicon {
		return nil, lines.Errorf("seems to be %s, not a vocabulary; give a file with one word on each line", kind)
	}
	v := new(Vocabulary)
	v.words.Intern(Unknown)
	countsFirst := true
	for lines.Next() {
		word, _, rest := nextField(lines.Text())
		if word == "" {
			continue
		}
		second, _, _ := nextField(rest)
		countsFirst = countsFirst && classesOf(word) == digitByte && second != ""
		if !isMarker(word) {
			v.words.Intern(word)
		}
	}
	switch {
	case lines.Err() != nil:
		return nil, lines.Err()
	case v.Len() == 1:
		return nil, fmt.Errorf("%s: holds no words; give a file with one word on each line", lines.Name())
	case countsFirst:
		return nil, fmt.Errorf("%s: every line starts with a number, such as a count or an id; put the word first", lines.Name())
	}
	return v, nil
}

// isMarker reports whether an entry in a list of words is a toolkit's own symbol.
func isMarker(word string) bool {
	number, ok := strings.CutPrefix(word, "#")
	return ok && number != "" && strings.Trim(number, "0123456789") == "" ||
		slices.Contains([]string{sentenceStart, sentenceEnd, "<UNK>", "<eps>"}, word)
}

// ID returns the id of word and whether the word is known. Any other word,
// and Unknown itself, gives 0 and false.
func (v *Vocabulary) ID(word string) (int32, bool) {
	id, _ := v.words.Lookup(word)
	return id, id != 0
}

// Word returns the word with the given id, or Unknown if there is none.
func (v *Vocabulary) Word(id int32) string {
	if id < 0 || int(id) >= v.Len() {
		return Unknown
	}
	return v.words.Name(id)
}

// Len returns the number of words, Unknown included.
func (v *Vocabulary) Len() int { return v.words.Len() }

// MarshalBinary encodes v.
func (v *Vocabulary) MarshalBinary() ([]byte, error) {
	var w wire.Writer
	w.Texts(v.words.Names())
	return w.Data(), nil
}

// UnmarshalBinary replaces v by what MarshalBinary encoded.
func (v *Vocabulary) UnmarshalBinary(data []byte) error {
	r := wire.NewReader(data)
	names := r.Texts()
	r.Require(len(names) > 0 && names[0] == Unknown, "the first word is not "+Unknown)
	words, distinct := symbol.Of(names)
	r.Require(distinct && !slices.Contains(names, ""), "a word is empty or repeated")
	if err := r.Close(); err != nil {
		return fmt.Errorf("vocabulary: %w", err)
	}
	v.words = words
	return nil
}
