package progress

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/mattn/go-runewidth"
	"golang.org/x/term"
)

// A log gets its first line after firstLogLine, and then at intervals that double up to maxLogInterval.
const (
	firstLogLine   = 5 * time.Second
	maxLogInterval = time.Minute
)

// Status says how far a run of several stages is. It has the fields of lm.TrainStatus.
type Status struct {
	Stage           string
	Step, Steps     int
	StageDone, Done float64
	DevPerplexity   float64
}

// Stages shows the stage of a long run, its dev perplexity and the time left. It is safe for concurrent use.
type Stages struct {
	mutex    sync.Mutex
	estimate estimate
	stop     chan struct{}
	stopOnce sync.Once
	showing  sync.WaitGroup
}

// StartStages shows progress until Stop: as one line that is redrawn if w is a terminal,
// and otherwise by calling log now and then.
func StartStages(w io.Writer, log func(line string)) *Stages {
	s := &Stages{stop: make(chan struct{})}
	if file, ok := w.(*os.File); ok && IsTerminal(w) {
		s.showing.Go(func() { s.draw(file) })
	} else {
		s.showing.Go(func() { s.log(log) })
	}
	return s
}

// Update records the latest status.
func (s *Stages) Update(status Status) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.estimate.update(status, time.Now())
}

// Stop erases the line.
func (s *Stages) Stop() {
	s.stopOnce.Do(func() { close(s.stop) })
	s.showing.Wait()
}

// lineAfter waits, and returns what to show, or false once stopped.
func (s *Stages) lineAfter(wait time.Duration) (string, bool) {
	select {
	case <-s.stop:
		return "", false
	case <-time.After(wait):
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.estimate.String(), true
}

func (s *Stages) log(log func(line string)) {
	for wait := firstLogLine; ; wait = min(2*wait, maxLogInterval) {
		line, running := s.lineAfter(wait)
		if !running {
			return
		}
		log(line)
	}
}

// draw ignores errors: a terminal that has gone must not stop the work.
func (s *Stages) draw(terminal *os.File) {
	for {
		line, running := s.lineAfter(delay)
		if width, _, err := term.GetSize(int(terminal.Fd())); err == nil && width > 1 {
			line = runewidth.Truncate(line, width-1, "") // a line that wraps cannot be erased
		}
		_, _ = io.WriteString(terminal, "\r\x1b[K"+line)
		if !running {
			return
		}
	}
}

// An estimate turns a series of statuses into the time left.
type estimate struct {
	latest Status
	// The speed is measured from a stage's first report of progress, not from its start,
	// since a stage that resumes from a checkpoint leaps there at once.
	since time.Time
	first Status
	// These are the shares of the whole and of the stage that are done in a second, or 0 if they are not known.
	speed, stageSpeed float64
}

const (
	// minMeasured is the time over which a speed means something.
	minMeasured = 2 * time.Second
	// The stages' shares of the work are rough, so one with less than minShare of what is left says little about the rest.
	minShare = 0.2
)

func (e *estimate) update(status Status, now time.Time) {
	if status.Step != e.latest.Step || e.latest.StageDone == 0 {
		e.since, e.first, e.stageSpeed = now, status, 0
	}
	e.latest = status
	elapsed := now.Sub(e.since)
	if elapsed < minMeasured || status.StageDone <= e.first.StageDone {
		return
	}
	done, stageDone := status.Done-e.first.Done, status.StageDone-e.first.StageDone
	e.stageSpeed = stageDone / elapsed.Seconds()
	if share := done / stageDone; share >= minShare*(1-e.first.Done) {
		e.speed = done / elapsed.Seconds()
	}
}

// String describes the latest status.
func (e *estimate) String() string {
	s := e.latest
	if s.Steps == 0 {
		return "reading the input"
	}
	parts := []string{fmt.Sprintf("stage %d of %d, %s", s.Step, s.Steps, s.Stage)}
	if s.StageDone > 0 {
		parts[0] += fmt.Sprintf(": %.0f%%", 100*s.StageDone)
	}
	if s.DevPerplexity > 0 {
		parts = append(parts, fmt.Sprintf("dev perplexity %.1f", s.DevPerplexity))
	}
	switch {
	case e.speed > 0:
		parts = append(parts, "about "+roughly((1-s.Done)/e.speed)+" left")
	case e.stageSpeed > 0:
		parts = append(parts, "about "+roughly((1-s.StageDone)/e.stageSpeed)+" left in this stage")
	}
	return strings.Join(parts, ", ")
}

func roughly(seconds float64) string {
	switch {
	case seconds < 90:
		return fmt.Sprintf("%.0f s", max(1, seconds))
	case seconds < 90*60:
		return fmt.Sprintf("%.0f min", seconds/60)
	}
	return fmt.Sprintf("%.1f h", seconds/3600)
}
