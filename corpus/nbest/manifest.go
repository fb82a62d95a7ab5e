package nbest

// Manifests and tables: transcripts as records with named fields.

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/lazyregexp"
	"github.com/chartlm/chartlm/internal/table"
	"github.com/chartlm/chartlm/internal/textio"
)

// The names that toolkits and corpora give a manifest's fields and a table's columns, best first.
const (
	idNames = "id key utt_id uttid utterance_id segment_id audio_filepath path file_name filename wav_filename " +
		"file audio wav"
	referenceNames  = "text txt sentence transcript transcription reference ref wrd words tgt_text normalized_text"
	hypothesisNames = "pred_text hypothesis hyp prediction pred"
)

// recordID returns the utterance's id, or "". One that names an audio file takes the offset into that file.
func recordID(record table.Record) string {
	for name := range strings.FieldsSeq(idNames) {
		id, found := fieldText(record, name)
		if !found {
			continue
		}
		if offset, _ := fieldText(record, "offset"); name == "audio_filepath" {
			return withOffset(id, offset)
		}
		return id
	}
	return ""
}

func withOffset(audio, offset string) string {
	if strings.Trim(offset, "0.") == "" {
		return audio
	}
	return audio + "@" + offset
}

func fieldText(record table.Record, name string) (text string, found bool) {
	if record.Find(name) == "" { // which is cheaper than an error
		return "", false
	}
	text, err := record.Text(name)
	return oneLine(text), err == nil
}

func (t *transcripts) readRecords(lines *textio.Lines, yield func(transcript) bool) error {
	names := strings.Fields(referenceNames)
	if t.isOutput {
		names = append(strings.Fields(hypothesisNames), names...)
	}
	records, err := table.NewReader(lines, table.Options{Wanted: names, Exact: true})
	if err != nil {
		return err
	}
	for {
		record, err := records.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if t.field == "" && !t.isOutput && record.JSON.Get("input.0").Raw != nil { // HyPoradise's lists
			names = append(names, "output")
		}
		// The first record decides, so that a missing prediction is never filled in from the reference.
		t.field = cmp.Or(t.field, record.Find(names...), names[0])
		text, err := record.Text(t.field)
		if record.Find("utts") != "" {
			return record.Errorf("seems to be ESPnet's JSON; rerank it, or give one text for each utterance")
		}
		if err != nil {
			return fmt.Errorf("%w; give a text for each utterance, as in NeMo's manifests or Lhotse's supervisions", err)
		}
		if !yield(transcript{recordID(record), oneLine(text), record.Line}) {
			return nil
		}
	}
}

var columnName = lazyregexp.New(`^[\w.:-]*$`)

// isTable reports whether one of the first lines is a header that names a column of text. Since "u1⇥text" and
// "words, words" are transcripts, it must name a column of ids too, or be the very first and have no blank.
func (t *transcripts) isTable() bool {
	const titleLines = 5
	var start strings.Builder
	for _, l := range t.head[:min(len(t.head), titleLines)] {
		start.WriteString(l.text + "\n")
	}
	records, err := table.NewReader(textio.NewLines(strings.NewReader(start.String()), t.name, ""),
		table.Options{Wanted: strings.Fields(referenceNames + " " + hypothesisNames)})
	if err != nil || len(records.Header.Names) < 2 || hasDigit(records.Header.Names[0]) {
		return false
	}
	header := records.Header
	hasBlanks := strings.Contains(t.head[header.Line-1].text, " ")
	return header.Find(strings.Fields(idNames)...) != "" && !slices.ContainsFunc(header.Names, isPhrase) ||
		header.Line == 1 && !hasBlanks && allAre(header.Names, columnName().MatchString)
}

func isPhrase(name string) bool { return len(strings.Fields(name)) > 3 || strings.HasSuffix(name, ".") }
