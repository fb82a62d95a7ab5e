package incremental

import (
	"maps"
	"slices"

	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/lm/internal/lstm"
)

// A history is the words so far, with an encoding before the first and after each. It never changes.
// In a model with no encoder, the encodings are nil.
type history struct {
	words     []int32
	encodings []*encoding
}

// An encoding is the encoder's state at one position, with its projection for the action network.
type encoding struct {
	state     *lstm.State
	projected []float32
}

func (h history) prefix(words int) history { return history{h.words[:words], h.encodings[:words+1]} }

func (h history) newest() *encoding { return h.encodings[len(h.words)] }

// read returns the history of each sentence.
func (s *search) read(sentences [][]int32) []history {
	histories := make([]history, len(sentences))
	for i, words := range sentences {
		histories[i] = history{words, make([]*encoding, len(words)+1)}
	}
	if s.m.encoder == nil {
		return histories
	}
	known := map[*lstm.State]*encoding{}
	for i, states := range s.reader.Read(s.m.encoder.Start(), sentences) {
		for k, state := range states {
			if known[state] == nil {
				known[state] = &encoding{state: state}
			}
			histories[i].encodings[k] = known[state]
		}
	}
	s.project(slices.Collect(maps.Values(known))...)
	return histories
}

// extend returns h with one more word.
func (s *search) extend(h history, word int32) history {
	var next *encoding
	if s.m.encoder != nil {
		next = &encoding{state: s.reader.Extend(h.newest().state, word)}
		s.project(next)
	}
	return history{append(slices.Clip(h.words), word), append(slices.Clip(h.encodings), next)}
}

// project completes encodings that have their states. Their order changes nothing.
func (s *search) project(encodings ...*encoding) {
	s.states.Resize(len(encodings), s.m.encoder.Width)
	projected := dense.NewMatrix(len(encodings), s.m.actions.projection.Cols)
	for i, e := range encodings {
		copy(s.states.Row(i), e.state.Output)
		e.projected = projected.Row(i)
	}
	s.multiplier.AddProduct(projected, s.states, &s.m.actions.projection)
}
