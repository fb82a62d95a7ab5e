package head

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A symbolSplit says what became of one symbol when it was split by an attribute.
type symbolSplit struct {
	symbols map[int32]int32 // by value
	rest    int32           // for any other value
}

func (g symbolSplit) symbolOf(value int32) int32 {
	if symbol, ok := g.symbols[value]; ok {
		return symbol
	}
	return g.rest
}

// A cluster is some values of the attribute, and the contexts in which their nodes were seen.
type cluster struct {
	values []int32
	counts []float64 // by context, among those of the symbol
	total  float64
}

// splitSymbols splits each phrase symbol by an attribute of its nodes. Every value
// starts alone, and the two clusters whose contexts are most alike merge until that
// would cost more than threshold nats. It returns a split for each old symbol.
func (c *coarse) splitSymbols(nodes []node, threshold float64, attribute func(*node) int32) []symbolSplit {
	groups := make([]symbolSplit, len(c.symbols))
	observed := make([]map[int32][]uint64, len(c.symbols)) // the nodes' contexts, by symbol and value
	for symbol := range observed {
		observed[symbol] = map[int32][]uint64{}
	}
	for i := range nodes {
		if n := &nodes[i]; n.kind != wordItem {
			byValue, value := observed[n.symbol], attribute(n)
			byValue[value] = append(byValue[value], contextOf(nodes, int32(i)))
		}
	}
	for symbol, byValue := range observed {
		g := symbolSplit{map[int32]int32{}, int32(symbol)}
		for i, own := range agglomerate(singletons(byValue), threshold) {
			if i == 0 {
				continue
			}
			for _, value := range own.values {
				g.symbols[value] = int32(len(c.symbols))
			}
			c.symbols = append(c.symbols, c.symbols[symbol])
		}
		groups[symbol] = g
	}
	for i := range nodes {
		nodes[i].symbol = groups[nodes[i].symbol].symbolOf(attribute(&nodes[i]))
	}
	return groups
}

// singletons returns a cluster for each value. Values and contexts are in increasing order.
func singletons(byValue map[int32][]uint64) (clusters []cluster) {
	contexts := slices.Concat(slices.Collect(maps.Values(byValue))...)
	slices.Sort(contexts)
	contexts = slices.Compact(contexts)
	for _, value := range slices.Sorted(maps.Keys(byValue)) {
		counts := make([]float64, len(contexts))
		for _, context := range byValue[value] {
			i, _ := slices.BinarySearch(contexts, context)
			counts[i]++
		}
		clusters = append(clusters, cluster{[]int32{value}, counts, floats.Sum(counts)})
	}
	return clusters
}

// contextOf numbers a node's parent and sister, and whether it comes first and is the head.
func contextOf(nodes []node, i int32) (context uint64) {
	n := &nodes[i]
	if n.parent == none {
		return 0
	}
	parent := &nodes[n.parent]
	if n.sister != none {
		context = uint64(nodes[n.sister].symbol+1)<<2 | uint64(bit(parent.first == i))<<1 | uint64(bit(parent.move.toRight))
	}
	return uint64(parent.symbol+1)<<32 | context
}

// maxClusters bounds the cubic cost of merging where tags run to hundreds. The rarer values start as one.
const maxClusters = 32

// agglomerate returns the clusters that are left, the largest first.
func agglomerate(clusters []cluster, threshold float64) []cluster {
	bySize := func(a, b cluster) int { return cmp.Compare(b.total, a.total) }
	slices.SortStableFunc(clusters, bySize)
	for n := len(clusters); n > maxClusters; n-- {
		clusters = append(clusters[:n-2], merged(clusters[n-2], clusters[n-1]))
	}
	for len(clusters) > 1 {
		least, into, from := threshold, none, none
		for i := range clusters {
			for j := range i {
				if loss := mergeLoss(&clusters[i], &clusters[j]); loss < least {
					least, into, from = loss, j, i
				}
			}
		}
		if from == none {
			break
		}
		clusters[into] = merged(clusters[into], clusters[from])
		clusters = slices.Delete(clusters, from, from+1)
	}
	slices.SortStableFunc(clusters, bySize)
	return clusters
}

// mergeLoss returns how much less likely the contexts of a and b are if the two share a distribution.
func mergeLoss(a, b *cluster) float64 {
	pooled := func(x, y float64) float64 { return x*math.Log(1+y/x) + y*math.Log(1+x/y) }
	loss := pooled(a.total, b.total)
	for context, x := range a.counts {
		if y := b.counts[context]; x > 0 && y > 0 {
			loss -= pooled(x, y)
		}
	}
	return loss
}

// merged takes over a's counts.
func merged(a, b cluster) cluster {
	floats.Add(a.counts, b.counts)
	return cluster{slices.Concat(a.values, b.values), a.counts, a.total + b.total}
}
