package bench

import (
	"context"
	"errors"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/corpus/metric"
	"github.com/chartlm/chartlm/lm"
)

// Winners is the paper's Table 4: parsing accuracy on the sentences that the
// grammar finds likelier than the n-gram does, and on the rest.
type Winners struct {
	Parser         lm.Name
	Grammar, Ngram metric.ParseCounts
}

// NewWinners returns an empty table for the most accurate parser in model.
func NewWinners(model *lm.Model) (*Winners, error) {
	parser, err := model.Parser()
	if err != nil || model.Names()[0] != lm.Ngram {
		return nil, errors.New("comparing by winner needs an n-gram and a grammar model")
	}
	return &Winners{Parser: parser}, nil
}

// CompareParse parses a gold tree's words and scores the parse against it.
func CompareParse(ctx context.Context, model *lm.Model, sentence corpus.Sentence) (metric.ParseCounts, error) {
	if sentence.Tree == nil {
		return metric.ParseCounts{}, errors.New("comparing by winner needs gold trees, and this is plain text")
	}
	parsed, err := model.Parse(ctx, sentence, lm.ParseOptions{})
	if err != nil || parsed.Status == lm.Empty {
		return metric.ParseCounts{}, err
	}
	style := corpus.Verbatim
	if info := model.Info(); len(info.Models) > 0 && !info.Verbatim {
		style = corpus.Speech
	}
	normalizer := corpus.NewNormalizer(style, nil)
	var test *corpus.Tree
	if len(parsed.Parses) > 0 {
		test = normalizer.Tree(parsed.Parses[0].Tree)
	}
	return metric.CompareTrees(normalizer.Tree(sentence.Tree), test).ParseCounts, nil
}

// Add counts a sentence under the model that scored it higher.
func (w *Winners) Add(score lm.Score, counts metric.ParseCounts) {
	if score.LogProb(w.Parser) > score.LogProb(lm.Ngram) {
		w.Grammar.Add(counts)
	} else {
		w.Ngram.Add(counts)
	}
}

// All returns the counts over every sentence.
func (w *Winners) All() metric.ParseCounts {
	all := w.Grammar
	all.Add(w.Ngram)
	return all
}
