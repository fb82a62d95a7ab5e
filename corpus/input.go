package corpus

// One file becomes sentences in steps. Its first lines tell trees from text (layout.go), and a sample
// of text is checked (check.go). Lines or records then lose their ids, or are split as prose (prose.go).

import (
	"cmp"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/chartlm/chartlm/internal/table"
	"github.com/chartlm/chartlm/internal/textio"
)

// An input is the file that a Reader is in.
type input struct {
	opts    ReadOptions
	lines   *textio.Lines
	numbers *numbers

	// At most one of these is set, once it is known what the file holds.
	isText  bool
	trees   *treeScanner
	records *table.Reader

	held       []Sentence // lines or records that were read ahead
	err        error      // what follows them
	sample     sample
	checked    bool
	prose      proseSplitter
	groups     grouper
	inDocument bool
}

// next sets s to the next sentence. It fills s in place, as copies would slow the n-gram.
func (in *input) next(s *Sentence) error {
	if len(in.opts.By) > 0 {
		return in.nextJoined(s)
	}
	for len(in.prose.sentences) == 0 {
		err := in.nextLine(s)
		if !in.opts.Prose || in.trees != nil {
			return err
		}
		switch {
		case err != nil:
			if in.flushProse(); len(in.prose.sentences) == 0 {
				return err
			}
			in.err = err
		case in.records == nil:
			in.addProse(*s)
		case strings.TrimFunc(s.Text, isGap) == "":
			return nil // the record keeps its place
		default:
			for line := range strings.SplitSeq(s.Text+"\n", "\n") {
				s.Text = line
				in.addProse(*s)
			}
		}
	}
	*s, in.prose.sentences = in.prose.sentences[0], in.prose.sentences[1:]
	return nil
}

// nextLine sets s to the next line, record or tree.
func (in *input) nextLine(s *Sentence) (err error) {
	if !in.checked && len(in.held) == 0 {
		if err := in.look(); err != nil {
			return err
		}
	}
	switch {
	case in.trees != nil:
		*s, err = in.trees.nextSentence()
	case len(in.held) > 0:
		*s, in.held = in.held[0], in.held[1:]
	default:
		err = in.read(s)
	}
	isBlank := s.Tree == nil && (s.Text == "" || s.Text[0] <= ' ' && strings.TrimSpace(s.Text) == "")
	switch {
	case err != nil:
		return err
	case in.records != nil, !in.inDocument && !isBlank:
		in.numbers.document++
	}
	s.Document, in.inDocument = max(1, in.numbers.document), !isBlank
	if in.opts.IDs && s.Tree == nil {
		s.ID, s.Text = cutID(s.Text)
	} else if in.records != nil && !in.opts.Prose {
		s.Text = strings.ReplaceAll(strings.ReplaceAll(s.Text, "\r", " "), "\n", " ")
	}
	return nil
}

func cutID(line string) (id, text string) {
	line = strings.TrimLeftFunc(line, unicode.IsSpace)
	id, _ = cutWord(line)
	_, blank := utf8.DecodeRuneInString(line[len(id):])
	return id, line[len(id)+blank:]
}

// read sets s to the line or record after those that are held.
func (in *input) read(s *Sentence) error {
	switch {
	case in.err != nil:
	case in.records != nil:
		var record table.Record
		if record, in.err = in.records.Next(); in.err != nil {
			break
		}
		*s = Sentence{File: record.File, Line: record.Line}
		if s.Text, in.err = record.Text(in.opts.Column); record.Cells != nil {
			s.Row = &Row{Header: record.Names, Cells: record.Cells, Separator: in.records.Separator}
			s.Text = strings.TrimSpace(s.Text) // a cell's padding would be pieces to a pretrained model
		}
	case in.lines.Next():
		*s = Sentence{File: in.lines.Name(), Line: in.lines.Number(), Text: in.lines.Text()}
	default:
		in.err = cmp.Or(in.lines.Err(), io.EOF)
	}
	if in.err == nil && in.opts.Prose {
		in.prose.noteCompounds(s.Text)
	}
	return in.err
}

// hold reads one more line or record ahead, and returns its text.
func (in *input) hold() (text string, ok bool) {
	var s Sentence
	if in.read(&s) != nil {
		return "", false
	}
	in.held = append(in.held, s)
	return s.Text, true
}

// mayWait reports whether read might wait for another program to write.
func (in *input) mayWait() bool {
	if in.records != nil {
		return !in.records.Ready()
	}
	return in.lines.MayWait()
}

func (in *input) ready() bool {
	switch {
	case in.trees != nil:
		return in.trees.ready()
	case len(in.opts.By) > 0:
		return len(in.groups.sentences) > 0 || in.lines.Stored()
	case in.opts.Prose:
		return len(in.prose.sentences) > 0 || in.lines.Stored() && (len(in.held) > 0 || in.lines.Ready())
	case len(in.held) > 0:
		return true
	case in.records != nil:
		return in.records.Ready()
	}
	return in.isText && in.lines.Ready()
}

func (in *input) openRecords() (err error) {
	in.records, err = table.NewReader(in.lines, table.Options{Wanted: []string{in.opts.Column}, Note: in.opts.Warn})
	return err
}

// look finds out what the file holds, and checks the lines or records that have arrived, until the sample is full.
func (in *input) look() (err error) {
	switch {
	case len(in.opts.By) > 0:
		return in.startGroups()
	case in.opts.Column != "" && in.records == nil:
		if err := in.openRecords(); err != nil {
			return err
		}
	case in.opts.Column == "" && !in.isText && in.recognise():
		in.trees, in.checked = &treeScanner{lines: in.lines, needTags: true, replay: in.held}, true
		in.held = nil
		return nil
	}
	for i := 0; !in.sample.isFull(); i++ {
		if i == len(in.held) {
			if i > 0 && (in.mayWait() || !in.isText && in.records == nil) {
				break
			}
			if _, ok := in.hold(); !ok {
				break
			}
		}
		in.sample.add(in.held[i])
	}
	in.checked = in.sample.isFull() && (in.isText || in.records != nil)
	return in.opts.check(in.sample, in.lines.Stored())
}
