package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/cli/report"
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
}

func newListNote(index int, list *nbest.List, features *rerank.Table) (note listNote) {
	if features.Failure != "" {
		note.Problem = fmt.Sprintf("%s:%d: %s; it is ranked with a stand-in score", list.File, list.Line, features.Failure)
	}
	if index < report.SampleLines {
		note.Sample = &nbest.List{Hypotheses: list.Hypotheses[:1], References: list.References}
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
	return warnings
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
