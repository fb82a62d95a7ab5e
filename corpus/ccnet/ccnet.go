// Package ccnet normalises text as CCNet's pipeline does before SentencePiece (Wenzek and others, 2020).
//
// The text is trimmed and put in lower case, accents go, digits become 0, and some punctuation becomes ASCII. Control
// characters go too, line breaks and tabs among them, with nothing in their place: a document becomes one sentence.
package ccnet

import (
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Name is what options call this normal form.
const Name = "ccnet"

// A Normalizer remembers what characters become. The zero value is ready, and it is safe for concurrent use.
type Normalizer struct {
	memos sync.Pool // of *memo
}

type memo struct {
	// ascii has 0 for a character that is dropped.
	ascii  [utf8.RuneSelf]byte
	others [1 << 14]form
}

type form struct {
	of   rune
	size uint8
	// moves says that it has a mark which stays, and which decomposing may put in another order with its neighbours.
	moves bool
	bytes [14]byte
}

// Normalize returns the normal form of text.
func (n *Normalizer) Normalize(text string) string { return string(n.Append(nil, text)) }

// Append appends the normal form of text to dst.
func (n *Normalizer) Append(dst []byte, text string) []byte {
	m, ok := n.memos.Get().(*memo)
	if !ok {
		m = newMemo()
	}
	defer n.memos.Put(m)
	text = strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || r >= 0x1C && r <= 0x1F }) // as Python does
	for at := 0; at < len(text); {
		if text[at] < utf8.RuneSelf {
			dst, at = m.appendASCII(dst, text, at)
			continue
		}
		r, size := utf8.DecodeRuneInString(text[at:])
		if r == 'Σ' && isCased(text[:at], true) && !isCased(text[at+size:], false) {
			r = 'ς'
		}
		if f := m.find(r); f.moves {
			size = max(size, norm.NFD.NextBoundaryInString(text[at:], true))
			dst = appendForm(dst, text[at:at+size])
		} else {
			dst = append(dst, f.bytes[:f.size]...)
		}
		at += size
	}
	return dst
}

func newMemo() *memo {
	m := new(memo)
	for b := range m.ascii {
		copy(m.ascii[b:], appendForm(nil, string(rune(b))))
	}
	return m
}

func (m *memo) appendASCII(dst []byte, text string, at int) ([]byte, int) {
	size := len(dst)
	dst = slices.Grow(dst, len(text)-at)
	dst = dst[:cap(dst)]
	for ; at < len(text) && text[at] < utf8.RuneSelf; at++ {
		if dst[size] = m.ascii[text[at]]; dst[size] != 0 {
			size++
		}
	}
	return dst[:size], at
}

func (m *memo) find(r rune) *form {
	f := &m.others[uint(r)%uint(len(m.others))]
	if f.of != r {
		*f = form{of: r}
		text := appendForm(f.bytes[:0], string(r))
		f.size = uint8(len(text))
		f.moves = strings.ContainsFunc(string(text), func(r rune) bool { return norm.NFD.PropertiesString(string(r)).CCC() != 0 })
	}
	return f
}

// appendForm is the definition, but for trimming and the final sigma.
func appendForm(dst []byte, text string) []byte {
	for _, r := range norm.NFD.String(strings.ToLower(text)) {
		switch mark := punctuation(r); {
		case unicode.Is(unicode.Mn, r) || unicode.IsControl(r):
		case unicode.IsDigit(r):
			dst = append(dst, '0')
		case mark != "":
			dst = append(dst, mark...)
		default:
			dst = utf8.AppendRune(dst, r)
		}
	}
	return dst
}

// punctuation returns the ASCII for a mark, or "". The left single quotation mark is among those that stay.
func punctuation(r rune) string {
	const from, to = "，、。„“”«»「」《》´’∶：；？！（）–━►～\u3008\u3009【】％", `,,."""""""""''::;?!()---~<>[]%`
	switch r {
	case '—':
		return " - "
	case '．':
		return ". "
	case '…':
		return "..."
	}
	if i := strings.IndexRune(from, r); i >= 0 {
		i = utf8.RuneCountInString(from[:i])
		return to[i : i+1]
	}
	return ""
}

// isCased reports whether the first character of text, or the last, has case. It passes
// over those that Unicode calls case-ignorable, as the rule for the final sigma does.
func isCased(text string, last bool) bool {
	const insideWords = "'.:\u00B7\u0387\u055F\u05F4\u2018\u2019\u2024\u2027\uFE13\uFE52\uFE55\uFF07\uFF0E\uFF1A"
	ignorable := func(r rune) bool {
		return unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf, unicode.Lm, unicode.Sk) || strings.ContainsRune(insideWords, r)
	}
	var r rune
	if last {
		r, _ = utf8.DecodeLastRuneInString(strings.TrimRightFunc(text, ignorable))
	} else {
		r, _ = utf8.DecodeRuneInString(strings.TrimLeftFunc(text, ignorable))
	}
	return unicode.In(r, unicode.Ll, unicode.Lu, unicode.Lt, unicode.Other_Lowercase, unicode.Other_Uppercase)
}
