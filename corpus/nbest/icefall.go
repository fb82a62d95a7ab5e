package nbest

import (
	"errors"
	"strings"

	"github.com/chartlm/chartlm/internal/lazyregexp"
)

var (
	// icefallLine matches a line of icefall's recogs file: an id, a field and its value.
	icefallLine  = lazyregexp.New(`^(\S+):\s+(ref|hyp|timestamp_ref|timestamp_hyp)=(.*)$`)
	pythonString = lazyregexp.New(`'(\\.|[^'\\])*'|"(\\.|[^"\\])*"`)
	pythonEscape = lazyregexp.New(`\\([\\'"])`)
)

func (t *transcripts) parseIcefall(l line) (none transcript, err error) {
	match := icefallLine().FindStringSubmatch(l.text)
	if match == nil {
		return none, errors.New("the line is not of icefall's form: an id, a colon, and ref= or hyp=")
	}
	field, text := match[2], match[3]
	if t.isOutput && field != "hyp" || !t.isOutput && field != "ref" {
		return none, nil
	}
	if text == "[]" || strings.HasPrefix(text, "['") || strings.HasPrefix(text, `["`) {
		if !strings.HasSuffix(text, "]") {
			return none, errors.New("the list of words is not closed; the line may have been cut off")
		}
		words := pythonString().FindAllString(text, -1)
		for i, word := range words {
			words[i] = pythonEscape().ReplaceAllString(word[1:len(word)-1], "$1")
		}
		text = strings.Join(words, " ")
	}
	return transcript{match[1], text, l.number}, nil
}
