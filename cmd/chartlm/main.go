// Command chartlm scores, parses and reranks sentences with grammar and n-gram language models.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/flagname"
	"github.com/chartlm/chartlm/internal/atomicfile"
)

const (
	exitFailure     = 1
	exitUsage       = 2
	exitInterrupted = 130

	// interruptGrace lets a save under way finish; after it, the process is stuck reading a terminal or pipe.
	interruptGrace = 2 * time.Second
)

func main() {
	fitMemory()
	// Writes to a closed pipe then fail with an error, which run turns into a quiet end.
	signal.Ignore(syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, func() {
		stop() // a second signal ends the process at once
		time.Sleep(interruptGrace)
		os.Exit(exitInterrupted)
	})
	os.Exit(newApp(os.Stdout, os.Stderr).run(ctx, os.Args[1:]))
}

// usageError is a mistake in the command line, as opposed to one in the files it names.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// explain words an error for the command's user.
func explain(err error) string {
	if _, ok := errors.AsType[*atomicfile.KindError](err); ok {
		return err.Error() + ", or pass --force"
	}
	return flagname.Message(err)
}

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// run carries out a command line and returns the exit status.
func (a *app) run(ctx context.Context, args []string) int {
	cmd, err := newRootCommand(a, args...).ExecuteContextC(ctx)
	if flushErr := a.stdout.Flush(); err == nil {
		err, a.started = flushErr, true // a failed write is no fault of the command line
	}
	for _, model := range a.opened {
		err = cmp.Or(err, model.Close())
	}
	switch {
	case err == nil || isClosedPipe(err):
		return 0
	case ctx.Err() != nil:
		a.notef("interrupted")
		return exitInterrupted
	case !a.started || errors.As(err, new(usageError)):
		a.notef("%v\nRun '%s --help' for usage.", flagname.Message(err), cmd.CommandPath())
		return exitUsage
	}
	a.notef("%s", explain(err))
	return exitFailure
}
