package tokenizer

// The pre-tokenizers that cut a text into chunks, which no merge crosses.
//
// The families use three patterns between them, and each is matched by hand. That
// takes linear time, and keeps the classes of characters in our own control: a
// library of regular expressions would bring its own \s and \p{L}.

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// A cutter returns the length of the first chunk of a text that is not empty.
type cutter func(text string) int

func (cut cutter) step(next encoder) encoder {
	return func(dst []Piece, text string, where place) (_ []Piece, err error) {
		for at, end := 0, 0; at < len(text) && err == nil; at = end {
			end = at + cut(text[at:])
			dst, err = next.part(dst, text, at, end, where)
		}
		return dst, err
	}
}

const (
	gpt2Pattern   = `'s|'t|'re|'ve|'m|'ll|'d| ?\p{L}+| ?\p{N}+| ?[^\s\p{L}\p{N}]+|\s+(?!\S)|\s+`
	llama3Pattern = beforeDigits + `\p{N}{1,3}` + afterDigits
	qwenPattern   = beforeDigits + `\p{N}` + afterDigits

	beforeDigits = `(?i:'s|'t|'re|'ve|'m|'ll|'d)|[^\r\n\p{L}\p{N}]?\p{L}+|`
	afterDigits  = `| ?[^\s\p{L}\p{N}]+[\r\n]*|\s*[\r\n]+|\s+(?!\S)|\s+`
)

// cutterOf returns nil for a pattern that is not implemented.
func cutterOf(pattern string) cutter {
	switch pattern {
	case gpt2Pattern:
		return cutGPT2
	case llama3Pattern:
		return func(text string) int { return cutLlama3(text, 3) }
	case qwenPattern:
		return func(text string) int { return cutLlama3(text, 1) }
	}
	return nil
}

func cutGPT2(text string) int {
	if n := contraction(text, false); n > 0 {
		return n
	}
	at := afterBlank(text)
	if c, _ := classAt(text, at); c != space {
		return endOfRun(text, at, c)
	}
	return leaveLastSpace(text, endOfRun(text, 0, space))
}

// cutLlama3 takes numbers so many digits at a time, which is all that sets Qwen's pattern apart.
func cutLlama3(text string, digits int) int {
	if n := contraction(text, true); n > 0 {
		return n
	}
	c, end := classAt(text, 0)
	if c == number {
		for range digits - 1 {
			if c, size := classAt(text, end); c == number {
				end += size
			}
		}
		return end
	}
	if second, _ := classAt(text, end); c == letter || second == letter && text[0] != '\r' && text[0] != '\n' {
		return endOfRun(text, end, letter)
	}
	at := afterBlank(text)
	if end := endOfRun(text, at, other); end > at {
		return len(text) - len(strings.TrimLeft(text[end:], "\r\n"))
	}
	end = endOfRun(text, 0, space)
	if i := strings.LastIndexAny(text[:end], "\r\n"); i >= 0 {
		return i + 1
	}
	return leaveLastSpace(text, end)
}

// contraction returns the length of the 's, 'll or the like that opens text, or 0.
func contraction(text string, anyCase bool) int {
	if text[0] != '\'' {
		return 0
	}
	for _, c := range [...]string{"'s", "'t", "'re", "'ve", "'m", "'ll", "'d"} {
		if strings.HasPrefix(text, c) || anyCase && len(text) >= len(c) && strings.EqualFold(text[:len(c)], c) {
			return len(c)
		}
	}
	if anyCase && strings.HasPrefix(text, "'ſ") { // the long s folds to s, but takes two bytes
		return len("'ſ")
	}
	return 0
}

// afterBlank matches ` ?`.
func afterBlank(text string) int { return len(text) - len(strings.TrimPrefix(text, " ")) }

// leaveLastSpace matches `\s+(?!\S)|\s+`, given where the spaces end.
func leaveLastSpace(text string, end int) int {
	if _, size := utf8.DecodeLastRuneInString(text[:end]); end < len(text) && size < end {
		return end - size
	}
	return end
}

// cutDigits parts digits from other characters, and if individual from each other.
func cutDigits(individual bool) cutter {
	return func(text string) int {
		first, size := utf8.DecodeRuneInString(text)
		digits := isDigit(first)
		if digits && individual {
			return size
		}
		if n := strings.IndexFunc(text, func(r rune) bool { return isDigit(r) != digits }); n >= 0 {
			return n
		}
		return len(text)
	}
}

// cutMetaspace starts a chunk at each ▁.
func cutMetaspace(text string) int {
	if i := strings.Index(text[1:], metaspace); i >= 0 {
		return i + 1
	}
	return len(text)
}

type class uint8

const (
	other class = iota
	letter
	number
	space
)

// classAt returns the class and length of the character at text[at]. The end of the text is an empty space.
func classAt(text string, at int) (class, int) {
	r, size := utf8.DecodeRuneInString(text[at:])
	switch {
	case isLetter(r):
		return letter, size
	case size == 0 || unicode.IsSpace(r):
		return space, size
	case isNumber(r):
		return number, size
	}
	return other, size
}

func endOfRun(text string, at int, of class) int {
	for at < len(text) {
		c, size := classAt(text, at)
		if c != of {
			break
		}
		at += size
	}
	return at
}
