package lm

import (
	"slices"

	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/lm/internal/mix"
)

// mixtures holds the ways in which a Model's members are mixed.
type mixtures struct {
	// all has every member, leftToRight those that score words, and wordByWord those that a State follows.
	all, leftToRight, wordByWord mix.Mixture
	// withBaseline pairs each member after the baseline with it, and swept does so at each weight of Options.Sweep.
	withBaseline []mix.Mixture
	swept        [][]mix.Mixture
	// gating, if set, takes the place of its members in all and leftToRight, as one more after the last.
	gating *gating
}

const lambdaOption = option.Name("lm.Options.Lambda")

func (m *Model) fitMixtures() mixtures {
	var every, all, leftToRight, wordByWord []mix.Member
	for i, x := range m.members {
		entry := mix.Member{Index: i, ByWord: x.mixesWords(), Baseline: x.kind.Baseline}
		if !x.outside {
			entry.Name = x.kind.Name
		}
		if every = append(every, entry); x.name() == Cache {
			continue
		}
		all = append(all, entry)
		if x.scoresWords() {
			leftToRight = append(leftToRight, entry)
		}
		if x.sumsWords() {
			wordByWord = append(wordByWord, entry)
		}
	}
	lambda := m.options.Lambda
	fitted := mixtures{
		all:          m.bundle.HeldOut.Fit(all, lambda),
		leftToRight:  m.bundle.HeldOut.Fit(leftToRight, lambda),
		wordByWord:   m.bundle.HeldOut.Fit(wordByWord, lambda),
		withBaseline: make([]mix.Mixture, len(every)),
		swept:        make([][]mix.Mixture, len(every)),
	}
	for i := 1; i < len(every) && m.hasBaseline(); i++ {
		pair, weight := []mix.Member{every[0], every[i]}, lambda
		if name := m.members[i].name(); m.fitted != nil || name == Cache { // which has the baseline in it
			weight = new(m.fitted.lambda(name))
		}
		fitted.withBaseline[i] = m.bundle.HeldOut.Fit(pair, weight)
		for _, weight := range m.options.Sweep {
			fitted.swept[i] = append(fitted.swept[i], m.bundle.HeldOut.Fit(pair, &weight))
		}
	}
	if fitted.gating = m.newGating(fitted.wordByWord); fitted.gating != nil || m.fitted != nil {
		fitted.all = m.regroup(fitted.all, all, fitted.gating)
		fitted.leftToRight = m.regroup(fitted.leftToRight, leftToRight, fitted.gating)
	}
	return fitted
}

// regroup returns a mixture by sentence in which the gate stands for the word-by-word members. Its weights are
// those from Fit, if there are any, and else those of constant.
func (m *Model) regroup(constant mix.Mixture, members []mix.Member, g *gating) mix.Mixture {
	var components []int
	var weights []float64
	for _, x := range members {
		component, name := x.Index, m.members[x.Index].name()
		if x.ByWord {
			if name = wordsName; g != nil {
				component = len(m.members)
			}
		}
		if !slices.Contains(components, component) {
			components, weights = append(components, component), append(weights, 0)
		}
		weight := &weights[slices.Index(components, component)]
		if *weight += constant.Weight(x.Index); m.fitted != nil && m.fitted.BySentence != nil {
			*weight = m.fitted.BySentence[name]
		}
	}
	return mix.BySentence(components, weights)
}

// Weights returns each model's share of the mixture. The models that score word by word are mixed with each other
// at every word, and with the rest by sentence. Where their weights change from word to word, they have equal parts
// here, and a Report has what they came to on a text.
func (m *Model) Weights() map[Name]float64 {
	shares := map[Name]float64{}
	for i, x := range m.members {
		shares[x.name()] = m.mixtures.all.Weight(i)
		if g := m.mixtures.gating; g != nil && x.mixesWords() {
			shares[x.name()] = m.mixtures.all.Weight(len(m.members)) / float64(len(g.members))
		}
	}
	return shares
}
