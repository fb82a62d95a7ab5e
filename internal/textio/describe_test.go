package textio

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

func TestDescribeEveryFormOfEachKind(t *testing.T) {
	for text, want := range map[string]Kind{
		"the cat sat\n(and then) it left\n1 thing more\n":           PlainText,
		"*x* banner *x*\n( (S\n  (NP (NN café))\n  (VP (V x))))\n":  PennTrees,
		"# text = Hi\n1\tHi\thi\tINTJ\tUH\t_\t0\troot\t_\tMisc=1\n": "CoNLL-U dependency trees",
		"-7.5\t(S (NP (NN café)) (VP (V x)))\n":                     "trees after an id or a score",
		"some prose\n\\data\\\nngram 1=2\n":                         ARPA,
		"S -> NP VP [1.0]\nNP -> 'a'\n":                             Grammar,
		"%start s\ns -> np [1.0]\n":                                 Grammar,
		"dog\tNN 0.5\tVB 1e-05\n,\t, 1\n":                           Lexicon,
		"{\n \"metric\": \"wer\",\n \"first_pass\": 1\n}\n":         RerankReport,
		"{\n \"format\": \"chartlm weights\"\n}\n":                  Weights,

		// A corpus is never taken for what an output may replace.
		"London -> Paris\nbread -> toast\n":                    PlainText,
		"1 I AM HERE\n2 SO AM I\n":                             PlainText,
		"1\tA\tPLAY IT\n2\tB\tSTOP\n":                          PlainText,
		"u1\tread chapter 1\nu2\tchapter 2\n":                  PlainText,
		"an ARPA file starts with\n\\data\\\nand has counts\n": PlainText,
		"<!doctype html>\n<html>\n<p>Play it.</p>\n":           PlainText,
		"{\"text\": \"first_pass\"}\n":                         PlainText,

		"0.5 S --> NP VP\n":               Grammar,
		"1\tROOT\tS .\n1\tS\tNP VP\n":     Grammar,
		"0 ||| a b ||| F0= -1 ||| -1\n":   NBestList,
		`{"id":1,"hypotheses":[]}` + "\n": NBestList,
	} {
		for name, data := range testenv.Forms(t, text) {
			got, err := DescribeFile(testenv.File(t, "f", string(data)))
			require.NoError(t, err)
			assert.Equal(t, want, got, "%s of %q", name, text)
		}
	}
	assert.Equal(t, Model, Describe([]byte(ModelMagic+"\x01")))
	assert.Equal(t, KenLMBinary, Describe([]byte("mmap lm http://kheafield.com/code format version 5\n\x00")))
	assert.Equal(t, Binary, Describe([]byte("PK\x03\x04\x14\x00\x00\x00")))
	_, err := DescribeFile(testenv.File(t, "f", gzipMagic))
	require.ErrorContains(t, err, "cut off")
}

func TestDescribeReferenceFiles(t *testing.T) {
	for name, want := range map[string]Kind{
		"craft/raw/dev": PennTrees, "masc/raw/dev": PennTrees, "masc/speech/dev.txt": PlainText,
		"craft/grammars/coarse.lt": Grammar, "grammars/atis.cfg": Grammar, "arpa": ARPA,
	} {
		files, err := Expand([]string{testenv.Data(t, name)})
		require.NoError(t, err)
		for _, file := range files {
			got, err := DescribeFile(file)
			require.NoError(t, err)
			assert.Equal(t, want, got, file)
		}
	}
}
