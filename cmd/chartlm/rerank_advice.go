package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/lazyregexp"
	"github.com/chartlm/chartlm/internal/markup"
	"github.com/chartlm/chartlm/lm/rerank"
)

// A listNote is what warnings about one list are made from.
type listNote struct {
	Problem string
	// Sample is set for the first lists: their first hypothesis, whose counts follow, and references.
	Sample     *nbest.List
	Words, OOV int
	Totals     totalsKind
}

// A totalsKind is what the totals of a list seem to be.
type totalsKind int

const (
	singleTotal totalsKind = iota
	logTotals
	equalTotals
	probabilityTotals
)

func kindOfTotals(list *nbest.List) totalsKind {
	lowest, highest := math.Inf(1), math.Inf(-1)
	for _, h := range list.Hypotheses {
		lowest, highest = min(lowest, h.Score), max(highest, h.Score)
	}
	switch {
	case len(list.Hypotheses) < 2:
		return singleTotal
	case lowest == highest:
		return equalTotals
	case lowest >= 0 && highest <= 1:
		return probabilityTotals
	}
	return logTotals
}

func newListNote(index int, list *nbest.List, features *rerank.Table) (note listNote) {
	if features.Failure != "" {
		note.Problem = fmt.Sprintf("%s:%d: %s; it is ranked with a stand-in score", list.File, list.Line, features.Failure)
	}
	if index < report.SampleLines {
		note.Sample = &nbest.List{Hypotheses: list.Hypotheses[:1], References: list.References}
		note.Totals = kindOfTotals(list)
		if oov := features.Column(rerank.OOV); oov != nil {
			// Unknown words are counted after normalising, which can make several of one word.
			note.Words = int(features.Column(rerank.Words)[0])
			note.OOV = min(int(oov[0]), note.Words)
		}
	}
	return note
}

// listAdvisor looks at the first lists for signs that they do not suit the models or references.
type listAdvisor struct {
	Text    report.Advisor
	Measure rerank.Measure
	sample  []*nbest.List
	totals  [probabilityTotals + 1]int // lists of the sample, by kind
}

func newListAdvisor(models rerank.Models, measure rerank.Measure) listAdvisor {
	if models.Model == nil {
		return listAdvisor{Measure: measure}
	}
	return listAdvisor{Text: newAdvisor(models.Model), Measure: measure}
}

func (a *listAdvisor) add(app *app, note listNote) {
	if note.Problem != "" {
		app.warnRepeated(note.Problem)
	}
	if note.Sample != nil {
		a.sample = append(a.sample, note.Sample)
		a.totals[note.Totals]++
		words := markup.DropNoise(nbest.Words(note.Sample.Hypotheses[0].Text))
		a.Text.Add(markup.Unescape(strings.Join(words, " ")), note.Words, note.OOV)
	}
}

func (a *listAdvisor) warnings() []string {
	warnings := append(a.Text.Warnings(), report.MeasureAdvice(a.Measure, a.sample)...)
	var words string
	for _, list := range a.sample {
		words += list.Hypotheses[0].Text
	}
	if words != "" && strings.Trim(words, "0123456789 ") == "" {
		warnings = append(warnings,
			"the hypotheses are all numbers; if those are word ids, turn them into words first, as Kaldi's int2sym.pl does")
	}
	return append(warnings, a.totalsWarnings()...)
}

func (a *listAdvisor) totalsWarnings() []string {
	const minLists = 10 // a few lists that were typed to try the command may have any totals
	switch {
	case a.totals[logTotals] > 0 || a.totals[equalTotals]+a.totals[probabilityTotals] < minLists:
		return nil
	case a.totals[probabilityTotals] > 0:
		return []string{"the lists' totals all lie between 0 and 1; if they are probabilities or confidences, give their logs"}
	}
	return []string{"the hypotheses of each list have the same total, so the system's own ranking has no say; " +
		"give its scores, or tune weights for the lists' own features"}
}

// translationFeature matches the features that Moses, cdec and Marian write.
var translationFeature = lazyregexp.New(`^(tm|d|F\d+|(TranslationModel|Distortion|LexicalReordering|PhraseModel).*)$`)

// isTranslation reports whether lists that begin with first seem to be a translator's.
func isTranslation(format nbest.Format, measure rerank.Measure, first *nbest.List) bool {
	if format == nbest.Fairseq || format == nbest.Nematus || format == nbest.Marian || measure.Metric != rerank.WER {
		return true
	}
	if first == nil {
		return false
	}
	h := first.Hypotheses[0]
	return strings.HasSuffix(h.Text, " .") || markup.HasEscapes(h.Text) ||
		slices.ContainsFunc(h.Features, func(f nbest.Feature) bool { return translationFeature().MatchString(f.Name) })
}
