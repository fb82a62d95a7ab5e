package tokenizer

// Added tokens are found before the text is cut into chunks, leftmost and then longest.

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

type addedToken struct {
	ID         int32  `json:"id"`
	Content    string `json:"content"`
	Special    bool   `json:"special"`
	Normalized bool   `json:"normalized"`  // it is sought in the normalised text
	SingleWord bool   `json:"single_word"` // it may not touch a word
	LStrip     bool   `json:"lstrip"`      // it takes the spaces before it
	RStrip     bool   `json:"rstrip"`      // and after it

	text string // what is sought
}

// A trie holds added tokens by their bytes. Node 0 is the root.
type trie struct {
	opens  [256]bool
	edges  map[uint64]int32 // by the pair of node and byte
	tokens map[int32]addedToken
}

func newTrie() *trie { return &trie{edges: map[uint64]int32{}, tokens: map[int32]addedToken{}} }

func (t *trie) add(token addedToken) {
	t.opens[token.text[0]] = true
	var node int32
	for _, b := range []byte(token.text) {
		edge := pair(node, int32(b))
		if t.edges[edge] == 0 {
			t.edges[edge] = int32(len(t.edges) + 1)
		}
		node = t.edges[edge]
	}
	if _, taken := t.tokens[node]; !taken {
		t.tokens[node] = token
	}
}

// find returns the first token in text[from:] and where it starts, or len(text).
func (t *trie) find(text string, from int) (longest addedToken, start int) {
	for start = from; start < len(text); start++ {
		if !t.opens[text[start]] {
			continue
		}
		var node int32
		for i := start; i < len(text); i++ {
			if node = t.edges[pair(node, int32(text[i]))]; node == 0 {
				break
			}
			if token, ok := t.tokens[node]; ok {
				longest = token
			}
		}
		if longest.text != "" {
			break
		}
	}
	return longest, start
}

func (t *trie) step(next encoder) encoder {
	return func(dst []Piece, text string, where place) (_ []Piece, err error) {
		var done, spacesEnd int
		for at := 0; ; {
			token, start := t.find(text, at)
			if start == len(text) {
				return next.part(dst, text, done, len(text), where)
			}
			// A token that is passed over still hides those that overlap it.
			at = start + len(token.text)
			if token.Special || token.SingleWord && touchesWord(text, start, at) {
				continue
			}
			end := at
			if token.LStrip {
				start = done + len(strings.TrimRightFunc(text[done:max(done, start)], unicode.IsSpace))
			}
			if token.RStrip {
				// A token may itself be a space, so a run of spaces is measured only once.
				spacesEnd = len(text) - len(strings.TrimLeftFunc(text[max(at, spacesEnd):], unicode.IsSpace))
				end = spacesEnd
			}
			if start >= end {
				continue
			}
			if dst, err = next.part(dst, text, done, start, where); err != nil {
				return dst, err
			}
			dst, done = append(dst, Piece{ID: token.ID, End: int32(end)}), end
		}
	}
}

func touchesWord(text string, start, end int) bool {
	before, _ := utf8.DecodeLastRuneInString(text[:start])
	after, _ := utf8.DecodeRuneInString(text[end:])
	return isWord(before) || isWord(after)
}
