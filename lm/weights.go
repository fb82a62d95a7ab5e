package lm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/internal/logmath"
)

// paperLambda is the n-gram's weight where no dev data says better: the
// constant of Chelba and Jelinek, Roark and Charniak.
const paperLambda = 0.36

// heldOut keeps each model's scores on dev sentences, so that weights can be
// fitted for whichever models a later job selects.
type heldOut struct {
	// logProbs has a row for each model, and one under wordMix.
	logProbs map[Name][]float64
	// wordLambda is the n-gram's weight against the incremental model, word by word.
	wordLambda float64
}

// wordMix names the incremental model interpolated with the n-gram by word.
const wordMix Name = "ngram+incremental"

// weights holds a number for each member.
type weights struct {
	// lambda is the n-gram's weight when interpolated with that member alone.
	lambda []float64
	// mixture has every member, and leftToRight those that score word by word.
	mixture, leftToRight mixture
}

// A mixture weighs the members' sentence probabilities.
type mixture struct {
	weights []float64
	// byWord means that the incremental model enters interpolated with the n-gram, whose own weight is then zero.
	byWord bool
}

// share returns the log probability with which a model enters the mixture.
func (x mixture) share(s ModelScore) float64 {
	if x.byWord && s.Name == Incremental {
		return s.Interpolated
	}
	return s.LogProb
}

func (m *Model) fitWeights(override *float64) weights {
	w := weights{
		lambda:      make([]float64, len(m.members)),
		mixture:     m.fitMixture(override, func(member) bool { return true }),
		leftToRight: m.fitMixture(override, member.scoresWords),
	}
	for i, other := range m.members {
		switch {
		case i == 0 || !m.hasNgram():
		case override != nil:
			w.lambda[i] = *override
		case m.devScores(0) == nil || m.devScores(i) == nil:
			w.lambda[i] = paperLambda
		case other.name == Incremental:
			w.lambda[i] = m.heldOut.wordLambda
		default:
			w.lambda[i] = m.fitMixture(nil, func(x member) bool { return x.name == Ngram || x.name == other.name }).weights[0]
		}
	}
	return w
}

// fitMixture returns the mixture of the members that pass keep.
func (m *Model) fitMixture(ngramWeight *float64, keep func(member) bool) mixture {
	var parts []int
	for i, member := range m.members {
		if keep(member) {
			parts = append(parts, i)
		}
	}
	x, rest := mixture{weights: make([]float64, len(m.members))}, 1.0
	if len(parts) == 0 {
		return x
	}
	if len(parts) > 1 && m.members[parts[0]].name == Ngram {
		if ngramWeight == nil && slices.ContainsFunc(parts, func(i int) bool { return m.devScores(i) == nil }) {
			ngramWeight = new(float64(paperLambda))
		}
		// A weight that is given, not fitted, must be the n-gram's share of the whole.
		if x.byWord = slices.Contains(parts, m.index(Incremental)) && (ngramWeight == nil || len(parts) == 2); x.byWord {
			parts = parts[1:]
		} else if ngramWeight != nil {
			x.weights[0], rest, parts = *ngramWeight, 1-*ngramWeight, parts[1:]
		}
	}
	rows := make([][]float64, len(parts))
	for k, i := range parts {
		if rows[k] = m.devScores(i); x.byWord && m.members[i].name == Incremental {
			rows[k] = m.heldOut.logProbs[wordMix]
		}
	}
	for k, weight := range fitByEM(rows) {
		x.weights[parts[k]] = rest * weight
	}
	return x
}

// devScores returns a member's held-out scores, or nil if it has none.
func (m *Model) devScores(i int) []float64 {
	if row := m.heldOut.logProbs[m.members[i].name]; len(row) > 0 && !m.members[i].external {
		return row
	}
	return nil
}

const (
	// emPrior is an imagined count for each model. It keeps every weight above
	// zero, so that a mixture scores whatever one of its parts does.
	emPrior      = 0.1
	emIterations = 500
	emTolerance  = 1e-7
)

// fitByEM returns the mixture weights under which the events are likeliest,
// given each model's log probabilities of them. If a row is missing, the weights are equal.
func fitByEM(rows [][]float64) []float64 {
	current := make([]float64, len(rows))
	floats.AddConst(1/float64(len(rows)), current)
	if slices.ContainsFunc(rows, func(row []float64) bool { return len(row) == 0 }) {
		return current
	}
	events := relativeProbabilities(rows)
	for range emIterations {
		next := make([]float64, len(rows))
		for _, event := range events {
			floats.AddScaled(next, 1/floats.Dot(current, event), event)
		}
		floats.Mul(next, current)
		floats.AddConst(emPrior, next)
		floats.Scale(1/floats.Sum(next), next)
		change := floats.Distance(next, current, 1)
		if current = next; change < emTolerance {
			break
		}
	}
	return current
}

// relativeProbabilities returns, for each event that some model allows, each model's probability over the best one's.
func relativeProbabilities(rows [][]float64) (events [][]float64) {
	for e := range rows[0] {
		event := make([]float64, len(rows))
		for k, row := range rows {
			event[k] = row[e]
		}
		if best := floats.Max(event); !logmath.IsZero(best) {
			for k := range event {
				event[k] = math.Exp(event[k] - best)
			}
			events = append(events, event)
		}
	}
	return events
}

// Weights returns each model's share of the mixture. Where the n-gram's is
// fitted, it is mixed with the incremental model's word by word.
func (m *Model) Weights() map[Name]float64 {
	shares := map[Name]float64{}
	for i, member := range m.members {
		shares[member.name] = m.weights.mixture.weights[i]
	}
	if i := m.index(Incremental); m.weights.mixture.byWord {
		shares[Ngram] = shares[Incremental] * m.weights.lambda[i]
		shares[Incremental] -= shares[Ngram]
	}
	return shares
}

// mix combines a log probability for each member.
func (x mixture) mix(logProb func(i int) float64) float64 {
	total := logmath.Zero()
	for i, weight := range x.weights {
		if weight == 1 {
			return logProb(i)
		} else if weight > 0 {
			total = logmath.Add(total, math.Log(weight)+logProb(i))
		}
	}
	return total
}
