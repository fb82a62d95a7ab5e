package nbest

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/lazyregexp"
)

const espnet1Remedy = "give the JSON that ESPnet's decoder writes"

var espnet1Job = lazyregexp.New(`^data\.\d+\.json(\.gz)?$`)

// espnet1Files returns the results among the files of a decoding folder: the merged one, or else each job's.
func espnet1Files(folder string, files []string) []string {
	if merged := filepath.Join(folder, "data.json"); exists(merged) {
		return []string{merged}
	}
	jobs := slices.DeleteFunc(slices.Clone(files), func(file string) bool {
		return filepath.Dir(file) != filepath.Clean(folder) || !espnet1Job().MatchString(filepath.Base(file))
	})
	sortJobs(jobs)
	return jobs
}

// espnet1Lists reads the members of "utts".
func espnet1Lists(file string, utterances *node) (lists []*List, _ error) {
	for _, utterance := range utterances.children() {
		list, err := espnet1List(file, utterance)
		if err != nil {
			return nil, err
		}
		lists, utterance.parts = append(lists, list), nil
	}
	return lists, nil
}

// espnet1List reads one utterance. The "text" and "token" of an output are the reference's.
func espnet1List(file string, utterance *node) (*List, error) {
	l := &List{ID: oneLine(utterance.Key), File: file, Line: utterance.Line}
	for _, output := range utterance.member("output").children() {
		text, _ := output.member("rec_text").text()
		score, scored := output.member("score").score()
		h := Hypothesis{Text: text, Score: score}
		switch {
		case output.kind() == arrayKind:
			return nil, l.errorf("utterance %q has hypotheses for several speakers; give one speaker's in each file", l.ID)
		case !scored || output.member("rec_text").kind() != stringKind:
			return nil, l.errorf(`utterance %q needs a "rec_text" and a number for "score"; %s`, l.ID, espnet1Remedy)
		}
		reference, referenced := output.member("text").text()
		if referenced {
			l.References = []string{reference}
		}
		// ESPnet joins the tokens with nothing between them, which is wrong where they are words.
		tokens, _ := output.member("rec_token").text()
		referenceTokens, _ := output.member("token").text()
		areWords := referenced && referenceTokens == reference && !strings.Contains(tokens, "<space>") &&
			!strings.Contains(tokens, "▁")
		h.Text = strings.ReplaceAll(h.Text, "▁", " ")
		if tokens != "" && (areWords || strings.Contains(referenceTokens+tokens, "@@")) {
			h.Text = tokens
		}
		h.Text = trim(strings.NewReplacer("<eos>", "", "<blank>", "").Replace(h.Text))
		l.Hypotheses = append(l.Hypotheses, h)
	}
	if len(l.Hypotheses) == 0 {
		return nil, l.errorf(`utterance %q has no "output"; %s`, l.ID, espnet1Remedy)
	}
	return l, nil
}
