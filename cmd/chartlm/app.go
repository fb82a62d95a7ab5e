package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"syscall"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/progress"
	"github.com/chartlm/chartlm/internal/atomicfile"
	"github.com/chartlm/chartlm/internal/textio"
)

// maxRepeatedWarnings is how many warnings about single sentences or trees are shown before the rest are only counted.
const maxRepeatedWarnings = 20

// app is what every command shares. Results go to stdout, all else to stderr.
type app struct {
	stdout *bufio.Writer // keeps its first error; run flushes it
	stderr io.Writer
	// stdoutIsTerminal means that results would run into a progress bar.
	stdoutIsTerminal bool
	workers          int    // -j; 0 means one a core
	encoding         string // --encoding
	force            bool   // --force
	// started is set once the command line has been accepted.
	started bool
	// writesFile is set once the command has an output besides stdout.
	writesFile bool
	repeated   int
	// opened has the models that run must close, so that a scorer's process ends.
	opened []io.Closer
}

func newApp(stdout, stderr io.Writer) *app {
	a := &app{stderr: stderr, stdoutIsTerminal: progress.IsTerminal(stdout)}
	a.stdout = bufio.NewWriterSize(resultWriter{stdout, a}, 64<<10)
	return a
}

// A resultWriter is standard output. When its reader leaves, as head does, a command
// with a file still to write goes on without it; any other gets the error, and ends.
type resultWriter struct {
	out io.Writer
	app *app
}

func (w resultWriter) Write(p []byte) (int, error) {
	n, err := w.out.Write(p)
	if w.app.writesFile && isClosedPipe(err) {
		return len(p), nil
	}
	return n, err
}

func isClosedPipe(err error) bool {
	const brokenPipe, noData = syscall.Errno(109), syscall.Errno(232) // as Windows reports it
	return errors.Is(err, syscall.EPIPE) || runtime.GOOS == "windows" && (errors.Is(err, brokenPipe) || errors.Is(err, noData))
}

// notef writes a line to stderr. If that fails there is nowhere left to say so.
func (a *app) notef(format string, args ...any) {
	line := "chartlm: " + fmt.Sprintf(format, args...)
	if progress.IsTerminal(a.stderr) {
		line = progress.Erase + line // a bar redraws itself below
	}
	_, _ = fmt.Fprintln(a.stderr, line)
}

// warn writes each message as a warning.
func (a *app) warn(messages ...string) {
	label := "warning:"
	if progress.IsTerminal(a.stderr) && os.Getenv("NO_COLOR") == "" {
		label = "\x1b[33m" + label + "\x1b[0m"
	}
	for _, message := range messages {
		a.notef("%s %s", label, message)
	}
}

// warnRepeated is warn for what may be true of every line of a large file.
func (a *app) warnRepeated(message string) {
	a.repeated++
	switch {
	case a.repeated <= maxRepeatedWarnings:
		a.warn(message)
	case a.repeated == maxRepeatedWarnings+1:
		a.warn("further warnings of this kind are not shown")
	}
}

// output returns a file of the given kind that the command is to write.
// Call it before printing results, so that a closed pipe does not lose the file.
func (a *app) output(path string, kind textio.Kind) atomicfile.Output {
	a.writesFile = a.writesFile || path != textio.Stdio && path != ""
	return atomicfile.Output{Path: path, Kind: kind, Force: a.force}
}

// write adds a result to stdout.
func (a *app) write(result []byte) error {
	_, err := a.stdout.Write(result)
	return err
}

// print is write for a string.
func (a *app) print(result string) error {
	_, err := a.stdout.WriteString(result)
	return err
}
