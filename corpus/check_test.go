package corpus

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

func readText(opts ReadOptions, text string) ([]Sentence, error) {
	return readSentences(opts.NewReaderFrom(strings.NewReader(strings.ReplaceAll(text, "⏎", "\n")), "in"))
}

func TestLinesThatHoldMoreThanSentencesAreRefused(t *testing.T) {
	const ids, column, prose = "ReadOptions.IDs", "ReadOptions.Column", "ReadOptions.Prose"
	const paragraph = "The mice were healthy. They ate their food. We weighed them all.⏎"
	for _, c := range []struct{ text, want string }{
		{"utt001 the mice were healthy", ids},
		{"1272-128104-0000 MISTER QUILTER", ids},
		{"sw02001-A_000098-001156 hi there", ids},
		{"LJ001-0001 Printing is an art", ids},
		{"BAC009S0002W0122 而 对 楼市", ids},
		{"3f2a9c1e-77b0-4c1d-9a55-0e8b2f6d1c33 play it", ids},
		{"9e107d9d372bb6826bd81d3542a419d6 play it", ids},
		{"LJ001-0001|Printing is an art⏎LJ001-0002|in being modern.", "a table with no header"},
		{"clips/a.wav play it", ids},
		{"0001 play it", ids},
		{"u1\tplay it", ids},
		{"u1 play it⏎u2 stop", ids},
		{"1 play it⏎2 stop⏎3 go on", ids},
		{"4k0c0301 a⏎4k0c0305 b⏎4k0c030a c⏎4k1c0301 d⏎4k1c0302 e⏎4k2c0301 f⏎4k2c0307 g⏎4k3c0301 h", ids},
		{"(1) Play it.⏎2b. Stop.⏎3) Go on.", "a number before"},
		{`{"text": "A single line."}`, column},
		{"[⏎  {⏎    \"text\": \"Stop.\"⏎  }⏎]", column},
		{`["Play it.", "Stop."]`, "array of strings"},
		{"item,sentence⏎1,\"Play it, please.\"", column},
		{"item, sentence⏎a, Play it.", column},
		{";item id;text⏎0;1;Stop.", column},
		{"Study 1⏎\"name\",\"text\"⏎a,\"Play⏎it.\"⏎b,Stop.", column},
		{"word\tzone⏎Play\t1", column},
		{"Play it.\t0.5⏎Stop.\t0.7", "a tab between"},
		{"1,a,Play it.⏎b;2;Stop.⏎3, a, \"Go on.\"⏎u4,go", "a table with no header"},
		{"-7.01\t(S (NP (NN dog)) (VP (VBD ran)))", "trees after an id"},
		{"wsj_1 ( (S (NN dog) ) )⏎wsj_2 ( (S (NN cat) ) )", "trees after an id"},
		{"[S [NN dog] [VB ran]]⏎[S [NN cat] [VB sat]]", "not in Penn brackets"},
		{"Tree('S', ['dog'])⏎Tree('S', ['cat'])", "not in Penn brackets"},
		{"(s (np the dog) (vp barks))⏎(s (np a cat) (vp purrs))", "trees without tags"},
		{"Sentence #1:⏎It ran⏎(ROOT⏎  (S (NP (PRP It))⏎    (VP (VBD ran))))", "among other lines"},
		{"1⏎00:00:01,000 --> 00:00:02,000⏎play some⏎music", "subtitles"},
		{"rec A 0.10 0.40 play⏎rec A 0.60 0.40 it 0.9", "STM or CTM"},
		{"rec 1 ann 0.0 2.5 play it⏎rec 1 ann 2.5 4.0 stop", "STM or CTM"},
		{"play it (u1)⏎stop (spk-u2 -9120)⏎go on (1272-128104-0000)", "id in parentheses"},
		{"<p>Play it.</p>⏎<seg id=\"2\">Stop.", "HTML or XML"},
		{"<span>Play it.</span>⏎<seg>Stop.</seg>", "HTML or XML"},
		{"play/VB it/PRP⏎The_DT dog_NN ran_VBD⏎go|VB on|RP", "tag after each word"},
		{"A Title⏎⏎" + strings.Repeat(paragraph, 4), "in:3: seems to be paragraphs"},
		{strings.Repeat("今天下雨。我不去。你去吗？⏎", 4), prose},
		{strings.Repeat("The mice were healthy. They ate all of the food that we⏎"+
			"gave them, and they slept for most of the day in⏎"+
			"the cages that we had built for them in the spring.⏎", 4), prose},
	} {
		_, err := readText(ReadOptions{}, c.text)
		if assert.ErrorContains(t, err, c.want, c.text) {
			assert.Regexp(t, `^in:\d+: .*ReadOptions.Plain$`, err.Error())
		}
		lines := strings.Split(c.text, "⏎")
		assert.Error(t, ReadOptions{}.Check(lines), c.text)
		assert.NoError(t, ReadOptions{Plain: true}.Check(lines), c.text)
	}
}

func TestSentencesAreNotRefused(t *testing.T) {
	for _, text := range []string{
		"",
		"1984 was a year⏎BRCA1 is a gene⏎p53 binds",
		"1984 was a year⏎1985 was one too⏎1986 came next",
		"w0 w1 w7⏎w1 w3⏎w2 w2 w9", "1 5 7⏎2 9⏎3 4 4",
		"BRCA1 is a gene⏎BRCA2 is another",
		"007 is a spy⏎COVID-19 spread⏎2020-01-05 was a Sunday⏎C57BL/6 mice grew⏎555-123-4567 is his number",
		"<s> play it </s>⏎<s> the <unk> stops </s>",
		"It was seen before (Smith, 2001)⏎It was seen again (2004)",
		"It grew (Fig. 2)⏎It shrank (1990-1995)",
		"We used a kinase (CDK2)⏎It bound the protein (p53)⏎Then it stopped.",
		"Cells (from the liver (left lobe)) grew.⏎They died.",
		"We mixed DMEM/F12 and TCP/IP, and/OR more.⏎The AC/DC and GFP/RFP ratios rose.",
		"Yes, well, it ran.⏎No, sir, it did not.",
		"Yes, please⏎No, thanks", "yes , please⏎no , thanks", "red,green⏎stop⏎go", "你好,世界⏎今天,很好",
		"1,000 people came.⏎2,500,000 stayed at home.",
		"( ( ) ( ) )⏎[ [ ] ]⏎a = b + c",
		"Hello. How are you?⏎It is late now. We must go home.",
		"Dr. J. Brown met Mrs. Jones in the U.S. on Jan. 5.",
	} {
		for _, part := range append(strings.Split(text, "⏎"), text) {
			_, err := readText(ReadOptions{}, part)
			assert.NoError(t, err, part)
		}
	}
}

func TestCellsAreChecked(t *testing.T) {
	for text, want := range map[string]string{
		"text\tzone⏎Play\t1⏎some\t2⏎music.\t3":                           "in:2: seems to be a table with a word in each row",
		"id,text⏎1,The mice were well. They ate a lot. We weighed them.": "in:2: seems to be paragraphs",
	} {
		_, err := readText(ReadOptions{Column: "text"}, text)
		require.ErrorContains(t, err, want)
		_, err = readText(ReadOptions{Column: "text", Plain: true}, text)
		require.NoError(t, err)
	}
	_, err := readText(ReadOptions{Column: "text"}, "text⏎今天下了很大的雨。⏎我们都不想出去。⏎你想去公园吗？")
	require.NoError(t, err)
	_, err = readText(ReadOptions{IDs: true}, "id\ttext⏎u1\tplay it")
	require.ErrorContains(t, err, "seems to be a table")
	_, err = readText(ReadOptions{IDs: true}, "u1\tplay it\t0.5⏎u2\tstop\t0.7")
	require.ErrorContains(t, err, "a tab between")
}

func TestALaterFileIsRefusedBeforeTheFirstSentence(t *testing.T) {
	_, err := NewReader(testenv.File(t, "a", "play it\n"), testenv.File(t, "b", "\nutt1 stop\n")).Next()
	require.ErrorContains(t, err, "b:2: seems to be text with an utterance id")
	_, err = NewReader(testenv.File(t, "items.CSV", "sentence\nplay it\n")).Next()
	require.ErrorContains(t, err, "seems to be a table")
}

func TestAPipeIsCheckedAsItsLinesArrive(t *testing.T) {
	pipe := &testenv.Pipe{TB: t, Unread: "item,sentence\n"}
	r := NewReaderFrom(pipe, "pipe")
	_, err := r.Next()
	require.NoError(t, err)
	pipe.Unread = "a,Play it.\n"
	_, err = r.Next()
	require.ErrorContains(t, err, "pipe:1: seems to be a table")
}

func TestDocumentsParagraphsIDsAndRows(t *testing.T) {
	const wrapped = "One sentence is so long that it goes on for more than⏎" +
		"a line, and then comes to its end at the right margin." +
		"⏎Two.⏎Three.⏎⏎Four."
	for _, c := range []struct {
		opts       ReadOptions
		text, want string
	}{
		{ReadOptions{}, "⏎a⏎b⏎ ⏎⏎c", "1.0 |1.0 a|1.0 b|1.0  |1.0 |2.0 c"},
		{ReadOptions{IDs: true}, "u1\u00a0a b⏎u2⏎⏎u3\tc", "1.0u1 a b|1.0u2 |1.0 |2.0u3 c"},
		{ReadOptions{Prose: true}, "One. Two.⏎Three.⏎⏎Four.", "1.1 One.|1.1 Two.|1.2 Three.|2.3 Four."},
		{ReadOptions{Prose: true}, wrapped, "1.1 One s|1.1 Two.|1.2 Three.|2.3 Four."},
		{ReadOptions{Column: "text"}, "n;text⏎1;\"a⏎b\"⏎2;", "1.0 a b [1 a\nb]|2.0  [2 ]"},
		{ReadOptions{Column: "text"}, "n, text⏎1, a b ", "1.0 a b [1  a b ]"},
		{ReadOptions{Column: "a.text"}, `{"a":{"text":"b c"}}⏎{"a":{"text":"d"}}`, "1.0 b c|2.0 d"},
		{ReadOptions{Column: "text", Prose: true}, "text,n⏎Go. No,1⏎,2⏎go on,3",
			"1.1 Go. [Go. No 1]|1.1 No [Go. No 1]|2.0  [ 2]|3.2 go on [go on 3]"},
	} {
		sentences, err := readText(c.opts, c.text)
		require.NoError(t, err, c.text)
		var got []string
		for _, s := range sentences {
			if len(s.Text) > 10 {
				s.Text = s.Text[:5]
			}
			got = append(got, fmt.Sprintf("%d.%d%s %s", s.Document, s.Paragraph, s.ID, s.Text))
			if s.Row != nil {
				got[len(got)-1] += fmt.Sprint(" ", s.Row.Cells)
			}
		}
		assert.Equal(t, c.want, strings.Join(got, "|"))
	}
	sentences, err := readSentences(NewReader(testenv.File(t, "a", "a\n"), testenv.File(t, "b", "(S (X b))\n\n(S (X c))\n")))
	require.NoError(t, err)
	assert.Equal(t, []int{1, 2, 2}, []int{sentences[0].Document, sentences[1].Document, sentences[2].Document})
}

func TestReferenceTextsAreNotRefused(t *testing.T) {
	root := filepath.Dir(testenv.Data(t, "README.md"))
	for pattern, opts := range map[string]ReadOptions{
		"*/speech/[dt]e*.txt": {}, "mt/wmt22/*/ref*.txt": {}, "librispeech/*.ref": {}, "whisper/atis_text.txt": {},
		"librispeech/espnet/reference.text": {IDs: true}, "blimp/pairs.jsonl": {Column: "sentence_good"},
	} {
		files, _ := filepath.Glob(filepath.Join(root, pattern))
		require.NotEmpty(t, files, pattern)
		sentences, err := readSentences(opts.NewReader(files...))
		require.NoError(t, err)
		for _, s := range sentences { // each as a query of its own
			assert.NoError(t, ReadOptions{}.Check([]string{s.Text}), s.Text)
		}
	}
	for _, name := range []string{"books/text/part0.txt.zst", "biomed/elife-mouse.txt.zst"} {
		_, err := NewReader(filepath.Join(root, name)).Next()
		require.ErrorContains(t, err, "seems to be paragraphs")
	}
}

func TestSpeechifyKeepsEveryWordUnlessAsked(t *testing.T) {
	text, other := testenv.File(t, "a", "The cat, the DOG.\n\nthe cat 2\n"), testenv.File(t, "b", "a dog\n")
	listed, err := ReadVocabulary(testenv.File(t, "words", "THE\ndog\n"), "")
	require.NoError(t, err)
	for want, opts := range map[string]SpeechOptions{
		"the cat the dog⏎⏎the cat N⏎":               {},
		"the cat the <unk>⏎⏎the cat <unk>⏎":         {VocabSize: 3},
		"<unk> <unk> <unk> dog⏎⏎<unk> <unk> <unk>⏎": {VocabFrom: []string{other}},
		"the <unk> the dog⏎⏎the <unk> <unk>⏎":       {Vocab: listed},
		"The cat the dog⏎⏎the cat N⏎":               {ReadOptions: ReadOptions{IDs: true}},
	} {
		var got strings.Builder
		require.NoError(t, Speechify(t.Context(), &got, []string{text}, opts))
		assert.Equal(t, want, strings.ReplaceAll(got.String(), "\n", "⏎"))
	}
	require.ErrorContains(t, Speechify(t.Context(), io.Discard, []string{text}, SpeechOptions{Trees: true}), "a:1: ")
}

func TestAModelThatTakesParagraphsTakesNoWrappedOnes(t *testing.T) {
	const wrapped = "The mice were healthy. They ate all of the food that we⏎" +
		"gave them, and they slept for most of the day in⏎" +
		"the cages that we had built for them in the spring."
	_, err := readText(ReadOptions{Paragraphs: true}, strings.Repeat(strings.ReplaceAll(wrapped, "⏎", " ")+"⏎", 6))
	require.NoError(t, err)
	_, err = readText(ReadOptions{Paragraphs: true}, strings.Repeat(wrapped+"⏎", 4))
	assert.ErrorContains(t, err, "ReadOptions.Prose")
}
