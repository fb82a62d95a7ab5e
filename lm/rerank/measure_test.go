package rerank

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus/metric"
)

func valueOf(t *testing.T, m Measure, references, hypotheses string) float64 {
	t.Helper()
	var sum Counts
	for i, hypothesis := range strings.Split(hypotheses, "\n") {
		list := listOf(hypothesis)
		list.References = strings.Split(strings.Split(references, "\n")[i], "\t")
		counts, err := m.Compare(list)
		require.NoError(t, err)
		sum.Add(counts[0])
	}
	return m.Value(sum)
}

func TestOptionsOfWER(t *testing.T) {
	for _, c := range []struct {
		m                     Measure
		reference, hypothesis string
		with, without         float64
	}{
		{Measure{IgnorePunctuation: true}, "Hello, world. How are you?", "Hello world How are you", 0, 60},
		{Measure{IgnorePunctuation: true}, "“U.S.” — well-known don’t 3.5", "US well known don't 3.5", 0, 80},
		{Measure{IgnorePunctuation: true}, "we're 3.5 { a, / b }", "were 35 a", 200.0 / 3, 100},
		{Measure{IgnoreNoise: true}, "play [NOISE] some music", "<sil> play some [laugh] music", 0, 75},
		{Measure{Unescape: true}, "i don't know", "i don &apos;t know", 0, 200.0 / 3},
		{Measure{Chars: true}, "今天天气 很好", "今天 天汽很好", 100.0 / 6, 100},
		{Measure{Chars: true}, "今天天气", "今天<unk>气", 25, 100},
		{Measure{Chars: true, IgnorePunctuation: true}, "你好，世界。", "你好世界", 0, 100},
		{Measure{}, "play\u00a0some mu\u00adsic\u200b", "play some music", 0, 0},
	} {
		c.m.Metric = WER
		assert.InDelta(t, c.with, valueOf(t, c.m, c.reference, c.hypothesis), 1e-9, c)
		assert.InDelta(t, c.without, valueOf(t, Measure{Metric: WER, Tokenize: TokenizeNone}, c.reference, c.hypothesis), 1e-9, c)
	}
}

// The figures in these tests are sacreBLEU's.

func TestBLEUAndChrFAreThoseOfSacreBLEU(t *testing.T) {
	for _, c := range []struct {
		references, hypotheses string
		bleu, chrF             float64
	}{
		{"The cat sat on the mat, quietly.\nHe paid $3.50 for it (twice)!",
			"The cat sat on the mat quietly.\nHe paid $3.50 for it (once)!", 69.2836, 80.4317},
		{"a small dog ran home", "the dog ran to a home", 19.3049, 36.9112},
		{"Öl ist teuer.\tDas Öl kostet viel.\nJa\tDoch", "Das Öl ist viel.\nJa, gewiss", 27.6670, 45.1397},
		{"no match here", "", 0.0000, 0.0000},
	} {
		assert.InDelta(t, c.bleu, valueOf(t, Measure{Metric: BLEU, Tokenize: Tokenize13a}, c.references, c.hypotheses), 1e-4, c)
		assert.InDelta(t, c.chrF, valueOf(t, NewMeasure(ChrF), c.references, c.hypotheses), 1e-4, c)
	}
	for text, want := range map[string]string{
		"1,000.5, or .5 in 1990-91.":        "1,000.5 , or . 5 in 1990 - 91 .",
		"it's well-known: a/b &amp;lt; «c»": "it's well-known : a / b < «c»",
		"a..1 1..1 1...1 <skipped>x":        "a . .1 1 . . 1 1 . . .1 x",
	} {
		assert.Equal(t, strings.Fields(want), metric.Tokenize13a(text))
	}
}

func TestRealTranslationsScoreAsInSacreBLEU(t *testing.T) {
	for m, want := range map[Measure]float64{
		{Metric: BLEU, Tokenize: Tokenize13a}: 7.222331, {Metric: BLEU, Tokenize: Tokenize13a, IgnoreCase: true}: 11.098738,
		{Metric: ChrF}: 30.561590, {Metric: ChrF, IgnoreCase: true}: 32.942721,
	} {
		var sum Counts
		for _, list := range realLists(t, "mt/moses.nbest", "mt/moses.ref") {
			list.Hypotheses = list.Hypotheses[:1]
			counts, err := m.Compare(list)
			require.NoError(t, err)
			sum.Add(counts[0])
		}
		assert.InDelta(t, want, m.Value(sum), 1e-6, m)
	}
}
