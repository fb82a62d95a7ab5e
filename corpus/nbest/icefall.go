package nbest

import (
	"strings"

	"github.com/chartlm/chartlm/internal/lazyregexp"
)

var (
	// icefallLine matches a line of icefall's recogs file: an id, a field and its value.
	icefallLine  = lazyregexp.New(`^(\S+):\s+(ref|hyp|timestamp_ref|timestamp_hyp)=(.*)$`)
	pythonString = lazyregexp.New(`'(\\.|[^'\\])*'|"(\\.|[^"\\])*"`)
	pythonEscape = lazyregexp.New(`\\([\\'"])`)
)

func (t *transcripts) parseIcefall() error {
	field := "ref"
	if t.isOutput {
		field = "hyp"
	}
	for _, l := range filled(t.lines) {
		match := icefallLine().FindStringSubmatch(l.text)
		if match == nil {
			return errorAt(t.name, l.number, "the line is not of icefall's form: an id, a colon, and ref= or hyp=")
		}
		if match[2] != field {
			continue
		}
		text := match[3]
		if text == "[]" || strings.HasPrefix(text, "['") || strings.HasPrefix(text, `["`) {
			if !strings.HasSuffix(text, "]") {
				return errorAt(t.name, l.number, "the list of words is not closed; the line may have been cut off")
			}
			words := pythonString().FindAllString(text, -1)
			for i, word := range words {
				words[i] = pythonEscape().ReplaceAllString(word[1:len(word)-1], "$1")
			}
			text = strings.Join(words, " ")
		}
		t.entries = append(t.entries, transcript{match[1], text, l.number})
	}
	t.note = "read as icefall's results, with the text in the " + field + "= lines"
	return nil
}
