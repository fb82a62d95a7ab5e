package sentencepiece

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cespare/xxhash/v2"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func readFile(t testing.TB, name string) []byte {
	data, err := os.ReadFile(filepath.Join("testdata", name))
	require.NoError(t, err)
	return data
}

func open(t *testing.T, name string) *Model {
	m, err := Open(filepath.Join("testdata", name+".model"))
	require.NoError(t, err)
	return m
}

func hashOf(word string) uint32 { return uint32(xxhash.Sum64String(word) >> 33) }

// checkForms checks that the three forms of a text's pieces agree, and that the offsets are in order.
func checkForms(t *testing.T, m *Model, text string) {
	var words []string
	var ids []uint32
	end := int32(0)
	for _, token := range m.AppendTokens(nil, text) {
		require.True(t, end <= token.End && token.Start <= token.End && int(token.End) <= len(text), "%q", text)
		words, ids, end = append(words, token.Word), append(ids, hashOf(token.Word)), token.End
	}
	require.Equal(t, slices.Collect(strings.FieldsFuncSeq(strings.Join(m.AppendPieces(nil, text), " "), isBlank)), words)
	got, ends := Number(m, hashOf).AppendIDs(nil, nil, []string{"", text})
	require.Equal(t, ids, got)
	require.Equal(t, []int{0, len(ids)}, ends)
}

// The answers are those of the sentencepiece package; see testdata/record.py.
func TestPiecesAreTheLibrarys(t *testing.T) {
	var answers struct {
		Texts  []string
		Models map[string]struct {
			Pieces []string
			Long   string
		}
	}
	require.NoError(t, json.Unmarshal(readFile(t, "answers.json"), &answers))
	require.Len(t, answers.Models, 5)
	long := strings.Repeat(strings.Join(answers.Texts, " "), 150)
	for name, want := range answers.Models {
		m := open(t, name)
		for i, text := range answers.Texts {
			assert.Equal(t, want.Pieces[i], strings.Join(m.AppendPieces(nil, text), " "), "%s: %q", name, text)
			checkForms(t, m, text)
		}
		assert.Equal(t, want.Long, fmt.Sprintf("%x", sha256.Sum256([]byte(strings.Join(m.AppendPieces(nil, long), " ")))), name)
	}
}

func TestTokensCoverTheTextAsTyped(t *testing.T) {
	const text = "  the\u00a0cafe\u0301 \t 日本 the "
	var got []string
	for _, token := range open(t, "unigram").AppendTokens(nil, text) {
		got = append(got, token.Word, text[token.Start:token.End])
	}
	assert.Equal(t, []string{"▁the", "the", "▁café", "\u00a0cafe\u0301", "▁", "", "日本", "日本", "▁the", "the"}, got)
}

func TestBytesThatAreNotUTF8AreReplacementCharacters(t *testing.T) {
	m := open(t, "bpe")
	assert.Equal(t, m.AppendPieces(nil, "a\ufffd\ufffdb\ufffd"), m.AppendPieces(nil, "a\xe2\x96b\xff"))
}

func TestSplittingAllocatesNothing(t *testing.T) {
	for _, name := range []string{"unigram", "bpe"} {
		n, texts := Number(open(t, name), hashOf), []string{strings.Repeat("the old dog sees thethethethethethethethethe ", 100)}
		ids, ends := n.AppendIDs(nil, nil, texts)
		assert.Zero(t, testing.AllocsPerRun(5, func() { n.AppendIDs(ids[:0], ends[:0], texts) }), name)
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	data := readFile(t, "suffix.model")
	for size := range data {
		_, err := parse(data[:size])
		require.Error(t, err, size)
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	model := string(readFile(t, "unigram.model"))
	for _, c := range [][2]string{
		{"", "is empty"},
		{"<unk>\t0\n<s>\t0\n▁the\t-3.2\n", "not a SentencePiece model"},
		{"\n\\data\\\nngram 1=3\n\n\\1-grams:\n", "seems to be an ARPA n-gram model"},
		{"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"},
		{model[:len(model)/2], "cut short"},
		{model + "\x12\x02\x18\x04", "only unigram and BPE"},
		{model + "\x1a\x02\x28\x00", "escape_whitespaces"},
		{model + "\x12\x03\x98\x02\x01", "lacks the pieces of some bytes"},
		{model + "\x0a\x03\x0a\x01e", "there twice"},
		{model + "\x0a\x08\x0a\x01#\x15\x00\x00\xc0\x7f", "malformed"}, // a score of NaN
		{model + "\x1a\x05\x12\x03abc", "rules for normalising"},
	} {
		_, err := parse([]byte(c[0]))
		assert.ErrorContains(t, err, c[1])
	}
}

const oddText = " the dog\t<sep>cafe\u0301… 日本▁  zzﬁ 00000 \xff"

func TestADamagedModelIsRefusedOrUsable(t *testing.T) {
	rng, refused := rand.New(rand.NewPCG(1, 2)), 0
	for _, name := range []string{"unigram", "bpe", "unused"} {
		data := readFile(t, name+".model")
		for range 60 {
			damaged := bytes.Clone(data)
			damaged[rng.IntN(len(data))] = byte(rng.Uint32())
			if m, err := parse(damaged); err == nil {
				checkForms(t, m, oddText)
			} else {
				refused++
			}
		}
	}
	assert.Positive(t, refused)
}

func FuzzModel(f *testing.F) {
	for _, name := range []string{"suffix", "unused", "bpe"} {
		f.Add(readFile(f, name+".model"), oddText)
	}
	f.Fuzz(func(t *testing.T, data []byte, text string) {
		if m, err := parse(data); err == nil {
			checkForms(t, m, text)
		}
	})
}
