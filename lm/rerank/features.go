// Package rerank picks the best hypothesis of an n-best list by a weighted sum
// of features, and tunes the weights on lists with references.
//
// Open reranks a file of lists, and Tune finds Weights on one; the command does no more than call them. For lists
// in memory there is a Chooser, or Models.Features and Weights.Best. A Measure compares choices with references.
package rerank

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/ngram"
)

// The names of features. Each model's log probability goes by its lm.Name.
const (
	Score      = "score"    // the list's total
	ListPrefix = "list."    // before the name of each of the list's own features
	Mixture    = "mixture"  // log probability under all the models together, if there are several
	OOV        = "oov"      // words outside the model's vocabulary
	ARPA       = "arpa"     // log probability under Models.ARPA
	ARPAOOV    = "arpa_oov" // words outside its vocabulary
	Words      = "words"    // words, as the model gets them before it normalises
	Letters    = "letters"  // characters other than blanks, as a recogniser's score grows with those too
)

// Models are the sources of features. Either may be nil.
type Models struct {
	Model *lm.Model
	// ARPA is an n-gram with a vocabulary of its own. Each word is looked
	// up as written, then in another case, and then speechified.
	ARPA *ngram.Model

	// source and opened are set if this package opened the files.
	source lm.Source
	opened *lm.Model
}

// Features scores a list. One of the list's own features is 0 for a hypothesis that lacks it.
// Models get each hypothesis without marks for noise, and with Moses's escapes undone.
//
// Where a score is −Inf, the table has 10 less than the list's lowest finite one,
// except that a grammar takes the n-gram's score of an empty hypothesis. Under an
// n-gram with no <unk>, an unknown word has probability 1e-7.
func (m Models) Features(ctx context.Context, list *nbest.List) (*Table, error) {
	return m.firstStage(ctx, list, m.Model)
}

// firstStage returns every feature but those of m.Model, in whose place first, if not nil, scores the list.
func (m Models) firstStage(ctx context.Context, list *nbest.List, first *lm.Model) (*Table, error) {
	if list == nil || len(list.Hypotheses) == 0 {
		return nil, errors.New("the list has no hypotheses")
	}
	spoken := mapped(list.Hypotheses, spokenText)
	t := &Table{texts: m.modelTexts(ctx, spoken), translation: list.Translation}
	t.addListFeatures(list.Hypotheses)
	t.index = t.allRows()
	if first != nil {
		if err := t.score(ctx, first); err != nil {
			return nil, err
		}
	}
	if m.ARPA != nil {
		t.addARPAFeatures(m.ARPA, m.arpaTexts(spoken))
	}
	t.add(Words, mapped(t.texts, func(text string) float64 { return float64(strings.Count(text, " ") + min(len(text), 1)) }))
	t.add(Letters, mapped(t.texts, func(text string) float64 {
		return float64(utf8.RuneCountInString(text) - strings.Count(text, " "))
	}))
	return t, nil
}

func (t *Table) addListFeatures(hypotheses []nbest.Hypothesis) {
	t.add(Score, mapped(hypotheses, func(h nbest.Hypothesis) float64 { return h.Score }))
	var names []string
	columns, filled := map[string][]float64{}, map[string]int{}
	for i, h := range hypotheses {
		for _, feature := range h.Features {
			if columns[feature.Name] == nil {
				names, columns[feature.Name] = append(names, feature.Name), make([]float64, len(hypotheses))
			}
			columns[feature.Name][i] = feature.Value
			filled[feature.Name]++
		}
	}
	for _, name := range names {
		t.add(ListPrefix+name, columns[name])
		if filled[name] < len(hypotheses) {
			t.sparse = append(t.sparse, ListPrefix+name)
		}
	}
}

// scoredTogether bounds the hypotheses that a model holds at once, and is more than most lists have.
const scoredTogether = 1000

// score adds the features of model that t does not have yet.
func (t *Table) score(ctx context.Context, model *lm.Model) error {
	scores := make([]lm.Score, 0, len(t.texts))
	for texts := range slices.Chunk(t.texts, scoredTogether) {
		some, err := model.ScoreList(ctx, texts)
		if err != nil {
			return err
		}
		scores = append(scores, some...)
	}
	countKnownWords(scores)
	names := model.Names()
	for _, name := range names {
		if t.Column(string(name)) != nil {
			continue
		}
		column := mapped(scores, func(s lm.Score) float64 { return s.LogProb(name) })
		if base := slices.IndexFunc(t.Names, isBaseline); base >= 0 {
			for i, s := range scores {
				if s.Status == lm.Empty && isNotFinite(column[i]) {
					column[i] = t.Columns[base][i]
				}
			}
		}
		t.unscored = !t.add(string(name), column)
	}
	if len(names) > 1 {
		t.unscored = !t.add(Mixture, mapped(scores, func(s lm.Score) float64 { return s.Mixture }))
	}
	if t.Column(OOV) == nil {
		t.add(OOV, mapped(scores, func(s lm.Score) float64 { return float64(s.OOV) }))
	}
	if row := slices.IndexFunc(scores, func(s lm.Score) bool { return s.Problem != nil }); row >= 0 && t.Failure == nil {
		t.Failure = fmt.Errorf("hypothesis %d: %w", t.index[row]+1, scores[row].Problem)
	}
	return nil
}

// isBaseline reports whether a feature is a model that costs as little as an n-gram.
func isBaseline(feature string) bool { return lm.ScoringCost(lm.Name(feature)) <= 1 }

// chargeUnknownWords lowers the weight of OOV or ARPAOOV until an unknown word costs as much as a rare one.
// A closed vocabulary gives every unknown word the probability of them all, which is that of a common word.
func (m Models) chargeUnknownWords(w *Weights, feature string) {
	weight := w.Features[ARPA] * unknownLogProb
	if feature == OOV {
		var sum, heaviest float64
		for _, name := range w.Models {
			charge := m.Model.UnknownCharge(name)
			sum, heaviest = sum+float64(max(w.Features[string(name)], 0)*charge), min(heaviest, charge)
		}
		weight = sum + float64(max(w.Features[Mixture], 0)*heaviest)
	}
	if weight < 0 {
		w.Features[feature] = min(w.Features[feature], round(weight))
	}
}
