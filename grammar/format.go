package grammar

import (
	"fmt"
	"slices"
	"strings"
)

// Format names a way of writing a grammar as text. When reading, the empty
// Format means that each file's is recognised from its content.
type Format string

// The formats. Only NLTK and HMM weights are always used as written. Those of Textbook and Table are unless
// they are counts, and the others are relative: they are scaled to sum to one for each left side.
const (
	NLTK     Format = "nltk"     // S -> NP 'sleeps' [0.5] | VP [0.5]
	Johnson  Format = "lt"       // 0.5 S --> NP sleeps
	Course   Format = "gr"       // 1 S NP sleeps
	BitPar   Format = "bitpar"   // 7 S NP VP, and a lexicon: sleeps<tab>VP 3
	HMM      Format = "hmm"      // a hidden Markov model, read as its grammar
	Textbook Format = "textbook" // NP -> john 0.3 | mary 0.7, and its like
	Table    Format = "table"    // NP<tab>john<tab>0.3

	// bitParLexicon is the second file of a BitPar grammar.
	bitParLexicon Format = "lexicon"
)

// Formats returns the names of the formats that can be read.
func Formats() []string { return []string{"nltk", "lt", "gr", "bitpar", "hmm", "textbook", "table"} }

// ParseFormat returns the Format with the given name or usual file extension.
func ParseFormat(name string) (Format, error) {
	switch lower := strings.ToLower(name); {
	case slices.Contains(Formats(), lower):
		return Format(lower), nil
	case lower == "pcfg" || lower == "cfg":
		return NLTK, nil
	}
	return "", fmt.Errorf("%q is not a grammar format; use one of %s", name, strings.Join(Formats(), ", "))
}

// splitBlanks splits at ASCII blanks only: other spaces can be words.
func splitBlanks(text string) []string {
	fields := make([]string, 0, 8) // room for most rules
	for end := 0; end < len(text); end++ {
		start := end
		for end < len(text) && !isBlank(text[end]) {
			end++
		}
		if end > start {
			fields = append(fields, text[start:end])
		}
	}
	return fields
}

const blanks = " \t\r\n\v\f"

func isBlank(c byte) bool { return c == ' ' || '\t' <= c && c <= '\r' }

// trimBlanks is strings.Trim with blanks, at a third of the cost.
func trimBlanks(text string) string {
	for text != "" && isBlank(text[0]) {
		text = text[1:]
	}
	for text != "" && isBlank(text[len(text)-1]) {
		text = text[:len(text)-1]
	}
	return text
}
