package main

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/corpus"
)

func newSpeechifyCommand(app *app) *cobra.Command {
	var input inputFlags
	var opts corpus.SpeechOptions
	var vocabFile string
	cmd := &cobra.Command{
		Use:   "speechify [INPUT...]",
		Short: "Normalise text or trees as for speech recognition",
		Long: `Lower-case the words, drop punctuation, and write numbers and symbols as N.
Every word is kept, unless a vocabulary flag makes the others <unk>.
The tokenisation is learnt from --vocab-from, or else from the input itself.`,
		Example: `  echo "Don't pay \$20, Your Honor." | chartlm speechify
  chartlm speechify --prose book.txt > sentences.txt
  chartlm speechify treebank/test --vocab-from treebank/train --vocab-size 10000 --trees`,
		RunE: func(cmd *cobra.Command, inputs []string) (err error) {
			if opts.VocabSize < 0 {
				return usagef("--vocab-size must not be negative")
			}
			if err := checkOneStdin(slices.Concat(inputs, opts.VocabFrom, []string{vocabFile})); err != nil {
				return err
			}
			if vocabFile != "" {
				if opts.Vocab, err = corpus.ReadVocabulary(vocabFile, app.encoding); err != nil {
					return err
				}
			}
			opts.ReadOptions = input.withNotes(app)
			return corpus.Speechify(cmd.Context(), app.stdout, inputs, opts)
		},
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&opts.VocabFrom, "vocab-from", nil, "keep only the words of the training text or trees at `PATH`")
	flags.IntVar(&opts.VocabSize, "vocab-size", 0, "keep only the `N` commonest words, counting <unk>")
	flags.StringVar(&vocabFile, "vocab", "", "keep only the words in `FILE`, a word a line")
	cmd.MarkFlagsMutuallyExclusive("vocab", "vocab-size")
	input.register(cmd)
	flags.BoolVar(&opts.Trees, "trees", false, "write trees, not their words")
	flags.BoolVar(&opts.Tokenized, "tokenized", false, "the text is already split into tokens by blanks")
	return cmd
}
