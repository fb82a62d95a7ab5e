package main

import (
	"errors"
	"io/fs"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/chartlm/chartlm/lm/rerank"
)

// storeKey finds, in the context of a command that Python runs, the rerank.Store with its models.
type storeKey struct{}

// registerModels adds the flags for models, of which --arpa may here be repeated, and --models may be none.
func (f *listFlags) registerModels(cmd *cobra.Command) {
	f.source.register(cmd)
	f.source.registerContext(cmd)
	flags := cmd.Flags()
	flags.VisitAll(func(flag *pflag.Flag) { f.modelFlags = append(f.modelFlags, flag) })
	arpa, models := flags.Lookup("arpa"), flags.Lookup("models")
	arpa.Usage = "n-gram `FILE`: one more feature beside -m, and otherwise used as ngram; repeat for more"
	arpa.Value = divertedFlag{arpa.Value, func(path string) bool {
		more := f.source.ARPA != "" && path != ""
		if more {
			f.job.MoreARPA = append(f.job.MoreARPA, path)
		}
		return more
	}}
	models.Usage += "; none tunes only the lists' own features"
	models.Value = divertedFlag{models.Value, func(names string) bool {
		f.job.NoModels = f.job.NoModels || names == "none"
		return names == "none"
	}}
	flags.Lookup("context").Usage = "how many tokens of the recording's earlier first choices the models may see"
}

// A divertedFlag gets the values that take leaves to it.
type divertedFlag struct {
	pflag.Value
	take func(value string) bool
}

func (d divertedFlag) Set(value string) error {
	if d.take(value) {
		return nil
	}
	return d.Value.Set(value)
}

func (f *listFlags) modelFiles() []string { return append(f.source.files(), f.job.MoreARPA...) }

// completeModels checks the flags for models, and fills in their part of f.job.
func (f *listFlags) completeModels(cmd *cobra.Command, app *app, inputs []string) (err error) {
	named := len(f.source.files()) > 0 || f.source.Model+f.source.Pretrained+f.source.Scorer != ""
	if f.job.NoModels || !named && f.job.Weights != nil && !f.job.Weights.NeedsSource() {
		for _, flag := range f.modelFlags {
			names := slices.Contains([]string{"model", "grammar", "arpa", "pretrained", "scorer"}, flag.Name)
			if flag.Changed && !names && (flag.Name != "models" || len(f.source.Models) > 0) {
				return usagef("--%s %s has no effect with no language model; leave it out", flag.Name, flag.Value)
			}
		}
		if f.job.NoModels = true; !named {
			f.job.Scoring.Workers = app.workers
			return checkOneStdin(inputs)
		}
	}
	for _, path := range append([]string{f.source.ARPA}, f.job.MoreARPA...) {
		expectARPA(app, path)
	}
	f.job.Source, f.job.Scoring, err = f.source.given(app, append(inputs, f.job.MoreARPA...)...)
	f.job.Store, _ = cmd.Context().Value(storeKey{}).(*rerank.Store)
	if f.job.Store != nil && errors.Is(err, fs.ErrNotExist) { // a model that is open needs no file, and any other is missed later
		return nil
	}
	return err
}
