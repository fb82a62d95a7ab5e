package incremental

import (
	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/lm/incremental/internal/leftcorner"
	"github.com/chartlm/chartlm/lm/internal/nn"
)

// A predictor evaluates the networks for many stacks after one history. It is one goroutine's scratch space.
//
// For words, call predictWord; for actions, setActionHistory, and then any number of times
// reserve, addStack for each stack, and scoreActions.
type predictor struct {
	m          *Model
	multiplier *dense.Multiplier

	history history
	network *network
	in      input
	// attributes are those that the network reads: one of the two lists.
	attributes, wordAttributes, actionAttributes []attribute
	// shared is the sum of the history's features, and sharedSize their size.
	shared     []float32
	sharedSize inputSize

	// Stacks that differ only where the features do not look share a row.
	rowsByInput            signatureTable
	rows                   int
	rowOf                  []int // by stack
	tops                   []*leftcorner.Phrase
	hidden, scores, boosts dense.Matrix
	// A word's probability after a row is its weight times the row's scale.
	wordWeights           dense.Matrix
	classSums, wordScales []float64
	recent                recent
	buffer                []float32
}

func (m *Model) newPredictor() predictor {
	return predictor{
		m: m, multiplier: m.loops.NewMultiplier(dense.BFloat16),
		wordAttributes: m.wordFeatures.attributes(), actionAttributes: m.actionFeatures.attributes(),
	}
}

func (p *predictor) setActionHistory(h history) { p.setHistory(h, &p.m.actions, p.actionAttributes) }

func (p *predictor) setHistory(h history, n *network, attributes []attribute) {
	p.history, p.network, p.attributes = h, n, attributes
	p.in.reset(inputSize{})
	p.m.addHistory(&p.in, n.features, h.words)
	p.shared = append(p.shared[:0], make([]float32, n.width())...)
	n.addInput(p.m.loops, p.shared, &p.in)
	p.sharedSize = p.in.inputSize
}

// reserve starts a list of the given number of stacks.
func (p *predictor) reserve(stacks int) {
	p.hidden.Resize(stacks, p.network.width())
	p.tops, p.rowOf = p.tops[:0], p.rowOf[:0]
	p.rows = 0
	p.rowsByInput.clear()
}

// addStack gives the next stack a row, and computes its hidden layer if the row is new.
func (p *predictor) addStack(finished leftcorner.Constituent, top *leftcorner.Phrase) {
	a := attributesOf(finished, top, len(p.history.words))
	row := p.rowsByInput.findOrAdd(a.hash(p.attributes), p.rows)
	p.tops, p.rowOf = append(p.tops, top), append(p.rowOf, row)
	if row < p.rows {
		return
	}
	p.in.reset(p.sharedSize)
	p.m.addStack(&p.in, p.network.features, &a)
	sum := p.hidden.Row(p.rows)
	copy(sum, p.shared)
	p.network.addInput(p.m.loops, sum, &p.in)
	for slot, at := range p.in.states {
		p.m.loops.Add(sum, p.history.encodings[at].projected[slot*len(sum):])
	}
	activate(p.m.loops, sum)
	p.rows++
}

// multiply sets dst to the hidden layers times weights.
func (p *predictor) multiply(dst *dense.Matrix, weights *dense.Packed) {
	dst.Zero(p.rows, weights.Cols)
	p.multiplier.AddProduct(*dst, p.hidden.Slice(0, p.rows), weights)
}

// scoreActions readies actionProbs.
func (p *predictor) scoreActions() {
	p.multiply(&p.scores, &p.m.actions.output)
	for i := range p.rows {
		nn.Softmax(p.m.loops, p.scores.Row(i)[:len(p.m.system.Actions)])
	}
}

// actionProbs returns the probability of each action on a stack.
func (p *predictor) actionProbs(stack int) []float32 {
	return p.scores.Row(p.rowOf[stack])[:len(p.m.system.Actions)]
}

// predictWord readies the predictor for the word after a beam.
// It leaves the softmax's weights for the classes in p.scores, and their sums in p.classSums.
func (p *predictor) predictWord(b beam, h history) {
	p.setHistory(h, &p.m.words.network, p.wordAttributes)
	p.recent.set(p.m, h.words)
	p.reserve(len(b.stacks))
	for _, stack := range b.stacks {
		p.addStack(p.m.system.Nothing(), stack.top)
	}
	p.multiply(&p.scores, &p.m.words.output)
	p.multiply(&p.boosts, &p.m.words.repeats)
	p.classSums = p.classSums[:0]
	for row := range p.rows {
		scores := p.scores.Row(row)
		addRepeats(scores, 0, p.recent.classes, p.boosts.Row(row))
		p.m.loops.Add(scores, p.m.words.classUnigrams)
		sum, _ := p.m.loops.ExpSum(scores[:p.m.lexicon.Len()])
		p.classSums = append(p.classSums, sum)
	}
}

// rowMasses returns the mass of the stacks that share each row, in buffer if that is large enough.
func (p *predictor) rowMasses(buffer []float64, b beam) []float64 {
	masses := append(buffer[:0], make([]float64, p.rows)...)
	for i, stack := range b.stacks {
		masses[p.rowOf[i]] += stack.mass
	}
	return masses
}

// sumWords follows scoreWords. It returns the word network's probability of each word of the class, summed over the rows.
func (p *predictor) sumWords(buffer []float32, masses []float64) []float32 {
	sums := append(buffer[:0], make([]float32, p.wordWeights.Cols)...)
	for row, mass := range masses {
		factor := float32(mass * p.wordScales[row])
		for k, weight := range p.wordWeights.Row(row) {
			sums[k] += factor * weight
		}
	}
	return sums
}

// scoreWords follows predictWord, and sets p.wordWeights and p.wordScales for the words of a class.
func (p *predictor) scoreWords(class int32) {
	first, end := p.m.lexicon.Span(class)
	p.wordWeights.Resize(p.rows, end-first)
	p.wordScales = p.wordScales[:0]
	for row := range p.rows {
		scores := p.wordWeights.Row(row)
		p.m.loops.Dots(scores, p.m.words.embeddings.Slice(first, end).Values, p.hidden.Row(row))
		addRepeats(scores, first, p.recent.words, p.boosts.Row(row))
		for k, unigram := range p.m.words.wordUnigrams[first:end] {
			scores[k] += unigram
		}
		sum, _ := p.m.loops.ExpSum(scores)
		p.wordScales = append(p.wordScales, float64(p.scores.Row(row)[class])/p.classSums[row]/sum)
	}
}

// tagProbs returns the tags of word, and their probabilities after a stack, valid until the next call.
func (p *predictor) tagProbs(stack int, word int32) ([]int32, []float32) {
	tags, counts := p.m.lexicon.tagsOf(word)
	p.buffer = p.m.words.tagProbs(p.m.loops, p.buffer, p.hidden.Row(p.rowOf[stack]), tags, counts)
	return tags, p.buffer
}
