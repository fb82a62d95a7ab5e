package lm

// A sentence that was joined from regions is reported by region.

import (
	"math"
	"slices"

	"github.com/chartlm/chartlm/corpus"
)

// TakesTokens reports whether some model takes tokens as they are written between blanks.
func (m *Model) TakesTokens() bool {
	if m.SplitsPieces() {
		return m.options.Tokenized
	}
	return m.options.Tokenized ||
		m.normalizer == nil && slices.ContainsFunc(m.members, func(x member) bool { return x.batch == nil })
}

// regionTokens returns the regions of s as tokens, with or without the empty ones.
func (s *sentence) regionTokens(empty bool) (tokens []corpus.Token) {
	for _, region := range s.Regions() {
		if text := s.Sentence.Text[region.Start:region.End]; empty || text != "" {
			tokens = append(tokens, corpus.Token{Text: text, Word: text, Start: int32(region.Start), End: int32(region.End)})
		}
	}
	return tokens
}

// placePieces gives each region the pieces that end in it, of a model that reads text as typed beside others. Going by the
// others' tokens would move a mark that they drop to the region before. They have NaN where they have no token.
func (m *Model) placePieces(s *sentence, regions []TokenScore) {
	names := m.WordModels()
	for column, name := range names {
		ends, piece := s.readings[m.index(name)].Ends, 0
		for r := 0; r < len(s.Regions()) && piece < len(ends); r++ {
			region, first := &regions[r], piece
			for piece < len(ends) && int(ends[piece]) <= region.End {
				piece++
			}
			if piece == first || len(s.byPiece) < len(ends) {
				continue
			}
			for len(region.Models) < len(names) {
				region.Models = append(region.Models, ModelScore{Name: names[len(region.Models)], LogProb: math.NaN()})
				region.Mixture = math.NaN()
			}
			logProb := sum(s.byPiece[first:piece])
			region.Models[column] = ModelScore{Name: name, LogProb: logProb, Interpolated: logProb}
		}
	}
}
