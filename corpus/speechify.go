package corpus

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/textio"
)

// SpeechOptions adjusts Speechify. Every word is kept unless Vocab, VocabFrom or VocabSize is set.
type SpeechOptions struct {
	ReadOptions
	// Vocab lists the words to keep. They are normalised as the text is.
	Vocab *Vocabulary
	// VocabFrom are the paths of training text or trees, which give the tokenisation and, without Vocab, the words to keep.
	VocabFrom []string
	// VocabSize, if not 0, keeps only so many of the commonest words of VocabFrom, or else of the input.
	VocabSize int
	// Tokenized says that the text is already split into tokens by blanks.
	Tokenized bool
	// Trees writes trees, and not their words.
	Trees bool
}

// openingBytes is enough of a text to learn how it is tokenised.
const openingBytes = 4 << 20

// A speechifier writes sentences in the words of a vocabulary, if it has one.
type speechifier struct {
	SpeechOptions
	normalizer *Normalizer
	tokens     []Token
	line       []byte
}

// Speechify writes the text or trees at paths in the style Speech: a line for each sentence of text, after its id if it
// has one, and for each tree that has a word left. It streams, unless VocabSize makes it count the words of a pipe first.
func Speechify(ctx context.Context, w io.Writer, paths []string, opts SpeechOptions) error {
	s, ownWords := speechifier{SpeechOptions: opts}, len(opts.VocabFrom) == 0
	input := opts.NewReader(paths...)
	training := input
	if !ownWords {
		training = opts.NewReader(opts.VocabFrom...)
	}
	defer func() { _, _ = input.Close(), training.Close() }()
	counts := opts.Vocab == nil && (opts.VocabSize > 0 || !ownWords)
	files, _ := textio.Expand(paths) // the reader reports any error
	holdsAll := counts && ownWords && (len(files) == 0 || slices.ContainsFunc(files, isPipe))
	held, err := s.learn(ctx, training, holdsAll)
	if err != nil {
		return err
	}
	if counts {
		if err := s.countWords(ctx, held, training); err != nil {
			return err
		}
	} else if opts.Vocab != nil {
		s.normalizeVocab()
	}
	if counts && ownWords && !holdsAll {
		input, held = opts.NewReader(paths...), nil
	} else if !ownWords {
		held = nil
	}
	return eachSentence(ctx, held, input, func(sentence Sentence) error { return s.write(w, sentence) })
}

// eachSentence visits those that are held, and then the rest of r.
func eachSentence(ctx context.Context, held []Sentence, r *Reader, visit func(Sentence) error) error {
	for _, sentence := range held {
		if err := visit(sentence); err != nil {
			return err
		}
	}
	return r.Each(ctx, visit)
}

// learn makes the normalizer from the first sentences of r, or all, and returns them. A treebank that only teaches is read whole.
func (s *speechifier) learn(ctx context.Context, r *Reader, all bool) (held []Sentence, err error) {
	var plain []Sentence
	size := 0
	err = r.Each(ctx, func(sentence Sentence) error {
		held = append(held, sentence)
		if size < openingBytes {
			sentence.Text = new(Normalizer).unescape(sentence.Text, s.Tokenized).Text
			plain = append(plain, sentence)
		} else if !all {
			return io.EOF
		}
		if sentence.Tree == nil || len(s.VocabFrom) == 0 {
			size += len(sentence.Text) + 1
		}
		return nil
	})
	s.normalizer = NewTextNormalizer(Speech, plain)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return held, err
}

func (s *speechifier) countWords(ctx context.Context, held []Sentence, rest *Reader) error {
	counts := map[string]int{}
	err := eachSentence(ctx, held, rest, func(sentence Sentence) error {
		s.tokens = s.normalizer.AppendTokens(s.tokens[:0], sentence, s.Tokenized)
		for _, token := range s.tokens {
			counts[strings.Clone(token.Word)]++ // or the key would keep its line in memory
		}
		return nil
	})
	s.Vocab = NewVocabulary(counts, s.VocabSize)
	return err
}

// normalizeVocab adds the words that a text would have for those in the user's list.
func (s *speechifier) normalizeVocab() {
	listed := map[string]int{}
	for _, word := range s.Vocab.words.Names() {
		listed[word]++
		for _, token := range s.normalizer.AppendTokens(nil, Sentence{Text: word}, s.Tokenized) {
			listed[token.Word]++
		}
	}
	s.Vocab = NewVocabulary(listed, 0)
}

func (s *speechifier) inVocabulary(word string) string {
	if s.Vocab == nil {
		return word
	}
	id, _ := s.Vocab.ID(word)
	return s.Vocab.Word(id)
}

func (s *speechifier) write(w io.Writer, sentence Sentence) error {
	s.line = append(s.line[:0], sentence.ID...)
	switch tree := s.normalizer.Tree(sentence.Tree); {
	case sentence.Tree == nil && s.Trees:
		return option.Errorf("%s:%d: %s needs trees, and this is plain text; leave it out",
			sentence.File, sentence.Line, option.Name("corpus.SpeechOptions.Trees"))
	case sentence.Tree != nil && tree == nil:
		return nil
	case s.Trees:
		for _, leaf := range tree.Leaves() {
			leaf.Word = s.inVocabulary(leaf.Word)
		}
		s.line = tree.appendBrackets(s.line)
	default:
		s.tokens = s.normalizer.AppendTokens(s.tokens[:0], sentence, s.Tokenized)
		for _, token := range s.tokens {
			if len(s.line) > 0 {
				s.line = append(s.line, ' ')
			}
			s.line = append(s.line, s.inVocabulary(token.Word)...)
		}
	}
	s.line = append(s.line, '\n')
	_, err := w.Write(s.line)
	return err
}
