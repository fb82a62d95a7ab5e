package lm

import (
	"slices"
	"sync"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm/internal/mix"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/ngram"
)

// A tokenizedSentence is a sentence as the models see it, and their scores for it. Its slices are reused.
type tokenizedSentence struct {
	source   corpus.Sentence
	tokens   []corpus.Token
	entries  []model.Entry
	ngramIDs []ngram.WordID
	mix.Scores
	// spare is the unused part of a block of results, which saves an allocation for most sentences.
	spare []ModelScore
}

func newScratchPool() *sync.Pool {
	return &sync.Pool{New: func() any { return new(tokenizedSentence) }}
}

// tokenize splits, normalises and looks up a sentence. The caller puts the result back in m.scratch.
func (m *Model) tokenize(sentence corpus.Sentence) *tokenizedSentence {
	t := m.scratch.Get().(*tokenizedSentence)
	t.source = sentence
	if m.lexicon != nil {
		t.tokens = m.lexicon.Normalizer.AppendTokens(t.tokens[:0], sentence, m.options.Tokenized)
	} else {
		t.tokens = corpus.AppendFields(t.tokens[:0], sentence)
	}
	m.lookUp(t)
	return t
}

// newModelScores returns n results that the caller may keep.
func (t *tokenizedSentence) newModelScores(n int) []ModelScore {
	const block = 64
	if len(t.spare) < n {
		t.spare = make([]ModelScore, max(n, block))
	}
	scores := t.spare[:n:n]
	t.spare = t.spare[n:]
	return scores
}

// lookUp fills in a sentence from its tokens.
func (m *Model) lookUp(t *tokenizedSentence) {
	t.entries, t.ngramIDs = resize(t.entries, len(t.tokens)), resize(t.ngramIDs, len(t.tokens))
	t.Tokens = len(t.tokens) + 1
	t.Sentences, t.ByWord = resize(t.Sentences, len(m.members)), resize(t.ByWord, len(m.members))
	for i := range t.ByWord {
		t.ByWord[i] = t.ByWord[i][:0]
	}
	for i, token := range t.tokens {
		if m.lexicon != nil {
			t.entries[i] = m.lexicon.Lookup(token.Word)
		} else {
			t.entries[i] = model.Entry{OOV: token.Word == corpus.Unknown}
		}
	}
	for _, member := range m.members {
		member.lookUp(t)
	}
}

// lookUp adds what this member alone needs or knows to a sentence.
func (x member) lookUp(t *tokenizedSentence) {
	switch {
	case x.ngram != nil && !x.external:
		for i, entry := range t.entries {
			t.ngramIDs[i] = x.ngram.IDs[entry.ID]
		}
	case x.ngram != nil:
		for i, token := range t.tokens {
			id, known := x.ngram.ID(token.Word)
			t.ngramIDs[i] = id
			if !known {
				t.entries[i].OOV = true
			}
		}
	case x.external:
		for i, token := range t.tokens {
			t.entries[i].OOV = t.entries[i].OOV || !x.knows(token.Word)
		}
	}
}

// Words returns a sentence as the grammar models take it: normalised, and with
// the vocabulary's stand-ins for unknown words.
func (m *Model) Words(sentence corpus.Sentence) []string {
	if m.usable() != nil {
		return nil
	}
	t := m.tokenize(sentence)
	defer m.scratch.Put(t)
	if i := m.index(PCFG); i >= 0 {
		return m.words(t, m.members[i])
	}
	return m.words(t, member{})
}

// words returns the sentence as a member takes it.
func (m *Model) words(t *tokenizedSentence, x member) []string {
	words := make([]string, len(t.tokens))
	for k := range words {
		words[k] = m.word(t, x, k)
	}
	return words
}

// word returns token k as a member takes it. A user's file gets the
// tokens that it knows, and the vocabulary's stand-in for the others.
func (m *Model) word(t *tokenizedSentence, x member, k int) string {
	word := t.tokens[k].Word
	if m.lexicon == nil || x.external && (x.ngram != nil || x.knows(word)) {
		return word
	}
	return m.lexicon.Vocab.Word(t.entries[k].ID)
}

// addSpelling turns a trained member's scores for classes into scores for the words in them.
func (m *Model) addSpelling(t *tokenizedSentence, i int) (total float64) {
	if m.members[i].external || m.lexicon.Spelling == nil {
		return 0
	}
	for k, entry := range t.entries {
		total += entry.Spelled
		if k < len(t.ByWord[i]) {
			t.ByWord[i][k] += entry.Spelled
		}
	}
	return total
}

func (t *tokenizedSentence) oov() (count int) {
	for _, entry := range t.entries {
		if entry.OOV {
			count++
		}
	}
	return count
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
