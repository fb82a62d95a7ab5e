package spans

import (
	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/lm/internal/lstm"
	"github.com/chartlm/chartlm/lm/internal/nn"
)

// A span lies between two gaps of a batch. The gaps are numbered through all its sentences.
type span struct{ start, end int }

// A pass holds the values of a batch on its way through the network.
type pass struct {
	*Parser
	team       nn.Team
	gapEncoder *lstm.GapEncoder

	gaps, projected dense.Matrix // a row for each gap
	spans           []span
	hiddens, probs  dense.Matrix // a row for each span
}

// acquire returns a pass for parsing, which the caller puts back in p.idle.
func (p *Parser) acquire() *pass {
	if idle, ok := p.idle.Get().(*pass); ok {
		return idle
	}
	return &pass{Parser: p, team: nn.NewTeam(p.loops, dense.BFloat16, 1), gapEncoder: p.encoder.NewGapEncoder()}
}

// read encodes the gaps of sentences of vocabulary ids.
func (p *pass) read(sentences [][]int32, key nn.Key) {
	numbered := make([][]int32, len(sentences))
	for i, ids := range sentences {
		for _, id := range ids {
			numbered[i] = append(numbered[i], p.inputs[id])
		}
	}
	p.gaps = p.gapEncoder.Read(numbered, key)
	p.team.Product(&p.projected, p.gaps, &p.fromGaps)
	p.team.Each(p.gaps.Rows, func(m *dense.Multiplier, gap int) { nn.Softmax(m.Loops, p.tagPart(p.projected, gap)) })
}

// startPart, endPart and tagPart return the parts of a row of projected, or of the gradient by it.
func (p *pass) startPart(m dense.Matrix, gap int) []float32 { return m.Row(gap)[:p.hidden()] }
func (p *pass) endPart(m dense.Matrix, gap int) []float32 {
	return m.Row(gap)[p.hidden():][:p.hidden()]
}
func (p *pass) tagPart(m dense.Matrix, gap int) []float32 {
	return m.Row(gap)[2*p.hidden():][:p.tags.Len()]
}

func (p *pass) widthRow(s span) int { return min(s.end-s.start, p.widths.Rows) - 1 }

// labelSpans sets the probabilities of the chains over each of p.spans.
func (p *pass) labelSpans() {
	p.hiddens.Resize(len(p.spans), p.hidden())
	p.probs.Zero(len(p.spans), p.output.Cols)
	p.team.Split(len(p.spans), func(m *dense.Multiplier, from, to int) {
		for i := from; i < to; i++ {
			s, hidden := p.spans[i], p.hiddens.Row(i)
			copy(hidden, p.widths.Row(p.widthRow(s)))
			m.Add(hidden, p.startPart(p.projected, s.start))
			m.Add(hidden, p.endPart(p.projected, s.end))
			m.ReLU(hidden)
			hidden[0] = 1 // so that the first row of the output is a bias
		}
		m.AddProduct(p.probs.Slice(from, to), p.hiddens.Slice(from, to), &p.output)
		for i := from; i < to; i++ {
			nn.Softmax(m.Loops, p.chainProbs(i))
		}
	})
}

func (p *pass) chainProbs(i int) []float32 { return p.probs.Row(i)[:p.chains.Len()] }
