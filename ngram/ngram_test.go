package ngram

import (
	"context"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/ngram/internal/trie"
)

func estimate(tb testing.TB, order int, text string) *Model {
	tb.Helper()
	counter, err := NewCounter(order, Options{})
	require.NoError(tb, err)
	for line := range strings.Lines(text) {
		if err := counter.Add(strings.Fields(line)); err != nil {
			tb.Fatal(err)
		}
	}
	m, err := counter.Estimate(tb.Context())
	require.NoError(tb, err)
	return m
}

func readData(tb testing.TB, name string) string {
	data, err := os.ReadFile(testenv.Data(tb, name))
	require.NoError(tb, err)
	return string(data)
}

func randomText(rng *rand.Rand, lines int, words []string) string {
	var text strings.Builder
	for range lines {
		for range rng.IntN(9) {
			text.WriteString(words[rng.IntN(1+rng.IntN(len(words)))] + " ")
		}
		text.WriteString("\n")
	}
	return text.String()
}

func TestEveryStateSumsToOne(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for order := 1; order <= 6; order++ {
		m := estimate(t, order, randomText(rng, 1+rng.IntN(400), strings.Fields("a b c d e f g <unk>"))+"\na <s> b")
		state := m.Start()
		for range 200 {
			total := 0.0
			for id := range WordID(m.Counts()[0]) {
				_, logProb := m.Next(state, id)
				total += math.Exp(logProb)
			}
			require.InDelta(t, 1, total, 1e-5)
			state, _ = m.Next(state, WordID(rng.IntN(m.Counts()[0])))
			if rng.IntN(8) == 0 {
				state = m.Start()
			}
		}
	}
}

func TestScoresMatchKenLM(t *testing.T) {
	expected := strings.Fields(readData(t, "craft/expected/kenlm-test.tsv"))[2:]
	for _, c := range []struct {
		corpus        string
		order, column int
		perplexity    float64
	}{{"craft", 3, 0, 136.432}, {"craft", 5, 1, 132.877}, {"masc", 3, -1, 249.542}, {"masc", 5, -1, 243.857}} {
		m := estimate(t, c.order, readData(t, c.corpus+"/speech/train.txt"))
		total, tokens := 0.0, 0
		for i, line := range strings.Split(strings.TrimSpace(readData(t, c.corpus+"/speech/test.txt")), "\n") {
			words := strings.Fields(line)
			logProb := m.LogProb(words)
			total, tokens = total+logProb, tokens+len(words)+1
			if c.column >= 0 {
				want, err := strconv.ParseFloat(expected[2*i+c.column], 64)
				require.NoError(t, err)
				require.InDelta(t, want*math.Ln10, logProb, 0.001, line)
			}
		}
		assert.InEpsilon(t, c.perplexity, math.Exp(-total/float64(tokens)), 0.0002)
	}
}

func TestSmallTexts(t *testing.T) {
	m := estimate(t, 3, "a b\na c")
	require.Len(t, m.Warnings(), 1)
	assert.Contains(t, m.Warnings()[0], "of order 1, 2, 3; using the fallback")
	assert.Greater(t, m.LogProb([]string{"a", "z"}), -20.0)

	m = estimate(t, 2, "the <unk> fell")
	assert.Greater(t, m.LogProb([]string{"the", "sky", "fell"}), m.LogProb([]string{"the", "the", "fell"})+1)

	counter, err := NewCounter(2, Options{})
	require.NoError(t, err)
	assert.ErrorContains(t, counter.Add([]string{"a", ""}), "empty")
	assert.ErrorContains(t, counter.Add([]string{"a b"}), "blank")
	_, err = counter.Estimate(t.Context())
	assert.ErrorContains(t, err, "no sentence")
	_, err = NewCounter(MaxOrder+1, Options{})
	assert.Error(t, err)
	assert.Equal(t, MaxOrder, estimate(t, MaxOrder, "a b").Order())
}

func TestEstimateFollowsTheDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	words := strings.Fields("a b c d e f g h i j k l <unk>")
	for order := 1; order <= 6; order++ {
		for _, lines := range []int{3, 400} {
			text := randomText(rng, lines, words)
			m, naive := estimate(t, order, text), newKneserNey(order, text)
			for line := range strings.Lines(text[:len(text)/4] + randomText(rng, 20, words)) {
				require.InDelta(t, naive.logProb(strings.Fields(line)), m.LogProb(strings.Fields(line)), 1e-4, line)
			}
		}
	}
}

func TestEveryWayOfScoringAgreesExactly(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	vocabulary := strings.Fields("a b c d e")
	for _, order := range []int{1, 3, 6} {
		m := estimate(t, order, randomText(rng, 200, vocabulary))
		all := strings.Fields(randomText(rng, trie.Window, append(vocabulary, "z")))
		const w = trie.Window
		for _, length := range []int{0, 1, bufferWords - 2, w - 3, w - 2, w - 1, w, 2*w + 9} {
			words := all[:length]
			ids := lookUp(m, words)
			want := stepThrough(m, ids)
			assert.Equal(t, want, m.LogProb(words))
			assert.Equal(t, want, sumOf(m, ids))
			byWord, total := m.AppendLogProbs([]float64{7}, ids), 0.0
			require.Len(t, byWord, length+2)
			for _, logProb := range byWord[1:] {
				total += logProb
			}
			assert.Equal(t, []float64{7, want}, []float64{byWord[0], total})
			if length+2 <= bufferWords {
				assert.Zero(t, testing.AllocsPerRun(100, func() { // the race detector empties pools now and then
					m.LogProb(words)
					m.AppendLogProbs(byWord[:0], ids)
					stepThrough(m, ids)
				}))
			}
		}
	}
}

func TestTheWholeDistributionIsThatOfEachWord(t *testing.T) {
	plain := estimate(t, 4, zipfText(5, 300, 40))
	quantized, err := plain.Quantize()
	require.NoError(t, err)
	for _, m := range []*Model{plain, quantized, estimate(t, 1, "a b")} {
		state := m.Start()
		for _, word := range lookUp(m, strings.Fields(zipfText(6, 30, 45))) {
			want := make([]float64, len(m.Words()))
			for id := range want {
				_, want[id] = m.Next(state, WordID(id))
			}
			require.Equal(t, want, m.NextLogProbs(state))
			state, _ = m.Next(state, word)
		}
	}
}

func TestLinesScoreAsTheirFields(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	words := []string{"a", "bb", "café", "eight888", "nine99999", "twelve121212", "twelve121212x", "twelve121212y",
		strings.Repeat("long", 40), strings.Repeat("long", 41), "\u00a0", "\x89\xa0", "\x08\x0e\x1f!", "<unk>"}
	m := estimate(t, 3, strings.Repeat("a\n", 3))
	counter, err := NewCounter(3, Options{})
	require.NoError(t, err)
	require.NoError(t, counter.Add(words))
	withAll, err := counter.Estimate(t.Context())
	require.NoError(t, err)
	noEnd, err := parseARPA(t, "\\data\\\nngram 1=2\n\\1-grams:\n-1 a\n-2 <unk>\n\\end\\")
	require.NoError(t, err)

	words = append(words, "<s>", "</s>", "twelve121212z", "b")
	lines := make([]string, 300)
	for i := range lines {
		for range rng.IntN(8) {
			lines[i] += words[rng.IntN(len(words))] + []string{"", " ", " ", " ", "\t", "\n\v", "\f\r  "}[rng.IntN(7)]
		}
	}
	var batch Batch
	for _, m := range []*Model{withAll, m, noEnd} {
		m.ScoreLines(&batch, lines)
		for i, line := range lines {
			want := []WordID{}
			for _, token := range corpus.AppendFields(nil, corpus.Sentence{Text: line}) {
				want = append(want, lookUp(m, []string{token.Word})...)
			}
			ids, logProbs := batch.Sentence(i)
			require.Equal(t, want, ids, "%q", line)
			require.Equal(t, m.AppendLogProbs(nil, want), logProbs)
		}
	}
}

func TestLookupGivesTheLongestMatch(t *testing.T) {
	m, err := parseARPA(t, cleanARPA)
	require.NoError(t, err)
	for text, want := range map[string][2]float64{
		"<s> café": {-0.125, 2}, "café": {-0.5, 1}, "z z café </s>": {-0.75, 2}, "café z": {-2.25, 1}, "": {0, 0},
	} {
		logProb, length := m.Lookup(strings.Fields(text))
		assert.InDelta(t, want[0], logProb/math.Ln10, 1e-9, text)
		assert.EqualValues(t, want[1], length, text)
	}
}

func TestForeignStatesAndIDsDoNotPanic(t *testing.T) {
	m := estimate(t, 3, "a b")
	_, logProb := m.Next(State{trie.State{12345, math.MaxUint32}}, 3)
	assert.Less(t, logProb, 0.0)
	assert.Equal(t, math.Inf(-1), sumOf(m, []WordID{99, math.MaxUint32}))
	assert.Equal(t, math.Inf(-1), sumOf(m, []WordID{trie.Boundary}))
}

func TestFirstUseMayBeConcurrent(t *testing.T) {
	m, words := estimate(t, 3, "a b\na c"), []string{"a", "c"}
	want := estimate(t, 3, "a b\na c").LogProb(words)
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() { assert.Equal(t, want, m.LogProb(words)) })
		group.Go(func() { assert.NoError(t, m.WriteARPA(io.Discard)) })
	}
	group.Wait()
}

func TestCounterKeepsOnlyWhatItAccepts(t *testing.T) {
	counter, err := NewCounter(2, Options{})
	require.NoError(t, err)
	require.Error(t, counter.Add([]string{"<s>", "x", "y z"}))
	require.Error(t, counter.AddWord(""))
	require.NoError(t, counter.Add([]string{"a", "b"}))
	first, err := counter.Estimate(t.Context())
	require.NoError(t, err)

	require.NoError(t, counter.AddWord("unseen"))
	require.NoError(t, counter.Add([]string{"a", "</s>", "b"}))
	second, err := counter.Estimate(t.Context())
	require.NoError(t, err)
	assert.Equal(t, []string{"<unk>", "<s>", "</s>", "a", "b", "unseen"}, second.Words())
	assert.Contains(t, second.Warnings()[0], "occurs 1 times inside a sentence")
	assert.Greater(t, second.LogProb([]string{"unseen"}), -10.0)
	assert.Equal(t, arpaOf(t, estimate(t, 2, "a b")), arpaOf(t, first))
}

func TestCancellationStopsTheWork(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	counter, err := NewCounter(1, Options{})
	require.NoError(t, err)
	require.NoError(t, counter.Add([]string{"a"}))
	_, err = counter.Estimate(ctx)
	assert.ErrorIs(t, err, context.Canceled)
	_, err = readARPA(ctx, textio.NewLines(strings.NewReader(cleanARPA), "m.arpa", ""), false)
	assert.ErrorIs(t, err, context.Canceled)
}

func arpaOf(tb testing.TB, m *Model) string {
	var text strings.Builder
	require.NoError(tb, m.WriteARPA(&text))
	return text.String()
}

func lookUp(m *Model, words []string) []WordID {
	ids := make([]WordID, len(words))
	for i, word := range words {
		ids[i], _ = m.ID(word)
	}
	return ids
}

func stepThrough(m *Model, ids []WordID) float64 {
	state, total := m.Start(), 0.0
	for _, id := range ids {
		var logProb float64
		state, logProb = m.Next(state, id)
		total += logProb
	}
	return total + m.End(state)
}

func sumOf(m *Model, ids []WordID) (total float64) {
	for _, logProb := range m.AppendLogProbs(nil, ids) {
		total += logProb
	}
	return total
}
