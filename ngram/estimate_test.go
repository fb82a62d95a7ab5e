package ngram

import (
	"bytes"
	"context"
	"math"
	"os"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func count(tb testing.TB, counter *Counter, text string) *Counter {
	tb.Cleanup(counter.Close)
	for line := range strings.Lines(text) {
		if err := counter.Add(strings.Fields(line)); err != nil {
			tb.Fatal(err)
		}
	}
	return counter
}

func estimateWith(tb testing.TB, order int, opts Options, text string) *Model {
	counter, err := NewCounter(order, opts)
	require.NoError(tb, err)
	m, err := count(tb, counter, text).Estimate(tb.Context())
	require.NoError(tb, err)
	return m
}

// tightCounter has a cap far below the least that Options allows, so that a small text makes many runs and spills.
func tightCounter(tb testing.TB, order int, dir string) *Counter {
	counter, err := NewCounter(order, Options{Memory: 1, TempDir: dir})
	require.NoError(tb, err)
	counter.budget = 300 << 10
	require.NoError(tb, counter.fitBudget())
	return counter
}

func TestTheCapOnMemoryChangesNoByte(t *testing.T) {
	text, dir := zipfText(5, 6000, 500), t.TempDir()
	for _, order := range []int{1, 2, 5} {
		want, counter := estimate(t, order, text), count(t, tightCounter(t, order, dir), text)
		listing, err := counter.List(t.Context())
		require.NoError(t, err)
		var arpa, data bytes.Buffer
		require.NoError(t, listing.WriteARPA(&arpa))
		require.NoError(t, listing.WriteCompiled(&data))
		listing.Close()
		assert.True(t, arpaOf(t, want) == arpa.String())
		assert.True(t, bytes.Equal(compiled(t, want), data.Bytes()))

		mapped, err := counter.Estimate(t.Context())
		require.NoError(t, err)
		counter.Close()
		assert.NotNil(t, mapped.mapped)
		assert.Equal(t, perplexity(want, text), perplexity(mapped, text))
		require.NoError(t, mapped.Close())
	}
	left, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Empty(t, left)
}

func TestFailuresUnderACapAreErrors(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "temp")
	_, err := NewCounter(3, Options{Memory: 1, TempDir: dir})
	require.ErrorContains(t, err, "temp: cannot use a temporary file")

	require.NoError(t, os.Mkdir(dir, 0o700))
	counter := count(t, tightCounter(t, 3, dir), zipfText(6, 2000, 100))
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = counter.List(cancelled)
	require.ErrorIs(t, err, context.Canceled)
	require.NoError(t, os.Remove(dir), "it is empty")
	_, err = counter.List(t.Context())
	require.ErrorContains(t, err, "ngram.Options.TempDir", "the sort must have needed the disk")

	counter, err = tightCounter(t, 3, t.TempDir()), nil
	for i := 0; i < 10_000 && err == nil; i++ {
		err = counter.AddWord(strconv.Itoa(i))
	}
	assert.ErrorContains(t, err, "raise ngram.Options.Memory")
}

func TestTheProcesssLimitIsTheDefaultCap(t *testing.T) {
	text := zipfText(5, 30000, 5000)
	want := estimate(t, 5, text)
	assert.Nil(t, want.Mapped())
	usual := debug.SetMemoryLimit(2 * minMemory)
	counter, err := NewCounter(5, Options{})
	debug.SetMemoryLimit(usual)
	require.NoError(t, err)
	got, err := count(t, counter, text).Estimate(t.Context())
	require.NoError(t, err)
	assert.True(t, bytes.Equal(compiled(t, want), got.Mapped()))
	require.NoError(t, got.Close())
}

func TestATextThatWouldGiveNoModelIsRefused(t *testing.T) {
	for _, c := range [][3]string{
		{"THE MICE WERE .", "the mice were .", "only in another letter case"},
		{"x y z", "the mice were <unk>", "has only 0 of the text's 3 running words"},
		{"", "a </s> <s> b", "<s> or </s> occurs 2 times inside 1 sentences"},
	} {
		counter, err := NewCounter(2, Options{Vocabulary: strings.Fields(c[0])})
		require.NoError(t, err)
		_, err = count(t, counter, c[1]).Estimate(t.Context())
		assert.ErrorContains(t, err, c[2])
	}
}

func TestAGivenVocabularyIsExact(t *testing.T) {
	m := estimateWith(t, 2, Options{Vocabulary: []string{"b", "unseen", "a", "</s>"}}, "a b c\na d")
	assert.Equal(t, []string{"<unk>", "<s>", "</s>", "b", "unseen", "a"}, m.Words())
	assert.Greater(t, m.LogProb([]string{"unseen"}), -10.0)
	same := estimateWith(t, 2, Options{Vocabulary: []string{"b", "unseen", "a"}}, "a b <unk>\na <unk>")
	assert.Equal(t, arpaOf(t, same), arpaOf(t, m))
	requireSumsToOne(t, m)
}

func TestCutOffsKeepTheFrequentNgrams(t *testing.T) {
	text, minCounts := zipfText(7, 600, 40), []int{1, 2, 3, 3}
	seen := map[string]int{}
	for line := range strings.Lines(text) {
		words := marked(strings.Fields(line))
		for end := range words {
			for start := max(0, end-3); start < end; start++ {
				seen[strings.Join(words[start:end+1], " ")]++
			}
		}
	}
	m := estimateWith(t, 4, Options{MinCounts: minCounts[:3]}, text)
	listed := listedNgrams(t, m)
	for gram, times := range seen {
		_, kept := listed[gram]
		require.Equal(t, times >= minCounts[strings.Count(gram, " ")], kept, gram)
	}
	requireSumsToOne(t, m)
	for _, bad := range [][]int{{2}, {1, 3, 2}, {1, 1, 1, 1, 1}, {0}} {
		_, err := NewCounter(4, Options{MinCounts: bad})
		assert.ErrorContains(t, err, "MinCounts")
	}
}

// requireSumsToOne sums over the vocabulary after every context that the model lists.
func requireSumsToOne(t *testing.T, m *Model) {
	t.Helper()
	words := m.Words()
	ids := map[string]WordID{}
	for id, word := range words {
		ids[word] = WordID(id)
	}
	contexts := listedNgrams(t, m)
	contexts[""] = [2]float64{}
	for context := range contexts {
		if strings.Count(context, " ")+1 >= max(m.Order(), 2) {
			continue
		}
		var state State
		for word := range strings.FieldsSeq(context) {
			state, _ = m.Next(state, ids[word])
		}
		total := 0.0
		for id := range WordID(len(words)) {
			_, logProb := m.Next(state, id)
			total += math.Exp(logProb)
		}
		require.InDelta(t, 1, total, 1e-4, "after %q", context)
	}
}
