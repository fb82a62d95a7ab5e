package metric

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/testenv"
)

func tree(t *testing.T, text string) *corpus.Tree {
	t.Helper()
	if text == "" {
		return nil
	}
	parsed, err := corpus.ParseTree(text)
	require.NoError(t, err)
	return parsed
}

func TestWorkedExample(t *testing.T) {
	gold := tree(t, `(S (NP (NNS Sales) (NNS executives)) (VP (VBD were) (VP (VBG examining) (NP (DT the) (NNS figures))
		(PP (IN with) (NP (JJ great) (NN care))))) (NP (NN yesterday)) (. .))`)
	test := tree(t, `(S (NP (NNS Sales) (NNS executives)) (VP (VBD were) (VP (VBG examining) (NP (DT the) (NNS figures))
		(PP (IN with) (NP (JJ great) (NN care) (NN yesterday))))) (. .))`)
	score := CompareTrees(gold, test)
	assert.Equal(t, 3, score.Matched)
	assert.InDelta(t, 300.0/7, score.Precision(), 1e-9)
	assert.InDelta(t, 37.5, score.Recall(), 1e-9)
	assert.InDelta(t, 40, score.F1(), 1e-9)
	assert.InDelta(t, 100, score.TaggingAccuracy(), 1e-9)
	assert.Equal(t, 11, score.Length)
}

func TestCompareTrees(t *testing.T) {
	const gold = "( (S (NP-SBJ (NNP Rome)) (VP (VBD fell) (NP (-NONE- *)) (PRT (RP down)) (, " +
		",) (NP=1 (-LRB- -LRB-) (CD 476))) (. .)))"
	perfect := ParseCounts{Sentences: 1, Gold: 5, Test: 5, Matched: 5, Exact: 1, NoCrossing: 1, FewCrossing: 1, Words: 4,
		CorrectTags: 4}
	withBracket := perfect
	withBracket.Words, withBracket.CorrectTags = 5, 5
	for name, c := range map[string]struct {
		test string
		want ParseCounts
	}{
		"itself": {gold, withBracket},
		"punctuation mistagged": {"(TOP (S (NP (NNP Rome)) (VP (VBD fell) (ADVP (RP down) (NN ,)) (NP (-LRB- -LRB-) (CD " +
			"476)) (NN .))))", withBracket},
		"punctuation dropped":  {"(ROOT (S (NP (NNP Rome)) (VP (VBD fell) (PRT (RP down)) (NP (CD 476)))))", perfect},
		"speechified, no root": {"(S (NP (NNP <unk>)) (VP (VBD fell) (PRT (RP down)) (NP (CD N))))", perfect},
		"failure":              {"", ParseCounts{Sentences: 1, Failed: 1, Gold: 5, Words: 5}},
		"other words": {"(S (NNP Rome) (VBD rose) (RP up) (CD 476))",
			ParseCounts{Sentences: 1, Mismatched: 1, Gold: 5, Words: 4}},
		"crossing and duplicate": {"(S (S (X (NNP Rome) (NN fell)) (RP down) (CD 476)))",
			ParseCounts{Sentences: 1, Gold: 5, Test: 3, Matched: 1, Crossing: 1, FewCrossing: 1, Words: 4, CorrectTags: 3}},
	} {
		score := CompareTrees(tree(t, gold), tree(t, c.test))
		assert.Equal(t, c.want, score.ParseCounts, name)
		assert.Equal(t, 7, score.Length, name)
		assert.Equal(t, c.want.Mismatched == 1, score.Mismatch != "", name)
	}
	assert.Zero(t, CompareTrees(tree(t, "(S (. !))"), nil).ParseCounts)
	assert.Zero(t, CompareTrees(nil, &corpus.Tree{Children: []*corpus.Tree{nil}}).ParseCounts)
}

func TestReadPairs(t *testing.T) {
	read := func(gold, test string) ([]parse, error) {
		_, parses, err := readPairs(t.Context(), testenv.File(t, "gold", gold), testenv.File(t, "test", test),
			ParsevalOptions{})
		return parses, err
	}
	for _, gold := range []string{"(A a)\n(B b)\n(C c)\n", "(A a)\n\n(B b)\n\n(C c)\n\n", "(A a) (B b) (C c)"} {
		parses, err := read(gold, "(())\n\n(C c) (D d)\n\n")
		require.NoError(t, err, gold)
		require.Len(t, parses, 3, gold)
	}
	_, err := read("(A a)\n(B b)\n(C c)\n", "(A a)\n(B b)\n")
	assert.ErrorContains(t, err, "has 3 trees but")
	assert.ErrorContains(t, err, "has 2 parses")
}

func TestSpeechTreesAgreeWithRawOnes(t *testing.T) {
	gold, test, err := readPairs(t.Context(), testenv.Data(t, "masc/raw/test"), testenv.Data(t, "masc/speech/test.mrg"),
		ParsevalOptions{})
	require.NoError(t, err)
	var sum ParseCounts
	for i := range gold {
		sum.Add(CompareTrees(join(gold[i].trees), join(test[i].trees)).ParseCounts)
	}
	assert.Equal(t, 3493, sum.Sentences)
	assert.Zero(t, sum.Mismatched)
	assert.Equal(t, sum.Test, sum.Matched)
	assert.Greater(t, sum.Recall(), 99.0)
}

func TestEVALBSample(t *testing.T) {
	evalb, err := readEVALB(testenv.Data(t, "evalb/sample.prm"), "")
	require.NoError(t, err)
	gold, test, err := readPairs(t.Context(), testenv.Data(t, "evalb/sample.gld"), testenv.Data(t, "evalb/sample.tst"),
		ParsevalOptions{})
	require.NoError(t, err)
	result, err := os.ReadFile(testenv.Data(t, "evalb/sample.rsl"))
	require.NoError(t, err)
	require.Len(t, gold, 24)
	for i, row := range strings.Split(string(result), "\n")[3:27] {
		s, want := evalb.compare(gold[i].trees, test[i].trees), strings.Fields(row)
		got := fmt.Sprintf("%d %d %d %.2f %.2f %d %d %d %d", i+1, s.Length, 2*s.Failed+s.Mismatched, s.Recall(), s.Precision(),
			s.Matched, s.Gold, s.Test, s.Crossing)
		assert.Equal(t, strings.Join(want[:9], " "), got)
		assert.Equal(t, want[11], fmt.Sprintf("%.2f", s.TaggingAccuracy()))
	}
}

func parameters(t *testing.T, text string) (*evalb, error) {
	t.Helper()
	return readEVALB(testenv.File(t, "x.prm", text), "")
}

func TestEVALBParameters(t *testing.T) {
	gold := []*corpus.Tree{tree(t, "(ROOT (NP (NNS dogs) (POS ')) (NN bowl))")}
	test := []*corpus.Tree{tree(t, "(ROOT (VP (NNS dogs) ('' ')) (NN bowl))")}
	for text, want := range map[string][2]int{
		"# defaults":        {1, 0},
		"LABELED 0":         {2, 0},
		"EQ_LABEL VP NP":    {2, 0},
		"DELETE_LABEL ROOT": {0, 0},
		"DELETE_LABEL ''":   {0, 1},
		"DELETE_LABEL ''\nQUOTE_LABEL ''\nQUOTE_LABEL POS": {1, 0},
	} {
		evalb, err := parameters(t, text)
		require.NoError(t, err)
		score := evalb.compare(gold, test)
		assert.Equal(t, want, [2]int{score.Matched, score.Mismatched}, text)
	}
	for _, text := range []string{"LABELED yes", "EQ_WORD a", "DELETE_LABEL", "(S a)"} {
		_, err := parameters(t, "# comment\n"+text)
		assert.ErrorContains(t, err, "x.prm:2:", text)
	}
	_, err := parameters(t, "LABELED 0\nEQ_TAG a b\n")
	require.ErrorContains(t, err, `x.prm:2: "EQ_TAG" is not an EVALB parameter`)
	_, err = parameters(t, "")
	assert.ErrorContains(t, err, "x.prm: the file is empty")
}

func TestEVALBParametersInEveryForm(t *testing.T) {
	for name, content := range testenv.Forms(t, "CUTOFF_LEN 7\nEQ_WORD é e\n") {
		got, err := readEVALB(testenv.File(t, "x.prm", string(content)), "")
		require.NoError(t, err, name)
		assert.Equal(t, &evalb{cutoff: 7, equalWords: equivalences{{"é", "e"}}}, got, name)
	}
}

func TestParsesAndParametersInANamedEncoding(t *testing.T) {
	result, err := Parseval(t.Context(), testenv.File(t, "gold", "(S (NP (N \xe9)))"),
		testenv.File(t, "test", "(S (NP (N \xe8)))"),
		ParsevalOptions{EVALB: testenv.File(t, "x.prm", "EQ_WORD \xe9 \xe8\n"), Encoding: "latin1"})
	require.NoError(t, err)
	assert.Equal(t, 2, result.All.Matched)
}

func FuzzParsePairs(f *testing.F) {
	f.Add("(S (NN a) (. .))\n(S (NN b)) (S (NN c))\n", "(())\n(TOP (X b) c)\n\n")
	f.Add("( (S\n (NP (NN a))))\n(X (. .))\n", "(S (NP a))")
	folder := f.TempDir()
	goldPath, testPath := filepath.Join(folder, "gold"), filepath.Join(folder, "test")
	f.Fuzz(func(t *testing.T, goldText, testText string) {
		require.NoError(t, os.WriteFile(goldPath, []byte(goldText), 0o600))
		require.NoError(t, os.WriteFile(testPath, []byte(testText), 0o600))
		gold, test, _ := readPairs(t.Context(), goldPath, testPath,
			ParsevalOptions{})
		require.Len(t, test, len(gold))
		for i := range gold {
			score := CompareTrees(join(gold[i].trees), join(test[i].trees))
			require.LessOrEqual(t, score.Matched, min(score.Gold, score.Test))
		}
	})
}

func FuzzEVALB(f *testing.F) {
	f.Add("DELETE_LABEL ''\nQUOTE_LABEL ''\nEQ_LABEL A B\nCUTOFF_LEN 2", "(S (A a) ('' '))", "(S (B a) (POS '))")
	f.Fuzz(func(t *testing.T, text, goldText, testText string) {
		gold, _ := corpus.ParseTree(goldText)
		test, _ := corpus.ParseTree(testText)
		scores := []ParseScore{CompareTrees(gold, test)}
		if evalb, err := parameters(t, text); err == nil {
			scores = append(scores, evalb.compare([]*corpus.Tree{gold}, []*corpus.Tree{test}))
		}
		for _, score := range scores {
			require.LessOrEqual(t, score.Matched, min(score.Gold, score.Test))
		}
	})
}
