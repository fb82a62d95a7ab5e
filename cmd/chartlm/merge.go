package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/shard"
)

func newMergeCommand(app *app) *cobra.Command {
	var filtering filterJob
	cmd := &cobra.Command{
		Use:   "merge SHARD...",
		Short: "Join the shards of a job into its result",
		Long: `Print, byte for byte, what the job would have printed on one machine. A shard
that is missing, doubled, cut off, or from another model or input is refused.
The shards of filter hold its scores, so they take its bounds and its output anew.`,
		Example: `  chartlm ppl -m model.clm test.txt --shard 1/2 > 1.shard
  chartlm ppl -m model.clm test.txt --shard 2/2 > 2.shard
  chartlm merge 1.shard 2.shard`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			set, err := shard.Open(args...)
			if err != nil {
				return err
			}
			defer set.Close()
			if err := set.Arrange(); err != nil {
				return err
			}
			if set[0].Release != version() {
				return fmt.Errorf("%s: written by chartlm %s, and this is %s; merge with that release",
					args[0], set[0].Release, version())
			}
			if i := slices.IndexFunc(outputFlags(), cmd.Flags().Changed); i >= 0 && set[0].Command != "filter" {
				return usagef("--%s applies only to the shards of filter", outputFlags()[i])
			}
			switch set[0].Command {
			case "filter":
				return filtering.merge(cmd.Context(), app, set)
			case "score", "parse":
				return merge[outcome[printed], printer](cmd.Context(), app, set)
			case "ppl":
				return merge[outcome[scored], perplexityReducer](cmd.Context(), app, set)
			case "rerank":
				return merge[rerankResult, rerankReducer](cmd.Context(), app, set)
			}
			return fmt.Errorf("%s: shards of %q cannot be merged", args[0], set[0].Command)
		},
	}
	filtering.register(cmd)
	return cmd
}

func merge[Out, State any, Reducer interface {
	*State
	reducer[Out]
}](ctx context.Context, app *app, set shard.Set) error {
	r := Reducer(new(State))
	start, add := func() error { return r.start(app) }, func(result Out) error { return r.add(app, result) }
	if err := shard.Replay(ctx, set, r, start, add); err != nil {
		return err
	}
	return r.finish(ctx, app)
}
