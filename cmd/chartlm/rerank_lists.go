package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/fileio"
	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/internal/progress"
	"github.com/chartlm/chartlm/internal/report"
	"github.com/chartlm/chartlm/lm/rerank"
	"github.com/chartlm/chartlm/ngram"
)

// measureFlags say how text is compared with references.
type measureFlags struct {
	metric, letterCase string
	referenceFormat    nbest.ReferenceFormat
}

func (f *measureFlags) register(cmd *cobra.Command) {
	addChoice(cmd, &f.letterCase, "case", "letter case when comparing with references (default: ignore for WER, match for BLEU)", "ignore", "match")
	addChoice(cmd, (*string)(&f.referenceFormat), "ref-format", "format of the references (default: told from the content)", "plain", "kaldi", "sclite")
}

// measure returns base as the flags amend it.
func (f *measureFlags) measure(base rerank.Measure) rerank.Measure {
	if metric := rerank.Metric(f.metric); metric != "" && metric != base.Metric {
		base = rerank.NewMeasure(metric)
	}
	if f.letterCase != "" {
		base.IgnoreCase = f.letterCase == "ignore"
	}
	return base
}

// caseAdvice warns if case is matched though only the references have capitals.
func caseAdvice(measure rerank.Measure, lists []*nbest.List) []string {
	hasCapital := func(text string) bool { return text != strings.ToLower(text) }
	if measure.IgnoreCase || slices.ContainsFunc(lists, func(l *nbest.List) bool { return hasCapital(l.Hypotheses[0].Text) }) ||
		!slices.ContainsFunc(lists, func(l *nbest.List) bool { return slices.ContainsFunc(l.References, hasCapital) }) {
		return nil
	}
	return []string{"the references have capitals and the hypotheses none; pass --case ignore to compare them in lower case"}
}

// listFlags are the flags that tune and rerank share.
type listFlags struct {
	measureFlags
	source  sourceFlags
	options nbest.Options
}

func (f *listFlags) register(cmd *cobra.Command) {
	f.source.register(cmd)
	f.measureFlags.register(cmd)
	flags := cmd.Flags()
	flags.Lookup("arpa").Usage = "n-gram `FILE`: one more feature beside -m, and otherwise used as ngram"
	addChoice(cmd, &f.metric, "metric", "measure of quality (default: wer, or what the weights were tuned for)", "wer", "bleu")
	addChoice(cmd, (*string)(&f.options.Format), "format", "format of the lists (default: told from the content)",
		"moses", "marian", "kaldi", "espnet", "fairseq", "srilm", "jsonl")
	flags.StringArrayVar(&f.options.References, "ref", nil, "`FILE` with a reference for each utterance; repeat for BLEU with several")
	flags.StringVar(&f.options.LMCost, "lm-cost", "", "Kaldi's `FILE` of LM costs (default: lm_cost beside the words)")
	flags.StringVar(&f.options.AcousticCost, "ac-cost", "", "Kaldi's `FILE` of acoustic costs (default: ac_cost beside the words)")
	flags.Float64Var(&f.options.AcousticScale, "acoustic-scale", 0, "weight of the acoustic score in the total (default 0.1 for Kaldi, 0.125 for SRILM)")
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
	}
	if err := checkOneStdin(append(f.listFiles(path), f.source.files()...)); err != nil {
		return err
	}
	return f.source.check(cmd)
}

func checkOneStdin(paths []string) error {
	if first := slices.Index(paths, fileio.Stdio); first >= 0 && slices.Contains(paths[first+1:], fileio.Stdio) {
		return usagef("only one file can come from standard input")
	}
	return nil
}

// separateARPA reports whether --arpa is a feature of its own, rather than the n-gram.
func (f *listFlags) separateARPA() bool { return f.source.Model != "" && f.source.ARPA != "" }

// openModels loads what is wanted of the model and of a separate ARPA file.
func (f *listFlags) openModels(cmd *cobra.Command, app *app, path string, wantModel, wantARPA bool) (models rerank.Models, err error) {
	source := f.source
	if f.separateARPA() {
		source.ARPA, cmd.Flags().Lookup("arpa").Changed = "", false // the model opens as if without the flag
	}
	if wantModel {
		if models.Model, err = source.open(cmd, app, path); err != nil {
			return models, err
		}
	}
	if wantARPA {
		if models.ARPA, err = ngram.ReadARPA(cmd.Context(), f.source.ARPA); err != nil {
			return models, err
		}
		app.warn(models.ARPA.Warnings()...)
	}
	return models, nil
}

func (f *listFlags) openLists(path string) (*nbest.Reader, error) {
	f.options.ReferenceFormat = f.referenceFormat
	return nbest.Open(path, f.options)
}

// survey reads the lists once, so that a fault in them or in the references shows before
// the slow work, and returns their number. It returns 0 for a pipe, which cannot be read twice.
func (f *listFlags) survey(ctx context.Context, path string) (count int, err error) {
	for _, file := range f.listFiles(path) {
		if stat, err := os.Stat(file); file == fileio.Stdio || err == nil && !stat.Mode().IsRegular() && !stat.IsDir() {
			return 0, nil
		}
	}
	lists, err := f.openLists(path)
	if err != nil {
		return 0, err
	}
	defer func() { _ = lists.Close() }()
	for ; ctx.Err() == nil; count++ {
		if _, err := lists.Next(); errors.Is(err, io.EOF) {
			return count, nil
		} else if err != nil {
			return 0, err
		}
	}
	return 0, ctx.Err()
}

// A listJob scores every list in workers and hands on the results in order.
type listJob[T any] struct {
	models  rerank.Models
	measure rerank.Measure
	total   int // lists, or 0 if that is not known
	// streams means that emit writes to stdout as it goes.
	streams bool
	work    func(*nbest.List, *rerank.Table) (T, error)
	emit    func(T) error
}

type scoredList[T any] struct {
	list     *nbest.List
	features *rerank.Table
	result   T
}

func (j listJob[T]) run(ctx context.Context, app *app, f *listFlags, path string) error {
	lists, err := f.openLists(path)
	if err != nil {
		return err
	}
	defer func() { _ = lists.Close() }()
	var bar *progress.Bar
	if j.total > 0 && (!j.streams || !app.stdoutIsTerminal) {
		bar = progress.Start(app.stderr, "scoring")
		bar.SetTotal(j.total)
	}
	defer bar.Stop()
	var advisor listAdvisor
	done := 0
	err = pipeline.Job[*nbest.List, scoredList[T]]{
		Workers: app.workers,
		Work:    j.score,
		Emit: func(scored scoredList[T]) error {
			done++
			bar.Set(done)
			advisor.add(scored.list, scored.features)
			if failure := scored.features.Failure; failure != "" {
				app.warnRepeated(fmt.Sprintf("%s:%d: %s; it is ranked with a stand-in score", scored.list.File, scored.list.Line, failure))
			}
			return j.emit(scored.result)
		},
		Flush: app.stdout.Flush,
	}.Run(ctx, lists)
	if bar.Stop(); err == nil {
		app.warn(advisor.warnings(j.models, j.measure)...)
	}
	return err
}

func (j listJob[T]) score(ctx context.Context, _ int, list *nbest.List) (scored scoredList[T], err error) {
	scored.list = list
	if scored.features, err = j.models.Features(ctx, list); err == nil {
		scored.result, err = j.work(list, scored.features)
	}
	if err != nil {
		err = fmt.Errorf("%s:%d: %w", list.File, list.Line, err)
	}
	return scored, err
}

// listAdvisor looks at the first hypotheses of the first lists for signs that they do not suit the models or references.
type listAdvisor struct {
	text   report.Advisor
	sample []*nbest.List
}

func (a *listAdvisor) add(list *nbest.List, features *rerank.Table) {
	if len(a.sample) == report.SampleLines {
		return
	}
	first := list.Hypotheses[0]
	a.sample = append(a.sample, &nbest.List{Hypotheses: []nbest.Hypothesis{first}, References: list.References})
	if oov := features.Column(rerank.OOV); oov != nil {
		a.text.Add(strings.Join(nbest.Words(first.Text), " "), int(features.Column(rerank.Words)[0]), int(oov[0]))
	}
}

func (a *listAdvisor) warnings(models rerank.Models, measure rerank.Measure) []string {
	if models.Model != nil {
		info := models.Model.Info()
		a.text.Tokenizes = len(info.Models) > 0
		a.text.FoldsCase = a.text.Tokenizes && !info.Verbatim
	}
	warnings := append(a.text.Warnings(), caseAdvice(measure, a.sample)...)
	var words string
	for _, list := range a.sample {
		words += list.Hypotheses[0].Text
	}
	if words != "" && strings.Trim(words, "0123456789 ") == "" {
		warnings = append(warnings, "the hypotheses are all numbers; if those are word ids, turn them into words first, as Kaldi's int2sym.pl does")
	}
	return warnings
}
