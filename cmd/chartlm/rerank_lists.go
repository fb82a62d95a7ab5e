package main

import (
	"context"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm/rerank"
	"github.com/chartlm/chartlm/ngram"
)

const listHelp = `
NBEST is a file or folder from Moses, Marian, Nematus, fairseq, Kaldi, ESPnet, NeMo, SRILM or pocketsphinx, or JSON.`

// listFlags are the flags that tune and rerank share.
type listFlags struct {
	measureFlags
	metric    string
	source    sourceFlags
	noCascade bool
}

func (f *listFlags) register(cmd *cobra.Command) {
	f.source.register(cmd)
	f.measureFlags.register(cmd, rerank.WER, rerank.BLEU, rerank.ChrF)
	flags := cmd.Flags()
	flags.Lookup("arpa").Usage = "n-gram `FILE`: one more feature beside -m, and otherwise used as ngram"
	addChoice(cmd, &f.metric, "metric", "measure of quality (default: wer, or what the weights were tuned for)",
		"wer", "bleu", "chrf")
	addChoice(cmd, (*string)(&f.options.Format), "format", "format of the lists (default: told from the content)",
		"moses", "marian", "nematus", "kaldi", "espnet", "fairseq", "nemo", "srilm", "pocketsphinx", "jsonl")
	addChoice(cmd, (*string)(&f.options.Totals), "totals",
		"whether a higher total is better, or a lower (default: as the format has it)", "scores", "costs")
	flags.IntVar(&f.options.ListSize, "list-size", 0,
		"`N` hypotheses for each utterance in NeMo's beams (default: told from the scores)")
	flags.BoolVar(&f.noCascade, "no-cascade", false, "have every model score every hypothesis")
	flags.StringArrayVar(&f.options.References, "ref", nil,
		"`FILE` with a reference for each utterance; repeat for BLEU or chrF with several")
	flags.StringVar(&f.options.LMCost, "lm-cost", "", "Kaldi's `FILE` of LM costs (default: lm_cost beside the words)")
	flags.StringVar(&f.options.AcousticCost, "ac-cost", "",
		"Kaldi's `FILE` of acoustic costs (default: ac_cost beside the words)")
	flags.Float64Var(&f.options.AcousticScale, "acoustic-scale", 0,
		"weight of the acoustic score in the total (default 0.1 for Kaldi, 0.125 for SRILM, 1/9.5 for pocketsphinx)")
}

// measure returns base as the flags amend it. Another metric starts from its own defaults.
func (f *listFlags) measure(cmd *cobra.Command, base rerank.Measure) rerank.Measure {
	if metric := rerank.Metric(f.metric); metric != "" && metric != base.Metric {
		base = rerank.NewMeasure(metric)
	}
	return f.measureFlags.measure(cmd, base)
}

// listFiles returns the files that are read together with the lists at path.
func (f *listFlags) listFiles(path string) []string {
	files := append([]string{path, f.options.LMCost, f.options.AcousticCost}, f.options.References...)
	return slices.DeleteFunc(files, func(file string) bool { return file == "" })
}

func (f *listFlags) check(cmd *cobra.Command, measure rerank.Measure, path string) error {
	// maxAcousticScale is far above any in use, and keeps totals finite.
	const maxAcousticScale = 1000
	switch scale := f.options.AcousticScale; {
	case cmd.Flags().Changed("acoustic-scale") && !(scale > 0 && scale <= maxAcousticScale):
		return usagef("--acoustic-scale must be above 0 and at most %d", maxAcousticScale)
	case measure.Metric == rerank.WER && len(f.options.References) > 1:
		return usagef("WER takes one --ref; for several, pass --metric bleu")
	case measure.Metric != rerank.BLEU && f.tokenize == rerank.Tokenize13a:
		return usagef("--tokenize applies only to BLEU; pass --metric bleu")
	case measure.Metric != rerank.WER && f.given.OptionalWords:
		return usagef("--optional-words applies only to WER")
	case cmd.Flags().Changed("list-size") && f.options.ListSize < 1:
		return usagef("--list-size must be at least 1")
	}
	if err := checkOneStdin(append(f.listFiles(path), f.source.files()...)); err != nil {
		return err
	}
	return f.source.check()
}

// separateARPA reports whether --arpa is a feature of its own, rather than the n-gram.
func (f *listFlags) separateARPA() bool { return f.source.Model != "" && f.source.ARPA != "" }

// openModels loads what is wanted of the model and of a separate ARPA file.
func (f *listFlags) openModels(cmd *cobra.Command, app *app, path string, wantModel, wantARPA bool) (models rerank.Models,
	err error) {
	source := f.source
	if f.separateARPA() {
		source.ARPA = "" // the model opens as if without the flag
	}
	if wantModel {
		models.Model, err = source.open(cmd.Context(), app, path)
		if err != nil {
			return models, err
		}
	}
	if wantARPA {
		expectARPA(app, f.source.ARPA)
		models.ARPA, err = ngram.Open(cmd.Context(), f.source.ARPA)
		if err != nil {
			return models, err
		}
		app.warn(models.ARPA.Warnings()...)
	}
	return models, nil
}

// survey reads the lists once, so that a fault in them or in the references shows
// before the slow work. It returns the zero survey for a pipe, which cannot be read twice.
func (f *listFlags) survey(ctx context.Context, app *app, path string) (listSurvey, error) {
	for _, file := range f.listFiles(path) {
		if stat, err := os.Stat(file); file == textio.Stdio || err == nil && !stat.Mode().IsRegular() && !stat.IsDir() {
			return listSurvey{}, nil
		}
	}
	lists, err := nbest.Open(path, f.options)
	if err != nil {
		return listSurvey{}, err
	}
	return surveyLists(ctx, app, lists, func(*nbest.List) {})
}

// ownReferences reports whether, with no --ref, every list holds its own reference, and says so.
func (f *listFlags) ownReferences(app *app, s listSurvey) bool {
	own := len(f.options.References) == 0 && s.count > 0 && s.referenced == s.count
	if own && s.format == nbest.Fairseq && f.metric == "" {
		app.notef("no --ref given, so using the T- lines as references; for translations, pass --metric bleu")
	} else if own {
		app.notef("no --ref given, so using the references that the lists hold")
	}
	return own
}
