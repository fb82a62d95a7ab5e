package incremental

// The first release stored no settings and had no encoder. It mixed the word network with
// smoothed counts, after the previous words and after the exposed heads.

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/lm/incremental/internal/leftcorner"
	"github.com/chartlm/chartlm/lm/internal/nn"
	"github.com/chartlm/chartlm/lm/internal/smooth"
)

// counts is what version 1 has in place of an encoder.
type counts struct {
	section []byte // which is saved again as it is
	table   *smooth.Table
	// share is the weight of the counts against the word network.
	share float64
}

func version1Settings() settings {
	s := defaultSettings()
	s.actionFeatures.states, s.beamSize, s.beamFloor, s.alwaysAttaches = nil, 32, 5e-4, true
	return s
}

func decodeVersion1(data []byte) (*Model, error) {
	r, m, vocab := wire.NewReader(data), newModel(version1Settings()), new(corpus.Vocabulary)
	r.Require(vocab.UnmarshalBinary(wire.ReadSlice[uint8](r)) == nil, "the vocabulary is malformed")
	m.system = leftcorner.Decode(r)
	m.system.NoWord, m.system.MaxChildren = int32(vocab.Len()), 5
	classes, err := nn.NewClasses(wire.ReadSlice[int32](r))
	if r.Require(err == nil && len(classes.OfID) == vocab.Len(), "the classes do not partition the vocabulary"); r.Err() != nil {
		return nil, r.Err()
	}
	m.lexicon = newLexicon(vocab, classes, m.frequentWords)
	m.lexicon.codeTags(wire.Codec{R: r}, m.system.NoLabel())

	n := &m.words
	layers := m.decodeVersion1Network(r, &n.network, classes.Len())
	n.tags, n.repeats = layers.matrix(len(m.system.Labels)), layers.packed(2*bands)
	n.classUnigrams, n.wordUnigrams = make([]float32, n.output.Cols), make([]float32, vocab.Len())
	m.decodeVersion1Network(r, &m.actions, len(m.system.Actions))

	c, dist := &counts{section: data, share: r.Float()}, smooth.DecodeVersion1(r)
	r.Require(c.share > 0 && c.share < 1, "a share is outside 0 to 1")
	spec := dist.Spec()
	r.Require(spec.Outcomes == vocab.Len() && spec.Features == len(countContext{}), "the counts are of another shape")
	if err := r.Close(); err != nil {
		return nil, err
	}
	m.counts = c
	c.table, err = dist.ExactTable()
	return m, err
}

func (m *Model) decodeVersion1Network(r *wire.Reader, n *network, outcomes int) version1Layers {
	const block, maxWidth = 32, 4096
	layers, size := version1Layers{r, m.loops, r.Int(block, maxWidth)}, m.sizeOf(n.features)
	r.Require(layers.width%block == 0, "a network's width is uneven")
	n.embeddings = layers.matrix(int(m.system.NoWord) + 1)
	n.gates = layers.matrix(int(size.slots))
	n.rows = layers.matrix(int(size.tableRows))
	n.output = layers.packed(outcomes)
	return layers
}

// version1Layers reads rows of bfloat16 weights, and widens them with zeros to a size that products take.
type version1Layers struct {
	r     *wire.Reader
	loops *dense.Loops
	width int
}

func (l version1Layers) matrix(rows int) dense.Matrix { return l.paddedMatrix(rows, rows) }

func (l version1Layers) paddedMatrix(rows, paddedRows int) dense.Matrix {
	const maxWeight = 1e4
	bits := wire.ReadSlice[uint16](l.r)
	l.r.Require(len(bits) == rows*l.width, "a layer has the wrong size")
	if l.r.Err() != nil {
		return dense.Matrix{}
	}
	m, inRange := dense.NewMatrix(paddedRows, nn.Padded(l.width)), true
	for i := range rows {
		row := m.Row(i)
		for k, half := range bits[i*l.width:][:l.width] {
			row[k] = math.Float32frombits(uint32(half) << 16)
			inRange = inRange && row[k] >= -maxWeight && row[k] <= maxWeight
		}
	}
	l.r.Require(inRange, "a weight is out of range")
	return m
}

func (l version1Layers) packed(outcomes int) (p dense.Packed) {
	l.loops.NewMultiplier(dense.BFloat16).PackTransposed(&p, l.paddedMatrix(outcomes, nn.Padded(outcomes)))
	return p
}

// A countContext is three previous words, two exposed heads and the exposed labels.
type countContext [6]int32

func (m *Model) countContext(top *leftcorner.Phrase, words []int32) countContext {
	earlier := top.Parent.Head.HeadWord
	if top.Head != top.Last {
		earlier = top.Head.HeadWord
	} else if top.Children > 1 {
		earlier = top.Previous.HeadWord
	}
	return countContext{
		m.wordBack(words, 1), m.wordBack(words, 2), m.wordBack(words, 3),
		top.Last.HeadWord, earlier, top.Label*(m.system.NoLabel()+1) + top.Last.Label,
	}
}

// addCounts adds, to each of probs, weight times the counts' probability of the event with its index.
func (s *search) addCounts(probs []float64, weight float64, event func(i int) (countContext, int32)) {
	b := &s.countBatch
	if b.Features == nil {
		b.Features = make([]smooth.Column, len(countContext{}))
	}
	for first := 0; first < len(probs); first += b.Len {
		b.Len = min(len(probs)-first, smooth.BatchSize)
		for i := range b.Len {
			context, word := event(first + i)
			for f, value := range context {
				b.Features[f][i] = value
			}
			b.Outcomes[i] = word
		}
		s.m.counts.table.Score(b)
		for i, prob := range b.Probs[:b.Len] {
			probs[first+i] += weight * float64(prob)
		}
	}
}

// mixCounts mixes the counts into s.wordProbs, which are of word.
func (s *search) mixCounts(word int32) {
	floats.Scale(1-s.m.counts.share, s.wordProbs)
	s.addCounts(s.wordProbs, s.m.counts.share, func(i int) (countContext, int32) {
		return s.m.countContext(s.tops[i], s.history.words), word
	})
}

// mixAllCounts follows predictWord, and returns the probability of each word.
func (s *search) mixAllCounts(b beam) (probs []float64) {
	masses, share := s.rowMasses(nil, b), s.m.counts.share
	for class := range int32(s.m.lexicon.Len()) {
		s.scoreWords(class)
		for _, prob := range s.sumWords(nil, masses) {
			probs = append(probs, (1-share)*float64(prob))
		}
	}
	byContext := map[countContext]float64{} // many stacks share one
	for _, stack := range b.stacks {
		byContext[s.m.countContext(stack.top, s.history.words)] += stack.mass
	}
	inOrder := func(a, b countContext) int { return slices.Compare(a[:], b[:]) }
	for _, context := range slices.SortedFunc(maps.Keys(byContext), inOrder) {
		s.addCounts(probs, byContext[context]*share, func(word int) (countContext, int32) { return context, int32(word) })
	}
	return probs
}
