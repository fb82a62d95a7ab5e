package progress

import (
	"bytes"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestNoBarOffATerminal(t *testing.T) {
	var out bytes.Buffer
	bar := Start(&out, "scoring")
	bar.Set(1)
	bar.Stop()
	require.Nil(t, bar)
	require.Empty(t, out.String())
}

// screen passes on each write.
type screen chan string

func (s screen) Write(p []byte) (int, error) {
	s <- string(p)
	return len(p), nil
}

func TestBarShowsTheCountAndErasesItself(t *testing.T) {
	out := make(screen, 1000)
	bar := start(out, "scoring")
	for _, step := range []struct {
		done, total int
		want        string
	}{{3, 0, "(3/-)"}, {10, 40, "10/40"}, {40, 40, "40/40"}, {5, 7, "5/7"}} {
		bar.Update(step.done, step.total)
		for drawn, draws := "", 0; !strings.Contains(drawn, step.want); draws++ {
			require.Less(t, draws, 5, drawn)
			drawn = <-out
		}
	}
	bar.Stop()
	close(out)
	var last string
	for drawn := range out {
		last = drawn
	}
	require.Equal(t, "\r\x1b[K", last)
}
