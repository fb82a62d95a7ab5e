package corpus

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/textio"
)

// Sentence is a line of text, a table's cell or a tree, and where it was read.
type Sentence struct {
	File string
	Line int    // from 1; the line on which it starts
	Text string // the line, less its id; for a tree, its words between blanks
	Tree *Tree  // as ReadTrees gives it; nil for text
	ID   string // with ReadOptions.IDs
	// Document counts from 1. A new file starts one. So does each record with ReadOptions.Column,
	// and otherwise a blank line of text.
	Document int
	// Paragraph counts from 1 with ReadOptions.Prose, and is otherwise 0.
	Paragraph int
	// Row is the row of CSV or TSV that the sentence is from, or nil.
	Row *Row
	// Context is nil until an lm.Documents has told the sentence what came before it.
	Context Context
}

// Context is what models may see of a document before one of its sentences.
type Context interface {
	// Sentences counts the document's earlier sentences, whether or not they are still in view.
	Sentences() int
}

// Row is a table's row, with a cell for each name in the header.
type Row struct {
	Header, Cells []string
	Separator     byte
	// Regions takes the place of Cells where several rows make the sentence.
	Regions []Region
}

// ReadOptions says where in a text its sentences are. With the zero value, each line is one.
// Trees are recognised whatever it says, except with Column.
type ReadOptions struct {
	// Encoding is a name such as "latin1", or "" for UTF-8, and UTF-16 with its mark.
	Encoding string
	// Prose takes the text as paragraphs, each on one line or hard-wrapped, and splits them. Blank lines are left out.
	Prose bool
	// IDs says that each line starts with an utterance id, as in Kaldi text.
	IDs bool
	// Column names the column of CSV or TSV, or the field of JSON records, that holds the text.
	Column string
	// By names columns. Each row of the table is then a word or a region, and neighbouring
	// rows that agree in these are one sentence or, with Prose, one document.
	By []string
	// Tokenized keeps a blank between all such rows, for a model that takes tokens as they are written.
	Tokenized bool
	// Plain says that each line or cell really is a sentence, and turns off the refusals of Check.
	Plain bool
	// Paragraphs lets a line or cell hold several sentences, for a model that takes any text.
	Paragraphs bool
	// Warn, if set, is told of lines that were left out, such as a table's title.
	Warn func(message string)
}

const (
	proseOption option.Name = "corpus.ReadOptions.Prose"
	plainOption option.Name = "corpus.ReadOptions.Plain"
)

// Reader streams sentences from files that hold text or trees in Penn brackets, telling which from each file's first
// lines. Blank lines of text are returned, so that output can keep their place. A sentence of more than 2 MiB is an error.
//
// A file that ReadOptions.Check refuses is an error of the first Next. A pipe's is found as its lines arrive.
type Reader struct {
	opts    ReadOptions
	paths   []string // not yet opened
	started bool
	input   *input // the current file
	numbers numbers
	err     error
}

// numbers are those of the latest document and paragraph.
type numbers struct{ document, paragraph int }

// NewReader reads the given files and folders in order, with the zero ReadOptions.
func NewReader(paths ...string) *Reader { return ReadOptions{}.NewReader(paths...) }

// NewReaderFrom reads from r, with the zero ReadOptions.
func NewReaderFrom(r io.Reader, name string) *Reader { return ReadOptions{}.NewReaderFrom(r, name) }

// NewReader reads the given files and folders in order. The path "-", or no
// path at all, is standard input. Any error comes from Next.
func (o ReadOptions) NewReader(paths ...string) *Reader {
	if len(paths) == 0 {
		paths = []string{textio.Stdio}
	}
	return &Reader{opts: o, paths: paths, err: o.validate()}
}

// NewReaderFrom reads from r, which errors and sentences call name. Close leaves r open.
func (o ReadOptions) NewReaderFrom(r io.Reader, name string) *Reader {
	reader := &Reader{opts: o, started: true, err: o.validate()}
	reader.input = &input{opts: o, lines: textio.NewLines(r, name, o.Encoding), numbers: &reader.numbers}
	return reader
}

func (o ReadOptions) validate() error {
	if o.IDs && (o.Prose || o.Column != "") {
		return option.Errorf("%s goes with neither %s nor %s", textio.IDsOption, proseOption, textio.ColumnOption)
	}
	if len(o.By) > 0 && o.Column == "" {
		return option.Errorf("%s needs %s, to name the column of words", byOption, textio.ColumnOption)
	}
	return nil
}

// Next returns the next sentence, or io.EOF after the last. After an error it returns that error again.
func (r *Reader) Next() (Sentence, error) {
	if r == nil {
		return Sentence{}, errors.New("the Reader is nil; make one with NewReader")
	}
	var s Sentence
	for r.err == nil {
		if r.input == nil {
			r.err = r.openNext()
			continue
		}
		err := r.input.next(&s)
		if err == nil {
			if err = textio.CheckSentence(s.Text); err == nil {
				return s, nil
			}
			err = fmt.Errorf("%s:%d: %w", s.File, s.Line, err)
		}
		if closeErr := r.closeInput(); errors.Is(err, io.EOF) {
			err = closeErr
		}
		r.err = err
	}
	return Sentence{}, r.err
}

// Each calls visit for each sentence that is left, and stops at the first error of either, or of ctx.
func (r *Reader) Each(ctx context.Context, visit func(Sentence) error) error {
	for {
		sentence, err := r.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if err := visit(sentence); err != nil {
			return err
		}
	}
}

// Ready reports whether a further sentence is in memory, so that Next will not
// wait. A program that answers over a pipe flushes its output when it is false.
func (r *Reader) Ready() bool { return r != nil && r.input != nil && r.input.ready() }

// Close releases the open file. Next returns io.EOF from then on.
func (r *Reader) Close() error {
	if r == nil {
		return nil
	}
	r.err = cmp.Or(r.err, io.EOF)
	return r.closeInput()
}

func (r *Reader) closeInput() error {
	in := r.input
	if r.input = nil; in == nil {
		return nil
	}
	return in.lines.Close()
}

func (r *Reader) openNext() (err error) {
	if !r.started {
		r.started = true
		if r.paths, err = textio.Expand(r.paths); err != nil {
			return err
		}
		if err := r.opts.checkFiles(r.paths[min(1, len(r.paths)):]); err != nil { // the first is checked as it is read
			return err
		}
	}
	if len(r.paths) == 0 {
		return io.EOF
	}
	lines, err := textio.OpenLines(r.paths[0], r.opts.Encoding)
	if r.paths = r.paths[1:]; err == nil {
		r.input = &input{opts: r.opts, lines: lines, numbers: &r.numbers}
	}
	return err
}
