package spans

import "github.com/chartlm/chartlm/corpus"

// bracketCost is the probability from which a constituent is worth having. At about half the F1, it maximises that.
const bracketCost = 0.42

// gain is what a chain over a span adds to a tree's score. A chain that is wrong over a true
// constituent often has one label right, and counts half.
func gain(probs []float32, chain int32) float32 {
	return (probs[chain]+1-probs[noChain])/2 - bracketCost
}

// A cell is the best way to label and split a span.
type cell struct {
	score        float32
	chain, split int32
}

// A chart is by start, and then end.
type chart [][]cell

// fill takes a step of CKY, given the probabilities of the span's chains.
func (c chart) fill(start, end int, probs []float32) {
	var best cell
	if len(probs) > 1 && 1-probs[noChain] > bracketCost {
		chain := int32(1 + argmax(probs[1:]))
		// If the whole sentence is likely to be one phrase, it gets a label, however unsure.
		if score := gain(probs, chain); score > 0 || end-start == len(c) {
			best = cell{score: score, chain: chain}
		}
	}
	below := float32(0)
	for split := start + 1; split < end; split++ {
		if score := c[start][split].score + c[split][end].score; score > below || split == start+1 {
			below, best.split = score, int32(split)
		}
	}
	best.score += below
	c[start][end] = best
}

// subtrees returns the trees that cover a span, given the sentence's words under their tags.
func (c chart) subtrees(l *labels, tagged []*corpus.Tree, start, end int) []*corpus.Tree {
	best := c[start][end]
	if end-start == 1 {
		return l.under(best.chain, []*corpus.Tree{tagged[start]})
	}
	split := int(best.split)
	return l.under(best.chain, append(c.subtrees(l, tagged, start, split), c.subtrees(l, tagged, split, end)...))
}

// argmax returns the place of the highest value.
func argmax(values []float32) (best int) {
	for i, value := range values {
		if value > values[best] {
			best = i
		}
	}
	return best
}
