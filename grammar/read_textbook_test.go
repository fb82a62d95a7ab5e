package grammar

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

func readWithWarnings(t *testing.T, text string, opts ReadOptions) (rules, warnings string) {
	t.Helper()
	g, assumed, err := ReadWithWarnings(t.Context(), []string{testenv.File(t, "g", text)}, opts)
	require.NoError(t, err, text)
	return listing(g), strings.Join(assumed, "\n")
}

// notations writes one grammar in many ways, each with the warning that it gets.
func notations() map[string]string {
	const last, columns = "g:1: a number that ends a rule is read as its weight", "g:1: the columns are read as"
	return map[string]string{
		"S --> NP VP 1.0\nNP --> john 0.25\nNP --> mary 0.75\nVP --> runs 1.0":                 last,
		"S -> NP VP 1\nNP -> 'john' 1/4 | 'mary' 3/4 # names\nVP -> 'runs' 1":                  last,
		"S\t->\tNP VP\t1\nNP\t->\tjohn\t.25\nNP\t->\tmary\t7.5e-1\nVP\t->\truns\t1":            last,
		"S → NP VP (1.0)\nNP → john (0.25)\n   | mary (0.75)\nVP → runs (1.0)":                 last,
		"S --> NP VP [1]\nNP --> “john”[0.25]|“mary”[0.75]\nVP --> “runs” [1]":                 last,
		"S -> NP VP # 1.0\nNP -> john # 0.25\nNP -> mary # 0.75\nVP -> runs # 1.0":             last,
		"S ; 1.0\nS -> NP VP ; 1.0\nNP -> john ; 0.25\nNP -> mary ; 0.75\nVP -> runs ; 1.0":    "g:2: a number that ends",
		"S --> NP VP\nNP --> john 0.25\nNP --> mary 0.75\nVP --> runs":                         "g:2: a number that ends",
		"S --> NP VP 8\nNP --> john 2\nNP --> mary 6\nVP --> runs 8":                           "read as counts",
		"1.0 S -> NP VP\n0.25 NP -> john\n0.75 NP -> mary\n1.0 VP -> runs":                     "",
		"[1] S => NP VP\n[1/4] NP => john\n[3/4] NP => mary\n[1] VP => runs":                   "",
		"1.0 S \uf0ae NP VP\n0.25 NP \uf0ae john\n0.75 NP \uf0ae mary\n1.0 VP \uf0ae runs":     "",
		"1 S -> NP VP\n1 NP -> john\n3 NP -> mary\n1 VP -> runs":                               "read as counts",
		"S\tNP VP\t1.0\nNP\tjohn\t0.25\nNP\tmary\t0.75\nVP\truns\t1.0":                         columns,
		"S\tNP\tVP\t1\nNP\tjohn\t\t1\nNP\tmary\t\t3\nVP\truns\t\t1":                            columns,
		"S NP VP 1.0\nNP john 0.25\nNP mary 0.75\nVP runs 1.0":                                 columns,
		"1\tS\tNP VP\n1/4\tNP\tjohn\n3/4\tNP\tmary\n1\tVP\truns":                               "",
		"S -> NP VP [1]\nNP -> ‘john’ [1/4]\n | ’mary’ [3 / 4]\nVP -> „runs“ [1]":              "",
		"S -> NP VP [1.0]\nNP -> john [.25] | mary [.75]\nVP -> runs [1.0]":                    "g:2: no word is in quotes",
		"S --> NP VP [ 1 ]\nNP --> john [ .25 ] | mary [ .75 ]\nVP --> runs [ 1 ]":             last,
		"S --> NP VP 100%\nNP --> john 25%\nNP --> mary 75%\nVP --> runs 100%":                 last,
		"1 S --> NP VP\n1 NP --> 'john'\n3 NP --> 'mary'\n1 VP --> 'runs'":                     "g:2: every word is in quotes",
		"lhs\trhs\tprob\nS\tNP VP\t1\nNP\tjohn\t.25\nNP\tmary\t.75\nVP\truns\t1":               "g:2: the columns are read as",
		"%start S\nS -> NP VP\nNP -> john | mary | mary | mary\nVP -> runs":                    "g:3: no word is in quotes",
		"S ::= NP VP\nNP ::= \"john\" | \"mary\" | \"mary\" | \"mary\"\nVP ::= \"runs\"":       "g:2: | is read as parting",
		"S --> NP VP\nNP --> john | mary | mary|mary\nVP --> runs":                             "g:2: | is read as parting",
		"% start S\nS -> NP VP [1]\nNP -> 'john' [0.25] | 'mary' [0.75]\nVP -> 'runs' [1.000]": "",
	}
}

func TestOneGrammarInManyNotations(t *testing.T) {
	for text, warning := range notations() {
		rules, warnings := readWithWarnings(t, text, ReadOptions{})
		assert.Equal(t, "S\nS -> NP VP [1]\nNP -> 'john' [0.25]\nNP -> 'mary' [0.75]\nVP -> 'runs' [1]", rules, text)
		assert.Contains(t, warnings, warning, text)
		assert.Equal(t, warning == "", warnings == "", text)
	}
}

func TestTwoReadingsOfAFile(t *testing.T) {
	const loop = "S\nS -> 'a' S [0.5]\nS -> [0.5]"
	for _, c := range []struct {
		text    string
		format  Format
		want    string
		warning string
	}{
		{"S -> 'a' S [0.5] | ε [0.5]", "", loop, "ε is read as the empty string"},
		{"S -> 'a' S [0.5] | '' [0.5]", "", loop, "'' is read as the empty string"},
		{"S --> a S | epsilon", "", loop, "epsilon is read as the empty string"},
		{"1 S --> a S\n1 S --> ε", "", loop, "grammar.ReadOptions.Format lt"},
		{"1 S --> a S\n1 S --> ε", Johnson, "S\nS -> 'a' S [0.5]\nS -> 'ε' [0.5]", ""},
		{"1 SYM ε", "", "SYM\nSYM -> 'ε' [1]", "ε is read as a word"},
		{"S -> 'ε' | ε\nε -> ‘o’clock’", "", "S\nS -> 'ε' [0.5]\nS -> ε [0.5]\nε -> 'o’clock' [1]", ""},
		{"S --> S 0\nS --> 1", "", "S\nS -> S '0' [0.5]\nS -> '1' [0.5]", "the words are all numbers"},
		{"S --> v 0.5", Johnson, "S\nS -> 'v' '0.5' [1]", "most rules end in a number"},
		{"S --> a 0,5", "", "S\nS -> 'a' '0,5' [1]", "most rules end in a number"},
		{"1 S --> a | b", "", "S\nS -> 'a' '|' 'b' [1]", "| is read as a word"},
		{"1 S a .\n3 . .\n1 . ?", "", "S\nS -> 'a' . [1]\n. -> '.' [0.75]\n. -> '?' [0.25]", "the right side is read as a word"},
		{"1 S a .\n3 . .\n1 . ?", Course, "S\nS -> 'a' . [1]\n. -> . [0.75]\n. -> '?' [0.25]", ""},
		{"1 S S\n1 S a", "", "S\nS -> S [0.5]\nS -> 'a' [0.5]", ""},
		{"Grammar with 2 productions (start state = S)\n  A -> 'a'\n  S -> A", "", "S\nA -> 'a' [1]\nS -> A [1]", ""},
		{"S → a ∣ b", "", "S\nS -> 'a' '∣' 'b' [1]", "∣ only looks like |"},
		{"1. S -> A\n2. A -> B\n3. B -> C\n4. C -> a", "", "S\nS -> A [1]\nA -> B [1]\nB -> C [1]\nC -> 'a' [1]", "only number"},
		{"S --> a | b", Johnson, "S\nS -> 'a' '|' 'b' [1]", ""},
		{"S --> |\nS --> 'n' 's", "", "S\nS -> '|' [0.5]\nS -> \"'n'\" \"'s\" [0.5]", ""},
		{"S -> “ A ” # 2 of them\nA -> 'a'", "", "S\nS -> “ A ” [1]\nA -> 'a' [1]", ""},
		{"S -> NP VP", "", "S\nS -> NP VP [1]", ""},
		{"S -> a 0.25\nS -> b 0.25", "", "S\nS -> 'a' [0.25]\nS -> 'b' [0.25]", "read as its weight"},
		{"1 S a\u00a0b", "", "S\nS -> 'a\u00a0b' [1]", "holds U+00A0"},
		{"1 A a\n1 START A", "", "START\nA -> 'a' [1]\nSTART -> A [1]", ""},
		{"1 TOP a\n1 START TOP", "", "START\nTOP -> 'a' [1]\nSTART -> TOP [1]", ""},
		{"1 A START\n1 START a", "", "A\nA -> START [1]\nSTART -> 'a' [1]", ""},
	} {
		rules, warnings := readWithWarnings(t, c.text, ReadOptions{Format: c.format})
		assert.Equal(t, c.want, rules, c.text)
		assert.Contains(t, warnings, c.warning, c.text)
		assert.Equal(t, c.warning == "", warnings == "", c.text)
	}
}

func TestCompanionsTellALexiconFromATable(t *testing.T) {
	for _, files := range [][]string{{"1 S N\n", "dog\tN\t1\n"}, {"S\tN\t1\n", "N\tdog\t1\n"}} {
		g, err := readTexts(t, files...)
		require.NoError(t, err)
		assert.Equal(t, "S\nS -> N [1]\nN -> 'dog' [1]", listing(g))
	}
}

func FuzzNotations(f *testing.F) {
	for text := range notations() {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if g, err := Parse(text, ReadOptions{}); err == nil {
			require.NoError(t, g.Validate())
		}
	})
}
