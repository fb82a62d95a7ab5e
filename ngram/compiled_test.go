package ngram

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/atomicfile"
	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/ngram/internal/trie"
)

func compiled(tb testing.TB, m *Model) []byte {
	data, err := m.MarshalBinary()
	require.NoError(tb, err)
	return data
}

// zipfText has frequent and rare words, as real text does.
func zipfText(seed uint64, lines, words int) string {
	rng := rand.New(rand.NewPCG(seed, seed))
	zipf := rand.NewZipf(rng, 1.1, 2, uint64(words-1))
	var text strings.Builder
	for range lines {
		previous := uint64(0)
		for range 1 + rng.IntN(15) {
			previous = (zipf.Uint64() + previous*uint64(rng.IntN(2))) % uint64(words)
			fmt.Fprintf(&text, "w%d ", previous)
		}
		text.WriteString("\n")
	}
	return text.String()
}

func perplexity(m *Model, text string) float64 {
	total, tokens := 0.0, 0
	for line := range strings.Lines(text) {
		words := strings.Fields(line)
		total, tokens = total+m.LogProb(words), tokens+len(words)+1
	}
	return math.Exp(-total / float64(tokens))
}

// These files were written by the first release with a compiled form, and must open in every later one.
func TestSavedCompiledFilesStillOpen(t *testing.T) {
	want, err := Open(t.Context(), "testdata/version1.arpa", OpenOptions{})
	require.NoError(t, err)
	for _, name := range []string{"version1.cng", "version1-quantized.cng"} { // so small a model loses nothing by quantising
		m, err := Open(t.Context(), filepath.Join("testdata", name), OpenOptions{})
		require.NoError(t, err)
		assert.Equal(t, strings.Contains(name, "quantized"), m.Quantized())
		assert.Equal(t, arpaOf(t, want), arpaOf(t, m))
		words := strings.Fields("turn on the incomprehensibilities in the kitchen now")
		assert.Equal(t, want.LogProb(words), m.LogProb(words))
		require.NoError(t, m.Close())
		assert.Error(t, m.WriteARPA(io.Discard))
	}
}

func TestOpenTakesEitherFormatCompressedOrNot(t *testing.T) {
	m := estimate(t, 3, zipfText(1, 200, 50))
	for name, write := range map[string]func(io.Writer) error{
		"a": m.WriteARPA, "a.gz": m.WriteARPA, "c": m.WriteCompiled, "c.zst": m.WriteCompiled,
	} {
		path := filepath.Join(t.TempDir(), name)
		require.NoError(t, atomicfile.Output{Path: path, Force: true}.Write(write))
		opened, err := Open(t.Context(), path, OpenOptions{})
		require.NoError(t, err, name)
		assert.Equal(t, name == "c", opened.mapped != nil)
		assert.Equal(t, compiled(t, m), compiled(t, opened), name)
		require.NoError(t, opened.Close())
	}
}

func TestEveryChangedOrMissingByteIsAnError(t *testing.T) {
	data := compiled(t, estimate(t, 3, "a b a\nb b"))
	for i := range data {
		_, err := View(data[:i])
		require.ErrorContains(t, err, "damaged", i)
		changed := slices.Clone(data)
		changed[i] ^= 1 << (i % 8)
		_, err = View(changed)
		require.ErrorContains(t, err, "damaged", i)
	}
	_, err := Open(t.Context(), testenv.File(t, "m.cng", string(data)+"\n"), OpenOptions{})
	assert.ErrorContains(t, err, "m.cng: the compiled n-gram model is damaged")
}

// A large file is checked as it is used. Each score must then be right or be refused.
func TestLazyChecksLetNoWrongScoreThrough(t *testing.T) {
	text := zipfText(2, 4000, 300)
	m := estimate(t, 4, text)
	data := compiled(t, m)
	const block = 64 << 10
	for start := block; start+block < len(data); start += 2 * block {
		changed := slices.Clone(data)
		for i := range block {
			changed[start+i] ^= 0x40
		}
		refused, answered := 0, 0
		for _, words := range sentencesOf(text)[:200] {
			ids := lookUp(m, words[:min(len(words), 3)]) // few, or all the blocks would be checked at once
			for _, score := range []func(*Model, []WordID) float64{stepThrough, sumOf} {
				loaded, err := trie.Load(changed)
				require.NoError(t, err)
				lazy := &Model{trie: loaded, name: "m.cng"}
				if got := score(lazy, ids); math.IsNaN(got) {
					refused++
					require.ErrorContains(t, lazy.Err(),
						fmt.Sprintf("m.cng: the compiled n-gram model is damaged (the block at byte %d", start))
				} else {
					answered++
					require.Equal(t, sumOf(m, ids), got, words)
				}
			}
		}
		assert.Positive(t, refused, start)
		assert.Positive(t, answered, start)
	}
}

func TestLazyChecksCoverTheVocabulary(t *testing.T) {
	text := strings.ReplaceAll(zipfText(2, 6000, 60000), "w1", "a-word-too-long-for-its-slot")
	m := estimate(t, 2, text)
	data, lines := compiled(t, m), strings.Split(text, "\n")
	const block = 64 << 10
	for start := 0; start < m.trie.Vocab().Bytes()+16*m.Counts()[0] && start+block < len(data); start += block {
		changed := slices.Clone(data)
		for i := 64; i < block; i++ {
			changed[start+i] ^= 0x04
		}
		refused := 0
		for _, line := range lines[len(lines)-60:] {
			loaded, err := trie.Load(changed)
			require.NoError(t, err)
			lazy, words := &Model{trie: loaded}, strings.Fields(line)
			var batch Batch
			lazy.ScoreLines(&batch, []string{line})
			if _, got := batch.Sentence(0); lazy.Err() == nil {
				require.Equal(t, m.AppendLogProbs(nil, lookUp(m, words)), got)
				require.Equal(t, m.LogProb(words), lazy.LogProb(words))
			} else {
				refused++
				require.True(t, math.IsNaN(got[0]) && math.IsNaN(lazy.LogProb(words)) && math.IsNaN(lazy.End(State{})))
			}
			assert.NotEmpty(t, lazy.Words())
		}
		assert.Positive(t, refused, start)
	}
}

func TestGuardReportsAFileThatChangesWhileInUse(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("files are read, not mapped")
	}
	text := zipfText(2, 500, 100)
	original := estimate(t, 3, text)
	data, want := compiled(t, original), perplexity(original, text)
	changed := slices.Clone(data)
	changed[len(data)/2]++
	for name, content := range map[string][]byte{"the same": data, "changed": changed, "cut short": nil} {
		path := testenv.File(t, "m.cng", string(data))
		m, err := Open(t.Context(), path, OpenOptions{})
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(path, content, 0o600))
		require.NoError(t, os.Chtimes(path, time.Time{}, time.Unix(1e9, 0)))
		var got float64
		err = m.Guard(func() { got = perplexity(m, text) })
		if name == "the same" {
			require.NoError(t, err)
			assert.Equal(t, want, got)
			assert.Panics(t, func() { _ = m.Guard(func() { _ = content[len(data)] }) }, "a caller's own mistake")
		} else {
			assert.ErrorContains(t, err, "m.cng: the compiled n-gram model was written over", name)
		}
		require.NoError(t, m.Close())
	}
}

func TestDamageIsNotWrittenOutAgain(t *testing.T) {
	data := compiled(t, estimate(t, 4, zipfText(2, 2000, 300)))
	data[len(data)/2]++
	for _, write := range []func(*Model, io.Writer) error{(*Model).WriteCompiled, (*Model).WriteARPA} {
		loaded, err := trie.Load(data)
		require.NoError(t, err)
		assert.ErrorContains(t, write(&Model{trie: loaded}, io.Discard), "wrong checksum")
	}
}

func TestQuantizingShrinksTheFileAndKeepsThePerplexity(t *testing.T) {
	text, heldOut := zipfText(3, 5000, 400), zipfText(4, 500, 400)
	m := estimate(t, 4, text)
	quantized, err := m.Quantize()
	require.NoError(t, err)
	var read Model
	require.NoError(t, read.UnmarshalBinary(compiled(t, quantized)))
	assert.Equal(t, m.Counts(), read.Counts())
	assert.Less(t, len(compiled(t, &read)), len(compiled(t, m))*3/4)
	assert.NotEqual(t, perplexity(m, text), perplexity(&read, text))
	assert.InEpsilon(t, perplexity(m, text), perplexity(&read, text), 0.002)
	assert.InEpsilon(t, perplexity(m, heldOut), perplexity(&read, heldOut), 0.002)
}

func TestZeroValuesDoNotPanic(t *testing.T) {
	testenv.SurviveZeros(t, Open, View, Mix, FitWeights, NewCounter, new(Listing))
	var out bytes.Buffer
	assert.Error(t, new(Model).WriteCompiled(&out))
}
