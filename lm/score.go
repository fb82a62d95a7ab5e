package lm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/inside"
	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/lm/internal/gate"
	"github.com/chartlm/chartlm/lm/internal/model"
)

// Status says how a sentence fared.
type Status string

// The statuses.
const (
	OK      Status = "ok"
	Empty   Status = "empty"    // no word is left after normalising
	NoParse Status = "no_parse" // some model gives it probability zero
	TooLong Status = "too_long" // over the limit, so the grammar models did not score it
)

// Score is what the models make of one sentence.
type Score struct {
	Status Status
	// Problem explains NoParse and TooLong.
	Problem error
	// Words counts the tokens after normalising, and OOV those outside the vocabulary.
	Words, OOV int
	// Coverage counts those of them that were scored as "<unk>".
	Coverage Coverage
	// Pieces counts those that a pretrained model scored, and Bytes the text's. Both are 0 without such a model.
	Pieces, Bytes int
	// Models has an entry for each of Model.Names.
	Models []ModelScore
	// Mixture is the log probability under all the models together.
	Mixture float64
	// InVocabulary is the n-gram's log probability of the tokens that are not OOV.
	InVocabulary float64
	// Tokens has the words and then "</s>", if Options.PerWord is set.
	Tokens []TokenScore
	// Shares is nil unless the weights change from word to word. It then has each model's part in the
	// mixture's probability of a token, added up over the tokens.
	Shares []float64

	// events and byWord are for Fit.
	events []gate.Event
	byWord [][]float64
}

// ModelScore is one model's log probability of a sentence or a word.
type ModelScore struct {
	Name    Name
	LogProb float64
	// Interpolated is LogProb mixed with the n-gram's, where there is one: word
	// by word for a model that scores word by word, by sentence for the others.
	Interpolated float64
	// Swept is a sentence's Interpolated at each weight in Options.Sweep.
	Swept []float64
}

// LogProb returns the named model's log probability, or NaN if it did not take part.
func (s Score) LogProb(name Name) float64 {
	for _, model := range s.Models {
		if model.Name == name {
			return model.LogProb
		}
	}
	return math.NaN()
}

// Score normalises one sentence as the model was trained, and scores it.
func (m *Model) Score(ctx context.Context, text string) (Score, error) {
	return m.ScoreSentence(ctx, corpus.Sentence{Text: text})
}

// ScoreSentence is Score for a line or a tree from a corpus.Reader. It stands alone, unless Documents has placed it.
func (m *Model) ScoreSentence(ctx context.Context, text corpus.Sentence) (Score, error) {
	return guarded(ctx, m, func() (score Score, err error) {
		if err := m.scoreInto(ctx, &score, text); err != nil {
			return Score{}, err
		}
		return score, nil
	})
}

func (m *Model) scoreInto(ctx context.Context, score *Score, text corpus.Sentence) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	s := m.read(text)
	defer m.scratch.Put(s)
	return m.score(ctx, s, nil, score)
}

func (m *Model) score(ctx context.Context, s *sentence, known memo, score *Score) error {
	*score = Score{
		Status: OK, Words: s.words, OOV: s.countOOV(), Coverage: m.coverage(s), Models: s.newModelScores(len(m.members)),
	}
	if err := m.traceOwn(s); err != nil {
		return err
	}
	for i := range m.members {
		if m.members[i].model == nil { // the cache, which needs the others' scores
			continue
		}
		logProb, err := m.logProb(ctx, s, i, known)
		switch {
		case err != nil && errors.Is(err, inside.ErrTooLong):
			logProb, score.Status, score.Problem = logmath.Zero(), TooLong, err
		case err != nil:
			return err
		case logmath.IsZero(logProb) && score.Status == OK && score.Words > 0:
			score.Status, score.Problem = NoParse, m.explainFailure(ctx, s, i)
		}
		if ids := s.readings[i].IDs; len(ids) > 0 && !m.members[i].byToken {
			score.Pieces, score.Bytes = len(ids), len(strings.TrimRight(s.Sentence.Text, " \t"))
			if m.scoresEnd() {
				score.Pieces++
			}
		}
		logProb += s.addSpelling(i)
		s.scores.Sentences[i] = logProb
		score.Models[i] = ModelScore{Name: m.members[i].name(), LogProb: logProb, Interpolated: logProb}
	}
	if score.Words == 0 {
		score.Status = Empty
	}
	if m.mixtures.gating != nil {
		if err := m.scoreGated(s, score); err != nil {
			return err
		}
	}
	if m.hasBaseline() {
		m.interpolate(s, score)
	}
	if score.Mixture = m.mixtures.all.Sentence(&s.scores); m.mixtures.gating != nil {
		score.Shares = m.sentenceShares(s, score.Mixture)
	}
	for i := 0; i < len(m.members) && m.fitting; i++ {
		score.byWord = append(score.byWord, slices.Clone(s.scores.ByWord[i]))
	}
	if m.options.PerWord {
		return m.addTokens(ctx, s, score)
	}
	return nil
}

// logProb scores a sentence with member i, and leaves its scores by word, if any, in the sentence.
func (m *Model) logProb(ctx context.Context, s *sentence, i int, known memo) (float64, error) {
	x, reading, byWord := &m.members[i], &s.readings[i], &s.scores.ByWord[i]
	if scorer, ok := x.model.(model.EntryScorer); ok {
		*byWord = scorer.AppendEntryLogProbs(model.AlignedForSum(*byWord), reading.Entries)
		if logProb := floats.Sum(*byWord); !math.IsNaN(logProb) {
			return logProb, nil
		}
		return 0, cmp.Or(scorer.Verify(), fmt.Errorf("%s gives a score that is not a number", x.name()))
	}
	if err := cmp.Or(reading.Err, x.improper()); err != nil {
		return 0, err
	}
	if x.batch != nil {
		err := m.scoreBatch(ctx, []*sentence{s}, i)
		return s.scores.Sentences[i], err
	}
	release, err := m.reserveMemory(ctx, s, x)
	if err != nil {
		return 0, err
	}
	defer release()
	isScored := s.batched>>i&1 != 0
	if scorer, ok := x.model.(model.PrefixScorer); ok && m.options.PerWord && !isScored && len(reading.Words) > 0 {
		logProbs, logProb, err := scorer.ScoreWords(ctx, reading.Words)
		if err == nil {
			s.setByWord(i, logProbs)
		}
		return logProb, err
	}
	if len(*byWord) == 0 && (x.sumsWords() || x.scoresWords() && m.options.PerWord) {
		logProbs, err := x.model.(model.WordScorer).WordLogProbs(ctx, reading.Words)
		if err != nil {
			return 0, err
		}
		s.setByWord(i, logProbs)
	}
	switch {
	case isScored:
		return s.scores.Sentences[i], nil
	case x.sumsWords():
		return floats.Sum(*byWord), nil
	case len(reading.Words) == 0 && !x.outside: // no treebank has such a tree
		return logmath.Zero(), nil
	}
	return known.logProb(ctx, x, reading.Words)
}

// interpolate fills in the parts of a score that rest on the baseline.
func (m *Model) interpolate(s *sentence, score *Score) {
	score.InVocabulary = score.Models[0].LogProb
	if byWord := s.scores.ByWord[0]; score.OOV > 0 {
		score.InVocabulary = byWord[score.Words]
		for k, oov := range s.oov {
			if !oov {
				score.InVocabulary += byWord[k]
			}
		}
	}
	for i := 1; i < len(m.members); i++ {
		own := &score.Models[i]
		own.Interpolated = m.mixtures.withBaseline[i].Sentence(&s.scores)
		for _, mixture := range m.mixtures.swept[i] {
			own.Swept = append(own.Swept, mixture.Sentence(&s.scores))
		}
	}
}

// explainFailure says why member i gives a sentence probability zero.
func (m *Model) explainFailure(ctx context.Context, s *sentence, i int) error {
	x, reading, byWord := &m.members[i], &s.readings[i], s.scores.ByWord[i]
	if x.outside && x.kind.Parses() {
		for k, token := range s.Tokens {
			switch entry := reading.Entries[k]; {
			case !entry.OOV || entry.AsUnk:
			case token.Word != token.Text:
				return fmt.Errorf("word %d, %q, which the model normalises to %q, is unknown to the grammar",
					k+1, token.Text, token.Word)
			default:
				return fmt.Errorf("word %d, %q, is unknown to the grammar", k+1, token.Text)
			}
		}
		if scorer, ok := x.model.(model.WordScorer); ok && len(byWord) == 0 {
			byWord, _ = scorer.WordLogProbs(ctx, reading.Words) // without them, the general message will do
		}
	}
	switch k := slices.IndexFunc(byWord, logmath.IsZero); {
	case k < 0 || k == len(s.Tokens) && !x.kind.Parses():
		return fmt.Errorf("%s gives the sentence probability zero", x.name())
	case k == len(s.Tokens):
		return errors.New("no parse can end after the last word")
	case x.kind.Parses():
		return fmt.Errorf("no parse can continue with word %d, %q", k+1, s.Tokens[k].Text)
	default:
		return fmt.Errorf("%s gives word %d, %q, probability zero", x.name(), k+1, s.Tokens[k].Text)
	}
}
