package model

import (
	"math"
	"strings"

	"github.com/chartlm/chartlm/corpus"
)

// UnknownCharge is the log probability of a word given that it is "<unk>", where no spelling
// model says better. It makes the word one of ten million, and so rarer than any that is known.
const UnknownCharge = -7 * math.Ln10

// A Text is a sentence, cut once into the tokens by which results are reported.
type Text struct {
	corpus.Sentence
	// Earlier holds the pieces that a ContextReader has of the document before it.
	Earlier []int32
	// Tokens are normalised as in training, or as written where there is no trained model.
	Tokens []corpus.Token
	// Entries has the trained vocabulary's entry for each token, or is empty.
	Entries []Entry
}

// Event returns what the trained models pay for at token k: the word, or "<unk>" if they do not spell it.
func (t *Text) Event(k int) string {
	if k < len(t.Entries) && t.Entries[k].AsUnk {
		return corpus.Unknown
	}
	return t.Tokens[k].Word
}

// A View is how a model sees a sentence: as the trained vocabulary's words, as those of a user's file, or as typed.
type View interface {
	// Read fills in r, whose slices are empty.
	Read(t *Text, r *Reading)
	// Words lists the words that the model can predict, less the sentence's end.
	Words() []string
}

// A Viewer is a model with a view of its own. Any other has the Lexicon.
type Viewer interface {
	View() View
}

// A Reading is a sentence as one model sees it.
type Reading struct {
	// Words are what the model scores.
	Words []string
	// Entries has an entry for each token, if those are the Words.
	Entries []Entry
	// Ends, for a model with its own tokenizer, has the offset in the text at which each of its Words ends.
	// Such a model is mixed by sentence, and each of its scores is reported with the token that the piece ends in.
	Ends []int32
	// IDs are such a model's own numbers for its Words, and Earlier those of the pieces that it reads first.
	IDs, Earlier []int32
	// Spans, with Use.ByToken, takes the place of Ends, and has one for each token.
	Spans []Span
	// Err says why the model cannot read the sentence.
	Err error
}

// A Span is a token's pieces, as indexes into Reading.Words. Neighbouring marks may share one.
type Span struct {
	First, End int32
	// Last is the id that its last piece had before any later token joined it.
	Last int32
}

// Read implements View.
func (l *Lexicon) Read(t *Text, r *Reading) {
	r.Entries = append(r.Entries, t.Entries...)
	for _, entry := range t.Entries {
		r.Words = append(r.Words, l.Vocab.Word(entry.ID))
	}
}

// A FileView is the view of a user's file, which has words of its own.
type FileView struct {
	// Lookup returns the file's id for a word, and whether it has the word.
	Lookup func(word string) (int32, bool)
	List   func() []string
	// TakesAny says that the model itself scores a word that it lacks as "<unk>".
	TakesAny bool
	// Lexicon is that of the trained models beside the file, or nil.
	Lexicon *Lexicon
}

// Words implements View.
func (v *FileView) Words() []string { return v.List() }

// Find looks a word up. Normalised text has lost the case in which it was typed, so it takes the file's.
func (v *FileView) Find(word string) (spelling string, id int32, known bool) {
	id, known = v.Lookup(word)
	if known || v.Lexicon == nil || word == corpus.Unknown {
		return word, id, known
	}
	forms := []string{strings.ToLower(word), strings.ToUpper(word)}
	if v.Lexicon.Normalizer.Style() == corpus.Speech {
		forms = forms[1:] // N is a number, and n a letter
	}
	for _, form := range forms {
		if id, known := v.Lookup(form); known {
			return form, id, true
		}
	}
	return word, id, false
}

// Read implements View.
func (v *FileView) Read(t *Text, r *Reading) {
	for k, token := range t.Tokens {
		word, id, known := v.Find(token.Word)
		entry := Entry{ID: id, OOV: !known || word == corpus.Unknown}
		entry.AsUnk = entry.OOV && (known || v.TakesAny)
		if v.Lexicon != nil && !known {
			word = v.standIn(word, t.Entries[k], &entry)
		}
		r.Words, r.Entries = append(r.Words, word), append(r.Entries, entry)
	}
}

// standIn returns what the file gets for a word that it lacks. Where the trained models tell that word from
// the other unknown ones, the file must too, or it would win every such word in the mixture.
func (v *FileView) standIn(word string, trained Entry, entry *Entry) string {
	if _, hasUnk := v.Lookup(corpus.Unknown); !hasUnk && !v.TakesAny {
		return word
	}
	entry.AsUnk = true
	if !trained.AsUnk {
		entry.Spelled = UnknownCharge
	}
	return corpus.Unknown
}
