package nbest

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/textio"
)

// Options adjusts a Reader. The zero value tells everything from the content.
type Options struct {
	Format Format
	// Encoding names the encoding of every file that is read, if that is neither UTF-8 nor UTF-16 with its mark.
	Encoding string
	// LMCost and AcousticCost are Kaldi's cost files, if they are not beside the words under their usual names.
	LMCost, AcousticCost string
	// AcousticScale weighs the acoustic score against the LM's in the total, for formats that
	// give no total in natural logs. 0 means the tool's own default: see Format.AcousticScale.
	AcousticScale float64
	// Totals says what the totals are, where the format leaves that open. Without it, those that rise
	// down the lists or lie between 0 and 1 are refused: in a file at its end, and in a pipe at once.
	Totals Totals
	// IgnoreTotals lifts those refusals, for a caller that chooses nothing by the totals.
	IgnoreTotals bool
	// ListSize is the number of hypotheses for each utterance, in a file that has a line for each and no ids.
	ListSize int
	// Fields says where JSON or a table keeps the parts of a list.
	Fields Fields
	// Further lists more files or folders, which are read after the first, or with Systems beside it.
	Further []string
	// Systems takes each file for one system's output, in OutputFormat. The texts of one segment make a list.
	Systems bool
	// IDFile has an id at the start of each line, for lists that are only numbered from 0.
	IDFile string
	// Recordings fills List.Recording and List.Earlier, and refuses lists whose recordings cannot be told.
	Recordings bool

	// References lists files with a reference for each utterance, to fill List.References.
	References      []string
	ReferenceFormat ReferenceFormat
	// OutputFormat is the format of the file given to OpenOutput, and of those of Systems.
	OutputFormat ReferenceFormat
	// Missing says what becomes of a reference that has no hypotheses. By default it is an error.
	Missing Missing
}

// Files returns all the files and folders that Open reads, given its path.
func (o Options) Files(path string) []string {
	files := slices.Concat([]string{path}, o.Further, []string{o.LMCost, o.AcousticCost, o.IDFile}, o.References)
	return slices.DeleteFunc(files, func(file string) bool { return file == "" })
}

// Missing is a way to treat references that have no hypotheses.
type Missing string

// The ways to treat them.
const (
	SkipMissing   Missing = "skip"   // leave them out
	DeleteMissing Missing = "delete" // give each an Absent list, after the others
)

// A parser returns the next list of its files, or io.EOF.
type parser func() (*List, error)

// Reader streams lists. It holds a few at a time, and the ids of those before.
// Only rows with no ids, one JSON record, and files under Options.Systems or Options.Recordings are held whole.
type Reader struct {
	name     string
	options  Options
	next     parser
	open     []*cursor
	stored   bool
	matchers []*matcher
	// numbered means that an id is the number of a line of the references, from 0.
	numbered   bool
	oldFairseq bool
	// several says that the lists are in more files than one.
	several bool
	signs   translationSigns

	count  int
	seen   map[string]bool
	totals totalsCheck
	// absent serves the lists of DeleteMissing, once the others have run out.
	absent parser
	err    error
}

// Open reads the lists in a file or a folder, and in Options.Further. The path "-" is standard input.
func Open(path string, opts Options) (*Reader, error) {
	paths := append([]string{path}, opts.Further...)
	r := &Reader{name: path, options: opts, several: len(paths) > 1 && !opts.Systems}
	if r.stored = opts.Systems || allAre(paths, isStored); path == textio.Stdio {
		r.name = textio.StdinName
	}
	return r.start(func() (parser, error) {
		if opts.Systems {
			r.options.Format = SideBySide
			return r.systemsParser(paths)
		}
		return r.chain(paths, func(path string) (parser, error) {
			if path != textio.Stdio && isFolder(path) {
				return r.openFolder(path)
			}
			return r.fileParser(path)
		})
	})
}

// NewReader reads lists from in, which errors call name. Close leaves in open.
func NewReader(in io.Reader, name string, opts Options) (*Reader, error) {
	if opts.Systems || len(opts.Further) > 0 {
		return nil, errors.New("several files need Open")
	}
	c := newCursor(in, name, opts.Encoding)
	r := &Reader{name: name, options: opts, open: []*cursor{c}}
	return r.start(func() (parser, error) { return r.parserFor(c) })
}

// start reads the references, which a parser may consult, and then calls open.
func (r *Reader) start(open func() (parser, error)) (*Reader, error) {
	err := cmp.Or(r.options.check(), r.readReferences())
	r.signs.certain = r.options.Format == Nematus
	if err == nil {
		r.next, err = open()
	}
	if err == nil {
		r.next, err = r.identify(r.next)
	}
	if err == nil {
		err = r.options.checkUse(r.name)
	}
	if err != nil {
		r.closeFiles()
		return nil, err
	}
	if r.seen, r.next = map[string]bool{}, r.markTranslation(r.next); r.options.Recordings {
		r.next = r.inRecordings(r.next)
	}
	switch r.options.Format {
	case Fairseq:
		r.numbered = true
	case Moses, Marian, Nematus:
		r.numbered = r.options.Missing != ""
	}
	return r, nil
}

const referencesOption option.Name = "nbest.Options.References"

// maxAcousticScale is far above any in use, and keeps totals finite.
const maxAcousticScale = 1000

func (o Options) check() error {
	switch {
	case !slices.Contains([]Missing{"", SkipMissing, DeleteMissing}, o.Missing):
		return option.Errorf("%s is %q; give skip or delete", option.Name("nbest.Options.Missing"), o.Missing)
	case o.Systems && o.Format != "" && o.Format != SideBySide:
		return option.Errorf("with %s each file is a transcript, so leave out %s",
			systemsOption, option.Name("nbest.Options.Format"))
	case len(o.References) == 0 && (o.ReferenceFormat != "" || o.Missing != ""):
		return option.Errorf("%s and %s apply only to the files of %s",
			option.Name("nbest.Options.ReferenceFormat"), option.Name("nbest.Options.Missing"), referencesOption)
	case len(o.References) > 0 && o.Fields.Ref != "":
		return option.Errorf("%s and %s both give references; leave one out", referencesOption, fieldsOption)
	case o.ListSize < 0:
		return option.Errorf("%s must not be negative", listSizeOption)
	case !(o.AcousticScale >= 0 && o.AcousticScale <= maxAcousticScale):
		return option.Errorf("%s must be above 0 and at most %d", option.Name("nbest.Options.AcousticScale"), maxAcousticScale)
	}
	return o.Totals.Check()
}

// checkUse refuses an option that the format, once it is known, has no use for.
func (o Options) checkUse(name string) error {
	hasRecords := slices.Contains([]Format{JSONL, Table, NeMo}, o.Format)
	for _, use := range []struct {
		name        option.Name
		given, used bool
	}{
		{fieldsOption, o.Fields.given(), hasRecords},
		{listSizeOption, o.ListSize > 0, hasRecords},
		{"nbest.Options.LMCost", o.LMCost != "", o.Format == Kaldi},
		{"nbest.Options.AcousticCost", o.AcousticCost != "", o.Format == Kaldi},
		{"nbest.Options.OutputFormat", o.OutputFormat != "", o.Systems},
	} {
		if use.given && !use.used {
			return option.Errorf("%s: is read in the %s format, which has no use for %s; leave it out", name, o.Format, use.name)
		}
	}
	return nil
}

// Format returns the format being read.
func (r *Reader) Format() Format { return r.options.Format }

// Ready reports whether Next is sure not to wait for another program.
func (r *Reader) Ready() bool { return r.stored }

// Close releases the files.
func (r *Reader) Close() error {
	r.closeFiles()
	return nil
}

// Next returns the next list, or io.EOF after the last. After an error it returns that error again.
func (r *Reader) Next() (*List, error) {
	if r.err != nil {
		return nil, r.err
	}
	if r.absent != nil {
		return r.absent()
	}
	list, err := r.read()
	if err == nil {
		err = r.pair(list)
	}
	if errors.Is(err, errTooFewReferences) { // read on, to give both counts
		err = nil
		for err == nil {
			_, err = r.read()
		}
	}
	if errors.Is(err, io.EOF) {
		r.err = r.finish()
		return r.Next()
	}
	r.err = err
	if err != nil {
		return nil, err
	}
	return list, nil
}

func (r *Reader) read() (*List, error) {
	if r.next == nil {
		return nil, errors.New("the Reader has no lists; make one with Open or NewReader")
	}
	list, err := r.next()
	if err != nil {
		return nil, err
	}
	if r.seen[list.ID] {
		return nil, list.errorf("utterance %q occurs again; keep each utterance's hypotheses together, under an id of its own",
			list.ID)
	}
	for i, h := range list.Hypotheses {
		if err := textio.CheckSentence(h.Text); err != nil {
			return nil, list.errorf("hypothesis %d: %v", i+1, err)
		}
	}
	if err := list.toScores(r.options.Totals); err != nil {
		return nil, err
	}
	r.seen[strings.Clone(list.ID)] = true
	r.count++
	if r.totals.add(list); !r.stored {
		return list, r.totals.refusal(r.options)
	}
	return list, nil
}

// finish checks the whole, and sets r.absent unless it returns an error.
func (r *Reader) finish() error {
	if r.count == 0 {
		return errNoLists(r.name)
	}
	if err := r.totals.refusal(r.options); err != nil {
		return err
	}
	absent, err := r.finishPairing()
	r.absent = serve(absent)
	return err
}

func errNoLists(name string) error {
	return fmt.Errorf("%s: holds no hypotheses; give an n-best list", name)
}

func (r *Reader) openFile(path string) (*cursor, error) {
	c, err := openCursor(path, r.options.Encoding)
	if err == nil {
		r.open = append(r.open, c)
	}
	return c, err
}

func (r *Reader) closeFiles() {
	for _, c := range r.open {
		c.close()
	}
	r.open = nil
}

func (r *Reader) fileParser(path string) (parser, error) {
	c, err := r.openFile(path)
	if err != nil {
		return nil, err
	}
	return r.parserFor(c)
}

// parserFor returns the parser of one file.
func (r *Reader) parserFor(c *cursor) (_ parser, err error) {
	c.keep = true
	if r.options.Format == "" {
		if r.options.Format, err = r.detect(c); err != nil {
			return nil, err
		}
	}
	format := r.options.Format
	if format.fixesTotals() && r.options.Totals != "" && r.options.Totals != Scores {
		return nil, option.Errorf("%s: the %s format says what its scores are; leave out %s", c.Name(), format, totalsOption)
	}
	c.keep = format == Moses || format == Marian
	switch format {
	case Moses, Marian:
		return c.mosesList, nil
	case Nematus:
		return r.nematusParser(c), nil
	case JSONL, ESPnet:
		return r.jsonParser(c)
	case Fairseq:
		return fairseqLog{c, r}.next, nil
	case NeMo, Table:
		return r.tableParser(c)
	case SRILM:
		return r.srilmParser(c), nil
	case Pocketsphinx:
		return r.pocketsphinxParser(c), nil
	case Kaldi:
		return r.kaldiParser(c)
	}
	return nil, fmt.Errorf("there is no n-best format called %q", format)
}
