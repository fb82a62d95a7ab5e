// Package nbest streams the n-best lists of speech recognisers and translators,
// pairs them with references, and writes them back with features added.
package nbest

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/internal/lazyregexp"
	"github.com/chartlm/chartlm/internal/markup"
)

// Format is a way of writing n-best lists.
type Format string

// The formats.
const (
	Moses        Format = "moses"        // id ||| words ||| Name= v v ||| total
	Marian       Format = "marian"       // read as Moses
	Nematus      Format = "nematus"      // id ||| words ||| score
	Kaldi        Format = "kaldi"        // parallel files of words, LM costs and acoustic costs
	ESPnet       Format = "espnet"       // a folder of 1best_recog, 2best_recog, …, or ESPnet 1's JSON
	Fairseq      Format = "fairseq"      // the output of fairseq-generate
	NeMo         Format = "nemo"         // words, a tab and a score
	SRILM        Format = "srilm"        // a file for each utterance
	Pocketsphinx Format = "pocketsphinx" // a file for each utterance: words and a score
	JSONL        Format = "jsonl"        // records, a line each or in an array: see Fields
	Table        Format = "table"        // a row for each hypothesis or list: see Fields
	// SideBySide is the format of a Reader with Options.Systems.
	SideBySide Format = "systems"
)

// AcousticScale returns the format's default for Options.AcousticScale, or 0 if it has no use for one.
func (f Format) AcousticScale() float64 {
	switch f {
	case Kaldi:
		return kaldiAcousticScale
	case SRILM:
		return srilmAcousticScale
	case Pocketsphinx:
		return pocketsphinxAcousticScale
	}
	return 0
}

// fixesTotals reports whether the format says what its totals are.
func (f Format) fixesTotals() bool { return f == Fairseq || f.AcousticScale() != 0 }

// Feature is one of the scores that a list gives a hypothesis.
type Feature struct {
	Name  string
	Value float64
}

// Hypothesis is one candidate for an utterance.
type Hypothesis struct {
	Text string
	// Score is the first pass's total. Higher is better, and −Inf is possible.
	// It is in natural logs where the format fixes a base.
	Score    float64
	Features []Feature
}

// List is the hypotheses of one utterance, in the order written. SRILM and pocketsphinx
// write theirs in no order, so those are put best total first. A Reader gives at least one.
type List struct {
	ID string
	// SourceID is the id as the file has it, which Options.IDFile may replace. It is what a Collator takes.
	SourceID   string
	File       string
	Line       int
	Hypotheses []Hypothesis
	// Unscored says that the file has no scores. The rank then stands in: the scores are 0, −1, −2 and so on.
	Unscored bool
	// Systems, with Options.Systems, names the file of each hypothesis. All lists share it.
	Systems []string
	// Recording and Earlier need Options.Recordings. Earlier has the first hypothesis of each
	// utterance before this one in the recording, in the order spoken. Lists share it.
	Recording string
	Earlier   []string
	// References has the utterance's text from each of Options.References. If there are
	// none, it has the reference that the list itself holds, as fairseq's and JSON can.
	References []string
	// ReferenceIndex is the place of its reference in the first of Options.References, from 0.
	ReferenceIndex int
	// Absent marks the list that DeleteMissing makes for a reference with no hypotheses. It has one, which is empty.
	Absent bool
	// Translation says that the file is known to be a translator's. Most formats serve recognisers too, and may not show it.
	Translation bool

	// source is the list as written, and slots says where each hypothesis takes
	// more features. Both are nil for a format that has no place for them.
	source []byte
	slots  []slot
	// partial marks a record that is one hypothesis, and cut a list that was made of such records with no ids.
	partial, cut bool
	// response is the place of a record that can hold several utterances, as a service writes one for each recording.
	response string
}

// segmentation matches the source spans that Moses can write after each phrase.
var segmentation = lazyregexp.New(`(^| )\|\d+-\d+(,wa=[^|]*)?\|`)

// Words splits text at white space, and drops a surrounding <s> … </s>, control tokens (<|0.00|>) and Moses's marks of
// segmentation (|0-1|). It joins the subwords of BPE (un@@ done), SentencePiece (▁un done) and OpenNMT (un￭ done).
func Words(text string) []string {
	text = markup.DropControls(text)
	if strings.Contains(text, "|") {
		text = segmentation().ReplaceAllString(text, " ")
	}
	words := trimMarkers(strings.Fields(text))
	switch {
	case slices.ContainsFunc(words, func(word string) bool { return strings.HasPrefix(word, "▁") }):
		return strings.Fields(strings.ReplaceAll(strings.Join(words, ""), "▁", " "))
	case strings.Contains(text, "@@"):
		return strings.Fields(strings.ReplaceAll(strings.Join(words, " ")+" ", "@@ ", ""))
	case strings.Contains(text, "￭"):
		return strings.Fields(strings.NewReplacer(" ￭ ", "", "￭ ￭", "", "￭ ", "", " ￭", "").Replace(strings.Join(words, " ")))
	}
	return words
}

func trimMarkers(words []string) []string {
	if len(words) > 0 && slices.Contains([]string{"<s>", "<S>", "<sos>", "<sos/eos>"}, words[0]) {
		words = words[1:]
	}
	if len(words) > 0 && slices.Contains([]string{"</s>", "</S>", "<eos>", "<sos/eos>"}, words[len(words)-1]) {
		words = words[:len(words)-1]
	}
	return words
}

const blanks = " \t\n\v\f\r"

func trim(text string) string { return strings.TrimSpace(text) }

// cutField splits the first field off a line.
func cutField(line string) (first, rest string) {
	line = strings.TrimSpace(line)
	if end := strings.IndexFunc(line, unicode.IsSpace); end >= 0 {
		return line[:end], strings.TrimSpace(line[end:])
	}
	return line, ""
}

// maxScore is above any real score, and low enough that sums of squares stay finite.
const maxScore = 1e100

// parseScore reads a number and multiplies it by factor, which may turn a cost into a score.
func parseScore(text string, factor float64) (float64, error) {
	value, err := strconv.ParseFloat(text, 64)
	value *= factor
	if err != nil || !isScore(value) {
		return 0, fmt.Errorf("%.40q stands where a score should be; give a number", text)
	}
	return value, nil
}

func isScore(value float64) bool { return math.Abs(value) <= maxScore || math.IsInf(value, -1) }

func isNumber(text string) bool {
	_, err := strconv.ParseFloat(text, 64)
	return err == nil
}

func isDigits(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

func allAre[T any](items []T, test func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !test(item) })
}

func isInteger(text string) bool { return isDigits(strings.TrimPrefix(text, "-")) }

func hasDigit(word string) bool { return strings.ContainsAny(word, "0123456789") }

func countIf[T any](items []T, test func(T) bool) (count int) {
	for _, item := range items {
		if test(item) {
			count++
		}
	}
	return count
}
