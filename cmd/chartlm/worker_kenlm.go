package main

import (
	"cmp"
	"context"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/worker"
	"github.com/chartlm/chartlm/ngram"
)

// newKenLMWorker returns the worker behind chartlm.kenlm. Its first reply has the order, and whether the copy was made.
func newKenLMWorker(app *app) *cobra.Command {
	opts := ngram.OpenOptions{AsKenLM: true}
	var copyPath string
	cmd := &cobra.Command{Use: "kenlm", Args: cobra.ExactArgs(1), RunE: func(cmd *cobra.Command, args []string) error {
		reply := worker.NewReply(app.stdout)
		return worker.ServeKenLM(cmd.Context(), os.Stdin, reply, func(ctx context.Context) (*ngram.Model, error) {
			defer app.noteTo(reply)()
			model, err := ngram.Open(ctx, args[0], opts)
			if err != nil {
				return nil, err
			}
			app.warn(model.Warnings()...)
			copied := false
			if copyPath != "" && model.Mapped() == nil && model.KenLMStructure() == "" {
				// Without room for a copy, each process reads the file for itself.
				if shared, err := mapCopy(ctx, model, copyPath, opts); err == nil {
					model, copied = shared, true
					debug.FreeOSMemory()
				}
			}
			reply.Int(model.Order()).Bool(copied).EndRow()
			return model, nil
		})
	}}
	cmd.Flags().BoolVar(&opts.Lazy, "lazy", false, "check a mapped file as it is used")
	cmd.Flags().StringVar(&copyPath, "copy", "", "an empty `FILE` in which to compile an ARPA file, for other processes to map")
	return cmd
}

func mapCopy(ctx context.Context, model *ngram.Model, path string, opts ngram.OpenOptions) (*ngram.Model, error) {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(model.WriteCompiled(file), file.Close()); err != nil {
		_ = os.Truncate(path, 0) // to give the room back
		return nil, err
	}
	return ngram.Open(ctx, path, opts)
}
