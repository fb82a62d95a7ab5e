package viterbi_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/inside"
	"github.com/chartlm/chartlm/viterbi"
)

// Textbook grammars, whose answers are published.
const (
	astronomers = `S -> NP VP [1]
		PP -> P NP [1]
		VP -> V NP [0.7] | VP PP [0.3]
		NP -> NP PP [0.4] | 'astronomers' [0.1] | 'ears' [0.18] | 'saw' [0.04] | 'stars' [0.18] | 'telescopes' [0.1]
		P -> 'with' [1]
		V -> 'saw' [1]`
	fish = `S -> NP VP [0.9] | VP [0.1]
		VP -> V NP [0.5] | V [0.1] | V NP PP [0.3] | V PP [0.1]
		NP -> NP NP [0.1] | NP PP [0.2] | N [0.7]
		PP -> P NP [1]
		N -> 'people' [0.5] | 'fish' [0.2] | 'tanks' [0.2] | 'rods' [0.1]
		V -> 'people' [0.1] | 'fish' [0.6] | 'tanks' [0.3]
		P -> 'with' [1]`
	pilot = `S -> NP VP [1]
		VP -> VBG NNS [0.1] | VBZ VP [0.1] | VBZ NP [0.3]
		NP -> DT NN [0.3] | JJ NNS [0.4]
		DT -> 'a' [0.3]
		NN -> 'pilot' [0.1]
		VBZ -> 'likes' [0.4]
		VBG -> 'flying' [0.5]
		JJ -> 'flying' [0.1]
		NNS -> 'planes' [0.34]`
	flight = `S -> NP VP [0.8]
		NP -> Det N [0.3]
		VP -> V NP [0.2]
		V -> 'includes' [0.05]
		Det -> 'the' [0.4] | 'a' [0.4]
		N -> 'meal' [0.01] | 'flight' [0.02]`
	orange = `S -> NP VP [1]
		NP -> N [0.6] | A NP [0.2] | NP N [0.2]
		VP -> V [0.8] | V Adv [0.2]
		N -> 'orange' [0.3] | 'tree' [0.5] | 'blossoms' [0.2]
		A -> 'orange' [1]
		V -> 'blossoms' [1]
		Adv -> 'early' [1]`
	catalan = "S -> S S [0.5] | 'a' [0.5]"
)

func brackets(t *corpus.Tree) string {
	if t.IsLeaf() {
		return t.Word
	}
	text := "(" + t.Label
	for _, child := range t.Children {
		text += " " + brackets(child)
	}
	return text + ")"
}

func ExampleParser_Best() {
	g, err := grammar.Parse(`
		S  -> NP 'saw' NP [0.6] | NP 'saw' NP PP [0.4]
		PP -> 'with' NP [1]
		NP -> NP PP [0.4] | 'we' [0.2] | 'stars' [0.2] | 'lenses' [0.2]`, grammar.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	parser, err := viterbi.Compile(g)
	if err != nil {
		log.Fatal(err)
	}
	parses, err := parser.Best(context.Background(), strings.Fields("we saw stars with lenses"), 5)
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range parses {
		fmt.Printf("%.5f %s\n", math.Exp(p.LogProb), brackets(p.Tree))
	}
	// Output:
	// 0.00320 (S (NP we) saw (NP stars) (PP with (NP lenses)))
	// 0.00192 (S (NP we) saw (NP (NP stars) (PP with (NP lenses))))
}

func parse(t *testing.T, text string) *grammar.Grammar {
	g, err := grammar.Parse(text, grammar.ReadOptions{})
	require.NoError(t, err)
	return g
}

func compile(t *testing.T, text string) *viterbi.Parser {
	parser, err := viterbi.Compile(parse(t, text))
	require.NoError(t, err)
	return parser
}

func TestWorkedExamples(t *testing.T) {
	for _, c := range []struct {
		grammar, sentence string
		sum               float64
		best              []float64
	}{
		{astronomers, "astronomers saw stars with ears", 0.0015876, []float64{0.0009072, 0.0006804}},
		{fish, "fish people fish tanks", 0.0002053884, []float64{0.00018522}},
		{pilot, "a pilot likes flying planes", 2.0808e-5, []float64{1.4688e-5, 6.12e-6}},
		{flight, "the flight includes a meal", 2.304e-8, []float64{2.304e-8}},
		{orange, "orange tree blossoms early", 0.0156, []float64{0.012}},
		{catalan, "a a a", 0.0625, []float64{0.03125, 0.03125}},
		{"S -> S [0.5] | 'a' [0.5]", "a", 1, []float64{0.5, 0.25, 0.125}},
		{"S -> 'a' S [0.5] | [0.5]", "a", 0.25, []float64{0.25}},
		{"S -> 'a' S [0.5] | [0.5]", "", 0.5, []float64{0.5}},
		{"S -> S S [0.3] | 'a' [0.4] | [0.3]", "a a", 0.09375, []float64{0.048}},
		{"S -> S 'a' [0.5] | 'a' [0.5]", "a a", 0.25, []float64{0.25}},
		{"S -> 'a' [0.5]\nU -> U [1] | 'a' [1]", "a", 0.5, []float64{0.5}},
		{"S -> 'a' [0.5] | U [0.5]\nU -> U [1]", "a", 0.5, []float64{0.5}},
		{"N -> 'a' [1]\nS -> N N [1]", "a a", 0, nil},
		{"S -> 'a' 'b' [1]", "b a", 0, nil},
		{"S -> 'a' 'b' [1]", "a z", 0, nil},
		{"S -> 'a' 'b' [1]", "", 0, nil},
		{"S -> S 'a' [1]", "a", 0, nil},
	} {
		words := strings.Fields(c.sentence)
		summer, err := inside.Compile(parse(t, c.grammar))
		require.NoError(t, err)
		logProb, err := summer.LogProb(t.Context(), words)
		require.NoError(t, err)
		assert.InDelta(t, c.sum, math.Exp(logProb), 1e-9*c.sum, "%q under %s", c.sentence, c.grammar)

		parses, err := compile(t, c.grammar).Best(t.Context(), words, max(1, len(c.best)))
		require.NoError(t, err)
		require.Len(t, parses, len(c.best))
		for i, p := range parses {
			assert.InEpsilon(t, c.best[i], math.Exp(p.LogProb), 1e-9, "%q under %s", c.sentence, c.grammar)
		}
	}
}

func TestLongSentenceDoesNotUnderflow(t *testing.T) {
	const text = "S -> 'a' S [1e-10] | 'a' [1e-10]"
	words := slices.Repeat([]string{"a"}, 300)
	summer, err := inside.Compile(parse(t, text))
	require.NoError(t, err)
	logProb, err := summer.LogProb(t.Context(), words)
	require.NoError(t, err)
	assert.InDelta(t, -6907.755, logProb, 1e-3)
	parses, err := compile(t, text).Best(t.Context(), words, 2)
	require.NoError(t, err)
	require.Len(t, parses, 1)
	assert.InDelta(t, -6907.755, parses[0].LogProb, 1e-3)
}

func TestTiedParsesAreDistinct(t *testing.T) {
	for _, k := range []int{50, viterbi.MaxK} {
		parses, err := compile(t, catalan).Best(t.Context(), slices.Repeat([]string{"a"}, 30), k)
		require.NoError(t, err)
		distinct := map[string]bool{}
		for _, p := range parses {
			distinct[brackets(p.Tree)] = true
			require.InDelta(t, 59*math.Log(0.5), p.LogProb, 1e-9)
		}
		assert.Len(t, distinct, k)
	}
}

func TestTreesShowEmptyRulesAndCycles(t *testing.T) {
	// The cycle loses less than the search allows for rounding.
	parser := compile(t, "S -> T [1] | E 'a' E [0.5]\nT -> S [0.99999999999]\nE -> [1]")
	parses, err := parser.Best(t.Context(), []string{"a"}, 2)
	require.NoError(t, err)
	require.Len(t, parses, 2)
	assert.Equal(t, "(S (E) a (E))", brackets(parses[0].Tree))
	assert.Equal(t, "(S (T (S (E) a (E))))", brackets(parses[1].Tree))
}

func TestChart(t *testing.T) {
	items, err := compile(t, orange).Chart(t.Context(), strings.Fields("tree blossoms today"))
	require.NoError(t, err)
	var got []string
	for _, item := range items {
		got = append(got, fmt.Sprintf("%d-%d %s %.3g", item.Start, item.End, item.Label, math.Exp(item.LogProb)))
	}
	assert.Equal(t, []string{
		"0-1 NP 0.3", "0-1 N 0.5", "1-2 NP 0.12", "1-2 VP 0.8", "1-2 N 0.2", "1-2 V 1", "0-2 S 0.24", "0-2 NP 0.012",
	}, got)
}

func TestBothParsersRefuseTheSameGrammars(t *testing.T) {
	word := []grammar.Symbol{{Name: "a", IsWord: true}}
	oneRule := func(right []grammar.Symbol, weight float64) *grammar.Grammar {
		return &grammar.Grammar{Start: "S", Rules: []grammar.Rule{{Left: "S", Right: right, Weight: weight}}}
	}
	for g, want := range map[*grammar.Grammar]string{
		parse(t, "S -> S [1] | 'a' [1]"):                         "cycle through S ",
		parse(t, "S -> A [1]\nA -> B [2] | 'a' [1]\nB -> A [1]"): "cycle through A, B ",
		parse(t, "S -> E S E [1] | 'a' [1]\nE -> [1]"):           "cycle through S ",
		parse(t, "S -> S S [1] | [1]"):                           "cycle through S ",
		oneRule(word, math.NaN()):                                "weight",
		oneRule(slices.Repeat(word, grammar.MaxRuleLength+1), 1): "1000",
		nil: "no grammar",
	} {
		_, err := viterbi.Compile(g)
		assert.ErrorContains(t, err, want)
		_, err = inside.Compile(g)
		assert.ErrorContains(t, err, want)
	}
}

func TestLimits(t *testing.T) {
	parser := compile(t, catalan)
	for _, k := range []int{-1, 0, viterbi.MaxK + 1} {
		_, err := parser.Best(t.Context(), []string{"a"}, k)
		assert.ErrorContains(t, err, "ask for 1 to 10000")
	}
	book := slices.Repeat([]string{"a"}, 100000)
	_, err := parser.Best(t.Context(), book, 1)
	assert.ErrorIs(t, err, inside.ErrTooLong)
	_, err = parser.Chart(t.Context(), book)
	assert.ErrorIs(t, err, viterbi.ErrTooLong)
}
