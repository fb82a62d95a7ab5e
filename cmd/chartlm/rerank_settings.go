package main

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/lm/rerank"
)

// settings returns what a weights file records of the flags, for lists in the given format.
func (f *listFlags) settings(format nbest.Format) *rerank.Settings {
	o := f.source.options
	s := &rerank.Settings{Beam: o.Beam, MaxWords: o.MaxWords, Tokenized: o.Tokenized, Totals: f.options.Totals}
	s.Lambda = o.Lambda
	if format.AcousticScale() != 0 {
		s.AcousticScale = cmp.Or(f.options.AcousticScale, format.AcousticScale())
	}
	return s
}

// adoptSettings makes the settings that weights were tuned under the defaults, and warns of a flag that differs from them.
func (f *rerankFlags) adoptSettings(cmd *cobra.Command, app *app, s *rerank.Settings) error {
	if s == nil {
		return nil
	}
	number := func(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }
	recorded := [][2]string{{"tokenized", strconv.FormatBool(s.Tokenized)}}
	if s.Lambda != nil {
		recorded = append(recorded, [2]string{"lambda", number(*s.Lambda)})
	} else if cmd.Flags().Changed("lambda") {
		app.warn(fmt.Sprintf("%s was tuned without --lambda, so its weights may not suit; leave the flag out, or tune with it",
			f.weights))
	}
	for _, setting := range [][2]string{
		{"beam", number(s.Beam)}, {"max-words", strconv.Itoa(s.MaxWords)}, {"acoustic-scale", number(s.AcousticScale)},
		{"totals", string(s.Totals)},
	} {
		if setting[1] != "0" && setting[1] != "" {
			recorded = append(recorded, setting)
		}
	}
	for _, setting := range recorded {
		name, value := setting[0], setting[1]
		switch flag := cmd.Flags().Lookup(name); {
		case flag.Changed && flag.Value.String() != value:
			app.warn(fmt.Sprintf("%s was tuned with --%s=%s, so its weights may not suit --%s=%s; "+
				"leave the flag out, or tune with it",
				f.weights, name, value, name, flag.Value))
		case !flag.Changed && (flag.Value.String() != value || name == "lambda"):
			app.notef("using --%s=%s, as %s was tuned with it", name, value, f.weights)
			if err := cmd.Flags().Set(name, value); err != nil {
				return fmt.Errorf("%s: %w", f.weights, err)
			}
		}
	}
	return nil
}
