package ngram

import (
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

func estimate(tb testing.TB, order int, text string) *Model {
	tb.Helper()
	counter, err := NewCounter(order)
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
		m := estimate(t, order, randomText(rng, 1+rng.IntN(400), strings.Fields("a b c d e f g <unk> <s> </s>")))
		state := m.Start()
		for range 200 {
			total := 0.0
			for id := range WordID(m.vocab.Len()) {
				_, logProb := m.Next(state, id)
				total += math.Exp(logProb)
			}
			require.InDelta(t, 1, total, 1e-5)
			if state, _ = m.Next(state, WordID(rng.IntN(m.vocab.Len()))); rng.IntN(8) == 0 {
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
			if total, tokens = total+logProb, tokens+len(words)+1; c.column >= 0 {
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
	assert.Contains(t, m.Warnings()[0], "fallback")
	assert.Greater(t, m.LogProb([]string{"a", "z"}), -20.0)

	m = estimate(t, 2, "the <unk> fell")
	assert.Greater(t, m.LogProb([]string{"the", "sky", "fell"}), m.LogProb([]string{"the", "the", "fell"})+1)

	counter, err := NewCounter(2)
	require.NoError(t, err)
	assert.ErrorContains(t, counter.Add([]string{"a", ""}), "empty")
	assert.ErrorContains(t, counter.Add([]string{"a b"}), "blank")
	_, err = counter.Estimate(t.Context())
	assert.ErrorContains(t, err, "no sentence")
	_, err = NewCounter(MaxOrder + 1)
	assert.Error(t, err)
	assert.Equal(t, MaxOrder, estimate(t, MaxOrder, "a b").Order())
}

func FuzzUnmarshal(f *testing.F) {
	data, err := estimate(f, 3, "a b a\nb b").MarshalBinary()
	require.NoError(f, err)
	f.Add(data)
	f.Add(data[:len(data)/2])
	f.Fuzz(func(t *testing.T, data []byte) {
		var m Model
		if m.UnmarshalBinary(data) == nil {
			assert.False(t, math.IsNaN(m.LogProb([]string{"a", "b", "z", "b"})))
			assert.NoError(t, m.WriteARPA(new(strings.Builder)))
		}
	})
}

func BenchmarkEstimate(b *testing.B) {
	text := readData(b, "craft/speech/train.txt")
	for b.Loop() {
		estimate(b, 3, text)
	}
}

func BenchmarkLogProb(b *testing.B) {
	text := readData(b, "craft/speech/train.txt")
	m, words := estimate(b, 3, text), strings.Fields(text)
	for b.Loop() {
		m.LogProb(words)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(words)), "ns/word")
}
