package incremental

import (
	"math"

	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/lm/internal/leftcorner"
	"github.com/chartlm/chartlm/lm/internal/nn"
	"github.com/chartlm/chartlm/lm/internal/smooth"
)

// This file is frozen: it reads and scores version 1 of the section, which released files hold.
// That version stores no settings and has no encoder. It mixes the word network with smoothed
// counts, after the previous words and after the exposed heads.

// version1 is what only a model of that version has.
type version1 struct {
	data   []byte // the section, which is saved again as it is
	counts *smooth.Dist
	// countShare is the weight of the counts against the word network.
	countShare float64
}

func version1Settings() settings {
	return settings{
		wordFeatures: features{
			nearWords: 3, bagEnds: []int{7, 20}, positionStep: 1, maxPosition: 7,
			words: []attribute{lastWord, topHeadWord, previousWord, parentHeadWord, grandparentHeadWord},
			labels: []attribute{
				topLabel, lastLabel, lastTag, previousLabel, topHeadTag, parentLabel, parentHeadTag, grandparentLabel,
			},
			triples: [][3]attribute{
				{topLabel, lastLabel, previousLabel}, {topLabel, parentLabel, parentLastLabel}, {topLabel, lastLabel, lastTag},
			},
			tripleRows: 2048,
			counts:     []countFeature{{topChildren, 5}},
		},
		actionFeatures: features{
			nearWords: 2, positionStep: 4, maxPosition: 7,
			words:  []attribute{finishedWord, topHeadWord, lastWord, parentHeadWord},
			labels: []attribute{finishedLabel, finishedTag, topLabel, topHeadTag, previousLabel, parentLabel},
			triples: [][3]attribute{
				{finishedLabel, finishedLast, finishedTag}, {finishedLabel, topLabel, lastLabel},
				{finishedLabel, topLabel, previousLabel}, {topLabel, parentLabel, parentLastLabel},
			},
			tripleRows: 2048,
			counts:     []countFeature{{topDepth, 12}},
		},
		frequentWords: 400, repeatWindow: 40,
		beamSize: 32, beamFloor: 5e-4, endFloor: 2e-5, maxUnary: 3,
	}
}

// decodeVersion1 reads data through r. It returns nil on error.
func decodeVersion1(r *wire.Reader, data []byte) *Model {
	m := newModel(version1Settings())
	vocab := decodeVocabulary(r)
	m.system = leftcorner.Decode(r)
	m.system.NoWord, m.system.MaxChildren = int32(vocab.Len()), 5
	classes, err := nn.NewClasses(wire.ReadSlice[int32](r))
	r.Require(err == nil && len(classes.OfID) == vocab.Len(), "the classes do not partition the vocabulary")
	if r.Err() != nil {
		return nil
	}
	m.lexicon = newLexicon(vocab, classes, m.frequentWords)
	m.lexicon.decodeTags(r, m.system.NoLabel())

	n := &m.words
	layers := m.decodeVersion1Network(r, &n.network, classes.Len())
	n.tags, n.repeats = layers.matrix(len(m.system.Labels)), layers.packed(2*bands)
	n.classUnigrams, n.wordUnigrams = make([]float32, n.output.Cols), make([]float32, vocab.Len())
	m.decodeVersion1Network(r, &m.actions, len(m.system.Actions))

	v := &version1{data: data, countShare: r.Float(), counts: smooth.Decode(r)}
	r.Require(v.countShare > 0 && v.countShare < 1, "a share is outside 0 to 1")
	if r.Err() != nil {
		return nil
	}
	spec := v.counts.Spec()
	r.Require(spec.Outcomes == vocab.Len() && spec.Features == len(countContext{}), "the counts are of another shape")
	m.version1 = v
	return m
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

// A countCache remembers the counts' answers for one word, since many stacks of a beam share a context.
type countCache struct {
	resolved smooth.Context
	contexts []countContext
	probs    []float64
}

// mixCounts mixes the counts into the network's probability of word after each stack.
func (p *predictor) mixCounts(probs []float64, word int32) {
	v, cache := p.m.version1, &p.counted
	cache.contexts, cache.probs = cache.contexts[:0], cache.probs[:0]
	for i, top := range p.tops {
		context, at := p.m.countContext(top, p.history.words), 0
		for at < len(cache.contexts) && cache.contexts[at] != context {
			at++
		}
		if at == len(cache.contexts) {
			cache.contexts = append(cache.contexts, context)
			v.counts.Resolve(&cache.resolved, cache.contexts[at][:])
			cache.probs = append(cache.probs, cache.resolved.Prob(word))
		}
		probs[i] = v.countShare*cache.probs[at] + (1-v.countShare)*probs[i]
	}
}

// mixAllCounts mixes the counts into the network's probability of each word after a beam.
func (p *predictor) mixAllCounts(probs []float64, b beam) {
	v := p.m.version1
	for word := range probs {
		probs[word] *= 1 - v.countShare
	}
	var counted []float64
	for _, stack := range b.stacks {
		context := p.m.countContext(stack.top, p.history.words)
		v.counts.Resolve(&p.counted.resolved, context[:])
		counted = p.counted.resolved.All(counted)
		for word, prob := range counted {
			probs[word] += stack.mass * v.countShare * prob
		}
	}
}
