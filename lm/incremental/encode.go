package incremental

import (
	"math"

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
	if m.counts != nil {
		return 1, m.counts.section, nil
	}
	var w wire.Writer
	m.codeParser(wire.Codec{W: &w})
	m.codeWeights(wire.Codec{W: &w})
	return sectionVersion, w.Data(), nil
}

// decode returns a model that keeps data.
func decode(data []byte, shared model.Shared) (*Model, error) {
	r, m := wire.NewReader(data), newModel(settings{})
	if m.codeParser(wire.Codec{R: r}); r.Err() != nil {
		return nil, r.Err()
	}
	m.system.NoWord = int32(shared.Vocab.Len())
	if err := m.useEncoder(shared); err != nil {
		return nil, err
	}
	m.codeWeights(wire.Codec{R: r})
	return m, r.Close()
}

func (m *Model) codeParser(c wire.Codec) {
	m.codeSettings(c)
	wire.Either(c, &m.system, (*leftcorner.System).Encode, leftcorner.Decode)
	wire.Int(c, &m.system.MaxChildren, 1, math.MaxUint8)
	c.Bool(&m.system.TracksStarts)
}

func (m *Model) codeWeights(c wire.Codec) {
	m.lexicon.codeTags(c, m.system.NoLabel())
	n := &m.words
	m.codeNetwork(c, &n.network, m.lexicon.Len())
	m.codeNetwork(c, &m.actions, len(m.system.Actions))
	nn.CodeMatrix(c, &n.tags, len(m.system.Labels), n.width())
	nn.CodePacked(c, &n.repeats, n.width(), nn.Padded(2*bands))
	nn.CodeVector(c, &n.classUnigrams, n.output.Cols)
	nn.CodeVector(c, &n.wordUnigrams, int(m.system.NoWord))
	for _, list := range []*exponents{&m.encoder.classExponents, &m.encoder.wordExponents} {
		for i := range list {
			nn.CodeWeight(c, &list[i])
		}
	}
}

func (m *Model) codeNetwork(c wire.Codec, n *network, outcomes int) {
	width, size := n.width(), m.sizeOf(n.features)
	nn.CodeWidth(c, &width)
	nn.CodeMatrix(c, &n.embeddings, int(m.system.NoWord)+1, width)
	nn.CodeMatrix(c, &n.gates, int(size.slots), width)
	nn.CodeMatrix(c, &n.rows, int(size.tableRows), width)
	nn.CodePacked(c, &n.projection, m.encoder.Width, len(n.states)*width)
	nn.CodePacked(c, &n.output, width, nn.Padded(outcomes))
}
