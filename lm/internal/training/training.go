// Package training holds what every model's training is given: text as ids on disk, and the options of a run.
package training

import (
	"github.com/chartlm/chartlm/lm/internal/checkpoint"
	"github.com/chartlm/chartlm/lm/internal/heads"
)

// Options adjusts a training run.
type Options struct {
	// Workers is the number of cores to use; 0 means all. It does not change the model.
	Workers int
	// Effort multiplies the default amount of work, which scales with the data; 0 means 1.
	Effort float64
	// Memory is a cap in bytes, or 0. A network that would not fit is made smaller.
	Memory int64
	// Checkpoint, if set, is where a network saves its state, and from where it resumes.
	Checkpoint *checkpoint.File
	// Heads holds the head rules.
	Heads *heads.Rules
	// Progress, if set, is told how far training is. Calls do not overlap.
	Progress func(Status)
}

// Status says how far a stage of training is.
type Status struct {
	// Done runs from 0 to 1.
	Done float64
	// DevPerplexity is the latest that was measured, or 0.
	DevPerplexity float64
}

// Report passes status to Progress, if that is set.
func (o Options) Report(status Status) {
	if o.Progress != nil {
		o.Progress(status)
	}
}

// EffortFactor returns Effort, with its default filled in.
func (o Options) EffortFactor() float64 {
	if o.Effort <= 0 {
		return 1
	}
	return o.Effort
}
