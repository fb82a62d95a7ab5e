package grammar

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

var writableFormats = []Format{NLTK, Johnson, Course, BitPar}

// requireSameRules ignores the order of the rules, and rounding in their weights.
func requireSameRules(t testing.TB, want, got *Grammar) {
	t.Helper()
	sorted := func(g *Grammar) []Rule {
		return slices.SortedFunc(slices.Values(g.Rules), func(a, b Rule) int {
			return slices.CompareFunc(append([]Symbol{{Name: a.Left}}, a.Right...),
				append([]Symbol{{Name: b.Left}}, b.Right...), compareSymbols)
		})
	}
	require.Equal(t, want.Start, got.Start)
	require.Equal(t, len(want.Rules), len(got.Rules))
	others := sorted(got)
	for i, r := range sorted(want) {
		if other := others[i]; r.Left != other.Left || !slices.Equal(r.Right, other.Right) ||
			math.Abs(r.Weight-other.Weight) > 1e-8 {
			require.Equal(t, r, other)
		}
	}
}

// roundTrip requires that g reads back as written, unless Write refuses it.
func roundTrip(t testing.TB, g *Grammar, format Format) (map[string]string, error) {
	t.Helper()
	var rules, lexicon strings.Builder
	renamed, err := g.Write(&rules, WriteOptions{Format: format, Lexicon: &lexicon})
	if err != nil {
		require.Empty(t, rules.String()+lexicon.String())
		return nil, err
	}
	back, err := parseTexts(ReadOptions{}, rules.String(), lexicon.String())
	require.NoError(t, err)
	requireSameRules(t, g.renamed(renamed), back)
	return renamed, nil
}

func TestWrite(t *testing.T) {
	g := mustParse(t, "%start S\nN -> 'N' [0.99999] | \"it's\" [0.00001]\nS -> N N [0.75] | [0.25]")
	for format, want := range map[Format]string{
		NLTK:    "%start S\nS -> N N [0.75]\nS -> [0.25]\nN -> 'N' [0.99999]\nN -> \"it's\" [0.00001]\n",
		Johnson: "0.75 0\tS --> N_1 N_1\n0.25 0\tS -->\n0.99999 0\tN_1 --> N\n1e-05 0\tN_1 --> it's\n",
		Course:  "0.75\tS\tN_1 N_1\n0.25\tS\n0.99999\tN_1\tN\n1e-05\tN_1\tit's\n",
		BitPar:  "0.75 S N N\n0.25 S\nN\tN 0.99999\nit's\tN 1e-05\n",
	} {
		var text strings.Builder
		_, err := g.Write(&text, WriteOptions{Format: format, Lexicon: &text})
		require.NoError(t, err)
		assert.Equal(t, want, text.String())
	}
}

func TestWriteRenamesAwkwardNonterminals(t *testing.T) {
	g := &Grammar{Start: "S"}
	names := []string{"#", "a b", "A|B", "'", "''", "-->", "TOP", "[x]", "%start", `\`, `x\`, "5", "_", "N'", "a'b'c"}
	var right []Symbol
	for _, name := range names {
		right = append(right, Symbol{Name: name})
		g.Rules = append(g.Rules, Rule{name, []Symbol{{"_", true}}, 1})
	}
	g.Rules = append(g.Rules, Rule{"S", right, 1})
	for _, format := range writableFormats {
		renamed, err := roundTrip(t, g, format)
		require.NoError(t, err, format)
		assert.Equal(t, "a_b", renamed["a b"])
		assert.NotContains(t, renamed, "N'")
	}
	renamed, err := mustParse(t, "S -> PRP$ @NP^S -LRB- NP-2").Write(&strings.Builder{}, WriteOptions{PlainNames: true})
	require.NoError(t, err)
	assert.Equal(t, map[string]string{"PRP$": "PRP_", "@NP^S": "_NP^S", "-LRB-": "_LRB-"}, renamed)
}

func TestWriteRefusesWhatWouldChange(t *testing.T) {
	for _, c := range []struct {
		rules  string
		format Format
		want   string
	}{
		{"S -> 'a' [0.5]", Johnson, "the weights of S sum to 0.5"},
		{"S -> A", Course, "A has no rules"},
		{"S -> 'a' 'b'", BitPar, "convert to Chomsky normal form"},
		{"S -> 'a'\nA -> S", BitPar, "it would start at A"},
		{"S -> 'a b'", Johnson, "blank"},
		{"S -> 'a' '#'", Course, "comment"},
		{"S -> '->' 'a'", Course, "cannot hold this grammar"},
		{`S --> '"`, NLTK, "both kinds of quote"},
		{"S -> 'a'", HMM, "cannot be written in the hmm format"},
	} {
		_, err := roundTrip(t, mustParse(t, c.rules), c.format)
		assert.ErrorContains(t, err, c.want, c.rules)
	}
}

func TestOnlyOurOwnFilesCountAsWritten(t *testing.T) {
	for text, want := range map[string]bool{
		"0.75\ts\ts a\n0.25\ts\ta\n":             true,
		"3\ts\ts a\n1\ts\ta\n":                   false,
		"1\tu1\tthe cat sat\n1\tu2\ta dog ran\n": false,
		"0.9\tu1\tthe cat sat\n":                 false,
		"the cat sat\n":                          false,
	} {
		assert.Equal(t, want, IsWritten(testenv.File(t, "g", text)), text)
	}
}

func TestReferenceGrammarsReadBack(t *testing.T) {
	for names := range referenceGrammars {
		g := readData(t, names)
		for _, format := range writableFormats {
			// This one alone has words beside other symbols.
			if _, err := roundTrip(t, g, format); format != BitPar || !strings.Contains(names, "Vocab.gr") {
				require.NoError(t, err, "%s as %s", names, format)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, c := range readCases {
		f.Add(c.files[0], c.files[len(c.files)-1])
	}
	for text := range badGrammars {
		f.Add(text, "")
	}
	f.Fuzz(func(t *testing.T, first, second string) {
		g, err := parseTexts(ReadOptions{}, first, second)
		if err != nil {
			return
		}
		require.NoError(t, g.Validate())
		g.Warnings()
		_, _ = g.Check(t.Context())
		if normal, err := g.CNF(t.Context()); err == nil {
			require.NoError(t, normal.Validate())
		}
		for _, format := range writableFormats {
			_, _ = roundTrip(t, g, format)
		}
	})
}
