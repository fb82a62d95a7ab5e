package inside_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/inside"
	"github.com/chartlm/chartlm/internal/testenv"
)

func ExampleParser_Analyze() {
	g, err := grammar.Parse(`
		S  -> NP VP [1]
		VP -> 'saw' NP [0.7] | VP PP [0.3]
		PP -> 'with' NP [1]
		NP -> NP PP [0.4] | 'astronomers' [0.2] | 'stars' [0.2] | 'ears' [0.2]`, grammar.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	parser, err := inside.Compile(g)
	if err != nil {
		log.Fatal(err)
	}
	a, err := parser.Analyze(context.Background(), strings.Fields("astronomers saw stars with ears"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the sentence: %.5f\n", math.Exp(a.LogProb))
	fmt.Printf("stars with ears, as NP: %.3f\n", a.Posterior("NP", 2, 5))
	fmt.Printf("uses of %v: %.3f\n", g.Rules[2], a.RuleCounts[2])
	// Output:
	// the sentence: 0.00392
	// stars with ears, as NP: 0.571
	// uses of VP -> VP PP [0.3]: 0.429
}

func parserFromText(t *testing.T, text string) *inside.Parser {
	g, err := grammar.Parse(text, grammar.ReadOptions{})
	require.NoError(t, err)
	parser, err := inside.Compile(g)
	require.NoError(t, err)
	return parser
}

func TestCount(t *testing.T) {
	for _, c := range []struct{ grammar, sentence, want string }{
		{"S -> S S [0.5] | 'a' [0.5]", "a a a", "2"},
		{"S -> S S [0.5] | 'a' [0.5]", strings.Repeat("a ", 30), "1002242216651368"},
		{"S -> S S [0.5] | 'a' [0.5]", strings.Repeat("a ", 51), "1978261657756160653623774456"},
		{"S -> S S [0.5] | 'a' [0.5]", "a z", "0"},
		{"S -> S [0.5] | 'a' [0.5]", "a", "inf"},
		{"S -> A A [1]\nA -> 'a' [0.5] | [0.5]", "a", "2"},
		{"S -> A A [1]\nA -> 'a' [0.5] | [0.5]", "", "1"},
		{"S -> 'a' [0.5] | A 'b' [0.5]\nA -> A [0.5] | 'a' [0.5]", "a", "1"},
	} {
		count, err := parserFromText(t, c.grammar).Count(t.Context(), strings.Fields(c.sentence))
		require.NoError(t, err)
		assert.Equal(t, c.want, count.String(), "%q under %s", c.sentence, c.grammar)
	}
}

func TestCountsOfTheATISSentences(t *testing.T) {
	g, err := grammar.Read(t.Context(), []string{testenv.Data(t, "grammars/atis.cfg")}, grammar.ReadOptions{Encoding: "latin1"})
	require.NoError(t, err)
	parser, err := inside.Compile(g)
	require.NoError(t, err)
	text, err := os.ReadFile(testenv.Data(t, "grammars/atis_sentences.txt"))
	require.NoError(t, err)
	checked := 0
	for line := range strings.Lines(string(text)) {
		if want, sentence, found := strings.Cut(line, " : "); found && line[0] != '#' {
			count, err := parser.Count(t.Context(), strings.Fields(sentence))
			require.NoError(t, err)
			assert.Equal(t, want, count.String(), sentence)
			checked++
		}
	}
	assert.Equal(t, 98, checked)
}

func TestAnalysisAtItsEdges(t *testing.T) {
	parser := parserFromText(t, "S -> A B [0.5]\nA -> 'a' [0.25]\nB -> 'b' [0.125]")
	a, err := parser.Analyze(t.Context(), []string{"a", "b"})
	require.NoError(t, err)
	assert.InDelta(t, math.Log(0.25), a.Inside("A", 0, 1), 1e-12)
	assert.InDelta(t, math.Log(0.5*0.125), a.Outside("A", 0, 1), 1e-12)
	assert.InDelta(t, 0, a.Outside("S", 0, 2), 1e-12)
	for _, span := range [][2]int{{-1, 1}, {1, 1}, {1, 0}, {0, 3}, {0, 2}, {1, 2}} {
		assert.Equal(t, math.Inf(-1), a.Inside("A", span[0], span[1]))
		assert.Equal(t, math.Inf(-1), a.Outside("A", span[0], span[1]))
		assert.Zero(t, a.Posterior("A", span[0], span[1]))
	}
	assert.Zero(t, a.Posterior("Z", 0, 1))
	assert.Zero(t, new(inside.Analysis).Posterior("S", 0, 1))

	for _, words := range [][]string{{"a", "b", "z"}, {"a", "b", "a"}} {
		a, err = parser.Analyze(t.Context(), words)
		require.NoError(t, err)
		assert.Equal(t, math.Inf(-1), a.LogProb)
		assert.Equal(t, []float64{0, 0, 0}, a.RuleCounts)
		assert.InDelta(t, math.Log(0.5*0.25*0.125), a.Inside("S", 0, 2), 1e-12)
		assert.Zero(t, a.Posterior("S", 0, 2))
	}
}

func TestSentencesTooLongForTheChartAreRefused(t *testing.T) {
	wide := "S -> 'a' [0.5]\n"
	for i := range 200 {
		wide += fmt.Sprintf("S -> S N%d [0.001]\nN%[1]d -> S S [0.5%03[1]d]\n", i) // equal weights would share a slot
	}
	for text, length := range map[string]int{wide: 1000, "S -> S 'a' [0.5] | 'a' [0.5]": 10001} {
		parser, words := parserFromText(t, text), slices.Repeat([]string{"a"}, length)
		_, err := parser.LogProb(t.Context(), words)
		assert.ErrorIs(t, err, inside.ErrTooLong)
		_, err = parser.Analyze(t.Context(), words)
		assert.ErrorIs(t, err, inside.ErrTooLong)
		_, err = parser.Count(t.Context(), words)
		assert.ErrorIs(t, err, inside.ErrTooLong)
	}
}
