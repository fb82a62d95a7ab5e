package main

import (
	"context"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/markup"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm"
)

// sourceFlags are the flags that say which models to use, and how.
type sourceFlags struct {
	lm.Source
	options       lm.Options
	grammarFormat string
	learntEscapes bool // set by open
}

// register adds the flags. Set ParserOnly first for a command that does not mix models.
func (s *sourceFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.VarP((*oneFile)(&s.Model), "model", "m", "`FILE` from chartlm train, or demo for the built-in model")
	flags.StringArrayVarP(&s.Grammar, "grammar", "g", nil, "grammar `FILE`, used as pcfg; repeat for a grammar in several files")
	flags.Var((*oneFile)(&s.ARPA), "arpa", "n-gram `FILE`, ARPA or compiled, used as ngram")
	addChoice(cmd, &s.grammarFormat, "grammar-format", "format of -g (default: told from its content)",
		"nltk", "lt", "gr", "bitpar", "hmm")
	flags.StringVar(&s.GrammarOptions.Start, "start", "", "start `SYMBOL` of -g")
	flags.BoolVar(&s.GrammarOptions.Renormalize, "renormalize", false, "scale the weights of -g to sum to 1 for each left side")
	flags.BoolVar(&s.options.Tokenized, "tokenized", false, "the text is already split into tokens by blanks")
	flags.IntVar(&s.options.MaxWords, "max-words", lm.DefaultMaxWords, "longest sentence that grammar models take")
	flags.Float64Var(&s.options.Beam, "beam", 1, "search width as a multiple of the default: wider is slower and tighter")
	if s.ParserOnly {
		addModelList(cmd, &s.Models,
			"the one model to use: pcfg, bihead, trihead or incremental (default: the most accurate, with rescoring)")
		return
	}
	addModelList(cmd, &s.Models, "models to use, of "+allModels()+" (default: all there are)")
	flags.Var(optionalFloat{&s.options.Lambda}, "lambda", "weight of the n-gram, from 0 to 1 (default: fitted on dev data)")
}

// files lists the files that the flags name.
func (s *sourceFlags) files() []string {
	files := append([]string{s.ARPA}, s.Grammar...)
	if s.Model != "demo" {
		files = append([]string{s.Model}, files...)
	}
	return slices.DeleteFunc(files, func(path string) bool { return path == "" })
}

func (s *sourceFlags) check() error {
	switch {
	case s.options.MaxWords < 1:
		return usagef("--max-words must be at least 1")
	case s.options.Beam <= 0 || math.IsNaN(s.options.Beam):
		return usagef("--beam must be above 0")
	case s.options.Lambda != nil && !(*s.options.Lambda >= 0 && *s.options.Lambda <= 1):
		return usagef("--lambda must lie between 0 and 1")
	case slices.Contains(s.Grammar, ""):
		return usagef("-g needs a file name, and one is empty")
	case len(s.Grammar) == 0 && (s.GrammarOptions != grammar.ReadOptions{} || s.grammarFormat != ""):
		return usagef("--start, --renormalize and --grammar-format apply only to a grammar given with -g")
	case s.ParserOnly && len(s.Models) > 1:
		return usagef("--models takes one name here")
	case s.ParserOnly && len(s.Models) == 1 && !s.Models[0].Parses():
		return usagef("an n-gram model cannot parse, nor can a recurrent one; choose a grammar model")
	}
	return nil
}

// open loads the models and shows their warnings. Inputs are the files to be read afterwards.
func (s *sourceFlags) open(ctx context.Context, app *app, inputs ...string) (*lm.Model, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	if len(inputs) == 0 {
		inputs = []string{textio.Stdio}
	}
	if err := checkOneStdin(append(s.files(), inputs...)); err != nil {
		return nil, err
	}
	if _, err := textio.Expand(append(s.files(), inputs...)); err != nil { // before a slow load, and even if unused
		return nil, err
	}
	s.GrammarOptions.Format, s.options.Workers = grammar.Format(s.grammarFormat), app.workers
	model, err := s.load(ctx, app)
	if err != nil {
		return nil, err
	}
	if names := model.Names(); s.options.Lambda != nil && (len(names) == 1 || names[0] != lm.Ngram) {
		app.warn("--lambda has no effect without both an n-gram and another model")
	}
	s.learntEscapes = markup.LearntEscapes(func(text string) []string { return model.Words(corpus.Sentence{Text: text}) })
	return model.With(s.options)
}

func (s *sourceFlags) load(ctx context.Context, app *app) (*lm.Model, error) {
	if s.Model == "" && len(s.files()) == 0 {
		return nil, usagef("no model was given; name one with -m, -g or --arpa, or try the built-in one with -m demo")
	}
	if s.Model == "demo" {
		switch {
		case len(s.Models) > 0:
		case s.ParserOnly:
			s.Models = []lm.Name{lm.Trihead}
		case s.LeftToRightOnly:
			s.Models = slices.DeleteFunc(lm.AllNames(), func(name lm.Name) bool { return !name.ScoresWords() })
		}
		return trainDemo(ctx, app, s.Models)
	}
	if isLarge(s.Model) {
		prepareForModel()
	} else if len(s.Grammar) > 0 && s.ARPA == "" {
		defer prepareForGrammar()()
	}
	expectARPA(app, s.ARPA)
	defer app.crashNotes.whileLoading(s.files())()
	model, err := lm.Open(ctx, s.Source)
	if err == nil {
		app.warn(model.Warnings()...)
	}
	return model, err
}
