package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/table"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm"
)

// mixtureFlags say where the weights that mix the models come from.
type mixtureFlags struct {
	dev, load, save string
	// reading is how the command reads its own text, and so the dev text too.
	reading corpus.ReadOptions
}

// registerMixture adds the flags of the commands that report a mixture's score.
func (s *sourceFlags) registerMixture(cmd *cobra.Command) {
	flags, f := cmd.Flags(), &s.mixture
	flags.Var((*oneFile)(&f.dev), "dev", "fit the mixture's weights on `TEXT`, and mix a pretrained model word by word")
	flags.Var((*oneFile)(&f.save), "save-mixture", "write the weights that --dev fits to `FILE`")
	flags.Var((*oneFile)(&f.load), "mixture", "use the weights in `FILE`, from --save-mixture")
	cmd.MarkFlagsMutuallyExclusive("dev", "mixture")
}

// paths lists the inputs that the flags name.
func (f *mixtureFlags) paths() []string {
	return slices.DeleteFunc([]string{f.dev, f.load}, func(path string) bool { return path == "" })
}

// check finds out before any work whether the weights can be saved.
func (f *mixtureFlags) check(app *app, inputs []string) error {
	switch {
	case f.save == "":
		return nil
	case f.dev == "":
		return usagef("--save-mixture needs --dev, the text to fit the weights on")
	case f.save == textio.Stdio:
		return usagef("--save-mixture needs a file, since the scores go to standard output")
	}
	return app.output(f.save, textio.Mixture).Check(inputs...)
}

// apply returns model with the weights that the flags ask for. Inputs are the texts that it will score.
func (f *mixtureFlags) apply(ctx context.Context, app *app, model *lm.Model, inputs []string) (*lm.Model, error) {
	switch {
	case f.load != "":
		return model.WithMixture(f.load)
	case f.dev == "":
		return model, nil
	}
	if sharesFile(storedFiles([]string{f.dev}), storedFiles(inputs)) {
		app.warn("the dev text is scored too, so its scores are a little too good; give --dev other text")
	}
	if f.reading.Encoding = app.encoding; strings.Contains(strings.ToLower(filepath.Base(f.dev)), ".txt") {
		f.reading.Column, f.reading.By = "", nil
	}
	dev := f.reading.NewReader(f.dev)
	defer func() { _ = dev.Close() }()
	model, err := model.Fit(ctx, dev)
	if errors.Is(err, table.ErrMissing) {
		err = fmt.Errorf("%w; dev text is read as the other input is, unless its name ends in .txt", err)
	}
	if err != nil {
		return nil, fmt.Errorf("fitting on %s: %w", f.dev, err)
	}
	if f.save != "" {
		err = app.output(f.save, textio.Mixture).Write(model.WriteMixture)
	}
	return model, err
}

func sharesFile(some, others []string) bool {
	return slices.ContainsFunc(some, func(a string) bool {
		return slices.ContainsFunc(others, func(b string) bool {
			first, _ := os.Stat(a)
			second, _ := os.Stat(b)
			return os.SameFile(first, second)
		})
	})
}
