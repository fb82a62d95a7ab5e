package nbest

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/lazyregexp"
	"github.com/chartlm/chartlm/internal/table"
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

// espnet1List reads one member of "utts". The "text" and "token" of an output are the reference's.
func espnet1List(file string, utterance table.Value) (*List, error) {
	l := &List{ID: oneLine(utterance.Key), File: file, Line: utterance.Line}
	for _, output := range utterance.Get("output").Children() {
		fields := members(output)
		h, ok := jsonPair(fields["rec_text"], fields["score"])
		switch {
		case output.Raw[0] == '[':
			return nil, l.errorf("utterance %q has hypotheses for several speakers; give one speaker's in each file", l.ID)
		case !ok:
			return nil, l.errorf(`utterance %q needs a "rec_text" and a number for "score"; %s`, l.ID, espnet1Remedy)
		}
		reference, referenced := jsonText(fields["text"])
		if referenced {
			l.References = []string{reference}
		}
		// ESPnet joins the tokens with nothing between them, which is wrong where they are words.
		tokens, _ := jsonText(fields["rec_token"])
		referenceTokens, _ := jsonText(fields["token"])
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
