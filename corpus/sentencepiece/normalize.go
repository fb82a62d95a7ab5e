package sentencepiece

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// spacing says what a model does with spaces.
type spacing struct {
	// addsSpace puts one before the text, or with spaceLast after it.
	addsSpace, spaceLast bool
	// squeezes drops those at the ends, and makes each run one.
	squeezes bool
}

type normalizer struct {
	spacing
	rules charMap
	// symbols are the user-defined pieces, which no rule changes.
	symbols trie
	// plain has the one byte that an ASCII character becomes when another follows it, or 0 if there is more to it.
	plain [256]byte
}

func newNormalizer(s spacing, rules []byte, symbols []entry) (n normalizer, err error) {
	n.spacing = s
	if n.rules, err = parseCharMap(rules); err != nil {
		return n, err
	}
	if n.symbols, err = newTrie(symbols); err != nil {
		return n, err
	}
	for b := range byte(utf8.RuneSelf) {
		alone := n.symbols.child(root, b) == dead
		for next := byte(0); next < utf8.RuneSelf && alone; next++ {
			alone = !n.rules.hasPair(b, next)
		}
		if replacement, _ := n.next(string(rune(b))); alone && len(replacement) == 1 {
			n.plain[b] = replacement[0]
		}
	}
	return n, nil
}

// next returns what the start of text becomes, and how many bytes that takes.
func (n *normalizer) next(text string) (replacement string, size int) {
	for i, at := 0, int32(root); i < len(text) && at != dead; i++ {
		if at = n.symbols.child(at, text[i]); n.symbols.id(at) != none {
			size = i + 1
		}
	}
	if size > 0 {
		return text[:size], size
	}
	if replacement, size = n.rules.match(text); size > 0 {
		return replacement, size
	}
	r, size := utf8.DecodeRuneInString(text)
	if r == utf8.RuneError {
		return string(utf8.RuneError), size
	}
	return text[:size], size
}

// normalized is a text by a model's rules.
type normalized struct {
	text []byte
	// ends has, for each byte, where its source ends in the text as typed. It is filled only on request.
	ends []int32
}

// normalize sets out from text.
func (n *normalizer) normalize(out *normalized, text string, withEnds bool) {
	out.text, out.ends = out.text[:0], out.ends[:0]
	at := n.skipSpaces(text)
	if at == len(text) {
		return
	}
	add := func(s string) {
		if strings.Contains(s, Space) {
			s = strings.ReplaceAll(s, Space, " ")
		}
		for out.text = append(out.text, s...); withEnds && len(out.ends) < len(out.text); {
			out.ends = append(out.ends, int32(at))
		}
	}
	if n.addsSpace && !n.spaceLast {
		add(" ")
	}
	for afterSpace := true; at < len(text); {
		if n.plain[text[at]] != 0 && !withEnds {
			at, afterSpace = n.appendPlain(out, text, at, afterSpace)
		}
		replacement, size := n.next(text[at:])
		if at += size; afterSpace && n.squeezes {
			replacement = strings.TrimLeft(replacement, " ")
		}
		if replacement != "" {
			add(replacement)
			afterSpace = replacement[len(replacement)-1] == ' '
		}
	}
	for n.squeezes && len(out.text) > 0 && out.text[len(out.text)-1] == ' ' {
		out.text = out.text[:len(out.text)-1]
	}
	if out.ends = out.ends[:min(len(out.ends), len(out.text))]; n.addsSpace && n.spaceLast {
		add(" ")
	}
}

func (n *normalizer) skipSpaces(text string) (at int) {
	for n.squeezes && at < len(text) {
		replacement, size := n.next(text[at:])
		if replacement != " " {
			break
		}
		at += size
	}
	return at
}

// appendPlain normalises text from at, as far as the table plain serves, and always leaves a byte.
func (n *normalizer) appendPlain(out *normalized, text string, at int, afterSpace bool) (int, bool) {
	dst, size := slices.Grow(out.text, len(text)-at), len(out.text)
	dst = dst[:cap(dst)]
	squeezes, last := bit(n.squeezes), bit(afterSpace)
	for ; at+1 < len(text); at++ {
		b := n.plain[text[at]]
		if b == 0 || text[at+1] >= utf8.RuneSelf {
			break
		}
		space := bit(b == ' ')
		dst[size] = b
		size, last = size+1-space&last&squeezes, space
	}
	out.text = dst[:size]
	return at, last != 0
}

// bit compiles without a branch.
func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}
