package worker

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm"
)

// Model answers the methods of chartlm.Model. Its rows have the fields of the records in python/src/chartlm/_records.py.
type Model struct {
	*lm.Model
	Warn func(messages ...string)
	// Paragraphs is as in corpus.ReadOptions.
	Paragraphs bool

	wordModels   map[[2]bool]*lm.Model // by WholeWords and Entropy
	lastWarnings []string
}

// Handle is a Handler.
func (m *Model) Handle(ctx context.Context, request *Request, reply *Reply) error {
	c := &call{Model: m, Request: request, reply: reply}
	c.Paragraphs = m.Paragraphs
	var err error
	switch request.Op {
	case "score":
		err = c.score(ctx)
	case "surprisal":
		err = c.surprisal(ctx)
	case "next_words":
		err = c.nextWords(ctx)
	case "parse":
		err = c.parse(ctx)
	case "perplexity":
		err = c.perplexity(ctx)
	default:
		err = fmt.Errorf("a model has no operation %q", request.Op)
	}
	// A loop of calls gets a warning once.
	if warnings := report.CoverageWarnings(c.coverage, request.Op == "surprisal"); err == nil && len(warnings) > 0 &&
		!slices.Equal(warnings, m.lastWarnings) {
		m.lastWarnings = warnings
		m.Warn(warnings...)
	}
	return err
}

// shown returns the models that get a row, as indexes into all, which ends with the mixture if there are several.
func (c *call) shown(names []lm.Name) (all []lm.Name, first int) {
	all = lm.WithMixture(names)
	if c.ByModel {
		return all, 0
	}
	return all, len(all) - 1
}

// logProbOf returns model i's log probability, or after the last model the mixture's. It is NaN if there are no scores.
func logProbOf(i int, models []lm.ModelScore, mixture float64) float64 {
	switch {
	case len(models) == 0:
		return math.NaN()
	case i < len(models):
		return models[i].LogProb
	}
	return mixture
}

func bits(logProb float64) float64 { return 0 - logProb/math.Ln2 }

func (c *call) score(ctx context.Context) error {
	names, first := c.shown(c.Model.Names())
	return answer(ctx, c, c.Model.AppendScores, func(rows *Rows, index int, text *corpus.Sentence, s *lm.Score) note {
		if s.Status == lm.Empty {
			s.Models = nil
		}
		for i := first; i < len(names); i++ {
			if rows.Int(index); c.Prose {
				rows.Text(text.Text)
			}
			rows.Text(string(names[i])).Text(string(s.Status)).Int(s.Words).Int(s.OOV)
			rows.Float(logProbOf(i, s.Models, s.Mixture)).EndRow()
		}
		return note{s.Coverage, s.Problem}
	})
}

// wordModel returns the left-to-right models, set to score by word. Choosing models fits weights, so the result is kept.
func (m *Model) wordModel(wholeWords, entropy bool) (*lm.Model, error) {
	key := [2]bool{wholeWords, entropy}
	if model, ok := m.wordModels[key]; ok {
		return model, nil
	}
	if len(m.WordModels()) == 0 {
		return nil, errors.New("none of these models scores word by word; load one that does, such as the n-gram")
	}
	model, err := m.Select(m.WordModels()...)
	if err != nil {
		return nil, err
	}
	model, err = model.With(lm.Options{PerWord: true, WholeWords: wholeWords, Entropy: entropy})
	if err != nil {
		return nil, err
	}
	if m.wordModels == nil {
		m.wordModels = map[[2]bool]*lm.Model{}
	}
	m.wordModels[key] = model
	return model, nil
}

func (c *call) surprisal(ctx context.Context) error {
	model, err := c.Model.wordModel(c.WholeWords, c.Entropy)
	if err != nil {
		return err
	}
	names, first := c.shown(model.Names())
	return answer(ctx, c, model.AppendScores, func(rows *Rows, index int, _ *corpus.Sentence, s *lm.Score) note {
		for k := range s.Tokens {
			token := &s.Tokens[k]
			for i := first; i < len(names); i++ {
				addWord(rows, index, k, token, i, names[i]).Float(entropyOf(names[i], token) / math.Ln2).EndRow()
			}
		}
		return note{s.Coverage, s.Problem}
	})
}

// addWord starts the row of word k of a sentence under model i.
func addWord(rows *Rows, index, k int, token *lm.TokenScore, i int, name lm.Name) *Rows {
	logProb := logProbOf(i, token.Models, token.Mixture)
	return rows.Int(index).Int(k + 1).Text(token.Word).Text(string(name)).Bool(token.OOV).Float(logProb).Float(bits(logProb))
}

func entropyOf(name lm.Name, token *lm.TokenScore) float64 {
	if name == lm.MixtureName && len(token.Entropies) > 0 {
		return token.MixtureEntropy
	}
	if i := slices.IndexFunc(token.Entropies, func(e lm.ModelEntropy) bool { return e.Name == name }); i >= 0 {
		return token.Entropies[i].Entropy
	}
	return math.NaN()
}

func (c *call) nextWords(ctx context.Context) error {
	names, first := c.shown(c.Model.NextModels())
	next := func(ctx context.Context, prefix corpus.Sentence) ([]lm.TokenScore, error) {
		return c.Model.Next(ctx, prefix, c.K)
	}
	return answer(ctx, c, singly(next), func(rows *Rows, index int, _ *corpus.Sentence, tokens *[]lm.TokenScore) note {
		for k := range *tokens {
			for i := first; i < len(names); i++ {
				addWord(rows, index, k, &(*tokens)[k], i, names[i]).EndRow()
			}
		}
		return note{}
	})
}

func (c *call) parse(ctx context.Context) error {
	parser, err := c.Model.Parser()
	if err != nil {
		return err
	}
	parse := func(ctx context.Context, dst []lm.Parsed, sentences []corpus.Sentence) ([]lm.Parsed, error) {
		return c.Model.AppendParses(ctx, dst, sentences, lm.ParseOptions{K: c.K})
	}
	return answer(ctx, c, parse, func(rows *Rows, index int, _ *corpus.Sentence, parsed *lm.Parsed) note {
		for rank := range max(1, len(parsed.Parses)) {
			tree, logProb := "", math.NaN()
			if rank < len(parsed.Parses) {
				tree, logProb = parsed.Parses[rank].Tree.String(), parsed.Parses[rank].LogProb
			}
			rows.Int(index).Int(rank + 1).Text(string(parser)).Text(string(parsed.Status)).Text(tree).Float(logProb).EndRow()
		}
		return note{problem: parsed.Problem}
	})
}

func (c *call) perplexity(ctx context.Context) error {
	r := c.Model.NewReport()
	scoreAll := func(ctx context.Context, _ int, sentences []corpus.Sentence, scores []lm.Score) ([]lm.Score, error) {
		return c.Model.AppendScores(ctx, scores, sentences)
	}
	err := each(ctx, c, scoreAll, func(s lm.Score) error {
		c.add(note{s.Coverage, s.Problem})
		r.Add(s)
		return nil
	})
	if err != nil {
		return err
	}
	if err := r.Err(); err != nil {
		return err
	}
	names, first := c.shown(c.Model.Names())
	for i := first; i < len(names); i++ {
		total := r.Mixture
		if i < len(r.Models) {
			total = r.Models[i].Total
		}
		c.reply.Text(string(names[i])).Int(r.Sentences).Int(r.Words).Int(r.OOV)
		c.reply.Float(total.LogProb).Float(total.Perplexity()).Int(r.Pieces).Int(r.Bytes).EndRow()
	}
	return nil
}
