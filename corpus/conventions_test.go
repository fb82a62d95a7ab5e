package corpus

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/internal/textio"
)

// A treebankCase is a file, and the words of its trees with "|" between trees.
type treebankCase struct{ text, words string }

func treebankCases() []treebankCase {
	return []treebankCase{
		{"(S (NP *pro*) (VP (VBD left) (NP *T*-1)))", "left"},
		{"(CP (WNP-1 0) (C 0) (IP (NP-SBJ *) (VB go) (X *ICH*-2) (sn.e *0*)))", "go"},
		{"( (IP (P 0) (NP;*SBJ* *が*) (CONJ *) (NUM 0) (SYM *) (VB go)) (ID a;1))", "0 * go"},
		{"(S (CD 0) (DET 0) (SYM *) (NFP ***) (UH *sigh*) (NN *P))", "0 0 * *** *sigh* *P"},
		{"( (CODE (SYM SpeakerA1) (. .)))\n( (S (VB go) (-DFL- E_S)))", "|go"},
		{"( (METADATA (AUTHOR x:y)) (IP (CODING-IP a:b) (VB go)) (ID a,1))", "go"},
		{"( (IP (N Menn-maður) (N a-b-a-b) (, ---) (C 0) (. .-.)) (ID a,1))\n( (N já-já) (ID a,2))", "Menn a-b - .|já"},
		{"( (PP (P að-að) (N húsu$-hús) (D $num-hinn)))\n( (N já-já))", "að húsu$ $num|já"},
		{"( (INTJ (UH uh-huh) (UH uh-uh)))\n( (INTJ (UH uh-huh) (UH uh-uh) (UH a-a)))", "uh-huh uh-uh|uh-huh uh-uh a-a"},
		{"( (IP (ADJ well-known) (N man)) (ID a,1))\n( (N good-bye) (ID a,2))", "well-known man|good-bye"},
		{"( (NP (N (META (CASE nom) (LEMMA hunt)) (ORTHO hunde))) (ID a,1))", "hunde"},
		{"( (IP (META (INDEX 1)) (NP (META (ALT-ORTHO *T*) (INDEX 1))) (NP (ALT-ORTHO *pro*)) (V (ORTHO go))))", "go"},
		{"( (IP (META (N (ORTHO Tyb))) (N (ORTHO a) (METADATA (LEMMA b))) (C (ORTHO 0))) (ID a,1))", "Tyb a"},
		{"( (CODE (ALT-ORTHO {COM:a})))\n( (IP (META (N Tyb)) (V go)) (ID a,1))", "|Tyb go"},
		{"( (IP (PUNC <paren>) (D a#a_adj2) (N a-b#cNA) (PUNC <$$paren>) (PUNC ;)) (ID a,1))", "-LRB- a a-b -RRB- ;"},
		{"( (IP (D li@l=le) (N reis@l=roi@t=N) (PON .)) (ID a,1))", "li reis ."},
		{"( (IP (N a#b) (N C#) (N #c)) (ID a,1))\n(S (N a#b))", "a#b C# #c|a#b"},
		{"( (IP (RP ofer) (LB |) (P into) (LB 被)) (ID a,1))", "ofer into 被"},
		{"(0  (1 IP-MAT (2 NP-SBJ (3 PRO he))\n\t(5 VBD left)\n\t(7 . .))\n  (9 ID a,1))", "he left ."},
		{"(0 (2 A) (3 (2 B) (1 8 1/2) (2 c)))", "A B 8_1/2 c"},
		{"%% Sent 1\n(\n (S (NN-SB Hund) (VP-OC (*T1* -) (*T2*-OA -)) ($*LRB* -)))", "Hund -"},
		{"(VROOT (S (NN a#LRB#b#RRB#) ($#LRB# #LRB#) (NN c*RRB*) (-NONE- *)))", "a-LRB-b-RRB- -LRB- c-RRB-"},
		{"(VROOT(S($LRB LRB)(NE LRB)($LRB RSB)(RRB RRB)))", "-LRB- LRB -RSB- -RRB-"},
		{"( (IP (NP (-NONE-1 *T*)) (NP (-NONE- *pro*)) (VV 同步) (PU <) (PU >)) )", "同步 < >"},
		{"(S (NNP New York) (VBZ sleeps))", "New_York sleeps"},
		{`(S ($( ") (NN Hund) ($( () ($*LRB* *RRB*) (-RRB- )) ($. .))`, `" Hund ( -RRB- ) .`},

		{"# id = 1\n# text = a (b\n(S (NN a))\n\n# id = 2\n(S\n(# #))", "a|#"},
		{"%% sent 1\n(S (NN a))\n; b c\n(S (NN b))\n// c\n(S (NN c))", "a|b|c"},
		{"/*\nheader (x\n*/\n/~*\na\n(A,1)\n*~/\n( (S (NN a)) (ID A,1))", "a"},
		{"<DOC>\n<DATE>1996-04-01</DATE>\n<S ID=1>\n( (IP (NN a)) )\n</S>\n<s> (S (NN b)) </s>\n</DOC>", "a|b"},
		{"<s> (S (NN a)) </s>", "a"},
		{"<DOC>\n<DOCTYPE SOURCE=\"x\"> NEWS </DOCTYPE>\n<DATE/TIME> 1 </DATE/TIME>\n<TURN>\n( (IP (NN a)) )", "a"},
		{"<DOCID>\nx\n</DOCID>\n<HEADER>\n<DATE>1</DATE>\n头 (1)\n</HEADER>\n<PREAMBLE>\nb c\n</PREAMBLE>\n( (NN a))", "a"},
		{"<segment id=\"1\">\n( (NN a))\n</segment>\n<su id=p1su2>\n( (NN b))\n<msg id=s0m1>\n( (NN c))", "a|b|c"},

		{`(S (UH hi) (SYM :\)))`, "hi :)"},
		{"(S (SYM :\\))\n  (NN f\\(x\\)y) (-LRB- \\())\n(S (SYM \\)))", ":) f(x)y (|)"},
		{"( (S (NN a)\n     (. :\\)))\n\n( (S (SYM \\) (. \\)))", `a :\|\ \`},
		{"(S (NP (SYM \\))\n   (NN a))\n(S (X \\)) (S (X b))", `\ a|\|b`},
	}
}

func TestTreebankConventions(t *testing.T) {
	for _, c := range treebankCases() {
		path := testenv.File(t, "x", c.text)
		var words []string
		trees, err := ReadTrees(t.Context(), []string{path}, TreeOptions{})
		require.NoError(t, err, c.text)
		r := NewReader(path)
		sentences, err := readSentences(r)
		require.NoError(t, err, c.text)
		require.Len(t, sentences, len(trees), c.text)
		for i, s := range sentences {
			assert.Equal(t, trees[i].String(), s.Tree.String(), c.text)
			words = append(words, s.Text)
		}
		assert.Equal(t, c.words, strings.Join(words, "|"), c.text)
	}
}

func TestLabelsLoseTheirFeatures(t *testing.T) {
	tree := mustParse(t, "(S (NP;*SBJ* (N##lem=a-b|n=p## a)) (; ;) (## b))")
	assert.Equal(t, "(ROOT (S (NP (N a)) (; ;) (## b)))", NewNormalizer(Verbatim, nil).Tree(tree).String())
}

func TestTreebanksThatAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"(S (VP (VB 1=go)) (NP (PRP 0=we)))":                  "x.mrg:1: the words are numbered, as in a discontinuous treebank",
		"( (IP (VBD said) (IP-SUB RMV:he_came...)) (ID a,1))": "x.mrg:1: CorpusSearch has removed words",
		"(S (np the dog) (vp barks))":                         "a tree without tags",
		"(S (NN a))\n/* a\n(S (NN b))":                        "x.mrg:2: the comment that starts here has no */",
		"(S (NP (NN (dog))))":                                 `the bracket "(dog)" on line 1 lacks a tag or a word`,
	} {
		_, err := readTreebank(t, text, TreeOptions{})
		require.ErrorContains(t, err, want)
	}
}

func TestGermanTreebanksInOtherFormatsAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"%% word tag\n#BOS 1 0 9 1\nHund NN -- SB 500\n#500 S -- -- 0\n#EOS 1\n":             "NEGRA's export format",
		"<corpus>\n<s id=\"s1\">\n<graph root=\"s1_500\">\n<t id=\"s1_1\" word=\"Hund\"/>\n": "TIGER-XML",
	} {
		_, err := readSentences(NewReaderFrom(strings.NewReader(text), "in"))
		require.ErrorContains(t, err, want)
	}
}

func TestCommentsAreNotFailedParses(t *testing.T) {
	for text, want := range map[string]string{
		"# 1\n(S (X a))\n# 2\n(S (X b))\n# 3\n\n": "a|b|",
		"# 1\n(S (X a))\n\n# 2\n(S (X b))\n\n":    "a|b",
	} {
		parses, err := TreeOptions{}.ReadParses(t.Context(), testenv.File(t, "out", text))
		require.NoError(t, err)
		var got []string
		for _, parse := range parses {
			got = append(got, parse.Text)
		}
		assert.Equal(t, want, strings.Join(got, "|"))
	}
}

func FuzzTreebankConventions(f *testing.F) {
	for _, c := range treebankCases() {
		f.Add(c.text)
	}
	// One tree's control characters, without the rest of its file, could make it seem binary.
	blankHead := strings.Repeat(" ", textio.HeadBytes)
	f.Fuzz(func(t *testing.T, text string) {
		sentences, _ := readSentences(NewReaderFrom(strings.NewReader(text), "in"))
		for _, s := range sentences {
			if s.Tree != nil {
				require.Len(t, mustParse(t, blankHead+s.Tree.String()).Leaves(), len(s.Tree.Leaves()))
			}
		}
	})
}
