package grammar

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// notations writes one grammar in many ways.
func notations() []string {
	return []string{
		"S --> NP VP 1.0\nNP --> john 0.25\nNP --> mary 0.75\nVP --> runs 1.0",
		"S -> NP VP 1\nNP -> 'john' 1/4 | 'mary' 3/4 # names\nVP -> 'runs' 1",
		"S\t->\tNP VP\t1\nNP\t->\tjohn\t.25\nNP\t->\tmary\t7.5e-1\nVP\t->\truns\t1",
		"S → NP VP (1.0)\nNP → john (0.25)\n   | mary (0.75)\nVP → runs (1.0)",
		"S --> NP VP [1]\nNP --> “john”[0.25]|“mary”[0.75]\nVP --> “runs” [1]",
		"S -> NP VP # 1.0\nNP -> john # 0.25\nNP -> mary # 0.75\nVP -> runs # 1.0",
		"S ; 1.0\nS -> NP VP ; 1.0\nNP -> john ; 0.25\nNP -> mary ; 0.75\nVP -> runs ; 1.0",
		"S --> NP VP\nNP --> john 0.25\nNP --> mary 0.75\nVP --> runs",
		"S --> NP VP 8\nNP --> john 2\nNP --> mary 6\nVP --> runs 8",
		"1.0 S -> NP VP\n0.25 NP -> john\n0.75 NP -> mary\n1.0 VP -> runs",
		"[1] S => NP VP\n[1/4] NP => john\n[3/4] NP => mary\n[1] VP => runs",
		"1.0 S \uf0ae NP VP\n0.25 NP \uf0ae john\n0.75 NP \uf0ae mary\n1.0 VP \uf0ae runs",
		"1 S -> NP VP\n1 NP -> john\n3 NP -> mary\n1 VP -> runs",
		"S\tNP VP\t1.0\nNP\tjohn\t0.25\nNP\tmary\t0.75\nVP\truns\t1.0",
		"S\tNP\tVP\t1\nNP\tjohn\t\t1\nNP\tmary\t\t3\nVP\truns\t\t1",
		"S NP VP 1.0\nNP john 0.25\nNP mary 0.75\nVP runs 1.0",
		"1\tS\tNP VP\n1/4\tNP\tjohn\n3/4\tNP\tmary\n1\tVP\truns",
		"S -> NP VP [1]\nNP -> ‘john’ [1/4]\n | ’mary’ [3 / 4]\nVP -> „runs“ [1]",
		"S -> NP VP [1.0]\nNP -> john [.25] | mary [.75]\nVP -> runs [1.0]",
		"S --> NP VP [ 1 ]\nNP --> john [ .25 ] | mary [ .75 ]\nVP --> runs [ 1 ]",
		"S --> NP VP 100%\nNP --> john 25%\nNP --> mary 75%\nVP --> runs 100%",
		"1 S --> NP VP\n1 NP --> 'john'\n3 NP --> 'mary'\n1 VP --> 'runs'",
		"lhs\trhs\tprob\nS\tNP VP\t1\nNP\tjohn\t.25\nNP\tmary\t.75\nVP\truns\t1",
		"%start S\nS -> NP VP\nNP -> john | mary | mary | mary\nVP -> runs",
		"S ::= NP VP\nNP ::= \"john\" | \"mary\" | \"mary\" | \"mary\"\nVP ::= \"runs\"",
		"S --> NP VP\nNP --> john | mary | mary|mary\nVP --> runs",
		"% start S\nS -> NP VP [1]\nNP -> 'john' [0.25] | 'mary' [0.75]\nVP -> 'runs' [1.000]",
		"S → NP VP\nNP → john ∣ mary ∣ mary｜mary\nVP → runs",
		"S --> NP VP\nNP --> john ¦ mary ¦ mary ¦ mary\nVP --> runs",
	}
}

func TestOneGrammarInManyNotations(t *testing.T) {
	for _, text := range notations() {
		g, err := Parse(text, ReadOptions{})
		require.NoError(t, err, text)
		assert.Equal(t, "S\nS -> NP VP [1]\nNP -> 'john' [0.25]\nNP -> 'mary' [0.75]\nVP -> 'runs' [1]", listing(g), text)
	}
}

func TestTwoReadingsOfAFile(t *testing.T) {
	const loop = "S\nS -> 'a' S [0.5]\nS -> [0.5]"
	for _, c := range []struct {
		text   string
		format Format
		want   string
	}{
		{"S -> 'a' S [0.5] | ε [0.5]", "", loop},
		{"S -> 'a' S [0.5] | '' [0.5]", "", loop},
		{"S --> a S | epsilon", "", loop},
		{"1 S --> a S\n1 S --> ε", "", loop},
		{"1 S --> a S\n1 S --> ε", Johnson, "S\nS -> 'a' S [0.5]\nS -> 'ε' [0.5]"},
		{"1 SYM ε\n1 SYM α", "", "SYM\nSYM -> 'ε' [0.5]\nSYM -> 'α' [0.5]"},
		{"S -> 'ε' | ε\nε -> ‘o’clock’", "", "S\nS -> 'ε' [0.5]\nS -> ε [0.5]\nε -> 'o’clock' [1]"},
		{"S --> S 0\nS --> S 1\nS --> 1\nS --> 1", "", "S\nS -> S '0' [0.25]\nS -> S '1' [0.25]\nS -> '1' [0.5]"},
		{"S --> v 0.5", Johnson, "S\nS -> 'v' '0.5' [1]"},
		{"1 S a .\n3 . .\n1 . ?", "", "S\nS -> 'a' . [1]\n. -> '.' [0.75]\n. -> '?' [0.25]"},
		{"1 S a .\n3 . .\n1 . ?", Course, "S\nS -> 'a' . [1]\n. -> . [0.75]\n. -> '?' [0.25]"},
		{"1 S S\n1 S a", "", "S\nS -> S [0.5]\nS -> 'a' [0.5]"},
		{"Grammar with 2 productions (start state = S)\n  A -> 'a'\n  S -> A", "", "S\nA -> 'a' [1]\nS -> A [1]"},
		{"S --> a | b", Johnson, "S\nS -> 'a' '|' 'b' [1]"},
		{"S --> |\nS --> 'n' 's", "", "S\nS -> '|' [0.5]\nS -> \"'n'\" \"'s\" [0.5]"},
		{"S -> “ A ” # 2 of them\nA -> 'a'", "", "S\nS -> “ A ” [1]\nA -> 'a' [1]"},
		{"S -> A # 2\nA -> 'a'", "", "S\nS -> A [1]\nA -> 'a' [1]"},
		{"S ::= [ S ] | 's # 2", "", "S\nS -> '[' S ']' [0.5]\nS -> \"'s\" [0.5]"},
		{"S -> # , 1.0\n# -> # 1.0\n, -> , 1.0", "", "S\nS -> # , [1]\n# -> '#' [1]\n, -> ',' [1]"},
		{"S\t=>\t#\t3 | a\t1", "", "S\nS -> '#' [0.75]\nS -> 'a' [0.25]"},
		{"1 S ﬁsh", "", "S\nS -> 'ﬁsh' [1]"},
		{"S\ta\t0.25\nS\tb\t0.5\nTotal\t\t0.75", "", "S\nS -> 'a' [0.25]\nS -> 'b' [0.5]"},
		{"S -> NP VP", "", "S\nS -> NP VP [1]"},
		{"S -> a 0.25\nS -> b 0.25", "", "S\nS -> 'a' [0.25]\nS -> 'b' [0.25]"},
		{"1 A a\n1 START A", "", "START\nA -> 'a' [1]\nSTART -> A [1]"},
		{"1 TOP a\n1 START TOP", "", "START\nTOP -> 'a' [1]\nSTART -> TOP [1]"},
		{"1 A START\n1 START a", "", "A\nA -> START [1]\nSTART -> 'a' [1]"},
		{"start\tx\t1", Table, "start\nstart -> 'x' [1]"},
	} {
		g, err := Parse(c.text, ReadOptions{Format: c.format})
		require.NoError(t, err, c.text)
		assert.Equal(t, c.want, listing(g), c.text)
	}
}

func TestADoubtfulFileIsRefusedUntilItsFormatIsNamed(t *testing.T) {
	for _, c := range []struct {
		text, cause string
		format      Format
		want        string
	}{
		{"1 SYM ε", "ε may be a word", Course, "SYM\nSYM -> 'ε' [1]"},
		{"S --> a 0,5", "most rules end in a number", Johnson, "S\nS -> 'a' '0,5' [1]"},
		{"1 S a 0.5", "most rules end in a number", Course, "S\nS -> 'a' '0.5' [1]"},
		{"1 S --> a | b", "does not part alternatives", Johnson, "S\nS -> 'a' '|' 'b' [1]"},
		{"1 S a ∣ b", "does not part alternatives", Course, "S\nS -> 'a' '∣' 'b' [1]"},
		{"1 S N\u200b\n1 N a", "holds U+200B", Course, "S\nS -> 'N\u200b' [1]\nN -> 'a' [1]"},
		{"1 S\u200b a", "holds U+200B", Course, "S\u200b\nS\u200b -> 'a' [1]"},
		{"1 S a\u00a0b", "holds U+00A0", Course, "S\nS -> 'a\u00a0b' [1]"},
		{
			"1. S -> A\n2. A -> B\n3. B -> c\n4. B -> c", "only number", Textbook,
			"S\nS -> A [1]\nA -> B [1]\nB -> 'c' [1]",
		},
	} {
		_, err := Parse(c.text, ReadOptions{})
		require.ErrorContains(t, err, c.cause, c.text)
		assert.ErrorContains(t, err, "grammar:1: ", c.text)
		assert.ErrorContains(t, err, "grammar.ReadOptions.Format "+string(c.format), c.text)
		g, err := Parse(c.text, ReadOptions{Format: c.format})
		require.NoError(t, err, c.text)
		assert.Equal(t, c.want, listing(g), c.text)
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
	for _, text := range notations() {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if g, err := Parse(text, ReadOptions{}); err == nil {
			require.NoError(t, g.Validate())
		}
	})
}
