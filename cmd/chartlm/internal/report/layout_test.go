package report

import (
	"strings"
	"testing"
)

func TestLayoutWarningNamesWhatIsBesideTheWords(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{`{"text": "Play it."}⏎{"text": "Stop."}`, "JSON"},
		{"-7.01\t(S (NP (NN dog)) (VP (VBD ran)))⏎-8.2\t(S (NP (NN cat)) (VP (VBD sat)))", "a tree after"},
		{"wsj_1 ( (S (NN dog) ) )⏎wsj_2 ( (S (NN cat) ) )", "a tree after"},
		{"[S [NN dog] [VB ran]]⏎[S [NN cat] [VB sat]]", "not in Penn brackets"},
		{"Tree('S', ['dog'])⏎Tree('S', ['cat'])", "not in Penn brackets"},
		{"(s (np the dog) (vp barks))⏎(s (np a cat) (vp purrs))", "not recognised"},
		{"Sentence #1:⏎It ran⏎(ROOT⏎  (S (NP (PRP It))⏎    (VP (VBD ran))))", "among other lines"},
		{"(1) Play it.⏎2b. Stop.⏎3) Go on.", "a number before"},
		{"1,a,Play it.⏎b;2;Stop.⏎3, a, \"Go on.\"⏎u4,go", "cells of a table"},
		{"1⏎00:00:01,000 --> 00:00:02,000⏎play some⏎music", "subtitles"},
		{"rec A 0.10 0.40 play⏎rec A 0.60 0.40 it 0.9", "STM or CTM"},
		{"rec 1 ann 0.0 2.5 play it⏎rec 1 ann 2.5 4.0 stop", "STM or CTM"},
		{"play it (u1)⏎stop (spk-u2 -9120)⏎go on (1272-128104-0000)", "id in parentheses"},
		{"<p>Play it.</p>⏎<seg id=\"2\">Stop.", "HTML or XML"},
		{"<span>Play it.</span>⏎<seg>Stop.</seg>", "HTML or XML"},
		{"play/VB it/PRP⏎The_DT dog_NN ran_VBD⏎go|VB on|RP", "tag after each word"},
		{"item,sentence⏎1,\"Play it, please.\"", "table"},
		{"Play it.\t0.5⏎Stop.\t0.7", "a tab inside"},
		{"utt1 play it⏎utt2 stop⏎utt3 go on", "start with an utterance id"},
	} {
		if got := LayoutWarning(strings.Split(c.text, "⏎")); !strings.Contains(got, c.want) {
			t.Errorf("%s: the warning is %q, want one with %q", c.text, got, c.want)
		}
	}
}

func TestLayoutWarningLeavesSentencesAlone(t *testing.T) {
	for _, text := range []string{
		"",
		`{"text": "A single line."}`,
		"<s> play it </s>⏎<s> the <unk> stops </s>",
		"It was seen before (Smith, 2001)⏎It was seen again (2004)",
		"It grew (Fig. 2)⏎It shrank (1990-1995)",
		"We used a kinase (CDK2)⏎It bound the protein (p53)⏎Then it stopped.",
		"Cells (from the liver (left lobe)) grew.⏎They died.",
		"We mixed DMEM/F12 and TCP/IP, and/OR more.⏎The AC/DC and GFP/RFP ratios rose.",
		"Yes, well, it ran.⏎No, sir, it did not.",
		"1,000 people came.⏎2,500,000 stayed at home.",
		"( ( ) ( ) )⏎[ [ ] ]⏎a = b + c",
	} {
		if got := LayoutWarning(strings.Split(text, "⏎")); got != "" {
			t.Errorf("%s: got the warning %q", text, got)
		}
	}
}
