package tokenizer

// The steps that rewrite a text, and remember where each byte came from.

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/unicode/rangetable"
)

const metaspace = "▁"

// A rewriter returns a new text, and for each of its bytes an offset in the old.
// It returns no offsets if it changes nothing.
type rewriter func(text string, where place) (string, []int32)

func (rewrite rewriter) step(next encoder) encoder {
	return func(dst []Piece, text string, where place) ([]Piece, error) {
		rewritten, origins := rewrite(text, where)
		n := len(dst)
		dst, err := next(dst, rewritten, where)
		for i := n; i < len(dst) && origins != nil; i++ {
			if end := &dst[i].End; int(*end) < len(origins) {
				*end = origins[*end]
			} else {
				*end = int32(len(text))
			}
		}
		return dst, err
	}
}

// An edit builds what a rewriter returns, from left to right.
type edit struct {
	old     string
	done    int // of the old text
	text    []byte
	origins []int32
}

func (e *edit) replace(from, to int, with string) {
	if e.origins == nil {
		e.text, e.origins = make([]byte, 0, len(e.old)+len(with)), make([]int32, 0, len(e.old)+len(with))
	}
	e.text = append(append(e.text, e.old[e.done:from]...), with...)
	for i := e.done; i < from; i++ {
		e.origins = append(e.origins, int32(i))
	}
	for range len(with) {
		e.origins = append(e.origins, int32(from))
	}
	e.done = to
}

func (e *edit) result() (string, []int32) {
	if e.origins == nil {
		return e.old, nil
	}
	e.replace(len(e.old), len(e.old), "")
	return string(e.text), e.origins
}

// prepend puts prefix before the texts for which wanted holds.
func prepend(prefix string, wanted func(text string, where place) bool) rewriter {
	return func(text string, where place) (string, []int32) {
		e := edit{old: text}
		if where != continuing && wanted(text, where) {
			e.replace(0, 0, prefix)
		}
		return e.result()
	}
}

func replaceBlanks(text string, _ place) (string, []int32) {
	e := edit{old: text}
	for i := range len(text) {
		if text[i] == ' ' {
			e.replace(i, i+1, metaspace)
		}
	}
	return e.result()
}

// nfc is Unicode 9's normal form C, which leaves later characters alone. It is not
// norm.NFC, which also puts a character of its own into a run of over 30 marks.
func nfc(text string, _ place) (string, []int32) {
	if norm.NFC.QuickSpanString(text) == len(text) {
		return text, nil
	}
	e := edit{old: text}
	for at, end := 0, 0; at < len(text); at = end {
		_, size := utf8.DecodeRuneInString(text[at:])
		for end = at + size; end < len(text) && !norm.NFC.PropertiesString(text[end:]).BoundaryBefore(); end += size {
			_, size = utf8.DecodeRuneInString(text[end:])
		}
		if segment := text[at:end]; norm.NFC.QuickSpanString(segment) < len(segment) {
			if composed := compose(decompose(segment)); composed != segment {
				e.replace(at, end, composed)
			}
		}
	}
	return e.result()
}

// A character has its canonical combining class, which is 0 for a starter.
type character struct {
	text  string
	class uint8
	inert bool // later than Unicode 9, or not UTF-8
}

// decompose returns the canonical decomposition, with each run of marks in order of class.
func decompose(text string) (chars []character) {
	unicode9 := rangetable.Assigned("9.0.0")
	for char := range strings.SplitSeq(text, "") {
		if r, _ := utf8.DecodeRuneInString(char); r == utf8.RuneError || !unicode.Is(unicode9, r) {
			chars = append(chars, character{text: char, inert: true})
			continue
		}
		for part := range strings.SplitSeq(norm.NFD.String(char), "") {
			chars = append(chars, character{text: part, class: norm.NFD.PropertiesString(part).CCC()})
		}
	}
	from := 0
	for i := range len(chars) + 1 {
		if i == len(chars) || chars[i].class == 0 {
			slices.SortStableFunc(chars[from:i], func(a, b character) int { return cmp.Compare(a.class, b.class) })
			from = i + 1
		}
	}
	return chars
}

// compose joins each character to the starter before it, if they have a composite and no mark between them blocks it.
func compose(chars []character) string {
	kept, starter := chars[:0], -1
	for _, c := range chars {
		last := len(kept) - 1
		if starter >= 0 && !c.inert && !kept[starter].inert && (last == starter || kept[last].class < c.class) {
			if one := norm.NFC.String(kept[starter].text + c.text); utf8.RuneCountInString(one) == 1 {
				kept[starter].text = one
				continue
			}
		}
		if c.class == 0 {
			starter = len(kept)
		}
		kept = append(kept, c)
	}
	var text strings.Builder
	for _, c := range kept {
		text.WriteString(c.text)
	}
	return text.String()
}
