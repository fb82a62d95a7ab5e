package incremental

import (
	"bytes"
	"fmt"
	"math"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/lm/internal/leftcorner"
	"github.com/chartlm/chartlm/lm/internal/lstm"
	"github.com/chartlm/chartlm/lm/internal/nn"
)

// sectionVersion is the layout that this file reads and writes. A model file
// keeps the vocabulary and the encoder in sections of their own.
const sectionVersion = 2

// MarshalSection returns the model's section of a model file, and its version.
func (m *Model) MarshalSection() (version int, data []byte, err error) {
	if m.version1 != nil {
		return 1, m.version1.data, nil
	}
	var w wire.Writer
	m.encode(&w)
	return sectionVersion, w.Data(), nil
}

// DecodeSection reads version 2 of the section. The model keeps data.
func DecodeSection(data []byte, vocab *corpus.Vocabulary, encoder *lstm.Network) (*Model, error) {
	r := wire.NewReader(data)
	return closed(decode(r, vocab, encoder), r)
}

func closed(m *Model, r *wire.Reader) (*Model, error) {
	if err := r.Close(); err != nil {
		return nil, fmt.Errorf("incremental model: %w", err)
	}
	return m, nil
}

// MarshalBinary encodes the model, with its vocabulary and its encoder.
func (m *Model) MarshalBinary() ([]byte, error) {
	if m.version1 != nil {
		return bytes.Clone(m.version1.data), nil
	}
	vocab, err := m.lexicon.vocab.MarshalBinary()
	if err != nil {
		return nil, err
	}
	var w wire.Writer
	w.Int(-sectionVersion) // version 1 starts with a length
	wire.WriteSlice(&w, vocab)
	m.encoder.Encode(&w)
	m.encode(&w)
	return w.Data(), nil
}

// UnmarshalBinary decodes what MarshalBinary wrote, in any release. On error, m is unchanged.
func (m *Model) UnmarshalBinary(data []byte) error {
	read, err := unmarshal(bytes.Clone(data))
	if err == nil {
		*m = *read
	}
	return err
}

func unmarshal(data []byte) (*Model, error) {
	r := wire.NewReader(data)
	if r.Int(-sectionVersion, math.MaxInt) != -sectionVersion {
		r = wire.NewReader(data)
		return closed(decodeVersion1(r, data), r)
	}
	vocab := decodeVocabulary(r)
	return closed(decode(r, vocab, lstm.Decode(r, vocab.Len())), r)
}

func decodeVocabulary(r *wire.Reader) *corpus.Vocabulary {
	vocab := new(corpus.Vocabulary)
	r.Require(vocab.UnmarshalBinary(wire.ReadSlice[uint8](r)) == nil, "the vocabulary is malformed")
	return vocab
}

func (m *Model) encode(w *wire.Writer) {
	m.settings.encode(w)
	m.system.Encode(w)
	w.Int(int(m.system.MaxChildren))
	w.Bool(m.system.TracksStarts)
	m.lexicon.encodeTags(w)
	for _, n := range []*network{&m.words.network, &m.actions} {
		w.Int(n.width())
		tables := [][]float32{n.embeddings.Values, n.gates.Values, n.rows.Values, n.projection.Values, n.output.Values}
		for _, table := range tables {
			wire.WriteTable(w, table)
		}
	}
	n := &m.words
	for _, table := range [][]float32{n.tags.Values, n.repeats.Values, n.classUnigrams, n.wordUnigrams} {
		wire.WriteTable(w, table)
	}
	for _, exponent := range slices.Concat(m.classExponents[:], m.wordExponents[:]) {
		w.Float(float64(exponent))
	}
}

// decode returns nil on error.
func decode(r *wire.Reader, vocab *corpus.Vocabulary, encoder *lstm.Network) *Model {
	m := newModel(decodeSettings(r))
	m.system = leftcorner.Decode(r)
	m.system.NoWord = int32(vocab.Len())
	m.system.MaxChildren = int32(r.Int(1, math.MaxUint8))
	m.system.TracksStarts = r.Bool()
	if r.Err() != nil {
		return nil
	}
	r.Require(m.useEncoder(vocab, encoder) == nil, "the encoder is of another vocabulary")
	if r.Err() != nil {
		return nil
	}
	m.lexicon.decodeTags(r, m.system.NoLabel())
	n := &m.words
	m.decodeNetwork(r, &n.network, m.lexicon.Len())
	m.decodeNetwork(r, &m.actions, len(m.system.Actions))
	n.tags = nn.ReadMatrix(r, len(m.system.Labels), n.width())
	n.repeats = nn.ReadPacked(r, n.width(), nn.Padded(2*bands))
	n.classUnigrams, n.wordUnigrams = nn.ReadVector(r, n.output.Cols), nn.ReadVector(r, vocab.Len())
	m.classExponents = exponents{float32(r.Float()), float32(r.Float()), float32(r.Float())}
	m.wordExponents = exponents{float32(r.Float()), float32(r.Float()), float32(r.Float())}
	return m
}

func (m *Model) decodeNetwork(r *wire.Reader, n *network, outcomes int) {
	width, size := nn.ReadWidth(r), m.sizeOf(n.features)
	n.embeddings = nn.ReadMatrix(r, int(m.system.NoWord)+1, width)
	n.gates = nn.ReadMatrix(r, int(size.slots), width)
	n.rows = nn.ReadMatrix(r, int(size.tableRows), width)
	n.projection = nn.ReadPacked(r, m.encoder.Width, len(n.states)*width)
	n.output = nn.ReadPacked(r, width, nn.Padded(outcomes))
}
