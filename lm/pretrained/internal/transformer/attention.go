package transformer

// Method: the tree's chains come in depth-first order, so keys and values can be kept by depth, as a stack: a
// chain writes over the branch before it, and finds its ancestors below. Each row is thus copied in once, the causal
// mask is a length, and scores and their weighted sum are both the products' own tile.

import (
	"context"
	"math"

	"github.com/chartlm/chartlm/internal/kernel/dense"
)

const (
	panel = dense.PanelWidth
	// queryRows is how many rows meet each panel of keys while it is in the first-level cache.
	queryRows = 24
)

// attention is the stack of one head of keys.
type attention struct {
	// keys has a panel for each run of depths, with a row for each of the head's values. Values has a row for each depth.
	keys, values  dense.Matrix
	scores, mixed dense.Matrix
	scales        [queryRows]float32
	// origin is the start token's key. Taking it off every key changes no probability, and spares
	// float32 the large part that they share: in Pythia, that cost up to 0.009 nats a piece.
	origin []float32
}

func (a *attention) push(depth int, key, value []float32) {
	column := a.keys.Values[depth/panel*len(key)*panel+depth%panel:]
	for i, x := range key {
		column[i*panel] = x - a.origin[i]
	}
	copy(a.values.Row(depth), value)
}

// keyAndValue returns one head's from a row of qkv.
func (c *Config) keyAndValue(qkv []float32, head int) (key, value []float32) {
	return qkv[(c.Heads+head)*c.HeadWidth:][:c.HeadWidth], qkv[(c.Heads+c.KeyHeads+head)*c.HeadWidth:][:c.HeadWidth]
}

// sharesOfHead says how many ways to split each head of keys, so that the cores get even work from few heads.
func (p *pass) sharesOfHead() int {
	if cores := 1 + p.idleCores(); p.KeyHeads%cores != 0 && p.height > 4*queryRows {
		return cores
	}
	return 1
}

// attend fills in p.attended for the queries of one head of keys. Of every so many runs of rows it takes one, its share.
func (p *pass) attend(ctx context.Context, s *scratch, layer, keyHead, share, shares int) {
	s.keys.Zero(dense.Pad(p.height)/panel*p.HeadWidth, panel)
	s.values.Zero(p.height, dense.Pad(p.HeadWidth))
	start := p.qkv.Values // while the start token is itself computed
	if p.start.Rows > 0 {
		start = p.start.Row(layer)
	}
	key, value := p.keyAndValue(start, keyHead)
	s.origin = key
	s.push(0, key, value)
	scale := 1.0
	if p.scalesScores {
		scale /= math.Sqrt(float64(p.HeadWidth))
	}
	if p.scalesByLayer {
		scale /= float64(layer + 1)
	}
	group, run := p.Heads/p.KeyHeads, 0
	for _, c := range p.chains {
		for from := c.from; from < c.to && ctx.Err() == nil; from += queryRows {
			to := min(from+queryRows, c.to)
			for row := from; row < to; row++ {
				key, value := p.keyAndValue(p.qkv.Row(row), keyHead)
				s.push(int(p.depths[row]), key, value)
			}
			if run++; run%shares != share {
				continue
			}
			for head := keyHead * group; head < (keyHead+1)*group; head++ {
				p.attendRows(s, from, to, head*p.HeadWidth, float32(scale))
			}
		}
	}
}

// attendRows is for some rows of a chain, and the head that starts at column.
func (p *pass) attendRows(s *scratch, from, to, column int, scale float32) {
	rows, seen := to-from, int(p.depths[to-1])+1
	queries := p.qkv.Slice(from, to).Columns(column, column+p.HeadWidth)
	s.scores.Resize(rows, dense.Pad(seen))
	s.mixed.Resize(rows, s.values.Cols)
	for i := range rows {
		s.scales[i] = scale
	}
	for first := 0; first < seen; first += panel {
		keys := s.keys.Slice(first/panel*p.HeadWidth, (first/panel+1)*p.HeadWidth)
		p.loops.ScaledProduct(s.scores.Columns(first, first+panel), queries, keys, s.scales[:], &s.operand)
	}
	for i := range rows {
		s.scales[i] = p.loops.Softmax(s.scores.Row(i), int(p.depths[from+i])+1)
	}
	for first := 0; first < p.HeadWidth; first += panel {
		values := s.values.Slice(0, seen).Columns(first, first+panel)
		p.loops.ScaledProduct(s.mixed.Columns(first, first+panel), s.scores, values, s.scales[:], &s.operand)
	}
	for i := range rows {
		copy(p.attended.Row(from + i)[column:][:p.HeadWidth], s.mixed.Row(i))
	}
}
