package incremental

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/kernel/dense"
)

// A schedule says how a network is trained: by stochastic gradient descent on the
// log likelihood of the gold derivations, at a rate that falls evenly to zero.
type schedule struct {
	width, epochs int
	rate          float32
	// The shares of the hidden units and of the inputs that each step leaves out.
	hiddenDropout, inputDropout float32
}

// The schedules and rates were chosen by perplexity on the CRAFT dev set. Wider
// and longer still helps a little, at a cost in training time.
func wordSchedule() schedule   { return schedule{160, 6, 0.05, 0.15, 0.2} }
func actionSchedule() schedule { return schedule{64, 2, 0.03, 0, 0.05} }

// Weights that many events share learn at these fractions of the rate.
const (
	gateRate   = 0.1
	rowRate    = 0.3
	repeatRate = 0.3
)

const (
	// minSteps gives a small treebank more passes, up to maxEpochs, and a toy one at least leastSteps.
	minSteps, maxEpochs, leastSteps = 50000, 12, 2000
	// negligible is a gradient too small to be worth the update of a row.
	negligible = 3e-4
)

// A learner takes gradient steps on one network.
type learner struct {
	schedule
	*workspace
	e        *encoder
	rng      *rand.Rand
	open     []float32 // a window of it is a dropout mask
	gradient []float32 // of the log likelihood, by hidden unit
	step     float32
}

func newLearner(s schedule, events int) *learner {
	if events < minSteps {
		s.width = dense.Block // too few events to fit more
	}
	l := &learner{schedule: s, rng: rand.New(rand.NewPCG(uint64(events), 0)), open: make([]float32, 1<<12+s.width), gradient: make([]float32, s.width)}
	for i := range l.open {
		l.open[i] = l.rng.Float32() - s.hiddenDropout
	}
	return l
}

// newEncoder returns random weights for inputs like in.
func (l *learner) newEncoder(words int32, in *input) encoder {
	return encoder{
		loops: dense.Loops{Path: kernel.Fastest()},
		words: newMatrix(words+1, l.width, l.rng, 0.2),
		gates: newMatrix(in.slots, l.width, l.rng, 2),
		rows:  newMatrix(in.size, l.width, l.rng, 0),
	}
}

// run calls learn on each of the events in random order, pass after pass.
func (l *learner) run(ctx context.Context, events int, learn func(event int)) error {
	epochs := max(l.epochs, min(minSteps/events, maxEpochs), leastSteps/events)
	for epoch := range epochs {
		for i, event := range l.rng.Perm(events) {
			if i%1024 == 0 && ctx.Err() != nil {
				return ctx.Err()
			}
			l.step = l.rate * float32(1-float64(epoch*events+i)/float64(epochs*events))
			learn(event)
		}
	}
	// In use nothing is left out, so the sums shrink to keep their mean.
	for _, m := range []matrix{l.e.gates, l.e.rows} {
		for i := range m.values {
			m.values[i] *= (1 - l.hiddenDropout) * (1 - l.inputDropout)
		}
	}
	return nil
}

// forward computes the hidden layer of the workspace's input, with dropout.
func (l *learner) forward() {
	l.in.words = slices.DeleteFunc(l.in.words, func(slotWord) bool { return l.rng.Float32() < l.inputDropout })
	l.in.rows = slices.DeleteFunc(l.in.rows, func(int32) bool { return l.rng.Float32() < l.inputDropout })
	clear(l.hidden)
	l.e.add(l.hidden, &l.in)
	l.e.loops.Gate(l.hidden, l.hidden, l.open[l.rng.IntN(len(l.open)-l.width):])
	l.e.activate(l.hidden)
	clear(l.gradient)
}

// residuals turns a softmax's weights into the gradient of the right outcome's log probability, by score.
func residuals(weights []float32, sum float64, right int32) {
	scale := float32(-1 / sum)
	for i := range weights {
		weights[i] *= scale
	}
	weights[right]++
}

// learnRow updates an output row, and passes its gradient back to the hidden layer.
func (l *learner) learnRow(row []float32, residual float32) {
	if residual > negligible || residual < -negligible {
		l.e.loops.AddScaled(l.gradient, row, residual)
		l.e.loops.AddScaled(row, l.hidden, l.step*residual)
	}
}

// backward updates the inputs' vectors.
func (l *learner) backward() {
	e := l.e
	e.loops.Gate(l.gradient, l.gradient, l.hidden)
	l.gradient[0] = 0
	step := l.step
	if squared := l.dotSelf(); squared > maxGradient*maxGradient {
		step *= maxGradient / float32(math.Sqrt(float64(squared)))
	}
	for _, row := range l.in.rows {
		e.loops.AddScaled(e.rows.row(row), l.gradient, step*rowRate)
	}
	for _, w := range l.in.words {
		e.loops.AddProducts(e.gates.row(w.slot), l.gradient, e.words.row(w.word), step*gateRate)
		e.loops.AddProducts(e.words.row(w.word), l.gradient, e.gates.row(w.slot), step)
	}
}

// maxGradient clips the rare step that would throw the weights far off.
const maxGradient = 5

func (l *learner) dotSelf() float32 {
	var product [1]float32
	l.e.loops.Dots(product[:], l.gradient, l.gradient)
	return product[0]
}

func (m *Model) learnActions(ctx context.Context, events []actionEvent) error {
	l := newLearner(actionSchedule(), len(events))
	p := &actionPredictor{newWorkspace(l.width), m}
	setInput := func(e actionEvent) {
		p.in.reset(0, 0)
		m.actionHistory(&p.in, e.history)
		m.actionContext(&p.in, e.finished, e.top)
	}
	setInput(events[0])
	m.moves = actionNetwork{l.newEncoder(m.noWord(), &p.in), newMatrix(int32(len(m.actions)), l.width, l.rng, 0.1)}
	l.e, l.workspace = &m.moves.encoder, &p.workspace
	return l.run(ctx, len(events), func(i int) {
		setInput(events[i])
		l.forward()
		weights, sum := p.weights()
		residuals(weights, sum, events[i].action)
		for a, residual := range weights {
			l.learnRow(m.moves.actions.row(int32(a)), residual)
		}
		l.backward()
	})
}

func (m *Model) learnWords(ctx context.Context, events []wordEvent) error {
	l := newLearner(wordSchedule(), len(events))
	p := &wordPredictor{workspace: newWorkspace(l.width), m: m}
	setInput := func(e wordEvent) {
		p.in.reset(0, 0)
		m.wordHistory(&p.in, e.history)
		m.wordContext(&p.in, e.top)
		p.recent.set(&m.lexicon, e.history)
	}
	setInput(events[0])
	n := &m.words
	*n = wordNetwork{
		encoder: l.newEncoder(m.noWord(), &p.in),
		classes: newMatrix(m.lexicon.classes(), l.width, l.rng, 0.1),
		tags:    newMatrix(m.noLabel(), l.width, l.rng, 0),
		repeats: newMatrix(2*bands, l.width, l.rng, 0),
	}
	m.startAtUnigrams(events)
	l.e, l.workspace = &n.encoder, &p.workspace
	return l.run(ctx, len(events), func(i int) {
		e := events[i]
		setInput(e)
		l.forward()
		p.setBoosts()
		class := m.lexicon.classOf[e.word]
		weights, sum := p.classWeights()
		l.learnSoftmax(n, n.classes, 0, class, weights, sum, p.recent.classes)
		weights, sum = p.wordWeights(class)
		l.learnSoftmax(n, n.words, m.lexicon.classStart[class], e.word, weights, sum, p.recent.words)
		l.learnTag(p, e)
		l.backward()
	})
}

// startAtUnigrams sets the biases, so that rare words need no steps to become rare.
func (m *Model) startAtUnigrams(events []wordEvent) {
	words, classes := make([]float64, m.noWord()), make([]float64, m.lexicon.classes())
	for _, e := range events {
		words[e.word]++
		classes[m.lexicon.classOf[e.word]]++
	}
	for word, count := range words {
		m.words.words.row(int32(word))[0] = float32(math.Log(count + 0.5))
	}
	for class, count := range classes {
		m.words.classes.row(int32(class))[0] = float32(math.Log(count + 0.5))
	}
}

func (l *learner) learnSoftmax(n *wordNetwork, rows matrix, first, right int32, weights []float32, sum float64, repeats []repeat) {
	residuals(weights, sum, right-first)
	for i, residual := range weights {
		l.learnRow(rows.row(first+int32(i)), residual)
	}
	var byRow [2 * bands]float32
	for _, r := range repeats {
		if i := int(r.outcome - first); i >= 0 && i < len(weights) {
			byRow[r.row] += weights[i]
		}
	}
	for row, residual := range byRow {
		l.learnRow(n.repeats.row(int32(row)), residual*repeatRate)
	}
}

func (l *learner) learnTag(p *wordPredictor, e wordEvent) {
	tags, counts := p.m.lexicon.tagsOf(e.word)
	if len(tags) == 1 {
		return
	}
	// Without this occurrence, or a rare word's counts would give its tag away.
	right := slices.Index(tags, e.tag)
	var room [16]float32
	counts = append(room[:0], counts...)
	counts[right] = max(counts[right]-1, 1e-3)
	weights, sum := p.tagWeights(tags, counts)
	residuals(weights, sum, int32(right))
	for i, tag := range tags {
		l.learnRow(p.m.words.tags.row(tag), weights[i])
	}
}
