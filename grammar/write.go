package grammar

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/chartlm/chartlm/internal/textio"
)

// writeTolerance is the most that reading back may change a weight, relatively.
const writeTolerance = 1e-9

// WriteOptions adjusts Write.
type WriteOptions struct {
	// Format is NLTK, Johnson, Course or BitPar; if empty, NLTK.
	Format Format
	// Lexicon receives the second file of the BitPar format.
	Lexicon io.Writer
	// PlainNames renames each nonterminal that NLTK itself would not read, such as PRP$.
	PlainNames bool
}

// Write writes g so that Read gives it back, the start symbol's rules first. It
// renames the nonterminals that the format cannot spell or would take for words,
// and returns their new names by their old. If the format cannot hold g in any
// other way, it returns an error and writes nothing.
func (g *Grammar) Write(w io.Writer, opts WriteOptions) (renamed map[string]string, err error) {
	if err := g.Validate(); err != nil {
		return nil, err
	}
	opts.Format, err = ParseFormat(string(cmp.Or(opts.Format, NLTK)))
	if err != nil {
		return nil, err
	}
	if err := checkWritable(g, opts); err != nil {
		return nil, err
	}
	renamed = newNames(g, opts)
	g = g.renamed(renamed)
	rules, lexicon := spell(g, opts.Format)
	if err := checkReadsBack(g, rules, lexicon); err != nil {
		return nil, fmt.Errorf("the %s format cannot hold this grammar: %w", opts.Format, err)
	}
	_, err = w.Write(rules)
	if err == nil && opts.Format == BitPar {
		_, err = opts.Lexicon.Write(lexicon)
	}
	return renamed, err
}

// IsWritten reports whether a file, or BitPar's rules and lexicon, hold just what Write gives for some grammar.
func IsWritten(paths ...string) bool {
	const mostBytes = 256 << 20 // so that a corpus is not held in memory
	var texts [2]strings.Builder
	for i, path := range paths[:min(len(paths), 2)] {
		if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || path == textio.Stdio {
			return false
		}
		source, err := textio.Open(path)
		if err != nil {
			return false
		}
		_, err = io.CopyN(&texts[i], source, mostBytes)
		if _ = source.Close(); !errors.Is(err, io.EOF) {
			return false
		}
	}
	g, err := parseTexts(ReadOptions{}, texts[0].String(), texts[1].String())
	isUnlikeText := func(r Rule) bool { // where lines may start with a label of 1
		return r.Weight != 1 || slices.ContainsFunc(r.Right, func(s Symbol) bool { return !s.IsWord })
	}
	givesTexts := func(format Format) bool {
		rules, lexicon := spell(g, format)
		return string(rules) == texts[0].String() && string(lexicon) == texts[1].String()
	}
	formats := []Format{NLTK, Johnson, Course}
	if len(paths) == 2 {
		formats = []Format{BitPar}
	}
	return err == nil && slices.ContainsFunc(g.Rules, isUnlikeText) && slices.ContainsFunc(formats, givesTexts)
}

func checkWritable(g *Grammar, opts WriteOptions) error {
	switch {
	case opts.Format == HMM || opts.Format == Textbook || opts.Format == Table:
		return fmt.Errorf("a grammar cannot be written in the %s format; use nltk, lt, gr or bitpar", opts.Format)
	case opts.Format == BitPar && opts.Lexicon == nil:
		return errors.New("the bitpar format needs a second file, for the lexicon")
	case opts.Format == BitPar && !slices.ContainsFunc(g.Rules, isPhrasal):
		return errors.New("the bitpar format cannot hold a grammar that is only a lexicon; use the nltk format")
	}
	sums := sumsByLeft(g.Rules)
	for _, r := range g.Rules {
		if sum := sums[r.Left]; opts.Format != NLTK && sum != 0 && math.Abs(sum-1) > writeTolerance {
			return fmt.Errorf("the weights of %s sum to %.12g, and the %s format would scale them to 1; "+
				"renormalize the grammar, or use the nltk format", r.Left, sum, opts.Format)
		}
		for _, s := range r.Right {
			_, defined := sums[s.Name]
			if problem := unwritable(s, defined, len(r.Right), opts.Format); problem != "" {
				return fmt.Errorf("the %s format cannot hold the rule %s: %s", opts.Format, r, problem)
			}
		}
	}
	return nil
}

func isPhrasal(r Rule) bool { return len(r.Right) != 1 || !r.Right[0].IsWord }

// unwritable says why format cannot have s in a right side of the given length, or returns "".
func unwritable(s Symbol, defined bool, length int, format Format) string {
	switch {
	case !s.IsWord && !defined && (format == Johnson || format == Course):
		return s.Name + " has no rules, so it would become a word; define it, or use the nltk format"
	case !s.IsWord && !defined && length == 1 && format == NLTK && namesEmptyString(s.Name):
		return s.Name + " has no rules, so it would become the empty string; define it, or rename it"
	case !s.IsWord:
		return ""
	case format == NLTK && strings.Contains(s.Name, "'") && strings.Contains(s.Name, `"`):
		return "a word has both kinds of quote; use the lt format"
	case format == BitPar && length > 1:
		return "a word must be alone on its right side; convert to Chomsky normal form"
	case (format == Johnson || format == Course) && strings.ContainsAny(s.Name, blanks):
		return "a word has a blank in it; use the nltk format"
	case format == Course && s.Name[0] == '#' && (s.Name != "#" || length > 1):
		return "# would start a comment; use the lt format"
	}
	return ""
}

// spell returns the text of g, and of its lexicon if format has one.
func spell(g *Grammar, format Format) (rules, lexicon []byte) {
	var text bytes.Buffer
	if format == NLTK {
		text.WriteString("%start " + g.Start + "\n")
	}
	var words []string
	entries := map[string]string{}
	for _, r := range g.Rules {
		weight := strconv.FormatFloat(r.Weight, 'g', -1, 64)
		switch {
		case format == NLTK:
			text.WriteString(r.String() + "\n")
		case format == BitPar && len(r.Right) == 1 && r.Right[0].IsWord:
			word := r.Right[0].Name
			if entries[word] == "" {
				words = append(words, word)
			}
			entries[word] += "\t" + r.Left + " " + weight
		default:
			text.WriteString(spellColumns(r, weight, format))
		}
	}
	for _, word := range words {
		lexicon = append(lexicon, word+entries[word]+"\n"...)
	}
	return text.Bytes(), lexicon
}

func spellColumns(r Rule, weight string, format Format) string {
	names := make([]string, len(r.Right))
	for i, s := range r.Right {
		names[i] = s.Name
	}
	layout := "%s %s %s"
	switch format {
	case Johnson:
		// Without a pseudocount, Johnson's program takes NN and IN for the start of a number.
		layout = "%s 0\t%s " + johnsonArrow + " %s"
	case Course:
		layout = "%s\t%s\t%s"
	}
	return strings.TrimRight(fmt.Sprintf(layout, weight, r.Left, strings.Join(names, " ")), blanks) + "\n"
}

// checkReadsBack catches whatever checkWritable has no particular advice for.
func checkReadsBack(g *Grammar, rules, lexicon []byte) error {
	back, err := parseTexts(ReadOptions{}, string(rules), string(lexicon))
	if err != nil {
		return err
	}
	if back.Start != g.Start {
		return fmt.Errorf("it would start at %s; use another format", back.Start)
	}
	var difference ruleSet
	for _, r := range g.Rules {
		difference.add(r)
	}
	written := slices.Clone(difference.rules)
	for _, r := range back.Rules {
		r.Weight = -r.Weight
		difference.add(r)
	}
	for i, r := range difference.rules {
		if i >= len(written) {
			return fmt.Errorf("a rule of %s would change; use another format", r.Left)
		}
		if math.Abs(r.Weight) > 2*writeTolerance*written[i].Weight {
			return fmt.Errorf("the rule %s would change; use another format", written[i])
		}
	}
	return nil
}
