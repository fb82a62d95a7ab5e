package nbest

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

// outline writes each list as its id, any recording and references, and then each hypothesis with its score and features.
func outline(lists []*List) string {
	var lines []string
	for _, l := range lists {
		line := l.ID
		if l.Recording != "" {
			line += " in " + l.Recording
		}
		if len(l.References) > 0 {
			line += " for " + strings.Join(l.References, " or ")
		}
		if l.Unscored {
			line += " by rank"
		}
		for _, h := range l.Hypotheses {
			line += fmt.Sprintf("|%s %v", h.Text, h.Score)
			for _, f := range h.Features {
				line += fmt.Sprintf(" %s=%v", f.Name, f.Value)
			}
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "; ")
}

func withFields(t *testing.T, pairs string, size int) Options {
	t.Helper()
	opts := Options{ListSize: size}
	if pairs != "" {
		var err error
		opts.Fields, err = ParseFields(pairs)
		require.NoError(t, err)
	}
	return opts
}

// A shapeCase is a file, the options that it needs, and its outline. Guessed says that its refusal suggests those fields.
type shapeCase struct {
	content, fields string
	size            int
	guessed         bool
	want            string
}

func shapeCases() map[string]shapeCase {
	return map[string]shapeCase{
		"HyPoradise": {content: `[{"instruction":"x","input":["é","b"],"output":"b","input1":"é."},` + "\n" +
			`{"id":"u","input":["c","c"],"am_score":[-0.1,-0.2],"output":""},{"input":["d"],"score":[-3],"output":"e"}]`,
			want: "0 for b by rank|é 0|b -1; u for |c -0.1|c -0.2; 2 for e|d -3"},
		"ours, with other numbers": {content: `{"id":"a b","recording":"r","reference":["x","y"],"hypotheses":[` +
			`{"text":"-Infinity","score":-1,"gpt2":-30,"wer":0.5,"rank":1,"start":0.1,"lang":"7","note":null},` +
			`{"text":"b","score":-Infinity,"gpt2":null,"features":null}]}`,
			want: "a b in r for x or y|-Infinity -1 gpt2=-30|b -Inf gpt2=-Inf"},
		"ours, with no scores": {content: `{"hypotheses":[{"text":"a"},{"text":"b","gpt2":-2}]}` + "\n" +
			`{"hypotheses":["c","d"]}`,
			want: "0 by rank|a 0|b -1 gpt2=-2; 1 by rank|c 0|d -1"},
		"arrays side by side": {content: `{"hypotheses":["a","b"],"scores":[-1,-2],"lm":[-3,-4],"wers":[0,1],"size":[1]}`,
			want: "0|a -1 lm=-3|b -2 lm=-4"},
		"ours, with another name for the score": {content: `{"hypotheses":[{"text":"a","avg_logprob":-0.2}]}`,
			fields: "text=hypotheses.text,score=hypotheses.avg_logprob", guessed: true, want: "0|a -0.2"},
		"CTranslate2": {content: `{"sequences":["a","b"],"scores":[-1,-2],"no_speech_prob":0.1}`,
			fields: "text=sequences,score=scores", guessed: true, want: "0|a -1|b -2"},
		"ours, amended": {content: `{"truth":"t","hypotheses":[{"text":"a","score":-1,"x":{"am":"-4"}}]}`,
			fields: "ref=truth,feature.am=hypotheses.x.am", want: "0 for t|a -1 am=-4"},
		"NeMo's parts of a file": {content: `{"audio_filepath":"a.wav","offset":2.5,"text":"t","beams":[["a",-1],["b",-2]]}`,
			want: "a.wav@2.5 in a.wav for t|a -1|b -2"},
		"Vosk": {content: "{\n" + `"alternatives" : [{"confidence" : 212.4, "result":[{"end":2.1,"word":"é"}], "text" : " é"},` +
			`{"confidence":212.1,"text":"b"}]` + "\n}\n" + `{"alternatives":[{"confidence":1,"text":""}]}`,
			fields: "text=alternatives.text,score=alternatives.confidence", guessed: true, want: "0|é 212.4|b 212.1; 1| 1"},
		"Google": {content: `{"results":[{"alternatives":[{"transcript":"a","confidence":0.9},{"transcript":"b"}]},` +
			`{"alternatives":[{}]}]}`, fields: "text=results.alternatives.transcript", guessed: true,
			want: "0 by rank|a 0 confidence=0.9|b -1; 1 by rank| 0"},
		"Azure": {content: `{"Id":"f","Offset":7,"NBest":[{"Confidence":0.9,"Lexical":"a","Display":"A."}]}`,
			fields: "text=NBest.Lexical,score=NBest.Confidence,id=Id", guessed: true, want: "f|a 0.9"},
		"Amazon": {content: `{"jobName":"j","results":{"transcripts":[{"transcript":"a c"}],"items":[` +
			`{"alternatives":[{"confidence":"0.9","content":"a"}]}],"segments":[` +
			`{"alternatives":[{"transcript":"a"},{"transcript":"b"}]},{"alternatives":[{"transcript":"c"}]}]}}`,
			fields: "text=results.segments.alternatives.transcript", guessed: true,
			want: "0 by rank|a 0|b -1; 1 by rank|c 0"},
		"an id for several utterances": {content: `{"job":"j","parts":[{"best":["a"],"ref":"x"},{"best":["c"],"ref":"y"}]}`,
			fields: "text=parts.best,id=job,ref=parts.ref", want: "j-0 in j for x by rank|a 0; j-1 in j for y by rank|c 0"},
		"Deepgram": {content: `{"results":{"channels":[{"alternatives":[{"transcript":"a","confidence":0.5,"words":[]}]}]}}`,
			fields: "text=results.channels.0.alternatives.transcript,score=results.channels.0.alternatives.confidence",
			want:   "0|a 0.5"},
		"keys for ids and ranks": {content: `{"u/1":{"hyp_1":{"score":-1,"text":"a"},"hyp_10":{"score":-3,"text":"c"},` +
			`"hyp_2":{"score":-2,"text":"b"},"ref":"r"},"v":{"hyp_1":{"score":0,"text":"d"},"ref":"s"}}`,
			fields: "text=*.hyp_*.text,score=*.hyp_*.score,ref=*.ref", want: "u/1 for r|a -1|b -2|c -3; v for s|d 0"},
		"transformers' pipeline": {content: `[[{"translation_text":"a"},{"translation_text":"b"}],[{"translation_text":"c"}]]`,
			fields: "text=translation_text", guessed: true, want: "0 by rank|a 0|b -1; 1 by rank|c 0"},
		"arrays of texts":          {content: "[\n [\"a\", \"b\"],\n [\"c\"]\n]", want: "0 by rank|a 0|b -1; 1 by rank|c 0"},
		"an array on each line":    {content: `["a","b"]` + "\n" + `["c"]`, want: "0 by rank|a 0|b -1; 1 by rank|c 0"},
		"lines with ids":           {content: "u1 a\nu1 b\nu2 c\nu2\n", size: 2, want: "u1 by rank|a 0|b -1; u2 by rank|c 0| -1"},
		"Moses's ids with a point": {content: "1.2 ||| a ||| f= 1 ||| -1\n", want: "1.2|a -1 f=1"},
		"a record for each hypothesis": {content: `{"id":"u","text":"é","score":-1,"gpt2":-30}` + "\n" +
			`{"id":"u","text":"b","score":-2,"gpt2":-9}` + "\n" + `{"id":"v","text":"c","score":0,"gpt2":-1}`,
			fields: "text=text,score=score,id=id", guessed: true, want: "u|é -1 gpt2=-30|b -2 gpt2=-9; v|c 0 gpt2=-1"},
		"CSV": {content: ",utt_id,hyp,score,lm,WER,ref\n0,u,\"é, b\",-1,-5,0,r\n1,u,,-2,-6,1,r\n2,v,3,-1,-7,0,s\n",
			fields: "text=hyp,score=score,id=utt_id,ref=ref", guessed: true,
			want: "u for r|é, b -1 lm=-5| -2 lm=-6; v for s|3 -1 lm=-7"},
		"a column for each rank": {content: "id\thyp1\thyp2\tp1\tp2\nu\té\tb\t-1\t-2\nv\tc\t\t-3\t\n",
			fields: "text=hyp*,score=p*,id=id", want: "u|é -1|b -2; v|c -3"},
		"no header": {content: "play é\t-0.3\t1.0\nb\t-0.5\t2\n", fields: "text=1,score=2", size: 2, guessed: true,
			want: "0|play é -0.3|b -0.5"},
		"no header, with ids": {content: "u-1\té b\t-1\nu-1\tc\t-2\n", fields: "text=2,score=3,id=1", guessed: true,
			want: "u-1|é b -1|c -2"},
		"no header, quoted": {content: "\"é\"\t\"-1\"\n", fields: "text=1,score=2", want: "0|é -1"},
		"no header, quotes": {content: "\"é\"\t-1\n\"a \"\"b\"\"\"\t-2\n", fields: "text=1,score=2", size: 2,
			want: `0|"é" -1|a "b" -2`},
		"keys for ids": {content: `{"dev":{"u":["a","b"],"v":["c","d"]}}`, fields: "text=dev.*",
			want: "u by rank|a 0|b -1; v by rank|c 0|d -1"},
		"lines with a number": {content: "1,000 came\n", size: 1, want: "0 by rank|1,000 came 0"},
		"a score first": {content: "-0.25 ||| é b ||| 0.1 0.1 0.05\n-1.95 ||| c ||| 0.1 1.8 0.05\n",
			fields: "text=2,score=1", size: 2, guessed: true, want: "0|é b -0.25|c -1.95"},
		"a recogniser's three fields": {content: "u ||| é ||| 9\nu ||| b ||| 8\n", want: "u|é 9|b 8"},
		"two fields":                  {content: "u ||| é\nu |||\n", want: "u by rank|é 0| -1"},
		"lines":                       {content: "é, b\n\nc\nd\n", size: 2, want: "0 by rank|é, b 0| -1; 1 by rank|c 0|d -1"},
		"lines in blocks":             {content: "é\nb\n\nc\nd\n", size: 2, want: "0 by rank|é 0|b -1; 1 by rank|c 0|d -1"},
	}
}

func TestEveryShapeIsReadAndAnnotated(t *testing.T) {
	for name, c := range shapeCases() {
		opts := withFields(t, c.fields, c.size)
		lists, err := drain(NewReader(strings.NewReader(c.content), "x", opts))
		if !assert.NoError(t, err, name) || !assert.Equal(t, c.want, outline(lists), name) {
			continue
		}
		if lists[0].slots == nil {
			opts = Options{}
		}
		annotated := annotate(t, lists, Feature{"zz", 3})
		again, err := drain(NewReader(strings.NewReader(annotated), "x", opts))
		require.NoError(t, err, annotated)
		assert.Equal(t, c.want, strings.ReplaceAll(outline(again), " zz=3", ""), annotated)
		assert.Equal(t, strings.Count(c.want, "|"), strings.Count(outline(again), " zz=3"), annotated)
	}
}

func TestTheRefusalOfAShapeSuggestsItsFields(t *testing.T) {
	suggestion := regexp.MustCompile(`^x:\d+: .*perhaps with nbest.Options.Fields '?(.*?)'?$`)
	for name, c := range shapeCases() {
		if c.guessed {
			_, err := drain(NewReader(strings.NewReader(c.content), "x", Options{ListSize: c.size}))
			require.Error(t, err, name)
			assert.Equal(t, c.fields, suggestion.ReplaceAllString(err.Error(), "$1"), name)
		}
	}
}

func TestBadFields(t *testing.T) {
	const two = `{"n":[{"t":"a","s":1}]}` + "\n"
	for _, c := range []shapeCase{
		{content: two, fields: "text=n.text", want: `x:1: "n.text" matches nothing here, where there is "n.t", "n.s"`},
		{content: two + `{"n":[{"t":"a"}]}`, fields: "text=n.t,score=n.s", want: `x:2: "n.s" matches nothing`},
		{content: two, fields: "text=n.t,ref=r", want: `x:1: "r" matches nothing`},
		{content: two, fields: "text=n.s", want: "x:1: the hypothesis is no text, but 1"},
		{content: two, fields: "text=n.t,score=n.t", want: `x:1: "n.t" is "a" where a score should be`},
		{content: two, fields: "text=n.t", size: 1, want: "x:1: the file shows where each list ends"},
		{content: `{"input":["a","b"],"score":[1]}`, want: `x:1: the hypotheses are 2, but the values of "score" are 1`},
		{content: `{"input":["a","b"],"score":1}`, want: `the values of "score" are 1`},
		{content: `{"hypotheses":[["▁a","b"]]}`, want: "x:1: the hypothesis is an array"},
		{content: `{"text":"a b","segments":[{"id":0,"text":"a"},{"id":1,"text":"b"}]}`, want: "Fields text=PATH"},
		{content: `{"p":[{"n":["a"]},{"n":["b"]}],"r":"a b"}`, fields: "text=p.n,ref=r", want: "one reference for several"},
		{content: `{"n":[{"t":"a","i":1},{"t":"b","i":2}]}`, fields: "text=n.t,id=n.i", want: "several ids"},
		{content: "id,t\nu,a\n", fields: "text=t,score=s,id=id", want: `x:1: there is no column "s"`},
		{content: "id,t\nu,\"['a', 'b']\"\n", fields: "text=t,id=id", want: "x:2: the cell holds a whole list"},
		{content: "id,t\nu,a\n,b\n", fields: "text=t,id=id", want: "x:3: the row has no id"},
		{content: "id,t\nu,a\nv,a\nu,b\n", fields: "text=t,id=id", want: `x:4: utterance "u" occurs again`},
		{content: "t,r\na,x\nb,y\n", fields: "text=t,ref=r", size: 2, want: "x:3: the reference differs"},
		{content: "id,text\nu,a\n", fields: "text=2,id=1", want: "x:1: seems to be a header"},
		{content: "u,a,-1\nu,b,c,-2\n", fields: "text=2,id=1", want: "x:2: the row has 4 cells and the first has 3"},
		{content: "a\t-1\n", fields: "text=1,score=3", want: `x:1: "3" matches nothing`},
		{content: "a\t-1\nb\t-2\nc\t-3\nd\t-4\n", want: "x:1: the hypotheses have no ids"},
		{content: "a\nb\nc\n", size: 2, want: "x:3: the last list has 1 hypotheses"},
		{content: "0 ||| a ||| f= 1 ||| 1\n", size: 1, want: "no use for nbest.Options.ListSize"},
		{content: "H-0\t-1\ta\n", fields: "text=3", want: "no use for nbest.Options.Fields"},
		{content: "1 ||| a ||| 0.1\n2e-05 ||| b ||| 0.2\n", want: "x:2: starts with a score"},
		{content: "0.25 ||| a ||| 0.1\n1.95 ||| b ||| 0.2\n", want: "x:1: starts with a score"},
	} {
		_, err := drain(NewReader(strings.NewReader(c.content), "x", withFields(t, c.fields, c.size)))
		assert.ErrorContains(t, err, c.want)
	}
	for pairs, want := range map[string]string{"": "give pairs", "text": "give pairs", "txt=a": `no key "txt"`,
		"id=a,id=b": "twice"} {
		_, err := ParseFields(pairs)
		assert.ErrorContains(t, err, want)
	}
	_, err := drain(NewReader(strings.NewReader(`{"input":["a"]}`), "x", Options{Totals: Costs}))
	assert.ErrorContains(t, err, "x:1: the list has no scores")
	_, err = NewReader(strings.NewReader(two), "x", Options{Missing: SkipMissing})
	assert.ErrorContains(t, err, "apply only to the files of")
	_, err = NewReader(strings.NewReader(two), "x", Options{Fields: Fields{Ref: "r"},
		References: []string{testenv.File(t, "r", "a")}})
	assert.ErrorContains(t, err, "both give references")
}

func TestListsInSeveralFilesAreNamedByThem(t *testing.T) {
	const list = `{"input":["a"]}` + "\n"
	folder := files{"in/u1.json": list, "in/talk.jsonl": list + list, "more/v.json": `{"id":"w","input":["b"]}`}.write(t)
	lists, err := drain(Open(folder+"/in", Options{Further: []string{folder + "/more"}}))
	require.NoError(t, err)
	assert.Equal(t, "talk-0 by rank|a 0; talk-1 by rank|a 0; u1 by rank|a 0; w by rank|b 0", outline(lists))
}

func TestWhispersListsAsTheyCome(t *testing.T) {
	for name, count := range map[string]int{"atis_dev": 600, "coraal_dev": 170, "cv_dev": 1000} {
		lists, err := drain(Open(testenv.Data(t, "whisper/"+name+".json"), Options{}))
		require.NoError(t, err)
		require.Len(t, lists, count)
		for _, l := range lists {
			require.Len(t, l.Hypotheses, 5)
			require.Len(t, l.References, 1)
			require.Equal(t, name != "atis_dev", l.Unscored)
			require.False(t, l.Translation)
		}
	}
}

func FuzzFields(f *testing.F) {
	for _, c := range shapeCases() {
		f.Add(c.content, c.fields, uint8(c.size))
	}
	f.Fuzz(func(t *testing.T, content, pairs string, size uint8) {
		fields, _ := ParseFields(pairs)
		lists, _ := drain(NewReader(strings.NewReader(content), "x", Options{Fields: fields, ListSize: int(size)}))
		for _, list := range lists {
			require.NotEmpty(t, list.Hypotheses)
		}
		annotate(t, lists, Feature{"x", 1})
	})
}
