package head

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// A grouping says what became of one symbol when it was split by an attribute.
type grouping struct {
	symbols map[int32]int32 // by value
	rest    int32           // for any other value
}

func (g grouping) symbolOf(value int32) int32 {
	if symbol, ok := g.symbols[value]; ok {
		return symbol
	}
	return g.rest
}

// A cluster is some values of the attribute, and the places in which their nodes were seen.
type cluster struct {
	values []int32
	places []placeCount // in order of place
	total  float64
}

// A place is a node's parent and sister, and whether it comes first and is the head.
type placeCount struct {
	place uint64
	count float64
}

// refine splits each phrase symbol by an attribute of its nodes. Every value
// starts alone, and the two clusters whose places are most alike merge until that
// would cost more than threshold nats. It returns a grouping for each old symbol.
func (c *coarse) refine(nodes []node, threshold float64, attribute func(*node) int32) []grouping {
	groups := make([]grouping, len(c.symbols))
	for symbol, clusters := range c.survey(nodes, attribute) {
		g := grouping{map[int32]int32{}, int32(symbol)}
		for i, own := range agglomerate(clusters, threshold) {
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

// survey returns, for each symbol, a cluster for each value.
func (c *coarse) survey(nodes []node, attribute func(*node) int32) [][]cluster {
	type sighting struct {
		symbol, value int32
		place         uint64
	}
	counts := map[sighting]float64{}
	for i := range nodes {
		if n := &nodes[i]; n.kind != wordItem {
			counts[sighting{n.symbol, attribute(n), placeOf(nodes, int32(i))}]++
		}
	}
	bySymbol := make([][]cluster, len(c.symbols))
	for _, s := range slices.SortedFunc(maps.Keys(counts), func(a, b sighting) int {
		return cmp.Or(cmp.Compare(a.value, b.value), cmp.Compare(a.place, b.place))
	}) {
		list := bySymbol[s.symbol]
		if len(list) == 0 || list[len(list)-1].values[0] != s.value {
			list = append(list, cluster{values: []int32{s.value}})
		}
		last := &list[len(list)-1]
		last.places, last.total = append(last.places, placeCount{s.place, counts[s]}), last.total+counts[s]
		bySymbol[s.symbol] = list
	}
	return bySymbol
}

func placeOf(nodes []node, i int32) (place uint64) {
	n := &nodes[i]
	if n.parent == none {
		return 0
	}
	parent := &nodes[n.parent]
	if n.sister != none {
		place = uint64(nodes[n.sister].symbol+1)<<2 | uint64(bit(parent.first == i))<<1 | uint64(bit(parent.move.toRight))
	}
	return uint64(parent.symbol+1)<<32 | place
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

// mergeLoss returns how much less likely the places of a and b are if the two share a distribution.
func mergeLoss(a, b *cluster) float64 {
	pooled := func(x, y float64) float64 { return x*math.Log(1+y/x) + y*math.Log(1+x/y) }
	loss := pooled(a.total, b.total)
	for x, y := a.places, b.places; len(x) > 0 && len(y) > 0; {
		switch {
		case x[0].place < y[0].place:
			x = x[1:]
		case x[0].place > y[0].place:
			y = y[1:]
		default:
			loss -= pooled(x[0].count, y[0].count)
			x, y = x[1:], y[1:]
		}
	}
	return loss
}

func merged(a, b cluster) cluster {
	all := slices.Concat(a.places, b.places)
	slices.SortFunc(all, func(x, y placeCount) int { return cmp.Compare(x.place, y.place) })
	places := all[:0]
	for _, p := range all {
		if n := len(places); n > 0 && places[n-1].place == p.place {
			places[n-1].count += p.count
		} else {
			places = append(places, p)
		}
	}
	return cluster{slices.Concat(a.values, b.values), places, a.total + b.total}
}
