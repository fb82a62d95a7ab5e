package grammar

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

func mustParse(t testing.TB, text string) *Grammar {
	t.Helper()
	g, err := Parse(text, ReadOptions{})
	require.NoError(t, err)
	return g
}

// listing is the start symbol and the rules, a line each.
func listing(g *Grammar) string {
	lines := []string{g.Start}
	for _, r := range g.Rules {
		lines = append(lines, r.String())
	}
	return strings.Join(lines, "\n")
}

// readTexts reads the grammar whose files hold texts; "" is no file.
func readTexts(t testing.TB, texts ...string) (*Grammar, error) {
	t.Helper()
	var paths []string
	for i, text := range texts {
		if text != "" {
			paths = append(paths, testenv.File(t, string(rune('a'+i)), text))
		}
	}
	return Read(context.Background(), paths, ReadOptions{})
}

var readCases = map[string]struct {
	files []string
	want  string
}{
	"nltk": {
		[]string{"# café\nS->NP 'é' [2.5e-1] | \\\n [0.5] # empty\n%start NP\nNP → \"o'clock\"|N' PRP$ ,\n"},
		"NP\nS -> NP 'é' [0.25]\nS -> [0.5]\nNP -> \"o'clock\" [0.5]\nNP -> N' PRP$ , [0.5]",
	},
	"nltk with treebank labels": {
		[]string{"S -> # '' NP|<A-B> -LRB-'a' [1]\n# -> '#' [1]\n'' -> \"''\" [1]\n# comment\n"},
		"S\nS -> # '' NP|<A-B> -LRB- 'a' [1]\n# -> '#' [1]\n'' -> \"''\" [1]",
	},
	"nltk with no-break spaces": {
		[]string{"\u00a0S\u00a0->\u00a0S\u00a0'\u00a0' [\u00a01]\u00a0\n\u00a0\n"},
		"S\nS -> S '\u00a0' [1]",
	},
	"johnson": {
		[]string{"3 0.1 S --> NN INF\nS --> NaN é\n2 NN --> 5\nINF -->\n# --> #\n# comment\n"},
		"S\nS -> NN INF [0.75]\nS -> 'NaN' 'é' [0.25]\nNN -> '5' [1]\nINF -> [1]\n# -> # [1]",
	},
	"course in two files": {
		[]string{"# rules\n1 S\tN V # comment\n1 TOP S\n", "1\tN\té\n2\tN 5\n1\tN\té\n1 V #\n"},
		"TOP\nS -> N V [1]\nTOP -> S [1]\nN -> 'é' [0.5]\nN -> '5' [0.5]\nV -> '#' [1]",
	},
	"bitpar": {
		[]string{"5\tN 1\nN\tN 1\tV 2\n#\t# 1\né\tN 2\n", "3 S N V\n1 S # X\n"},
		"S\nN -> '5' [0.25]\nN -> 'N' [0.25]\nV -> 'N' [1]\n# -> '#' [1]\nN -> 'é' [0.5]\nS -> N V [0.75]\nS -> # X [0.25]",
	},
	"hmm": {
		[]string{"# tags\nstart T 1\nemit T é 1\nmove T T 0.25 # loop\nstop T 0.75\n"},
		"ROOT\nROOT -> T* [1]\nT -> 'é' [1]\nT* -> T T* [0.25]\nT* -> T [0.75]",
	},
}

func TestReadEveryFormatInEveryForm(t *testing.T) {
	for name, c := range readCases {
		for form := range testenv.Forms(t, "é\n") {
			var texts []string
			for _, text := range c.files {
				if saved, ok := testenv.Forms(t, text)[form]; ok {
					text = string(saved)
				}
				texts = append(texts, text)
			}
			g, err := readTexts(t, texts...)
			require.NoError(t, err, "%s, %s", name, form)
			assert.Equal(t, c.want, listing(g), "%s, %s", name, form)
		}
	}
}

func TestAnEmptyPartIsRefused(t *testing.T) {
	_, err := readTexts(t, "3 S N V\n", "\n")
	require.ErrorContains(t, err, "b: this part of the grammar is empty")
}

func TestReadOptions(t *testing.T) {
	g, err := Parse("S -> A [3] | 'b' [1]\nA -> 'a' [0.1]", ReadOptions{Start: "A", Renormalize: true})
	require.NoError(t, err)
	assert.Equal(t, "A\nS -> A [0.75]\nS -> 'b' [0.25]\nA -> 'a' [1]", listing(g))

	_, err = Parse("S -> 'a'", ReadOptions{Start: "X"})
	require.ErrorContains(t, err, `start symbol "X" has no rules`)
	_, err = Parse("S -> 'a'", ReadOptions{Format: Johnson})
	require.ErrorContains(t, err, "grammar:1: expected one left side")
	_, err = Parse("S -> 'a'", ReadOptions{Format: "yacc"})
	require.ErrorContains(t, err, "not a grammar format")
}

var badGrammars = map[string]string{
	"":                                "grammar: the grammar has no rules",
	"# only\n":                        "grammar: the grammar has no rules",
	"the dog barks\n":                 `grammar:1: "the dog barks" is not a rule`,
	"(S (NP (DT a) (NN b)))\n":        "grammar:1: this seems to be",
	"0 ||| a b ||| F0= -1 ||| -1\n":   "grammar:1: this seems to be",
	"dog\tN 1\n":                      "BitPar lexicon",
	"S -> A\n\nA 'a'\n":               "grammar:3: the line has no arrow",
	"S -> 'a\n":                       "grammar:1: the word 'a has no closing quote",
	"S -> 'a' [0.5\n":                 "grammar:1: the weight has no closing ]",
	"S -> 'a' [1/0]\n":                "write a fraction like 1/3",
	"S --> a -0.5\nS --> b -1.2\n":    "is negative",
	"0.5 S -> a\nS -> b\n":            "grammar:2: only some rules of S",
	"0.5 S -> a | b\n":                "grammar:1: one weight stands before several alternatives",
	"S --> (D) N\nD --> a\nN --> b\n": `grammar:1: "(D)" seems to be the nonterminal D with a mark`,
	"s --> np, vp.\nnp --> [a].\nvp --> [b].\n": "as in Prolog",
	"S\tA\t1\nA\ta\nA\tb\t1\n":                  `grammar:2: the weight "a"`,
	"S\tA\t1\nA\ta\t0,25\nA\tb\t0,75\n":         `grammar:2: the weight "0,25" is not a number; write it with no comma`,
	"S\tA\t3,000\nA\ta\t1,000\n":                `grammar:1: the weight "3,000"`,
	"S -> 'a' 0.5]\n":                           "grammar:1: a ] has no opening [",
	"S -> 'a' [0,5]\n":                          `grammar:1: the weight "0,5" is not a number`,
	"S -> 'a' [NaN]\n":                          "is not a number",
	"S -> 'a' [-2]\n":                           "is negative",
	"S -> 'a' [1e999]\n":                        "out of range",
	"S -> 'a' [1e-999]\n":                       "out of range",
	"S -> 'a' [0.5] 'b' [0.5]\n":                "put | between alternatives",
	"S -> 'a' [0.5]\nS -> 'b'\n":                "grammar:2: only some rules of S",
	"S -> A B -> C\n":                           "second arrow",
	"S -> A \\\n":                               "may be cut off",
	"S -> 'a' ''\n":                             "a word cannot be empty",
	"S -> A\nA B -> C\n":                        "grammar:2: the left side",
	"S -> A\n%start X\n":                        `grammar:2: the start symbol "X" has no rules`,
	"%start S\n%start A\nS -> A\n":              "grammar:2: the start symbol is A here but S at grammar:1",
	"1 S --> a\nS --> b [0.5]\n":                "needs the arrow ->",
	"1 S --> a\n1 S -->\u00a0b\n":               "no-break space",
	"1 S --> a\n1 S --> b\n1 S -> c\n":          "grammar:3: expected one left side and then -->",
	"1 S --> a\nx S --> b\n":                    `grammar:2: the weight "x"`,
	"1 S T --> a\n":                             "pseudocount",
	"1 S a\n1 S b\nS c\n":                       `grammar:3: the weight "S"`,
	"1e308 S a\n1e308 S b\n":                    "grammar:2: the weights of S are too large",
	"start T 1\nemit T a 1\n":                   "no stop line",
	"start T 1\nemit T 1\n":                     `grammar:2: expected "emit STATE WORD PROBABILITY"`,
	"start ROOT 1\n":                            "rename the state",
	"1 S" + strings.Repeat(" a", 1001):          "grammar:1: the right side has 1001 symbols and the limit is 1000",
}

func TestReadSaysWhatIsWrongAndWhere(t *testing.T) {
	for text, want := range badGrammars {
		_, err := Parse(text, ReadOptions{})
		assert.ErrorContains(t, err, want, "%.60q", text)
	}
	assert.Len(t, mustParse(t, "1 S"+strings.Repeat(" a", MaxRuleLength)).Rules[0].Right, MaxRuleLength)
}

func TestReadStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Read(ctx, []string{testenv.File(t, "g", "S -> 'a'")}, ReadOptions{})
	require.ErrorIs(t, err, context.Canceled)
}

// readData reads the grammar whose files, in the reference data, are named in one string.
func readData(t testing.TB, names string) *Grammar {
	t.Helper()
	var paths []string
	for name := range strings.FieldsSeq(names) {
		paths = append(paths, testenv.Data(t, name))
	}
	g, err := Read(context.Background(), paths, ReadOptions{Encoding: "latin1"}) // which only atis.cfg is in
	require.NoError(t, err)
	return g
}

var referenceGrammars = map[string]struct {
	start string
	rules int
}{
	"grammars/atis.cfg":                               {"SIGMA", 5517},
	"grammars/spanish1.pcfg":                          {"S", 9},
	"grammars/spanish2.pcfg":                          {"SN", 12},
	"grammars/testengger.lt":                          {"S1", 29},
	"grammars/S1.gr grammars/S2.gr grammars/Vocab.gr": {"TOP", 410},
	"craft/grammars/coarse.lt":                        {"ROOT", 15612},
	"craft/grammars/flat.lt":                          {"ROOT", 20087},
	"craft/grammars/parent.lt":                        {"ROOT", 26413},
}

func TestReadReferenceGrammars(t *testing.T) {
	for names, want := range referenceGrammars {
		g := readData(t, names)
		assert.Equal(t, want.start, g.Start, names)
		assert.Equal(t, want.rules, len(g.Rules), names)
	}
}

func TestReadKeepsNormalisedWeightsAsWritten(t *testing.T) {
	name := filepath.Join("craft", "grammars", "parent.lt")
	text, err := os.ReadFile(testenv.Data(t, name))
	require.NoError(t, err)
	lines := strings.Split(string(text), "\n")
	for i, r := range readData(t, name).Rules {
		written, err := parseWeight(strings.Fields(lines[i])[0])
		require.NoError(t, err)
		require.Equal(t, written, r.Weight)
	}
}

func TestBinaryEncoding(t *testing.T) {
	g := mustParse(t, readCases["nltk"].files[0])
	data, err := g.MarshalBinary()
	require.NoError(t, err)
	var decoded Grammar
	require.NoError(t, decoded.UnmarshalBinary(data))
	assert.Equal(t, g, &decoded)
	for size := range data {
		require.Error(t, decoded.UnmarshalBinary(data[:size]))
	}
	_, err = (&Grammar{Start: "S", Rules: []Rule{{Left: "S", Weight: -1}}}).MarshalBinary()
	require.Error(t, err)
}

func FuzzUnmarshalBinary(f *testing.F) {
	seed, err := mustParse(f, readCases["nltk"].files[0]).MarshalBinary()
	require.NoError(f, err)
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		if g := new(Grammar); g.UnmarshalBinary(data) == nil {
			require.NoError(t, g.Validate())
		}
	})
}
