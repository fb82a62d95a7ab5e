// Package pipeline spreads a stream of items over workers and hands on their
// results in input order, holding a bounded number at a time.
package pipeline

import (
	"cmp"
	"context"
	"errors"
	"io"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// batchTime is how long a batch should keep a worker busy: long enough to
	// hide the hand-over, short enough to share the work evenly.
	batchTime = time.Millisecond
	// maxBatch bounds the items in a batch however cheap they are.
	maxBatch = 1024
	// backlogPerWorker is how many batches may wait behind a slow one. One long
	// sentence costs as much as a hundred others, which must not idle the rest.
	backlogPerWorker = 128
	// readGrace is how long a stopped run waits for a read under way. A read
	// that takes longer is blocked on a pipe and is left behind.
	readGrace = 100 * time.Millisecond
)

// Source yields items until Next returns io.EOF.
type Source[T any] interface {
	Next() (T, error)
	// Ready reports whether Next would return without waiting for input.
	Ready() bool
}

// Job describes a run from items of type In to results of type Out.
type Job[In, Out any] struct {
	// Workers is the number of goroutines that call Work; 0 means one a core.
	Workers int
	// Work computes the result of the item with the given index, from 0.
	Work func(ctx context.Context, index int, item In) (Out, error)
	// WorkAll, if set, takes the place of Work and does several items together, from the one with
	// index first. It appends their results, or after an error those of the items before it.
	WorkAll func(ctx context.Context, first int, items []In, results []Out) ([]Out, error)
	// MinBatch is the fewest items that WorkAll should get at a time, if the source has them ready.
	MinBatch int
	// Backlog, if set, is how many batches may wait for each worker but one. Large items want few.
	Backlog int
	// Emit receives the results in input order, on the caller's goroutine.
	Emit func(Out) error
	// Flush, if set, is called when the source had to wait and every result so
	// far has been emitted, so that a peer on a pipe gets its answer.
	Flush func() error
}

type batch[In, Out any] struct {
	first   int
	items   []In
	results []Out
	err     error // follows the results
	flush   bool
	done    chan struct{}
}

// Run does the job on every item of source. It stops at the first error in
// input order, after emitting the results before it.
func (j Job[In, Out]) Run(ctx context.Context, source Source[In]) error {
	workers, backlog := WorkerCount(j.Workers), cmp.Or(j.Backlog, backlogPerWorker)
	ctx, cancel := context.WithCancel(ctx)
	ordered := make(chan *batch[In, Out], 2+backlog*(workers-1)) // a lone worker waits for no other
	pending := make(chan *batch[In, Out], 2*workers)
	spent := make(chan *batch[In, Out], 4*workers) // emitted, so that their slices can be used again
	var batchSize atomic.Int64
	batchSize.Store(int64(max(1, j.MinBatch)))

	go read(ctx, source, &batchSize, spent, ordered, pending)
	var busy sync.WaitGroup
	for range workers {
		busy.Go(func() { j.work(ctx, pending, &batchSize) })
	}

	err := j.emit(ctx, ordered, spent)
	cancel()
	busy.Wait()
	grace, end := context.WithTimeout(context.Background(), readGrace)
	defer end()
	for receive(grace, ordered) != nil { // read closes it as it returns
	}
	return err
}

// WorkerCount resolves a requested number of workers: 0 means one a core.
func WorkerCount(requested int) int {
	if requested <= 0 {
		return runtime.GOMAXPROCS(0)
	}
	return requested
}

func read[In, Out any](ctx context.Context, source Source[In], size *atomic.Int64,
	spent <-chan *batch[In, Out], ordered, pending chan<- *batch[In, Out],
) {
	defer close(ordered)
	for index, more := 0, true; more; {
		b, want := &batch[In, Out]{first: index, done: make(chan struct{})}, int(size.Load())
		select {
		case old := <-spent:
			b.items, b.results = old.items[:0], old.results[:0]
		default:
			b.items = make([]In, 0, want)
		}
		for more && !b.flush && len(b.items) < want {
			item, err := source.Next()
			if err != nil {
				more = false
				if !errors.Is(err, io.EOF) {
					b.err = err
				}
				break
			}
			b.items = append(b.items, item)
			b.flush = !source.Ready()
		}
		index += len(b.items)
		for _, queue := range [...]chan<- *batch[In, Out]{pending, ordered} {
			select {
			case queue <- b:
			case <-ctx.Done():
				return
			}
		}
	}
}

func (j Job[In, Out]) work(ctx context.Context, pending <-chan *batch[In, Out], size *atomic.Int64) {
	for b := receive(ctx, pending); b != nil; b = receive(ctx, pending) {
		start := time.Now()
		j.workBatch(ctx, b)
		fit := int64(len(b.items)) * int64(batchTime) / int64(time.Since(start)+1)
		size.Store(max(1, int64(j.MinBatch), min(fit, 2*size.Load(), maxBatch)))
		close(b.done)
	}
}

func (j Job[In, Out]) workBatch(ctx context.Context, b *batch[In, Out]) {
	b.results = slices.Grow(b.results, len(b.items))
	if j.WorkAll != nil {
		results, err := j.WorkAll(ctx, b.first, b.items, b.results)
		b.results, b.err = results, cmp.Or(err, b.err)
		return
	}
	for i, item := range b.items {
		result, err := j.Work(ctx, b.first+i, item)
		if err != nil {
			b.err = err
			return
		}
		b.results = append(b.results, result)
	}
}

func (j Job[In, Out]) emit(ctx context.Context, ordered <-chan *batch[In, Out], spent chan<- *batch[In, Out]) error {
	for {
		b := receive(ctx, ordered)
		if b != nil {
			receive(ctx, b.done)
		}
		if b == nil || ctx.Err() != nil {
			return ctx.Err()
		}
		for _, result := range b.results {
			if err := j.Emit(result); err != nil {
				return err
			}
		}
		if b.err == nil && b.flush && j.Flush != nil {
			b.err = j.Flush()
		}
		if b.err != nil {
			return b.err
		}
		clear(b.items)
		clear(b.results)
		select {
		case spent <- b:
		default:
		}
	}
}

// receive returns the next value of queue, or zero once it is closed or ctx has ended.
func receive[T any](ctx context.Context, queue <-chan T) (value T) {
	select {
	case <-ctx.Done():
	case value = <-queue:
	}
	return value
}
