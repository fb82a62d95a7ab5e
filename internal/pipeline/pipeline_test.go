package pipeline

import (
	"context"
	"errors"
	"io"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func upTo(n int) []int {
	items := make([]int, n)
	for i := range items {
		items[i] = i
	}
	return items
}

func TestResultsKeepInputOrder(t *testing.T) {
	for _, workers := range []int{1, 2, 7} {
		got, err := Map(t.Context(), workers, upTo(5000), func(_ context.Context, i int) (int, error) {
			if i%1000 == 0 {
				time.Sleep(5 * time.Millisecond)
			}
			return i, nil
		})
		require.NoError(t, err)
		require.Equal(t, upTo(5000), got)
	}
}

func TestFirstErrorInInputOrderWins(t *testing.T) {
	first := errors.New("first")
	got, err := Map(t.Context(), 4, upTo(100), func(_ context.Context, i int) (int, error) {
		switch {
		case i == 40:
			time.Sleep(10 * time.Millisecond)
			return 0, first
		case i > 40:
			return 0, errors.New("later")
		}
		return i, nil
	})
	require.ErrorIs(t, err, first)
	require.Equal(t, upTo(40), got)
}

// pipe is a source that waits for each item.
type pipe chan int

func (pipe) Ready() bool { return false }

func (p pipe) Next() (int, error) {
	if item, ok := <-p; ok {
		return item, nil
	}
	return 0, io.EOF
}

func TestAnswersEachItemBeforeTheNextAndStopsWhileWaiting(t *testing.T) {
	questions, answers := make(pipe), make(chan int)
	defer close(questions)
	ctx, cancel := context.WithCancel(t.Context())
	finished := make(chan error)
	last := 0
	go func() {
		finished <- Job[int, int]{
			Work:  func(_ context.Context, index, item int) (int, error) { return 10*item + index, nil },
			Emit:  func(result int) error { last = result; return nil },
			Flush: func() error { answers <- last; return nil },
		}.Run(ctx, questions)
	}()
	for i := range 5 {
		questions <- i
		require.Equal(t, 11*i, <-answers)
	}
	cancel()
	require.ErrorIs(t, <-finished, context.Canceled)
}
