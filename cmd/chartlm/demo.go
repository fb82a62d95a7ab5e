package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/demo"
	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/lm/rerank"
)

const (
	demoSentence = "Remind me to call the dentist when I get home"

	demoOpening = `Trained on %d model-labelled trees of things said to a voice assistant.
So few make a demonstration, not a result.

1. Perplexity of other such sentences. A model with a perplexity of 100 is as unsure of each word
as if it chose among 100, so lower is better. Each row sets a model beside the trigram: alone, and
interpolated with it. Gain is how much lower that is, and lambda is the trigram's share in it.
The figures are high because a fifth of the words are new to the models, which must spell them out.

`
	demoReranking = `3. Reranking made-up speech hypotheses: the recogniser's first choice, and below it the models'.

`
	demoClosing = `WER is the percentage of words that are wrong, and the oracle is the best that any choice could do.

Next, score a sentence of your own with this model, word by word:

  echo "Set a timer for ten minutes." | chartlm score -m demo --words

Or with GPT-2, which is downloaded once:

  echo "Set a timer for ten minutes." | chartlm score --pretrained openai-community/gpt2 --words

Or train one on your own text:

  chartlm train --text FILE_OR_FOLDER --prose -o model.clm
`
)

func newDemoCommand(app *app) *cobra.Command {
	return &cobra.Command{
		Use:     "demo",
		Short:   "Train on a small built-in treebank and show what chartlm does",
		Example: "  chartlm demo",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return runDemo(cmd.Context(), app) },
	}
}

func runDemo(ctx context.Context, app *app) error {
	model, err := lm.Load(ctx, lm.Demo)
	if err != nil {
		return err
	}
	totals, err := model.Perplexity(ctx, corpus.NewReaderFrom(strings.NewReader(demo.Test()), "demo"))
	if err != nil {
		return err
	}
	fmt.Fprintf(app.stdout, demoOpening, model.Info().Sentences)
	app.stdout.WriteString(report.PerplexityTable(totals))
	parsed, err := model.Parse(ctx, corpus.Sentence{Text: demoSentence}, lm.ParseOptions{})
	if err != nil {
		return err
	}
	fmt.Fprintf(app.stdout, "\n2. The likeliest parse of %q:\n\n", demoSentence)
	app.stdout.Write(report.AppendPretty(nil, report.Figures(report.Place{}, parsed, false)))
	return rerankDemo(ctx, app, rerank.Models{Model: model})
}

// rerankDemo reranks the built-in lists under the default weights, and shows what changed.
func rerankDemo(ctx context.Context, app *app, models rerank.Models) error {
	lists, err := nbest.NewReader(strings.NewReader(demo.Lists()), "demo", nbest.Options{})
	if err != nil {
		return err
	}
	app.stdout.WriteString(demoReranking)
	chooser, err := rerank.NewChooser(models, models.DefaultWeights())
	if err != nil {
		return err
	}
	measure := rerank.NewMeasure(rerank.WER)
	var outcomes []rerank.Outcome
	for reference := range strings.Lines(demo.References()) {
		list, err := lists.Next()
		if err != nil {
			return err
		}
		list.References = []string{strings.TrimSpace(reference)}
		chosen, _, err := chooser.Choose(ctx, list)
		if err != nil {
			return err
		}
		counts, err := measure.Compare(list)
		if err != nil {
			return err
		}
		if chosen > 0 {
			fmt.Fprintf(app.stdout, "  %s\n→ %s\n", list.Hypotheses[0].Text, list.Hypotheses[chosen].Text)
		}
		outcomes = append(outcomes, measure.Outcome(counts, chosen))
	}
	summary, err := measure.Report(ctx, outcomes)
	if err != nil {
		return err
	}
	return app.print("\n" + rerankTable(summary) + "\n\n" + demoClosing)
}
