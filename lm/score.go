package lm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/inside"
	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/ngramkind"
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
	// Reason explains NoParse and TooLong.
	Reason string
	// Words counts the tokens after normalising, and OOV those outside the vocabulary.
	Words, OOV int
	// Models has an entry for each of Model.Names.
	Models []ModelScore
	// Mixture is the log probability under all the models together.
	Mixture float64
	// InVocabulary is the n-gram's log probability of the tokens that are not OOV.
	InVocabulary float64
	// Tokens has the words and then "</s>", if Options.PerWord is set.
	Tokens []TokenScore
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

// ScoreSentence is Score for a line or a tree from a corpus.Reader.
func (m *Model) ScoreSentence(ctx context.Context, sentence corpus.Sentence) (Score, error) {
	return guarded(ctx, m, func() (Score, error) { return m.scoreSentence(ctx, sentence) })
}

func (m *Model) scoreSentence(ctx context.Context, sentence corpus.Sentence) (Score, error) {
	t := m.tokenize(sentence)
	defer m.scratch.Put(t)
	var s Score
	if err := m.score(ctx, t, nil, &s); err != nil {
		return Score{}, err
	}
	return s, nil
}

func (m *Model) ready(ctx context.Context) error {
	if err := m.usable(); err != nil {
		return err
	}
	return ctx.Err()
}

// score fills in s, which is zero.
func (m *Model) score(ctx context.Context, t *tokenizedSentence, known memo, s *Score) error {
	s.Status, s.Words, s.OOV, s.Models = OK, len(t.tokens), t.oov(), t.newModelScores(len(m.members))
	for i, x := range m.members {
		logProb, err := m.logProb(ctx, t, i, known)
		switch {
		case err != nil && errors.Is(err, inside.ErrTooLong):
			logProb, s.Status, s.Reason = logmath.Zero(), TooLong, err.Error()
		case err != nil:
			return err
		case logmath.IsZero(logProb) && s.Status == OK && s.Words > 0:
			s.Status, s.Reason = NoParse, m.explainFailure(ctx, t, x)
		}
		logProb += m.addSpelling(t, i)
		t.Sentences[i] = logProb
		s.Models[i] = ModelScore{Name: x.name(), LogProb: logProb, Interpolated: logProb}
	}
	if s.Words == 0 {
		s.Status = Empty
	}
	if m.hasNgram() {
		m.interpolate(t, s)
	}
	s.Mixture = m.mixtures.all.Sentence(&t.Scores)
	if m.options.PerWord {
		return m.addTokens(ctx, t, s)
	}
	return nil
}

// logProb scores a sentence with member i, and leaves its scores by word, if any, in the sentence.
func (m *Model) logProb(ctx context.Context, t *tokenizedSentence, i int, known memo) (float64, error) {
	x := m.members[i]
	if x.ngram != nil {
		t.ByWord[i] = x.ngram.AppendLogProbs(ngramkind.AlignedForSum(t.ByWord[i]), t.ngramIDs)
		return x.ngram.Sum(t.ByWord[i])
	}
	release, err := m.reserveMemory(ctx, t, x)
	if err != nil {
		return 0, err
	}
	defer release()
	words := m.words(t, x)
	wantsWords := isWordByWord(x.kind) || x.scoresWords() && m.options.PerWord
	if wantsWords && len(t.ByWord[i]) == 0 {
		t.ByWord[i], err = x.model.(model.WordScorer).WordLogProbs(ctx, words)
		if err != nil {
			return 0, err
		}
	}
	switch {
	case isWordByWord(x.kind):
		return floats.Sum(t.ByWord[i]), nil
	case len(words) == 0 && !x.external:
		return logmath.Zero(), nil
	}
	return known.logProb(ctx, x, words)
}

// interpolate fills in the parts of s that rest on the n-gram.
func (m *Model) interpolate(t *tokenizedSentence, s *Score) {
	s.InVocabulary = s.Models[0].LogProb
	if s.OOV > 0 {
		s.InVocabulary = t.ByWord[0][s.Words]
		for k, entry := range t.entries {
			if !entry.OOV {
				s.InVocabulary += t.ByWord[0][k]
			}
		}
	}
	for i := 1; i < len(m.members); i++ {
		score := &s.Models[i]
		score.Interpolated = m.mixtures.withNgram[i].Sentence(&t.Scores)
		for _, mixture := range m.mixtures.swept[i] {
			score.Swept = append(score.Swept, mixture.Sentence(&t.Scores))
		}
	}
}

// explainFailure says why a member gives a sentence probability zero.
func (m *Model) explainFailure(ctx context.Context, t *tokenizedSentence, x member) string {
	general := fmt.Sprintf("%s gives the sentence probability zero", x.name())
	if k := slices.IndexFunc(t.ByWord[0], logmath.IsZero); x.ngram != nil && k >= 0 && k < len(t.tokens) {
		return fmt.Sprintf("the n-gram gives word %d, %q, probability zero", k+1, t.tokens[k].Text)
	}
	if x.ngram != nil || !x.external {
		return general
	}
	words := m.words(t, x)
	if k := slices.IndexFunc(words, func(word string) bool { return !x.knows(word) }); k >= 0 {
		if token := t.tokens[k]; token.Word != token.Text {
			return fmt.Sprintf("word %d, %q, which the model normalises to %q, is unknown to the grammar",
				k+1, token.Text, token.Word)
		}
		return fmt.Sprintf("word %d, %q, is unknown to the grammar", k+1, t.tokens[k].Text)
	}
	scorer, ok := x.model.(model.WordScorer)
	if !ok {
		return general
	}
	byWord, err := scorer.WordLogProbs(ctx, words)
	switch k := slices.IndexFunc(byWord, logmath.IsZero); {
	case err != nil || k < 0:
		return general
	case k == len(words):
		return "no parse can end after the last word"
	default:
		return fmt.Sprintf("no parse can continue with word %d, %q", k+1, t.tokens[k].Text)
	}
}
