package spelling

import (
	"math"
	"slices"

	"github.com/chartlm/chartlm/internal/symbol"
	"github.com/chartlm/chartlm/internal/wire"
)

// MarshalBinary encodes the model.
func (m *Model) MarshalBinary() ([]byte, error) {
	var w wire.Writer
	m.code(wire.Codec{W: &w})
	return w.Data(), nil
}

// UnmarshalBinary decodes what MarshalBinary wrote.
func (m *Model) UnmarshalBinary(data []byte) error {
	r := wire.NewReader(data)
	*m = Model{}
	m.code(wire.Codec{R: r})
	return r.Close()
}

func (m *Model) code(c wire.Codec) {
	endings, remembered := m.endings.Names(), m.remembered.Names()
	m.letters.code(c)
	c.Texts(&endings)
	wire.Slice(c, &m.logScales)
	c.Texts(&remembered)
	wire.Slice(c, &m.rememberedLogProbs)
	if !c.Decoded() {
		return
	}
	// A repeated ending or word leaves its table empty, and so of the wrong length.
	m.setClasses(endings)
	m.remembered, _ = symbol.Of(remembered)
	c.Require(len(m.logScales) == len(m.classWords) && len(m.rememberedLogProbs) == m.remembered.Len(),
		"a list has the wrong length")
	c.Require(!slices.ContainsFunc(slices.Concat(m.logScales, m.rememberedLogProbs), isNotFinite), "a score is not finite")
}

func (l *letterModel) code(c wire.Codec) {
	wire.Slice(c, &l.letters)
	wire.Slice(c, &l.shapes)
	wire.Slice(c, &l.probs)
	wire.Slice(c, &l.next)
	states := len(l.probs) / l.width()
	c.Require(len(l.letters) <= maxLetters && len(l.shapes) == l.width(), "the letter tables differ in size")
	c.Require(states > 0 && len(l.probs) == states*l.width() && len(l.next) == len(l.probs), "the letter tables differ in size")
	c.Require(!slices.ContainsFunc(l.shapes, func(s uint8) bool { return shape(s) >= shapes }), "a shape is unknown")
	c.Require(!slices.ContainsFunc(l.probs, func(p float64) bool { return !(p > 0 && p <= 1) }),
		"a letter's probability is outside 0 to 1")
	c.Require(!slices.ContainsFunc(l.next, func(s int32) bool { return s < 0 || int(s) >= states }), "a letter leads to no state")
}

func isNotFinite(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }
