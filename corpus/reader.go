package corpus

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/chartlm/chartlm/internal/textio"
)

// Sentence is a line of text or a tree, and where it was read.
type Sentence struct {
	File string
	Line int    // from 1; for a tree, the line on which it starts
	Text string // the line; for a tree, its words between blanks
	Tree *Tree  // as ReadTrees gives it; nil for a line of text
}

// Reader streams sentences from files that hold either a sentence per line or
// trees in Penn brackets, telling which from each file's first lines. Blank
// lines of text are returned, so that output can keep their place. A sentence
// of more than 2 MiB is an error.
type Reader struct {
	paths    []string
	expanded bool
	err      error
	guesses  guesses
	opening  opening
	prose    *proseSplitter // nil unless lines are paragraphs

	// The current file.
	lines  *textio.Lines
	held   []numberedLine // read while telling text from trees
	isText bool
	trees  *treeScanner
}

// NewReader reads the given files and folders in order. The path "-", or no
// path at all, is standard input. Any error comes from Next.
func NewReader(paths ...string) *Reader {
	if len(paths) == 0 {
		paths = []string{textio.Stdio}
	}
	return &Reader{paths: paths}
}

// NewReaderFrom reads from r, which errors and sentences call name. Close leaves r open.
func NewReaderFrom(r io.Reader, name string) *Reader {
	return &Reader{expanded: true, lines: textio.NewLines(r, name, "")}
}

// SplitProse makes r take text as paragraphs, each on one line or hard-wrapped,
// and return their sentences. Blank lines are then left out, and a sentence's
// Line is the one on which it starts. Trees are read as before. Call it before Next.
func (r *Reader) SplitProse() {
	if r != nil {
		r.prose = new(proseSplitter)
	}
}

// OnWarning makes Next call warn, with file and line, when it has had to guess what a file means.
// Each kind of guess is reported once.
func (r *Reader) OnWarning(warn func(message string)) {
	if r != nil {
		r.guesses.warn = warn
	}
}

// Next returns the next sentence, or io.EOF after the last. After an error it
// returns that error again.
func (r *Reader) Next() (Sentence, error) {
	if r == nil {
		return Sentence{}, errors.New("the Reader is nil; make one with NewReader")
	}
	for r.err == nil {
		if r.lines == nil {
			r.err = r.openNext()
			continue
		}
		sentence, err := r.nextSentence()
		if tooLong := textio.CheckSentence(sentence.Text); tooLong != nil {
			err = fmt.Errorf("%s:%d: %w", sentence.File, sentence.Line, tooLong)
		}
		if err == nil {
			r.opening.add(sentence)
			return sentence, nil
		}
		r.opening.endFile()
		if closeErr := r.closeFile(); errors.Is(err, io.EOF) {
			err = closeErr
		}
		r.err = err
	}
	return Sentence{}, r.err
}

// Ready reports whether a further sentence is in memory, so that Next will not
// wait. A program that answers over a pipe flushes its output when it is false.
func (r *Reader) Ready() bool {
	switch {
	case r == nil || r.lines == nil:
		return false
	case r.trees != nil:
		return r.trees.ready()
	case r.prose != nil:
		return r.prose.rest != "" || r.lines.Stored() && r.lines.Ready()
	}
	return len(r.held) > 0 || r.isText && r.lines.Ready()
}

// Close releases the open file. Next returns io.EOF from then on.
func (r *Reader) Close() error {
	if r == nil {
		return nil
	}
	if r.err == nil {
		r.err = io.EOF
	}
	return r.closeFile()
}

func (r *Reader) closeFile() error {
	lines := r.lines
	r.lines, r.held, r.isText, r.trees = nil, nil, false, nil
	if r.prose != nil {
		*r.prose = proseSplitter{}
	}
	if lines == nil {
		return nil
	}
	return lines.Close()
}

func (r *Reader) openNext() (err error) {
	if !r.expanded {
		r.paths, err = textio.Expand(r.paths)
		if err != nil {
			return err
		}
		r.expanded = true
	}
	if len(r.paths) == 0 {
		return io.EOF
	}
	r.lines, err = textio.OpenLines(r.paths[0], "")
	r.paths = r.paths[1:]
	return err
}

func (r *Reader) nextSentence() (Sentence, error) {
	if r.prose != nil {
		return r.prose.next(r.nextInFile, &r.guesses)
	}
	return r.nextInFile()
}

// nextInFile returns the next line or tree.
func (r *Reader) nextInFile() (Sentence, error) {
	if !r.isText && r.trees == nil && len(r.held) == 0 {
		if err := r.recognise(); err != nil {
			return Sentence{}, err
		}
		if areOneWordTrees(r.held) {
			r.readTrees()
		}
	}
	switch {
	case r.trees != nil:
		tree, err := r.trees.next()
		if err != nil {
			return Sentence{}, r.trees.explain(err)
		}
		return r.trees.sentence(tree), nil
	case len(r.held) > 0:
		line := r.held[0]
		r.held = r.held[1:]
		return Sentence{File: r.lines.Name(), Line: line.number, Text: line.text}, nil
	case r.lines.Next():
		return Sentence{File: r.lines.Name(), Line: r.lines.Number(), Text: r.lines.Text()}, nil
	case r.lines.Err() != nil:
		return Sentence{}, r.lines.Err()
	}
	return Sentence{}, io.EOF
}

// recognise holds lines until one shows what the file is. Where none does and
// the next has not arrived, the lines held count as text and the question stays open.
func (r *Reader) recognise() error {
	var opening string    // lines that so far only open brackets
	var commentEnd string // of a comment that is open
	for r.lines.Next() {
		line := r.lines.Text()
		r.held = append(r.held, numberedLine{line, r.lines.Number()})
		opening += " " + line
		guess := commentStart
		if commentEnd == "" {
			guess = guessLayout(opening)
		}
		switch guess {
		case surelyTrees:
			r.readTrees()
			return nil
		case surelyText:
			r.isText = true
			return r.refuseOtherKinds()
		case commentStart:
			commentEnd = cmp.Or(commentEnd, commentCloser(strings.TrimSpace(line)))
			if strings.Contains(line, commentEnd) {
				commentEnd = ""
			}
			opening = ""
		case eitherLayout:
			opening = ""
			if len(r.held) == 1 && markupLen(line) > 0 && r.lines.Kind() == textio.TIGERXML {
				return r.refuseOtherKinds()
			}
		case likelyOpening, perhapsOpening:
		}
		if guess != likelyOpening && r.lines.MayWait() {
			return nil
		}
		if len(r.held) == maxHeldLines {
			r.isText = true
			return nil
		}
	}
	return nil
}

// readTrees takes the rest of the file as trees, from the first line held.
func (r *Reader) readTrees() {
	r.trees = newTreeScanner(r.lines, true)
	r.trees.guesses = &r.guesses
	r.trees.replay, r.held = r.held, nil
}

// maxHeldLines is far more blank lines and comments than precede any treebank.
const maxHeldLines = 1000

// refuseOtherKinds stops at files that would score as nonsense.
func (r *Reader) refuseOtherKinds() error {
	if kind, sure := r.lines.SureKind(); sure && kind != textio.PennTrees {
		return r.lines.Errorf("seems to be %s, not sentences; %s", kind, kind.Remedy())
	}
	return nil
}
