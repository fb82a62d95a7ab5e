package bench

// Features times whole jobs as a user meets them, loading included, so that a slow path shows as a row that stands out.
// features_list.go has the jobs, features_library.go their Go programs, and features_input.go writes what they read.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"time"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/option"
)

// DefaultSize is that of FeatureOptions.
const DefaultSize = 100_000

// FeatureOptions adjusts Features.
type FeatureOptions struct {
	// Command is the path of the chartlm program, and Python that of an interpreter that has the package. Either may be empty.
	Command, Python string
	// Model is a trained model's file; by default the demo's is used. Pretrained, if set, adds the jobs of a transformer.
	Model, Pretrained string
	// Treebank gives the first sentences, and the grammar that draws the rest; by default it is the demo's.
	Treebank []*corpus.Tree
	// Size is the number of sentences for the quickest features; 0 means DefaultSize. Slower ones get a fixed share of it.
	Size int
	// Only, Rounds and Progress are as in Options.
	Only     *regexp.Regexp
	Rounds   int
	Progress func(done, total int)
}

// FeatureReport is the result of Features.
type FeatureReport struct {
	Platform string    `json:"platform"`
	Features []Feature `json:"features"`
}

// A Feature is one job's cost on a short line and on a large input.
type Feature struct {
	Name  string      `json:"name"`
	Short FeatureCost `json:"short"`
	Large FeatureCost `json:"large"`
}

// A FeatureCost has the median CPU time on one core by each way in, or 0 if that was not timed.
type FeatureCost struct {
	Sentences      int     `json:"sentences"`
	Words          int     `json:"words"`
	CommandSeconds float64 `json:"command_seconds,omitempty"`
	GoSeconds      float64 `json:"go_seconds,omitempty"`
	PythonSeconds  float64 `json:"python_seconds,omitempty"`
}

// Features times each feature through the command, the Go library and Python. Meanwhile this process runs on one core.
func Features(ctx context.Context, opts FeatureOptions) (*FeatureReport, error) {
	if opts.Size < 0 || opts.Rounds < 0 {
		return nil, errors.New("the size and the rounds must not be negative")
	}
	opts.Size, opts.Rounds = cmp.Or(opts.Size, DefaultSize), cmp.Or(opts.Rounds, DefaultRounds)
	root, err := os.MkdirTemp("", "chartlm-bench-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(root) }()
	in, err := newInputs(ctx, root, opts)
	if err != nil {
		return nil, err
	}
	features := slices.DeleteFunc(listFeatures(in), func(f feature) bool { return opts.Only != nil && !opts.Only.MatchString(f.name) })
	if len(features) == 0 {
		return nil, option.Errorf("%s matches no feature; leave it out to see them all", option.Name("bench.Options.Only"))
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	report := &FeatureReport{Platform: runtime.GOOS + "/" + runtime.GOARCH}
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
func (f feature) time(ctx context.Context, in *inputs, sentences int, opts FeatureOptions) (FeatureCost, error) {
	at, words, err := in.folder(ctx, sentences)
	cost := FeatureCost{Sentences: sentences, Words: words}
	ways := map[*float64]func() (time.Duration, error){
		&cost.GoSeconds: func() (time.Duration, error) {
			releaseMemory() // as a new process would have none
			start := cpuTime()
			err := f.library(ctx, at)
			return max(cpuTime()-start, time.Microsecond), err
		},
	}
	if opts.Command != "" {
		ways[&cost.CommandSeconds] = func() (time.Duration, error) {
			return timeProgram(ctx, at, opts.Command, append(slices.Clip(f.command), "-j", "1"))
		}
	}
	if opts.Python != "" && f.python != "" {
		ways[&cost.PythonSeconds] = func() (time.Duration, error) {
			return timeProgram(ctx, at, opts.Python, []string{"-c", pythonPrelude + f.python})
		}
	}
	rounds := map[*float64][]time.Duration{}
	for round := 0; round < opts.Rounds && err == nil; round++ {
		for seconds, run := range ways {
			spent, failure := run()
			rounds[seconds], err = append(rounds[seconds], spent), cmp.Or(err, failure)
		}
	}
	for seconds, spent := range rounds {
		slices.Sort(spent)
		*seconds = spent[len(spent)/2].Seconds()
	}
	return cost, cmp.Or(ctx.Err(), err)
}

// timeProgram returns the CPU time of a program and, but on Windows, of those that it waited for.
func timeProgram(ctx context.Context, at folder, program string, args []string) (time.Duration, error) {
	cmd := exec.CommandContext(ctx, program, args...)
	var stderr tail
	cmd.Dir, cmd.Stderr, cmd.WaitDelay = string(at), &stderr, time.Second
	if err := cmd.Run(); err != nil {
		return 0, fmt.Errorf("%s failed: %w: %s", program, err, stderr.lastLine())
	}
	return max(cmd.ProcessState.UserTime()+cmd.ProcessState.SystemTime(), time.Microsecond), nil
}
