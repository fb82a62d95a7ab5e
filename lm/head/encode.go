package head

import (
	"fmt"
	"math"

	"github.com/cespare/xxhash/v2"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/lm/internal/heads"
	"github.com/chartlm/chartlm/lm/internal/smooth"
)

// A version starts the encoding. The features of each distribution, the first-pass grammar and the
// settings are data, so retuning them needs no new version. Every version shares codeGrammar.
const (
	plainVersion    = 2
	proposedVersion = 3 // which starts with proposedSettings
)

// A section is a model's part of a file.
type section struct {
	version int
	data    []byte
}

// MarshalSection encodes m, without its beam. Equal models give equal bytes.
func (m *Model) MarshalSection() (version int, data []byte, err error) {
	if m.source.data != nil {
		return m.source.version, m.source.data, nil
	}
	version, layout := plainVersion, (*Model).code
	if m.proposed != nil {
		version, layout = proposedVersion, (*Model).codeProposed
	}
	var w wire.Writer
	w.Int(version)
	layout(m, wire.Codec{W: &w})
	return version, w.Data(), nil
}

// decode uses the large tables where they lie and does not read them. So data may be a mapped file, and must not
// change while the model is in use. Damage to those tables gives wrong scores and no panic; a checksum is the caller's part.
func decode(data []byte) (*Model, error) { return section{plainVersion, data}.read((*Model).code) }

func decodeProposed(data []byte) (*Model, error) {
	return section{proposedVersion, data}.read((*Model).codeProposed)
}

func (s section) read(layout func(*Model, wire.Codec)) (*Model, error) {
	r, m := wire.NewReader(s.data), &Model{source: s, coarse: new(coarse)}
	r.Int(s.version, s.version)
	layout(m, wire.Codec{R: r})
	if err := r.Close(); err != nil {
		return nil, fmt.Errorf("head model: %w", err)
	}
	m.initPool()
	return m, m.upgrade()
}

func (m *Model) codeProposed(c wire.Codec) {
	if c.R != nil {
		m.proposed = new(proposedSettings)
	}
	m.proposed.code(c)
	m.code(c)
}

func (m *Model) code(c wire.Codec) {
	m.settings.code(c)
	if m.codeGrammar(c); c.Failed() {
		return
	}
	m.coarse.potentials.code(c, m.vocab.Len())
	m.codeEstimators(c, func(e *estimator) {
		isTable := e.table != nil
		switch c.Bool(&isTable); {
		case c.R != nil && isTable:
			e.table = new(smooth.Table)
			e.table.Code(c)
			e.dist = e.table.Smoothing
		case c.R != nil:
			e.dist = new(smooth.Dist)
			e.dist.Code(c)
		case isTable:
			e.table.Code(c)
		default:
			e.dist.Code(c)
		}
	})
}

// setForestKey digests all that a forest of proposed spans depends on.
func (m *Model) setForestKey() {
	var w wire.Writer
	c := wire.Codec{W: &w}
	own := *m.proposed // which the model that m was recounted from shares
	own.forestKey, m.proposed = 0, &own
	own.code(c)
	m.codeGrammar(c)
	m.tagger.dist.Code(c)
	for _, e := range m.guide {
		e.table.Code(c)
	}
	own.forestKey = xxhash.Sum64(w.Data()) % math.MaxInt
}

// codeGrammar codes the words, the labels and the first pass's rules.
func (m *Model) codeGrammar(c wire.Codec) {
	wire.Either(c, &m.vocab, encodeVocabulary, decodeVocabulary)
	wire.Either(c, &m.headRules, (*heads.Rules).Encode, heads.Decode)
	wire.Either(c, &m.inventory, (*inventory).encode, decodeInventory)
	wire.Int(c, &m.glue, 0, len(m.inventory.chains)-1)
	c.Require(m.inventory.isBody(m.glue), "the label that joins pieces is damaged")
	for i, class := range m.classes {
		class = class[:max(0, len(class)-markers)]
		wire.Slice(c, &class)
		c.Require(len(class) == m.vocab.Len() && allBelow(class, len(class)), "the word classes are damaged")
		if c.Decoded() {
			m.classes[i] = withMarkers(class)
		}
	}
	m.coarse.code(c, m.inventory, m.vocab.Len())
}

func encodeVocabulary(vocab *corpus.Vocabulary, w *wire.Writer) {
	data, _ := vocab.MarshalBinary() // it cannot fail
	wire.WriteSlice(w, data)
}

func decodeVocabulary(r *wire.Reader) *corpus.Vocabulary {
	vocab := new(corpus.Vocabulary)
	r.Require(vocab.UnmarshalBinary(wire.ReadSlice[uint8](r)) == nil, "the vocabulary is damaged")
	return vocab
}

// codeEstimators codes each estimator's features, and has codeDist do the rest.
func (m *Model) codeEstimators(c wire.Codec, codeDist func(*estimator)) {
	for _, j := range m.eventModels() {
		known := knownAt(j.event)
		if j.estimator == &m.tagger {
			known = wordFact
		}
		wire.List(c, &j.features, math.MaxInt, func(f *feature) {
			wire.Int(c, f, 1, math.MaxInt)
			c.Require(*f <= allFeatures && f.plain()&^known == 0, "a distribution is conditioned on what it cannot know")
		})
		if codeDist(j.estimator); c.Decoded() {
			spec, listsOutcomes := j.dist.Spec(), j.table == nil && j.dist.IsOneChain()
			fits := spec.Features == len(j.features) && spec.Outcomes == m.outcomes(j.event)
			c.Require(fits && (listsOutcomes || j.estimator != &m.tagger), "a distribution does not fit the model")
			m.setDigits(j.estimator)
		}
	}
}
