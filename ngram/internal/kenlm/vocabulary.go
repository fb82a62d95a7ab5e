package kenlm

// A file knows a word by its hash. With probing, a table maps hashes to ids; a trie has a sorted list of them, and
// numbers them from 1. Either way <unk> is 0 and has no entry, and the markers are wherever they fall. Outside this
// package they are 1 and 2, and the other words follow in the file's order.

import (
	"bytes"
	"errors"
	"math"
	"math/bits"
	"slices"
	"sort"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/kernel/prefetch"
	"github.com/chartlm/chartlm/ngram/internal/trie"
	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

var (
	errVocabulary = errors.New("its vocabulary is malformed")
	errNoWords    = errors.New("the KenLM binary has only the hashes of its words, so they cannot be listed; " +
		"give the ARPA file, or build it again with the words included, as build_binary does by default")
)

type vocabulary struct {
	table  hashTable // with probing
	sorted []byte    // with a trie
	text   []byte    // each word and a zero byte, if the file has them
	size   uint32    // with <unk>

	// special has the file's ids of <unk>, <s> and </s>. A marker that it lacks is taken for <unk>.
	special [vocab.FirstWord]uint32
	skipped [2]uint32 // the ids of the markers that it has, in order, and then huge ones
	known   uint32    // how many ids there are outside this package
}

func (v *vocabulary) readTable(r *reader, count int, multiplier float32) {
	version := r.uint32()
	v.size = r.uint32()
	r.require(version == 0 && v.size >= 1 && int(v.size) <= count+1, errVocabulary)
	v.table = readHashTable(r, count, keyBytes+4, multiplier)
}

func (v *vocabulary) readSorted(r *reader, count int) {
	used := r.count()
	r.require(used <= count, errVocabulary)
	v.sorted, v.size = r.take(keyBytes*used), uint32(used+1)
	r.take(keyBytes * (count - used))
}

// readWords takes the rest of the file.
func (v *vocabulary) readWords(r *reader, hasWords bool) {
	rest := r.take(len(r.data) - r.offset)
	if !hasWords {
		r.require(len(rest) == 0, errors.New("it is longer than its header says"))
		return
	}
	const first = corpus.Unknown + "\x00"
	r.require(len(rest) >= len(first), errCut)
	r.require(bytes.HasPrefix(rest, []byte(first)), errors.New("its words are not where its header says"))
	r.require(bytes.HasSuffix(rest, []byte{0}) && bytes.Count(rest, []byte{0}) == int(v.size),
		errors.New("it is cut off in its list of words, or that has changed"))
	v.text = rest
}

func (v *vocabulary) findMarkers() error {
	v.known, v.skipped = v.size+2, [2]uint32{math.MaxUint32, math.MaxUint32}
	for i, marker := range [...]string{vocab.StartWord, vocab.EndWord} {
		id, err := v.lookUp(murmur([]byte(marker)))
		if err != nil {
			return err
		}
		if v.special[1+i] = id; id != 0 {
			v.skipped[i] = id
			v.known--
		}
	}
	if v.special[vocab.Start] != 0 && v.special[vocab.Start] == v.special[vocab.End] {
		return errVocabulary
	}
	slices.Sort(v.skipped[:])
	return nil
}

// fileID returns the file's id for one from outside, and whether that is a word's or trie.Boundary.
func (v *vocabulary) fileID(id uint32) (uint32, bool) {
	if id == trie.Boundary {
		id = vocab.Start
	}
	if id < vocab.FirstWord {
		return v.special[id], true
	}
	inFile := id - 2
	inFile += uint32(bit(inFile >= v.skipped[0]))
	return inFile + uint32(bit(inFile >= v.skipped[1])), id < v.known
}

// outerID is the inverse of fileID.
func (v *vocabulary) outerID(id uint32) uint32 {
	switch id {
	case 0:
		return vocab.Unknown
	case v.special[vocab.Start]:
		return vocab.Start
	case v.special[vocab.End]:
		return vocab.End
	}
	return id + 2 - uint32(bit(id > v.skipped[0])+bit(id > v.skipped[1]))
}

// murmur is Appleby's MurmurHash64A with a seed of 0. It is fastest if word has 8 bytes of spare capacity.
func murmur(word []byte) uint64 {
	const multiplier, shift = 0xC6A4A7935BD1E995, 47
	hash := uint64(len(word)) * multiplier
	for ; len(word) >= 8; word = word[8:] {
		block := load64(word, 0) * multiplier
		hash = (hash ^ (block^block>>shift)*multiplier) * multiplier
	}
	if len(word) > 0 {
		var tail [8]byte
		if cap(word) >= len(tail) {
			tail = [8]byte(word[:8])
		} else {
			copy(tail[:], word)
		}
		hash = (hash ^ load64(tail[:], 0)&(1<<(8*uint(len(word))%64)-1)) * multiplier
	}
	hash = (hash ^ hash>>shift) * multiplier
	return hash ^ hash>>shift
}

// lookUp returns the file's id for a hash, or 0.
func (v *vocabulary) lookUp(hash uint64) (uint32, error) {
	var id [1]uint32
	err := v.lookUpAll([]uint64{hash}, id[:])
	return id[0], err
}

func (v *vocabulary) lookUpAll(hashes []uint64, ids []uint32) error {
	if v.table.entries == nil {
		v.searchAll(hashes, ids)
		return nil
	}
	t := &v.table
	for i, hash := range hashes {
		ids[i] = uint32(hash % t.buckets)
	}
	prefetch.Rows(t.entries, t.width, ids)
	for i, hash := range hashes {
		offset := t.find(hash, int(ids[i])*t.width)
		if offset < 0 {
			return errFull
		}
		if ids[i] = load32(t.entries, offset+keyBytes) & uint32(-bit(load64(t.entries, offset) != 0)); ids[i] >= v.size {
			return errVocabulary
		}
	}
	return nil
}

// searchAll finds hashes in the sorted list. They are spread evenly, so a guess from the difference between two
// takes the square root of the error. After a few guesses, the place is nearly always among the nearest entries.
func (v *vocabulary) searchAll(hashes []uint64, ids []uint32) {
	const guesses, near = 3, 8
	count := len(v.sorted) / keyBytes
	scale := func(hash uint64) int {
		high, _ := bits.Mul64(hash, uint64(count))
		return int(high)
	}
	for i, hash := range hashes {
		ids[i] = uint32(scale(hash))
	}
	for guess := 0; guess < guesses && count > near; guess++ {
		prefetch.Rows(v.sorted, keyBytes, ids)
		for i, hash := range hashes {
			place := int(ids[i]) + scale(hash) - scale(load64(v.sorted, keyBytes*int(ids[i])))
			ids[i] = uint32(max(0, min(place, count-1)))
		}
	}
	for i, hash := range hashes {
		first := max(0, min(int(ids[i])-near/2, count-near))
		nearest := v.sorted[keyBytes*first : keyBytes*min(first+near, count)]
		place := first
		for offset := 0; offset < len(nearest); offset += keyBytes {
			place += bit(load64(nearest, offset) < hash)
		}
		if place == first || place == first+near {
			place = sort.Search(count, func(k int) bool { return load64(v.sorted, keyBytes*k) >= hash })
		}
		ids[i] = 0
		if place < count && load64(v.sorted, keyBytes*place) == hash {
			ids[i] = uint32(place + 1)
		}
	}
}

func (v *vocabulary) verify() error {
	if v.table.entries != nil {
		if used, err := v.table.verify(0); err != nil || used != int(v.size)-1 {
			return errVocabulary
		}
	}
	for offset := keyBytes; offset < len(v.sorted); offset += keyBytes {
		if load64(v.sorted, offset-keyBytes) > load64(v.sorted, offset) {
			return errVocabulary
		}
	}
	// An ARPA file may have listed a word twice, so its id is not checked.
	for word := range bytes.SplitSeq(v.text, []byte{0}) {
		if len(word) == 0 || string(word) == corpus.Unknown {
			continue
		}
		if id, err := v.lookUp(murmur(slices.Clip(word))); err != nil || id == 0 {
			return errVocabulary
		}
	}
	return nil
}
