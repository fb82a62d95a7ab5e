package incremental

import (
	"slices"

	"github.com/chartlm/chartlm/internal/kernel/dense"
)

// wordNetwork predicts the next word's class, the word within it, and then its tag.
// A word's embedding is also its output row.
type wordNetwork struct {
	encoder
	classes, tags matrix
	// repeats raise, by frequency band, a word that the sentence has had lately and,
	// in the second half of the rows, its class. Rare words come in bursts.
	repeats matrix
}

// actionNetwork predicts what happens to a finished constituent.
type actionNetwork struct {
	encoder
	actions matrix
}

// A repeat adds one row's product to the score of one outcome.
type repeat struct{ outcome, row int32 }

// recent lists the repeats of classes and of words after a history.
type recent struct{ classes, words []repeat }

func (r *recent) set(l *lexicon, history []int32) {
	r.classes, r.words = r.classes[:0], r.words[:0]
	// The newest word is left out: it hardly ever comes twice in a row.
	for _, word := range history[max(0, len(history)-2*recentWords):max(0, len(history)-1)] {
		if entry := (repeat{word, l.band(word)}); !slices.Contains(r.words, entry) {
			r.words = append(r.words, entry)
			r.classes = append(r.classes, repeat{l.classOf[word], bands + entry.row})
		}
	}
}

// softmax returns weights for the outcomes from first up to end, and their sum.
// Boosts holds the hidden layer's products with the repeats' rows.
func (n *wordNetwork) softmax(w *workspace, rows matrix, first, end int32, repeats []repeat, boosts *[2 * bands]float32) ([]float32, float64) {
	scores := w.dots(&n.encoder, rows.from(first), end-first)
	for _, r := range repeats {
		if r.outcome >= first && r.outcome < end {
			scores[r.outcome-first] += boosts[r.row]
		}
	}
	return scores, dense.Exps(scores)
}

// A wordPredictor gives the distribution of the next word for each stack after one history.
type wordPredictor struct {
	workspace
	m      *Model
	recent recent
	boosts [2 * bands]float32
}

func (p *wordPredictor) setHistory(history []int32) {
	p.in.reset(0, 0)
	p.m.wordHistory(&p.in, history)
	p.share(&p.m.words.encoder)
	p.recent.set(&p.m.lexicon, history)
}

func (p *wordPredictor) setStack(top *phrase) {
	p.m.wordContext(p.stackInput(), top)
	p.encode(&p.m.words.encoder)
	p.setBoosts()
}

func (p *wordPredictor) setBoosts() {
	p.m.words.loops.Dots(p.boosts[:], p.m.words.repeats.values, p.hidden)
}

func (p *wordPredictor) classWeights() ([]float32, float64) {
	return p.m.words.softmax(&p.workspace, p.m.words.classes, 0, p.m.lexicon.classes(), p.recent.classes, &p.boosts)
}

func (p *wordPredictor) wordWeights(class int32) ([]float32, float64) {
	starts := p.m.lexicon.classStart
	return p.m.words.softmax(&p.workspace, p.m.words.words, starts[class], starts[class+1], p.recent.words, &p.boosts)
}

func (p *wordPredictor) prob(word int32) float64 {
	class := p.m.lexicon.classOf[word]
	weights, sum := p.classWeights()
	prob := float64(weights[class]) / sum
	weights, sum = p.wordWeights(class)
	return prob * float64(weights[word-p.m.lexicon.classStart[class]]) / sum
}

// addProbs adds scale times each word's probability to probs.
func (p *wordPredictor) addProbs(probs []float64, scale float64) {
	weights, classSum := p.classWeights()
	for class, classWeight := range slices.Clone(weights) {
		weights, sum := p.wordWeights(int32(class))
		share := scale * float64(classWeight) / classSum / sum
		for i, weight := range weights {
			probs[int(p.m.lexicon.classStart[class])+i] += share * float64(weight)
		}
	}
}

// tagWeights returns weights for the given tags, and their sum: the tags' counts under the word, adjusted by the context.
func (p *wordPredictor) tagWeights(tags []int32, counts []float32) (weights []float32, sum float64) {
	weights = slices.Grow(p.scores[:0], len(tags))[:len(tags)]
	for i, tag := range tags {
		weights[i] = p.dot(&p.m.words.encoder, p.m.words.tags.row(tag))
	}
	dense.Exps(weights)
	for i, count := range counts {
		weights[i] *= count
		sum += float64(weights[i])
	}
	return weights, sum
}

// An actionPredictor gives the distribution of the next action for each stack after one history.
type actionPredictor struct {
	workspace
	m *Model
}

func (p *actionPredictor) setHistory(history []int32) {
	p.in.reset(0, 0)
	p.m.actionHistory(&p.in, history)
	p.share(&p.m.moves.encoder)
}

func (p *actionPredictor) setStack(c constituent, top *phrase) {
	p.m.actionContext(p.stackInput(), c, top)
	p.encode(&p.m.moves.encoder)
}

func (p *actionPredictor) weights() ([]float32, float64) {
	scores := p.dots(&p.m.moves.encoder, p.m.moves.actions.values, int32(len(p.m.actions)))
	return scores, dense.Exps(scores)
}
