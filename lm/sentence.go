package lm

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm/internal/cache"
	"github.com/chartlm/chartlm/lm/internal/mix"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/viterbi"
)

// A sentence is a text, each member's reading of it, and their scores for it. Its slices are reused.
type sentence struct {
	model.Text
	readings []model.Reading
	scores   mix.Scores
	// oov marks the tokens that are outside any vocabulary in use.
	oov []bool
	// words counts the tokens, or if those are pieces the words as typed.
	words int
	// batched marks the members that have scored it already, in a batch, or have found its parses.
	batched uint64
	parses  []viterbi.Parse
	// entropies has one for each piece, from a lone model that finds them as it scores.
	entropies []float64
	// byPiece has the scores of a model that reads text as typed, before they are added up by token.
	byPiece []float64
	// hints are from a model that is mixed by token.
	hints []model.Hint
	// past is nil without a context. Trace is the sentence's own, if the cache needs its keys.
	past   *past
	trace  cache.Trace
	reader *cache.Reader
	// shares has, token by token, each member's part in the gate's probability.
	shares []float64
	// spare is the unused part of a block of results, which saves an allocation for most sentences.
	spare []ModelScore
}

// read cuts a sentence into tokens, and shows it to each member's view. The caller puts the result back in m.scratch.
func (m *Model) read(typed corpus.Sentence) *sentence {
	s, ok := m.scratch.Get().(*sentence)
	if !ok {
		s = new(sentence)
	}
	s.Sentence, s.Earlier, s.entropies, s.past = m.splitter.normalized(typed), nil, nil, nil
	if before, ok := typed.Context.(*past); ok && m.options.Context > 0 {
		s.past, s.Earlier = before, before.pieces
	}
	s.Tokens, s.Entries = m.appendTokens(s.Tokens[:0], s.Sentence), s.Entries[:0]
	s.oov = resize(s.oov, len(s.Tokens))
	clear(s.oov)
	for k := 0; k < len(s.Tokens) && m.bundle.Lexicon != nil; k++ {
		s.Entries = append(s.Entries, m.bundle.Lexicon.Lookup(s.Tokens[k].Word))
		s.oov[k] = s.Entries[k].OOV
	}
	s.readings = resize(s.readings, len(m.members))
	gated := len(m.members) // the gate's scores come after the members'
	s.scores = mix.Scores{
		Tokens: len(s.Tokens) + 1, Sentences: resize(s.scores.Sentences, gated+1), ByWord: resize(s.scores.ByWord, gated+1),
	}
	s.scores.ByWord[gated] = s.scores.ByWord[gated][:0]
	for i := range m.members {
		r := &s.readings[i]
		r.Words, r.Entries, r.Ends, r.IDs, r.Spans, r.Err = r.Words[:0], r.Entries[:0], r.Ends[:0], r.IDs[:0], r.Spans[:0], nil
		s.scores.ByWord[i] = s.scores.ByWord[i][:0]
		m.members[i].view.Read(&s.Text, r)
		for k, entry := range r.Entries {
			s.oov[k] = s.oov[k] || entry.OOV
			if entry.AsUnk && m.options.Comparable {
				r.Entries[k].Spelled = model.UnknownCharge
			}
		}
	}
	switch s.words, s.batched = len(s.Tokens), 0; {
	case !m.byPiece || !m.options.PerWord:
	case s.Regions() != nil:
		s.Tokens = s.regionTokens(false)
		s.oov, s.scores.Tokens = make([]bool, len(s.Tokens)), len(s.Tokens)+1
	case !m.options.WholeWords:
		s.reportPieces(&s.readings[0])
	}
	return s
}

// reportPieces makes a model's pieces the tokens.
func (s *sentence) reportPieces(r *model.Reading) {
	s.Tokens, s.oov, s.scores.Tokens = s.Tokens[:0], make([]bool, len(r.Words)), len(r.Words)+1
	for k, piece := range r.Words {
		end := r.Ends[k]
		s.Tokens = append(s.Tokens, corpus.Token{Text: model.ShowPiece(piece), Start: max(0, end-int32(len(piece))), End: end})
	}
	r.Ends = r.Ends[:0]
}

// Tokens returns the tokens of a sentence, as they are scored and reported.
func (m *Model) Tokens(text corpus.Sentence) []corpus.Token {
	return m.appendTokens(nil, m.splitter.normalized(text))
}

// Words returns a sentence as the last of the models takes it: normalised, and with its stand-ins for unknown words.
// If there is a PCFG, they are its words. A model that reads text as typed has none, and leaves the tokens.
func (m *Model) Words(text corpus.Sentence) []string {
	if m.usable() != nil {
		return nil
	}
	s := m.read(text)
	defer m.scratch.Put(s)
	if i := m.contextFree(); i >= 0 {
		return slices.Clone(s.readings[i].Words)
	}
	for i, x := range slices.Backward(m.members) {
		if x.batch == nil {
			return slices.Clone(s.readings[i].Words)
		}
	}
	words := make([]string, s.words)
	for k, token := range m.Tokens(text) {
		words[k] = token.Word
	}
	return words
}

// reach returns the offset up to which pieces count with token k: through the marks after it, to a blank or the next token.
func (s *sentence) reach(k int) int32 {
	end, limit := s.Tokens[k].End, int32(len(s.Sentence.Text))
	if k+1 < len(s.Tokens) {
		limit = s.Tokens[k+1].Start
	}
	for end < limit && s.Sentence.Text[end] > ' ' {
		end++
	}
	return end
}

// wordsBefore counts those of member i's words that come before token k.
func (s *sentence) wordsBefore(i, k int) int {
	r := &s.readings[i]
	if k == len(s.Tokens) {
		return len(r.Words)
	}
	if len(r.Ends) > 0 && k > 0 {
		k, _ = slices.BinarySearch(r.Ends, s.reach(k-1)+1)
	}
	return k
}

// setByWord keeps member i's scores for its words and the end, as scores for the tokens and the end.
func (s *sentence) setByWord(i int, logProbs []float64) {
	if len(s.readings[i].Ends) == 0 && len(logProbs) == s.scores.Tokens {
		s.scores.ByWord[i] = logProbs
		return
	}
	byToken, ends, piece := make([]float64, s.scores.Tokens), s.readings[i].Ends, 0
	for k := range s.Tokens {
		for reach := s.reach(k); piece < len(ends) && ends[piece] <= reach; piece++ {
			byToken[k] += logProbs[piece]
		}
	}
	byToken[len(s.Tokens)] = floats.Sum(logProbs[piece:])
	s.scores.ByWord[i] = byToken
}

// addSpelling turns member i's scores for stand-ins into scores for the words that they stand for.
func (s *sentence) addSpelling(i int) (total float64) {
	byWord := s.scores.ByWord[i]
	for k, entry := range s.readings[i].Entries {
		total += entry.Spelled
		if k < len(byWord) {
			byWord[k] += entry.Spelled
		}
	}
	return total
}

func (s *sentence) countOOV() (count int) {
	for _, oov := range s.oov {
		if oov {
			count++
		}
	}
	return count
}

// newModelScores returns n results that the caller may keep.
func (s *sentence) newModelScores(n int) []ModelScore {
	const block = 64
	if len(s.spare) < n {
		s.spare = make([]ModelScore, max(n, block))
	}
	scores := s.spare[:n:n]
	s.spare = s.spare[n:]
	return scores
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
