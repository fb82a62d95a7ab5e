package nbest

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/textio"
)

// ReferenceFormat is a way of writing one text for each utterance.
type ReferenceFormat string

// The reference formats.
const (
	PlainText    ReferenceFormat = "plain"    // words; a blank line is an empty text
	KaldiText    ReferenceFormat = "kaldi"    // id words
	ScliteText   ReferenceFormat = "sclite"   // words (id), or pocketsphinx's words (id score)
	STMText      ReferenceFormat = "stm"      // recording channel speaker start end words
	CTMText      ReferenceFormat = "ctm"      // recording channel start duration word
	ManifestText ReferenceFormat = "manifest" // a JSON object for each utterance, as NeMo, Lhotse and WeNet keep them
	TableText    ReferenceFormat = "table"    // CSV or TSV with a header, as Common Voice and SpeechBrain keep them
	IcefallText  ReferenceFormat = "icefall"  // id:⇥ref=[…] and id:⇥hyp=[…]
)

type transcript struct {
	id, text string
	line     int
}

// transcripts is a file with a text for each utterance. Its start tells its format, with the help of
// the ids on the other side of the comparison. One pass then checks and indexes it, and later ones stream it.
type transcripts struct {
	name string
	// isOutput chooses the hypotheses, in a format that holds both sides.
	isOutput bool
	open     func() (*textio.Lines, error)
	// head has the first lines that are not blank, trimmed.
	head []line
	kind textio.Kind

	// format is empty until resolve, unless the caller chose. Field is where records keep the text.
	format ReferenceFormat
	field  string
	// size counts the utterances, and filled those up to the last that is not a blank line.
	size, filled int
	// byID is nil until resolve. ByLooseID has the ids that looseID changes. Both go by hash, to keep none of the text.
	byID, byLooseID map[uint64]place
	// held, if it is not nil, has all the utterances. Segments and words keep the times of STM and CTM.
	held     []transcript
	segments []segment
	words    []timedWord
	err      error
}

// A place is an utterance's index and line.
type place struct{ index, line int32 }

// ambiguous is the index of a loose id that several share.
const ambiguous = -1

// The head ends at whichever of these comes first.
const headLines, headBytes = 1000, 1 << 20

func openTranscripts(path string, format ReferenceFormat, encoding string) (*transcripts, error) {
	t := &transcripts{format: format, open: func() (*textio.Lines, error) { return textio.OpenLines(path, encoding) }}
	if stat, err := textio.Stat(path); path == textio.Stdio || err == nil && !stat.Mode().IsRegular() {
		pipe, err := textio.Open(path)
		if err != nil {
			return nil, err
		}
		defer func() { _ = pipe.Close() }()
		if path == textio.Stdio {
			path = textio.StdinName
		}
		text, err := io.ReadAll(pipe) // since it cannot be read again
		if err != nil {
			return nil, textio.PathError(path, err)
		}
		t.open = func() (*textio.Lines, error) { return textio.NewLines(bytes.NewReader(text), path, encoding), nil }
	}
	return t, t.readHead()
}

func (t *transcripts) readHead() error {
	lines, err := t.open()
	if err != nil {
		return err
	}
	defer func() { _ = lines.Close() }()
	t.name, t.kind = lines.Name(), lines.Kind()
	for size := 0; size < headBytes && len(t.head) < headLines && lines.Next(); size += len(lines.Bytes()) {
		if text := trim(lines.Text()); text != "" {
			t.head = append(t.head, line{text, lines.Number()})
		}
	}
	return lines.Err()
}

// all yields the utterances, and leaves any error in t.err.
func (t *transcripts) all(yield func(transcript) bool) {
	if t.held != nil {
		slices.Values(t.held)(yield)
		return
	}
	lines, err := t.open()
	if t.err = err; err != nil {
		return
	}
	defer func() { _ = lines.Close() }()
	if t.format == ManifestText || t.format == TableText {
		t.err = t.readRecords(lines, yield)
		return
	}
	// A parser gets a trimmed line. It returns the utterance, or one with no line if there is none.
	parse := map[ReferenceFormat]func(line) (transcript, error){
		PlainText: parsePlain, KaldiText: parseKaldiText, ScliteText: t.parseSclite, IcefallText: t.parseIcefall,
		STMText: t.parseSTM, CTMText: t.parseCTM,
	}[t.format]
	if parse == nil {
		t.err = fmt.Errorf("there is no reference format called %q", t.format)
		return
	}
	hasComments := t.format == ScliteText || t.format == STMText || t.format == CTMText
	for lines.Next() {
		l := line{trim(lines.Text()), lines.Number()}
		if l.text == "" && t.format != PlainText || hasComments && isComment(l) {
			continue
		}
		entry, err := parse(l)
		if err != nil {
			t.err = lines.Errorf("%w", err)
			return
		}
		if entry.line > 0 && !yield(entry) {
			return
		}
	}
	t.err = lines.Err()
}

func parsePlain(l line) (transcript, error) { return transcript{text: l.text, line: l.number}, nil }

func parseKaldiText(l line) (transcript, error) {
	id, text := cutField(l.text)
	return transcript{id, text, l.number}, nil
}

// hold reads all the utterances into memory.
func (t *transcripts) hold() error {
	t.held = slices.AppendSeq([]transcript{}, t.all)
	return t.err
}

// resolve fixes the format and indexes the utterances, unless that has been done. Known is as for detect.
func (t *transcripts) resolve(known func(id string) bool) (err error) {
	if t.byID != nil {
		return nil
	}
	if t.format == "" {
		if t.format, err = t.detect(known); err != nil {
			return err
		}
	}
	if t.format == STMText || t.format == CTMText {
		err = t.hold()
	}
	if err == nil && t.format == CTMText {
		err = t.finishCTM()
	}
	if err != nil {
		return err
	}
	return t.index()
}

// formatOption names the option that sets this file's format.
func (t *transcripts) formatOption() option.Name {
	if t.isOutput {
		return "nbest.Options.OutputFormat"
	}
	return "nbest.Options.ReferenceFormat"
}

// index checks and counts the utterances, and maps their ids.
func (t *transcripts) index() error {
	t.byID, t.byLooseID, t.size, t.filled = map[uint64]place{}, map[uint64]place{}, 0, 0
	lineWithoutID := 0
	for entry := range t.all {
		if err := textio.CheckSentence(entry.text); err != nil {
			return errorAt(t.name, entry.line, "%w", err)
		}
		at := place{int32(t.size), int32(entry.line)}
		if t.size++; entry.text != "" || t.format != PlainText {
			t.filled = t.size
		}
		if entry.id == "" {
			lineWithoutID = cmp.Or(lineWithoutID, entry.line)
			continue
		}
		exact, loose := xxhash.Sum64String(entry.id), xxhash.Sum64String(looseID(entry.id))
		if earlier, found := t.byID[exact]; found {
			return option.Errorf("%s:%d: id %q is also on line %d; give each utterance one line, "+
				"or set %s to plain if it is a word", t.name, entry.line, entry.id, earlier.line, t.formatOption())
		}
		t.byID[exact] = at
		if _, found := t.byLooseID[loose]; found {
			at.index = ambiguous
		}
		if loose != exact {
			t.byLooseID[loose] = at
		}
	}
	if t.err == nil && t.hasIDs() && lineWithoutID > 0 {
		return errorAt(t.name, lineWithoutID, "the utterance has no id, though others have; give each one")
	}
	return t.err
}

func (t *transcripts) hasIDs() bool { return len(t.byID) > 0 }

// lookUp returns the index of the utterance with an id, or else of the one whose id is loosely the same.
func (t *transcripts) lookUp(id string) (index int, found bool) {
	if at, found := t.byID[xxhash.Sum64String(id)]; found || id == "" {
		return int(at.index), found
	}
	loose := xxhash.Sum64String(looseID(id))
	changed, isChanged := t.byLooseID[loose]
	same, isSame := t.byID[loose]
	if isChanged && isSame {
		return ambiguous, true
	}
	return int(changed.index + same.index), isChanged || isSame
}

func (t *transcripts) has(id string) bool {
	_, found := t.lookUp(id)
	return found
}

// trimTo drops blank lines from the end of plain text while it has more than count lines.
func (t *transcripts) trimTo(count int) { t.size = max(t.filled, min(t.size, count)) }

// count returns the number of utterances as far as it can be told before resolve, or 0.
func (t *transcripts) count() int {
	trial := *t
	if trial.resolve(anyOf(nil)) != nil {
		return 0
	}
	return trial.filled
}
