package head

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/internal/parse/chart"
	"github.com/chartlm/chartlm/viterbi"
)

// maxEdges bounds a forest, and the arcs of its sum, to about 200 MB.
const maxEdges = 2_000_000

// maxLaterPiece keeps a long sentence that falls into many pieces from being searched whole for each.
const maxLaterPiece = 100

var errTooWide = errors.New("the forest is too large")

// buildForest fills the forest with trees of the whole sentence. If the sentence
// has no parse, it is cut into pieces, and they become the children
// of one phrase: the model gives every tree some probability.
func (s *search) buildForest(ctx context.Context, beam float64) error {
	n := int32(len(s.words))
	s.first, s.emitter.words = s.coarse.compiled(), s.words
	if bytes := s.first.grammar.LeastBytes(len(s.words)); bytes > chart.MaxBytes {
		return fmt.Errorf("%w: %d words need a chart of %d MB, over the limit of %d MB; split the sentence",
			viterbi.ErrTooLong, n, bytes>>20, chart.MaxBytes>>20)
	}
	s.chart = s.charts.Find(func(c *filledChart) bool { return slices.Equal(c.sentence, s.words) })
	s.chart.sentence = append(s.chart.sentence[:0], s.words...)
	defer s.releaseChart()
	var pieces []int32
	for s.offset = 0; s.offset < n; s.offset += s.length {
		s.length = n - s.offset
		if s.offset > 0 {
			s.length = min(s.length, maxLaterPiece)
		}
		if err := s.searchPiece(ctx, beam); err != nil || s.length == n {
			return err
		}
		pieces = append(pieces, slices.MaxFunc(s.roots, func(a, b root) int { return cmp.Compare(a.score, b.score) }).item)
	}
	s.roots = append(s.roots[:0], root{s.join(s.inventory, s.glue, pieces, 0), 1})
	return nil
}

func (s *search) releaseChart() {
	if s.chart.Bytes() <= pooledChartBytes {
		s.charts.Put(s.chart)
	}
	s.chart = nil
}

// searchPiece leaves at least one root. It shortens the piece if it must.
func (s *search) searchPiece(ctx context.Context, beam float64) error {
	s.roots = s.roots[:0]
	// A stray word need not look like a sentence, so it gets no search.
	for s.length > 1 || len(s.words) == 1 {
		err := s.searchWithRetries(ctx, beam)
		if err != nil || len(s.roots) > 0 {
			return err
		}
		if s.length == 1 {
			break
		}
		s.length = s.shorterPiece()
	}
	tag := floats.MaxIdx(s.input.tagProbs(s.Model, s.words[s.offset], nil))
	s.roots = append(s.roots, root{s.addWord(s.offset, int32(tag)), 1})
	return nil
}

// searchWithRetries searches the piece with ever wider beams until it has a root, or gives up.
func (s *search) searchWithRetries(ctx context.Context, beam float64) error {
	items, edges := len(s.items), len(s.edges)
	for _, width := range [...]float64{beam, beam * s.retryFactor, beam * s.retryFactor * s.retryFactor} {
		s.input.set(s.Model, s.words[s.offset:][:s.length], s.tagThreshold/width)
		if err := s.chart.fill(ctx, s.first.grammar, &s.input.Input); err != nil {
			return err
		}
		if err := s.secondPass(ctx, s.searchThreshold/width); err != nil || len(s.roots) > 0 {
			return err
		}
		s.items, s.edges = s.items[:items], s.edges[:edges]
	}
	return nil
}

// shorterPiece returns the length of the longest prefix that the first pass can
// parse, or half the piece if it was the second pass that failed.
func (s *search) shorterPiece() int32 {
	end := s.length
	for end > 1 && !s.chart.Parses(int(end)) {
		end--
	}
	if end == s.length {
		return end / 2
	}
	return end
}
