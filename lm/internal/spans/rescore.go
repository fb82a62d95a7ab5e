package spans

// Method: minimum-risk decoding. Another parser's trees vote for their constituents and tags, each with its posterior.
// The votes are averaged with this parser's own probabilities, and CKY finds the tree that is best under the
// average. That may be none of those given, as it can take a part from each.

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/viterbi"
)

// These were chosen on the dev set of CRAFT.
const (
	// A tree's posterior follows its log probability and the log odds of its constituents, with these weights.
	logProbWeight, logOddsWeight = 0.5, 0.2
	// voteShare is the votes' part in the average.
	voteShare = 0.5
)

// inverseTemperature is the log of how many times likelier a tree is than one with an expected bracket less.
const inverseTemperature = 4

// A candidate is a tree in a parser's numbers. A tag that it lacks is −1.
type candidate struct {
	tags, chains []int32
	spans        []span
}

func (l *labels) candidateOf(tree *corpus.Tree) (c candidate) {
	tags, constituents := flatten(tree)
	for _, tag := range tags {
		id, ok := l.tags.Lookup(tag)
		if !ok {
			id = -1
		}
		c.tags = append(c.tags, id)
	}
	for _, x := range constituents {
		if chain := l.chainID(x.chain); chain != noChain {
			c.chains, c.spans = append(c.chains, chain), append(c.spans, span{x.start, x.end})
		}
	}
	return c
}

// Rescore returns another parser's trees of a sentence and their consensus, with the most expected correct
// brackets first. The trees' probability is shared out again by those expectations.
func (p *Parser) Rescore(ids []int32, parses []viterbi.Parse) []viterbi.Parse {
	pass := p.acquire()
	defer p.idle.Put(pass)
	pass.read([][]int32{ids}, 0)
	candidates, logProbs := make([]candidate, len(parses)), make([]float64, len(parses))
	for i, parse := range parses {
		candidates[i], logProbs[i] = p.candidateOf(parse.Tree), parse.LogProb
	}
	votes := pass.vote(candidates, pass.posteriors(candidates, logProbs))
	consensus := pass.bestTree(0, parses[0].Tree.Words(), votes.average)

	rescored, text := slices.Clone(parses), consensus.String()
	if !slices.ContainsFunc(parses, func(parse viterbi.Parse) bool { return parse.Tree.String() == text }) {
		rescored, candidates = append(rescored, viterbi.Parse{Tree: consensus}), append(candidates, p.candidateOf(consensus))
	}
	scores := pass.expectedGains(candidates, votes)
	floats.Scale(inverseTemperature, scores)
	floats.AddConst(floats.LogSumExp(logProbs)-floats.LogSumExp(scores), scores)
	for i, score := range scores {
		rescored[i].LogProb = score
	}
	slices.SortStableFunc(rescored, func(a, b viterbi.Parse) int { return cmp.Compare(b.LogProb, a.LogProb) })
	return rescored
}

// labelCandidates labels the candidates' spans, and returns the row of each.
func (p *pass) labelCandidates(candidates []candidate) map[span]int {
	rows := map[span]int{}
	p.spans = p.spans[:0]
	for _, c := range candidates {
		for _, s := range c.spans {
			if _, ok := rows[s]; !ok {
				rows[s], p.spans = len(p.spans), append(p.spans, s)
			}
		}
	}
	p.labelSpans()
	return rows
}

// posteriors returns a distribution over the candidates.
func (p *pass) posteriors(candidates []candidate, logProbs []float64) []float64 {
	rows, scores := p.labelCandidates(candidates), make([]float64, len(candidates))
	for i, c := range candidates {
		scores[i] = logProbWeight * logProbs[i]
		for k, s := range c.spans {
			probs := p.chainProbs(rows[s])
			scores[i] += logOddsWeight * math.Log(float64(probs[c.chains[k]])/float64(probs[noChain]))
		}
	}
	logTotal := floats.LogSumExp(scores)
	for i, score := range scores {
		scores[i] = math.Exp(score - logTotal)
	}
	return scores
}

// chainVotes gives, for a span, each chain's share of the votes. The rest are for no chain.
type chainVotes map[span][]float32

// vote returns the votes for chains, and averages those for tags with their probabilities.
func (p *pass) vote(candidates []candidate, posteriors []float64) chainVotes {
	for word := range candidates[0].tags {
		probs := p.tagPart(p.projected, word)
		for tag := range probs {
			probs[tag] *= 1 - voteShare
		}
	}
	votes := chainVotes{}
	for i, c := range candidates {
		for word, tag := range c.tags {
			if tag >= 0 {
				p.tagPart(p.projected, word)[tag] += float32(voteShare * posteriors[i])
			}
		}
		for k, s := range c.spans {
			if votes[s] == nil {
				votes[s] = make([]float32, p.chains.Len())
			}
			votes[s][c.chains[k]] += float32(posteriors[i])
		}
	}
	return votes
}

// average mixes a span's votes into its probabilities.
func (v chainVotes) average(s span, probs []float32) {
	for chain := range probs {
		probs[chain] *= 1 - voteShare
	}
	probs[noChain] += voteShare
	for chain, share := range v[s] {
		probs[chain] += voteShare * share
		probs[noChain] -= voteShare * share
	}
}

// expectedGains returns each candidate's score as CKY counts it, plus its expected correct tags.
func (p *pass) expectedGains(candidates []candidate, votes chainVotes) []float64 {
	rows, gains := p.labelCandidates(candidates), make([]float64, len(candidates))
	for row, s := range p.spans {
		votes.average(s, p.chainProbs(row))
	}
	for i, c := range candidates {
		for k, s := range c.spans {
			gains[i] += float64(gain(p.chainProbs(rows[s]), c.chains[k]))
		}
		for word, tag := range c.tags {
			if tag >= 0 {
				gains[i] += float64(p.tagPart(p.projected, word)[tag])
			}
		}
	}
	return gains
}
