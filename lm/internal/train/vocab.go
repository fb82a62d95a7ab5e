package train

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/lm/internal/spelling"
)

// maxOpenVocabSize bounds the words of networks that learn from a large text. Further
// words are so rare that their spelling class predicts them about as well.
const maxOpenVocabSize = 60000

// chooseVocabulary completes the lexicon, and puts the trees into its words.
func (t *trainer) chooseVocabulary() error {
	d, l := &t.data, t.lexicon
	counts, repeated := make(map[string]int, d.words.Len()), 0
	for id, word := range d.words.Names() {
		counts[word] = d.counts[id]
		repeated += min(1, d.counts[id]-1)
	}
	switch {
	case t.Vocab != nil:
		l.Vocab = t.normalizeVocab(counts)
		if err := t.checkCoverage(counts); err != nil {
			return err
		}
		if t.OpenVocab {
			l.Spelling, l.Vocab = spelling.TrainAround(counts, l.Vocab)
		}
	case !t.OpenVocab:
		l.Vocab = corpus.NewVocabulary(counts, t.VocabSize)
	case t.VocabSize > 0 || !t.allLearnFromText() || repeated < maxOpenVocabSize:
		l.Spelling, l.Vocab = spelling.Train(counts, t.VocabSize)
	default:
		t.notef("the models know the commonest %s of %s distinct words, and score the rest by class and spelling",
			grouped(maxOpenVocabSize), grouped(len(counts)))
		l.Spelling, l.Vocab = spelling.TrainAround(counts, corpus.NewVocabulary(counts, maxOpenVocabSize))
	}
	for _, tree := range slices.Concat(d.trees, d.devTrees) {
		l.MapTree(tree)
	}
	if t.Parsed != nil {
		d.parsed.MapWords(func(word string) string { return l.Vocab.Word(l.Lookup(word).ID) })
	}
	return nil
}

// normalizeVocab returns the words that a text would have for those in the user's list, whose order changes nothing.
func (t *trainer) normalizeVocab(counts map[string]int) *corpus.Vocabulary {
	listed := map[string]int{}
	for id := int32(1); int(id) < t.Vocab.Len(); id++ {
		word := t.Vocab.Word(id)
		if counts[word] > 0 { // normalised already, which a second time could undo
			listed[word] = counts[word]
			continue
		}
		// The word after it keeps a final dot from being taken for the sentence's.
		tokens := t.lexicon.Normalizer.AppendTokens(nil, corpus.Sentence{Text: word + " x"}, t.Tokenized)
		for _, token := range tokens[:max(0, len(tokens)-1)] {
			listed[token.Word] = counts[token.Word]
		}
	}
	return corpus.NewVocabulary(listed, 0)
}

// checkCoverage refuses a list that would leave little but <unk> to predict, which gives a perplexity near 1.
func (t *trainer) checkCoverage(counts map[string]int) error {
	folded := map[string]bool{}
	for _, word := range t.lexicon.Words()[1:] {
		folded[strings.ToLower(word)] = true
	}
	covered, inAnyCase, all := 0, 0, 0
	for word, count := range counts {
		all += count
		if _, ok := t.lexicon.Vocab.ID(word); ok {
			covered += count
		}
		if folded[strings.ToLower(word)] {
			inAnyCase += count
		}
	}
	switch share := 100 * float64(covered) / float64(all); {
	case t.Verbatim && covered < inAnyCase/4:
		return option.Errorf("the words of %s cover %.1f%% of the text, as they are in another letter case; "+
			"list them as the text has them, or leave out %s", field("Vocab"), share, field("Verbatim"))
	case share < 1:
		return option.Errorf("the words of %s cover %.1f%% of the text; give a list of this text's words, or none",
			field("Vocab"), share)
	}
	return nil
}

// unspacedText finds text in a script that puts no blanks between words, where a "word" is a whole clause.
type unspacedText struct {
	clauseBytes, allBytes int
	first                 corpus.Sentence
}

func (u *unspacedText) add(sentence corpus.Sentence, words []string) {
	for _, word := range words {
		u.allBytes += len(word)
		if isClause(word) {
			u.clauseBytes += len(word)
			u.first = cmp.Or(u.first, sentence)
		}
	}
}

// isClause reports whether a word is longer than nearly any in such a script: 5 characters, or 10 letters of an alphabet.
func isClause(word string) bool {
	const tooLong, shortestBytes = 10, 15
	if len(word) < shortestBytes {
		return false
	}
	length := 0
	for _, r := range word {
		switch {
		case unicode.In(r, unicode.Han, unicode.Hiragana):
			length += 2
		case unicode.In(r, unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar) && unicode.IsLetter(r):
			length++
		}
	}
	return length >= tooLong
}

func (u *unspacedText) check() error {
	if 2*u.clauseBytes <= u.allBytes {
		return nil
	}
	return option.Errorf("%s:%d: the text has no blanks between its words, so whole clauses would count as words; put blanks "+
		"between its words or characters, or use %s if these are words", u.first.File, u.first.Line, field("Tokenized"))
}
