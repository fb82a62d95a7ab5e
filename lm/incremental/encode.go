package incremental

import (
	"math"

	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/lm/incremental/internal/leftcorner"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/nn"
)

// sectionVersion is the layout that this file reads and writes. A model file
// keeps the vocabulary and the encoder in sections of their own.
const sectionVersion = 2

// MarshalSection returns the model's section of a model file, and its version.
func (m *Model) MarshalSection() (version int, data []byte, err error) {
	version, data = m.partner.marshal(m)
	return version, data, nil
}

func (e *encoder) marshal(m *Model) (int, []byte) {
	var w wire.Writer
	m.codeParser(wire.Codec{W: &w})
	m.codeWeights(wire.Codec{W: &w}, e)
	return sectionVersion, w.Data()
}

// decode returns a model that keeps data.
func decode(data []byte, shared model.Shared) (*Model, error) {
	r, m := wire.NewReader(data), newModel(settings{})
	if m.codeParser(wire.Codec{R: r}); r.Err() != nil {
		return nil, r.Err()
	}
	m.system.NoWord = int32(shared.Vocab.Len())
	e, err := m.useEncoder(shared)
	if err != nil {
		return nil, err
	}
	m.codeWeights(wire.Codec{R: r}, e)
	return m, r.Close()
}

func (m *Model) codeParser(c wire.Codec) {
	m.codeSettings(c)
	wire.Either(c, &m.system, (*leftcorner.System).Encode, leftcorner.Decode)
	wire.Int(c, &m.system.MaxChildren, 1, math.MaxUint8)
	c.Bool(&m.system.TracksStarts)
}

func (m *Model) codeWeights(c wire.Codec, e *encoder) {
	m.lexicon.codeTags(c, m.system.NoLabel())
	n := &m.words
	m.codeNetwork(c, &n.network, m.lexicon.Len(), e.Width)
	m.codeNetwork(c, &m.actions, len(m.system.Actions), e.Width)
	codeMatrix(c, &n.tags, len(m.system.Labels), n.width())
	codePacked(c, &n.repeats, n.width(), nn.Padded(2*bands))
	wire.Table(c, &n.classUnigrams)
	wire.Table(c, &n.wordUnigrams)
	c.Require(len(n.classUnigrams) == n.output.Cols && len(n.wordUnigrams) == int(m.system.NoWord), "a layer has the wrong size")
	for _, list := range []*exponents{&e.classExponents, &e.wordExponents} {
		for i := range list {
			wire.Either(c, &list[i],
				func(exponent float32, w *wire.Writer) { w.Float(float64(exponent)) },
				func(r *wire.Reader) float32 { return float32(r.Float()) })
		}
	}
}

func (m *Model) codeNetwork(c wire.Codec, n *network, outcomes, stateWidth int) {
	width, size := n.width(), m.sizeOf(n.features)
	wire.Either(c, &width, func(width int, w *wire.Writer) { w.Int(width) }, nn.ReadWidth)
	codeMatrix(c, &n.embeddings, int(m.system.NoWord)+1, width)
	codeMatrix(c, &n.gates, int(size.slots), width)
	codeMatrix(c, &n.rows, int(size.tableRows), width)
	codePacked(c, &n.projection, stateWidth, len(n.states)*width)
	codePacked(c, &n.output, width, nn.Padded(outcomes))
}

func codeMatrix(c wire.Codec, m *dense.Matrix, rows, cols int) {
	wire.Either(c, m,
		func(m dense.Matrix, w *wire.Writer) { wire.WriteTable(w, m.Values) },
		func(r *wire.Reader) dense.Matrix { return nn.ReadMatrix(r, rows, cols) })
}

func codePacked(c wire.Codec, p *dense.Packed, rows, cols int) {
	wire.Either(c, p,
		func(p dense.Packed, w *wire.Writer) { wire.WriteTable(w, p.Values) },
		func(r *wire.Reader) dense.Packed { return nn.ReadPacked(r, rows, cols) })
}
