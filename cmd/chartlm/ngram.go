package main

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/ngram"
)

// eachWords calls visit with each sentence that has words, and with those as they are written, in a slice that is reused.
func (f *inputFlags) eachWords(ctx context.Context, app *app, inputs []string,
	visit func(corpus.Sentence, []string) error,
) error {
	return f.eachSplit(ctx, app, inputs, corpus.AppendFields, visit)
}

// eachSplit is eachWords with the words that split finds.
func (f *inputFlags) eachSplit(ctx context.Context, app *app, inputs []string,
	split func([]corpus.Token, corpus.Sentence) []corpus.Token, visit func(corpus.Sentence, []string) error,
) error {
	var tokens []corpus.Token
	var words []string
	return f.each(ctx, app, inputs, func(sentence corpus.Sentence) error {
		tokens, words = split(tokens[:0], sentence), words[:0]
		for _, token := range tokens {
			words = append(words, token.Word)
		}
		if len(words) == 0 {
			return nil
		}
		if err := visit(sentence, words); err != nil {
			return fmt.Errorf("%s:%d: %w", sentence.File, sentence.Line, err)
		}
		return nil
	})
}

type ngramFlags struct {
	input             inputFlags
	output, vocab     string
	pieces, normalize string
	order             int
	memory            memoryFlag
	options           ngram.Options
}

func newNgramCommand(app *app) *cobra.Command {
	var f ngramFlags
	cmd := &cobra.Command{
		Use:   "ngram [TEXT...] -o FILE",
		Short: "Estimate a Kneser-Ney n-gram model",
		Long: `Estimate an interpolated modified Kneser-Ney model. Tokens are taken as written,
as --arpa takes them; run speechify first to normalise running text.
The model is written as ARPA, or compiled if the name of FILE ends in .cng.`,
		Example: `  chartlm ngram train.txt -o trigram.arpa
  chartlm ngram books/ --prose --order 4 --memory 500M -o books.cng
  chartlm ngram data/train/text --ids --vocab data/lang/words.txt -o lm.arpa.gz`,
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd.Context(), app, args) },
	}
	requireOutput(cmd, &f.output, ngramOutputHelp)
	f.input.register(cmd)
	flags := cmd.Flags()
	flags.IntVar(&f.order, "order", lm.DefaultOrder, "order of the model")
	flags.StringVar(&f.vocab, "vocab", "", "`FILE` with the model's words, one a line; other words count as <unk>")
	flags.Var((*oneFile)(&f.pieces), "pieces", "SentencePiece model `FILE` whose pieces are the tokens")
	addNormalizeFlag(cmd, &f.normalize)
	flags.IntSliceVar(&f.options.MinCounts, "min-count", nil, "keep n-grams seen this often: a `LIST` by order, such as 1,2,2")
	flags.Var(&f.memory, "memory", "cap on peak memory, such as 500M or 4G; the rest goes to temporary files")
	flags.StringVar(&f.options.TempDir, "temp", "", "`DIR` for the temporary files (default: the system's)")
	flags.Bool("tokenized", false, "accepted as on other commands; tokens are always taken as written")
	return cmd
}

func (f *ngramFlags) run(ctx context.Context, app *app, texts []string) error {
	if _, err := ngram.NewCounter(f.order, ngram.Options{MinCounts: f.options.MinCounts}); err != nil {
		return usageError{err}
	}
	if len(texts) == 0 {
		texts = []string{textio.Stdio}
	}
	out, inputs := app.output(f.output, ngramKindByName(f.output)), append([]string{f.vocab, f.pieces}, texts...)
	if err := cmp.Or(checkOneStdin(inputs), out.Check(inputs...)); err != nil {
		return err
	}
	splitter, err := lm.NewSplitter(f.pieces, f.normalize)
	if err != nil {
		return err
	}
	f.input.paragraphs = f.pieces != ""
	f.options.Memory = f.memory.apply(app)
	if f.vocab != "" {
		vocab, err := corpus.ReadVocabulary(f.vocab, app.encoding)
		if err != nil {
			return err
		}
		for id := range int32(vocab.Len()) {
			f.options.Vocabulary = append(f.options.Vocabulary, vocab.Word(id))
		}
	}
	counter, err := ngram.NewCounter(f.order, f.options)
	if err != nil {
		return err
	}
	defer counter.Close()
	add := func(_ corpus.Sentence, words []string) error { return counter.Add(words) }
	if err := f.input.eachSplit(ctx, app, texts, splitter.AppendTokens, add); err != nil {
		return err
	}
	listing, err := counter.List(ctx)
	if err != nil {
		return err
	}
	defer listing.Close()
	counter.Close()
	app.warn(listing.Warnings()...)
	return writeNgram(ctx, out, listing)
}
