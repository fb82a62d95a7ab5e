package heads

import (
	"cmp"
	"maps"
	"slices"

	"github.com/chartlm/chartlm/corpus"
)

// usage is what the trees show of one label's phrases of several children.
type usage struct {
	phrases, matched int
	children         map[string]*childUsage
}

type childUsage struct {
	phrases int // that have such a child
	lean    int // how many more of them end with it than start with it
}

// learn adds a search for each label that has none. Built-in rules are also
// replaced where they fail on most of a label's phrases, as when another
// treebank has "NP" but its own tags.
//
// A head is the child that a phrase cannot do without, so child labels rank by
// the number of phrases that have them. Among equals the outermost wins, on the
// side where the favourite tends to stand.
func (r *Rules) learn(trees []*corpus.Tree, builtIn bool) {
	usages := map[string]*usage{}
	for _, tree := range trees {
		r.survey(tree, usages)
	}
	for label, u := range usages {
		given := r.searches[label]
		misfit := builtIn && len(given) > 0 && len(given[0].wanted) > 0 && 2*u.matched < u.phrases
		if (len(given) == 0 || misfit) && len(u.children) > 0 {
			r.searches[label] = []search{u.search()}
		}
	}
}

func (r *Rules) survey(t *corpus.Tree, usages map[string]*usage) {
	for _, child := range t.Children {
		r.survey(child, usages)
	}
	if len(t.Children) < 2 {
		return
	}
	u := usages[t.Label]
	if u == nil {
		u = &usage{children: map[string]*childUsage{}}
		usages[t.Label] = u
	}
	u.phrases++
	if match(r.searches[t.Label], t.Children) >= 0 {
		u.matched++
	}
	var seen []*childUsage
	for _, child := range t.Children {
		if isPunctuation(child) {
			continue
		}
		if u.children[child.Label] == nil {
			u.children[child.Label] = new(childUsage)
		}
		c := u.children[child.Label]
		if !slices.Contains(seen, c) {
			c.phrases++
		}
		seen = append(seen, c)
	}
	if len(seen) > 0 {
		seen[0].lean--
		seen[len(seen)-1].lean++
	}
}

func (u *usage) search() search {
	labels := slices.SortedFunc(maps.Keys(u.children), func(a, b string) int {
		return cmp.Or(cmp.Compare(u.children[b].phrases, u.children[a].phrases), cmp.Compare(a, b))
	})
	s := search{fromRight: u.children[labels[0]].lean > 0}
	for _, label := range labels {
		s.wanted = append(s.wanted, []string{label})
	}
	return s
}
