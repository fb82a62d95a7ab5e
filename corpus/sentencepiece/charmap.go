package sentencepiece

import (
	"encoding/binary"
	"errors"
	"strings"
	"unicode/utf8"
)

// A charMap is a model's precompiled rules for normalising: a double array in the layout of darts-clone, whose
// values are offsets of replacements that end in NUL. A unit packs a label, whether a rule ends there, and the
// number to XOR with its index and a byte to find that child. The child for byte 0 holds the value.
type charMap struct {
	units        []uint32
	replacements string
}

// maxRuleBytes is far above any real rule, and keeps the time linear if a damaged array has a cycle.
const maxRuleBytes = 256

func parseCharMap(data []byte) (c charMap, err error) {
	if len(data) == 0 {
		return c, nil
	}
	damaged := errors.New("its rules for normalising are malformed")
	if len(data) < 4 {
		return c, damaged
	}
	size, data := uint64(binary.LittleEndian.Uint32(data)), data[4:]
	if size == 0 || size%4 != 0 || size >= uint64(len(data)) || data[len(data)-1] != 0 || !utf8.Valid(data[size:]) {
		return c, damaged
	}
	c = charMap{units: make([]uint32, size/4), replacements: string(data[size:])}
	for i := range c.units {
		c.units[i] = binary.LittleEndian.Uint32(data[4*i:])
	}
	for i, unit := range c.units {
		if at := c.base(uint32(i)); !isValue(unit) && endsRule(unit) && (uint64(at) >= size/4 || !c.isReplacement(c.value(at))) {
			return charMap{}, damaged
		}
	}
	return c, nil
}

func isValue(unit uint32) bool  { return unit>>31 != 0 }
func endsRule(unit uint32) bool { return unit>>8&1 != 0 }

func (c *charMap) base(n uint32) uint32  { return n ^ c.units[n]>>10<<(c.units[n]>>6&8) }
func (c *charMap) value(n uint32) uint32 { return c.units[n] &^ (1 << 31) }

func (c *charMap) isReplacement(at uint32) bool {
	return int(at) < len(c.replacements) && utf8.RuneStart(c.replacements[at])
}

func (c *charMap) child(n uint32, b byte) (uint32, bool) {
	if len(c.units) == 0 {
		return 0, false
	}
	n = c.base(n) ^ uint32(b)
	return n, uint(n) < uint(len(c.units)) && c.units[n]&(1<<31|0xFF) == uint32(b)
}

// match applies the longest rule that text starts with. The size is 0 if there is none.
func (c *charMap) match(text string) (replacement string, size int) {
	var n, longest uint32
	for i := range min(len(text), maxRuleBytes) {
		var ok bool
		if n, ok = c.child(n, text[i]); !ok {
			break
		} else if endsRule(c.units[n]) {
			longest, size = n, i+1
		}
	}
	if size == 0 {
		return "", 0
	}
	replacement = c.replacements[c.value(c.base(longest)):]
	return replacement[:strings.IndexByte(replacement, 0)], size
}

// hasPair reports whether a rule starts with two bytes.
func (c *charMap) hasPair(first, second byte) bool {
	n, ok := c.child(0, first)
	if ok {
		_, ok = c.child(n, second)
	}
	return ok
}
