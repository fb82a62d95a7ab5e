package incremental

import (
	"slices"

	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/lm/internal/lstm"
)

// A history is the words so far, with an encoding before the first and after each. It never changes.
type history struct {
	words     []int32
	encodings []*encoding
}

// An encoding is the encoder's state at one position, with what each network makes of it.
type encoding struct {
	state                *lstm.State
	forWords, forActions []float32
}

func (h history) prefix(words int) history { return history{h.words[:words], h.encodings[:words+1]} }

func (h history) newest() *encoding { return h.encodings[len(h.words)] }

func (p *product) read(sentences [][]int32) []history {
	histories := make([]history, len(sentences))
	known := map[*lstm.State]*encoding{}
	var distinct []*encoding
	for i, states := range p.reader.Read(p.encoder.Start(), sentences) {
		histories[i] = history{sentences[i], make([]*encoding, len(states))}
		for k, state := range states {
			if known[state] == nil {
				known[state] = &encoding{state: state}
				distinct = append(distinct, known[state])
			}
			histories[i].encodings[k] = known[state]
		}
	}
	p.project(distinct)
	return histories
}

func (p *product) extend(h history, word int32) history {
	next := &encoding{state: p.reader.Extend(h.newest().state, word)}
	p.project([]*encoding{next})
	return history{append(slices.Clip(h.words), word), append(slices.Clip(h.encodings), next)}
}

// project completes encodings that have their states.
func (p *product) project(encodings []*encoding) {
	p.states.Resize(len(encodings), p.encoder.Width)
	for i, e := range encodings {
		copy(p.states.Row(i), e.state.Output)
	}
	forWords, forActions := p.projections(&p.m.words.network), p.projections(&p.m.actions)
	for i, e := range encodings {
		e.forWords, e.forActions = forWords.Row(i), forActions.Row(i)
	}
}

func (p *product) projections(n *network) dense.Matrix {
	product := dense.NewMatrix(p.states.Rows, n.projection.Cols)
	if len(n.states) > 0 {
		p.multiplier.AddProduct(product, p.states, &n.projection)
	}
	return product
}
