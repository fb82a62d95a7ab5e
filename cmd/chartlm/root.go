package main

import (
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/suggest"
	"github.com/chartlm/chartlm/internal/textio"
)

// maxWorkers is above the cores of any machine; each worker holds a backlog.
const maxWorkers = 1024

// newRootCommand returns the tree of commands, ready for args. If they start with a command, it has only that one.
func newRootCommand(a *app, args ...string) *cobra.Command {
	root := &cobra.Command{
		Use:   "chartlm",
		Short: "Score, parse and rerank sentences with language models",
		Example: `  chartlm demo
  chartlm ppl --pretrained openai-community/gpt2 test.txt
  chartlm train treebank/train --dev treebank/dev -o model.clm
  chartlm ppl -m model.clm test.txt`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			if a.workers < 0 || a.workers > maxWorkers {
				return fmt.Errorf("-j takes a number from 1 to %d, or 0 for one worker a core", maxWorkers)
			}
			if a.workers > 0 && a.workers < runtime.GOMAXPROCS(0) {
				runtime.GOMAXPROCS(a.workers) // so that reading and collecting garbage stay within -j too
			}
			err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups(), kernel.CheckPathVariable(),
				textio.CheckEncoding(a.encoding))
			a.started = err == nil
			return err
		},
	}
	root.SetArgs(args)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetHelpFunc(func(cmd *cobra.Command, _ []string) { a.stdout.WriteString(helpText(cmd)) })
	root.SetFlagErrorFunc(suggestFlag)
	root.PersistentFlags().IntVarP(&a.workers, "jobs", "j", 0, "number of workers (default: one a core)")
	root.PersistentFlags().StringVar(&a.encoding, "encoding", "",
		"`NAME` of the input's encoding, such as latin1 (default: UTF-8)")
	root.PersistentFlags().BoolVar(&a.force, "force", false, "let an output replace a file of another kind")
	builders := map[string]func(*app) *cobra.Command{
		"demo": newDemoCommand, "train": newTrainCommand, "ppl": newPplCommand, "score": newScoreCommand,
		"parse": newParseCommand, "tune": newTuneCommand, "rerank": newRerankCommand, "eval": newEvalCommand,
		"ngram": newNgramCommand, "arpa": newARPACommand, "speechify": newSpeechifyCommand, "grammar": newGrammarCommand,
		"bench": newBenchCommand, "data": newDataCommand, "merge": newMergeCommand, "info": newInfoCommand,
		"filter": newFilterCommand, "worker": newWorkerCommand,
	}
	for name, build := range builders {
		if len(args) == 0 || args[0] == name || builders[args[0]] == nil {
			root.AddCommand(build(a))
		}
	}
	return root
}

// newGroup returns a command that only holds others. Naming none of them is a usage error.
func newGroup(use, short, example string, commands ...*cobra.Command) *cobra.Command {
	group := &cobra.Command{Use: use, Short: short, Example: example}
	group.AddCommand(commands...)
	group.RunE = func(_ *cobra.Command, args []string) error {
		var names []string
		for _, command := range commands {
			names = append(names, command.Name())
		}
		if len(args) == 0 {
			return usagef("%s needs one of %s", use, listNames(names))
		}
		return usagef("%s has no command %q%s; it has %s", use, args[0], suggest.Hint(args[0], names), listNames(names))
	}
	return group
}

// suggestFlag adds the nearest real flag to the error about a mistyped one.
func suggestFlag(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok || unknown.GetSpecifiedShortnames() != "" {
		return err
	}
	if name := unknown.GetSpecifiedName(); name == "pretrained" || name == "scorer" {
		return fmt.Errorf("%s takes no --%s, which can only score; it serves ppl, score, eval pairs, tune, rerank and bench",
			cmd.CommandPath(), name)
	}
	var flags []string
	cmd.Flags().VisitAll(func(flag *pflag.Flag) { flags = append(flags, "--"+flag.Name) })
	return fmt.Errorf("%w%s", err, suggest.Hint("--"+unknown.GetSpecifiedName(), flags))
}

// requireOutput adds the -o flag.
func requireOutput(cmd *cobra.Command, path *string, what string) {
	cmd.Flags().StringVarP(path, "output", "o", "", what+" (required)")
	_ = cmd.MarkFlagRequired("output") // fails only for a flag that does not exist
}

// release is set by the release script's linker flags.
var release string

func version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
