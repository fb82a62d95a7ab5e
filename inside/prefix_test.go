package inside_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/inside"
)

func ExamplePrefixParser_LogPrefixes() {
	g, err := grammar.Parse("S -> S 'a' [0.5] | 'a' [0.5]", grammar.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	parser, err := inside.CompilePrefix(g)
	if err != nil {
		log.Fatal(err)
	}
	prefixes, sentence, err := parser.LogPrefixes(context.Background(), []string{"a", "a"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("a… %.2f, a a… %.2f, a a %.2f\n", math.Exp(prefixes[1]), math.Exp(prefixes[2]), math.Exp(sentence))
	// Output: a… 1.00, a a… 0.50, a a 0.25
}

func compileBoth(tb testing.TB, g *grammar.Grammar) (*inside.Parser, *inside.PrefixParser) {
	tb.Helper()
	parser, err := inside.Compile(g)
	require.NoError(tb, err)
	prefixParser, err := inside.CompilePrefix(g)
	require.NoError(tb, err)
	return parser, prefixParser
}

func requireSentencesAgree(t *testing.T, g *grammar.Grammar, sentences [][]string) {
	t.Helper()
	parser, prefixParser := compileBoth(t, g)
	for _, words := range sentences {
		want, err := parser.LogProb(t.Context(), words)
		require.NoError(t, err)
		_, got, err := prefixParser.LogPrefixes(t.Context(), words)
		require.NoError(t, err)
		if got != want { // both may be −Inf
			require.InDelta(t, want, got, 1e-6, "%q", words)
		}
	}
}

func TestPrefixParserAgreesWithParserOnRandomGrammars(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	sentences := wordsOfLines("\na\nb a\na a b\nb a b b a a b a\nz\n")
	for range 300 {
		var text strings.Builder
		for i := range 12 {
			text.WriteString("\n" + "SAB"[i%3:][:1] + " ->")
			for range random.IntN(4) {
				text.WriteString([]string{" S", " A", " B", " 'a'", " 'b'"}[random.IntN(5)])
			}
			fmt.Fprintf(&text, " [%g]", random.Float64()/4)
		}
		requireSentencesAgree(t, grammarFromText(t, text.String()), sentences)
	}
}

func TestPrefixParserAgreesWithParserOnTreebankGrammars(t *testing.T) {
	for _, name := range []string{"coarse", "parent"} {
		g, sentences := grammarAndText(t, "craft/grammars/"+name+".lt", "craft/grammars/bench.txt")
		requireSentencesAgree(t, g, sentences)
	}
}

func TestPrefixesOfAnOverlongSentenceAreRefused(t *testing.T) {
	_, prefixParser := compileBoth(t, grammarFromText(t, "S ->"+strings.Repeat(" 'a'", grammar.MaxRuleLength)))
	_, _, err := prefixParser.LogPrefixes(t.Context(), slices.Repeat([]string{"a"}, 100_000))
	require.ErrorIs(t, err, inside.ErrTooLong)
}

// BenchmarkLogPrefixes also reports the cost as a multiple of LogProb's, the two timed in turn.
func BenchmarkLogPrefixes(b *testing.B) {
	g, sentences := grammarAndText(b, "craft/grammars/coarse.lt", "craft/grammars/bench.txt")
	parser, prefixParser := compileBoth(b, g)
	var insideTime time.Duration
	for b.Loop() {
		for _, words := range sentences {
			_, _, err := prefixParser.LogPrefixes(b.Context(), words)
			require.NoError(b, err)
		}
		b.StopTimer()
		start := time.Now()
		for _, words := range sentences {
			_, err := parser.LogProb(b.Context(), words)
			require.NoError(b, err)
		}
		insideTime += time.Since(start)
		b.StartTimer()
	}
	b.ReportMetric(float64(b.Elapsed())/float64(insideTime), "×inside")
}
