package nbest

import (
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

// files maps paths to contents.
type files map[string]string

func (f files) write(t *testing.T) string {
	t.Helper()
	folder := t.TempDir()
	for name, content := range f {
		path := filepath.Join(folder, name)
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
		require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	}
	return folder
}

func drain(r *Reader, err error) (lists []*List, _ error) {
	if err != nil {
		return nil, err
	}
	defer func() { _ = r.Close() }()
	for {
		list, err := r.Next()
		if errors.Is(err, io.EOF) {
			return lists, nil
		} else if err != nil {
			return nil, err
		}
		lists = append(lists, list)
	}
}

func parse(text string) ([]*List, error) {
	return drain(NewReader(strings.NewReader(text), "x", Options{}))
}

type utterance struct {
	id         string
	hypotheses []Hypothesis
}

func assertLists(t *testing.T, want []utterance, got []*List, name string) {
	t.Helper()
	require.Len(t, got, len(want), name)
	for i, list := range got {
		assert.Equal(t, want[i].id, list.ID, name)
		require.Len(t, list.Hypotheses, len(want[i].hypotheses), name)
		for k, h := range list.Hypotheses {
			expected := want[i].hypotheses[k]
			assert.Equal(t, expected.Text, h.Text, name)
			assert.InDelta(t, expected.Score, h.Score, 1e-4, name)
			require.Len(t, h.Features, len(expected.Features), name)
			for f, feature := range h.Features {
				assert.Equal(t, expected.Features[f].Name, feature.Name, name)
				assert.InDelta(t, expected.Features[f].Value, feature.Value, 1e-4, name)
			}
		}
	}
}

type example struct {
	files files
	want  []utterance
}

func examples() map[string]example {
	both := func(am, lm float64) []Feature { return []Feature{{"am", am}, {"lm", lm}} }
	return map[string]example{
		"moses": {files{"x": "0 ||| café noir ||| LM0= -2 -3 W= 1 ||| -1 ||| 0-0 1-1\n0 |||  ||| LM0= -4 ||| -2\n" +
			"1||| b  ||| d: 1 d: 2 ||| -3\n"}, []utterance{
			{"0", []Hypothesis{{"café noir", -1, []Feature{{"LM0", -2}, {"LM0.2", -3}, {"W", 1}}},
				{"", -2, []Feature{{"LM0", -4}}}}},
			{"1", []Hypothesis{{"b", -3, []Feature{{"d", 1}, {"d.2", 2}}}}}}},
		"marian": {files{"x": "0 ||| é b ||| 0-0 1-1 ||| WordScores= -1 -2 ||| F0=-1.2 ||| -0.6\n"}, []utterance{
			{"0", []Hypothesis{{"é b", -0.6, []Feature{{"F0", -1.2}}}}}}},
		"jsonl": {files{"x": `{"id":"ué","hypotheses":[{"text":"é\nb","score":-1,"features":{"am":2}},` +
			`{"score":-2,"text":"","x":{}}]}` + "\n" +
			`{"hypotheses": [ {"text":"c","score":0,"features":{ }} ], "id":7}` + "\n"}, []utterance{
			{"ué", []Hypothesis{{"é b", -1, []Feature{{"am", 2}}}, {"", -2, nil}}}, {"7", []Hypothesis{{"c", 0, nil}}}}},
		"fairseq": {files{"x": "2024-01-02 10:00:00 | INFO | loading\nS-5\tx\nT-5\ty\nH-5\t-1\té .\nD-5\t-1\té.\n" +
			"P-5\t-1 -1 -1 -1\nH-5\t-2\t\nD-5\t-2\t\nS-0\tz\nH-0\t-0.5\tb\nGenerate test with beam=2\n"}, []utterance{
			{"5", []Hypothesis{{"é.", -4 * math.Ln2, []Feature{{"average", -math.Ln2}}},
				{"", -8 * math.Ln2, []Feature{{"average", -2 * math.Ln2}}}}},
			{"0", []Hypothesis{{"b", -math.Ln2, []Feature{{"average", -math.Ln2 / 2}}}}}}},
		"fairseq with all its lines": {files{"x": "S-0\té\nT-0\t\nW-0\t0.1\tseconds\nH-0\t-0.6\tcall the dentist now\n" +
			"P-0\t-0.6 -0.6 -0.6 -0.6 -0.6\nA-0\t0-0\nI-0\t1\nE-0_0\tcall\nS-1\tx\nT-1\tcut off\n"}, []utterance{
			{"0", []Hypothesis{{"call the dentist now", -2.0794, []Feature{{"average", -0.4159}, {"total", -2.0794}}}}}}},
		"fairseq before base 2": {files{"x": "Namespace(beam=5)\n| loading model(s) from é.pt\nH-0\t-1\ta\nP-0\t-1 -1\n"},
			[]utterance{
				{"0", []Hypothesis{{"a", -2 * math.Ln2, []Feature{{"average", -math.Ln2}, {"total", -2}}}}}}},
		"moses with factors": {files{"x": "0 ||| é|DT |0-0| b|NN|b |1-1| ||| 1 2 ||| -1\n"}, []utterance{
			{"0", []Hypothesis{{"é b", -1, []Feature{{"f", 1}, {"f.2", 2}}}}}}},
		"nematus's costs": {files{"x": "0 ||| é ||| 1.2\n0 ||| b ||| 2\n1 ||| c ||| 3\n"}, []utterance{
			{"0", []Hypothesis{{"é", -1.2, nil}, {"b", -2, nil}}}, {"1", []Hypothesis{{"c", -3, nil}}}}},
		"nematus rescored": {files{"x": "0 ||| é ||| -1.2 4\n0 ||| b ||| -2 3\n"}, []utterance{
			{"0", []Hypothesis{{"é", -1.2, []Feature{{"f.2", 4}}}, {"b", -2, []Feature{{"f.2", 3}}}}}}},
		"nemo": {files{"x": "é 1\t-1.5\n\t-2\nb\t3\nc d\ttensor(-4.)\n"}, []utterance{
			{"0", []Hypothesis{{"é 1", -1.5, nil}, {"", -2, nil}}}, {"1", []Hypothesis{{"b", 3, nil}, {"c d", -4, nil}}}}},
		"nemo's manifest": {files{"x": `{"audio_filepath":"a.wav","pred_text":"é","beams":[["é",-1],["b",-2]]}` + "\n"},
			[]utterance{
				{"a.wav", []Hypothesis{{"é", -1, nil}, {"b", -2, nil}}}}},
		"json array": {files{"x": "[\n {\"id\": \"u\",\n  \"hypotheses\": [{\"text\": \"é\", \"score\": -1}]},\n" +
			`{"hypotheses":[{"text":"b","score":0}]}]` + "\n"}, []utterance{
			{"u", []Hypothesis{{"é", -1, nil}}}, {"1", []Hypothesis{{"b", 0, nil}}}}},
		"espnet 1": {files{"log/decode.1.log": "started\n",
			"data.2.json": "{\n\"utts\": {\"u\": {\"output\": [\n" + `{"rec_text":"▁é▁bc<eos>","score":-1},` +
				`{"rec_text":"<eos>","score":-2}]}}}` + "\n",
			"data.10.json": `{"utts":{"v":{"output":[{"rec_text":"ab<eos>","rec_token":"a b <eos>","score":1,` +
				`"text":"a c","token":"a c"}]}}}` + "\n"}, []utterance{
			{"u", []Hypothesis{{"é bc", -1, nil}, {"", -2, nil}}}, {"v", []Hypothesis{{"a b", 1, nil}}}}},
		"pocketsphinx": {files{"a/u-1.hyp": "covid-19 é -190\n(null) -285\nb 2 -95\n", "u2.hyp": "c 0\n"}, []utterance{
			{"a/u-1", []Hypothesis{{"b 2", -1.02395, nil}, {"covid-19 é", -2.0479, nil}, {"", -3.07185, nil}}},
			{"u2", []Hypothesis{{"c", 0, nil}}}}},
		"srilm out of order": {files{"u1.wav.score": "## comment\n-16 -2 1 é\n-8 -1 1 b\n"}, []utterance{
			{"u1", []Hypothesis{{"b", -2 * math.Ln10, both(-8*math.Ln10, -math.Ln10)},
				{"é", -4 * math.Ln10, both(-16*math.Ln10, -2*math.Ln10)}}}}},
		"kaldi after rescoring": {files{
			"archives.2/words_text": "a-1 é\n", "archives.2/lmwt.withlm": "a-1 2\n", "archives.2/lmwt.nolm": "a-1 9\n",
			"archives.2/acwt": "a-1 10\n", "archives.2/temp/text": "é\n", "archives.2/temp/ids": "a-1\n",
			"archives.10/temp/text": "b-1 c\n", "archives.10/lmwt.withlm": "b-1 1\n", "archives.10/acwt": "b-1 0\n",
			"log/a.log": "done\n"}, []utterance{
			{"a", []Hypothesis{{"é", -3, both(-10, -2)}}}, {"b", []Hypothesis{{"c", -1, both(0, -1)}}}}},
		"kaldi": {files{"words_text": "a-1-1 é b\na-1-2\nb-1 c\n", "words": "a-1-1 4 5\n",
			"lm_cost": "a-1-1 2\na-1-2 3\nb-1 4\n", "ac_cost": "a-1-1 10\na-1-2 20\nb-1 -5\n"}, []utterance{
			{"a-1", []Hypothesis{{"é b", -3, both(-10, -2)}, {"", -5, both(-20, -3)}}}, {"b",
				[]Hypothesis{{"c", -3.5, both(5, -4)}}}}},
		"espnet": {files{
			"logdir/output.9/1best_recog/text": "u é\nv\n", "logdir/output.9/1best_recog/score": "u tensor(-1.5)\nv -2\n",
			"logdir/output.9/2best_recog/text": "v b\n", "logdir/output.9/2best_recog/score": "v tensor(-3., device='cuda:0')\n",
			"logdir/output.10/1best_recog/text": "w c\n", "logdir/output.10/1best_recog/score": "w 0\n"}, []utterance{
			{"u", []Hypothesis{{"é", -1.5, nil}}}, {"v", []Hypothesis{{"", -2, nil}, {"b", -3, nil}}}, {"w",
				[]Hypothesis{{"c", 0, nil}}}}},
		"srilm": {files{"u1.score.gz": "-8 -1 2 <s> é -pau- b </s>\n-16 -2 0\n", "u2": "NBestList1.0\n(-80) c d\n",
			"u3": "NBestList2.0\n(-160) hi ( st: 0.1 et: 0.5 g: -1 a: -2 ) hh ( st: 0.1 et: 0.2 g: 0 a: -1 ) you ( st: " +
				"0.51 et: 0.9 g: -1 a: -2 )\n"}, []utterance{
			{"u1", []Hypothesis{{"é b", -2 * math.Ln10, both(-8*math.Ln10, -math.Ln10)},
				{"", -4 * math.Ln10, both(-16*math.Ln10, -2*math.Ln10)}}},
			{"u2", []Hypothesis{{"c d", -1.02395, nil}}}, {"u3", []Hypothesis{{"hi you", -2.0479, nil}}}}},
	}
}

func TestEveryFormatInEveryForm(t *testing.T) {
	for format, example := range examples() {
		saved := map[string]files{}
		for path, clean := range example.files {
			for form, content := range testenv.Forms(t, clean) {
				if saved[form] == nil {
					saved[form] = files{}
				}
				saved[form][path] = string(content)
			}
		}
		for form, f := range saved {
			lists, err := drain(Open(f.write(t), Options{}))
			require.NoError(t, err, "%s, %s", format, form)
			assertLists(t, example.want, lists, format+", "+form)
		}
	}
}

func annotate(t *testing.T, lists []*List, features ...Feature) string {
	t.Helper()
	var out []byte
	for _, list := range lists {
		added := make([][]Feature, len(list.Hypotheses))
		for i := range added {
			added[i] = features
		}
		var err error
		out, err = list.AppendAnnotated(out, added)
		require.NoError(t, err)
	}
	return string(out)
}

func TestAnnotatingKeepsEveryOtherByte(t *testing.T) {
	for _, c := range []struct{ before, added, after string }{
		{"0 ||| a é ||| F0= -1", " x= -2.5", " ||| -1\n"},
		{"0||| é  ||| d: 0 1", " x: -2.5", "  |||-1 ||| 0-0\n"},
		{"0 ||| é ||| 0-0 ||| F0=-1", " x= -2.5", "||| -1\n"},
		{"0 ||| é |||", " x= -2.5", " ||| -1\n"},
		{`{"hypotheses": [ {"text":"é}", "score":-1 `, `,"features":{"x":-2.5}`, "} ], \"z\":1.0}\n"},
		{`{"hypotheses":[{"features":{"a":1e0`, `,"x":-2.5`, `},"text":"é","score":null}]}` + "\n"},
		{`{"hypotheses":[{"features":{ `, `"x":-2.5`, `},"text":"é","score":1}]}` + "\n"},
	} {
		want := testenv.Forms(t, c.before+c.added+c.after)
		for form, content := range testenv.Forms(t, c.before+c.after) {
			if strings.Contains(form, "UTF-16") || form == "gzip" || form == "zstd" {
				want[form] = want["clean"]
			}
			lists, err := drain(Open(testenv.File(t, "x", string(content)), Options{}))
			require.NoError(t, err, form)
			if form == "gzip UTF-16 CRLF" {
				want[form] = want["CRLF"]
			}
			assert.Equal(t, string(want[form]), annotate(t, lists, Feature{"x", -2.5}), form)
		}
	}
}

func TestAnnotatedListsReadBack(t *testing.T) {
	for format, example := range examples() {
		lists, err := drain(Open(example.files.write(t), Options{}))
		require.NoError(t, err)
		again, err := parse(annotate(t, lists, Feature{"x", 3}))
		require.NoError(t, err, format)
		for _, u := range example.want {
			for i, h := range u.hypotheses {
				u.hypotheses[i].Features = append(h.Features, Feature{"x", 3})
			}
		}
		assertLists(t, example.want, again, format)
	}
	_, err := (&List{Hypotheses: make([]Hypothesis, 1)}).AppendAnnotated(nil, [][]Feature{{{"a b", 1}}})
	assert.ErrorContains(t, err, "would not read back")
}

func TestBadLists(t *testing.T) {
	const line = " ||| a ||| f= 1 ||| 1\n"
	for want, f := range map[string]files{
		"x:3: the signs and order":                                {"x": "0|||a|||1\n0|||b|||2\n1|||a|||2\n1|||b|||1\n"},
		"x:2: the signs and order":                                {"x": "0 ||| a ||| -2\n1 ||| b ||| 1\n1 ||| c ||| 2\n"},
		"x:2: the line is not of the form id ||| words ||| score": {"x": "0 ||| a ||| 2\n0 ||| b\n"},
		"do not show where each utterance ends":                   {"x": "a\t-2\nb\t-1\nc\t-3\n"},
		"give the beam's size as":                                 {"x": "a\t-1\nb\t-2\n"},
		"set nbest.Options.Format to pocketsphinx":                {"x": "a -2\nb -3\n"},
		"x:2: the line is not words, a tab":                       {"x": "a\t-2\nb\n"},
		"u.hyp:2: the line is not of the form words score":        {"u.hyp": "a -2\nb\n"},
		"x:3: invalid character":                                  {"x": "[\n{\"hypotheses\":\n[,]}\n]\n"},
		`x:2: utterance "u" has hypotheses for several`:           {"x": "{\"utts\":\n{\"u\":{\"output\":[[]]}}}"},
		`x:1: utterance "u" needs a "rec_text"`:                   {"x": `{"utts":{"u":{"output":[{"text":"a"}]}}}`},
		"lists for several speakers":                              {"1best_recog_spk1/text": "u a\n"},
		"tokens and no text":                                      {"1best_recog/token": "u a\n"},
		"seems to be pocketsphinx's -hypseg":                      {"x": "u S 0 T -9 A -8 L -1 0 -8 -1 a 9\n"},
		"seems to be a word lattice":                              {"x": "VERSION=1.0\n"},
		`ids:2: key "u-2" has no line in`: {"temp/text": "a\n", "temp/ids": "u-1\nu-2\n",
			"acwt": "u-1 1\n", "lmwt": "u-1 1\n"},
		"x: holds no hypotheses":              {"x": "\n"},
		"x:1: seems to be plain text":         {"x": "just words\n"},
		"x:2: the line is not of the form":    {"x": "0" + line + "0 ||| a b"},
		`x:1: "nan" stands where a score`:     {"x": "0 ||| a ||| f= 1 ||| nan\n"},
		`x:1: "1,5" stands where a score`:     {"x": "0 ||| a ||| f= 1,5 ||| 1\n"},
		`x:3: utterance "0" occurs again`:     {"x": "0" + line + "1" + line + "0" + line},
		"x:1: unexpected end of JSON":         {"x": `{"id":1,`},
		"x:1: the utterance has no hyp":       {"x": `{"id":1,"hypotheses":[]}`},
		`x:1: "hypotheses.score" is missing`:  {"x": `{"id":1,"hypotheses":[{"text":"a","score":1},{"text":"b"}]}`},
		"x:1: a D- line has no H- line":       {"x": "D-0\t-1\ta\n"},
		"x:2: the line is not of the form (":  {"x": "NBestList1.0\n-1 a\n"},
		"name them with nbest.Options.LMCost": {"text": "u-1 a\n"},
		`lm_cost:2: key "u-3" stands where`: {"text": "u-1 a\nu-2 b\n", "ac_cost": "u-1 1\nu-2 1\n",
			"lm_cost": "u-1 1\nu-3 1\n"},
		`text:2: key "u-2" is missing from`: {"text": "u-1 a\nu-2 b\n", "ac_cost": "u-1 1\n", "lm_cost": "u-1 1\nu-2 1\n"},
		`ac_cost:2: key "v-1" is missing`:   {"text": "u-1 a\n", "ac_cost": "u-1 1\nv-1 1\n", "lm_cost": "u-1 1\n"},
		`text:1: key "z" is missing from`: {"1best_recog/text": "u a\n", "1best_recog/score": "u 1\n",
			"2best_recog/text": "z a\n", "2best_recog/score": "z 1\n"},
		`score:1: "tensor(1" stands where`: {"1best_recog/text": "u a\n", "1best_recog/score": "u tensor(1\n"},
	} {
		_, err := drain(Open(f.write(t), Options{}))
		assert.ErrorContains(t, err, want)
	}
}

func TestAnEmptyFileIsAnUtteranceWithNoWords(t *testing.T) {
	for _, f := range []files{{"u1.score": "", "u2.score": "-8 -1 1 a\n"}, {"u1.hyp": "", "u2.hyp": "a -8\n"}} {
		lists, err := drain(Open(f.write(t), Options{}))
		require.NoError(t, err)
		require.Len(t, lists, 2)
		assert.Equal(t, []string{"u1", "", "a"}, []string{lists[0].ID, lists[0].Hypotheses[0].Text, lists[1].Hypotheses[0].Text})
	}
}

func TestKaldiWordsWithTheirKeysApart(t *testing.T) {
	folder := files{
		"words": "u-1\nu-2 7\n", "temp/text": "\nb \n", "temp/ids": "u-1\nu-2\n",
		"acwt": "u-1 10\nu-2 20\n", "lmwt.withlm": "u-1 0\nu-2 0\n",
	}.write(t)
	for _, path := range []string{folder, filepath.Join(folder, "temp", "text")} {
		lists, err := drain(Open(path, Options{}))
		require.NoError(t, err)
		assertLists(t, []utterance{{"u", []Hypothesis{twoScores("", -10, 0, 0.1), twoScores("b", -20, 0, 0.1)}}}, lists, path)
	}
}

func TestNeMoListsEndWhereTheEvidenceSays(t *testing.T) {
	for _, c := range []struct {
		scores, references string
		size               int
		want               []int
	}{
		{"-1 -2 -3 -4", "", 4, []int{4}},
		{"-1 -2 -3 -4", "a\nb\n", 0, []int{2, 2}},
		{"-1 -2 -3 -4 -1 -2", "", 0, []int{2, 2, 2}},
		{"-1 -2 -3 -1", "a\nb\n", 0, []int{3, 1}},
		{"-2 -1 -3 -4 -3 -2", "a\nb\n", 0, []int{3, 3}},
		{"-2 -1 -4 -3", "", 2, []int{2, 2}},
	} {
		opts := Options{ListSize: c.size, Totals: Scores}
		if c.references != "" {
			opts.References = []string{testenv.File(t, "ref", c.references)}
		}
		r, err := NewReader(strings.NewReader("a\t"+strings.ReplaceAll(c.scores, " ", "\na\t")), "x", opts)
		lists, err := drain(r, err)
		require.NoError(t, err, c)
		var sizes []int
		for _, list := range lists {
			sizes = append(sizes, len(list.Hypotheses))
		}
		assert.Equal(t, c.want, sizes, c)
	}
}

func TestNeMoBeamsOfUnevenSizeAreNotCutUp(t *testing.T) {
	const scores = "-1 -2 -3 -4 -5 -6 -1 -2 -3 -4 -5 -6 -1 -2"
	_, err := drain(NewReader(strings.NewReader("a\t"+strings.ReplaceAll(scores, " ", "\na\t")), "x", Options{}))
	assert.ErrorContains(t, err, "if it varies")
}

func TestAJSONListIsAnsweredBeforeTheNextArrives(t *testing.T) {
	r, err := NewReader(&testenv.Pipe{TB: t, Unread: `{"hypotheses":[{"text":"a","score":1}]}` + "\n"}, "pipe", Options{})
	require.NoError(t, err)
	list, err := r.Next()
	require.NoError(t, err)
	assert.Equal(t, "0", list.ID)
	assert.False(t, r.Ready())
}

func TestWords(t *testing.T) {
	for _, text := range []string{" undone  it", "<s> undone it </s>", "un@@ do@@ ne it", "un￭ do ￭ne it",
		"▁un done ▁it", "undone\u00a0it <eos>",
		"undone |0-1| it |2-2,wa=0-0 ,total=-1, LM0= -2|", "undone it@@", "<|0.00|> undone<|1.80|><|1.80|>it<|2.00|>",
		"<|startoftranscript|><|en|> undone it<|endoftext|>", "[_BEG_] undone it[_TT_90]", "<eng><asr><0.00> undone it<1.80>",
		"<pad> undone it</s><pad><pad>", "</s><s>undone it</s>"} {
		assert.Equal(t, []string{"undone", "it"}, Words(text), text)
	}
}

func TestESPnetFolderMatchesItsMosesCopy(t *testing.T) {
	folder, err := drain(Open(testenv.Data(t, "librispeech/espnet"),
		Options{References: []string{testenv.Data(t, "librispeech/espnet/reference.text")}}))
	require.NoError(t, err)
	moses, err := drain(Open(testenv.Data(t, "librispeech/dev_clean.nbest"),
		Options{References: []string{testenv.Data(t, "librispeech/dev_clean.ref")}}))
	require.NoError(t, err)
	require.Len(t, folder, 338)
	for i, list := range folder {
		for k := range moses[i].Hypotheses {
			moses[i].Hypotheses[k].Features = nil
			list.Hypotheses[k].Text = strings.Join(strings.Fields(list.Hypotheses[k].Text), " ") // ESPnet doubles some blanks
		}
		require.Equal(t, moses[i].Hypotheses, list.Hypotheses)
		require.Equal(t, moses[i].References, list.References)
	}
}

func TestRealTranslationListsRoundTrip(t *testing.T) {
	for name, added := range map[string]string{"mt/moses.nbest": " x: 1", "mt/marian.nbest": " x= 1"} {
		original, err := os.ReadFile(testenv.Data(t, name))
		require.NoError(t, err)
		lists, err := parse(string(original))
		require.NoError(t, err)
		annotated := annotate(t, lists, Feature{"x", 1})
		assert.Equal(t, strings.Count(string(original), "\n"), strings.Count(annotated, added+" |||"))
		assert.True(t, string(original) == strings.ReplaceAll(annotated, added+" |||", " |||"), name)
	}
}

func FuzzLists(f *testing.F) {
	for _, example := range examples() {
		for _, content := range example.files {
			f.Add(content)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		lists, err := parse(text)
		if err != nil {
			return
		}
		again, err := parse(annotate(t, lists, Feature{"x", 1}))
		require.NoError(t, err)
		require.Len(t, again, len(lists))
		for i, list := range lists {
			require.NotEmpty(t, list.Hypotheses)
			require.Len(t, again[i].Hypotheses, len(list.Hypotheses))
		}
	})
}

func FuzzParallelFiles(f *testing.F) {
	f.Add("u-1 a\nu-2 b\n", "u-1 1\nu-2 tensor(2)\n", "u-1 3\nu-2 4\n")
	f.Fuzz(func(t *testing.T, text, first, second string) {
		open := func(content string) *cursor { return newCursor(strings.NewReader(content), "x", "") }
		for _, next := range []parser{
			kaldiFiles{keyed: open(text), lm: open(first), acoustic: open(second), scale: 1}.next,
			kaldiFiles{keyed: open(first), bare: open(text).Lines, lm: open(first), acoustic: open(second), scale: 1}.next,
			espnetFiles{{open(text), open(first)}, {open(second), open(second)}}.next,
		} {
			for list, err := next(); err == nil; list, err = next() {
				require.NotEmpty(t, list.Hypotheses)
			}
		}
	})
}
