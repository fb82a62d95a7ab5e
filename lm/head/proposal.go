package head

import (
	"math"
	"slices"
	"sync"

	"github.com/chartlm/chartlm/lm/internal/model"
)

// A proposer is a span parser, and the grammar that weighs its spans for one model.
type proposer struct {
	spans   model.Proposer
	grammar func() *markovGrammar
}

// WithSpans returns a model that shares m's tables, and searches only what spans proposes. They have one vocabulary.
// A model that was not trained for that is returned as it is: other trees would move its perplexities by over 0.5%.
func (m *Model) WithSpans(spans model.Proposer) *Model {
	if m.proposed == nil {
		return m
	}
	guided := *m
	guided.proposer = &proposer{spans, sync.OnceValue(func() *markovGrammar {
		return newMarkovGrammar(m.coarse, m.inventory, spans)
	})}
	return &guided
}

// maxProposedWords is the longest sentence that a span parser learns from. It also bounds the chart to about 150 MB.
const maxProposedWords = 250

// These were tuned on dev data.
const (
	// leastMarginal keeps odds finite, and a tag that only the model's tagger proposes above zero.
	leastMarginal = 1e-6
	// taggerShare is that tagger's part in proposing a tag.
	taggerShare = 0.03
	// oddsExponent flattens the span parser's odds. A head model sums over many trees that are plainly wrong.
	oddsExponent = 0.18
)

// A child is a tag or a chain that is proposed over a span.
type child struct {
	id              int32
	marginal        float32 // the span parser's probability
	factor          float64 // what that makes of its weight
	inside, outside float64
}

// propose lays out the chart of a sentence, with the children whose probability reaches least.
// It returns the span parser's doubt: the tags and spans that it expects to get wrong, for each token.
func (c *spanChart) propose(m *Model, words []int32, least float32) (doubt float64) {
	c.markovGrammar, c.n = m.proposer.grammar(), int32(len(words))
	c.cells, c.children = resized(c.cells, int(cellAt(0, c.n+1))), c.children[:0]
	c.tagMarginals, c.tagWeights = c.tagMarginals[:0], resized(c.tagWeights, len(words)*m.coarse.tags)
	m.proposer.spans.Marginals(words, func(_ int, probs []float32) {
		c.tagMarginals = append(c.tagMarginals, probs...)
		doubt += float64(1 - slices.Max(probs))
	}, func(start, end int, probs []float32) {
		x, first := c.cell(int32(start), int32(end)), int32(len(c.children))
		if end-start == 1 {
			c.addTags(m, words[start], start, least)
		}
		*x = spanCell{tags: stretch{first, int32(len(c.children))}}
		likeliest := probs[0]
		if whole := end-start == len(words); whole || 1-probs[0] >= least-roundingError {
			likeliest = max(likeliest, c.addChains(x, probs, least, whole))
		}
		x.chains = stretch{x.tags.to, int32(len(c.children))}
		doubt += float64(1 - likeliest)
	})
	c.allowOpenPhrases()
	return doubt / float64(len(words)+1)
}

// roundingError bounds that of a float32 probability near one.
const roundingError = 0x1p-22

func (c *spanChart) addTags(m *Model, word int32, position int, least float32) {
	tags := m.coarse.tags
	weights := c.tagger.tagProbs(m, word, c.tagWeights[position*tags:][:tags:tags])
	for id, marginal := range c.tagMarginals[position*len(c.tags):][:len(c.tags)] {
		if tag := c.tags[id]; tag != none && marginal+taggerShare*float32(weights[tag]) >= least {
			factor, weight := math.Sqrt(float64(marginal)+leastMarginal), weights[tag]/m.coarse.symbols[tag].frequency
			c.children = append(c.children, child{int32(id), marginal, factor, factor * math.Sqrt(weight), 0})
			weights[tag] = threeQuarterPower(weight)
		}
	}
}

// addChains returns the highest probability of those that it adds.
func (c *spanChart) addChains(x *spanCell, probs []float32, least float32, whole bool) (likeliest float32) {
	for id, marginal := range probs {
		if own := &c.chains[id]; marginal >= least && own.chain != none && (id > 0 || whole) {
			factor := math.Pow(float64(marginal)/(float64(probs[0])+leastMarginal), oddsExponent)
			c.children = append(c.children, child{id: int32(len(c.tags) + id), marginal: marginal, factor: factor})
			x.allowed[complete] |= 1 << own.body
			likeliest = max(likeliest, marginal)
		}
	}
	return likeliest
}

// allowOpenPhrases allows, over each span, the open phrases that can grow into one that is proposed.
func (c *spanChart) allowOpenPhrases() {
	for end := c.n; end >= 1; end-- {
		for start := range end {
			own := &c.cell(start, end).allowed
			if start > 0 {
				wider := &c.cell(start-1, end).allowed
				own[leftLast] = wider[leftLast] | wider[complete]
			}
			if end < c.n {
				wider := &c.cell(start, end+1).allowed
				own[rightOnly], own[rightFirst] = wider[rightOnly]|wider[complete], wider[rightFirst]|wider[leftLast]
			}
		}
	}
}
