package grammar

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Format names a way of writing a grammar as text. When reading, the empty
// Format means that each file's is recognised from its content.
type Format string

// The formats. Only NLTK and HMM weights are used as written; the others are
// relative, and are scaled to sum to one for each left side.
const (
	NLTK    Format = "nltk"   // S -> NP 'sleeps' [0.5] | VP [0.5]
	Johnson Format = "lt"     // 0.5 S --> NP sleeps
	Course  Format = "gr"     // 1 S NP sleeps
	BitPar  Format = "bitpar" // 7 S NP VP, and a lexicon: sleeps<tab>VP 3
	HMM     Format = "hmm"    // a hidden Markov model, read as its grammar

	// bitParLexicon is the second file of a BitPar grammar.
	bitParLexicon Format = "lexicon"
)

// ParseFormat returns the Format with the given name or usual file extension.
func ParseFormat(name string) (Format, error) {
	switch format := Format(strings.ToLower(name)); format {
	case NLTK, Johnson, Course, BitPar, HMM:
		return format, nil
	case "pcfg", "cfg":
		return NLTK, nil
	}
	return "", fmt.Errorf("%q is not a grammar format; use nltk, lt, gr, bitpar or hmm", name)
}

// recognize returns the format that most lines fit, so that one bad line is
// reported as such and does not change how the rest are read. It returns "" if
// no line fits any.
func recognize(lines []line) Format {
	votes := map[Format]int{}
	for _, l := range lines {
		fields := splitBlanks(l.text)
		format := recognizeRule(fields)
		if format != "" {
			votes[format]++
		}
		if (format == "" || format == Course) && isLexiconLine(l.text) {
			votes[bitParLexicon]++
		}
	}
	var best Format
	for _, format := range []Format{NLTK, Johnson, Course, HMM, bitParLexicon} {
		if votes[format] > votes[best] {
			best = format
		}
	}
	return best
}

func recognizeRule(fields []string) Format {
	head := fields[:min(len(fields), 4)]
	switch {
	case strings.HasPrefix(fields[0], "#"):
		return ""
	case slices.Contains(head, johnsonArrow):
		return Johnson
	case fields[0] == "%start" || arrowIndex(strings.Join(head[:min(len(head), 2)], " ")) > 0:
		return NLTK
	case hmmLineShape(fields[0]) != "" && isNumber(fields[len(fields)-1]) && len(fields) > 2:
		return HMM
	case !isNumber(fields[0]) || len(fields) < 2:
		return ""
	case slices.Contains(head, "->"):
		return Johnson // mistyped; its reader says how
	}
	return Course
}

// splitBlanks splits at ASCII blanks only: other spaces can be words.
func splitBlanks(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r < 0x80 && isBlank(byte(r)) })
}

const blanks = " \t\r\n\v\f"

func isBlank(c byte) bool { return c == ' ' || '\t' <= c && c <= '\r' }

// isNumber accepts decimal numbers only, so that INF and NaN stay symbols.
func isNumber(text string) bool {
	if strings.Trim(text, "0123456789.eE+-") != "" {
		return false
	}
	value, err := strconv.ParseFloat(text, 64)
	return err == nil || value != 0 // out of range is still a number
}

func parseWeight(text string) (float64, error) {
	if !isNumber(text) {
		return 0, fmt.Errorf("the weight %.40q is not a number; write it like 0.25, 3 or 1e-5", text)
	}
	weight, err := strconv.ParseFloat(text, 64)
	mantissa, _, _ := strings.Cut(strings.ToLower(text), "e")
	switch {
	case weight < 0:
		return 0, fmt.Errorf("the weight %.40s is negative; give probabilities or counts, not their logs", text)
	case err != nil || weight == 0 && strings.ContainsAny(mantissa, "123456789"):
		return 0, fmt.Errorf("the weight %.40s is out of range; keep weights between 1e-300 and 1e300", text)
	}
	return max(weight, 0), nil // not −0
}
