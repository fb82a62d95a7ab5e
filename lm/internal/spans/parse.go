package spans

import "github.com/chartlm/chartlm/corpus"

// Parse returns the best tree of each sentence of vocab's ids. None may be empty. Some dozens at a time are fastest.
func (p *Parser) Parse(sentences [][]int32, vocab *corpus.Vocabulary) []*corpus.Tree {
	pass := p.acquire()
	defer p.idle.Put(pass)
	pass.read(sentences, 0)
	trees, first := make([]*corpus.Tree, len(sentences)), 0
	for i, ids := range sentences {
		words := make([]string, len(ids))
		for k, id := range ids {
			words[k] = vocab.Word(id)
		}
		trees[i] = pass.bestTree(first, words, func(span, []float32) {})
		first += len(ids) + 1
	}
	return trees
}

// bestTree parses the sentence that starts at the given gap. Adjust may change each span's probabilities first.
func (p *pass) bestTree(first int, words []string, adjust func(s span, probs []float32)) *corpus.Tree {
	c := make(chart, len(words))
	for start := len(words) - 1; start >= 0; start-- {
		p.spans = p.spans[:0]
		for end := start + 1; end <= len(words); end++ {
			p.spans = append(p.spans, span{first + start, first + end})
		}
		p.labelSpans()
		c[start] = make([]cell, len(words)+1)
		for i, s := range p.spans {
			adjust(s, p.chainProbs(i))
			c.fill(start, start+i+1, p.chainProbs(i))
		}
	}
	tagged := make([]*corpus.Tree, len(words))
	for i, word := range words {
		tag := int32(argmax(p.tagPart(p.projected, first+i)))
		tagged[i] = &corpus.Tree{Label: p.tags.Name(tag), Children: []*corpus.Tree{{Word: word}}}
	}
	return &corpus.Tree{Label: p.root, Children: c.subtrees(&p.labels, tagged, 0, len(words))}
}
