package report

import (
	"fmt"
	"io"
	"strings"

	"github.com/chartlm/chartlm/corpus/metric"
	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/lm/rerank"
)

// Evaluation sums the comparison of a system's output with references, under WER, BLEU or chrF.
type Evaluation struct {
	Measure rerank.Measure
	// References is the number for each utterance.
	References int
	// Errors, if set, gathers the alignments of WER.
	Errors *ErrorAnalysis

	Counts rerank.Counts
	// ByUtterance has the terms of Counts.
	ByUtterance []rerank.Counts
	wrong       int
}

// Add compares the first hypothesis of a list.
func (e *Evaluation) Add(list *nbest.List) error {
	counts, err := e.Measure.Compare(list)
	if err != nil {
		return err
	}
	e.Counts.Add(counts[0])
	e.ByUtterance = append(e.ByUtterance, counts[0])
	if counts[0].WER.Errors() == 0 {
		return nil
	}
	e.wrong++
	if e.Errors == nil {
		return nil
	}
	edits, err := e.Measure.Align(list.References[0], list.Hypotheses[0].Text)
	e.Errors.add(list, edits)
	return err
}

// MetricName returns what papers call the figure of a measure.
func MetricName(m rerank.Measure) string {
	switch {
	case m.Metric == rerank.ChrF:
		return "chrF"
	case m.Metric == rerank.WER && m.Chars:
		return "CER"
	}
	return strings.ToUpper(string(m.Metric))
}

// MeasureSettings lists what a figure depends on. For WER, that is only what differs from the default.
func MeasureSettings(m rerank.Measure) (settings []string) {
	add := func(applies bool, setting string) {
		if applies {
			settings = append(settings, setting)
		}
	}
	add(!m.IgnoreCase, "case matched")
	add(m.IgnoreCase && m.Metric != rerank.WER, "case ignored")
	add(m.Metric == rerank.BLEU && m.Tokenize == "", "tokenize none, no smoothing")
	add(m.Metric == rerank.BLEU && m.Tokenize != "", "tokenize "+m.Tokenize+", exp smoothing")
	add(m.Metric == rerank.ChrF, fmt.Sprintf("character order %d, word order 0, beta %d", metric.ChrFOrder, metric.ChrFBeta))
	add(m.Metric == rerank.BLEU && m.Chars, "characters")
	add(m.IgnorePunctuation, "punctuation ignored")
	add(m.IgnoreNoise, "noise ignored")
	add(m.Unescape, "escapes undone")
	add(m.OptionalWords, "optional words")
	return settings
}

// String returns the figure and its parts on one line, after any analysis of the errors.
func (e *Evaluation) String() string {
	line := fmt.Sprintf("%s %.2f", MetricName(e.Measure), e.Measure.Value(e.Counts))
	settings := MeasureSettings(e.Measure)
	unit := "word"
	if e.Measure.Chars {
		unit = "character"
	}
	switch e.Measure.Metric {
	case rerank.WER:
		c := e.Counts.WER
		line += fmt.Sprintf(": %s in %s (%s, %s, %s); %s of %s wrong", Plural(c.Errors(), "error"), Plural(c.Words, unit),
			Plural(c.Substitutions, "substitution"), Plural(c.Deletions, "deletion"), Plural(c.Insertions, "insertion"),
			Count(e.wrong), Plural(len(e.ByUtterance), "utterance"))
	case rerank.BLEU:
		c := e.Counts.BLEU
		p := c.Precisions()
		line += fmt.Sprintf(": precisions %.1f/%.1f/%.1f/%.1f, brevity penalty %.3f (%s, reference %s)",
			p[0], p[1], p[2], p[3], c.BrevityPenalty(), Plural(c.Total[0], unit), Count(c.ReferenceLength))
	}
	if e.Measure.Metric != rerank.WER {
		settings = append(settings, Plural(e.References, "reference"))
	}
	if len(settings) > 0 {
		line += "; " + strings.Join(settings, ", ")
	}
	return e.Errors.String() + line + "\n"
}

// evaluationJSON has the fields that all the metrics share.
type evaluationJSON struct {
	Utterances int            `json:"utterances"`
	References int            `json:"references"`
	Settings   rerank.Measure `json:"settings"`
}

type werJSON struct {
	WER             float64  `json:"wer"`
	CER             *float64 `json:"cer,omitempty"`
	Errors          int      `json:"errors"`
	Words           int      `json:"words"`
	Substitutions   int      `json:"substitutions"`
	Deletions       int      `json:"deletions"`
	Insertions      int      `json:"insertions"`
	WrongUtterances int      `json:"wrong_utterances"`
	evaluationJSON
	Confusions []confusion `json:"confusions,omitzero"`
	Alignments []alignment `json:"alignments,omitzero"`
}

// WriteJSON writes what String says as one line of JSON.
func (e *Evaluation) WriteJSON(w io.Writer) error {
	value, shared := e.Measure.Value(e.Counts), evaluationJSON{len(e.ByUtterance), e.References, e.Measure}
	switch e.Measure.Metric {
	case rerank.ChrF:
		return WriteJSON(w, struct {
			ChrF float64 `json:"chrf"`
			evaluationJSON
		}{value, shared})
	case rerank.BLEU:
		c := e.Counts.BLEU
		return WriteJSON(w, struct {
			BLEU            float64                   `json:"bleu"`
			Precisions      [metric.BLEUOrder]float64 `json:"precisions"`
			BrevityPenalty  float64                   `json:"brevity_penalty"`
			Length          int                       `json:"length"`
			ReferenceLength int                       `json:"reference_length"`
			evaluationJSON
		}{value, c.Precisions(), c.BrevityPenalty(), c.Total[0], c.ReferenceLength, shared})
	}
	c := e.Counts.WER
	result := werJSON{
		WER: value, Errors: c.Errors(), Words: c.Words, Substitutions: c.Substitutions, Deletions: c.Deletions,
		Insertions: c.Insertions, WrongUtterances: e.wrong, evaluationJSON: shared,
	}
	if e.Measure.Chars {
		result.CER = &value
	}
	if e.Errors != nil && e.Errors.Confusions > 0 {
		result.Confusions = e.Errors.commonest()
	}
	if e.Errors != nil && e.Errors.KeepAlignments {
		result.Alignments = append([]alignment{}, e.Errors.alignments...)
	}
	return WriteJSON(w, result)
}
