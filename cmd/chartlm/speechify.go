package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm"
)

type speechifyFlags struct {
	input            inputFlags
	vocabFile        string
	vocabFrom        []string
	vocabSize        int
	defaultSize      bool // the user did not ask for a limit on the vocabulary
	trees, tokenized bool
}

func newSpeechifyCommand(app *app) *cobra.Command {
	var f speechifyFlags
	cmd := &cobra.Command{
		Use:   "speechify [INPUT...]",
		Short: "Normalise text or trees as for speech recognition",
		Long: `Lower-case the words, drop punctuation, write numbers and symbols as N, and
write words outside the vocabulary as <unk>. The vocabulary and the tokenisation
are learnt from --vocab-from, or else from the input itself.`,
		Example: `  echo "Don't pay \$20, Your Honor." | chartlm speechify
  chartlm speechify treebank/test --vocab-from treebank/train --trees
  chartlm speechify --prose --vocab-size 0 book.txt > sentences.txt`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if f.vocabSize < 0 {
				return usagef("--vocab-size must not be negative")
			}
			f.defaultSize = !cmd.Flags().Changed("vocab-size") && f.vocabFile == ""
			return f.run(cmd.Context(), app, args)
		},
	}
	cmd.Flags().StringArrayVar(&f.vocabFrom, "vocab-from", nil, "`PATH` of the training text or trees")
	cmd.Flags().IntVar(&f.vocabSize, "vocab-size", lm.DefaultVocabSize, "words in the vocabulary; 0 keeps all")
	cmd.Flags().StringVar(&f.vocabFile, "vocab", "", "`FILE` with the vocabulary, a word a line")
	cmd.MarkFlagsMutuallyExclusive("vocab", "vocab-size")
	f.input.register(cmd)
	cmd.Flags().BoolVar(&f.trees, "trees", false, "write trees, not their words")
	cmd.Flags().BoolVar(&f.tokenized, "tokenized", false, "the text is already split into tokens by blanks")
	return cmd
}

func (f *speechifyFlags) run(ctx context.Context, app *app, inputs []string) error {
	if err := checkOneStdin(slices.Concat(inputs, f.vocabFrom, []string{f.vocabFile})); err != nil {
		return err
	}
	sources := f.vocabFrom
	if len(sources) == 0 {
		sources = inputs
	}
	training, err := f.input.readAll(ctx, app, sources)
	if err != nil {
		return err
	}
	warnOfLayout(app, training)
	check := textCheck{app: app, keepsEscapes: f.tokenized}
	for i := range training {
		training[i] = check.apply(training[i])
	}
	s := speechifier{flags: f, app: app, normalizer: corpus.NewTextNormalizer(corpus.Speech, training)}
	if err := s.chooseVocabulary(training); err != nil {
		return err
	}
	if len(f.vocabFrom) > 0 {
		err = f.input.each(ctx, app, inputs, func(sentence corpus.Sentence) error { return s.write(check.apply(sentence)) })
	} else {
		for i := 0; i < len(training) && err == nil; i++ {
			err = s.write(training[i])
		}
	}
	if err == nil && f.defaultSize && s.leftOut > 0 && s.replaced > 0 {
		app.warn(fmt.Sprintf("%s became <unk>, as the vocabulary leaves out the %s past the %s commonest; "+
			"--vocab-size 0 keeps all",
			report.Plural(s.replaced, "word"), report.Count(s.leftOut), report.Count(f.vocabSize)))
	}
	return err
}

// A speechifier writes sentences in the words of a vocabulary.
type speechifier struct {
	flags      *speechifyFlags
	app        *app
	normalizer *corpus.Normalizer
	vocab      *corpus.Vocabulary
	tokens     []corpus.Token
	leftOut    int // distinct training words outside the vocabulary
	replaced   int // words written as <unk>
}

func (s *speechifier) chooseVocabulary(training []corpus.Sentence) (err error) {
	if s.flags.vocabFile != "" {
		s.vocab, err = corpus.ReadVocabulary(s.flags.vocabFile)
		return err
	}
	counts := map[string]int{corpus.Unknown: 0}
	for _, sentence := range training {
		s.tokens = s.normalizer.AppendTokens(s.tokens[:0], sentence, s.flags.tokenized)
		for _, token := range s.tokens {
			counts[token.Word]++
		}
	}
	s.vocab = corpus.NewVocabulary(counts, s.flags.vocabSize)
	s.leftOut = len(counts) - s.vocab.Len()
	return nil
}

func (s *speechifier) inVocabulary(word string) string {
	if _, known := s.vocab.ID(word); known || word == corpus.Unknown {
		return word
	}
	s.replaced++
	return corpus.Unknown
}

// write prints a line for each sentence of text, and for each tree that has a word left.
func (s *speechifier) write(sentence corpus.Sentence) error {
	if sentence.Tree == nil {
		if s.flags.trees {
			return fmt.Errorf("%s:%d: --trees needs trees, and this is plain text; leave the flag out",
				sentence.File, sentence.Line)
		}
		s.tokens = s.normalizer.AppendTokens(s.tokens[:0], sentence, s.flags.tokenized)
		words := make([]string, len(s.tokens))
		for i, token := range s.tokens {
			words[i] = s.inVocabulary(token.Word)
		}
		return s.app.print(strings.Join(words, " ") + "\n")
	}
	tree := s.normalizer.Tree(sentence.Tree)
	if tree == nil {
		return nil
	}
	for _, leaf := range tree.Leaves() {
		leaf.Word = s.inVocabulary(leaf.Word)
	}
	if s.flags.trees {
		return s.app.print(tree.String() + "\n")
	}
	return s.app.print(strings.Join(tree.Words(), " ") + "\n")
}
