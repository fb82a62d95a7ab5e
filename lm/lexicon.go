package lm

import (
	"slices"
	"sync"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm/internal/spelling"
	"github.com/chartlm/chartlm/ngram"
)

// lexicon turns input into the words that a trained model knows.
type lexicon struct {
	normalizer *corpus.Normalizer
	vocab      *corpus.Vocabulary
	spelling   *spelling.Model // nil if the vocabulary is closed
}

// An entry is what the lexicon makes of a normalised token.
type entry struct {
	id  int32 // in the vocabulary
	oov bool
	// spelled is the token's log probability within its class, or 0 for a vocabulary word.
	spelled float64
}

func (l *lexicon) lookup(word string) entry {
	id, ok := l.vocab.ID(word)
	if l.spelling == nil || ok && !spelling.IsClass(word) {
		return entry{id: id, oov: !ok}
	}
	class, spelled, remembered := l.spelling.Lookup(word)
	id, _ = l.vocab.ID(class)
	return entry{id: id, oov: !remembered || word == corpus.Unknown, spelled: spelled}
}

// mapTree replaces each word of a normalised tree by its vocabulary word.
func (l *lexicon) mapTree(tree *corpus.Tree) {
	for _, leaf := range tree.Leaves() {
		leaf.Word = l.vocab.Word(l.lookup(leaf.Word).id)
	}
}

// words lists the vocabulary in id order.
func (l *lexicon) words() []string {
	words := make([]string, l.vocab.Len())
	for id := range words {
		words[id] = l.vocab.Word(int32(id))
	}
	return words
}

// ngramIDs returns the n-gram model's id for each vocabulary id.
func (l *lexicon) ngramIDs(model *ngram.Model) []ngram.WordID {
	ids := make([]ngram.WordID, l.vocab.Len())
	for id := range ids {
		ids[id], _ = model.ID(l.vocab.Word(int32(id)))
	}
	return ids
}

// A reading is a sentence as the models see it. Its slices are reused.
type reading struct {
	tokens   []corpus.Token
	entries  []entry
	ngramIDs []ngram.WordID
	// byWord holds, for the members that have them, each word's log probability and then the end's.
	byWord [][]float64
}

func newReadingPool() *sync.Pool { return &sync.Pool{New: func() any { return new(reading) }} }

// read tokenises and looks up a sentence. The caller puts the result back in m.readings.
func (m *Model) read(sentence corpus.Sentence) *reading {
	r := m.readings.Get().(*reading)
	if m.lexicon != nil {
		r.tokens = m.lexicon.normalizer.AppendTokens(r.tokens[:0], sentence, m.options.Tokenized)
	} else {
		r.tokens = corpus.AppendFields(r.tokens[:0], sentence)
	}
	m.lookUp(r)
	return r
}

// lookUp fills in a reading from its tokens.
func (m *Model) lookUp(r *reading) {
	r.entries, r.ngramIDs = resize(r.entries, len(r.tokens)), resize(r.ngramIDs, len(r.tokens))
	r.byWord = resize(r.byWord, len(m.members))
	for i := range r.byWord {
		r.byWord[i] = r.byWord[i][:0]
	}
	for i, token := range r.tokens {
		if m.lexicon != nil {
			r.entries[i] = m.lexicon.lookup(token.Word)
		} else {
			r.entries[i] = entry{oov: token.Word == corpus.Unknown}
		}
	}
	for _, member := range m.members {
		member.lookUp(r)
	}
}

// lookUp adds what this member alone needs or knows to a reading.
func (x member) lookUp(r *reading) {
	switch {
	case x.ngram != nil && !x.external:
		for i, entry := range r.entries {
			r.ngramIDs[i] = x.ngramIDs[entry.id]
		}
	case x.ngram != nil:
		for i, token := range r.tokens {
			var known bool
			if r.ngramIDs[i], known = x.ngram.ID(token.Word); !known {
				r.entries[i].oov = true
			}
		}
	case x.external:
		for i, token := range r.tokens {
			r.entries[i].oov = r.entries[i].oov || !x.knows(token.Word)
		}
	}
}

// Words returns a sentence as the grammar models take it: normalised, and with
// the vocabulary's stand-ins for unknown words.
func (m *Model) Words(sentence corpus.Sentence) []string {
	if len(m.members) == 0 {
		return nil
	}
	r := m.read(sentence)
	defer m.readings.Put(r)
	if i := m.index(PCFG); i >= 0 {
		return m.words(r, m.members[i])
	}
	return m.words(r, member{})
}

// words returns the sentence as a grammar model takes it. A user's grammar gets
// the tokens that it knows, and the vocabulary's stand-in for the others.
func (m *Model) words(r *reading, x member) []string {
	words := make([]string, len(r.tokens))
	for i, token := range r.tokens {
		if words[i] = token.Word; m.lexicon != nil && (!x.external || !x.knows(token.Word)) {
			words[i] = m.lexicon.vocab.Word(r.entries[i].id)
		}
	}
	return words
}

// addSpelling turns a trained member's scores for classes into scores for the words in them.
func (m *Model) addSpelling(r *reading, i int) (total float64) {
	if m.members[i].external || m.lexicon.spelling == nil {
		return 0
	}
	for k, entry := range r.entries {
		if total += entry.spelled; k < len(r.byWord[i]) {
			r.byWord[i][k] += entry.spelled
		}
	}
	return total
}

func (r *reading) oov() (count int) {
	for _, entry := range r.entries {
		if entry.oov {
			count++
		}
	}
	return count
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
