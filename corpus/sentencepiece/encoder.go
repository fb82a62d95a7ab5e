package sentencepiece

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"strings"
)

// An encoder is the working memory for splitting texts, one at a time.
type encoder struct {
	*Model
	normalized
	// ids has the pieces so far. A negative one is the complement of an index in unknown.
	ids     []int32
	unknown []span
	cuts    []int32
	cache   *[1 << cacheBits]cachedWord
	viterbi
	merger
}

// A span is a part of the normalised text.
type span struct{ start, end int32 }

// A cachedWord fills one line of the processor's cache.
type cachedWord struct {
	key         wordKey
	size, count uint8
	// cost bounds the size of the pieces' scores together. They are the word's pieces while the path's score is smaller than limit.
	cost, limit float32
	ids         [7]int32
}

// A wordKey is a word's bytes, and then zeros.
type wordKey struct{ a, b, c uint64 }

const (
	cacheBits = 16
	keyBytes  = 24
	// blockBytes is how much text is searched for spaces at once.
	blockBytes = 64
)

func (m *Model) encoder() *encoder {
	if e, ok := m.encoders.Get().(*encoder); ok {
		return e
	}
	return &encoder{Model: m, cache: new([1 << cacheBits]cachedWord)}
}

// encode returns the pieces of text, which are valid until the next call.
func (e *encoder) encode(text string, withEnds bool) []int32 {
	e.normalize(&e.normalized, text, withEnds)
	e.text = slices.Grow(e.text, blockBytes) // so that loads may pass the end
	e.ids, e.unknown, e.path = e.ids[:0], e.unknown[:0], path{}
	e.cutWords()
	for cuts := e.cuts; len(cuts) > 1; {
		if cuts = e.appendCached(cuts); len(cuts) > 1 {
			e.appendWord(span{cuts[0], cuts[1]})
			cuts = cuts[1:]
		}
	}
	return e.ids
}

// cutWords sets cuts to the start of each word, and then the text's end. A word starts at a space that no piece joins to the left.
func (e *encoder) cutWords() {
	const ones, low = 0x0101010101010101, 0x7F7F7F7F7F7F7F7F
	text, cuts := e.text, append(e.cuts[:0], 0)
	for start := 1; start < len(text); start += blockBytes {
		block, spaces := (*[blockBytes]byte)(text[start:start+blockBytes]), uint64(0)
		for i := 0; i < blockBytes; i += 8 {
			x := binary.LittleEndian.Uint64(block[i:]) ^ ones*' '
			spaces = spaces>>8 | ^(x&low+low|x|low)>>7*0x0102040810204080&(0xFF<<56) // a bit for each zero byte of x
		}
		for spaces &= 1<<(len(text)-start) - 1; spaces != 0; spaces &= spaces - 1 {
			if at := start + bits.TrailingZeros64(spaces); !e.joins[text[at-1]] {
				cuts = append(cuts, int32(at))
			}
		}
	}
	if len(text) > 0 {
		cuts = append(cuts, int32(len(text)))
	}
	e.cuts = cuts
}

func keyOf(text []byte, size int32) wordKey {
	word, keep := (*[keyBytes]byte)(text[:keyBytes]), 8*uint(size)
	return wordKey{
		binary.LittleEndian.Uint64(word[:]) & (1<<keep - 1),
		binary.LittleEndian.Uint64(word[8:]) & (1<<(max(keep, 64)-64) - 1),
		binary.LittleEndian.Uint64(word[16:]) & (1<<(max(keep, 128)-128) - 1),
	}
}

func (k wordKey) slot() uint64 {
	return (k.a*0x9E3779B97F4A7C15 + k.b*0xC2B2AE3D27D4EB4F + k.c*0xD6E8FEB86659FD93) >> (64 - cacheBits)
}

// appendCached appends the pieces of the first words, as far as the cache has them, and returns the cuts of the rest.
// It has no branch on a word's length or pieces, so that the reads from memory overlap.
func (e *encoder) appendCached(cuts []int32) []int32 {
	const most = len(cachedWord{}.ids)
	ids, count, bound := e.ids[:cap(e.ids)], len(e.ids), e.bound
	for ; len(cuts) > 1 && count+most <= len(ids); cuts = cuts[1:] {
		size := cuts[1] - cuts[0]
		key := keyOf(e.text[cuts[0]:], size)
		w := &e.cache[key.slot()]
		if w.key != key || int32(w.size) != size || bound >= w.limit {
			break
		}
		*(*[most]int32)(ids[count:]) = w.ids
		count, bound = count+int(w.count), bound+w.cost
	}
	e.ids, e.bound = ids[:count], bound
	return cuts
}

// appendWord splits a word, and puts it in the cache if it fits.
func (e *encoder) appendWord(word span) {
	first, unknown, size := len(e.ids), len(e.unknown), word.end-word.start
	w := cachedWord{limit: math.MaxFloat32}
	if e.isBPE {
		e.appendMerged(word)
	} else {
		w.cost, w.limit = e.appendLikeliest(word)
	}
	if ids := e.ids[first:]; size <= keyBytes && len(ids) <= len(w.ids) && len(e.unknown) == unknown && w.limit > 0 {
		w.key, w.size, w.count = keyOf(e.text[word.start:], size), uint8(size), uint8(copy(w.ids[:], ids))
		e.cache[w.key.slot()] = w
	}
}

// appendPiece appends a piece, or if id is none the characters of s.
func (e *encoder) appendPiece(id int32, s span) {
	switch last := len(e.unknown) - 1; {
	case id != none:
		e.ids = append(e.ids, id)
	case e.byteIDs != nil:
		for _, b := range e.text[s.start:s.end] {
			if b != ' ' {
				e.ids = append(e.ids, e.byteIDs[b])
				continue
			}
			for _, b := range []byte(spaceMark) {
				e.ids = append(e.ids, e.byteIDs[b])
			}
		}
	case last >= 0 && e.unknown[last].end == s.start:
		e.unknown[last].end = s.end
	default:
		e.ids, e.unknown = append(e.ids, ^int32(last+1)), append(e.unknown, s)
	}
}

func (e *encoder) spell(id int32) string {
	if id >= 0 {
		return e.pieces[id].text
	}
	s := e.unknown[^id]
	return strings.ReplaceAll(string(e.text[s.start:s.end]), " ", spaceMark)
}

// width returns a piece's length in the normalised text.
func (e *encoder) width(id int32) int {
	if id >= 0 {
		return int(e.pieces[id].width)
	}
	return int(e.unknown[^id].end - e.unknown[^id].start)
}

// charSize returns the length of the UTF-8 character that starts with b.
func charSize(b byte) int32 { return int32(max(1, bits.LeadingZeros8(^b))) }
