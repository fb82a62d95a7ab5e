package corpus

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/internal/textio"
)

func mustParse(tb testing.TB, text string) *Tree {
	tb.Helper()
	tree, err := ParseTree(text)
	require.NoError(tb, err)
	return tree
}

func readTreebank(t *testing.T, text string, opts TreeOptions) ([]string, error) {
	t.Helper()
	trees, err := ReadTrees(t.Context(), []string{testenv.File(t, "x.mrg", text)}, opts)
	var written []string
	for _, tree := range trees {
		written = append(written, tree.String())
	}
	return written, err
}

func TestReadTreesLayouts(t *testing.T) {
	for text, want := range map[string][]string{
		"( (S (NN a)) (. .))":                            {"( (S (NN a)) (. .))"},
		"((S(NN a)))(TOP (# #)) (NN b)":                  {"( (S (NN a)))", "(TOP (# #))", "(NN b)"},
		"*x* (c) 1990 :) *x*\n\n(\n(S\n(NN\na\n)\n)\n)":  {"( (S (NN a)))"},
		"(\nS (NP (NN a))\n(VP (V b)))\n(S (X c))":       {"(S (NP (NN a)) (VP (V b)))", "(S (X c))"},
		"(S\n\u00a0\u00a0(NN Xpd\u200aTTD) (PU \u3000))": {"(S (NN XpdTTD) (PU))"},
		`(S1 (NP=3 (CD 1\/2)) ( (X y))) (())`:            {`(S1 (NP=3 (CD 1\/2)) ( (X y)))`, "( ())"},
	} {
		got, err := readTreebank(t, text, TreeOptions{})
		require.NoError(t, err, text)
		assert.Equal(t, want, got)
	}
}

func TestReadTreesInEveryForm(t *testing.T) {
	for name, data := range testenv.Forms(t, "( (S (NN café)\n     (POS ’s)))\n(NP (JJ naïve))\n") {
		got, err := readTreebank(t, string(data), TreeOptions{})
		require.NoError(t, err, name)
		assert.Equal(t, []string{"( (S (NN café) (POS ’s)))", "(NP (JJ naïve))"}, got, name)
	}
}

// Whichever single bracket of a tree is lost or doubled, the error names the
// tree's first line, and skipping it leaves exactly the other trees.
func TestOneDamagedBracketCostsOneTree(t *testing.T) {
	for _, layout := range []string{
		"( (S (NP (DT the) (NN w%d)) (VP (VB go))))\n",
		"(S (NP (DT the) (NN w%d)) (VP (VB go)))\n",
		"(ROOT\n  (S\n    (NP (DT the) (NN w%d))\n    (VP (VB go))))\n\n",
		"(S (NP (DT the) (NN w%d))\n   (VP (VB go))\n   (. .))\n",
	} {
		tree := func(i int) string { return fmt.Sprintf(layout, i) }
		want, err := readTreebank(t, tree(1)+tree(2)+tree(4)+tree(5), TreeOptions{})
		require.NoError(t, err)
		place, third := fmt.Sprintf("x.mrg:%d: ", 2*strings.Count(layout, "\n")+1), tree(3)
		for i, b := range third {
			if b != '(' && b != ')' || i == 0 {
				continue
			}
			for _, damaged := range []string{third[:i] + third[i+1:], third[:i+1] + third[i:]} {
				text := tree(1) + tree(2) + damaged + tree(4) + tree(5)
				_, err := readTreebank(t, text, TreeOptions{})
				require.ErrorContains(t, err, place, damaged)
				var skipped []error
				got, err := readTreebank(t, text, TreeOptions{OnBad: func(err error) { skipped = append(skipped, err) }})
				require.NoError(t, err, damaged)
				require.Equal(t, want, got, damaged)
				require.Len(t, skipped, 1, damaged)
			}
		}
	}
}

func TestReadTreesSaysWhatIsWrong(t *testing.T) {
	good := "( (S (NN a)))\n"
	for text, want := range map[string]string{
		good + good + "( (S (NN a))\n" + strings.Repeat(good, 997): `x.mrg:3: the tree that starts here is missing 1 ")"`,
		good + "( (S (NN":                                      `x.mrg:2: the tree that starts here is missing 3 ")"`,
		good + "a note\n" + good:                               `x.mrg:2: "a" on line 2 stands outside any tree`,
		"the cat sat\n":                                        "x.mrg:1: seems to be plain text, not a treebank",
		"(see the note) it sat\nand so on\n":                   "seems to be plain text",
		"# text = Hi\n1\tHi\thi\tINTJ\tUH\t_\t0\troot\t_\t_\n": "seems to be CoNLL-U",
		"(S (NP the dog) (VP barks))\n":                        "seems to be a tree without tags",
		"((the) (dog))\n":                                      "lacks a tag or a word",
		"\n":                                                   "x.mrg: holds no well-formed trees",
	} {
		_, err := readTreebank(t, text, TreeOptions{})
		require.ErrorContains(t, err, want)
	}
	_, err := readTreebank(t, "the cat sat\n", TreeOptions{OnBad: func(error) {}})
	require.ErrorContains(t, err, "seems to be plain text")

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = ReadTrees(ctx, []string{testenv.File(t, "x.mrg", good)}, TreeOptions{})
	require.ErrorIs(t, err, context.Canceled)
}

func TestDepthLimit(t *testing.T) {
	nested := func(depth int) string { return strings.Repeat("(A ", depth) + "a" + strings.Repeat(")", depth) }
	assert.Equal(t, nested(MaxTreeDepth), mustParse(t, nested(MaxTreeDepth)).String())
	for _, text := range []string{nested(MaxTreeDepth + 1), nested(200000), strings.Repeat("(", 1000000)} {
		_, err := ParseTree(text)
		require.ErrorContains(t, err, "tree:1: the tree is nested deeper than the limit of 5000")
	}
}

func TestStringReadsBack(t *testing.T) {
	tree := &Tree{Label: "A(1)", Children: []*Tree{
		{Word: ":)"}, {Word: "a b"}, {Word: "\u3000"}, {Label: "Empty"}, {Children: []*Tree{{Word: "["}}},
	}}
	const want = "(A-LRB-1-RRB- :-RRB- a_b _ (Empty) (X [))"
	assert.Equal(t, want, tree.String())
	assert.Equal(t, want, mustParse(t, want).String())
	for _, text := range []string{"", "word", "(A b) (C d)", "(A b))", "(A b"} {
		_, err := ParseTree(text)
		require.Error(t, err, text)
	}
}

func TestReadParsesKeepsFailuresInPlace(t *testing.T) {
	for text, want := range map[string][]string{
		"\n(S a b)\n()\n\n(())\n(S (X c)) (S (X d))\n\n": {
			"1 failed ", "2 a b", "3 failed ()", "4 failed ", "5 failed ()", "6 c", "6 d", "7 failed ",
		},
		"(S\n (X a))\n\n(ROOT)\n\n(S (X b))\n":        {"1 a", "4 failed ()", "6 b"},
		"(S (X a))\nSENTENCE_SKIPPED_OR_UNPARSABLE\n": {"1 a", "2 failed ()"},
	} {
		parses, err := TreeOptions{}.ReadParses(t.Context(), testenv.File(t, "out", text))
		require.NoError(t, err)
		var got []string
		for _, parse := range parses {
			if parse.Tree == nil {
				parse.Text = "failed " + parse.Text
			}
			got = append(got, fmt.Sprint(parse.Line, " ", parse.Text))
		}
		assert.Equal(t, want, got)
	}
	_, err := TreeOptions{}.ReadParses(t.Context(), testenv.File(t, "out", "(S (X a))\n(S (X b)\n"))
	require.ErrorContains(t, err, "out:2: ")
}

func FuzzParseTree(f *testing.F) {
	for _, seed := range []string{"( (S (NP-SBJ (-NONE- *)) (VP (VB Go)) (. !)))", "(S a (S) ())", "(a\n(b c)\n(d e))",
		"(ROOT a)"} {
		f.Add(seed)
	}
	n := NewNormalizer(Speech, nil)
	f.Fuzz(func(t *testing.T, text string) {
		tree, err := ParseTree(text)
		if err != nil {
			return
		}
		assert.Len(t, mustParse(t, tree.String()).Leaves(), len(tree.Leaves()))
		if clean := n.Tree(tree); clean != nil {
			assert.Equal(t, rootLabel, clean.Label)
			assert.Len(t, clean.Leaves(), len(n.AppendTokens(nil, Sentence{Tree: tree}, false)))
		}
	})
}

func FuzzSkipBadTrees(f *testing.F) {
	for _, seed := range []string{"(S (A a)\n(S (B b))\n", "( (A a)))\n x (B b)\n( (C c))", ") (A"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		trees, err := appendTrees(t.Context(), nil, textio.NewLines(strings.NewReader(text), "x", ""), func(error) {})
		assert.True(t, err == nil || len(trees) == 0)
		for _, tree := range trees {
			require.Len(t, mustParse(t, tree.String()).Leaves(), len(tree.Leaves()))
		}
	})
}
