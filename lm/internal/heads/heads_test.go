package heads

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/internal/wire"
)

func tree(t *testing.T, text string) *corpus.Tree {
	parsed, err := corpus.ParseTree(text)
	require.NoError(t, err)
	return parsed
}

func TestBuiltInRules(t *testing.T) {
	r, err := Read("", "")
	require.NoError(t, err)
	for text, want := range map[string]int{
		"(S (NP (PRP we)) (VP (VBD ran)) (. .))":           1,
		"(NP (DT the) (NN gene) (NNS products))":           2,
		"(NP (NP (NN loss)) (PP (IN of) (NP (NN sight))))": 0,
		"(VP (ADVP (RB also)) (VBD ran) (NP (NNS gels)))":  1,
		"(NML (JJ wild) (HYPH -) (NN type))":               2,
		"(UCP (-LRB- -LRB-) (JJ red) (CC or) (NN gold))":   1,
		"(NEW (, ,) (A a) (B b))":                          1,
	} {
		assert.Equal(t, want, r.Head(tree(t, text)), text)
	}
}

func TestLearnsOtherLabels(t *testing.T) {
	trees := []*corpus.Tree{
		tree(t, "(NP (art el) (nom gato) (pun .))"), tree(t, "(NP (adj gran) (nom perro) (pun .))"),
		tree(t, "(gv (verbo come) (nom pan))"), tree(t, "(gv (adv no) (verbo come))"),
	}
	r, err := Read("", "")
	require.NoError(t, err)
	r = r.Covering(trees)
	for i, want := range []int{1, 1, 0, 1} {
		assert.Equal(t, want, r.Head(trees[i]))
	}
	var w wire.Writer
	r.Encode(&w)
	in := wire.NewReader(w.Data())
	assert.Equal(t, r, Decode(in))
	assert.NoError(t, in.Close())
}

func TestRuleFileInEveryForm(t *testing.T) {
	phrase := tree(t, "(NP (Dé a) (Dé b) (NN c))")
	for name, content := range testenv.Forms(t, "# determiners\nNP left X\nNP right Y|Dé NN\n") {
		r, err := Read(testenv.File(t, "rules", string(content)), "")
		require.NoError(t, err, name)
		assert.Equal(t, 1, r.Head(phrase), name)
	}
}

func TestBadRuleFiles(t *testing.T) {
	for content, want := range map[string]string{
		"S left VP\nNP NN\n":   "rules:2: no direction",
		"S left VP||S\n":       "rules:1: \"VP||S\" is not a child label",
		"S left VP right NP\n": "rules:1: \"right\" is not a child label",
		"S left \x1b[1mVP\n":   "rules:1: a label holds a control character",
		"# nothing\n":          "rules: no head rules",
	} {
		_, err := Read(testenv.File(t, "rules", content), "")
		assert.ErrorContains(t, err, want)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(pennRules)
	f.Add("S right\n")
	f.Fuzz(func(t *testing.T, text string) {
		if r, err := read(textio.NewLines(strings.NewReader(text), "rules", ""), false); err == nil {
			assert.Contains(t, []int{0, 1}, r.Head(tree(t, "(S (NP a) (VP b))")))
		}
	})
}

func TestRuleFileInANamedEncoding(t *testing.T) {
	path := testenv.File(t, "rules", "NP right D\xe9\n")
	r, err := Read(path, "windows-1252")
	require.NoError(t, err)
	assert.Equal(t, 1, r.Head(tree(t, "(NP (Dé a) (Dé b) (NN c))")))
}
