package incremental

// The first release stored no settings and had no encoder. It mixed the word network with
// smoothed counts, after the previous words and after the exposed heads.

import (
	"context"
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

// counts is the partner in version 1.
type counts struct {
	section []byte // which is saved again as it is
	table   *smooth.Table
	// share is the weight of the counts against the word network.
	share float64
}

func (c *counts) marshal(*Model) (int, []byte) { return 1, c.section }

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
	m.partner = c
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

// A mixture is the combiner of counts.
type mixture struct {
	*predictor
	*counts
	batch smooth.Batch
}

func (c *counts) newCombiner(s *search) combiner {
	return &mixture{&s.predictor, c, smooth.Batch{Features: make([]smooth.Column, len(countContext{}))}}
}

func (*mixture) read(sentences [][]int32) (histories []history) {
	for _, words := range sentences {
		histories = append(histories, history{words, make([]*encoding, len(words)+1)})
	}
	return histories
}

func (x *mixture) extend(h history, word int32) history {
	return x.read([][]int32{append(slices.Clip(h.words), word)})[0]
}

// addCounts adds, to each of probs, weight times the counts' probability of the event with its index.
func (x *mixture) addCounts(probs []float64, weight float64, event func(i int) (countContext, int32)) {
	for b, first := &x.batch, 0; first < len(probs); first += b.Len {
		b.Len = min(len(probs)-first, smooth.BatchSize)
		for i := range b.Len {
			context, word := event(first + i)
			for f, value := range context {
				b.Features[f][i] = value
			}
			b.Outcomes[i] = word
		}
		x.table.Score(b)
		for i, prob := range b.Probs[:b.Len] {
			probs[first+i] += weight * float64(prob)
		}
	}
}

func (x *mixture) adjust(probs []float64, word int32) {
	floats.Scale(1-x.share, probs)
	x.addCounts(probs, x.share, func(i int) (countContext, int32) { return x.m.countContext(x.tops[i], x.history.words), word })
}

func (x *mixture) nextProbs(b beam, h history) (probs []float64) {
	x.predictWord(b, h)
	masses := x.rowMasses(nil, b)
	for class := range int32(x.m.lexicon.Len()) {
		x.scoreWords(class)
		for _, prob := range x.sumWords(nil, masses) {
			probs = append(probs, (1-x.share)*float64(prob))
		}
	}
	byContext := map[countContext]float64{} // many stacks share one
	for _, stack := range b.stacks {
		byContext[x.m.countContext(stack.top, h.words)] += stack.mass
	}
	inOrder := func(a, b countContext) int { return slices.Compare(a[:], b[:]) }
	for _, context := range slices.SortedFunc(maps.Keys(byContext), inOrder) {
		x.addCounts(probs, byContext[context]*x.share, func(word int) (countContext, int32) { return context, int32(word) })
	}
	return probs
}

func (*mixture) wordProb(_ beam, _ int32, own float64) float64 { return own }

func (*mixture) endProb(b beam, _ history) float64 { return b.end }

func (*mixture) parseScale(_ context.Context, _ []string, own float64) (float64, error) {
	return own, nil
}
