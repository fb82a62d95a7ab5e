package incremental

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/lm/internal/smooth"
)

const (
	// maxLabels keeps a pair of labels within 31 bits.
	maxLabels = 40000
	maxWidth  = 4096
	// maxWeight is far above what training gives, and keeps every sum finite.
	maxWeight = 1e4
)

// Weights are stored as the upper 16 bits of a float32, and rounded to that by training.
func narrow(weight float32) uint16 { return uint16((math.Float32bits(weight) + 1<<15) >> 16) }
func widen(bits uint16) float32    { return math.Float32frombits(uint32(bits) << 16) }

// A layer is a matrix and the number of rows that the model needs in it.
type layer struct {
	*matrix
	rows int32
}

// layers lists the matrices of the word network and of the action network.
func (m *Model) layers() [2][]layer {
	var words, moves input
	root := m.rootPhrase()
	m.wordHistory(&words, nil)
	m.wordContext(&words, root)
	m.actionHistory(&moves, nil)
	m.actionContext(&moves, m.nothing(), root)
	return [2][]layer{{
		{&m.words.words, m.noWord() + 1}, {&m.words.gates, words.slots}, {&m.words.rows, words.size},
		{&m.words.classes, m.lexicon.classes()}, {&m.words.tags, m.noLabel()}, {&m.words.repeats, 2 * bands},
	}, {
		{&m.moves.words, m.noWord() + 1}, {&m.moves.gates, moves.slots}, {&m.moves.rows, moves.size},
		{&m.moves.actions, int32(len(m.actions))},
	}}
}

// round gives the weights the values that they will have when read back.
func (m *Model) round() error {
	layers := m.layers()
	for _, l := range slices.Concat(layers[:]...) {
		for i, weight := range l.values {
			if l.values[i] = widen(narrow(weight)); !isWeight(l.values[i]) {
				return errors.New("the network diverged on this treebank; train without the incremental model")
			}
		}
	}
	return nil
}

func isWeight(x float32) bool { return x >= -maxWeight && x <= maxWeight }

// MarshalBinary encodes the model.
func (m *Model) MarshalBinary() ([]byte, error) {
	vocab, err := m.lexicon.vocab.MarshalBinary()
	if err != nil {
		return nil, err
	}
	var w wire.Writer
	wire.WriteSlice(&w, vocab)
	w.Texts(m.labels)
	w.Int(int(m.root))
	w.Int(len(m.actions) - len(attachActions()))
	for _, a := range m.actions[len(attachActions()):] {
		w.Int(int(a.project))
		w.Bool(a.closes)
	}
	w.Int(len(m.takesHead))
	for _, c := range slices.SortedFunc(maps.Keys(m.takesHead), compareContests) {
		for _, label := range [...]int32{c.parent, c.head, c.next} {
			w.Int(int(label))
		}
	}
	m.lexicon.write(&w)
	for _, network := range m.layers() {
		w.Int(network[0].width)
		for _, l := range network {
			bits := make([]uint16, len(l.values))
			for i, weight := range l.values {
				bits[i] = narrow(weight)
			}
			wire.WriteSlice(&w, bits)
		}
	}
	w.Float(m.countShare)
	m.counts.Encode(&w)
	return w.Data(), nil
}

func compareContests(a, b headContest) int {
	return cmp.Or(cmp.Compare(a.parent, b.parent), cmp.Compare(a.head, b.head), cmp.Compare(a.next, b.next))
}

// UnmarshalBinary decodes what MarshalBinary wrote. On error, m is unchanged.
func (m *Model) UnmarshalBinary(data []byte) error {
	r := wire.NewReader(data)
	read := newModel()
	read.lexicon.vocab = new(corpus.Vocabulary)
	r.Require(read.lexicon.vocab.UnmarshalBinary(wire.ReadSlice[uint8](r)) == nil, "the vocabulary is malformed")
	for _, step := range []func(*wire.Reader){read.readGrammar, read.readLexicon, read.readNetworks, read.readCounts} {
		if r.Err() == nil {
			step(r)
		}
	}
	if err := r.Close(); err != nil {
		return fmt.Errorf("incremental model: %w", err)
	}
	*m = *read
	return nil
}

func (m *Model) readGrammar(r *wire.Reader) {
	m.labels = r.Texts()
	r.Require(len(m.labels) <= maxLabels, "there are too many labels")
	label := func() int32 { return int32(r.Int(0, len(m.labels)-1)) }
	m.root = label()
	for range r.Len(2) {
		m.actions = append(m.actions, action{label(), r.Bool()})
	}
	for range r.Len(3) {
		m.takesHead[headContest{label(), label(), label()}] = true
	}
}

func (l *lexicon) write(w *wire.Writer) {
	wire.WriteSlice(w, l.classOfID)
	wire.WriteSlice(w, l.tagStart)
	wire.WriteSlice(w, l.tags)
	wire.WriteSlice(w, l.tagWeights)
}

func (m *Model) readLexicon(r *wire.Reader) {
	l := &m.lexicon
	l.classOfID, l.tagStart, l.tags, l.tagWeights = wire.ReadSlice[int32](r), wire.ReadSlice[int32](r), wire.ReadSlice[int32](r), wire.ReadSlice[float32](r)
	words := l.vocab.Len()
	r.Require(len(l.classOfID) == words && len(l.tagStart) == words+1 && len(l.tags) == len(l.tagWeights), "the lexicon's lists differ in length")
	r.Require(allBelow(l.classOfID, int32(words)) && allBelow(l.tags, m.noLabel()), "a class or tag is out of range")
	r.Require(!slices.ContainsFunc(l.tagWeights, func(x float32) bool { return !(x > 1e-12 && x < 1e12) }), "a tag's count is out of range")
	if r.Err() != nil {
		return
	}
	l.index()
	r.Require(isPartition(l.tagStart, len(l.tags)) && isPartition(l.classStart, words), "a word has no tag, or a class no word")
}

func allBelow(values []int32, limit int32) bool {
	return !slices.ContainsFunc(values, func(v int32) bool { return v < 0 || v >= limit })
}

// isPartition reports whether starts cuts a list of the given size into parts, none empty.
func isPartition(starts []int32, size int) bool {
	for i := 1; i < len(starts); i++ {
		if starts[i] <= starts[i-1] {
			return false
		}
	}
	return starts[0] == 0 && int(starts[len(starts)-1]) == size
}

func (m *Model) readNetworks(r *wire.Reader) {
	m.words.loops = dense.Loops{Path: kernel.Fastest()}
	m.moves.loops = m.words.loops
	for _, network := range m.layers() {
		width := r.Int(dense.Block, maxWidth)
		r.Require(width%dense.Block == 0, "a network's width is uneven")
		for _, l := range network {
			bits := wire.ReadSlice[uint16](r)
			*l.matrix = matrix{width, make([]float32, len(bits))}
			valid := len(bits) == int(l.rows)*width
			for i := range bits {
				l.values[i] = widen(bits[i])
				valid = valid && isWeight(l.values[i])
			}
			r.Require(valid, "a layer has the wrong size, or a weight out of range")
		}
	}
}

func (m *Model) readCounts(r *wire.Reader) {
	m.countShare, m.counts = r.Float(), smooth.Decode(r)
	r.Require(m.countShare > 0 && m.countShare < 1, "a share is outside 0 to 1")
	if r.Err() == nil {
		got, want := m.counts.Spec(), m.countSpec()
		r.Require(got.Outcomes == want.Outcomes && got.Features == want.Features, "the counts are of another shape")
	}
}
