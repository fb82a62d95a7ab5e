package inside

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/pipeline"
)

const (
	// DefaultIterations is the default of EMOptions.Iterations.
	DefaultIterations = 20
	// negligibleWeight is where a dying rule is set to zero. It is lost in rounding
	// beside 1, and smaller weights would have the chart parse in logs.
	negligibleWeight = 1e-16
)

// EMOptions adjusts Reestimate.
type EMOptions struct {
	// Iterations is the most times the weights are updated; 0 means DefaultIterations.
	Iterations int
	// Tolerance ends the run at an update that raises the log likelihood by no
	// more than this fraction of it.
	Tolerance float64
	// MaxWords leaves out the sentences that are longer; 0 leaves only those that are too long for the chart.
	MaxWords int
	// Workers is the number of sentences parsed at once; 0 means one a core.
	// It does not affect the result.
	Workers int
	// OnStep, if set, is told of each step as it ends.
	OnStep func(EMStep)
	// OnSentence, if set, is told how many sentences of the current step are done.
	OnSentence func(done int)
}

// EMStep describes the grammar after some number of updates, from zero.
type EMStep struct {
	Updates int
	// LogLikelihood is the log probability of the sentences that were used.
	LogLikelihood float64
	// NoParse and TooLong are the indices of the sentences that were not.
	NoParse, TooLong []int
}

// Reestimate fits the weights of g to sentences by the inside-outside algorithm,
// starting from g's weights scaled to sum to one for each left side. The
// likelihood never falls. The result has g's rules in g's order; those that no
// parse uses get weight zero, unless that is so of all with their left side.
// The steps run from that starting grammar to the one returned. It is an error if most sentences are left out.
func Reestimate(
	ctx context.Context, g *grammar.Grammar, sentences [][]string, opts EMOptions,
) (*grammar.Grammar, []EMStep, error) {
	if err := g.Validate(); err != nil {
		return nil, nil, err
	}
	if opts.Iterations < 0 || opts.Workers < 0 || opts.MaxWords < 0 || !(opts.Tolerance >= 0) {
		return nil, nil, errors.New("the iterations, tolerance, most words and workers must not be negative")
	}
	g = &grammar.Grammar{Start: g.Start, Rules: slices.Clone(g.Rules)}
	counts := make([]float64, len(g.Rules))
	for i, r := range g.Rules {
		counts[i], g.Rules[i].Right = r.Weight, slices.Clone(r.Right)
	}
	var steps []EMStep
	for floor := 0.0; ; floor = negligibleWeight {
		if err := maximize(g.Rules, counts, floor); err != nil {
			return nil, nil, err
		}
		step, err := expect(ctx, g, sentences, counts, opts)
		if err != nil {
			return nil, nil, err
		}
		step.Updates = len(steps)
		steps = append(steps, step)
		if opts.OnStep != nil {
			opts.OnStep(step)
		}
		if err := step.check(len(sentences)); err != nil {
			return nil, nil, err
		}
		if step.Updates == cmp.Or(opts.Iterations, DefaultIterations) || hasConverged(steps, opts.Tolerance) {
			return g, steps, nil
		}
	}
}

func hasConverged(steps []EMStep, tolerance float64) bool {
	if len(steps) < 2 {
		return false
	}
	before, after := steps[len(steps)-2].LogLikelihood, steps[len(steps)-1].LogLikelihood
	return after-before <= tolerance*math.Abs(before)
}

// maximize sets each weight to its rule's share of the counts of its left side, or to zero if that is below floor.
func maximize(rules []grammar.Rule, counts []float64, floor float64) error {
	totals := map[string]float64{}
	for i, r := range rules {
		totals[r.Left] += counts[i]
	}
	for i, r := range rules {
		switch total := totals[r.Left]; {
		case total == 0:
		case !(total <= math.MaxFloat64):
			return fmt.Errorf("the rules of %s have no finite count; lower the weights of its recursive rules", r.Left)
		case counts[i]/total < floor:
			rules[i].Weight = 0
		default:
			rules[i].Weight = counts[i] / total
		}
	}
	return nil
}

// expect sets counts to the rules' expected counts. It adds them in the order of
// the sentences, so that rounding does not depend on the workers.
func expect(ctx context.Context, g *grammar.Grammar, sentences [][]string, counts []float64, opts EMOptions) (EMStep, error) {
	parser, err := Compile(g)
	if err != nil {
		return EMStep{}, err
	}
	clear(counts)
	var step EMStep
	done := 0
	err = pipeline.Job[[]string, *Analysis]{
		Workers: opts.Workers,
		Work: func(ctx context.Context, _ int, words []string) (*Analysis, error) {
			if opts.MaxWords > 0 && len(words) > opts.MaxWords {
				return nil, nil
			}
			logProb, ruleCounts, err := parser.summer.Expect(ctx, words, nil)
			if errors.Is(err, ErrTooLong) {
				return nil, nil
			} else if err != nil {
				return nil, err
			}
			return &Analysis{LogProb: logProb, RuleCounts: ruleCounts}, nil
		},
		Emit: func(a *Analysis) error {
			step.add(done, a, counts)
			done++
			if opts.OnSentence != nil {
				opts.OnSentence(done)
			}
			return nil
		},
	}.Run(ctx, pipeline.FromSlice(sentences))
	return step, err
}

// check refuses to take the sentences that the grammar happens to fit for the whole text.
func (s *EMStep) check(sentences int) error {
	switch left := len(s.NoParse) + len(s.TooLong); {
	case sentences == 0:
		return errors.New("the text has no sentences to learn from")
	case 2*left <= sentences:
		return nil
	case len(s.TooLong) > len(s.NoParse):
		return option.Errorf("%d of the %d sentences would be left out, %d of them as too long; "+
			"raise %s, or give only the short ones", left, sentences, len(s.TooLong), option.Name("inside.EMOptions.MaxWords"))
	default:
		return fmt.Errorf("%d of the %d sentences would be left out, %d of them with no parse; "+
			"check the start symbol and the spelling of the words, or give only the sentences that parse",
			left, sentences, len(s.NoParse))
	}
}

// add takes in one sentence, whose analysis is nil if it was too long.
func (s *EMStep) add(index int, a *Analysis, counts []float64) {
	switch {
	case a == nil:
		s.TooLong = append(s.TooLong, index)
	case math.IsInf(a.LogProb, -1):
		s.NoParse = append(s.NoParse, index)
	default:
		s.LogLikelihood += a.LogProb
		for i, count := range a.RuleCounts {
			counts[i] += count
		}
	}
}
