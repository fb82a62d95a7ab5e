package progress

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestLogGetsOccasionalLinesWithTheTimeLeft(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var lines []string
		var terminal strings.Builder
		s := StartStages(&terminal, func(line string) { lines = append(lines, line) })
		time.Sleep(5500 * time.Millisecond)
		// The stage resumes at half way, which must not count as speed, and then does a thousandth a second.
		s.Update(Status{Stage: "training", Step: 2, Steps: 3})
		for done := 0.5; done < 0.7; done += 0.001 {
			s.Update(Status{Stage: "training", Step: 2, Steps: 3, StageDone: done, Done: done, DevPerplexity: 91.23})
			time.Sleep(time.Second)
		}
		s.Stop()
		assert.Equal(t, []string{
			"reading the input",
			"stage 2 of 3, training: 51%, dev perplexity 91.2, about 8 min left",
			"stage 2 of 3, training: 53%, dev perplexity 91.2, about 8 min left",
			"stage 2 of 3, training: 57%, dev perplexity 91.2, about 7 min left",
			"stage 2 of 3, training: 63%, dev perplexity 91.2, about 6 min left",
			"stage 2 of 3, training: 69%, dev perplexity 91.2, about 5 min left",
		}, lines)
		assert.Empty(t, terminal.String())
	})
}

func TestAShortStageGivesOnlyItsOwnTime(t *testing.T) {
	var e estimate
	report := func(second, step int, stageDone, done float64) string {
		e.update(Status{Stage: "s", Step: step, Steps: 3, StageDone: stageDone, Done: done}, time.Unix(int64(second), 0))
		return e.String()
	}
	report(0, 1, 0.25, 0.01)
	assert.Equal(t, "stage 1 of 3, s: 50%, about 20 s left in this stage", report(10, 1, 0.5, 0.02))
	assert.Equal(t, "stage 2 of 3, s: 25%", report(40, 2, 0.25, 0.25))
	assert.Equal(t, "stage 2 of 3, s: 50%, about 11 min left", report(280, 2, 0.5, 0.45))
}
