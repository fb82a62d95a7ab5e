package lstm

import (
	"context"
	"errors"

	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/lm/internal/nn"
	"github.com/chartlm/chartlm/lm/internal/training"
)

// maxDevTokens are enough to watch a run by, and to fit a few numbers.
const maxDevTokens = 10000

// Train returns a network for text, whose ids are below vocabSize. Dev, which may be empty, shows progress
// and calibrates the result.
func Train(
	ctx context.Context, text *training.Text, dev [][]int32, vocabSize int, plan Plan, opts training.Options,
) (*Network, error) {
	if text.Words() == 0 {
		return nil, errors.New("there are no words to learn from")
	}
	classes, err := Cluster(ctx, text, vocabSize, plan.Classes)
	if err != nil {
		return nil, err
	}
	counts, err := countWords(text, classes)
	if err != nil {
		return nil, err
	}
	l, parameters := newLearner(classes, counts, plan, nn.NewTeam(dense.Fastest(), dense.Mixed, opts.Workers))
	l.dev = sample(dev, plan.MaxLength)
	run := nn.Run{Schedule: plan.Schedule, Text: text, Parameters: parameters, AddGradient: l.addGradient}
	if len(dev) > 0 {
		run.DevPerplexity = l.devPerplexity
	}
	if err := run.Train(ctx, opts); err != nil {
		return nil, err
	}
	l.calibrate(parameters)
	parameters.Freeze()
	l.setStart()
	return l.Network, nil
}

// countWords counts each word by its number, and last the ends of sentences.
func countWords(text *training.Text, classes *nn.Classes) ([]float64, error) {
	counts := make([]float64, len(classes.Word))
	for ids, err := range text.All() {
		if err != nil {
			return nil, err
		}
		for _, id := range ids {
			counts[classes.Word[id]]++
		}
		counts[len(counts)-1]++
	}
	return counts, nil
}

// sample returns an even share of dev.
func sample(dev [][]int32, maxLength int) (chosen [][]int32) {
	tokens := 0
	for _, ids := range dev {
		tokens += min(len(ids), maxLength) + 1
	}
	for i := 0; i < len(dev); i += 1 + tokens/maxDevTokens {
		chosen = append(chosen, dev[i][:min(len(dev[i]), maxLength)])
	}
	return chosen
}

// newLearner returns a network of random weights.
func newLearner(classes *nn.Classes, counts []float64, plan Plan, team nn.Team) (*learner, *nn.Parameters) {
	n := &Network{stack: stack{Shape: plan.Shape, Classes: classes, loops: team[0].Loops, inputScale: 2}}
	n.sentinelBias = 4
	n.classBiases, n.wordBiases = classes.Unigrams(counts)

	ps := nn.NewParameters(team)
	l := &learner{Network: n, stackLearner: newStackLearner(&n.stack, plan, team)}
	l.addEmbeddings(ps, plan.Decay)
	l.sentinelRow = ps.Dense(1, n.Width, 0.3, nn.Rule{Rate: 1})
	n.sentinel = l.sentinelRow.Values
	l.queryLinear = ps.Linear(&n.query, n.Width, n.Width, 0.1, nn.Rule{Rate: 0.3, Decay: plan.Decay})
	l.addLayers(ps, plan.Decay)
	output := ps.Linear(&n.output, n.Width, nn.Padded(classes.Len()), 0.5, nn.Rule{Rate: 1, Decay: plan.Decay})
	l.softmax = nn.ClassSoftmax{Classes: classes, Output: output, Words: l.wordTable}
	return l, ps
}
