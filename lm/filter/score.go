package filter

import (
	"cmp"
	"context"
	"math"
	"strings"
	"sync"

	"golang.org/x/text/unicode/norm"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/lm"
)

// Status says whether a record has a score, or why not.
type Status uint8

// The statuses.
const (
	Scored Status = iota
	// Empty has no word, at least once it is normalised.
	Empty
	// Unknown has mostly words that the model lacks, and would take for a common one.
	Unknown
	// Impossible has a line to which a model gives probability zero.
	Impossible
	// Broken is a record that cannot be read.
	Broken
)

// Score is what the models make of a document. Its numbers are NaN unless it is Scored.
type Score struct {
	Status Status
	// Perplexity is that of all its sentences together, as lm.Model.Perplexity gives it.
	// But if the model FavorsUnknown, each unknown word pays its UnknownCharge too.
	Perplexity float64
	// Difference is its cross-entropy under Model less that under Against, in bits for each of Model's tokens. It is
	// the measure of Moore and Lewis (2010): the lower, the more like Model's text. It is NaN without Against.
	Difference float64
}

func unscored(status Status) Score { return Score{status, math.NaN(), math.NaN()} }

// A Scorer scores documents. It is safe for concurrent use, and must not be copied or changed once it is in use.
type Scorer struct {
	Model *lm.Model
	// Against, if set, is a model of the text that is being filtered.
	Against *lm.Model
	// Prose splits each line into sentences.
	Prose bool

	batches  sync.Pool // of *batch
	policies sync.Map  // from *lm.Model to its unknownPolicy
}

// A total adds up the sentences of a document under one model.
type total struct {
	logProb  float64
	tokens   int
	coverage lm.Coverage
}

// A batch is the working memory of AppendScores.
type batch struct {
	sentences      []corpus.Sentence
	scores         []lm.Score
	model, against []total
}

// AppendScores appends to dst the score of each document. Each of its lines that is not blank is a sentence,
// unless the model joins lines. The models' lm.Options.Context reaches back to the document's start.
func (s *Scorer) AppendScores(ctx context.Context, dst []Score, documents []string) (_ []Score, err error) {
	b, ok := s.batches.Get().(*batch)
	if !ok {
		b = new(batch)
	}
	defer s.batches.Put(b)
	if b.model, err = s.sum(ctx, s.Model, b, b.model, documents); err == nil && s.Against != nil {
		b.against, err = s.sum(ctx, s.Against, b, b.against, documents)
	}
	for i := 0; i < len(documents) && err == nil; i++ {
		own, score := b.model[i], unscored(Scored)
		if score.Status = own.status(); score.Status == Scored && s.Against != nil {
			score.Status = b.against[i].status()
			score.Difference = (b.against[i].logProb - own.logProb) / float64(own.tokens) / math.Ln2
		}
		if score.Perplexity = logmath.Perplexity(own.logProb, own.tokens); score.Status != Scored {
			score = unscored(score.Status)
		}
		dst = append(dst, score)
	}
	return dst, err
}

func (t total) status() Status {
	switch {
	case t.tokens == 0:
		return Empty
	case !(logmath.Perplexity(t.logProb, t.tokens) < math.Inf(1)):
		return Impossible
	case t.coverage.Err() != nil:
		return Unknown
	}
	return Scored
}

// An unknownPolicy is what a model's unknown words cost beyond its own score of them, if that would flatter them.
type unknownPolicy struct {
	flatters bool
	charge   float64
}

func (s *Scorer) policy(ctx context.Context, m *lm.Model) (p unknownPolicy, err error) {
	if known, ok := s.policies.Load(m); ok {
		return known.(unknownPolicy), nil
	}
	if p.flatters, err = m.FavorsUnknown(ctx); err != nil {
		return p, err
	}
	for _, name := range m.Names() {
		p.charge = min(p.charge, m.UnknownCharge(name))
	}
	s.policies.Store(m, p)
	return p, nil
}

// countUnknown counts the words that a sentence's score takes for "<unk>", with any that are written so.
func countUnknown(m *lm.Model, sentence corpus.Sentence, score *lm.Score) int {
	count := score.Coverage.Unknown
	if strings.Contains(sentence.Text, "<") {
		for _, token := range m.Tokens(sentence) {
			if strings.EqualFold(token.Word, corpus.Unknown) {
				count++
			}
		}
	}
	return max(count, score.OOV)
}

// sum fills totals with one for each document. It holds a bounded number of sentences, however long the documents are.
func (s *Scorer) sum(ctx context.Context, m *lm.Model, b *batch, totals []total, documents []string) ([]total, error) {
	const leastBatch = 256
	totals = append(totals[:0], make([]total, len(documents))...)
	report, placer, size := m.NewReport(), m.Documents(), max(leastBatch, m.BatchSize())
	policy, failure := s.policy(ctx, m)
	flush := func() {
		var err error
		b.scores, err = m.AppendScores(ctx, b.scores[:0], b.sentences)
		for i := range b.scores {
			if score, t := &b.scores[i], &totals[b.sentences[i].Document-1]; score.Words > 0 {
				t.logProb += score.Mixture
				t.tokens += report.TokensOf(*score)
				if policy.flatters {
					unknown := countUnknown(m, b.sentences[i], score)
					t.logProb += float64(policy.charge * float64(unknown))
					t.coverage.Add(lm.Coverage{Words: score.Coverage.Words, Unknown: unknown})
				}
			}
		}
		clear(b.sentences)
		b.sentences, failure = b.sentences[:0], cmp.Or(failure, err)
	}
	for i, document := range documents {
		s.split(m, document, func(text string) {
			if failure != nil {
				return
			}
			b.sentences = append(b.sentences, placer.Place(corpus.Sentence{Text: text, Document: i + 1}))
			if len(b.sentences) == size {
				flush()
			}
		})
	}
	flush()
	return totals, failure
}

// split calls visit for each sentence of a document.
func (s *Scorer) split(m *lm.Model, document string, visit func(sentence string)) {
	if !m.SplitsPieces() && !m.JoinsLines() { // which have their own normal forms
		document = norm.NFC.String(strings.ReplaceAll(document, "\x00", " ")) // as a corpus.Reader gives text
	}
	if m.JoinsLines() && !s.Prose {
		visit(document)
		return
	}
	for line := range strings.Lines(document) {
		switch line = strings.TrimRight(line, "\r\n"); {
		case strings.TrimSpace(line) == "":
		case s.Prose:
			for sentence := range corpus.SplitParagraph(line) {
				visit(sentence)
			}
		default:
			visit(line)
		}
	}
}
