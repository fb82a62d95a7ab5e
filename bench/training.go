package bench

import (
	"context"
	"fmt"

	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/lm"
)

// Training is the cost of training one model, with any that it needs, on a treebank.
type Training struct {
	// Name is like "train/trihead/workers=2".
	Name    string `json:"name"`
	Workers int    `json:"workers"`
	Trees   int    `json:"trees"`
	// Words counts the treebank's words once, however many passes the model takes.
	Words          int     `json:"words"`
	Seconds        float64 `json:"seconds"`
	CPUSeconds     float64 `json:"cpu_seconds"`
	WordsPerSecond float64 `json:"words_per_second"`
	// PeakMemory is the most bytes that the process held, the trees and the scoring models included.
	PeakMemory uint64 `json:"peak_memory"`
}

// trainingName returns the name of the case that trains a model.
func (r *runner) trainingName(name lm.Name) string {
	return fmt.Sprintf("train/%s/workers=%d", name, pipeline.WorkerCount(r.Workers))
}

// train trains each of the planned models once.
func (r *runner) train(ctx context.Context) error {
	words := 0
	for _, tree := range r.Treebank {
		words += len(tree.Words())
	}
	for _, name := range r.trainings {
		r.step()
		releaseMemory()
		c, err := repeat(0, func() error {
			_, err := lm.Train(ctx, r.Treebank, lm.TrainOptions{Models: []lm.Name{name}, Workers: r.Workers})
			return err
		})
		if err != nil {
			return fmt.Errorf("%s: %w", r.trainingName(name), err)
		}
		r.report.Training = append(r.report.Training, Training{
			Name: r.trainingName(name), Workers: pipeline.WorkerCount(r.Workers), Trees: len(r.Treebank), Words: words,
			Seconds: c.seconds, CPUSeconds: c.cpuSeconds, WordsPerSecond: float64(words) / c.seconds, PeakMemory: c.peakMemory,
		})
	}
	return nil
}
