package trie

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

func TestEverySpanHasRoomAndWastesLittle(t *testing.T) {
	for count := 0; count <= 2*vocab.MaxWords; count += 1 + count/100 {
		class := classFor(count)
		size := int(span{class: class}.size())
		require.LessOrEqual(t, class, uint32(classMask))
		require.True(t, count <= size && size <= count*5/3, "%d in %d", count, size)
	}
}

func TestASpanIsTheSameInAnyOrderOfInsertion(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for count := range 60 {
		s, words := span{class: classFor(count)}, rng.Perm(100)
		fill := func() level {
			l := level{layout: plainTop, cells: make([]uint32, 2*s.size())}
			for _, i := range rng.Perm(count) {
				require.Zero(t, l.insert(s, Node{Word: uint32(words[i]), Prob: float32(words[i])}))
			}
			return l
		}
		l := fill()
		require.Equal(t, l, fill())
		for i, word := range words {
			slot, found := l.find(s, uint32(word))
			require.Equal(t, i < count, found)
			if found {
				require.Equal(t, float32(word), l.node(slot).Prob)
				require.NotZero(t, l.insert(s, Node{Word: uint32(word)}))
			}
		}
	}
}

// sampleFiles returns a small trigram, plain and quantised.
func sampleFiles(tb testing.TB) [][]byte {
	words := vocab.New()
	for word := range strings.FieldsSeq("a b c incomprehensibilities") {
		_, err := words.Intern(word)
		require.NoError(tb, err)
	}
	unigrams := slices.Repeat([]Node{{Prob: -1, Backoff: -0.5}}, words.Len())
	model, err := Build(tb.Context(), words, unigrams, 3, func(order int, b *Builder) error {
		for word := range uint32(words.Len()) {
			b.Add(append([]uint32{3, 4}[:order-1], word), -0.25*float32(word), -0.125, 0)
		}
		return nil
	})
	require.NoError(tb, err)
	var plain, quantized bytes.Buffer
	require.NoError(tb, model.Write(&plain))
	require.NoError(tb, model.Quantize().Write(&quantized))
	return [][]byte{plain.Bytes(), quantized.Bytes()}
}

// withRightSums mends the checksums of a file of one block, so that its other checks are reached.
func withRightSums(data []byte) []byte {
	end := len(data) - trailerBytes
	if end < headerBytes+4 {
		return data
	}
	data = slices.Clone(data)
	start := end - int(min(binary.LittleEndian.Uint64(data[end:]), uint64(end)))
	binary.LittleEndian.PutUint32(data[end-4:], crc32.ChecksumIEEE(data[:start]))
	binary.LittleEndian.PutUint64(data[end+8:], directorySum(data[:headerBytes], data[start:end]))
	return data
}

// use does all that can be done with a file, and reports whether it passed Verify.
func use(t *testing.T, data []byte) bool {
	model, err := Load(withRightSums(data))
	if err != nil {
		return false
	}
	ids, _ := model.Split(new(vocab.Splitter), []string{"<s> a b c a b incomprehensibilities z a b </s> a"})
	scores, state := make([]float64, len(ids)), State{}
	model.Score(ids, scores)
	for _, id := range ids {
		model.Next(&state, id, false)
	}
	model.Vocab().Words()
	if model.Verify() != nil {
		return false
	}
	for order := 1; order <= model.Order(); order++ {
		require.NoError(t, model.Each(t.Context(), order, func(words []uint32, n Node) {
			found, ok := model.Find(words)
			require.True(t, ok && found == n, model.Vocab().Join(words))
		}))
	}
	model.Quantize()
	return true
}

func TestWrongContentsWithRightChecksumsAreSafe(t *testing.T) {
	for _, data := range sampleFiles(t) {
		require.True(t, use(t, data))
		refused := 0
		for i := range min(len(data), 1100) { // what follows is codebooks
			for _, flip := range []byte{1, 0x10, 0x80, 0xFF} {
				changed := slices.Clone(data)
				changed[i] ^= flip
				if !use(t, changed) {
					refused++
				}
			}
		}
		assert.Greater(t, refused, 1000)
	}
}

func TestANewerVersionIsRefusedAsSuch(t *testing.T) {
	data := sampleFiles(t)[0]
	data[headerBytes-2]++
	_, err := Load(withRightSums(data))
	assert.ErrorContains(t, err, "newer release")
}

func FuzzLoad(f *testing.F) {
	for _, data := range sampleFiles(f) {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) { use(t, data) })
}
