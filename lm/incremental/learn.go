package incremental

import (
	"math"
	"slices"

	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/lm/incremental/internal/leftcorner"
	"github.com/chartlm/chartlm/lm/internal/lstm"
	"github.com/chartlm/chartlm/lm/internal/nn"
)

// A learner trains both networks on the log likelihood of derivations. The encoder stays as it is.
// The word network learns without it, since the product of two models gains most where they err differently.
type learner struct {
	m              *Model
	team           nn.Team
	words, actions hiddenLearner
	softmax        nn.ClassSoftmax
	tagTable       *nn.Parameter
	repeatLinear   *nn.Linear
	stateDropout   nn.Dropout
	readers        []*lstm.Reader // one for each worker

	wordExamples, actionExamples []example
	outputs                      dense.Matrix // the encoder's, after dropout
	targets                      []int32
	recents                      []recent
	boosts, actionScores         dense.Matrix
}

// newLearner gives m random weights.
func newLearner(m *Model, p plan, team nn.Team) (*learner, *nn.Parameters) {
	ps, n, encoder := nn.NewParameters(team), &m.words, m.encoder
	l := &learner{
		m: m, team: team, stateDropout: nn.NewDropout(p.stateDropout, encoder.Width),
		words:        newHiddenLearner(m, &n.network, m.lexicon.Len(), p.words, ps),
		actions:      newHiddenLearner(m, &m.actions, len(m.system.Actions), p.actions, ps),
		tagTable:     ps.Table(len(m.system.Labels), p.words.width, 0, nn.Rule{Rate: 0.5, Decay: p.words.decay, Floor: 0.01}),
		repeatLinear: ps.Linear(&n.repeats, p.words.width, nn.Padded(2*bands), 0, nn.Rule{Rate: 0.25}),
	}
	n.tags = l.tagTable.Matrix
	l.softmax = nn.ClassSoftmax{Classes: m.lexicon.Classes, Output: l.words.outputLinear, Words: l.words.embeddingTable}
	for _, worker := range team {
		l.readers = append(l.readers, encoder.NewReaderOn(worker))
	}
	return l, ps
}

func (l *learner) addGradient(derivations []leftcorner.Derivation, key nn.Key) float64 {
	l.setBatch(derivations, key.With(0))
	return l.learnWords(key.With(1)) + l.learnActions(key.With(2))
}

// setBatch lists the examples, and has the encoder read their sentences.
func (l *learner) setBatch(derivations []leftcorner.Derivation, key nn.Key) {
	l.wordExamples, l.actionExamples, l.targets = l.wordExamples[:0], l.actionExamples[:0], l.targets[:0]
	sentences, firstStates := make([][]int32, len(derivations)), make([]int, len(derivations)+1)
	var wordEvents, actionEvents []leftcorner.Event
	for i, derivation := range derivations {
		wordEvents, actionEvents = l.m.system.AppendEvents(wordEvents[:0], actionEvents[:0], derivation)
		sentences[i] = wordsOf(wordEvents)
		firstStates[i+1] = firstStates[i] + len(sentences[i]) + 1
		l.targets = append(l.targets, sentences[i]...)
		for _, e := range wordEvents {
			l.wordExamples = append(l.wordExamples, example{e, l.m.system.Nothing(), sentences[i][:e.Position], firstStates[i]})
		}
		for _, e := range actionEvents {
			l.actionExamples = append(l.actionExamples, example{e, e.Finished, sentences[i][:e.Position], firstStates[i]})
		}
	}
	l.outputs.Resize(firstStates[len(derivations)], l.m.encoder.Width)
	l.team.Split(len(sentences), func(m *dense.Multiplier, from, to int) {
		row := firstStates[from]
		l.readers[slices.Index(l.team, m)].Outputs(l.m.encoder.Start(), sentences[from:to], func(output []float32) {
			l.stateDropout.Apply(m.Loops, l.outputs.Row(row), output, key.With(row))
			row++
		})
	})
}

func (l *learner) learnActions(key nn.Key) (loss float64) {
	h, examples := &l.actions, l.actionExamples
	h.forward(examples, l.outputs, key)
	l.team.Product(&l.actionScores, h.hidden, &h.output)
	for i, e := range examples {
		scores := l.actionScores.Row(i)
		nn.Softmax(l.m.loops, scores[:len(l.m.system.Actions)])
		clear(scores[len(l.m.system.Actions):])
		loss -= math.Log(float64(scores[e.Action]))
		scores[e.Action]--
	}
	h.outputLinear.Backward(l.team, h.gradHidden, h.hidden, l.actionScores)
	h.backward(l.outputs)
	return loss
}

func (l *learner) learnWords(key nn.Key) (loss float64) {
	h, examples := &l.words, l.wordExamples
	h.forward(examples, l.outputs, key)
	l.team.Product(&l.boosts, h.hidden, &l.m.words.repeats)
	l.recents = slices.Grow(l.recents[:0], len(examples))[:len(examples)]
	l.softmax.Reset(l.targets)
	l.team.Each(len(examples), l.setBiases)
	l.softmax.Forward(l.team, h.hidden)
	for i := range examples {
		loss += l.learnTag(i) - math.Log(l.softmax.Prob(i))
	}
	l.softmax.Backward(l.team, h.gradHidden, h.hidden, func(int) float32 { return 1 })
	l.team.Each(len(examples), l.backwardBoosts)
	l.repeatLinear.Backward(l.team, h.gradHidden, h.hidden, l.boosts)
	h.backward(l.outputs)
	return loss
}

// setBiases starts an example's scores with the unigrams and its repeats.
func (l *learner) setBiases(_ *dense.Multiplier, i int) {
	l.recents[i].set(l.m, l.wordExamples[i].words)
	classScores := l.softmax.ClassScores(i)
	copy(classScores, l.m.words.classUnigrams)
	addRepeats(classScores, 0, l.recents[i].classes, l.boosts.Row(i))
	wordScores, first := l.softmax.WordScores(i)
	copy(wordScores, l.m.words.wordUnigrams[first:])
	addRepeats(wordScores, first, l.recents[i].words, l.boosts.Row(i))
}

// backwardBoosts replaces an example's boosts by the gradient by them.
func (l *learner) backwardBoosts(_ *dense.Multiplier, i int) {
	gradBoosts, gradClasses := l.boosts.Row(i), l.softmax.ClassScores(i)
	gradWords, first := l.softmax.WordScores(i)
	clear(gradBoosts)
	eachRepeat(l.recents[i].classes, 0, len(gradClasses), func(place int, column int32) {
		gradBoosts[column] += gradClasses[place]
	})
	eachRepeat(l.recents[i].words, first, len(gradWords), func(place int, column int32) {
		gradBoosts[column] += gradWords[place]
	})
}

func (l *learner) learnTag(i int) (loss float64) {
	tags, counts := l.m.lexicon.tagsOf(l.targets[i])
	if len(tags) == 1 {
		return 0
	}
	// Without this occurrence, or a rare word's counts would give its tag away.
	right := slices.Index(tags, l.wordExamples[i].Finished.Label)
	counts = slices.Clone(counts)
	counts[right] = max(counts[right]-1, 1e-3)
	hidden, gradHidden := l.words.hidden.Row(i), l.words.gradHidden.Row(i)
	probs := l.m.words.tagProbs(l.m.loops, nil, hidden, tags, counts)
	loss = -math.Log(float64(probs[right]))
	probs[right]--
	for k, tag := range tags {
		l.m.loops.AddScaled(gradHidden, l.tagTable.Row(int(tag)), probs[k])
		l.m.loops.AddScaled(l.tagTable.Touch(tag), hidden, probs[k])
	}
	return loss
}
