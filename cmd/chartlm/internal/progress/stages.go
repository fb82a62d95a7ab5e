package progress

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"time"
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
	// Stop ends the display.
	Stop     func()
	mutex    sync.Mutex
	estimate estimate
}

// StartStages shows progress on w if it is a terminal, and otherwise calls log now and then.
func StartStages(w io.Writer, log func(line string)) *Stages {
	s := new(Stages)
	line := func() string {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		return s.estimate.String()
	}
	if IsTerminal(w) {
		s.Stop = redraw(w, line)
	} else {
		s.Stop = repeat(5*time.Second, time.Minute, func() { log(line()) })
	}
	return s
}

// Update records the latest status.
func (s *Stages) Update(status Status) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.estimate.update(status, time.Now())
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
