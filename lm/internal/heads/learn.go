package heads

import (
	"cmp"
	"maps"
	"slices"

	"github.com/chartlm/chartlm/corpus"
)

// labelStats is what the trees show of one label's phrases of several children.
type labelStats struct {
	phrases, matched int
	children         map[string]*childStats
}

type childStats struct {
	phrases   int // that have such a child
	rightBias int // how many more of them end with it than start with it
}

// Covering returns r with a search for each label of trees that has none. Built-in rules are also
// replaced where they fail on most of a label's phrases, as when another
// treebank has "NP" but its own tags.
//
// A head is the child that a phrase cannot do without, so child labels rank by
// the number of phrases that have them. Among equals the outermost wins, on the
// side where the favourite tends to stand.
func (r *Rules) Covering(trees []*corpus.Tree) *Rules {
	stats, searches := map[string]*labelStats{}, maps.Clone(r.searches)
	for _, tree := range trees {
		r.countChildren(tree, stats)
	}
	for label, u := range stats {
		given := r.searches[label]
		failsMostly := r.builtIn && len(given) > 0 && len(given[0].priorities) > 0 && 2*u.matched < u.phrases
		if (len(given) == 0 || failsMostly) && len(u.children) > 0 {
			searches[label] = []search{u.search()}
		}
	}
	return &Rules{searches: searches}
}

func (r *Rules) countChildren(t *corpus.Tree, stats map[string]*labelStats) {
	for _, child := range t.Children {
		r.countChildren(child, stats)
	}
	if len(t.Children) < 2 {
		return
	}
	u := stats[t.Label]
	if u == nil {
		u = &labelStats{children: map[string]*childStats{}}
		stats[t.Label] = u
	}
	u.phrases++
	if match(r.searches[t.Label], t.Children) >= 0 {
		u.matched++
	}
	var seen []*childStats
	for _, child := range t.Children {
		if isPunctuation(child) {
			continue
		}
		if u.children[child.Label] == nil {
			u.children[child.Label] = new(childStats)
		}
		c := u.children[child.Label]
		if !slices.Contains(seen, c) {
			c.phrases++
		}
		seen = append(seen, c)
	}
	if len(seen) > 0 {
		seen[0].rightBias--
		seen[len(seen)-1].rightBias++
	}
}

func (u *labelStats) search() search {
	labels := slices.SortedFunc(maps.Keys(u.children), func(a, b string) int {
		return cmp.Or(cmp.Compare(u.children[b].phrases, u.children[a].phrases), cmp.Compare(a, b))
	})
	s := search{fromRight: u.children[labels[0]].rightBias > 0}
	for _, label := range labels {
		s.priorities = append(s.priorities, []string{label})
	}
	return s
}
