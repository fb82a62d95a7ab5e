package head

import (
	"cmp"
	"maps"
	"slices"
)

// These set the size of the first pass, and so trade its time against that of
// the second. They were tuned on dev data for the least total.
const (
	// A symbol is split only if that gains the treebank's likelihood as many nats as
	// leastGain, and as gainPerWord for each word.
	leastGain, gainPerWord = 100.0, 0.003
	// A rule is dropped if it occurs less than once in wordsPerRule words.
	wordsPerRule = 200_000
)

// A node is an item of a training tree.
type node struct {
	*item
	symbol         int32
	first, second  int32 // its children from the left, or none
	parent, sister int32
	move           move
}

// induceCoarse estimates the first-pass grammar from gold trees. Symbols start
// as forms, and are split by the last modifier and then by the head tag.
func induceCoarse(m *Model, trees *trainingTrees) (*coarse, [][]int32) {
	c := &coarse{tags: m.inventory.tags.Len()}
	gold := trees.gold
	c.countWords(trees, m.vocab.Len())
	words := trees.goldWords
	nodes := c.flatten(gold)
	threshold := max(leastGain, gainPerWord*float64(words))
	c.splitSymbols(nodes, threshold, func(n *node) int32 { return n.sibling })
	groups := c.splitSymbols(nodes, threshold, func(n *node) int32 { return n.tag })
	counts := make([]float64, len(c.symbols))
	for _, n := range nodes {
		counts[n.symbol]++
		if n.parent == none {
			c.symbols[n.symbol].asRoot++
		}
	}
	for i := range c.symbols {
		s := &c.symbols[i]
		if !s.open() { // any closed item may be a sentence, if nothing else is
			s.asRoot = (s.asRoot + counts[i]/float64(len(nodes))) / float64(len(gold)+1)
		}
		if s.kind == wordItem {
			s.frequency = max(counts[i], 1) / float64(words)
		}
	}
	c.countRules(m.inventory, nodes, counts, float64(words)/wordsPerRule)
	c.setPriors(m.inventory, nodes, counts, groups)
	return c, c.rulesAtGaps(gold, nodes)
}

// rulesAtGaps returns, for each gold tree, the binary rule that joins at each gap between
// words. A tree that needs a rule that was dropped has nil.
func (c *coarse) rulesAtGaps(gold []forest, nodes []node) [][]int32 {
	all, first := make([][]int32, len(gold)), 0
	for i, f := range gold {
		rules, whole := make([]int32, len(f.words)), true
		for _, n := range nodes[first:][:len(f.items)] {
			if n.second != none {
				k, found := slices.BinarySearchFunc(c.binary, n.rule(nodes), compareRules)
				rules[nodes[n.second].start], whole = int32(k), whole && found
			}
		}
		first += len(f.items)
		if whole {
			all[i] = rules
		}
	}
	return all
}

// countWords sets the inverse unigram probabilities.
func (c *coarse) countWords(trees *trainingTrees, vocabulary int) {
	counts := make([]int, vocabulary)
	for f := range trees.all {
		for _, word := range f.words {
			counts[word]++
		}
	}
	for _, count := range counts {
		c.inverseUnigram = append(c.inverseUnigram, float32(trees.words)/float32(count+1))
	}
}

// flatten lists the items of gold, and gives each form a symbol.
func (c *coarse) flatten(gold []forest) []node {
	size := 0
	for _, f := range gold {
		size += len(f.items)
	}
	nodes, symbols := make([]node, 0, size), map[form]int32{}
	c.symbols = make([]coarseSymbol, c.tags)
	for _, f := range gold {
		offset := int32(len(nodes))
		for i := range f.items {
			x := &f.items[i]
			n := node{item: x, first: none, second: none, parent: none, sister: none}
			n.symbol = n.tag
			if x.kind != wordItem {
				if _, known := symbols[x.form]; !known {
					symbols[x.form], c.symbols = int32(len(c.symbols)), append(c.symbols, coarseSymbol{form: x.form})
				}
				n.symbol = symbols[x.form]
				n.linkChildren(nodes, offset, &f.edges[x.lastEdge])
			}
			nodes = append(nodes, n)
		}
	}
	return nodes
}

// linkChildren links n, which will be the next of nodes, with the children that e gives it.
func (n *node) linkChildren(nodes []node, offset int32, e *edge) {
	n.first, n.move = offset+e.head, move{body: n.chain}
	nodes[n.first].parent = int32(len(nodes))
	if e.modifier == none {
		return
	}
	n.second = offset + e.modifier
	x, y := &nodes[n.first], &nodes[n.second]
	x.sister, y.sister, y.parent = n.second, n.first, x.parent
	n.move = moveOf(n.item, x.item, y.item)
	if !n.move.toRight {
		n.first, n.second = n.second, n.first
	}
}

// rule returns the rule that builds n, which is not a word.
func (n *node) rule(nodes []node) coarseRule {
	r := coarseRule{result: n.symbol, left: nodes[n.first].symbol, right: none, move: n.move}
	if n.second != none {
		r.right = nodes[n.second].symbol
	}
	return r
}

func (c *coarse) countRules(v *inventory, nodes []node, counts []float64, least float64) {
	rules := map[coarseRule]float64{}
	for _, n := range nodes {
		if n.first != none {
			rules[n.rule(nodes)]++
		}
	}
	c.generalise(v, rules, counts, least)
	sorted, totals := slices.SortedFunc(maps.Keys(rules), compareRules), make([]float64, len(counts))
	for _, r := range sorted {
		totals[r.result] += rules[r]
	}
	for _, r := range sorted {
		if count := rules[r]; count >= least {
			r.weight = count / totals[r.result]
			c.addRule(r)
		}
	}
}

// generalise lets any closed phrase stand where one with its top label was seen.
// The counts that it adds are small, so only a small treebank keeps the new rules.
func (c *coarse) generalise(v *inventory, rules map[coarseRule]float64, counts []float64, least float64) {
	const added = 0.5
	representatives, representative := map[int32]int32{}, make([]int32, len(c.symbols))
	members, totals := make([][]int32, len(c.symbols)), make([]float64, len(c.symbols))
	for i, s := range c.symbols {
		representative[i] = int32(i)
		if s.kind == leafItem || s.kind == phraseItem {
			label := v.chains[s.chain].top
			representatives[label] = cmp.Or(representatives[label], int32(i))
			representative[i] = representatives[label]
		}
		members[representative[i]] = append(members[representative[i]], int32(i))
		totals[representative[i]] += counts[i]
	}
	patterns := map[coarseRule]bool{}
	for r := range rules {
		if r.right != none {
			r.left, r.right = representative[r.left], representative[r.right]
			patterns[r] = true
		}
	}
	for pattern := range patterns {
		r := pattern
		for _, r.left = range members[pattern.left] {
			for _, r.right = range members[pattern.right] {
				count := added * counts[r.left] / totals[pattern.left] * counts[r.right] / totals[pattern.right]
				if count >= least {
					rules[r] += count
				}
			}
		}
	}
}

func compareRules(a, b coarseRule) int {
	return cmp.Or(cmp.Compare(a.left, b.left), cmp.Compare(a.right, b.right), cmp.Compare(a.result, b.result),
		cmp.Compare(a.sides, b.sides), cmp.Compare(bit(a.toRight), bit(b.toRight)), cmp.Compare(bit(a.more), bit(b.more)))
}

// setPriors makes each prior the number of phrases with the symbol's label and
// the head tag, over the number of nodes with the symbol.
func (c *coarse) setPriors(v *inventory, nodes []node, counts []float64, groups []symbolSplit) {
	const unseen = 0.1
	width := c.tags
	headed := make([]float64, len(v.chains)*width)
	for _, n := range nodes {
		if n.kind == leafItem || n.kind == phraseItem && n.second != none {
			headed[int(v.chains[n.chain].body)*width+int(n.tag)]++
		}
	}
	c.priors = make([]float32, len(c.symbols)*width)
	for _, g := range groups[width:] {
		for tag := range width {
			symbol := g.symbolOf(int32(tag))
			body := v.chains[c.symbols[symbol].chain].body
			c.priors[int(symbol)*width+tag] = float32((headed[int(body)*width+tag] + unseen) / counts[symbol])
		}
	}
}
