package nbest

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/internal/textio"
)

// pairUp returns "reference=hypothesis" for each utterance. Errors name the files gold and test.
func pairUp(t *testing.T, gold, test string, opts Options) (string, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	require.NoError(t, errors.Join(os.WriteFile("gold", []byte(gold), 0o600), os.WriteFile("test", []byte(test), 0o600)))
	opts.References = []string{"gold"}
	output, err := OpenOutput("test", opts)
	var passes [2][]string
	for i := 0; i < len(passes) && err == nil; i++ {
		err = output.Each(t.Context(), func(list *List) error {
			passes[i] = append(passes[i], list.References[0]+"="+list.Hypotheses[0].Text)
			return nil
		})
	}
	if err == nil {
		require.Equal(t, passes[0], passes[1])
	}
	return strings.Join(passes[0], ";"), err
}

type pairing struct{ gold, test, pairs string }

func pairings() map[string]pairing {
	const manifest = `{"audio_filepath":"/d/u1.wav","offset":0.0,"text":"é b","pred_text":"é"}` + "\n"
	const recogs = "u1:\tref=['é', \"b's\"]\nu1:\thyp=[]\nu1:\ttimestamp_hyp=[]\nu2:\tref=[noise] c\nu2:\thyp=c\n"
	return map[string]pairing{
		"pocketsphinx": {"<s> é </s> (u1)\nb (u2)\n", "é (u1 -9120)\n (u2 0)\n", "<s> é </s>=é;b="},
		"trn":          {";; é\na @ b;NN (u1)\n", "é\t(U1)\n", "a b=é"},
		"letter case":  {"utt1 é\nutt2 b\n", "UTT2 c\nUTT1 d\n", "b=c;é=d"},
		"exact case":   {"u1 é\nU1 b\n", "U1 c\nu1 d\n", "b=c;é=d"},
		"stm": {
			";; LABEL\nr A s 0 2 <o,f0> é b\nr A s 2 3 IGNORE_TIME_SEGMENT_IN_SCORING\nr A s 4 5 c\nr B t 0 1 d\n",
			"R a 1.7 0.4 y 0.9\nr A 0.1 0.4 x\nr A 1.9 0.4 ignored\nr A 3.1 0.2 early\nr A 7.0 1 late\n",
			"é b=x y;c=early late;d=",
		},
		"ctm": {
			"r 1 * * <ALT_BEGIN>\nr 1 0.1 0.1 é\nr 1 * * <ALT>\nr 1 * * @\nr 1 * * <ALT_END>\nr 1 0.5 0.1 b\n", "r 1 0.1 0.1 c\n",
			"{ é / } b=c",
		},
		"ctm with a slip in time": {
			"r 1 0.5 0.1 é\nr 1 0.4 0.1 b\n", "r 1 5.97 -0.02 c\nr 1 5.95 0.5 d\n", "é b=c d",
		},
		"ctm out of order": {
			"r 1 0.5 0.1 é\nr 1 0.4 0.1 b\nr 2 10.1 0.5 d\nr 2 9.0 0.5 c\n", "r 1 0.1 0.1 x\nr 2 0.1 0.1 y\n",
			"é b=x;c d=y",
		},
		"ctm by utterance":   {"u1 é b\n", "u1 1 0.1 0.1 é\nu1 1 0.2 0.1 c\n", "é b=é c"},
		"nemo":               {manifest, manifest, "é b=é"},
		"nemo and kaldi":     {manifest, "u1 c\n", "é b=c"},
		"wenet":              {`{"key":"x","wav":"1.wav","txt":"é"}` + "\n", "x b\n", "é=b"},
		"array":              {"[\n{\"id\": 7,\n\"text\": \"é\"}\n]\n", "b\n", "é=b"},
		"common voice":       {"client_id\tpath\tsentence\tage\nf\tcv_1.mp3\t\"É,\" b\t\n", "cv_1 c\n", `"É," b=c`},
		"quoted cells":       {"\"id\"\t\"text\"\n\"u1\"\t\"é\"\n", "u1 c\n", "é=c"},
		"speechbrain":        {"ID,duration,wrd\nu1,1.5,\"é, b\"\n", "ID;hyp\nu1;c\n", "é, b=c"},
		"icefall":            {recogs, recogs, "é b's=;[noise] c=c"},
		"codes are words":    {"B12 é\nH2O b\nA4 c\n", "B12 x\nH2O y\nA4 z\n", "B12 é=B12 x;H2O b=H2O y;A4 c=A4 z"},
		"years are words":    {"1984 é\n2001 b\n", "1984 x\n2001 y\n", "1984 é=1984 x;2001 b=2001 y"},
		"one code":           {"MP3 é\n", "MP3 x\n", "MP3 é=MP3 x"},
		"ordinals":           {"21st é\n31st b\n", "21st x\n31st y\n", "21st é=21st x;31st b=31st y"},
		"codes reordered":    {"B12 é\nH2O b\n", "H2O y\nB12 x\n", "b=y;é=x"},
		"speakers":           {"ann-1 é\nbob_x b\n", "x (ann-1)\ny (bob_x)\n", "é=x;b=y"},
		"serial numbers":     {"4k0c0301 é\n19-198-0 b\n", "4k0c0301 x\n19-198-0 y\n", "é=x;b=y"},
		"spoken digits":      {"u1 1 2 3 4 é\n", "u1 1 2 3 4\n", "1 2 3 4 é=1 2 3 4"},
		"a word like a key":  {"u1\ttext\nu2\té\n", "u1 a\nu2 b\n", "text=a;é=b"},
		"a date":             {"é (June 2009)\n", "b\n", "é (June 2009)=b"},
		"sounds at the end":  {"é (Applause)\nb (Music)\n", "é\nb\n", "é (Applause)=é;b (Music)=b"},
		"ids without digits": {"é (ann)\nb (bob)\n", "y (bob)\nx (ann)\n", "b=y;é=x"},
		"a title":            {"Study 1\nid,text,audio length\nu1,é,3\n", "sep=;\nid;hyp\nu1;c\n", "é=c"},
		"commas in text":     {"é, b\nwords, words\n", "text, words\nc\n", "é, b=text, words;words, words=c"},
		"an alternation":     {"{ é / b } c\n", "[laugh] b\n", "{ é / b } c=[laugh] b"},
	}
}

func isPlain(text string) bool {
	t := transcripts{open: func() (*textio.Lines, error) { return textio.NewLines(strings.NewReader(text), "", ""), nil }}
	return t.readHead() == nil && t.resolve(anyOf([]string{"ann", "ann-1"})) == nil && t.format == PlainText
}

func TestTranscriptsInEveryForm(t *testing.T) {
	for name, c := range pairings() {
		tests := testenv.Forms(t, c.test)
		for form, gold := range testenv.Forms(t, c.gold) {
			if form == testenv.BlankLines && (isPlain(c.gold) || isPlain(c.test)) {
				continue
			}
			pairs, err := pairUp(t, string(gold), string(tests[form]), Options{})
			require.NoError(t, err, "%s, %s", name, form)
			assert.Equal(t, c.pairs, pairs, "%s, %s", name, form)
		}
	}
}

func TestMissingOutput(t *testing.T) {
	const gold, test = "u1 a\nu2 b\nu3 c\n", "u2 x\n"
	for missing, want := range map[Missing]string{SkipMissing: "b=x", DeleteMissing: "b=x;a=;c="} {
		pairs, err := pairUp(t, gold, test, Options{Missing: missing})
		require.NoError(t, err)
		assert.Equal(t, want, pairs)
	}
	_, err := pairUp(t, gold, test, Options{})
	assert.ErrorContains(t, err, "nbest.Options.Missing")
	_, err = pairUp(t, "a\nb\n", "a\n", Options{Missing: SkipMissing})
	assert.ErrorContains(t, err, "one reference for each", "without ids, it is not known which is missing")
}

func TestTranscriptsThatAreRefused(t *testing.T) {
	ctm := strings.Repeat("r A 0.1 0.1 a\n", 10)
	for want, c := range map[string][2]string{
		`test:1: id "uTT1" fits several`:            {"utt1 a\nUTT1 b\n", "uTT1 a\n"},
		`"UTT1" and an earlier one both fit line 1`: {"utt1 a\nutt2 b\n", "utt1 a\nUTT1 b\n"},
		"gold:3: the line does not end in (id)":     {"a (u1)\nb (u2)\nc\n", "a\n"},
		"gold:1: the braces do not pair up":         {"{ a / b (u1)\n", "a\n"},
		"test:11: the line is not of CTM's form":    {"r A s 0 2 a\n", ctm + "r A 0.2\n"},
		"test:11: <ALT_BEGIN> has no <ALT_END>":     {"r A s 0 2 a\n", ctm + "r A * * <ALT_BEGIN>\n"},
		`test:1: gold has no channel "a" of`:        {"q A s 0 2 a\n", ctm},
		"against STM, give the output as CTM":       {"r A s 0 2 a\n", "u1 a\n"},
		`test:2: there is no field "pred_text"`:     {"a\nb\n", `{"pred_text":"a"}` + "\n" + `{"text":"b"}`},
		"gold:2: the utterance has no id":           {`{"id":"u","text":"a"}` + "\n" + `{"text":"b"}`, "a\nb\n"},
		"gold:2: the row has 3 cells":               {"id,text\nu1,a, b\n", "a\n"},
		"gold:2: seems to be subtitles":             {"1\n00:00:00,000 --> 00:00:02,000\na\n", "a\n"},
		"gold:1: seems to be Festival's":            {`( arctic_a0001 "A b." )`, "a\n"},
		"test:1: seems to be RTTM":                  {"a\n", "SPEAKER r 1 0.0 1.5 <NA> <NA> s <NA> <NA>\n"},
		"gold:9: most lines seem to start with an":  {"u1 a\nu2 a\nu3 a\nu4 a\nu5 a\nu6 a\nu7 a\nu8 a\nlost id\n", "a\n"},
		"gold:1: this line is not part of the JSON": {"# all\n" + strings.Repeat(`{"text":"a"}`+"\n", 2), "a\n"},
		"gold:1: seems to be SGML":                  {"<refset setid=\"x\">\n", "a\n"},
		"gold:1: seems to be id|text":               {"LJ001-0001|Printing, in|Printing, in\n", "a\n"},
		"test:1: the list of words is not closed":   {"a\n", "u1:\thyp=['a', 'b\n"},
	} {
		_, err := pairUp(t, c[0], c[1], Options{})
		assert.ErrorContains(t, err, want)
	}
}

func TestAFieldIsNotComparedWithItself(t *testing.T) {
	path := testenv.File(t, "both.json", `{"text":"feed the cat","pred_text_small":"feet the hat"}`)
	_, err := OpenOutput(path, Options{References: []string{path}})
	assert.ErrorContains(t, err, `the field "text" would be compared with itself`)
}

func TestReferencesAreHeldOnlyIfTheOrderDiffers(t *testing.T) {
	var lines []string
	for i := range 2 * headLines {
		lines = append(lines, fmt.Sprintf("u%d word%d\n", i, i))
	}
	gold := testenv.File(t, "gold", strings.Join(lines, ""))
	for _, swapped := range []bool{false, true} {
		if swapped {
			lines[1500], lines[1700] = lines[1700], lines[1500]
		}
		test := testenv.File(t, "test", strings.ReplaceAll(strings.Join(lines, ""), "u", "U"))
		output, err := OpenOutput(test, Options{References: []string{gold}})
		require.NoError(t, err)
		count := 0
		require.NoError(t, output.Each(t.Context(), func(list *List) error {
			count++
			assert.Equal(t, list.References[0], list.Hypotheses[0].Text)
			return nil
		}))
		assert.Equal(t, len(lines), count)
		assert.Equal(t, swapped, output.references[0].held != nil)
	}
}

func TestTranscriptsInANamedEncoding(t *testing.T) {
	pairs, err := pairUp(t, "da\xf0da\n", "id,hyp\nu1,\xfd\xfe\n", Options{Encoding: "windows-1254"})
	require.NoError(t, err)
	assert.Equal(t, "dağda=ış", pairs)
}

func FuzzOutput(f *testing.F) {
	f.Add("a\n\n", "1 b\n0 a\n", false)
	for _, c := range pairings() {
		f.Add(c.gold, c.test, len(c.gold)%2 == 0)
	}
	f.Fuzz(func(t *testing.T, gold, test string, deleteMissing bool) {
		var opts Options
		if deleteMissing {
			opts.Missing = DeleteMissing
		}
		if _, err := pairUp(t, gold, test, opts); err != nil {
			require.Regexp(t, `^(gold|test)\b`, err.Error(), "an error starts with its file")
		}
	})
}
