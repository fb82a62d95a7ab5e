package nbest

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

// referencesFor returns the references of Moses lists with the given ids.
func referencesFor(t *testing.T, ids, content string) ([]string, error) {
	t.Helper()
	text := strings.ReplaceAll(ids+" ", " ", " ||| a ||| f= 1 ||| 1\n")
	lists, err := drain(NewReader(strings.NewReader(text), "lists",
		Options{References: []string{testenv.File(t, "ref", content)}}))
	var references []string
	for _, list := range lists {
		references = append(references, list.References...)
	}
	return references, err
}

func TestReferencesInEveryForm(t *testing.T) {
	for _, c := range []struct {
		ids, content string
		plain        bool
	}{
		{"0 1 2", "é (b)\n\n2 c\n", true},
		{"5 6 8", "é (b)\n\n2 c\n\n\n", true},
		{"u v w", "é (b)\n\n2 c\n", true},
		{"u v w", "w 2 c\nu é (b)\nv\n", false},
		{"0 1 2", "2 2 c\n0 é (b)\n1\n", false},
		{"0 1 2", "s-1 é (b)\ns-2\ns-3 2 c\n", false},
		{"u v w", "(v)\né (b) (u)\n2 c (w)\n", false},
	} {
		for form, content := range testenv.Forms(t, c.content) {
			if form != testenv.BlankLines || !c.plain {
				got, err := referencesFor(t, c.ids, string(content))
				require.NoError(t, err, "%q, %s", c.content, form)
				assert.Equal(t, []string{"é (b)", "", "2 c"}, got, "%q, %s", c.content, form)
			}
		}
	}
}

func TestFairseqIDsAreLineNumbers(t *testing.T) {
	lists, err := drain(NewReader(strings.NewReader("H-1\t-1\tb\nH-0\t-1\ta\n"), "x",
		Options{References: []string{testenv.File(t, "ref", "A\nB\n")}}))
	require.NoError(t, err)
	assert.Equal(t, []string{"B"}, lists[0].References)
}

func TestFairseqTargetsSettleTheOrderOfReferences(t *testing.T) {
	const log = "T-2\tc &apos;s .\nH-2\t-1\tz\nT-0\ta <<unk>>\nH-0\t-1\tx\nT-1\tb@@ b\nH-1\t-1\ty\n"
	for content, want := range map[string]string{
		"A rare\nbb\nC's.\n":    "C's. A rare bb",
		"C's.\nA rare\nbb\n":    "C's. A rare bb",
		"bb\nC's.\na <<unk>>\n": "C's. a <<unk>> bb",
		"other\ntest\nset\n":    "set other test",
	} {
		lists, err := drain(NewReader(strings.NewReader(log), "x",
			Options{References: []string{testenv.File(t, "ref", content)}}))
		require.NoError(t, err, content)
		assert.Equal(t, want, lists[0].References[0]+" "+lists[1].References[0]+" "+lists[2].References[0])
	}
}

func TestASecondReferenceIsInTheOrderOfTheIDs(t *testing.T) {
	references := []string{testenv.File(t, "first", "b\na\n"), testenv.File(t, "second", "x\ny\n")}
	lists, err := drain(NewReader(strings.NewReader("T-1\tb\nH-1\t-1\tb\nT-0\ta\nH-0\t-1\ta\n"), "x",
		Options{References: references}))
	require.NoError(t, err)
	for _, list := range lists {
		assert.Equal(t, map[string][]string{"0": {"a", "x"}, "1": {"b", "y"}}[list.ID], list.References)
	}
}

func TestReferencesThatDoNotFit(t *testing.T) {
	for _, c := range []struct{ ids, content, want string }{
		{"0 1 2 3", "a\nb\n", "lists has 4 utterances but .* has 2 references"},
		{"0", "a\nb\n", "lists has 1 utterances but .* has 2 references"},
		{"0", "", "has 0 references"},
		{"u1 u2", "u1 a\nu3 b\n", `none for "u2"`},
		{"u1 u2", "v1 a\nv2 b\n", `none for "u1"`},
		{"u1", "u1 a\nu3 b\n", `2 references, among them "u3"`},
		{"u1 u2", "u1 a\nu1 b\n", `ref:2: id "u1" is also on line 1`},
		{"1 0", "a\nb\n", "lists:2: utterance 0 follows 1"},
		{"0", "0 ||| a ||| f= 1 ||| 1\n", "seems to be an n-best list"},
	} {
		_, err := referencesFor(t, c.ids, c.content)
		require.Error(t, err, c.content)
		assert.Regexp(t, c.want, err.Error())
	}
}

func TestOutputWithIDsOnEitherSide(t *testing.T) {
	for _, c := range []struct{ gold, test string }{
		{"a b\nc\n", "a x\n\n"},
		{"a b\nc\n", "a x\n\n\n\n"},
		{"u1 a b\nu2 c\n", "a x\n\n"},
		{"u1 a b\nu2 c\n", "u2\nu1 a x\n"},
		{"a b (u1)\nc (u2)\n", "u2\nu1 a x\n"},
		{"17 a b\n30 c\n", "30\n17 a x\n"},
		{"a b\nc\n", "1\n0 a x\n"},
	} {
		pairs, err := pairUp(t, c.gold, c.test, Options{})
		require.NoError(t, err, c)
		assert.ElementsMatch(t, []string{"a b=a x", "c="}, strings.Split(pairs, ";"), c)
	}
}
