package pipeline

import (
	"context"
	"io"
)

// Map returns work's result for each of items, computed by the given number of workers.
func Map[In, Out any](ctx context.Context, workers int, items []In, work func(context.Context, In) (Out, error)) ([]Out, error) {
	results := make([]Out, 0, len(items))
	err := Job[In, Out]{
		Workers: workers,
		Work:    func(ctx context.Context, _ int, item In) (Out, error) { return work(ctx, item) },
		Emit: func(result Out) error {
			results = append(results, result)
			return nil
		},
	}.Run(ctx, FromSlice(items))
	return results, err
}

// FromSlice returns a Source of items.
func FromSlice[T any](items []T) Source[T] { return &sliceSource[T]{items} }

type sliceSource[T any] struct{ rest []T }

func (s *sliceSource[T]) Ready() bool { return true }

func (s *sliceSource[T]) Next() (item T, err error) {
	if len(s.rest) == 0 {
		return item, io.EOF
	}
	item, s.rest = s.rest[0], s.rest[1:]
	return item, nil
}
