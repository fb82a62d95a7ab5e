package ngram

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// kenlmFiles were made by KenLM's build_binary, with these arguments. A file of scores has what its query
// printed for text.txt: each word's n-gram length and log10 probability.
// pruned.arpa lacks <unk> and some suffixes, as files from SRILM do, and has a back-off of -99.
var kenlmFiles = []struct{ name, arguments, scores string }{
	{"probing", "whole.arpa", "whole"},
	{"rest", "-r ORDERS-1-TO-3 whole.arpa", "whole"},
	{"trie", "trie whole.arpa", "whole"},
	{"compressed", "-a 22 trie whole.arpa", "whole"},
	{"quantized", "-q 5 -b 3 trie whole.arpa", "quantized"},
	{"both-wordless", "-v -a 3 -q 4 trie whole.arpa", "both-wordless"},
	{"pruned-probing", "-p 2 pruned.arpa", "pruned"},
	{"pruned-trie", "-a 64 trie pruned.arpa", "pruned"},
	{"chain", "trie ONE-4-GRAM-AND-ITS-CONTEXTS", "chain"}, // where KenLM marks a suffix that it needs as a dead end
	{"bigram-wordless", "-v -p 1.1 ORDER-2", "bigram"},
	{"bigram-trie", "-a 8 -q 8 trie ORDER-2", "bigram"},
}

func kenlmData(tb testing.TB, name string) []byte {
	data, err := os.ReadFile(filepath.Join("testdata", "kenlm", name))
	require.NoError(tb, err)
	return data
}

func openKenLM(t *testing.T, name string, opts OpenOptions) *Model {
	m, err := Open(t.Context(), filepath.Join("testdata", "kenlm", name), opts)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, m.Close()) })
	return m
}

// assertAsQuery scores text.txt in each way that there is. The lengths of a model that lacks suffixes are its own.
func assertAsQuery(t *testing.T, m *Model, scores string, withLengths bool) {
	const tolerance = 1e-5 // of single precision, at -100
	figures := strings.Fields(string(kenlmData(t, scores+".scores")))
	var batch Batch
	for line := range strings.Lines(string(kenlmData(t, "text.txt"))) {
		words := strings.Fields(line)
		total, want := 0.0, []float64{}
		for _, got := range m.AppendMatches(nil, slices.Concat([]string{"<s>"}, words, []string{"</s>"}))[1:] {
			log10, err := strconv.ParseFloat(figures[1], 64)
			require.NoError(t, err)
			require.InDelta(t, log10, got.Log10, tolerance, line)
			if withLengths {
				require.Equal(t, figures[0], strconv.Itoa(got.Length), line)
			}
			figures, total, want = figures[2:], total+got.Log10, append(want, natural(got.Log10))
		}
		assert.Equal(t, total, m.Log10(&batch, line, true, true), line)
		if !strings.Contains(line, "<s>") {
			m.ScoreLines(&batch, []string{"a", line})
			ids, got := batch.Sentence(1)
			assert.Equal(t, want, got, line)
			assert.Equal(t, want, m.AppendLogProbs(nil, ids), line)
		}
	}
	assert.Empty(t, figures)
	state := stateAfter(m, "a cat")
	for id, got := range m.NextLogProbs(state) {
		_, want := m.Next(state, WordID(id))
		assert.Equal(t, want, got)
	}
}

func TestKenLMBinariesScoreAsQuery(t *testing.T) {
	for _, file := range kenlmFiles {
		t.Run(file.name, func(t *testing.T) {
			m := openKenLM(t, file.name+".bin", OpenOptions{})
			assertAsQuery(t, m, file.scores, true)
			assert.Equal(t, strings.HasPrefix(file.arguments, "-v"), m.CheckWords() != nil)
			assert.Equal(t, file.scores == "pruned", len(m.Warnings()) > 0)
			for id, word := range m.Words() {
				assert.Equal(t, uint32(id), m.lookUp(word))
			}
		})
	}
}

func TestFiniteScoresAreKenLMs(t *testing.T) {
	assertAsQuery(t, openKenLM(t, "pruned.arpa", OpenOptions{AsKenLM: true}), "pruned", false)

	withZeros := openKenLM(t, "pruned.arpa", OpenOptions{})
	require.True(t, math.IsInf(withZeros.LogProb([]string{"zebra"}), -1))
	path := filepath.Join(t.TempDir(), "pruned.cng")
	require.NoError(t, os.WriteFile(path, compiled(t, withZeros), 0o600))
	m, err := Open(t.Context(), path, OpenOptions{AsKenLM: true})
	require.NoError(t, err)
	assertAsQuery(t, m, "pruned", false)
	assert.NoError(t, m.Close())
}

func TestKenLMBinariesScoreAsTheirARPAFile(t *testing.T) {
	arpa := openKenLM(t, "whole.arpa", OpenOptions{})
	text := strings.Repeat(strings.ReplaceAll(string(kenlmData(t, "text.txt")), "<s>", ""), 40)
	lines := append(strings.Split(randomText(rand.New(rand.NewPCG(1, 1)), 600, arpa.Words()), "\n"), text) // longer than a window
	for _, name := range []string{"probing.bin", "compressed.bin"} {
		m := openKenLM(t, name, OpenOptions{})
		var want, got Batch
		arpa.ScoreLines(&want, lines)
		m.ScoreLines(&got, lines)
		for i := range lines {
			_, wanted := want.Sentence(i)
			_, scores := got.Sentence(i)
			require.Equal(t, wanted, scores, lines[i])
		}
		assert.Equal(t, arpa.Fingerprint(), m.Fingerprint())
		assert.Equal(t, stateAfter(m, "a zebra"), stateAfter(m, "the cat zebra"))
		assert.NotEqual(t, stateAfter(m, "a cat"), stateAfter(m, "cat"))
		_, logProb := m.Next(m.Start(), WordID(len(m.Words())))
		assert.True(t, math.IsInf(logProb, -1), "an id outside the vocabulary")
	}
}

func TestKenLMWordsAreFoundByTheirComposedForm(t *testing.T) {
	const inFile, composed = "\u09df", "\u09af\u09bc"
	for _, exact := range []bool{false, true} {
		m := openKenLM(t, "chain.bin", OpenOptions{AsKenLM: exact})
		want, known := m.ID(inFile)
		require.True(t, known)
		got, _ := m.ID(composed)
		assert.Equal(t, !exact, got == want)
	}
}

func stateAfter(m *Model, text string) (state State) {
	for word := range strings.FieldsSeq(text) {
		id, _ := m.ID(word)
		state, _ = m.Next(state, id)
	}
	return state
}

func TestKenLMTriesConvert(t *testing.T) {
	for _, file := range kenlmFiles {
		m := openKenLM(t, file.name+".bin", OpenOptions{})
		var text strings.Builder
		err := m.WriteARPA(&text)
		if !strings.Contains(file.arguments, "trie") || m.CheckWords() != nil {
			_, pruneErr := m.Prune(t.Context(), 0)
			_, mixErr := Mix(t.Context(), []*Model{m}, []float64{1})
			for _, err := range []error{err, pruneErr, mixErr, m.WriteCompiled(io.Discard)} {
				assert.ErrorContains(t, err, "cannot be listed")
			}
			continue
		}
		require.NoError(t, err)
		if file.scores == "whole" {
			assert.ElementsMatch(t, strings.Split(string(kenlmData(t, "whole.arpa")), "\n"), strings.Split(text.String(), "\n"))
		}
		converted, err := View(compiled(t, m))
		require.NoError(t, err)
		assertAsQuery(t, converted, file.scores, file.name != "chain")
	}
}

func TestCompressedKenLMBinary(t *testing.T) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := w.Write(kenlmData(t, "trie.bin"))
	require.NoError(t, err)
	require.NoError(t, w.Close())
	path := filepath.Join(t.TempDir(), "trie.bin.gz")
	require.NoError(t, os.WriteFile(path, packed.Bytes(), 0o600))
	m, err := Open(t.Context(), path, OpenOptions{})
	require.NoError(t, err)
	assertAsQuery(t, m, "whole", true)
}

func TestKenLMBinaryThatIsWrittenOver(t *testing.T) {
	path, data := filepath.Join(t.TempDir(), "m.bin"), kenlmData(t, "trie.bin")
	require.NoError(t, os.WriteFile(path, data, 0o600))
	m, err := Open(t.Context(), path, OpenOptions{})
	require.NoError(t, err)
	defer func() { assert.NoError(t, m.Close()) }()
	score := func() { m.LogProb([]string{"a", "cat"}) }
	require.NoError(t, os.Chtimes(path, time.Time{}, time.Unix(1, 0)))
	assert.NoError(t, m.Guard(score))
	data[len(data)/2]++
	require.NoError(t, os.WriteFile(path, data, 0o600))
	assert.ErrorContains(t, m.Guard(score), "the KenLM binary was written over")
}

func TestKenLMBinariesOfTheWrongLengthAreRefused(t *testing.T) {
	for _, file := range kenlmFiles {
		data := kenlmData(t, file.name+".bin")
		for length := len("mmap lm http"); length < len(data); length++ {
			_, err := View(data[:length])
			require.ErrorContains(t, err, "cut off", "%s at %d", file.name, length)
		}
		_, err := View(append(data, 0))
		assert.ErrorContains(t, err, "damaged")
	}
}

func TestForeignKenLMBinariesAreRefused(t *testing.T) {
	for _, c := range []struct {
		file          string
		offset        int
		bytes, reason string
	}{
		{"probing", 34, "incomplete\n", "build_binary did not finish"},
		{"probing", 49, "4", `of version "4"`},
		{"probing", 60, "\x3f\x80\x00\x00", "big-endian"},
		{"probing", 88, "\x21", "order 33"},
		{"probing", 88, "\x01", "header is malformed"},
		{"probing", 92, "\x00\x00\xc0\x7f", "header is malformed"},
		{"probing", 96, "\x06", "type 6"},
		{"probing", 116, "\xff\xff\xff\xff\xff\xff\xff\xff", "cut off"},
		{"probing", 4000, strings.Repeat("\x00", 512), "damaged"},
		{"probing", 4000, strings.Repeat("\x01", 512), "out of place"},
		{"trie", 104, "\x00", "version 0"},
		{"trie", 2000, strings.Repeat("\x00", 64), "damaged"},
	} {
		data := kenlmData(t, c.file+".bin")
		copy(data[c.offset:], c.bytes)
		_, err := View(data)
		assert.ErrorContains(t, err, c.reason, "%s at %d", c.file, c.offset)
	}
}

func TestKenLMBinaryWithAGapIsRefusedBeforeItIsVerified(t *testing.T) {
	data := kenlmData(t, "rest.bin")
	clear(data[2500:7500])
	_, err := parse(data, "")
	assert.ErrorContains(t, err, "all zeros")
}

// useUnverified does to a file what is done to a large one, which is scored before all of it has been checked.
func useUnverified(t *testing.T, data []byte, lines []string) {
	m, err := parse(data, "")
	if err != nil {
		return
	}
	var batch Batch
	m.ScoreLines(&batch, lines)
	m.NextLogProbs(stateAfter(m, lines[0]))
	for i := range lines {
		_, scores := batch.Sentence(i)
		for _, score := range scores {
			if !(score < math.Inf(1)) {
				require.Error(t, m.Err())
			}
		}
	}
	m.Fingerprint()
	if converted, err := m.MarshalBinary(); err == nil {
		require.NoError(t, new(Model).UnmarshalBinary(converted))
	}
}

func TestDamagedKenLMBinariesDoNoHarm(t *testing.T) {
	rng, lines := rand.New(rand.NewPCG(1, 1)), strings.Split(string(kenlmData(t, "text.txt")), "\n")
	for _, file := range kenlmFiles {
		sound := kenlmData(t, file.name+".bin")
		for range 200 {
			data := bytes.Clone(sound)
			part := data[88+rng.IntN(1+rng.IntN(len(data)-96)):] // most often near the settings
			switch rng.IntN(3) {
			case 0:
				part[0] ^= 1 << rng.IntN(8)
			case 1:
				binary.LittleEndian.PutUint64(part, rng.Uint64()>>rng.IntN(64))
			default:
				copy(part, bytes.Repeat([]byte{byte(-rng.IntN(2))}, rng.IntN(2000)))
			}
			useUnverified(t, data, lines)
		}
	}
}

func FuzzKenLM(f *testing.F) {
	for _, file := range kenlmFiles {
		f.Add(kenlmData(f, file.name+".bin"))
	}
	lines := strings.Split(string(kenlmData(f, "text.txt")), "\n")
	f.Fuzz(func(t *testing.T, data []byte) { useUnverified(t, data, lines) })
}
