// Package progress shows how far long work is: in a line that a terminal redraws, or in a log.
package progress

import (
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

const (
	// delay keeps quick jobs from flashing a line.
	delay   = 500 * time.Millisecond
	refresh = 100 * time.Millisecond
	// Erase clears the terminal's current line.
	Erase = "\r\x1b[K"
)

// IsTerminal reports whether w is a terminal that can redraw a line.
func IsTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
}

// repeat calls show after wait, and then at intervals that double up to most, until stop is called.
func repeat(wait, most time.Duration, show func()) (stop func()) {
	stopped := make(chan struct{})
	go func() {
		for ; ; wait = min(2*wait, most) {
			select {
			case <-stopped:
				return
			case <-time.After(wait):
				show()
			}
		}
	}()
	return sync.OnceFunc(func() { stopped <- struct{}{} })
}

// redraw keeps the result of line on a terminal until stop is called. It turns wrapping off meanwhile,
// as a line that wraps cannot be erased, and ignores errors, as a terminal that has gone must not stop the work.
func redraw(terminal io.Writer, line func() string) (stop func()) {
	end := repeat(delay, refresh, func() { _, _ = io.WriteString(terminal, Erase+"\x1b[?7l"+line()+"\x1b[?7h") })
	return sync.OnceFunc(func() {
		end()
		_, _ = io.WriteString(terminal, Erase)
	})
}

// Bar is a progress bar, safe for concurrent use. The nil Bar shows nothing.
type Bar struct {
	done, total atomic.Int64
	stop        func()
}

// Start shows a bar on w until Stop. It returns nil unless w is a terminal.
// The bar is a spinner until it has a total.
func Start(w io.Writer, label string) *Bar {
	if !IsTerminal(w) {
		return nil
	}
	return start(w, label)
}

func start(w io.Writer, label string) *Bar {
	b := new(Bar)
	bar := progressbar.NewOptions64(-1, progressbar.OptionSetWriter(io.Discard), progressbar.OptionSetDescription(label),
		progressbar.OptionShowCount(), progressbar.OptionSetWidth(30), progressbar.OptionSetPredictTime(false),
		progressbar.OptionSetElapsedTime(true), progressbar.OptionSetSpinnerChangeInterval(0))
	b.stop = redraw(w, func() string {
		if total := b.total.Load(); total > 0 && total != bar.GetMax64() {
			bar.Reset() // a full bar is drawn no more
			bar.ChangeMax64(total)
		}
		_ = bar.Set64(b.done.Load()) // fails only beyond the total
		return bar.String()
	})
	return b
}

// SetTotal says how many steps there are.
func (b *Bar) SetTotal(total int) {
	if b != nil {
		b.total.Store(int64(total))
	}
}

// Set says how many steps are done.
func (b *Bar) Set(done int) {
	if b != nil {
		b.done.Store(int64(done))
	}
}

// Update is SetTotal and Set together.
func (b *Bar) Update(done, total int) {
	b.SetTotal(total)
	b.Set(done)
}

// Stop erases the bar.
func (b *Bar) Stop() {
	if b != nil {
		b.stop()
	}
}
