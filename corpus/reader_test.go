package corpus

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

func readSentences(r *Reader) (all []Sentence, err error) {
	for {
		s, err := r.Next()
		if errors.Is(err, io.EOF) {
			return all, r.Close()
		}
		if err != nil {
			return all, err
		}
		all = append(all, s)
	}
}

// placed is what every sentence has.
type placed struct {
	file string
	line int
	text string
	tree *Tree
}

func places(sentences []Sentence) (all []placed) {
	for _, s := range sentences {
		all = append(all, placed{s.File, s.Line, s.Text, s.Tree})
	}
	return all
}

func TestTextThatStartsWithABracketStaysText(t *testing.T) {
	for _, first := range []string{
		"(see above) it works", "(laughs)", "(A) and (B) agree", "(I know)", "(a (b) c)", "(see (the note) below)",
		"((yeah right))", "(see (the note))", "(1) First (of many)", "(hello", "(", "()", ":) hi",
		"(DNA (RNA)) was cut and spliced", "", "# tag",
		"<s> a b </s>", "<unk>", "/* so", "; well", "*x*",
	} {
		got, err := readSentences(NewReaderFrom(strings.NewReader(first+"\n\nthe end\n"), "in"))
		require.NoError(t, err, first)
		assert.Equal(t, []placed{{"in", 1, first, nil}, {"in", 2, "", nil}, {"in", 3, "the end", nil}}, places(got))
	}
}

func TestTextThatResemblesAnotherKindStaysText(t *testing.T) {
	for _, line := range []string{"cause -> effect", "1 A B", "S-1 hello there", "ein Haus ||| a house ||| 0-0 1-1"} {
		got, err := readSentences(NewReaderFrom(strings.NewReader(line), "in"))
		require.NoError(t, err, line)
		assert.Equal(t, []placed{{"in", 1, line, nil}}, places(got))
	}
}

func TestTreesAreRecognised(t *testing.T) {
	for _, text := range []string{
		"(S (NN a))", "((NN a))", "\n\n(\n  (S\n    (NN a)))", "*x* banner\n( (S (-NONE- *) (NN a)) (ID x,1))",
		"(sentence\n  (sn (nc a)))", "(UH a)\n(S (NN b))", "(3 (2 a))", "(文 (名詞 a))", "(NN a)\n\n(UH b)\n",
	} {
		got, err := readSentences(NewReaderFrom(strings.NewReader(text), "in"))
		require.NoError(t, err, text)
		require.NotNil(t, got[0].Tree, text)
		assert.Equal(t, "a", got[0].Text)
	}
}

func TestOddWordsDoNotHideATree(t *testing.T) {
	for text, want := range map[string]string{
		`(S (NN a) (NN f\(x\)y) (SYM :\)))`:                   "a f(x)y :)",
		"(S (NP (NNP New York)) (VP (VBZ sleeps)) (. .))":     "New_York sleeps .",
		"(S (NP (N-H Học sinh)) (VP (V-H đi) (Np-H Hà Nội)))": "Học_sinh đi Hà_Nội",
	} {
		got, err := readSentences(NewReaderFrom(strings.NewReader(text), "in"))
		require.NoError(t, err)
		assert.Equal(t, want, got[0].Text)
	}
}

func TestMalformedTreesAreNotText(t *testing.T) {
	for text, want := range map[string]string{
		"(S (NN a)\n(S (NN b))\n":                 `in:1: the tree that starts here is missing 1 ")"`,
		"(S (NN a) (NN b)))\n":                    `in:1: the tree that starts here has a ")" too many`,
		"(S (NN a)))\n":                           `in:1: the tree that starts here has a ")" too many`,
		"(S (NP (NN (dog))) (VB (barks)))\n":      `in:1: the bracket "(dog)"`,
		"(S (NP the dog) barks)\n":                "a tree without tags",
		"S (NP (DT a) (NN b)) (VP (VB c)))\n":     "in:1: ",
		"(S (NN a))\nplain text\n":                "in:2: ",
		"1\tHi\thi\tINTJ\tUH\t_\t0\troot\t_\t_\n": "seems to be CoNLL-U",
		"0 ||| a b ||| F0= -1 ||| -1\n":           "seems to be an n-best list",
		"S -> A 'b' [1]\n":                        "seems to be a grammar",
		"\n\\data\\\nngram 1=2\n":                 "seems to be an ARPA n-gram model",
	} {
		r := NewReaderFrom(strings.NewReader(text), "in")
		_, err := readSentences(r)
		require.ErrorContains(t, err, want, text)
		_, again := r.Next()
		assert.Equal(t, err, again)
	}
}

func TestReaderInEveryForm(t *testing.T) {
	n := NewNormalizer(Speech, nil)
	for _, clean := range []string{"The café’s open\nnaïve\n",
		"(S (DT The) (NN café)\n  (VBZ ’s) (JJ open))\n(ADJP (JJ naïve))\n"} {
		for name, data := range testenv.Forms(t, clean) {
			sentences, err := readSentences(NewReaderFrom(bytes.NewReader(data), "in"))
			require.NoError(t, err, name)
			var got []string
			for _, s := range sentences {
				if name != testenv.BlankLines || s.Text != "" {
					got = append(got, joinWords(n.AppendTokens(nil, s, false)))
				}
			}
			assert.Equal(t, []string{"the café 's open", "naïve"}, got, name)
		}
	}
}

func TestEachFileIsRecognisedOnItsOwn(t *testing.T) {
	trees, text := testenv.File(t, "a", "\n(S (NN a))\n"), testenv.File(t, "b", "b\n")
	got, err := readSentences(NewReader(trees, testenv.File(t, "empty", ""), filepath.Dir(text)))
	require.NoError(t, err)
	assert.Equal(t, []placed{{trees, 2, "a", mustParse(t, "(S (NN a))")}, {text, 1, "b", nil}}, places(got))
	_, err = NewReader(text, "missing").Next()
	require.ErrorContains(t, err, "missing: ")
}

func TestReaderAnswersEachMessageAtOnce(t *testing.T) {
	for _, messages := range [][]string{
		{"*x* banner\n", "/* hm\n", "# tag\n", "<noise>\n", "a\n"},
		{"(S (X \\))\n", "(S (NN c))\n"},
		{"\n", "(laughs)\n", "(hello\n", "(well then\n", "(a) first\n", "a\n"},
		{"(S (NN a))\n", "(S\n (NN b))\n\n", "(S (NN c))\n"},
	} {
		pipe := &testenv.Pipe{TB: t}
		r := NewReaderFrom(pipe, "pipe")
		for _, pipe.Unread = range messages {
			_, err := r.Next()
			require.NoError(t, err)
			assert.False(t, r.Ready())
		}
		last := messages[len(messages)-1]
		pipe.Unread = fmt.Sprint(last, last, strings.TrimSpace(last))
		for _, ready := range []bool{true, false} {
			_, err := r.Next()
			require.NoError(t, err)
			assert.Equal(t, ready, r.Ready())
		}
	}
}

func FuzzReader(f *testing.F) {
	for _, seed := range []string{"a b\n\nc", "(\n(S (NN a)))\n()", "*x*\n(hello\n(A (B c) d"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		sentences, _ := readSentences(NewReaderFrom(bytes.NewReader(data), "in"))
		line := 1
		for _, s := range sentences {
			require.GreaterOrEqual(t, s.Line, line)
			line = s.Line
		}
	})
}
