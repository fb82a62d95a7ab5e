package lm

import (
	"cmp"
	"context"
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/internal/pipeline"
)

// Report adds up the scores of a text. Perplexity is exp(−log probability /
// tokens), where tokens are words and sentence ends, or else pieces.
type Report struct {
	// Sentences leaves out the empty ones, which Skipped counts.
	Sentences, Words, OOV, Skipped int
	Coverage                       Coverage
	// Pieces and Bytes are the sums of Score's. ByPiece says that the pieces are the tokens, as for a pretrained model alone.
	Pieces, Bytes int
	ByPiece       bool
	// CommonSentences and CommonTokens cover the sentences that every model scored.
	CommonSentences, CommonTokens int
	// Models has an entry for each of Model.Names.
	Models []ModelReport
	// Mixture is all the models together, under Weights.
	Mixture Total
	Weights map[Name]float64
	// Shares is nil unless the weights change from word to word. It is then the sum of Score.Shares, and Weights its mean.
	Shares []float64
	// Order is the order of the n-gram, or 0 without one.
	Order int
	// InVocabulary is the n-gram's total over the tokens that are not OOV.
	InVocabulary Total
	// UnlikeVocabularies says that the models know different words, so that their perplexities cannot be compared.
	UnlikeVocabularies bool
}

// ModelReport is one model's total, alone and interpolated with the n-gram.
type ModelReport struct {
	Name Name
	Total
	Interpolated Total
	// Lambda is the n-gram's weight in Interpolated.
	Lambda float64
}

// Total is a sum of log probabilities.
type Total struct {
	// LogProb is −Inf if any sentence failed.
	LogProb float64
	Tokens  int
	// Failed counts the sentences with probability zero.
	Failed int
	// CommonLogProb is the sum over the sentences that every model scored.
	CommonLogProb float64
}

// Perplexity is +Inf if any sentence failed, and NaN for an empty text.
func (t Total) Perplexity() float64 { return logmath.Perplexity(t.LogProb, t.Tokens) }

func (t *Total) add(logProb float64, tokens int, common bool) {
	t.LogProb += logProb
	t.Tokens += tokens
	if logmath.IsZero(logProb) {
		t.Failed++
	} else if common {
		t.CommonLogProb += logProb
	}
}

// NewReport returns an empty report for scores from m.
func (m *Model) NewReport() *Report {
	report := &Report{ByPiece: m.byPiece, Weights: m.Weights(), UnlikeVocabularies: m.unlikeVocabularies && len(m.members) > 1}
	for i, member := range m.members {
		report.Models = append(report.Models, ModelReport{Name: member.name(), Lambda: m.mixtures.withBaseline[i].Weight(0)})
	}
	if m.hasBaseline() {
		report.Order = m.members[0].model.(interface{ Order() int }).Order()
	}
	return report
}

// TokensOf returns how many tokens a sentence counts for.
func (r *Report) TokensOf(s Score) int {
	if r.ByPiece {
		return s.Pieces
	}
	return s.Words + 1
}

// Add counts one sentence, scored by the Model that made the report.
func (r *Report) Add(s Score) {
	if s.Words == 0 {
		r.Skipped++
		return
	}
	tokens, common := r.TokensOf(s), s.Status == OK
	r.Pieces, r.Bytes = r.Pieces+s.Pieces, r.Bytes+s.Bytes
	r.Sentences++
	r.Words += s.Words
	r.OOV += s.OOV
	r.Coverage.Add(s.Coverage)
	if common {
		r.CommonSentences++
		r.CommonTokens += tokens
	}
	for i := range min(len(r.Models), len(s.Models)) {
		r.Models[i].add(s.Models[i].LogProb, tokens, common)
		r.Models[i].Interpolated.add(s.Models[i].Interpolated, tokens, common)
	}
	r.Mixture.add(s.Mixture, tokens, common)
	if len(s.Shares) == len(r.Models) && !logmath.IsZero(s.Mixture) {
		if r.Shares == nil {
			r.Shares = make([]float64, len(s.Shares))
		}
		floats.Add(r.Shares, s.Shares)
		for i, share := range r.Shares {
			r.Weights[r.Models[i].Name] = share / sum(r.Shares)
		}
	}
	if r.Order > 0 {
		r.InVocabulary.add(s.InVocabulary, tokens-s.OOV, common)
	}
}

// Err returns an error if the report's perplexities would mean nothing.
func (r *Report) Err() error {
	if r.Sentences == 0 {
		return errors.New("the input has no words to score; give a sentence per line, or trees")
	}
	return r.Coverage.Err()
}

// Perplexity scores all of text, on Options.Workers cores. It refuses what Report.Err does.
func (m *Model) Perplexity(ctx context.Context, text *corpus.Reader) (*Report, error) {
	report := m.NewReport()
	if err := cmp.Or(m.scoreAll(ctx, text, report.Add), report.Err()); err != nil {
		return nil, err
	}
	return report, nil
}

// scoreAll scores each sentence of text in its context, and hands on the scores in order.
func (m *Model) scoreAll(ctx context.Context, text SentenceSource, add func(Score)) error {
	return pipeline.Job[corpus.Sentence, Score]{
		Workers: m.options.Workers, MinBatch: m.BatchSize(),
		WorkAll: func(ctx context.Context, _ int, sentences []corpus.Sentence, scores []Score) ([]Score, error) {
			return m.AppendScores(ctx, scores, sentences)
		},
		Emit: func(s Score) error {
			add(s)
			return nil
		},
	}.Run(ctx, m.InContext(text))
}
