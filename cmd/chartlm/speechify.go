package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm"
)

type speechifyFlags struct {
	vocabFrom        []string
	vocabSize        int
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
  chartlm speechify treebank/test --vocab-from treebank/train --trees`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if f.vocabSize < 0 {
				return usagef("--vocab-size must not be negative")
			}
			return f.run(cmd.Context(), app, args)
		},
	}
	cmd.Flags().StringArrayVar(&f.vocabFrom, "vocab-from", nil, "`PATH` of the training text or trees")
	cmd.Flags().IntVar(&f.vocabSize, "vocab-size", lm.DefaultVocabSize, "words in the vocabulary; 0 keeps all")
	cmd.Flags().BoolVar(&f.trees, "trees", false, "write trees, not their words")
	cmd.Flags().BoolVar(&f.tokenized, "tokenized", false, "the text is already split into tokens by blanks")
	return cmd
}

func (f *speechifyFlags) run(ctx context.Context, app *app, inputs []string) error {
	sources := f.vocabFrom
	if len(sources) == 0 {
		sources = inputs
	}
	training, err := readSentences(ctx, sources)
	if err != nil {
		return err
	}
	normalizer := corpus.NewTextNormalizer(corpus.Speech, training)
	counts := map[string]int{}
	for _, sentence := range training {
		for _, token := range normalizer.AppendTokens(nil, sentence, f.tokenized) {
			counts[token.Word]++
		}
	}
	vocab := corpus.NewVocabulary(counts, f.vocabSize)
	write := func(sentence corpus.Sentence) error { return f.write(app, normalizer, vocab, sentence) }
	if len(f.vocabFrom) > 0 {
		return eachSentence(ctx, inputs, write)
	}
	for _, sentence := range training {
		if err := write(sentence); err != nil {
			return err
		}
	}
	return nil
}

// write prints a line for each line of text, and for each tree that has a word left.
func (f *speechifyFlags) write(app *app, normalizer *corpus.Normalizer, vocab *corpus.Vocabulary, sentence corpus.Sentence) error {
	known := func(word string) string {
		id, _ := vocab.ID(word)
		return vocab.Word(id)
	}
	if sentence.Tree == nil {
		if f.trees {
			return fmt.Errorf("%s:%d: --trees needs trees, and this is plain text; leave the flag out", sentence.File, sentence.Line)
		}
		var words []string
		for _, token := range normalizer.AppendTokens(nil, sentence, f.tokenized) {
			words = append(words, known(token.Word))
		}
		return app.print(strings.Join(words, " ") + "\n")
	}
	tree := normalizer.Tree(sentence.Tree)
	if tree == nil {
		return nil
	}
	for _, leaf := range tree.Leaves() {
		leaf.Word = known(leaf.Word)
	}
	if f.trees {
		return app.print(tree.String() + "\n")
	}
	return app.print(strings.Join(tree.Words(), " ") + "\n")
}
