package nbest

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/internal/textio"
)

// pairUp returns "reference=hypothesis" for each utterance, and the reader's notes.
func pairUp(gold, test string, opts Options) (pairs, notes string, err error) {
	read := func(name, content string) (*transcripts, error) {
		return readTranscripts(textio.NewLines(strings.NewReader(content), name, ""), "")
	}
	r := &Reader{options: opts}
	lists, err := drain(r.start(func() (parser, error) {
		reference, err := read("gold", gold)
		if err != nil {
			return nil, err
		}
		r.matchers = []*matcher{{transcripts: reference}}
		output, err := read("test", test)
		if err != nil {
			return nil, err
		}
		return r.outputParser(output)
	}))
	var all []string
	for _, list := range lists {
		all = append(all, list.References[0]+"="+list.Hypotheses[0].Text)
	}
	return strings.Join(all, ";"), strings.Join(r.Notes(), "\n"), err
}

type pairing struct{ gold, test, pairs, note string }

func pairings() map[string]pairing {
	const manifest = `{"audio_filepath":"/d/u1.wav","offset":0.0,"text":"é b","pred_text":"é"}` + "\n"
	const recogs = "u1:\tref=['é', \"b's\"]\nu1:\thyp=[]\nu1:\ttimestamp_hyp=[]\nu2:\tref=[noise] c\nu2:\thyp=c\n"
	return map[string]pairing{
		"pocketsphinx": {"<s> é </s> (u1)\nb (u2)\n", "é (u1 -9120)\n (u2 0)\n", "<s> é </s>=é;b=", "parentheses"},
		"trn":          {";; é\na @ b;NN (u1)\n", "é\t(U1)\n", "a b=é", "parentheses"},
		"letter case":  {"utt1 é\nutt2 b\n", "UTT2 c\nUTT1 d\n", "b=c;é=d", `such as "utt1", was read as an utterance id`},
		"exact case":   {"u1 é\nU1 b\n", "U1 c\nu1 d\n", "b=c;é=d", "utterance id"},
		"stm": {
			";; LABEL\nr A s 0 2 <o,f0> é b\nr A s 2 3 IGNORE_TIME_SEGMENT_IN_SCORING\nr A s 4 5 c\nr B t 0 1 d\n",
			"R a 1.7 0.4 y 0.9\nr A 0.1 0.4 x\nr A 1.9 0.4 ignored\nr A 3.1 0.2 early\nr A 7.0 1 late\n",
			"é b=x y;c=early late;d=", "no words for 1 of the 2 channels",
		},
		"ctm": {
			"r 1 * * <ALT_BEGIN>\nr 1 0.1 0.1 é\nr 1 * * <ALT>\nr 1 * * @\nr 1 * * <ALT_END>\nr 1 0.5 0.1 b\n", "r 1 0.1 0.1 c\n",
			"{ é / } b=c", "read as CTM",
		},
		"ctm with a slip in time": {
			"r 1 0.5 0.1 é\nr 1 0.4 0.1 b\n", "r 1 5.97 -0.02 c\nr 1 5.95 0.5 d\n", "é b=c d", "read as CTM",
		},
		"ctm out of order": {
			"r 1 0.5 0.1 é\nr 1 0.4 0.1 b\nr 2 10.1 0.5 d\nr 2 9.0 0.5 c\n", "r 1 0.1 0.1 x\nr 2 0.1 0.1 y\n",
			"é b=x;c d=y",
			"is out of order, so such channels' words were sorted by time",
		},
		"ctm by utterance": {"u1 é b\n", "u1 1 0.1 0.1 é\nu1 1 0.2 0.1 c\n", "é b=é c", "read as CTM"},
		"nemo":             {manifest, manifest, "é b=é", `field "pred_text"`},
		"nemo and kaldi":   {manifest, "u1 c\n", "é b=c", `field "text"`},
		"wenet":            {`{"key":"x","wav":"1.wav","txt":"é"}` + "\n", "x b\n", "é=b", `field "txt"`},
		"array":            {"[\n{\"id\": 7,\n\"text\": \"é\"}\n]\n", "b\n", "é=b", "paired in order"},
		"common voice": {"client_id\tpath\tsentence\tage\nf\tcv_1.mp3\t\"É,\" b\t\n", "cv_1 c\n", `"É," b=c`,
			`column "sentence"`},
		"quoted cells": {"\"id\"\t\"text\"\n\"u1\"\t\"é\"\n", "u1 c\n", "é=c", `column "text"`},
		"speechbrain":  {"ID,duration,wrd\nu1,1.5,\"é, b\"\n", "ID;hyp\nu1;c\n", "é, b=c", `column "hyp"`},
		"icefall":      {recogs, recogs, "é b's=;[noise] c=c", "hyp= lines"},
		"codes are words": {"B12 é\nH2O b\nA4 c\n", "B12 x\nH2O y\nA4 z\n", "B12 é=B12 x;H2O b=H2O y;A4 c=A4 z",
			"read as words"},
		"years are words":   {"1984 é\n2001 b\n", "1984 x\n2001 y\n", "1984 é=1984 x;2001 b=2001 y", "read as words"},
		"one code":          {"MP3 é\n", "MP3 x\n", "MP3 é=MP3 x", "read as words"},
		"ordinals":          {"21st é\n31st b\n", "21st x\n31st y\n", "21st é=21st x;31st b=31st y", "read as words"},
		"codes reordered":   {"B12 é\nH2O b\n", "H2O y\nB12 x\n", "b=y;é=x", "utterance id"},
		"speakers":          {"ann-1 é\nbob_x b\n", "x (ann-1)\ny (bob_x)\n", "é=x;b=y", "utterance id"},
		"serial numbers":    {"4k0c0301 é\n19-198-0 b\n", "4k0c0301 x\n19-198-0 y\n", "é=x;b=y", "utterance id"},
		"spoken digits":     {"u1 1 2 3 4 é\n", "u1 1 2 3 4\n", "1 2 3 4 é=1 2 3 4", "utterance id"},
		"a word like a key": {"u1\ttext\nu2\té\n", "u1 a\nu2 b\n", "text=a;é=b", "utterance id"},
		"a date":            {"é (June 2009)\n", "b\n", "é (June 2009)=b", ""},
		"an alternation":    {"{ é / b } c\n", "[laugh] b\n", "{ é / b } c=[laugh] b", ""},
	}
}

func TestTranscriptsInEveryForm(t *testing.T) {
	for name, c := range pairings() {
		tests := testenv.Forms(t, c.test)
		for form, gold := range testenv.Forms(t, c.gold) {
			hasPlainSide := c.note == "" || c.note == "read as words" || name == "array"
			if form == testenv.BlankLines && hasPlainSide {
				continue
			}
			pairs, notes, err := pairUp(string(gold), string(tests[form]), Options{})
			require.NoError(t, err, "%s, %s", name, form)
			assert.Equal(t, c.pairs, pairs, "%s, %s", name, form)
			assert.Contains(t, notes, c.note, "%s, %s", name, form)
			assert.Equal(t, c.note == "", notes == "", "%s, %s", name, form)
		}
	}
}

func TestMissingOutput(t *testing.T) {
	const gold, test = "u1 a\nu2 b\nu3 c\n", "u2 x\n"
	for missing, want := range map[Missing]string{SkipMissing: "b=x", DeleteMissing: "b=x;a=;c="} {
		pairs, notes, err := pairUp(gold, test, Options{Missing: missing})
		require.NoError(t, err)
		assert.Equal(t, want, pairs)
		assert.Contains(t, notes, "2 of its 3 references have no hypothesis")
	}
	_, _, err := pairUp(gold, test, Options{})
	assert.ErrorContains(t, err, "nbest.Options.Missing")
	_, _, err = pairUp("a\nb\n", "a\n", Options{Missing: SkipMissing})
	assert.ErrorContains(t, err, "one reference for each", "without ids, it is not known which is missing")
}

func TestTranscriptsThatAreRefused(t *testing.T) {
	ctm := strings.Repeat("r A 0.1 0.1 a\n", 10)
	for want, c := range map[string][2]string{
		`test:1: id "uTT1" fits several`:            {"utt1 a\nUTT1 b\n", "uTT1 a\n"},
		`"utt1" and "UTT1" both fit line 1`:         {"utt1 a\nutt2 b\n", "utt1 a\nUTT1 b\n"},
		"gold:3: the line does not end in (id)":     {"a (u1)\nb (u2)\nc\n", "a\n"},
		"gold:1: the braces do not pair up":         {"{ a / b (u1)\n", "a\n"},
		"test:11: the line is not of CTM's form":    {"r A s 0 2 a\n", ctm + "r A 0.2\n"},
		"test:11: <ALT_BEGIN> has no <ALT_END>":     {"r A s 0 2 a\n", ctm + "r A * * <ALT_BEGIN>\n"},
		`test:1: gold has no channel "a" of`:        {"q A s 0 2 a\n", ctm},
		"against STM, give the output as CTM":       {"r A s 0 2 a\n", "u1 a\n"},
		`test:2: the record has no string "pred_te`: {"a\nb\n", `{"pred_text":"a"}` + "\n" + `{"text":"b"}`},
		"gold:2: the utterance has no id":           {`{"id":"u","text":"a"}` + "\n" + `{"text":"b"}`, "a\nb\n"},
		"gold:2: the row has 3 cells":               {"id,text\nu1,a, b\n", "a\n"},
		"gold:2: seems to be subtitles":             {"1\n00:00:00,000 --> 00:00:02,000\na\n", "a\n"},
		"gold:1: seems to be Festival's":            {`( arctic_a0001 "A b." )`, "a\n"},
		"test:1: seems to be RTTM":                  {"a\n", "SPEAKER r 1 0.0 1.5 <NA> <NA> s <NA> <NA>\n"},
		"gold:1: seems to be SGML":                  {"<refset setid=\"x\">\n", "a\n"},
		"gold:1: seems to be id|text":               {"LJ001-0001|Printing, in|Printing, in\n", "a\n"},
		"test:1: the list of words is not closed":   {"a\n", "u1:\thyp=['a', 'b\n"},
	} {
		_, _, err := pairUp(c[0], c[1], Options{})
		assert.ErrorContains(t, err, want)
	}
}

func FuzzReadOutput(f *testing.F) {
	f.Add("a\n\n", "1 b\n0 a\n", false)
	for _, c := range pairings() {
		f.Add(c.gold, c.test, len(c.gold)%2 == 0)
	}
	f.Fuzz(func(t *testing.T, gold, test string, deleteMissing bool) {
		var opts Options
		if deleteMissing {
			opts.Missing = DeleteMissing
		}
		if _, _, err := pairUp(gold, test, opts); err != nil {
			require.Regexp(t, `^(gold|test)\b`, err.Error(), "an error starts with its file")
		}
	})
}
