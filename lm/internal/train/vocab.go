package train

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm/internal/spelling"
)

const (
	// maxDefaultVocabSize bounds the words of networks that learn from a large text. Further
	// words are so rare that their spelling class predicts them about as well.
	maxDefaultVocabSize = 60000
	// The default closed vocabulary has DefaultVocabSize words up to this much text, and then grows with its square root.
	wordsForDefaultVocab = 1_000_000
)

// chooseVocabulary completes the lexicon, and puts the trees into its words.
func (t *trainer) chooseVocabulary() {
	d, l := &t.data, t.lexicon
	counts := make(map[string]int, d.words.Len())
	for id, word := range d.words.Names() {
		counts[word] = d.counts[id]
	}
	switch {
	case t.Vocab != nil && t.OpenVocab:
		l.Spelling, l.Vocab = spelling.TrainAround(counts, t.Vocab)
	case t.Vocab != nil:
		l.Vocab = sortByCount(t.Vocab, counts)
	case t.OpenVocab:
		l.Spelling, l.Vocab = t.trainSpelling(counts)
	default:
		l.Vocab = corpus.NewVocabulary(counts, t.closedVocabSize())
	}
	for _, tree := range slices.Concat(d.trees, d.devTrees) {
		l.MapTree(tree)
	}
	if d.parsed != nil {
		d.parsed.MapWords(func(word string) string { return l.Vocab.Word(l.Lookup(word).ID) })
	}
	t.warnOfNoUnknownWord()
	t.warnOfUnusableVocab()
	t.warnOfUnsplitWords()
}

func (t *trainer) closedVocabSize() int {
	words := t.data.treeWords + t.data.text.Words()
	switch {
	case t.VocabSize > 0:
		return t.VocabSize
	case !t.allLearnFromText() || words <= wordsForDefaultVocab:
		return DefaultVocabSize
	}
	const roundTo = 1000
	size := min(int(DefaultVocabSize*math.Sqrt(float64(words)/wordsForDefaultVocab))/roundTo*roundTo, maxDefaultVocabSize)
	if size < t.data.words.Len() {
		t.notef("the vocabulary is the commonest %s of %s distinct words; lm.TrainOptions.VocabSize changes that, and "+
			"lm.TrainOptions.OpenVocab scores the rest", grouped(size), grouped(t.data.words.Len()))
	}
	return size
}

func (t *trainer) trainSpelling(counts map[string]int) (*spelling.Model, *corpus.Vocabulary) {
	repeated := 0
	for _, count := range counts {
		if count > 1 {
			repeated++
		}
	}
	if t.VocabSize > 0 || !t.allLearnFromText() || repeated < maxDefaultVocabSize {
		return spelling.Train(counts, t.VocabSize)
	}
	t.notef("the models know the commonest %s of %s distinct words, and score the rest by class and spelling; "+
		"lm.TrainOptions.VocabSize changes that", grouped(maxDefaultVocabSize), grouped(len(counts)))
	return spelling.TrainAround(counts, corpus.NewVocabulary(counts, maxDefaultVocabSize))
}

// sortByCount numbers a vocabulary as NewVocabulary does, so that the order of a user's list changes nothing.
func sortByCount(vocab *corpus.Vocabulary, counts map[string]int) *corpus.Vocabulary {
	listed := make(map[string]int, vocab.Len())
	for id := range int32(vocab.Len()) {
		listed[vocab.Word(id)] = counts[vocab.Word(id)]
	}
	return corpus.NewVocabulary(listed, 0)
}

func (t *trainer) warnOfNoUnknownWord() {
	hasUnknown := slices.ContainsFunc(t.data.trees, func(tree *corpus.Tree) bool {
		return slices.Contains(tree.Words(), corpus.Unknown)
	})
	if t.allLearnFromText() {
		hasUnknown = slices.ContainsFunc(t.data.words.Names(), func(word string) bool { return t.lexicon.Lookup(word).OOV })
	}
	if !t.OpenVocab && !hasUnknown {
		t.warnf("every training word is in the vocabulary, so each model can only guess how likely <unk> is, " +
			"and those guesses will sway comparisons; use lm.TrainOptions.OpenVocab or a smaller lm.TrainOptions.VocabSize")
	}
}

// warnOfUnusableVocab catches a list in capitals, say, whose words no normalised text has.
func (t *trainer) warnOfUnusableVocab() {
	if t.Vocab == nil {
		return
	}
	var unusable []string
	var tokens []corpus.Token
	for id := int32(1); int(id) < t.Vocab.Len(); id++ {
		word := t.Vocab.Word(id)
		tokens = t.lexicon.Normalizer.AppendTokens(tokens[:0], corpus.Sentence{Text: word}, true)
		if len(tokens) != 1 || tokens[0].Word != word {
			unusable = append(unusable, word)
		}
	}
	if len(unusable) > 0 {
		t.warnf("normalising changes %s of the %s words in lm.TrainOptions.Vocab, such as %q, so no text will match them; "+
			"list words as they are after normalising, or use lm.TrainOptions.Verbatim",
			grouped(len(unusable)), grouped(t.Vocab.Len()-1), unusable[0])
	}
}

// warnOfUnsplitWords catches text in a script that puts no blanks between words, where a "word" is a whole clause.
func (t *trainer) warnOfUnsplitWords() {
	const longWord = 8 // in letters
	unspaced := func(r rune) bool {
		return unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana,
			unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar)
	}
	long, all := 0, 0
	for id, word := range t.data.words.Names() {
		all += t.data.counts[id]
		if utf8.RuneCountInString(word) >= longWord && strings.ContainsFunc(word, unspaced) {
			long += t.data.counts[id]
		}
	}
	if long > all/4 {
		t.warnf("the text seems to have no blanks between its words, so whole clauses count as words; " +
			"split it into words or characters first")
	}
}

// grouped writes a count with commas between its thousands.
func grouped(n int) string {
	digits := strconv.Itoa(n)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}
