package tokenizer

// Byte-pair encoding (Sennrich and others, 2016). A chunk starts as a linked list
// of characters or bytes. A heap holds the neighbours that can merge, by rank and
// then by position; an entry that an earlier merge has spoilt is dropped when it
// comes up. A chunk of n bytes takes O(n log n).

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
)

type bpe struct {
	ids          map[string]int32
	merges       map[uint64]merge // by pair
	bytes        [256]int32       // each byte's own token, or none
	unknown      int32
	byteLevel    bool
	fuseUnknown  bool // unknown neighbours are one piece
	ignoreMerges bool // a chunk that is a token is taken whole
}

type merge struct{ rank, id int32 }

func pair(left, right int32) uint64 { return uint64(left)<<32 | uint64(uint32(right)) }

// A symbol that has merged into the one before it has the id none.
type symbol struct{ id, end, prev, next int32 }

// encode is the last encoder of every chain.
func (b *bpe) encode(dst []Piece, chunk string, _ place) ([]Piece, error) {
	if b.ignoreMerges {
		if id, ok := b.lookUp(chunk); ok {
			return append(dst, Piece{ID: id, End: int32(len(chunk))}), nil
		}
	}
	const short = 48 // most chunks fit on the stack
	symbols, queue := make([]symbol, 0, short), make(heap, 0, short)
	if len(chunk) > short {
		symbols, queue = make([]symbol, 0, len(chunk)), make(heap, 0, len(chunk))
	}
	symbols, err := b.appendSymbols(symbols, chunk)
	if err != nil {
		return dst, err
	}
	n := int32(len(symbols))
	mergeAt := func(i int32) (merge, bool) {
		if i < 0 || symbols[i].next == n {
			return merge{}, false
		}
		m, ok := b.merges[pair(symbols[i].id, symbols[symbols[i].next].id)]
		return m, ok
	}
	for i := range n {
		symbols[i].prev, symbols[i].next = i-1, i+1
		if m, ok := mergeAt(i - 1); ok {
			queue = queue.push(pair(m.rank, i-1))
		}
	}
	for len(queue) > 0 {
		rank, i := int32(queue[0]>>32), int32(queue[0])
		queue = queue.pop()
		m, ok := mergeAt(i)
		if !ok || m.rank != rank {
			continue
		}
		left, right := &symbols[i], &symbols[symbols[i].next]
		left.id, left.end, left.next, right.id = m.id, right.end, right.next, none
		if left.next < n {
			symbols[left.next].prev = i
		}
		for _, j := range [...]int32{left.prev, i} {
			if m, ok := mergeAt(j); ok {
				queue = queue.push(pair(m.rank, j))
			}
		}
	}
	for i := int32(0); i < n; i = symbols[i].next {
		dst = append(dst, Piece{ID: symbols[i].id, End: symbols[i].end})
	}
	return dst, nil
}

// lookUp returns the token that stands for all of text.
func (b *bpe) lookUp(text string) (int32, bool) {
	if !b.byteLevel {
		id, ok := b.ids[text]
		return id, ok
	}
	token := make([]byte, 0, 64)
	for i := range len(text) {
		token = utf8.AppendRune(token, byteLevelRune(text[i]))
	}
	id, ok := b.ids[string(token)]
	return id, ok
}

// appendSymbols spells a chunk with the tokens that the merges start from.
func (b *bpe) appendSymbols(symbols []symbol, chunk string) ([]symbol, error) {
	for at, end := 0, 0; at < len(chunk); at = end {
		r, size := utf8.DecodeRuneInString(chunk[at:])
		end = at + size
		char := chunk[at:end]
		if !b.byteLevel {
			if id, ok := b.ids[char]; ok {
				symbols = append(symbols, symbol{id: id, end: int32(end)})
				continue
			}
		}
		if b.unknown == none && !b.hasBytes(char) {
			return nil, fmt.Errorf("the model's vocabulary cannot spell %q (%U); remove that character from the text", char, r)
		}
		if !b.byteLevel && !b.hasBytes(char) {
			symbols = b.appendUnknown(symbols, end)
			continue
		}
		for i := at; i < end; i++ {
			if id := b.bytes[chunk[i]]; id != none {
				symbols = append(symbols, symbol{id: id, end: int32(i + 1)})
			} else {
				symbols = b.appendUnknown(symbols, i+1)
			}
		}
	}
	return symbols, nil
}

func (b *bpe) hasBytes(char string) bool {
	for i := range len(char) {
		if b.bytes[char[i]] == none {
			return false
		}
	}
	return true
}

func (b *bpe) appendUnknown(symbols []symbol, end int) []symbol {
	if last := len(symbols) - 1; b.fuseUnknown && last >= 0 && symbols[last].id == b.unknown {
		symbols = symbols[:last]
	}
	return append(symbols, symbol{id: b.unknown, end: int32(end)})
}

// A heap has its least key first. It is not container/heap, which would allocate for each key.
type heap []uint64

func (h heap) push(key uint64) heap {
	h = append(h, key)
	i := len(h) - 1
	for ; i > 0 && h[(i-1)/2] > key; i = (i - 1) / 2 {
		h[i] = h[(i-1)/2]
	}
	h[i] = key
	return h
}

func (h heap) pop() heap {
	n, i := len(h)-1, 0
	for child := 1; child < n; i, child = child, 2*child+1 {
		if child+1 < n && h[child+1] < h[child] {
			child++
		}
		if h[n] <= h[child] {
			break
		}
		h[i] = h[child]
	}
	h[i] = h[n]
	return h[:n]
}

// byteLevelRune returns GPT-2's spelling of a byte. One that is visible in
// Latin-1 is itself, and the others follow from U+0100 in order: a blank is Ġ.
func byteLevelRune(b byte) rune {
	switch {
	case b <= ' ':
		return 0x100 + rune(b)
	case 0x7F <= b && b <= 0xA0:
		return 0x121 + rune(b-0x7F)
	case b == 0xAD:
		return 0x143
	}
	return rune(b)
}

// fromByteLevel returns the bytes that a token spells, or the token itself if it is not spelt so.
func fromByteLevel(token string) string {
	text := make([]byte, 0, 32)
	for _, r := range token {
		b := byte(r)
		if r == 0x143 {
			b = 0xAD
		} else if r >= 0x121 {
			b = byte(r - 0x121 + 0x7F)
		}
		if byteLevelRune(b) != r {
			return token
		}
		text = append(text, b)
	}
	return string(text)
}

// fallbackByte reads a token such as <0x0A>.
func fallbackByte(token string) (byte, bool) {
	if len(token) != len("<0x0A>") || !strings.HasPrefix(token, "<0x") || token[5] != '>' {
		return 0, false
	}
	b, err := strconv.ParseUint(token[3:5], 16, 8)
	return byte(b), err == nil
}
