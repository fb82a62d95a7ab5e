package rerank

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/chartlm/chartlm/corpus/metric"
	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/option"
)

var errNoList = errors.New("the list is nil")

// Metric names a measure of quality.
type Metric string

// The metrics.
const (
	WER  Metric = "wer"
	BLEU Metric = "bleu"
	ChrF Metric = "chrf"
)

// The values of Measure.Tokenize. All but TokenizeNone are for BLEU, and are sacreBLEU's, with its smoothing.
const (
	// TokenizeNone compares what lies between blanks. BLEU is then not smoothed, and to WER every mark is a word.
	TokenizeNone = "none"
	Tokenize13a  = "13a"
	TokenizeZh   = "zh"
	TokenizeChar = "char"
)

// The values of Measure.Unit.
const (
	Characters         = "characters"
	CharactersAndWords = "characters and words"
)

// Measure says how hypotheses are compared with references. Each option applies to both.
// Put it through a Survey of all the lists first. Otherwise what it leaves to the texts is decided list by list.
type Measure struct {
	Metric     Metric `json:"metric"`
	IgnoreCase bool   `json:"ignore_case"`
	// IgnorePunctuation drops punctuation, other than an apostrophe within a word or a mark within a number.
	IgnorePunctuation bool `json:"ignore_punctuation,omitempty"`
	// IgnoreNoise drops marks such as [laugh] and <sil>. Without it, WER drops those that no reference has.
	IgnoreNoise bool `json:"ignore_noise,omitempty"`
	// Chars compares characters in place of words. Blanks do not count.
	Chars bool `json:"chars,omitempty"`
	// Unescape undoes the escapes of Moses's tokeniser, such as &apos; and @-@.
	// A Survey sets it if only one side has them, unless KeepEscapes is set.
	Unescape    bool `json:"unescape,omitempty"`
	KeepEscapes bool `json:"-"`
	// OptionalWords, for WER, is metric.LatticeOptions.Optional.
	OptionalWords bool `json:"optional_words,omitempty"`
	// Tokenize is empty to go by the script. In one without blanks, WER then counts characters, and BLEU
	// takes TokenizeZh for Chinese and TokenizeChar for the others. In any other script it takes Tokenize13a.
	Tokenize string `json:"tokenize,omitempty"`
	// Unit is set by a Survey, to say what WER counts if that is not words.
	Unit string `json:"unit,omitempty"`
	// AsIs has a Survey refuse nothing: neither a pairing that slips, nor texts that hold more than words.
	AsIs bool `json:"-"`

	// marks has those in any reference. It is a pointer so that Measures can be compared.
	marks *map[string]bool
}

// NewMeasure returns a metric's usual Measure: WER ignores letter case, and BLEU and chrF do not.
func NewMeasure(m Metric) Measure { return Measure{Metric: m, IgnoreCase: m == WER} }

func (m Measure) check() error {
	switch {
	case !slices.Contains([]Metric{WER, BLEU, ChrF}, m.Metric):
		return fmt.Errorf("there is no metric called %q; give wer, bleu or chrf", m.Metric)
	case !slices.Contains([]string{"", TokenizeNone, Tokenize13a, TokenizeZh, TokenizeChar}, m.Tokenize):
		return fmt.Errorf("there is no tokeniser called %q; give none, 13a, zh or char, or leave it out", m.Tokenize)
	case m.Metric != BLEU && m.Tokenize != "" && m.Tokenize != TokenizeNone:
		return option.Errorf("%s %s applies only to BLEU", option.Name("rerank.Measure.Tokenize"), m.Tokenize)
	}
	return nil
}

// Counts are the additive statistics of a hypothesis. Only those of the metric in use are filled.
type Counts struct {
	WER  metric.WordErrors `json:",omitzero"`
	BLEU metric.BLEUCounts `json:",omitzero"`
	ChrF metric.ChrFCounts `json:",omitzero"`
}

// Add adds other to c.
func (c *Counts) Add(other Counts) {
	c.WER.Add(other.WER)
	c.BLEU.Add(other.BLEU)
	c.ChrF.Add(other.ChrF)
}

// lettersPerWord puts chrF's counts on the scale of the other metrics'.
const lettersPerWord = 5

// referenceWords returns the length of the references.
func (c Counts) referenceWords() float64 {
	return float64(c.WER.Words+c.BLEU.ReferenceLength) + float64(c.ChrF.Reference[0])/lettersPerWord
}

func (m Measure) checkList(list *nbest.List) error {
	if list == nil {
		return errNoList
	}
	if n := len(list.References); n == 0 || n > 1 && m.Metric == WER {
		return fmt.Errorf("utterance %q has %d references; WER takes one, and BLEU and chrF one or more", list.ID, n)
	}
	return m.check()
}

// Compare returns the counts of each hypothesis against the list's references. WER takes exactly one.
func (m Measure) Compare(list *nbest.List) ([]Counts, error) {
	if err := m.checkList(list); err != nil {
		return nil, err
	}
	compare := m.comparer(list.References)
	counts := make([]Counts, len(list.Hypotheses))
	for i, h := range list.Hypotheses {
		counts[i] = compare(h.Text)
	}
	return counts, nil
}

// comparer prepares references, and returns a function that gives the counts of a hypothesis.
func (m Measure) comparer(texts []string) func(hypothesis string) Counts {
	if m.Metric == WER {
		align := m.aligner(texts[0])
		return func(hypothesis string) Counts { return Counts{WER: metric.CountErrors(align(hypothesis))} }
	}
	if m.Metric == BLEU && m.Tokenize == "" {
		var scripts scriptCounts
		scripts.add(texts[0])
		m = m.forScripts(scripts)
	}
	references := make([][]string, len(texts))
	for i, text := range texts {
		references[i] = m.units(text)
	}
	if m.Metric == BLEU {
		reference := metric.NewBLEUReference(references...)
		return func(hypothesis string) Counts { return Counts{BLEU: reference.Compare(m.units(hypothesis))} }
	}
	reference := metric.NewChrFReference(references...)
	return func(hypothesis string) Counts { return Counts{ChrF: reference.Compare(m.units(hypothesis))} }
}

// aligner prepares a reference, and returns a function that gives the alignment from which WER counts errors.
func (m Measure) aligner(text string) func(hypothesis string) []metric.Edit {
	if m.marks == nil {
		m.marks = new(addMarks(nil, text))
	}
	reference := m.lattice(text)
	return func(hypothesis string) []metric.Edit { return metric.Align(reference, m.lattice(hypothesis)) }
}

// An Evaluation is the comparison of a system's output with its references.
type Evaluation struct {
	// Measure is as a Survey settled it.
	Measure Measure
	Counts  Counts
	// Wrong counts the utterances in which WER finds an error.
	Utterances, Wrong int
	// Contrast is set by EvaluateAgainst.
	Contrast *Contrast
}

// Evaluate reads output twice, to survey it and to measure it. With WER,
// onErrors, if it is not nil, gets the alignment of each utterance that has an error.
func (m Measure) Evaluate(
	ctx context.Context, output *nbest.Output, onErrors func(*nbest.List, []metric.Edit),
) (Evaluation, error) {
	return m.evaluate(ctx, output, onErrors, func(*nbest.List, Counts) {})
}

func (m Measure) evaluate(
	ctx context.Context, output *nbest.Output, onErrors func(*nbest.List, []metric.Edit), onCounts func(*nbest.List, Counts),
) (e Evaluation, err error) {
	survey := NewSurvey(m)
	err = output.Each(ctx, func(list *nbest.List) error {
		survey.Add(list)
		return m.checkList(list)
	})
	if err != nil {
		return e, err
	}
	if e.Measure, err = survey.Measure(); err != nil {
		return e, err
	}
	err = output.Each(ctx, func(list *nbest.List) error {
		e.Utterances++
		if m.Metric != WER {
			counts := e.Measure.comparer(list.References)(list.Hypotheses[0].Text)
			e.Counts.Add(counts)
			onCounts(list, counts)
			return nil
		}
		edits := e.Measure.aligner(list.References[0])(list.Hypotheses[0].Text)
		counts := metric.CountErrors(edits)
		e.Counts.WER.Add(counts)
		onCounts(list, Counts{WER: counts})
		if e.Wrong += min(counts.Errors(), 1); counts.Errors() > 0 && onErrors != nil {
			onErrors(list, edits)
		}
		return nil
	})
	if err == nil && e.Counts.referenceWords() == 0 {
		err = fmt.Errorf("%s: its references have no words; give the references first and the output last", output.Name())
	}
	return e, err
}

// Value returns the metric of summed counts, in percent.
func (m Measure) Value(c Counts) float64 {
	switch {
	case m.Metric == ChrF:
		return c.ChrF.ChrF()
	case m.Metric == BLEU && m.Tokenize != TokenizeNone:
		return c.BLEU.SmoothedBLEU()
	case m.Metric == BLEU:
		return c.BLEU.BLEU()
	}
	return c.WER.WER()
}

// gain returns by how much after is better than before.
func (m Measure) gain(before, after Counts) float64 {
	if m.Metric == BLEU || m.Metric == ChrF {
		return m.Value(after) - m.Value(before)
	}
	return m.Value(before) - m.Value(after)
}

// sentenceScore orders one utterance's hypotheses, best highest. For BLEU, which has no
// exact value for one sentence, it is the log of BLEU with each count raised by 1.
func (m Measure) sentenceScore(c Counts) float64 {
	switch m.Metric {
	case WER:
		return -float64(c.WER.Errors())
	case ChrF:
		return c.ChrF.ChrF()
	}
	score := math.Log(c.BLEU.BrevityPenalty())
	for n, matched := range c.BLEU.Matched {
		score += math.Log(float64(matched+1)/float64(c.BLEU.Total[n]+1)) / metric.BLEUOrder
	}
	return score
}
