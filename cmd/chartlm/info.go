package main

import (
	"context"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/shard"
	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm"
)

// A fact is a line of info's output.
type fact struct{ name, value string }

func newInfoCommand(app *app) *cobra.Command {
	return &cobra.Command{
		Use:     "info FILE",
		Short:   "Check and describe a model, n-gram, grammar or shard file",
		Example: "  chartlm info model.clm",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			facts, err := describe(cmd.Context(), app, args[0])
			if err != nil {
				return err
			}
			table := tabwriter.NewWriter(app.stdout, 0, 0, 2, ' ', 0)
			for _, fact := range facts {
				fmt.Fprintf(table, "%s\t%s\n", fact.name, fact.value)
			}
			return table.Flush()
		},
	}
}

func describe(ctx context.Context, app *app, path string) ([]fact, error) {
	if path == textio.Stdio {
		return nil, usagef("info needs a file, not standard input")
	}
	if holdsTransformer(path) {
		return nil, usagef("%s holds a pretrained model, which info does not describe; score with it by --pretrained", path)
	}
	kind, err := textio.DescribeFile(path)
	if err != nil {
		return nil, err
	}
	switch kind {
	case textio.Shard:
		set, err := shard.Open(path)
		if err != nil {
			return nil, err
		}
		set.Close()
		return []fact{{"kind", "shard of " + set[0].Command}, {"part", set[0].Part.String()}, {"options", set[0].Options}}, nil
	case textio.ARPA, textio.CompiledNgram, textio.KenLMBinary:
		return describeNgram(ctx, app, path, kind)
	case textio.Grammar:
		g, err := grammar.Read(ctx, []string{path}, grammar.ReadOptions{Encoding: app.encoding})
		if err != nil {
			return nil, err
		}
		return []fact{{"kind", "grammar"}, {"start", g.Start}, {"rules", report.Count(len(g.Rules))}}, nil
	}
	model, err := lm.Load(ctx, path)
	if err != nil {
		return nil, err
	}
	return describeModel(model), nil
}

func describeModel(model *lm.Model) []fact {
	info := model.Info()
	var weights []string
	for _, name := range info.Models {
		weights = append(weights, fmt.Sprintf("%s %.3f", name, model.Weights()[name]))
	}
	normalize := "speech"
	if info.Verbatim {
		normalize = "none"
	}
	vocabulary := ", closed"
	if info.OpenVocab {
		vocabulary = ", open"
	}
	facts := []fact{
		{"kind", fmt.Sprintf("chartlm model, format %d", info.Format)},
		{"checksum", fmt.Sprintf("%016x", info.Checksum)},
		{"models", listNames(info.Models)},
		{"weights", strings.Join(weights, ", ")},
		{"order", report.Count(info.Order)},
		{"normalize", normalize},
		{"vocabulary", report.Plural(info.VocabSize, "word") + vocabulary},
		{"treebank", report.Plural(info.Sentences, "tree") + ", " + report.Plural(info.Words, "word")},
		{"extra text", report.Plural(info.TextWords, "word")},
	}
	if info.SelfTrained {
		parsed := report.Plural(info.ParsedSentences, "parsed tree") + ", " + report.Plural(info.ParsedWords, "word")
		facts = append(facts, fact{"self-trained", parsed})
	}
	return facts
}
