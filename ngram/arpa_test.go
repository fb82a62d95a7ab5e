package ngram

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/internal/textio"
)

func parseARPA(tb testing.TB, text string) (*Model, error) {
	return readARPA(tb.Context(), textio.NewLines(strings.NewReader(text), "m.arpa", ""), false)
}

// formula scores straight from a file's lines, by the definition of backing off.
type formula struct {
	values map[string][2]float64
	grams  [][]string
	order  int
}

func newFormula(lines *textio.Lines) formula {
	f := formula{values: map[string][2]float64{}}
	for lines.Next() {
		fields := strings.Fields(strings.ReplaceAll(lines.Text(), "<UNK>", "<unk>"))
		if lines.Text() == `\data\` { // CMU's opening prose shows the sections too
			f = formula{values: map[string][2]float64{}}
		} else if lines.Text() == fmt.Sprintf(`\%d-grams:`, f.order+1) {
			f.order++
		} else if f.order > 0 && len(fields) > f.order {
			var values [2]float64
			for i, field := range []string{fields[0], append(fields, "0")[f.order+1]} {
				values[i], _ = strconv.ParseFloat(field, 64)
				if values[i] == -99 {
					values[i] = math.Inf(-1)
				}
			}
			f.values[strings.Join(fields[1:f.order+1], " ")] = values
			f.grams = append(f.grams, fields[1:f.order+1])
		}
	}
	return f
}

func (f formula) log10(gram []string) float64 {
	// SRILM ignores the probability of an n-gram whose context is not listed.
	_, hasContext := f.values[strings.Join(gram[:len(gram)-1], " ")]
	if values, ok := f.values[strings.Join(gram, " ")]; ok && (hasContext || len(gram) == 1) {
		return values[0]
	} else if len(gram) == 1 {
		return math.Inf(-1)
	}
	return f.values[strings.Join(gram[:len(gram)-1], " ")][1] + f.log10(gram[1:])
}

// check compares m with the formula on sentences strung together from listed n-grams.
func (f formula) check(t *testing.T, m *Model) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 300 {
		words := slices.Concat(f.grams[rng.IntN(len(f.grams))], f.grams[rng.IntN(len(f.grams))], f.grams[rng.IntN(len(f.grams))])
		words = slices.DeleteFunc(words, func(word string) bool { return word == startWord || word == endWord })
		sentence, want := marked(words), 0.0
		if _, ok := f.values[endWord]; !ok {
			sentence = sentence[:len(sentence)-1]
		}
		for i := 1; i < len(sentence); i++ {
			want += f.log10(sentence[max(0, i-f.order+1):i+1]) * math.Ln10
		}
		require.InDelta(t, max(want, -1e9), max(m.LogProb(words), -1e9), 1e-4, words)
	}
}

func TestOtherToolkitsFilesFollowTheFormula(t *testing.T) {
	for _, name := range []string{"cmu.lm.gz", "irstlm.lm", "kaldi.arpa"} {
		path := testenv.Data(t, "arpa/"+name)
		m, err := Open(t.Context(), path, OpenOptions{})
		require.NoError(t, err)
		lines, err := textio.OpenLines(path, "")
		require.NoError(t, err)
		newFormula(lines).check(t, m)
		require.NoError(t, lines.Close())
	}
}

func TestPrunedAndShuffledFilesFollowTheFormula(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for range 20 {
		text := "\\data\\\nngram 1=5\nngram 2=8\nngram 3=8\nngram 4=8\n" +
			"\\1-grams:\n-99 <s> -1\n-1 </s>\n-1 a -0.5\n-0.7 b\n-2 c -0.1\n"
		for order := 2; order <= 4; order++ {
			text += fmt.Sprintf("\\%d-grams:\n", order)
			for seen := map[string]bool{}; len(seen) < 8; {
				gram := []string{"<s>", "a", "b"}[rng.IntN(3)]
				for range order - 1 {
					gram += " " + []string{"a", "b", "c"}[rng.IntN(3)]
				}
				if !seen[gram] {
					text += fmt.Sprintln(-rng.Float32(), gram, -rng.Float32()*float32(rng.IntN(2)))
				}
				seen[gram] = true
			}
		}
		m, err := parseARPA(t, text+`\end\`)
		require.NoError(t, err)
		newFormula(textio.NewLines(strings.NewReader(text), "", "")).check(t, m)
	}
}

func TestBothEncodingsRoundTrip(t *testing.T) {
	m := estimate(t, 4, randomText(rand.New(rand.NewPCG(4, 4)), 300, strings.Fields("a b c d e f <unk> <UNK>")))
	var arpa strings.Builder
	require.NoError(t, m.WriteARPA(&arpa))
	read, err := parseARPA(t, arpa.String())
	require.NoError(t, err)
	assert.Empty(t, read.Warnings())
	data, err := m.MarshalBinary()
	require.NoError(t, err)
	var decoded Model
	require.NoError(t, decoded.UnmarshalBinary(data))
	for _, other := range []*Model{read, &decoded} {
		assert.Equal(t, m.Words(), other.Words())
		assert.Equal(t, data, compiled(t, other))
	}
}

const cleanARPA = `\data\
ngram 1=4
ngram 2=2

\1-grams:
-99	<s>	-0.5
-1	</s>
-0.5	café	-0.25
-2	<unk>

\2-grams:
-0.125	<s> café
-0.75	café </s>

\end\
`

func TestEverySavedFormReadsTheSame(t *testing.T) {
	for name, data := range testenv.Forms(t, cleanARPA) {
		m, err := parseARPA(t, string(data))
		require.NoError(t, err, name)
		assert.InDelta(t, -0.125-0.25-0.5-0.75, m.LogProb([]string{"café", "café"})/math.Ln10, 1e-9, name)
		assert.Empty(t, m.Warnings(), name)
	}
}

// withTrueCounts mends the header of a changed cleanARPA.
func withTrueCounts(text string) string {
	unigrams, bigrams, _ := strings.Cut(text, `\2-grams:`)
	_, unigrams, _ = strings.Cut(unigrams, `\1-grams:`)
	return strings.NewReplacer("ngram 1=4", fmt.Sprint("ngram 1=", strings.Count(unigrams, "\n")-2),
		"ngram 2=2", fmt.Sprint("ngram 2=", strings.Count(bigrams, "\n")-3)).Replace(text)
}

func TestAFileWithNgramsCutOutIsRefused(t *testing.T) {
	whole := estimate(t, 3, zipfText(3, 1000, 200))
	before, bigrams, _ := strings.Cut(arpaOf(t, whole), "\\2-grams:\n")
	count := whole.Counts()[1]
	without := func(lines int) string { return before + "\\2-grams:\n" + strings.SplitN(bigrams, "\n", lines+1)[lines] }

	m, err := parseARPA(t, without(2))
	require.NoError(t, err)
	assert.Contains(t, strings.Join(m.Warnings(), "\n"), "m.arpa:3: the header claims")
	_, err = parseARPA(t, without(count/50))
	require.ErrorContains(t, err, fmt.Sprintf("m.arpa:3: the header claims %d 2-grams, and %d are listed", count, count-count/50))
	_, err = parseARPA(t, strings.Replace(without(count/2), fmt.Sprint("2=", count), fmt.Sprint("2=", count-count/2), 1))
	require.ErrorContains(t, err, "lines have been cut out")
}

func TestAFileIsReadAsUTF8IfItCanBe(t *testing.T) {
	for _, text := range []string{cleanARPA, strings.ReplaceAll(cleanARPA, "é", "\xe9")} {
		m, err := Open(t.Context(), testenv.File(t, "m.arpa", text), OpenOptions{Encoding: "latin1"})
		require.NoError(t, err)
		assert.Contains(t, m.Words(), "café")
	}
}

func TestOdditiesLoadWithAWarning(t *testing.T) {
	for _, c := range [][3]string{
		{`\data\`, "see \\data\\ below\nngram 1=nr\n\\data\\", ""},
		{"ngram 1=4", "ngram  1=     4", ""},
		{"<unk>", "<UNK>", ""},
		{"café </s>", "café </s> -0.3", ""},
		{"-2\t<unk>", "0.000001 <unk>", ""},
		{"-99\t<s>", "99 <s>", ""},
		{"-2\t<unk>", "-2 x", "no <unk>"},
		{"-0.75", "-1 z z\n-0.75", "not among the unigrams"},
		{"-0.75", "-0.75 café </s>\n-0.75", ""},
		{"-0.5\tcafé", "-3 cafe\u0301\n-0.5 café", "listed in two spellings"},
	} {
		text := strings.Replace(cleanARPA, c[0], c[1], 1)
		m, err := parseARPA(t, withTrueCounts(text))
		require.NoError(t, err, c[1])
		assert.InDelta(t, -0.875, m.LogProb([]string{"café"})/math.Ln10, 1e-9)
		assert.Contains(t, strings.Join(m.Warnings(), "\n"), c[2])
		assert.Equal(t, c[2] == "", len(m.Warnings()) == 0, c[1])
	}
	m, err := parseARPA(t, "\\data\\\nngram 1=1\n\\1-grams:\n-1 a\n\\end\\")
	require.NoError(t, err)
	assert.InDelta(t, -2*math.Ln10, m.LogProb([]string{"a", "a"}), 1e-9)
	assert.Len(t, m.Warnings(), 4)
}

func TestAnNgramWithNoContextIsIgnoredAsInSRILM(t *testing.T) {
	text := strings.Replace(cleanARPA, "ngram 2=2", "ngram 2=2\nngram 3=1", 1)
	text = strings.Replace(text, `\end`, "\\3-grams:\n-0.01 café café </s>\n\\end", 1)
	m, err := parseARPA(t, text)
	require.NoError(t, err)
	require.Len(t, m.Warnings(), 1)
	assert.Contains(t, m.Warnings()[0], `m.arpa:17: the context of "café café </s>" is not listed`)
	assert.InDelta(t, -0.125-0.25-0.5-0.75, m.LogProb([]string{"café", "café"})/math.Ln10, 1e-9)
}

func TestOnlyMinus99IsZero(t *testing.T) {
	m, err := parseARPA(t, strings.NewReplacer("-2\t<unk>", "-100 <unk>", "-0.125", "-99").Replace(cleanARPA))
	require.NoError(t, err)
	again, err := parseARPA(t, arpaOf(t, m))
	require.NoError(t, err)
	assert.InDelta(t, -0.5-100-1, again.LogProb([]string{"z"})/math.Ln10, 1e-9)
	assert.Equal(t, math.Inf(-1), again.LogProb([]string{"café"}))
}

func TestUnicodeBlanksAreWords(t *testing.T) {
	m, err := parseARPA(t, strings.ReplaceAll(cleanARPA, "café", "\u3000"))
	require.NoError(t, err)
	assert.InDelta(t, -0.875, m.LogProb([]string{"\u3000"})/math.Ln10, 1e-9)
}

func TestBadFilesAreErrors(t *testing.T) {
	for _, c := range [][3]string{
		{"-0.5\tcafé", "x\tcafé", `m.arpa:8: "x" is not a number`},
		{"-0.5\tcafé", "NaN\tcafé", "not a number"},
		{"-0.5\tcafé", "2.0\tcafé", "m.arpa:8: the log probability 2.0 is above zero"},
		{"-0.75", "0.1", "m.arpa:13: the log probability 0.1 is above zero"},
		{"ngram 2=2", "ngram 2=999999999999", "m.arpa:3: the header claims 999999999999 2-grams"},
		{"-0.125\t<s> café", "-1 café </s>", `"café </s>" is listed twice with different values`},
		{"-2\t<unk>", "-2 café", `"café" is listed twice with different values`},
		{cleanARPA, cleanARPA + cleanARPA, "m.arpa:16: a second model"},
		{"<s> café", "<s>", "m.arpa:12: expected a log probability, 2 words"},
		{`\2-grams:`, `\3-grams:`, `m.arpa:11: expected \2-grams:`},
		{"ngram 2=2\n", "", "m.arpa:10: the header has no"},
		{`\data\`, "iARPA\n\n\\data\\", "compile-lm"},
		{`\data\`, "qARPA 2 256 256\n\n\\data\\", "compile-lm"},
		{cleanARPA, "the dog sleeps\n", "plain text"},
	} {
		_, err := parseARPA(t, strings.Replace(cleanARPA, c[0], c[1], 1))
		assert.ErrorContains(t, err, c[2])
	}
	for size := len(`\data\`); size < len(cleanARPA)-1; size++ {
		_, err := parseARPA(t, cleanARPA[:size])
		if utf8.ValidString(cleanARPA[:size]) {
			require.ErrorContains(t, err, "cut off", cleanARPA[:size])
		} else {
			require.ErrorContains(t, err, "damaged", "a cut inside a letter")
		}
	}
}

// KenLM refuses a file with no section of bigrams.
func TestUnigramsAreWrittenWithEmptyBigrams(t *testing.T) {
	const text = "\\data\\\nngram 1=3\nngram 2=0\n\n\\1-grams:\n-1\t<unk>\n-99\t<s>\n-0.5\t</s>\n\n\\2-grams:\n\n\\end\\\n"
	m, err := parseARPA(t, text)
	require.NoError(t, err)
	assert.Equal(t, 1, m.Order())
	var written strings.Builder
	require.NoError(t, m.WriteARPA(&written))
	assert.Equal(t, text, written.String())

	m, err = parseARPA(t, strings.Replace(text, "<s>", "<s>\t-2", 1))
	require.NoError(t, err)
	assert.InDelta(t, -2.5*math.Ln10, m.LogProb(nil), 1e-6, "a back-off counts even with no bigram")
}

func FuzzARPA(f *testing.F) {
	f.Add(cleanARPA)
	f.Fuzz(func(t *testing.T, text string) {
		if m, err := parseARPA(t, text); err == nil {
			assert.False(t, math.IsNaN(m.LogProb([]string{"café", "z", "café"})))
			assert.NoError(t, m.WriteARPA(new(strings.Builder)))
			assert.NoError(t, new(Model).UnmarshalBinary(compiled(t, m)))
		}
	})
}
