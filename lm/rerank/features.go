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
	Words      = "words"    // words with a letter or a digit
	Letters    = "letters"  // letters, as a recogniser's score grows with those too; a number or a symbol is one
	Boost      = "boost"    // the summed weights of the Phrases in it
)

// Models are the sources of features. Any may be nil.
type Models struct {
	Model *lm.Model
	// ARPA is an n-gram with a vocabulary of its own. Each word is looked up as written, then in
	// another case, and then speechified. MoreARPA gives the features arpa2, arpa2_oov, arpa3 and so on.
	ARPA     *ngram.Model
	MoreARPA []*ngram.Model
	// Pieces splits the hypotheses for ARPA, if that is over pieces.
	Pieces  *lm.Splitter
	Phrases *Phrases

	// source and morePaths are set if this package opened the files, and owned if it must close them.
	source    lm.Source
	morePaths []string
	owned     *Store
	// warnings are about how they suit the job.
	warnings []string
}

// Features scores a list. One of the list's own features is 0 for a hypothesis that lacks it. Models get each hypothesis without
// marks for noise, with Moses's escapes undone, and after as much of List.Earlier as lm.Options.Context allows.
//
// Where a score is −Inf, the table has 10 less than the list's lowest finite one,
// except that a grammar takes the n-gram's score of an empty hypothesis. Under an
// n-gram with no <unk>, an unknown word has probability 1e-7.
func (m Models) Features(ctx context.Context, list *nbest.List) (*Table, error) {
	return m.firstStage(ctx, list, m.Model, extras{standing: true, wordErrors: true, chrF: true})
}

// extras say which of the features that need no model are wanted, and in which form.
type extras struct{ legacy, standing, wordErrors, chrF bool }

// firstStage returns every feature but those of m.Model, in whose place first, if not nil, scores the list.
func (m Models) firstStage(ctx context.Context, list *nbest.List, first *lm.Model, want extras) (*Table, error) {
	if list == nil || len(list.Hypotheses) == 0 {
		return nil, errors.New("the list has no hypotheses")
	}
	given := mapped(list.Hypotheses, func(h nbest.Hypothesis) string { return h.Text })
	spoken := mapped(given, spokenText)
	t := &Table{texts: m.modelTexts(ctx, given, spoken), earlier: m.context(ctx, list.Earlier), same: firstEquals(given),
		translation: list.Translation}
	t.addListFeatures(list.Hypotheses)
	t.index = t.allRows()
	if first != nil {
		if err := t.score(ctx, first, first == m.Model); err != nil {
			return nil, err
		}
	}
	for name, file := range m.arpaFiles() {
		if name == ARPA && m.Pieces != nil {
			t.addPieceFeatures(file, m.Pieces, spoken)
		} else {
			t.addARPAFeatures(name, file, given, spoken)
		}
	}
	if want.legacy {
		t.addLengths(t.texts, typedLengths)
	} else {
		t.impossible = mapped(list.Hypotheses, func(h nbest.Hypothesis) bool { return isNotFinite(h.Score) })
		t.addLengths(unescaped(spoken, func(string) bool { return false }), lengths)
	}
	if want.standing {
		t.addStanding(list)
	}
	if want.chrF {
		t.addChrF(spoken)
	}
	if want.wordErrors || m.Phrases != nil {
		words := mapped(spoken, plainWords)
		if want.wordErrors {
			t.addWordErrors(words)
		}
		if m.Phrases != nil {
			t.add(Boost, mapped(words, m.Phrases.sum))
		}
	}
	t.addSystems(len(list.Systems))
	return t, nil
}

// firstEquals returns, for each text, the index of the first that is equal to it.
func firstEquals(texts []string) []int {
	indexes, first := make([]int, len(texts)), make(map[string]int, len(texts))
	for i, text := range texts {
		if _, seen := first[text]; !seen {
			first[text] = i
		}
		indexes[i] = first[text]
	}
	return indexes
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

// score adds the features of model that t does not have yet. Whole says that it has all the models, and so their mixture.
func (t *Table) score(ctx context.Context, model *lm.Model, whole bool) error {
	scores := make([]lm.Score, 0, len(t.texts))
	for texts := range slices.Chunk(t.texts, scoredTogether) {
		some, err := model.ScoreListAfter(ctx, t.earlier, texts)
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
		t.add(string(name), column)
	}
	if whole && len(names) > 1 {
		t.add(Mixture, mapped(scores, func(s lm.Score) float64 { return s.Mixture }))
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

// chargeUnknownWords lowers the weight of OOV, or of that of an ARPA file, until an unknown word costs as much as a rare one.
// A closed vocabulary gives every unknown word the probability of them all, which is that of a common word.
func (m Models) chargeUnknownWords(w *Weights, feature string) {
	weight := w.Features[strings.TrimSuffix(feature, oovSuffix)] * unknownLogProb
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
