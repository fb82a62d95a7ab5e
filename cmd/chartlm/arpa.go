package main

import (
	"context"
	"math"
	"strings"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/internal/atomicfile"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/ngram"
)

func newARPACommand(app *app) *cobra.Command {
	return newGroup("arpa", "Compile, export, mix and prune n-gram models",
		`  chartlm arpa compile books.arpa -o books.cng
  chartlm arpa mix books.cng domain.arpa --dev dev.txt -o mixed.arpa`,
		newCompileCommand(app), newExportCommand(app), newMixCommand(app), newPruneCommand(app))
}

// convertNgram writes the model in input, after change if that is set.
func convertNgram(ctx context.Context, app *app, input string, out atomicfile.Output,
	change func(*ngram.Model) (*ngram.Model, error),
) error {
	if err := out.Check(input); err != nil {
		return err
	}
	model, err := openNgram(ctx, app, input)
	if err == nil && change != nil {
		model, err = change(model)
	}
	if err != nil {
		return err
	}
	return writeNgram(ctx, out, model)
}

func newCompileCommand(app *app) *cobra.Command {
	var output string
	var quantize bool
	cmd := &cobra.Command{
		Use:   "compile FILE -o FILE.cng",
		Short: "Compile an ARPA file into a form that loads at once",
		Long: `Write the model in a form that is used as it lies on disk. --arpa takes it in
place of the ARPA file, and gives the same scores.`,
		Example: "  chartlm arpa compile books.arpa.gz -o books.cng",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if hasExtension(output, ".arpa") {
				return usagef("the output is not an ARPA file; name it FILE.cng, or use `chartlm arpa export`")
			}
			var change func(*ngram.Model) (*ngram.Model, error)
			if quantize {
				change = (*ngram.Model).Quantize
			}
			return convertNgram(cmd.Context(), app, args[0], app.output(output, textio.CompiledNgram), change)
		},
	}
	requireOutput(cmd, &output, "compiled `FILE` to write")
	cmd.Flags().BoolVar(&quantize, "quantize", false, "round the probabilities and back-offs, for a smaller file")
	return cmd
}

func newExportCommand(app *app) *cobra.Command {
	var output string
	cmd := &cobra.Command{
		Use:     "export FILE -o FILE.arpa",
		Short:   "Write a compiled model as an ARPA file",
		Example: "  chartlm arpa export books.cng -o books.arpa.gz",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if hasExtension(output, ".cng") {
				return usagef("the output is an ARPA file; name it FILE.arpa, or use `chartlm arpa compile`")
			}
			return convertNgram(cmd.Context(), app, args[0], app.output(output, textio.ARPA), nil)
		},
	}
	requireOutput(cmd, &output, "ARPA `FILE` to write")
	return cmd
}

func newPruneCommand(app *app) *cobra.Command {
	var output string
	var size countFlag
	var threshold float64
	cmd := &cobra.Command{
		Use:   "prune FILE (--size N | --threshold X) -o FILE",
		Short: "Drop the n-grams that matter least",
		Long: `Prune by relative entropy, and recompute the back-off weights. Unigrams all stay.
With the training text at hand, compare chartlm ngram --min-count.`,
		Example: `  chartlm arpa prune books.cng --size 2M -o small.arpa
  chartlm arpa prune books.cng --threshold 1e-8 -o small.cng`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if !(threshold >= 0) {
				return usagef("--threshold must not be negative")
			}
			expectARPA(app, args[0])
			prune := func(model *ngram.Model) (pruned *ngram.Model, err error) {
				if size > 0 {
					pruned, err = model.PruneTo(cmd.Context(), int(min(size, math.MaxInt)))
				} else {
					pruned, err = model.Prune(cmd.Context(), threshold)
				}
				if err == nil {
					app.notef("kept %s of %s", describeCounts(pruned), describeCounts(model))
				}
				return pruned, err
			}
			return convertNgram(cmd.Context(), app, args[0], app.output(output, ngramKindByName(output)), prune)
		},
	}
	requireOutput(cmd, &output, ngramOutputHelp)
	cmd.Flags().Var(&size, "size", "keep `N` n-grams, unigrams included, such as 50000 or 2M")
	cmd.Flags().Float64Var(&threshold, "threshold", 0, "drop n-grams that lower the perplexity by less than the fraction `X`")
	cmd.MarkFlagsOneRequired("size", "threshold")
	cmd.MarkFlagsMutuallyExclusive("size", "threshold")
	return cmd
}

// describeCounts gives the number of n-grams, and that of each order.
func describeCounts(model *ngram.Model) string {
	total, byOrder := 0, make([]string, model.Order())
	for k, count := range model.Counts() {
		total += count
		byOrder[k] = report.Count(count)
	}
	return report.Plural(total, "n-gram") + " (" + strings.Join(byOrder, " + ") + ")"
}
