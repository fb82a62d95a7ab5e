package nbest

import (
	"errors"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/lazyregexp"
	"github.com/chartlm/chartlm/internal/option"
)

// cutScliteID splits "words (id)", or pocketsphinx's "words (id score)". The id is empty if the line has none.
func cutScliteID(line string) (id, text string) {
	open := strings.LastIndexByte(line, '(')
	if open < 0 || !strings.HasSuffix(line, ")") {
		return "", line
	}
	id, text = trim(line[open+1:len(line)-1]), trim(line[:open])
	name, score := cutField(id)
	if isInteger(score) && (score[0] == '-' || score == "0" || hasDigit(name)) { // and so not "(June 2009)"
		id = name
		if text == "(null)" {
			text = ""
		}
	}
	return id, text
}

// isComment reports whether a line is a comment in sclite's formats.
func isComment(l line) bool { return strings.HasPrefix(l.text, ";;") }

func (t *transcripts) parseSclite(l line) (transcript, error) {
	id, text := cutScliteID(l.text)
	if id == "" {
		return transcript{}, option.Errorf("the line does not end in (id), as sclite's format needs; add one, or set %s",
			t.formatOption())
	}
	return scliteText(id, text, l.number)
}

// scliteTags matches a word with tags after it, as in dog;NN. A semicolon that ends a word or an entity is not one.
var scliteTags = lazyregexp.New(`((?:^|[\s{/])(?:\\;|[^\s;&\\{}/])+);[^\s{}/]+`)

func dropTags(text string) string {
	if !strings.Contains(text, ";") {
		return text
	}
	return scliteTags().ReplaceAllString(text, "$1")
}

// scliteText returns an utterance whose text follows sclite's rules: braces pair up, a word can have tags, and @ is no word.
func scliteText(id, text string, line int) (transcript, error) {
	if strings.Count(text, "{") != strings.Count(text, "}") {
		return transcript{}, errors.New("the braces do not pair up; write an alternation as { a / b }")
	}
	if strings.Contains(text, "@") && !strings.Contains(text, "{") {
		text = strings.Join(slices.DeleteFunc(strings.Fields(text), func(word string) bool { return word == "@" }), " ")
	}
	return transcript{id, dropTags(text), line}, nil
}

func endsInParentheses(text string) bool { return strings.HasSuffix(text, ")") }
