package corpus

import (
	"bytes"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

// splitProse returns the sentences of text, which is never taken for trees or a grammar.
func splitProse(tb testing.TB, text string) (sentences []string) {
	tb.Helper()
	r := ReadOptions{Prose: true, Plain: true}.NewReaderFrom(strings.NewReader(text), "in")
	r.input.isText = true
	all, err := readSentences(r)
	require.NoError(tb, err)
	for _, s := range all {
		sentences = append(sentences, s.Text)
	}
	return sentences
}

func TestSentenceBoundaries(t *testing.T) {
	for _, marked := range []string{ // "|" marks each boundary
		"It rained.| We left!| Did you?| Yes.",
		"Dr. J. R. Smith met Mrs. Jones at 3.30 p.m. on Jan. 5.| They talked.",
		"He moved to the U.S.| The U.S. Army followed, e.g. Patton.",
		"See Fig. 2 and No. 5 (Smith et al. 2001; cf. Jones).| No.| It is vitamin D.| We use E. coli at 37°C.| Cells grew.",
		"It binds DNA.| p53 does too.| mRNA does not.| β-actin is the control.",
		`"Stop!" he cried.| "Why?" Mary asked.| "Because."| She left.| (So did I.)| Fine.`,
		"“It is John’s.”| ‘Really?’| _Never._| Well... perhaps not . . . I wonder…| Then go.",
		"1. Mix well.| 2. Bake at www.a.example for 5 min. or more, etc.| Serve.",
		"It is large.[1][2]| It is old.¹| It is (how odd! Or not) empty.",
		"GEN. LEE left.| http://a.example has more.",
		"it rained.| did we leave?| yes",
		"Er kam am 3. Oktober, z. B. mit Dr. Weiß.| »Gut.«| Sie ging.",
		"« Bonjour ! »| M. Dupont sourit.| ¿Qué tal?| ¡Bien!",
		"А. С. Пушкин родился в 1799 г. в Москве.| Он поэт.", "Τι κάνεις;| Καλά.",
		"今天下雨。|“你去吗？”|我不去！|３．５元。", "「はい。」と言った。|次です。",
		"यह घर है।| वह कौन है?| पता नहीं।", "هل أنت بخير؟| نعم.| شكرا", "Բարեւ։| Ինչպե՞ս ես։", "ሰላም ነው።| እሺ።",
	} {
		want := strings.Split(strings.ReplaceAll(marked, "| ", "|"), "|")
		assert.Equal(t, want, splitProse(t, strings.ReplaceAll(marked, "|", "")))
	}
}

func TestHardWrappedLines(t *testing.T) {
	long := strings.Repeat("It goes on and on, ", 10) + "and stops."
	for text, want := range map[string]string{
		"She wrote to\nMary and Mr.\nBrown. They\ncame.":               "She wrote to Mary and Mr. Brown.|They came.",
		"\"Stop!\"\nhe said.\n\"No.\"\nShe left.":                      `"Stop!" he said.|"No."|She left.`,
		"PART I\nOf Cats\nCats are small, and most\nsleep.":            "PART I|Of Cats|Cats are small, and most sleep.",
		"Results and more\n" + long + "\nMore of them\nThe rest.":      "Results and more|" + long + "|More of them|The rest.",
		"# Notes\nbuy these:\n- some milk\n- eggs\n2) Ham":             "# Notes|buy these:|- some milk|- eggs|2) Ham",
		"An exam-\nple of well-\nknown pre-\nand co\u00ad\noperation.": "An example of well-known pre- and cooperation.",
		"We went\u00a0to\nParis.":                                      "We went\u00a0to Paris.",
		"play some music\ncall the dentist":                            "play some music|call the dentist",
		"我们今天去了北京的一个\n很大的公园。好。":                                        "我们今天去了北京的一个很大的公园。|好。",
		"One sentence\n\nwithout a stop":                               "One sentence|without a stop",
	} {
		assert.Equal(t, want, strings.Join(splitProse(t, text), "|"))
	}
}

func TestAHyphenThatTheTextHasElsewhereStays(t *testing.T) {
	for text, want := range map[string]string{
		"A dose-\ndependent test and a dose-dependent rule.": "A dose-dependent test and a dose-dependent rule.",
		"Dose-dependent.\n\nA dose-\ndependent exam-\nple.":  "Dose-dependent.|A dose-dependent example.",
	} {
		assert.Equal(t, want, strings.Join(splitProse(t, text), "|"))
	}
	// Beyond the lines that were read for the check.
	far := splitProse(t, "A dose-\ndependent one.\n"+strings.Repeat("It goes on.\n", 300)+"Dose-dependent.")
	assert.Equal(t, "A dose-dependent one.", far[0])
}

func TestProseKeepsLines(t *testing.T) {
	text := testenv.File(t, "a", "\nOne. Two goes\non. Three\nends. Four")
	trees := testenv.File(t, "b", "(S (NN a) (. .) (NN B))\n")
	got, err := readSentences(ReadOptions{Prose: true}.NewReader(text, trees))
	require.NoError(t, err)
	assert.Equal(t, []placed{
		{text, 2, "One.", nil}, {text, 2, "Two goes on.", nil}, {text, 3, "Three ends.", nil}, {text, 4, "Four", nil},
		{trees, 1, "a . B", mustParse(t, "(S (NN a) (. .) (NN B))")},
	}, places(got))
}

func TestProseAnswersAParagraphAtOnce(t *testing.T) {
	r := ReadOptions{Prose: true}.NewReaderFrom(&testenv.Pipe{TB: t, Unread: "It rained. We left.\n"}, "pipe")
	for _, ready := range []bool{true, false} {
		_, err := r.Next()
		require.NoError(t, err)
		assert.Equal(t, ready, r.Ready())
	}
}

// Splitting loses nothing but spaces and hyphens, and does not depend on how the text arrives.
func FuzzProse(f *testing.F) {
	for _, seed := range []string{"Dr. A. B. (c. d!) went.\" He\nsaid exam-\nple . . . no", "好。」と…»\n- a\n1. Τι; ́.[1]"} {
		f.Add(seed)
	}
	kept := func(text string) string {
		return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return isGap(r) || r == '-' || r == '\u00ad' }), "")
	}
	f.Fuzz(func(t *testing.T, text string) {
		text = "Text.\n" + text
		lines, err := readSentences(ReadOptions{Plain: true}.NewReaderFrom(strings.NewReader(text), "in"))
		if err != nil || strings.Contains(text, "\x00") {
			return
		}
		var want strings.Builder
		for _, line := range lines {
			want.WriteString(line.Text)
		}
		sentences := splitProse(t, text)
		require.NotContains(t, sentences, "")
		require.Equal(t, kept(want.String()), kept(strings.Join(sentences, "")))

		slow := ReadOptions{Prose: true, Plain: true}.NewReaderFrom(iotest.OneByteReader(bytes.NewReader([]byte(text))), "in")
		again, err := readSentences(slow)
		require.NoError(t, err)
		require.Len(t, again, len(sentences))
	})
}
