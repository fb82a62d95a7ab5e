package corpus

// A text is refused if its first lines show that they are not each a sentence, since its scores would mean nothing.

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/textio"
)

// A sample is the first lines or cells of a file that are not blank.
type sample struct {
	file    string
	texts   []string
	numbers []int
	bytes   int
}

func (s *sample) isFull() bool { return len(s.texts) >= 200 || s.bytes >= 256<<10 }

func (s *sample) add(line Sentence) {
	if text := strings.TrimSpace(line.Text); text != "" {
		s.file, s.texts, s.numbers, s.bytes = line.File, append(s.texts, text), append(s.numbers, line.Line), s.bytes+len(text)
	}
}

// A misfitError is a refusal that ReadOptions.Plain overrides.
type misfitError struct{ error }

func (e misfitError) Unwrap() error { return e.error }

// Check refuses lines that a Reader would refuse: those that start with ids, hold a table, JSON or other
// annotation, or are paragraphs, unless o says so. With Column they are the column's cells.
func (o ReadOptions) Check(lines []string) error {
	var s sample
	for i := 0; i < len(lines) && !s.isFull(); i++ {
		s.add(Sentence{Line: i + 1, Text: lines[i]})
	}
	return o.check(s, false)
}

// checkFiles checks those that can be read twice. It leaves other faults for when their turn comes.
func (o ReadOptions) checkFiles(paths []string) error {
	o.Warn = nil
	for _, path := range paths {
		if isPipe(path) {
			continue
		}
		lines, err := textio.OpenLines(path, o.Encoding)
		if err != nil {
			continue
		}
		err = (&input{opts: o, lines: lines}).look()
		_ = lines.Close()
		if _, refused := errors.AsType[misfitError](err); refused || err != nil && o.Column != "" {
			return err
		}
	}
	return nil
}

// isPipe reports whether the file at path can be read only once.
func isPipe(path string) bool {
	info, err := os.Stat(path)
	return err != nil || !info.Mode().IsRegular() || path == textio.Stdio
}

// check is Check for a sample. That of a stored file is all there is to see, where a pipe's may be one query of many.
func (o ReadOptions) check(s sample, stored bool) error {
	if o.Plain || len(s.texts) == 0 {
		return nil
	}
	i, kind, remedy := o.misfit(s, stored)
	if i < 0 {
		return nil
	}
	place, unit := fmt.Sprint(s.file, ":", s.numbers[i]), "line"
	if s.file == "" {
		place = fmt.Sprint("line ", s.numbers[i])
	}
	if o.Column != "" {
		unit = "cell"
	}
	return misfitError{option.Errorf("%s: seems to be %s, not sentences; %w; if each %s does stand alone as one, pass %s",
		place, kind, remedy, unit, plainOption)}
}

// misfit returns the index of a line that shows what else the sample is, or -1; what that is; and what to do about it.
func (o ReadOptions) misfit(s sample, stored bool) (line int, kind textio.Kind, remedy error) {
	texts := s.texts
	found, i := textio.Misfit(texts)
	if o.IDs && (i < 0 || found.Option == textio.IDsOption) { // so far so good: look at what follows the ids
		texts = make([]string, len(texts))
		for i, line := range s.texts {
			_, text := cutID(line)
			texts[i] = cmp.Or(strings.TrimSpace(text), "#") // as a comment, it counts for nothing
		}
		found, i = textio.Misfit(texts)
	}
	isMet := found.Option == textio.ColumnOption && o.Column != "" ||
		found.Option == textio.IDsOption && (o.Column != "" || o.IDs)
	extension := filepath.Ext(strings.TrimSuffix(strings.ToLower(s.file), ".gz"))
	switch {
	case i >= 0 && !isMet:
		return i, found.Kind, found.Remedy()
	case o.Column == "" && !o.IDs && (extension == ".csv" || extension == ".tsv"):
		return 0, "a table, by its name", option.Errorf("name the column of sentences with %s", textio.ColumnOption)
	case o.Column != "" && areWords(texts):
		return 0, "a table with a word in each row",
			option.Errorf("name the columns that tell its sentences apart with %s", byOption)
	case o.Prose, o.IDs: // an utterance is scored whole
		return -1, "", nil
	}
	return firstParagraph(texts, stored, o.Paragraphs), "paragraphs", option.Errorf("split them with %s", proseOption)
}

// areWords reports whether there are several cells, and nearly all are one word.
func areWords(cells []string) bool {
	const longestUnspaced = 4 // characters in a word of Chinese or Japanese
	words := 0
	for _, cell := range cells {
		if !strings.ContainsFunc(cell, unicode.IsSpace) &&
			(!strings.ContainsFunc(cell, textio.IsUnspaced) || utf8.RuneCountInString(cell) <= longestUnspaced) {
			words++
		}
	}
	return len(cells) >= 3 && 10*words > 8*len(cells)
}

// firstParagraph returns the index of the first line with several sentences, if the text is mostly such lines or is
// hard-wrapped, or else -1. A segment of translation or speech often has two or three, so a query must show more.
// Where whole paragraphs are allowed, only wrapping counts.
func firstParagraph(lines []string, stored, allowed bool) int {
	first, paragraphs, ends, inside, all, wraps := -1, 0, 0, 0, 0, 0
	width := len(slices.MaxFunc(lines, func(a, b string) int { return len(a) - len(b) }))
	for i, line := range slices.Backward(lines) {
		all += len(line)
		if count := innerEnds(line); count > 0 {
			first, paragraphs, ends, inside = i, paragraphs+1, ends+count, inside+len(line)
		}
		if i > 0 && startsLowerCase(line) && 4*len(lines[i-1]) > 3*width && !surelyEndsSentence(lines[i-1]) {
			wraps++
		}
	}
	enough := 5
	if stored {
		enough = 2
	}
	isMost := 2*paragraphs > len(lines) || len(lines) >= 20 && 3*inside > 2*all
	isWrapped := width >= minWrapColumns && width <= maxWrapColumns && 5*wraps > 2*len(lines) && 20*paragraphs > len(lines)
	if !allowed && ends >= enough && isMost || ends >= 2 && isWrapped {
		return first
	}
	return -1
}

// innerEnds counts the sentences of line after its first. Those of a word or two, such as "Yes.", go with a neighbour.
func innerEnds(line string) int {
	count := 0
	for line != "" {
		end := sentenceLen(line)
		if sentence := line[:end]; strings.Count(sentence, " ") >= 2 || textio.IsUnspaced(firstRune(sentence)) {
			count++
		}
		line = strings.TrimLeftFunc(line[end:], isGap)
	}
	return max(0, count-1)
}
