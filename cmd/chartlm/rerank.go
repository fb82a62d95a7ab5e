package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/progress"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/shard"
	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/atomicfile"
	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/lm/rerank"
)

type rerankFlags struct {
	listFlags
	weights, report string
	annotate, ids   bool
	part            shard.Part
}

func newRerankCommand(app *app) *cobra.Command {
	var f rerankFlags
	cmd := &cobra.Command{
		Use:   "rerank [-m MODEL] [-g GRAMMAR] [--arpa FILE] NBEST",
		Short: "Pick the best hypothesis of each n-best list",
		Long: `Print the best hypothesis of each utterance, as it was written.` + listHelp + `
With --ref, the first pass, the reranking and the oracle are compared on standard error.`,
		Example: `  chartlm rerank -m model.clm test.nbest --weights weights.json --ref test.txt > best.txt
  chartlm rerank -m model.clm test.nbest --annotate > annotated.nbest`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, app, args[0]) },
	}
	f.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.weights, "weights", "", "`FILE` from chartlm tune (default: weights for a speech recogniser)")
	flags.StringVar(&f.report, "report", "", "write the comparison with --ref to `FILE`, as JSON")
	flags.BoolVar(&f.annotate, "annotate", false,
		"print the lists with the features added; as JSON Lines if the format has no place for them")
	flags.BoolVar(&f.ids, "ids", false, "start each line with the utterance id, as in Kaldi text")
	addShardFlag(cmd, &f.part)
	cmd.MarkFlagsMutuallyExclusive("annotate", "ids")
	return cmd
}

func (f *rerankFlags) run(cmd *cobra.Command, app *app, path string) error {
	f.options.Encoding = app.encoding
	weights, measure, err := f.prepare(cmd, app, path)
	if err != nil {
		return err
	}
	survey, err := f.survey(cmd.Context(), app, path)
	if err != nil {
		return err
	}
	if !f.ownReferences(app, survey) && f.report != "" && survey.referenced < survey.count {
		return usagef("--report needs --ref")
	}
	measure = f.reconcileEscapes(cmd, app, measure, survey)
	models, err := f.modelsFor(cmd, app, path, weights)
	if err != nil {
		return err
	}
	reducer := &rerankReducer{Advisor: newListAdvisor(models, measure), ReportPath: f.report, Bare: !f.annotate && !f.ids}
	if weights == nil {
		weights, reducer.Untuned = models.DefaultWeights(), !f.annotate
	}
	if reducer.Untuned {
		app.notef("no --weights given, so using the defaults; chartlm tune finds better ones")
	}
	markSparse(weights, survey)
	if f.noCascade || f.annotate {
		weights.Cascade = nil
	}
	chooser, err := rerank.NewChooser(models, weights)
	if err != nil {
		return err
	}
	return f.rerank(cmd, app, path, survey.count, reranker{chooser, measure, f.annotate, f.ids}, reducer)
}

// markSparse lets a list lack a feature that others have. For a pipe it goes by Moses's rule: a sparse feature has _ in its name.
func markSparse(weights *rerank.Weights, survey listSurvey) {
	for name := range weights.Features {
		if survey.features[name] || survey.count == 0 && strings.HasPrefix(name, rerank.ListPrefix) &&
			strings.Contains(name, "_") {
			weights.Sparse = append(weights.Sparse, name)
		}
	}
}

// rerank streams the lists through r. Their count is 0 if they have not been surveyed.
func (f *rerankFlags) rerank(cmd *cobra.Command, app *app, path string, count int, r reranker, reducer *rerankReducer) error {
	lists, err := nbest.Open(path, f.options)
	if err != nil {
		return err
	}
	defer func() { _ = lists.Close() }()
	reducer.Format = lists.Format()
	work := job[*nbest.List, rerankResult]{
		source: lists, text: listText, work: r.rerank, reducer: reducer, part: f.part, models: f.source.files(),
	}
	if f.weights != "" {
		work.models = append(work.models, f.weights)
	}
	if count > 0 && !app.stdoutIsTerminal {
		work.bar = progress.Start(app.stderr, "lists")
		work.bar.SetTotal(count)
	}
	err = work.run(cmd, app)
	if err == nil && count == 0 {
		showNotes(app, lists)
	}
	return err
}

// prepare checks the command line and reads the weights, which are nil if the defaults are wanted.
func (f *rerankFlags) prepare(cmd *cobra.Command, app *app, path string) (*rerank.Weights, rerank.Measure, error) {
	var weights *rerank.Weights
	var err error
	inputs := slices.Concat(f.listFiles(path), f.source.files())
	measure := rerank.NewMeasure(rerank.WER)
	switch given := cmd.Flags().Changed; {
	case given("weights") && f.weights == "", given("report") && f.report == "":
		return nil, measure, usagef("--weights and --report need a file name, and one is empty")
	case f.weights != "":
		inputs = append(inputs, f.weights)
		err = checkOneStdin(inputs)
		if err == nil {
			weights, err = rerank.LoadWeights(f.weights)
		}
		if err != nil {
			return nil, measure, err
		}
		measure = weights.Measure
		if err := f.adoptSettings(cmd, app, weights.Settings); err != nil {
			return nil, measure, err
		}
	}
	measure = f.measure(cmd, measure)
	err = f.check(cmd, measure, path)
	if err == nil && f.report != "" {
		err = atomicfile.CheckOutput(f.report, inputs...)
	}
	return weights, measure, err
}

// modelsFor loads the models that weights use, or for the default weights all that were asked for.
func (f *rerankFlags) modelsFor(cmd *cobra.Command, app *app, path string, weights *rerank.Weights) (rerank.Models, error) {
	if weights == nil {
		return f.openModels(cmd, app, path, true, f.separateARPA())
	}
	wantModel, names, wantARPA := weights.Needs()
	if f.annotate && len(f.source.Models) == 0 && weights.Features[rerank.Mixture] == 0 { // a column for those left out too
		names = slices.DeleteFunc(lm.AllNames(), func(name lm.Name) bool {
			_, listed := weights.Features[string(name)]
			return !listed && !slices.Contains(names, name)
		})
		wantModel = wantModel || len(names) > 0
	}
	if wantARPA && !f.separateARPA() {
		return rerank.Models{}, fmt.Errorf("%s: the weights use an ARPA file beside the model; "+
			"give -m and --arpa as you did to tune", f.weights)
	}
	if !wantARPA && f.separateARPA() {
		app.warn(fmt.Sprintf("%s gives --arpa no weight, so it is not used; tune with it", f.weights))
	}
	for _, name := range names {
		if len(f.source.Models) > 0 && !slices.Contains(f.source.Models, name) {
			return rerank.Models{}, fmt.Errorf("%s: the weights use %s, which --models leaves out; "+
				"drop --models, or tune with the same list", f.weights, name)
		}
	}
	if len(names) > 0 {
		f.source.Models = names
	}
	models, err := f.openModels(cmd, app, path, wantModel, wantARPA)
	if err != nil && len(names) > 0 {
		err = fmt.Errorf("loading %v for %s: %w", names, f.weights, err)
	}
	return models, err
}
