package nbest

import (
	"encoding/json"
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/lazyregexp"
)

// An espnet1Output is one hypothesis of ESPnet 1. Text and Token are the reference's.
type espnet1Output struct {
	RecText  *string         `json:"rec_text"`
	RecToken string          `json:"rec_token"`
	Score    json.RawMessage `json:"score"`
	Text     *string         `json:"text"`
	Token    string          `json:"token"`
}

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

// espnetUtterances returns the members of "utts", if records are the one object that holds it.
func espnetUtterances(records []jsonValue) (utterances []jsonValue, found bool) {
	if len(records) != 1 || records[0].raw[0] != '{' {
		return nil, false
	}
	for _, member := range records[0].children() {
		if member.key == "utts" && member.raw[0] == '{' {
			return member.children(), true
		}
	}
	return nil, false
}

func espnet1Parser(document *jsonDocument, utterances []jsonValue) (parser, error) {
	lists := make([]*List, len(utterances))
	for i, utterance := range utterances {
		lists[i] = &List{ID: oneLine(utterance.key), File: document.name, Line: document.lineOf(utterance)}
		if err := lists[i].readESPnet1(utterance.raw); err != nil {
			return nil, lists[i].errorf("utterance %q %w", lists[i].ID, err)
		}
	}
	return serve(lists), nil
}

func (l *List) readESPnet1(raw json.RawMessage) error {
	var parsed struct{ Output []json.RawMessage }
	if json.Unmarshal(raw, &parsed) != nil || len(parsed.Output) == 0 {
		return errors.New(`has no "output"; give the JSON that ESPnet's decoder writes`)
	}
	for _, rawOutput := range parsed.Output {
		if rawOutput[0] == '[' {
			return errors.New("has hypotheses for several speakers; give one speaker's in each file")
		}
		var output espnet1Output
		err := json.Unmarshal(rawOutput, &output)
		score, ok := jsonScore(output.Score)
		if err != nil || !ok || output.RecText == nil {
			return errors.New(`needs a "rec_text" and a number for "score"; give the JSON that ESPnet's decoder writes`)
		}
		l.Hypotheses = append(l.Hypotheses, Hypothesis{Text: output.words(), Score: score})
		if output.Text != nil {
			l.References = []string{oneLine(*output.Text)}
		}
	}
	return nil
}

// words returns the hypothesis. ESPnet joins the tokens with nothing between them, which is wrong where they are words.
func (o espnet1Output) words() string {
	text := strings.ReplaceAll(*o.RecText, "▁", " ")
	tokensAreWords := o.Text != nil && o.Token == *o.Text && !strings.Contains(o.RecToken, "<space>") &&
		!strings.Contains(o.RecToken, "▁")
	if o.RecToken != "" && (tokensAreWords || strings.Contains(o.Token+o.RecToken, "@@")) {
		text = o.RecToken
	}
	return oneLine(strings.NewReplacer("<eos>", "", "<blank>", "").Replace(text))
}
