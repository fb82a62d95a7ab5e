package main

import (
	"context"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/worker"
	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/lm/rerank"
)

// A workerStart gets a worker ready, and may add rows to its first reply. With no Handler the worker then ends.
type workerStart func(cmd *cobra.Command, args []string, reply *worker.Reply) (worker.Handler, error)

// newWorkerCommand returns the commands that the Python package starts. They are no part of the promised command line.
func newWorkerCommand(app *app) *cobra.Command {
	var source sourceFlags
	model := newWorker(app, "model", func(cmd *cobra.Command, _ []string, reply *worker.Reply) (worker.Handler, error) {
		return startModel(cmd, app, &source, reply)
	})
	source.register(model)
	source.registerEnd(model)
	source.registerNormalize(model)
	source.registerContext(model)
	source.registerMixture(model)
	run := newWorker(app, "run", func(cmd *cobra.Command, args []string, reply *worker.Reply) (worker.Handler, error) {
		return nil, runForPython(cmd.Context(), args, reply)
	})
	run.DisableFlagParsing = true
	draw := newWorker(app, "draw", func(*cobra.Command, []string, *worker.Reply) (worker.Handler, error) {
		return worker.Draw, nil
	})
	group := newGroup("worker", "Serve the Python package", "", model, run, draw, newKenLMWorker(app))
	group.Hidden = true
	return group
}

func newWorker(app *app, name string, start workerStart) *cobra.Command {
	return &cobra.Command{Use: name, RunE: func(cmd *cobra.Command, args []string) error {
		reply := worker.NewReply(app.stdout)
		defer app.noteTo(reply)()
		return worker.Serve(cmd.Context(), os.Stdin, reply, func(ctx context.Context) (worker.Handler, error) {
			cmd.SetContext(ctx)
			return start(cmd, args, reply)
		})
	}}
}

// noteTo sends warnings and notes to Python, until restore is called.
func (a *app) noteTo(reply *worker.Reply) (restore func()) {
	stderr := a.stderr
	a.stderr = reply
	return func() { a.stderr = stderr }
}

func startModel(cmd *cobra.Command, app *app, source *sourceFlags, reply *worker.Reply) (worker.Handler, error) {
	model, err := source.open(cmd.Context(), app)
	if err != nil {
		return nil, err
	}
	for _, name := range model.Names() {
		reply.Text(string(name)).EndRow()
	}
	// Reranking shares the model as it was opened, and keeps any other that it needs.
	store := new(rerank.Store)
	if opened, ok := app.opened[0].(*lm.Model); ok {
		store.Keep(source.Source, opened)
		app.opened[0] = store
	}
	handle := (&worker.Model{Model: model, Warn: app.warn, Paragraphs: source.TakesParagraphs()}).Handle
	return func(ctx context.Context, request *worker.Request, reply *worker.Reply) error {
		if request.Op == "run" {
			return runForPython(context.WithValue(ctx, storeKey{}, store), request.Args, reply)
		}
		return handle(ctx, request, reply)
	}, nil
}

// runForPython carries out a command line, and gives a row for each line of its output.
func runForPython(ctx context.Context, args []string, reply *worker.Reply) error {
	var output strings.Builder
	inner := newApp(&output, reply)
	if err := newRootCommand(inner, args...).ExecuteContext(ctx); err != nil {
		return err
	}
	err := inner.stdout.Flush()
	for line := range strings.Lines(output.String()) {
		reply.Text(strings.TrimSuffix(line, "\n")).EndRow()
	}
	return err
}
