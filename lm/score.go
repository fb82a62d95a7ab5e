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
	// by word for the incremental model, by sentence for the others.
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
	if err := m.ready(ctx); err != nil {
		return Score{}, err
	}
	r := m.read(sentence)
	defer m.readings.Put(r)
	return m.score(ctx, r, nil)
}

func (m *Model) ready(ctx context.Context) error {
	if len(m.members) == 0 {
		return errors.New("the model is empty; get one from Train, Load or Open")
	}
	return ctx.Err()
}

func (m *Model) score(ctx context.Context, r *reading, known memo) (Score, error) {
	s := Score{Status: OK, Words: len(r.tokens), OOV: r.oov(), Models: make([]ModelScore, len(m.members))}
	for i, member := range m.members {
		logProb, err := m.logProb(ctx, r, i, known)
		switch {
		case errors.Is(err, inside.ErrTooLong):
			logProb, s.Status, s.Reason = logmath.Zero(), TooLong, err.Error()
		case err != nil:
			return Score{}, err
		case logmath.IsZero(logProb) && s.Status == OK && s.Words > 0:
			s.Status, s.Reason = NoParse, m.explainFailure(ctx, r, member)
		}
		logProb += m.addSpelling(r, i)
		s.Models[i] = ModelScore{Name: member.name, LogProb: logProb, Interpolated: logProb}
	}
	if s.Words == 0 {
		s.Status = Empty
	}
	if m.hasNgram() {
		m.interpolate(r, &s)
	}
	s.Mixture = m.weights.mixture.mix(func(i int) float64 { return m.weights.mixture.share(s.Models[i]) })
	if m.options.PerWord && s.Words > 0 {
		s.Tokens = m.tokenScores(r)
	}
	return s, nil
}

// logProb scores a reading with member i, and leaves its scores by word, if any, in the reading.
func (m *Model) logProb(ctx context.Context, r *reading, i int, known memo) (float64, error) {
	member := m.members[i]
	if member.ngram != nil {
		r.byWord[i] = member.ngram.AppendLogProbs(r.byWord[i][:0], r.ngramIDs)
		return floats.Sum(r.byWord[i]), nil
	}
	release, err := m.admit(ctx, r)
	if err != nil {
		return 0, err
	}
	defer release()
	words := m.words(r, member)
	if scorer, ok := member.grammar.(wordScorer); ok && (m.options.PerWord || member.name == Incremental) && len(r.byWord[i]) == 0 {
		if r.byWord[i], err = scorer.WordLogProbs(ctx, words); err != nil {
			return 0, err
		}
	}
	switch {
	case member.name == Incremental:
		return floats.Sum(r.byWord[i]), nil
	case len(words) == 0 && !member.external:
		return logmath.Zero(), nil
	}
	return known.logProb(ctx, member, words)
}

// interpolate fills in the parts of s that rest on the n-gram.
func (m *Model) interpolate(r *reading, s *Score) {
	if s.InVocabulary = s.Models[0].LogProb; s.OOV > 0 {
		s.InVocabulary = r.byWord[0][s.Words]
		for k, entry := range r.entries {
			if !entry.oov {
				s.InVocabulary += r.byWord[0][k]
			}
		}
	}
	for i := 1; i < len(m.members); i++ {
		model := &s.Models[i]
		model.Interpolated = r.interpolated(s.Models, i, m.weights.lambda[i])
		for _, lambda := range m.options.Sweep {
			model.Swept = append(model.Swept, r.interpolated(s.Models, i, lambda))
		}
	}
}

// interpolated mixes member i with the n-gram, which has weight lambda.
func (r *reading) interpolated(scores []ModelScore, i int, lambda float64) (logProb float64) {
	if scores[i].Name != Incremental {
		return logmath.Mix(lambda, scores[0].LogProb, scores[i].LogProb)
	}
	for k, ngramLogProb := range r.byWord[0] {
		logProb += logmath.Mix(lambda, ngramLogProb, r.wordLogProb(i, k))
	}
	return logProb
}

// wordLogProb returns member i's score for position k: zero if it did not score the sentence.
func (r *reading) wordLogProb(i, k int) float64 {
	if k >= len(r.byWord[i]) {
		return logmath.Zero()
	}
	return r.byWord[i][k]
}

// explainFailure says why a member gives a sentence probability zero.
func (m *Model) explainFailure(ctx context.Context, r *reading, x member) string {
	general := fmt.Sprintf("%s gives the sentence probability zero", x.name)
	if k := slices.IndexFunc(r.byWord[0], logmath.IsZero); x.ngram != nil && k >= 0 && k < len(r.tokens) {
		return fmt.Sprintf("the n-gram gives word %d, %q, probability zero", k+1, r.tokens[k].Text)
	}
	if x.grammar == nil || !x.external {
		return general
	}
	words := m.words(r, x)
	if k := slices.IndexFunc(words, func(word string) bool { return !x.knows(word) }); k >= 0 {
		if token := r.tokens[k]; token.Word != token.Text {
			return fmt.Sprintf("word %d, %q, which the model normalises to %q, is unknown to the grammar", k+1, token.Text, token.Word)
		}
		return fmt.Sprintf("word %d, %q, is unknown to the grammar", k+1, r.tokens[k].Text)
	}
	scorer, ok := x.grammar.(wordScorer)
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
		return fmt.Sprintf("no parse can continue with word %d, %q", k+1, r.tokens[k].Text)
	}
}
