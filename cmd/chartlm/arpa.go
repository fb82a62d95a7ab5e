package main

import (
	"math"
	"strings"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/internal/atomicfile"
	"github.com/chartlm/chartlm/ngram"
)

func newARPACommand(app *app) *cobra.Command {
	return newGroup("arpa", "Compile, export, mix and prune n-gram models",
		`  chartlm arpa compile books.arpa -o books.cng
  chartlm arpa mix books.cng domain.arpa --dev dev.txt -o mixed.arpa`,
		newCompileCommand(app), newExportCommand(app), newMixCommand(app), newPruneCommand(app))
}

// openToConvert opens the one input of a command that writes output.
func openToConvert(cmd *cobra.Command, app *app, input, output string) (*ngram.Model, error) {
	if err := atomicfile.CheckOutput(output, input); err != nil {
		return nil, err
	}
	collectOften()
	return openNgram(cmd.Context(), app, input)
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
			model, err := openToConvert(cmd, app, args[0], output)
			if err == nil && quantize {
				model, err = model.Quantize()
			}
			if err != nil {
				return err
			}
			return writeNgram(cmd.Context(), output, model, ngramWriter.WriteCompiled)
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
			model, err := openToConvert(cmd, app, args[0], output)
			if err != nil {
				return err
			}
			return writeNgram(cmd.Context(), output, model, ngramWriter.WriteARPA)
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
			model, err := openToConvert(cmd, app, args[0], output)
			if err != nil {
				return err
			}
			var pruned *ngram.Model
			if size > 0 {
				pruned, err = model.PruneTo(cmd.Context(), int(min(size, math.MaxInt)))
			} else {
				pruned, err = model.Prune(cmd.Context(), threshold)
			}
			if err != nil {
				return err
			}
			app.notef("kept %s of %s", describeCounts(pruned), describeCounts(model))
			return writeNgram(cmd.Context(), output, pruned, formatByName(output))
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
