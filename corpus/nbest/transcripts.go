package nbest

import (
	"fmt"
	"slices"
	"strings"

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

// transcripts is a file with a text for each utterance. It is read in two steps,
// as the ids on the other side of a comparison help to tell its format.
type transcripts struct {
	name string
	// isOutput chooses the hypotheses, in a format that holds both sides.
	isOutput bool
	lines    []line
	kind     textio.Kind
	sureKind bool

	// format is empty until resolve, unless the caller chose.
	format ReferenceFormat
	// note says what resolve assumed, if anything.
	note    string
	entries []transcript
	// byID is nil until resolve, and empty if there are no ids. In byLooseID, an id that several share has ambiguous.
	byID, byLooseID map[string]int
	// segments and words keep the times of STM and CTM.
	segments []segment
	words    []timedWord
}

const ambiguous = -1

// parserOf returns the function that fills in the entries of a format, or nil.
func (t *transcripts) parserOf(format ReferenceFormat) func() error {
	return map[ReferenceFormat]func() error{
		PlainText: t.parsePlain, KaldiText: t.parseKaldi, ScliteText: t.parseSclite, STMText: t.parseSTM, CTMText: t.parseCTM,
		ManifestText: t.parseManifest, TableText: t.parseTable, IcefallText: t.parseIcefall,
	}[format]
}

func openTranscripts(path string, format ReferenceFormat) (*transcripts, error) {
	lines, err := textio.OpenLines(path, "")
	if err != nil {
		return nil, err
	}
	defer func() { _ = lines.Close() }()
	return readTranscripts(lines, format)
}

func readTranscripts(lines *textio.Lines, format ReferenceFormat) (*transcripts, error) {
	t := &transcripts{name: lines.Name(), format: format}
	if format != "" && t.parserOf(format) == nil {
		return nil, fmt.Errorf("there is no reference format called %q", format)
	}
	t.kind, t.sureKind = lines.SureKind()
	for lines.Next() {
		t.lines = append(t.lines, line{lines.Text(), lines.Number()})
	}
	return t, lines.Err()
}

// filled returns the lines that are not blank, trimmed.
func filled(lines []line) (kept []line) {
	for _, l := range lines {
		if text := trim(l.text); text != "" {
			kept = append(kept, line{text, l.number})
		}
	}
	return kept
}

func textsOf(lines []line) []string {
	texts := make([]string, len(lines))
	for i, l := range lines {
		texts[i] = l.text
	}
	return texts
}

func (t *transcripts) parsePlain() error {
	for _, l := range t.lines {
		t.entries = append(t.entries, transcript{text: trim(l.text), line: l.number})
	}
	return nil
}

func (t *transcripts) parseKaldi() error {
	for _, l := range filled(t.lines) {
		id, text := cutField(l.text)
		t.entries = append(t.entries, transcript{id, text, l.number})
	}
	return nil
}

// resolve fixes the format and reads the entries, unless that has been done. Known is as for detectTranscripts.
func (t *transcripts) resolve(known map[string]bool) error {
	if t.byID != nil {
		return nil
	}
	if t.format == "" {
		var err error
		t.format, err = detectTranscripts(t, known)
		if err != nil {
			return err
		}
		t.note = t.describeGuess()
	}
	if err := t.parserOf(t.format)(); err != nil {
		return err
	}
	return t.index()
}

func (t *transcripts) addNote(note string) { t.note = strings.TrimPrefix(t.note+"; "+note, "; ") }

// formatOption names the option that sets this file's format.
func (t *transcripts) formatOption() string {
	if t.isOutput {
		return "nbest.Options.OutputFormat"
	}
	return "nbest.Options.ReferenceFormat"
}

// describeGuess words the choice of format, where another was possible.
func (t *transcripts) describeGuess() string {
	lines := withoutComments(filled(t.lines))
	if len(lines) == 0 {
		return ""
	}
	words := firstWords(lines)
	switch t.format {
	case KaldiText:
		return fmt.Sprintf("each line's first word, such as %.40q, was read as an utterance id; if it is a word, set %s to plain",
			words[0], t.formatOption())
	case ScliteText:
		return fmt.Sprintf("the parentheses that end each line were read as an utterance id; if they are words, set %s to plain",
			t.formatOption())
	case STMText, CTMText:
		return fmt.Sprintf("read as %s; if it is not, set %s", strings.ToUpper(string(t.format)), t.formatOption())
	case PlainText:
		if 2*countIf(words, hasDigit) > len(words) {
			return fmt.Sprintf("first words such as %.40q were read as words; if they are utterance ids, set %s to kaldi",
				words[slices.IndexFunc(words, hasDigit)], t.formatOption())
		}
	}
	return ""
}

// index checks the entries, and maps their ids.
func (t *transcripts) index() error {
	t.byID, t.byLooseID = map[string]int{}, map[string]int{}
	for i, entry := range t.entries {
		if err := textio.CheckSentence(entry.text); err != nil {
			return errorAt(t.name, entry.line, "%w", err)
		}
		if entry.id == "" {
			continue
		}
		if earlier, found := t.byID[entry.id]; found {
			return errorAt(t.name, entry.line, "id %q is also on line %d; give each utterance one line, "+
				"or set %s to plain if it is a word", entry.id, t.entries[earlier].line, t.formatOption())
		}
		t.byID[entry.id] = i
		loose := looseID(entry.id)
		if _, found := t.byLooseID[loose]; found {
			t.byLooseID[loose] = ambiguous
		} else {
			t.byLooseID[loose] = i
		}
	}
	if without := slices.IndexFunc(t.entries, func(e transcript) bool { return e.id == "" }); t.hasIDs() && without >= 0 {
		return errorAt(t.name, t.entries[without].line, "the utterance has no id, though others have; give each one")
	}
	return nil
}

func (t *transcripts) hasIDs() bool { return len(t.byID) > 0 }

func (t *transcripts) ids() []string {
	ids := make([]string, len(t.entries))
	for i, entry := range t.entries {
		ids[i] = entry.id
	}
	return ids
}

// trimTo drops blank lines from the end of plain text while it has more than count lines.
func (t *transcripts) trimTo(count int) {
	for t.format == PlainText && len(t.entries) > count && t.entries[len(t.entries)-1].text == "" {
		t.entries = t.entries[:len(t.entries)-1]
	}
}

// count returns the number of utterances as far as it can be told before resolve, or 0.
func (t *transcripts) count() int {
	trial := *t
	if trial.resolve(nil) != nil {
		return 0
	}
	trial.trimTo(0)
	return len(trial.entries)
}
