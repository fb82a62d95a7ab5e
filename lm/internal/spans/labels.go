package spans

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/symbol"
	"github.com/chartlm/chartlm/internal/wire"
)

// labels number a treebank's tags and chains. A chain is the labels over one span, from the top, such as S over VP.
type labels struct {
	root         string
	tags, chains symbol.Table
}

const (
	// noChain is the number of the empty chain.
	noChain = 0
	// chainSeparator is in no label.
	chainSeparator = " "
)

// A constituent is the chain over the words from start up to end.
type constituent struct {
	start, end int
	chain      string
}

// flatten returns a tree's tags, and its constituents below the root.
func flatten(tree *corpus.Tree) (tags []string, constituents []constituent) {
	var visit func(node *corpus.Tree)
	visit = func(node *corpus.Tree) {
		var chain []string
		for !node.IsTag() && len(node.Children) == 1 {
			chain = append(chain, node.Label)
			node = node.Children[0]
		}
		start := len(tags)
		if node.IsTag() {
			tags = append(tags, node.Label)
		} else {
			chain = append(chain, node.Label)
			for _, child := range node.Children {
				visit(child)
			}
		}
		if len(chain) > 0 {
			constituents = append(constituents, constituent{start, len(tags), strings.Join(chain, chainSeparator)})
		}
	}
	for _, child := range tree.Children {
		visit(child)
	}
	return tags, constituents
}

// newLabels numbers every tag and single label, and the commonest longer chains.
func newLabels(trees []*corpus.Tree) labels {
	// The output layer costs the same up to a whole panel.
	const usualChains = 64
	l, counts := labels{root: trees[0].Label}, map[string]int{}
	l.chains.Intern("")
	for _, tree := range trees {
		tags, constituents := flatten(tree)
		for _, tag := range tags {
			l.tags.Intern(tag)
		}
		for _, c := range constituents {
			l.chains.Intern(topOf(c.chain))
			counts[c.chain]++
		}
	}
	byCount := func(a, b string) int { return cmp.Or(counts[b]-counts[a], strings.Compare(a, b)) }
	limit := (l.chains.Len()/usualChains + 1) * usualChains
	for _, chain := range slices.SortedFunc(maps.Keys(counts), byCount) {
		if l.chains.Len() < limit {
			l.chains.Intern(chain)
		}
	}
	return l
}

func topOf(chain string) string {
	top, _, _ := strings.Cut(chain, chainSeparator)
	return top
}

// chainID returns the number of a chain, or of its top label if it is rare, or else noChain.
func (l *labels) chainID(chain string) int32 {
	if id, ok := l.chains.Lookup(chain); ok {
		return id
	}
	if id, ok := l.chains.Lookup(topOf(chain)); ok {
		return id
	}
	return noChain
}

// under returns children with a chain over them.
func (l *labels) under(chain int32, children []*corpus.Tree) []*corpus.Tree {
	if chain == noChain {
		return children
	}
	for _, label := range slices.Backward(strings.Split(l.chains.Name(chain), chainSeparator)) {
		children = []*corpus.Tree{{Label: label, Children: children}}
	}
	return children
}

func (l *labels) codeLabels(c wire.Codec) {
	wire.Either(c, &l.root, func(root string, w *wire.Writer) { w.Text(root) }, (*wire.Reader).Text)
	for _, table := range []*symbol.Table{&l.tags, &l.chains} {
		wire.Either(c, table, func(t symbol.Table, w *wire.Writer) { w.Texts(t.Names()) }, func(r *wire.Reader) symbol.Table {
			t, distinct := symbol.Of(r.Texts())
			r.Require(distinct && t.Len() > 0, "the labels are missing or repeated")
			return t
		})
	}
}
