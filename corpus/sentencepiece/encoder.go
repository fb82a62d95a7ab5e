package sentencepiece

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/hugepage"
	"github.com/chartlm/chartlm/internal/kernel/prefetch"
)

// An encoder is the working memory for splitting texts, one at a time.
type encoder struct {
	*Model
	normalized
	// ids has the pieces so far. A negative one is the complement of an index in unknown.
	ids     []int32
	unknown []span
	cuts    []int32
	// keys and slots are those of the words at hand.
	keys  [wordsAtOnce]wordKey
	slots [wordsAtOnce]uint32
	cache *[1 << cacheBits]cachedWord
	viterbi
	merger
}

// A span is a part of the normalised text.
type span struct{ start, end int32 }

// A cachedWord fills one line of the processor's cache.
type cachedWord struct {
	key   wordKey
	count uint8
	// used gives a word that has been met again a second chance when another wants its place.
	used bool
	// cost bounds the size of the pieces' scores together. The split holds while the path's bound is below limit.
	cost, limit float32
	ids         [7]int32
}

// A wordKey is a word's bytes, then zeros, and last its size. A word that is too long has a size that is never cached.
type wordKey struct{ a, b, c uint64 }

const (
	cacheBits     = 17
	longestCached = 23
	wordsAtOnce   = 64
	// blockBytes is how much text is searched for spaces at once.
	blockBytes = 64
)

func (m *Model) encoder() *encoder {
	e := m.encoders.Get()
	if e.Model == nil {
		e.Model, e.cache = m, new([1 << cacheBits]cachedWord)
		hugepage.PreferHuge(e.cache[:])
	}
	return e
}

// encode returns the pieces of text, which are valid until the next call.
func (e *encoder) encode(text string, withEnds bool) []int32 {
	e.normalize(&e.normalized, text, withEnds)
	e.text = slices.Grow(e.text, blockBytes) // so that loads may pass the end
	e.ids, e.unknown, e.path = e.ids[:0], e.unknown[:0], path{}
	e.cutWords()
	for first := 0; first+1 < len(e.cuts); first += wordsAtOnce {
		words := e.hashWords(e.cuts[first:min(first+wordsAtOnce+1, len(e.cuts))])
		for i := e.appendCached(0, words); i < words; i = e.appendCached(i+1, words) {
			e.appendWord(span{e.cuts[first+i], e.cuts[first+i+1]}, e.keys[i], &e.cache[e.slots[i]])
		}
	}
	return e.ids
}

// cutWords sets cuts to the start of each word, and then the text's end. A word starts at a space that no piece spans.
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

// hashWords finds the keys and slots of the words between cuts, starts to load those slots, and counts the words.
func (e *encoder) hashWords(cuts []int32) int {
	for i, end := range cuts[1:] {
		word, size := (*[longestCached + 1]byte)(e.text[cuts[i]:][:longestCached+1]), uint64(min(end-cuts[i], longestCached+1))
		key := wordKey{
			binary.LittleEndian.Uint64(word[:]) & (1<<(8*size) - 1),
			binary.LittleEndian.Uint64(word[8:]) & (1<<(8*(max(size, 8)-8)) - 1),
			binary.LittleEndian.Uint64(word[16:])&(1<<(8*(max(size, 16)-16))-1) | size<<56,
		}
		hash := key.a*0x9E3779B97F4A7C15 + key.b*0xC2B2AE3D27D4EB4F + key.c*0xD6E8FEB86659FD93
		e.keys[i], e.slots[i] = key, uint32(hash>>(64-cacheBits))
	}
	prefetch.Elements(e.cache[:], e.slots[:len(cuts)-1])
	return len(cuts) - 1
}

// appendCached appends the pieces of the words at hand from i, as far as the cache has them, and returns where it stopped.
func (e *encoder) appendCached(i, words int) int {
	const most = len(cachedWord{}.ids)
	ids, bound := slices.Grow(e.ids, most*wordsAtOnce), e.bound
	for ; i < words; i++ {
		w := &e.cache[e.slots[i]]
		if w.key != e.keys[i] || bound >= w.limit {
			break
		}
		*(*[most]int32)(ids[len(ids) : len(ids)+most]) = w.ids // all of them, which needs no branch
		ids, bound, w.used = ids[:len(ids)+int(w.count)], bound+w.cost, true
	}
	e.ids, e.bound = ids, bound
	return i
}

// appendWord splits a word, and puts it in its slot if it fits.
func (e *encoder) appendWord(word span, key wordKey, slot *cachedWord) {
	first, unknown := len(e.ids), len(e.unknown)
	w := cachedWord{key: key, limit: math.MaxFloat32}
	if e.isBPE {
		e.appendMerged(word)
	} else {
		w.cost, w.limit = e.appendLikeliest(word)
	}
	switch ids := e.ids[first:]; {
	case word.end-word.start > longestCached || len(ids) > len(w.ids) || len(e.unknown) > unknown || w.limit <= 0:
	case slot.used:
		slot.used = false
	default:
		w.count = uint8(copy(w.ids[:], ids))
		*slot = w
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
			for _, b := range []byte(Space) {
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
	return strings.ReplaceAll(string(e.text[s.start:s.end]), " ", Space)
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
