package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/progress"
	"github.com/chartlm/chartlm/corpus/ccnet"
	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/hugepage"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm"
)

// sourceFlags are the flags that say which models to use, and how.
type sourceFlags struct {
	lm.Source
	options lm.Options
	mixture mixtureFlags
	flags   *pflag.FlagSet
}

// register adds the flags. Set ParserOnly first for a command that does not mix models.
func (s *sourceFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	s.flags = flags
	flags.VarP((*oneFile)(&s.Model), "model", "m", "`FILE` from chartlm train, or demo for the built-in model")
	flags.StringArrayVarP(&s.Grammar, "grammar", "g", nil, "grammar `FILE`, used as pcfg; repeat for a grammar in several files")
	flags.Var((*oneFile)(&s.ARPA), "arpa", "n-gram `FILE`, ARPA, compiled or KenLM's binary, used as ngram")
	addChoice(cmd, (*string)(&s.GrammarOptions.Format), "grammar-format", "format of -g (default: told from its content)",
		grammar.Formats()...)
	flags.StringVar(&s.GrammarOptions.Start, "start", "", "start `SYMBOL` of -g")
	flags.BoolVar(&s.GrammarOptions.Renormalize, "renormalize", false, "scale the weights of -g to sum to 1 for each left side")
	flags.BoolVar(&s.options.Tokenized, "tokenized", false, "the text is already split into tokens by blanks")
	flags.IntVar(&s.options.MaxWords, "max-words", lm.DefaultMaxWords, "longest sentence that grammar models take")
	flags.Float64Var(&s.options.Beam, "beam", 1, "search width as a multiple of the default: wider is slower and tighter")
	if s.ParserOnly {
		addChoice(cmd, &s.Precision, "precision", "of pcfg's chart (default: float64)", "float64", "float32")
		addModelList(cmd, &s.Models,
			"the one model to use: pcfg, bihead, trihead or incremental (default: the most accurate, with rescoring)",
			slices.DeleteFunc(lm.AllNames(), func(name lm.Name) bool { return !lm.Parses(name) }))
		return
	}
	flags.Var((*oneFile)(&s.Pieces), "pieces", "SentencePiece model `FILE` that splits the text for --arpa")
	flags.Var((*oneString)(&s.Pretrained), "pretrained", "causal transformer: its `NAME` on the Hugging Face Hub, or its folder")
	addChoice(cmd, &s.Precision, "precision",
		"of the pretrained model (default: float32, but fastest in tune and rerank), and of pcfg's chart (default: float64)",
		"float64", "float32", "bfloat16", "int8", "fastest")
	flags.Var((*oneString)(&s.Scorer), "scorer", "`COMMAND` that answers batches of texts with log probabilities")
	flags.DurationVar(&s.ScorerTimeout, "scorer-timeout", 0, "`TIME` for which the scorer may stay silent (default: 2m)")
	addModelList(cmd, &s.Models, "models to use, of "+listNames(lm.AllNames())+" (default: all there are)", lm.AllNames())
	flags.Var(optionalFloat{&s.options.Lambda}, "lambda", "weight of the n-gram, from 0 to 1 (default: fitted on dev data)")
}

// registerEnd adds the flag of the commands that score text as it is, and not as a transcript.
func (s *sourceFlags) registerEnd(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&s.options.End, "end", false, "score a lone pretrained model's end token too")
}

// registerNormalize adds the flag of the commands that score documents.
func (s *sourceFlags) registerNormalize(cmd *cobra.Command) { addNormalizeFlag(cmd, &s.Normalize) }

func addNormalizeFlag(cmd *cobra.Command, value *string) {
	addChoice(cmd, value, "normalize", "first rewrite the text as CCNet's pipeline does", ccnet.Name)
}

// registerContext adds the flag of the commands whose input has documents or recordings.
func (s *sourceFlags) registerContext(cmd *cobra.Command) {
	cmd.Flags().IntVar(&s.options.Context, "context", 0, "how many tokens of the earlier sentences the models may see")
}

// files lists the files that the flags name.
func (s *sourceFlags) files() []string { return append(s.Paths(), s.mixture.paths()...) }

func (s *sourceFlags) check() error {
	switch {
	case s.options.MaxWords < 1:
		return usagef("--max-words must be at least 1")
	case s.options.Beam == 0:
		return usagef("--beam must be above 0")
	case slices.Contains(s.Grammar, ""):
		return usagef("-g needs a file name, and one is empty")
	case len(s.Grammar) == 0 && (s.GrammarOptions != grammar.ReadOptions{}):
		return usagef("--start, --renormalize and --grammar-format apply only to a grammar given with -g")
	case s.options.End && s.Pretrained == "":
		return usagef("--end applies only to --pretrained")
	case slices.Contains(s.Models, lm.Cache) && s.options.Context == 0:
		return usagef("the cache holds a document's earlier sentences, so it needs --context")
	case holdsTransformer(s.Model):
		return usagef("%s holds a pretrained model; give it with --pretrained, not -m", s.Model)
	case s.ParserOnly && len(s.Models) > 1:
		return usagef("--models takes one name here")
	case s.ParserOnly && len(s.Models) == 1 && !lm.Parses(s.Models[0]):
		return usagef("%s cannot parse; choose a grammar model", s.Models[0])
	}
	if err := cmp.Or(s.options.Check(), s.Check()); err != nil {
		return usageError{err}
	}
	return nil
}

func holdsTransformer(folder string) bool {
	_, err := os.Stat(filepath.Join(folder, "config.json"))
	return err == nil && folder != ""
}

func mayBeHubName(path string) bool {
	_, err := os.Stat(path)
	return errors.Is(err, fs.ErrNotExist) && path != "" && path != textio.Stdio && !strings.Contains(path, ".clm")
}

// given checks the flags and that the inputs exist, before a slow load. An option that was not given is zero in the result.
func (s *sourceFlags) given(app *app, inputs ...string) (lm.Source, lm.Options, error) {
	if len(inputs) == 0 {
		inputs = []string{textio.Stdio}
	}
	paths := append(s.files(), inputs...)
	err := cmp.Or(s.check(), checkOneStdin(paths), s.mixture.check(app, paths))
	if err == nil {
		_, err = textio.Expand(paths)
		if !s.ParserOnly && slices.Contains(paths, s.Model) && mayBeHubName(s.Model) && err != nil {
			err = fmt.Errorf("%w; for a model on the Hugging Face Hub, use --pretrained", err)
		}
	}
	source, options := s.Source, s.options
	source.Encoding, options.Workers = app.encoding, app.workers
	source.Progress, source.Note = app.downloadProgress(), func(message string) { app.notef("%s", message) }
	if !s.flags.Changed("beam") {
		options.Beam = 0
	}
	if !s.flags.Changed("max-words") {
		options.MaxWords = 0
	}
	return source, options, err
}

// open loads the models, which app.run closes, and shows their warnings. Inputs are the files to be read afterwards.
func (s *sourceFlags) open(ctx context.Context, app *app, inputs ...string) (*lm.Model, error) {
	source, options, err := s.given(app, inputs...)
	if err != nil {
		return nil, err
	}
	if err := checkRoom(s.Paths()); err != nil {
		return nil, err
	}
	if expectARPA(app, s.ARPA); s.ARPA == "" {
		hugepage.PrepareHeap()
	}
	model, err := lm.Open(ctx, source)
	if err != nil {
		return nil, err
	}
	app.opened = append(app.opened, model)
	app.warn(model.Warnings()...)
	if options.Lambda != nil && (len(model.Names()) == 1 || model.NewReport().Order == 0) {
		app.warn("--lambda has no effect without both an n-gram and another model")
	}
	if model, err = model.With(options); err != nil {
		return nil, err
	}
	return s.mixture.apply(ctx, app, model, inputs)
}

// downloadProgress shows a bar for each large file on a terminal, and elsewhere says that it is being fetched.
func (a *app) downloadProgress() func(file string, done, total int64) {
	const megabyte = 1 << 20
	var bar *progress.Bar
	current := ""
	return func(file string, done, total int64) {
		if total < 16*megabyte {
			return
		}
		if file != current {
			a.notef("downloading %s, %s", file, humanize.Bytes(uint64(total)))
			current, bar = file, progress.Start(a.stderr, "MB")
		}
		if bar.Update(int(done/megabyte), int(total/megabyte)); done == total {
			bar.Stop()
		}
	}
}
