package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/corpus/metric"
	"github.com/chartlm/chartlm/lm/rerank"
)

// Evaluation lays out the comparison of a system's output with references, under WER, BLEU or chrF.
type Evaluation struct {
	rerank.Evaluation
	// References is the number for each utterance.
	References     int
	KeepAlignments bool
	// Confusions is how many of the commonest errors of each kind to show.
	Confusions int

	alignments []alignment
	errors     map[metric.Edit]int
}

// MetricName returns what papers call the figure of a measure.
func MetricName(m rerank.Measure) string {
	switch {
	case m.Metric == rerank.ChrF:
		return "chrF"
	case m.Unit == rerank.Characters:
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
	add(m.Unit == rerank.CharactersAndWords, "by character in scripts without blanks")
	add(m.Metric == rerank.WER && m.Tokenize == rerank.TokenizeNone, "tokenize none")
	add(m.Metric == rerank.BLEU && m.Tokenize == rerank.TokenizeNone, "tokenize none, no smoothing")
	add(m.Metric == rerank.BLEU && m.Tokenize != rerank.TokenizeNone, "tokenize "+m.Tokenize+", exp smoothing")
	add(m.Metric == rerank.ChrF, fmt.Sprintf("character order %d, word order 0, beta %d", metric.ChrFOrder, metric.ChrFBeta))
	add(m.Metric == rerank.BLEU && m.Chars, "characters")
	add(m.IgnorePunctuation, "punctuation ignored")
	add(m.IgnoreNoise, "noise ignored")
	add(m.Unescape, "escapes undone")
	add(m.OptionalWords, "optional words")
	return settings
}

// String returns the figure and its parts on one line, after any analysis of the errors and before any baseline.
func (e *Evaluation) String() string {
	line := fmt.Sprintf("%s %.2f", MetricName(e.Measure), e.Measure.Value(e.Counts))
	settings := MeasureSettings(e.Measure)
	unit := "word"
	if e.Measure.Unit == rerank.CharactersAndWords || e.Measure.Tokenize == rerank.TokenizeZh {
		unit = "characters and word"
	} else if e.Measure.Unit == rerank.Characters || e.Measure.Chars || e.Measure.Tokenize == rerank.TokenizeChar {
		unit = "character"
	}
	switch e.Measure.Metric {
	case rerank.WER:
		c := e.Counts.WER
		line += fmt.Sprintf(": %s in %s (%s, %s, %s); %s of %s wrong", Plural(c.Errors(), "error"), Plural(c.Words, unit),
			Plural(c.Substitutions, "substitution"), Plural(c.Deletions, "deletion"), Plural(c.Insertions, "insertion"),
			Count(e.Wrong), Plural(e.Utterances, "utterance"))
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
	if c := e.Contrast; c != nil {
		line += fmt.Sprintf("\nbaseline %s %.2f; gain %.2f (95%% interval %.2f to %.2f), p = %.3f by a paired bootstrap",
			MetricName(e.Measure), c.Baseline, c.Gain, c.Interval[0], c.Interval[1], c.PValue)
	}
	return e.analysis() + line + "\n"
}

// WriteJSON writes what String says as one line of JSON.
func (e *Evaluation) WriteJSON(w io.Writer) error {
	type wer struct {
		WER             float64  `json:"wer"`
		CER             *float64 `json:"cer,omitempty"`
		Errors          int      `json:"errors"`
		Words           int      `json:"words"`
		Substitutions   int      `json:"substitutions"`
		Deletions       int      `json:"deletions"`
		Insertions      int      `json:"insertions"`
		WrongUtterances int      `json:"wrong_utterances"`
	}
	type bleu struct {
		BLEU            float64                   `json:"bleu"`
		Precisions      [metric.BLEUOrder]float64 `json:"precisions"`
		BrevityPenalty  float64                   `json:"brevity_penalty"`
		Length          int                       `json:"length"`
		ReferenceLength int                       `json:"reference_length"`
	}
	result := struct {
		*wer
		*bleu
		*rerank.Contrast
		ChrF       *float64       `json:"chrf,omitempty"`
		Utterances int            `json:"utterances"`
		References int            `json:"references"`
		Settings   rerank.Measure `json:"settings"`
		Confusions []confusion    `json:"confusions,omitzero"`
		Alignments []alignment    `json:"alignments,omitzero"`
	}{Contrast: e.Contrast, Utterances: e.Utterances, References: e.References, Settings: e.Measure}
	switch value, c, b := e.Measure.Value(e.Counts), e.Counts.WER, e.Counts.BLEU; e.Measure.Metric {
	case rerank.ChrF:
		result.ChrF = &value
	case rerank.BLEU:
		result.bleu = &bleu{value, b.Precisions(), b.BrevityPenalty(), b.Total[0], b.ReferenceLength}
	default:
		result.wer = &wer{value, nil, c.Errors(), c.Words, c.Substitutions, c.Deletions, c.Insertions, e.Wrong}
		if e.Measure.Unit == rerank.Characters {
			result.CER = &value
		}
	}
	if kinds := e.commonest(); e.Confusions > 0 {
		result.Confusions = append([]confusion{}, slices.Concat(kinds[:]...)...)
	}
	if e.KeepAlignments {
		result.Alignments = append([]alignment{}, e.alignments...)
	}
	return WriteJSON(w, result)
}
