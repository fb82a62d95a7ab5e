package grammar

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func mustCheck(t *testing.T, g *Grammar) *Report {
	t.Helper()
	report, err := g.Check(t.Context())
	require.NoError(t, err)
	return report
}

func TestCheckSymbols(t *testing.T) {
	report := mustCheck(t, mustParse(t, "S -> 'a' [0.5] | L [0.25] | X [0.5]\nL -> 'b' L [1]\nU -> 'a' [1]"))
	assert.Equal(t, &Report{
		Nonterminals: 4, Words: 2, Sums: []Sum{{"S", 1.25}, {"L", 1}, {"U", 1}},
		Undefined: []string{"X"}, Unreachable: []string{"U"}, Useless: []string{"L"}, Mass: 0.5,
	}, report)
	assert.Equal(t, []Sum{{"S", 1.25}}, report.Unnormalized())
}

func TestCheckMass(t *testing.T) {
	for rules, want := range map[string]float64{
		"S -> S S [0.6] | 'a' [0.4]":         2.0 / 3,
		"S -> S S [0.5] | 'a' [0.5]":         1,
		"S -> S S S [0.5] | 'a' [0.5]":       (math.Sqrt(5) - 1) / 2,
		"S -> S S [0.3] | 'a' [0.4] | [0.3]": 1,
	} {
		report := mustCheck(t, mustParse(t, rules))
		assert.InDelta(t, want, report.Mass, 1e-12, rules)
		assert.Equal(t, want == 1, report.Tight(), rules)
	}
}

func TestCheckCycles(t *testing.T) {
	for rules, want := range map[string][][]string{
		"S -> S S [1] | 'a' [1]":             nil,
		"S -> S [1] | 'a' [1]":               {{"S"}},
		"S -> A 'a' [1]\nA -> A A [1] | [1]": {{"A"}},
		"S -> E S E [1] | A [1]\nE -> [1]\nA -> B [2] | 'a' [1]\nB -> A [0.5]": {{"S"}, {"A", "B"}},
	} {
		report := mustCheck(t, mustParse(t, rules))
		assert.ElementsMatch(t, want, report.DivergentCycles, rules)
		assert.True(t, math.IsInf(report.Mass, 1), rules)
	}
}

func TestTreebankGrammarsAreTight(t *testing.T) {
	for _, name := range []string{"coarse", "parent", "flat"} {
		g := readData(t, "craft/grammars/"+name+".lt")
		assert.InDelta(t, 1, mustCheck(t, g).Mass, 1e-9)
		assert.Empty(t, g.Warnings())
	}
}

func TestWarnings(t *testing.T) {
	assert.Empty(t, mustParse(t, "S -> 'a' S | 'a'").Warnings())
	for rules, want := range map[string]string{
		"N -> 'a' [1]\nS -> N N [1]": "the start symbol is N, and S is unreachable",
		"S -> 'the' dog":             "there is no rule for dog; a word needs quotes",
		"S -> 'a' S":                 "no string of words can be derived from S",
		"S -> 'a' [0.9]":             "do not sum to 1 for S (0.9)",
		"S -> 'new york'":            "no token can match 'new york'",
	} {
		warnings := mustParse(t, rules).Warnings()
		require.Len(t, warnings, 1, rules)
		assert.Contains(t, warnings[0], want)
	}
}

func TestCheckWeights(t *testing.T) {
	for rules, isPCFG := range map[string]bool{
		"S -> 'a' [30] | 'b' [70]":                            false,
		"S -> A [1]\nA -> 'a' [0.6] | 'b' [0.5]":              false,
		"S -> 'a' [0.6]\nS -> 'a' [0.6]":                      false,
		"S --> a 0.5 | b 0.5 | c 0.5":                         false,
		"start T 1\nemit T a 1\nmove T T 1\nstop T 1":         false,
		"S -> 'a' [0.333] | 'b' [0.333] | 'c' [0.333]":        true,
		"S -> 'a' [0.334] | 'b' [0.334] | 'c' [0.334]":        true,
		"S --> a .17 | b .17 | c .17 | d .17 | e .17 | f .17": true,
		"S -> 'a' [0.1]":                                      true,
		"30 S a\n70 S b":                                      true,
	} {
		if err := mustParse(t, rules).CheckWeights(); isPCFG {
			assert.NoError(t, err, rules)
		} else {
			assert.ErrorContains(t, err, "grammar.ReadOptions.Renormalize", rules)
		}
	}
	for names := range referenceGrammars {
		assert.NoError(t, readData(t, names).CheckWeights(), names)
	}
}

func TestCNF(t *testing.T) {
	for rules, want := range map[string]string{
		"S -> A A A [1]\nA -> 'a' [1]": "S -> X1 A [1]\nX1 -> A A [1]\nA -> 'a' [1]",
		"S -> S [0.5] | 'a' [0.5]":     "S -> 'a' [1]",
		"S -> 'X1' S [0.75] | [0.25]": "X3 -> X2 S [0.5625] | 'X1' [0.1875] | [0.25]\n" +
			"S -> X2 S [0.75] | 'X1' [0.25]\nX2 -> 'X1' [1]",
		"S -> A [1]\nA -> 'a' [3] | [2]": "S -> 'a' [3] | [2]",
	} {
		normal, err := mustParse(t, rules).CNF(t.Context())
		require.NoError(t, err)
		requireSameRules(t, mustParse(t, want), normal)
	}
	for rules, want := range map[string]string{"S -> S [1] | 'a' [1]": "the cycle through S", "S -> A": "derives no sentence"} {
		_, err := mustParse(t, rules).CNF(t.Context())
		assert.ErrorContains(t, err, want)
	}
}
