package mix

import (
	"slices"

	"github.com/chartlm/chartlm/internal/em"
)

// PaperLambda is the baseline's weight where no dev data says better: the
// constant of Chelba and Jelinek, Roark and Charniak.
const PaperLambda = 0.36

// A Member is a model to be mixed.
type Member struct {
	// Index is its place in Scores.
	Index int
	// Name finds its scores in a HeldOut. It is empty for a model that was not trained with the others.
	Name string
	// ByWord says that it is mixed word by word.
	ByWord bool
	// Baseline marks the n-gram, whose weight a user may set. It must be the first member.
	Baseline bool
}

// Fit returns the mixture of members under which the dev sentences are likeliest. Lambda, if set, is the
// baseline's share of the whole. A model with no scores there takes an even share, and leaves the others in their
// fitted proportions. Only a baseline that can be compared with no other takes PaperLambda.
func (h *HeldOut) Fit(members []Member, lambda *float64) Mixture {
	isUnscored := func(m Member) bool { return isEmpty(h.sentences[m.Name]) }
	isScored := func(m Member) bool { return !isUnscored(m) }
	unscored := slices.IndexFunc(members, isUnscored)
	switch {
	case len(members) < 2:
	case members[0].Baseline && lambda != nil:
		return h.fitBeside(members, 0, *lambda)
	case members[0].Baseline && (unscored == 0 || !slices.ContainsFunc(members[1:], isScored)):
		return h.fitBeside(members, 0, PaperLambda)
	case unscored >= 0 && slices.ContainsFunc(members, isScored):
		return h.fitBeside(members, unscored, 1/float64(len(members)))
	}
	return h.fitFreely(members)
}

// fitFreely fits the shares of the word-by-word members, and then the weights of the components.
func (h *HeldOut) fitFreely(members []Member) Mixture {
	var x Mixture
	var rows [][]float64
	for _, group := range groups(members) {
		var c component
		var names []string
		for _, m := range group {
			c.members = append(c.members, m.Index)
			names = append(names, m.Name)
		}
		shares, row := h.fitGroup(names)
		c.setShares(shares)
		x.components = append(x.components, c)
		rows = append(rows, row)
	}
	for i, weight := range em.MixtureWeights(rows) {
		x.components[i].weight = weight
	}
	return x
}

// groups lists the members of each component.
func groups(members []Member) (groups [][]Member) {
	var byWord []Member
	for _, m := range members {
		if m.ByWord {
			byWord = append(byWord, m)
		} else {
			groups = append(groups, []Member{m})
		}
	}
	if len(byWord) > 0 {
		groups = append(groups, byWord)
	}
	return groups
}

// fitBeside gives member i a fixed weight, and fits the rest. It joins them word
// by word only if all can, since the weight would otherwise not be its share of the whole.
func (h *HeldOut) fitBeside(members []Member, i int, weight float64) Mixture {
	rest := h.Fit(slices.Delete(slices.Clone(members), i, i+1), nil)
	fixed := component{weight: weight, members: []int{members[i].Index}}
	if slices.ContainsFunc(members, func(m Member) bool { return !m.ByWord }) {
		fixed.setShares([]float64{1})
		for i := range rest.components {
			rest.components[i].weight *= 1 - weight
		}
		return Mixture{append([]component{fixed}, rest.components...)}
	}
	group := rest.components[0]
	shares := []float64{weight}
	for _, share := range group.shares {
		shares = append(shares, (1-weight)*share)
	}
	group.members = append(fixed.members, group.members...)
	group.setShares(shares)
	return Mixture{[]component{group}}
}
