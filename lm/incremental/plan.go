package incremental

import (
	"github.com/chartlm/chartlm/lm/internal/nn"
	"github.com/chartlm/chartlm/lm/internal/training"
)

// A plan says how large the networks are, and how they are trained.
type plan struct {
	nn.Schedule
	words, actions networkPlan
	stateDropout   float32
}

type networkPlan struct {
	width                              int
	inputDropout, hiddenDropout, decay float32
}

// planFor returns the plan for trees with the given number of words.
func planFor(words int, opts training.Options) plan {
	p := plan{
		Schedule:     nn.TreebankSchedule(words, opts.EffortFactor()*nn.TreebankEpochs(words, 4), 0.008),
		words:        networkPlan{width: 192, inputDropout: 0.15, hiddenDropout: 0.1, decay: 0.05},
		actions:      networkPlan{width: 128, inputDropout: 0.1, hiddenDropout: 0.1, decay: 0.05},
		stateDropout: 0.2,
	}
	if words < 50e3 { // too few to fit more
		p.words.width, p.actions.width = 64, 64
	}
	return p
}
