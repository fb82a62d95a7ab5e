package train

import (
	"context"
	"fmt"
	"runtime/debug"

	"github.com/chartlm/chartlm/lm/internal/training"
)

// A stage is one step of training.
type stage struct {
	title string
	// cost is its rough share of the time, on the scale of model.Kind.TrainingCost.
	cost float64
	run  func(ctx context.Context, opts training.Options) error
}

// runStages runs the stages in order, and reports their progress.
func (t *trainer) runStages(ctx context.Context, stages []stage) error {
	total, done := 0.0, 0.0
	for _, s := range stages {
		total += s.cost
	}
	for i, s := range stages {
		opts := training.Options{Workers: t.Workers, Effort: t.Effort, Memory: t.stageMemory(), Heads: t.heads}
		opts.Progress = func(status training.Status) {
			t.report(Status{
				Stage: s.title, Step: i + 1, Steps: len(stages),
				StageDone: status.Done, Done: (done + s.cost*status.Done) / total, DevPerplexity: status.DevPerplexity,
			})
		}
		opts.Report(training.Status{})
		if err := ctx.Err(); err != nil {
			return err
		}
		if t.Memory > 0 {
			debug.FreeOSMemory() // a stage that maps its memory could not reuse the last one's garbage
		}
		if err := s.run(ctx, opts); err != nil {
			return fmt.Errorf("%s: %w", s.title, err)
		}
		done += s.cost
	}
	return nil
}

func (t *trainer) report(status Status) {
	if t.Status != nil {
		t.Status(status)
	}
}
