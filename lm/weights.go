package lm

import (
	"github.com/chartlm/chartlm/lm/internal/mix"
)

// mixtures holds the ways in which a Model's members are mixed.
type mixtures struct {
	// all has every member, leftToRight those that score words, and wordByWord those that a State follows.
	all, leftToRight, wordByWord mix.Mixture
	// withBaseline pairs each member after the baseline with it, and swept does so at each weight of Options.Sweep.
	withBaseline []mix.Mixture
	swept        [][]mix.Mixture
}

func (m *Model) fitMixtures() mixtures {
	var all, leftToRight, wordByWord []mix.Member
	for i, x := range m.members {
		entry := mix.Member{Index: i, ByWord: x.sumsWords(), Baseline: x.kind.Baseline}
		if !x.outside {
			entry.Name = x.kind.Name
		}
		all = append(all, entry)
		if x.scoresWords() {
			leftToRight = append(leftToRight, entry)
		}
		if entry.ByWord {
			wordByWord = append(wordByWord, entry)
		}
	}
	lambda := m.options.Lambda
	fitted := mixtures{
		all:          m.bundle.HeldOut.Fit(all, lambda),
		leftToRight:  m.bundle.HeldOut.Fit(leftToRight, lambda),
		wordByWord:   m.bundle.HeldOut.Fit(wordByWord, lambda),
		withBaseline: make([]mix.Mixture, len(all)),
		swept:        make([][]mix.Mixture, len(all)),
	}
	for i := 1; i < len(all) && m.hasBaseline(); i++ {
		pair := []mix.Member{all[0], all[i]}
		fitted.withBaseline[i] = m.bundle.HeldOut.Fit(pair, lambda)
		for _, weight := range m.options.Sweep {
			fitted.swept[i] = append(fitted.swept[i], m.bundle.HeldOut.Fit(pair, &weight))
		}
	}
	return fitted
}

// Weights returns each model's share of the mixture. The models that score word by
// word are mixed with each other at every word, and with the rest by sentence.
func (m *Model) Weights() map[Name]float64 {
	shares := map[Name]float64{}
	for i, x := range m.members {
		shares[x.name()] = m.mixtures.all.Weight(i)
	}
	return shares
}
