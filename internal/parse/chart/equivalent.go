package chart

// Method: two symbols whose only rules are alike have the same value over every
// span, so they can share a slot. A binarised treebank grammar has many: a quarter
// of the symbols, with parent annotation. Sharing makes more rules alike, so it goes in rounds.
//
// Invariant: rules and trees keep their own symbols, and no value changes by a bit.
// The outside scores of such symbols do differ, so that pass has a layout of its own.

import "slices"

// maxSharingRounds keeps the cost linear. Later rounds find next to nothing.
const maxSharingRounds = 4

// shareSlots gives equivalent symbols the first of their slots, and closes up the rest.
func (g *Grammar) shareSlots() {
	first := g.firstEquivalents()
	symbolAt, narrow, rights := g.symbolAt, g.narrow, g.rights
	g.symbolAt, g.rights = make([]int32, 0, len(symbolAt)), narrow
	for old, s := range symbolAt {
		if first[s] != s {
			g.slot[s] = g.slot[first[s]]
			continue
		}
		g.slot[s], g.symbolAt = int32(len(g.symbolAt)), append(g.symbolAt, s)
		if old < rights {
			g.rights = len(g.symbolAt)
		}
	}
}

// firstEquivalents returns, by symbol, the equivalent one that has the first slot.
func (g *Grammar) firstEquivalents() []int32 {
	type body struct {
		left, right int32
		weight      float64
	}
	first := make([]int32, g.symbols)
	for s := range first {
		first[s] = int32(s)
	}
	rules := g.onlyRules()
	owners := make(map[body]int32, len(rules))
	for range maxSharingRounds {
		clear(owners)
		for _, r := range rules {
			key := body{first[r.left], first[r.right], r.weight}
			owner, taken := owners[key]
			if !taken {
				owner, owners[key] = r.parent, r.parent
			}
			first[r.parent] = owner
		}
	}
	return first
}

// onlyRules returns the binary rules that are their parents' only way to cover words, in order of slot.
func (g *Grammar) onlyRules() []*rule {
	counts, only := make([]int32, g.symbols), make([]*rule, g.symbols)
	for _, r := range g.rules {
		counts[r.parent]++
	}
	for _, i := range g.binaries {
		if r := &g.rules[i]; counts[r.parent] == 1 && !g.isTag[r.parent] && !g.nullable(r.left) && !g.nullable(r.right) {
			only[g.slot[r.parent]] = r
		}
	}
	return slices.DeleteFunc(only, func(r *rule) bool { return r == nil })
}

// ownsSlot reports whether a symbol's rules are those that fill its slot.
func (g *Grammar) ownsSlot(symbol int32) bool { return g.symbolAt[g.slot[symbol]] == symbol }

// unshared returns g with a slot for every symbol.
func (g *Grammar) unshared() *Grammar {
	if g.slots() == g.symbols {
		return g
	}
	other := *g
	other.arrange(false)
	return &other
}
