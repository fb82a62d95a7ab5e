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

// Labels returns the names of the tags, and of the chains, whose labels are joined by blanks. The first chain is empty.
func (p *Parser) Labels() (tags, chains []string) { return p.tags.Names(), p.chains.Names() }

// Marginals shows the probabilities of each word's tags, and then those of each span's chains. They are valid during the call.
func (p *Parser) Marginals(ids []int32, tags func(word int, probs []float32), chains func(start, end int, probs []float32)) {
	pass := p.acquire()
	defer p.idle.Put(pass)
	pass.read([][]int32{ids}, 0)
	for word := range ids {
		tags(word, pass.tagPart(pass.projected, word))
	}
	pass.eachSpan(0, len(ids), chains)
}

// eachSpan labels the spans of the n words from the given gap, each after those within it.
func (p *pass) eachSpan(first, n int, visit func(start, end int, probs []float32)) {
	for start := n - 1; start >= 0; start-- {
		p.spans = p.spans[:0]
		for end := start + 1; end <= n; end++ {
			p.spans = append(p.spans, span{first + start, first + end})
		}
		p.labelSpans()
		for i := range p.spans {
			visit(start, start+i+1, p.chainProbs(i))
		}
	}
}

// bestTree parses the sentence that starts at the given gap. Adjust may change each span's probabilities first.
func (p *pass) bestTree(first int, words []string, adjust func(s span, probs []float32)) *corpus.Tree {
	c := make(chart, len(words))
	for start := range c {
		c[start] = make([]cell, len(words)+1)
	}
	p.eachSpan(first, len(words), func(start, end int, probs []float32) {
		adjust(span{first + start, first + end}, probs)
		c.fill(start, end, probs)
	})
	tagged := make([]*corpus.Tree, len(words))
	for i, word := range words {
		tag := int32(argmax(p.tagPart(p.projected, first+i)))
		tagged[i] = &corpus.Tree{Label: p.tags.Name(tag), Children: []*corpus.Tree{{Word: word}}}
	}
	return &corpus.Tree{Label: p.root, Children: c.subtrees(&p.labels, tagged, 0, len(words))}
}
