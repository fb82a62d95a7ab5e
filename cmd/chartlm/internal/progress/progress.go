// Package progress shows a bar on a terminal while long work runs.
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
	// delay keeps quick jobs from flashing a bar.
	delay   = 500 * time.Millisecond
	refresh = 100 * time.Millisecond
)

// IsTerminal reports whether w is a terminal that can redraw a line.
func IsTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
}

// Bar is a progress bar, safe for concurrent use. The nil Bar shows nothing.
type Bar struct {
	done, total atomic.Int64
	stop        chan struct{}
	stopOnce    sync.Once
	drawing     sync.WaitGroup
}

// Start shows a bar on w until Stop. It returns nil unless w is a terminal.
// The bar is a spinner until it has a total.
func Start(w io.Writer, label string) *Bar {
	if !IsTerminal(w) {
		return nil
	}
	return start(w, label, delay)
}

func start(w io.Writer, label string, wait time.Duration) *Bar {
	b := &Bar{stop: make(chan struct{})}
	b.drawing.Go(func() {
		select {
		case <-b.stop:
		case <-time.After(wait):
			b.draw(w, label)
		}
	})
	return b
}

// draw ignores errors: a terminal that has gone must not stop the work.
func (b *Bar) draw(w io.Writer, label string) {
	var bar *progressbar.ProgressBar
	shownTotal := int64(-1)
	for tick := time.Tick(refresh); ; {
		if total := b.total.Load(); total != shownTotal {
			shownTotal = total
			if total == 0 {
				total = -1 // asks for a spinner
			}
			bar = progressbar.NewOptions64(total, progressbar.OptionSetWriter(w), progressbar.OptionSetDescription(label),
				progressbar.OptionShowCount(), progressbar.OptionSetWidth(30), progressbar.OptionSetPredictTime(false),
				progressbar.OptionSetElapsedTime(true), progressbar.OptionSetSpinnerChangeInterval(0))
		}
		_ = bar.Set64(b.done.Load())
		select {
		case <-b.stop:
			_, _ = io.WriteString(w, "\r\x1b[K")
			return
		case <-tick:
		}
	}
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
		b.stopOnce.Do(func() { close(b.stop) })
		b.drawing.Wait()
	}
}
