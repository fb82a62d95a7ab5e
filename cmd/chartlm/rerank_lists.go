package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/lm/rerank"
)

const listHelp = `
NBEST is a file or folder from Moses, Marian, Nematus, fairseq, Kaldi, ESPnet, NeMo, SRILM or pocketsphinx.
JSON and tables are read too; --fields says where their parts are.`

// listFlags are the flags that tune and rerank share.
type listFlags struct {
	measureFlags
	metric, boost string
	fields        []string
	source        sourceFlags
	// modelFlags are those of source.
	modelFlags []*pflag.Flag
	job        rerank.Options
}

func (f *listFlags) register(cmd *cobra.Command) {
	f.registerModels(cmd)
	f.measureFlags.register(cmd, rerank.WER, rerank.BLEU, rerank.ChrF)
	flags := cmd.Flags()
	flags.Var((*oneFile)(&f.boost), "boost",
		"`FILE` of words or phrases to favour, one a line, with an optional weight after a tab")
	addChoice(cmd, &f.metric, "metric",
		"measure of quality (default: that of the weights, or chrf for translations, or wer)",
		"wer", "bleu", "chrf")
	addChoice(cmd, (*string)(&f.options.Format), "format", "format of the lists (default: told from the content)",
		"moses", "marian", "nematus", "kaldi", "espnet", "fairseq", "nemo", "srilm", "pocketsphinx", "jsonl", "table")
	flags.StringArrayVar(&f.fields, "fields", nil,
		"where JSON or a table keeps text, score, id, ref and recording, as `KEY=PATH,...`")
	flags.BoolVar(&f.options.Systems, "systems", false, "each NBEST is one system's output, with a segment on each line")
	addChoice(cmd, (*string)(&f.options.OutputFormat), "hyp-format",
		"format of the files of --systems (default: told from the content)", transcriptFormats()...)
	flags.StringVar(&f.options.IDFile, "id-file", "", "`FILE` with an id on each line, for lists that are only numbered")
	addChoice(cmd, (*string)(&f.options.Totals), "totals",
		"what the totals are: log scores, of which higher is better, costs, or probabilities", "scores", "costs", "probabilities")
	flags.IntVar(&f.options.ListSize, "list-size", 0,
		"`N` hypotheses for each utterance in a file with no ids (default: told from the scores)")
	flags.BoolVar(&f.job.NoCascade, "no-cascade", false, "have every model score every hypothesis")
	flags.StringArrayVar(&f.options.References, "ref", nil,
		"`FILE` with a reference for each utterance; repeat for BLEU or chrF with several")
	flags.StringVar(&f.options.LMCost, "lm-cost", "", "Kaldi's `FILE` of LM costs (default: lm_cost beside the words)")
	flags.StringVar(&f.options.AcousticCost, "ac-cost", "",
		"Kaldi's `FILE` of acoustic costs (default: ac_cost beside the words)")
	flags.Float64Var(&f.options.AcousticScale, "acoustic-scale", 0,
		"weight of the acoustic score in the total (default 0.1 for Kaldi, 0.125 for SRILM, 1/9.5 for pocketsphinx)")
}

// listFiles returns the files that are read together with the lists at path.
func (f *listFlags) listFiles(path string) []string {
	if f.boost != "" {
		return append(f.options.Files(path), f.boost)
	}
	return f.options.Files(path)
}

// noteMetric says so if the lists chose the metric.
func (f *listFlags) noteMetric(app *app, used rerank.Metric) {
	if used != f.job.Measure.Metric {
		app.notef("the lists are translations, so they are measured by chrF; --metric chooses another")
	}
}

// blameUsage marks the refusals that other flags would mend.
func blameUsage(err error) error {
	if errors.Is(err, rerank.ErrNoReferences) || errors.Is(err, rerank.ErrSeveralReferences) {
		return usageError{err}
	}
	return err
}

// complete checks the flags, and fills in f.job. They amend base, but another metric starts from its own defaults.
func (f *listFlags) complete(cmd *cobra.Command, app *app, base rerank.Measure, path string) (err error) {
	if metric := rerank.Metric(f.metric); metric != "" && metric != base.Metric {
		base = rerank.NewMeasure(metric)
	}
	if f.fields != nil {
		if f.options.Fields, err = nbest.ParseFields(strings.Join(f.fields, ",")); err != nil {
			return usageError{err}
		}
	}
	f.options.Encoding = app.encoding
	f.job.Lists, f.job.Measure = f.options, f.measure(cmd, base)
	if f.metric == "" && f.job.Weights == nil && !f.given.Chars && !f.given.OptionalWords { // which ask for an error rate
		f.job.ForTranslations = f.measure(cmd, rerank.NewMeasure(rerank.ChrF))
	}
	switch metric := base.Metric; {
	case cmd.Flags().Changed("acoustic-scale") && !(f.options.AcousticScale > 0):
		return usagef("--acoustic-scale must be above 0")
	case metric != rerank.BLEU && f.tokenize != "" && f.tokenize != rerank.TokenizeNone:
		return usagef("--tokenize %s applies only to BLEU; pass --metric bleu", f.tokenize)
	case metric != rerank.WER && f.given.OptionalWords:
		return usagef("--optional-words applies only to WER")
	case cmd.Flags().Changed("id-file") && f.options.IDFile == "":
		return usagef("--id-file needs a file name")
	case cmd.Flags().Changed("list-size") && f.options.ListSize < 1:
		return usagef("--list-size must be at least 1")
	}
	if err := f.completeModels(cmd, app, f.listFiles(path)); err != nil || f.boost == "" {
		return err
	}
	f.job.Boost, err = rerank.LoadPhrases(f.boost, app.encoding)
	return err
}
