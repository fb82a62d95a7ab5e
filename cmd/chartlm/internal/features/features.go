// Package features times whole jobs as a user meets them, loading included, so that a slow path shows as a row that
// stands out. list.go has the jobs, library.go their Go programs, and input.go writes what they read.
package features

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"slices"
	"time"

	"github.com/chartlm/chartlm/bench"
	"github.com/chartlm/chartlm/corpus"
)

// Options adjusts Run.
type Options struct {
	// Command is the path of the chartlm program, and Python, if set, that of an interpreter that has the package.
	Command, Python string
	// Model is a trained model's file; by default the demo's is used. Pretrained, if set, adds the jobs of a transformer.
	Model, Pretrained string
	// Treebank gives the first sentences, and the grammar that draws the rest; by default it is the demo's.
	Treebank []*corpus.Tree
	// Size is the number of sentences for the quickest features. Slower ones get a fixed share of it.
	Size int
	// Only, Rounds and Progress are as in bench.Options.
	Only     *regexp.Regexp
	Rounds   int
	Progress func(done, total int)
}

// Report is the result of Run.
type Report struct {
	Platform string    `json:"platform"`
	Features []Feature `json:"features"`
}

// A Feature is one job's cost on a short line and on a large input.
type Feature struct {
	Name  string `json:"name"`
	Short Cost   `json:"short"`
	Large Cost   `json:"large"`
}

// A Cost has the median CPU time on one core by each way in. Python's is 0 if it was not timed.
type Cost struct {
	Sentences      int     `json:"sentences"`
	Words          int     `json:"words"`
	CommandSeconds float64 `json:"command_seconds"`
	GoSeconds      float64 `json:"go_seconds"`
	PythonSeconds  float64 `json:"python_seconds,omitempty"`
}

// Run times each feature through the command, the Go library and Python. Meanwhile this process runs on one core.
func Run(ctx context.Context, opts Options) (*Report, error) {
	root, err := os.MkdirTemp("", "chartlm-bench-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(root) }()
	in, err := newInputs(ctx, root, opts)
	if err != nil {
		return nil, err
	}
	features := slices.DeleteFunc(listFeatures(in), func(f feature) bool { return !opts.Only.MatchString(f.name) })
	if len(features) == 0 {
		return nil, errors.New("--only matches no feature; leave it out to see them all")
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	report := &Report{Platform: runtime.GOOS + "/" + runtime.GOARCH}
	for i, f := range features {
		if opts.Progress != nil {
			opts.Progress(i, len(features))
		}
		result := Feature{Name: f.name}
		if result.Short, err = f.time(ctx, in, 1, opts); err == nil {
			result.Large, err = f.time(ctx, in, max(1, opts.Size/f.share), opts)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.name, err)
		}
		report.Features = append(report.Features, result)
	}
	return report, nil
}

// time runs the three ways in alternation, on so many sentences.
func (f feature) time(ctx context.Context, in *inputs, sentences int, opts Options) (Cost, error) {
	at, words, err := in.folder(ctx, sentences)
	cost := Cost{Sentences: sentences, Words: words}
	rounds := map[*float64][]time.Duration{}
	note := func(seconds *float64) func(time.Duration, error) {
		return func(spent time.Duration, failure error) {
			rounds[seconds], err = append(rounds[seconds], max(spent, time.Microsecond)), cmp.Or(err, failure)
		}
	}
	for round := 0; round < opts.Rounds && err == nil; round++ {
		note(&cost.CommandSeconds)(bench.TimeProgram(ctx, string(at), opts.Command, append(slices.Clip(f.command), "-j", "1")...))
		note(&cost.GoSeconds)(bench.TimeWork(func() error { return f.library(ctx, at) }))
		if opts.Python != "" && f.python != "" {
			note(&cost.PythonSeconds)(bench.TimeProgram(ctx, string(at), opts.Python, "-c", pythonPrelude+f.python))
		}
	}
	for seconds, spent := range rounds {
		slices.Sort(spent)
		*seconds = spent[len(spent)/2].Seconds()
	}
	return cost, cmp.Or(ctx.Err(), err)
}
