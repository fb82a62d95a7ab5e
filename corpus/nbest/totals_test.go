package nbest

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

// withTotals returns Moses lists, with a comma after each.
func withTotals(totals string) (text string) {
	for id, list := range strings.Split(totals, ",") {
		for total := range strings.FieldsSeq(list) {
			text += fmt.Sprintf("%d ||| a ||| f= 1 ||| %s\n", id, total)
		}
	}
	return text
}

func TestTotalsThatAreNoLogScoresNeedTheOption(t *testing.T) {
	for totals, want := range map[string]string{
		"2 40": "x:1: the totals rise", "-3 -1": "rise", "5, 2 9 4": "x:2: the totals rise", "1 2 -inf": "rise",
		"0.99 0.0001": "between 0 and 1", "1 0, 0.5": "between 0 and 1",
		"-1 -2": "", "40 2": "", "0 0": "", "0.5": "", "-2 -1, -1 -2, -1 -3": "", "0.9 0.1, 0.2 -3": "",
	} {
		path := testenv.File(t, "x", withTotals(totals))
		_, err := drain(Open(path, Options{}))
		if want == "" {
			assert.NoError(t, err, totals)
			continue
		}
		assert.ErrorContains(t, err, want, totals)
		r, err := NewReader(&testenv.Pipe{TB: t, Unread: withTotals(totals + ", -1")}, "x", Options{})
		_, err = drain(r, err)
		assert.ErrorContains(t, err, want, "a pipe is refused before its end")
		for _, opts := range []Options{{Totals: Scores}, {IgnoreTotals: true}} {
			_, err = drain(Open(path, opts))
			assert.NoError(t, err, totals)
		}
	}
}

func TestTotalsBecomeScores(t *testing.T) {
	path := testenv.File(t, "x", withTotals("0.5 0"))
	for kind, want := range map[Totals][2]float64{Scores: {0.5, 0}, Costs: {-0.5, 0}, Probabilities: {-math.Ln2, math.Inf(-1)}} {
		lists, err := drain(Open(path, Options{Totals: kind}))
		require.NoError(t, err)
		assert.Equal(t, want, [2]float64{lists[0].Hypotheses[0].Score, lists[0].Hypotheses[1].Score})
	}
	_, err := drain(Open(testenv.File(t, "x", withTotals("99 1")), Options{Totals: Probabilities}))
	assert.ErrorContains(t, err, "x:1: the total 99 is no probability")
}

func TestKaldiListsOfAnotherScaleNeedIt(t *testing.T) {
	f := files{}
	for i := range 10 { // in order at a scale of 1, and not at 0.1
		f["text"] += fmt.Sprintf("u%d-1 a\nu%[1]d-2 b\n", i)
		f["lm_cost"] += fmt.Sprintf("u%d-1 5\nu%[1]d-2 4\n", i)
		f["ac_cost"] += fmt.Sprintf("u%d-1 1\nu%[1]d-2 3\n", i)
	}
	_, err := drain(Open(f.write(t), Options{}))
	assert.ErrorContains(t, err, "set nbest.Options.AcousticScale")
	_, err = drain(Open(f.write(t), Options{AcousticScale: 1}))
	assert.NoError(t, err)
}

func TestTranslatorsAreKnownByTheirSigns(t *testing.T) {
	for text, want := range map[string]bool{
		"0 ||| a ||| d: 1 tm: 2 ||| -1": true, "0 ||| a ||| F0= -1 ||| -1": true, "0 ||| a ||| -1": false,
		"0 ||| a ||| 1\n0 ||| b ||| 2": true, "u1 ||| a ||| 1\nu1 ||| b ||| 2": false,
		"S-0\tein\nH-0\t-1\ta": true, `{"hypotheses":[{"text":"it is .","score":-1}]}`: true,
		`{"src":"Es ist so.","hypotheses":["It is so."]}`: true, `{"source":"my talk.wav","hypotheses":["It is so."]}`: false,
		"H-0\t-1\ta": false, "0 ||| He went home. ||| asr= -1 ||| -1": false, "0 ||| Well . . . ||| lm= 1 ||| -1": false,
		`{"hypotheses":[{"text":" Hi, Bob!","score":-1,"features":{"F0":220}}]}`: false,
	} {
		lists, err := parse(text)
		require.NoError(t, err)
		assert.Equal(t, want, lists[0].Translation, text)
	}
}

func TestOnlyATranslatorMovesWords(t *testing.T) {
	const moved = `{"hypotheses":["Today the council meets.","The council meets today."]}` + "\n"
	const heard = `{"hypotheses":["Today the council meets.","Today the counsel meets."]}` + "\n"
	for text, want := range map[string]bool{heard + moved + moved: true, moved + strings.Repeat(heard, 3): false,
		moved + moved + strings.Repeat(heard, 60): false} {
		lists, err := drain(Open(testenv.File(t, "x", text), Options{}))
		require.NoError(t, err)
		assert.Equal(t, want, lists[0].Translation)
	}
}

func TestOutputFollowsTheSourcesLines(t *testing.T) {
	for _, c := range []struct {
		Collator
		ids, early, late string
	}{
		{Collator{Format: Fairseq, Fill: true}, "1 0", "0;1;", ""},
		{Collator{Format: Fairseq, Fill: true}, "2 1", "", ";1;2;"},
		{Collator{Format: Moses, Fill: true}, "0 10 2", "0;", ";2;;;;;;;;10;"},
		{Collator{Format: Moses, Fill: true}, "1 3", "", ";1;;3;"},
		{Collator{Format: Moses, Fill: true}, "51 50", "", "50;51;"},
		{Collator{Format: Moses}, "0 9000000 2", "0;", "2;9000000;"},
		{Collator{Format: Moses, Fill: true}, "b a 007", "b;a;007;", ""},
		{Collator{Format: JSONL, Fill: true}, "7 3", "7;3;", ""},
	} {
		early := ""
		for id := range strings.FieldsSeq(c.ids) {
			early += string(c.Add(id, []byte(id+"\n")))
		}
		late, err := c.Finish()
		require.NoError(t, err)
		assert.Equal(t, c.early+"|"+c.late, strings.ReplaceAll(early+"|"+string(late), "\n", ";"))
	}
	c := Collator{Format: Fairseq, Fill: true}
	c.Add("9000000000", []byte("a\n"))
	_, err := c.Finish()
	assert.ErrorContains(t, err, "not the source's line numbers")
}
