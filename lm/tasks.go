package lm

import (
	"context"
	"runtime"
	"slices"
)

// A task decodes one part of a Model.
type task struct {
	name string
	// needs names the tasks that must end first. A name that no task has is taken as done.
	needs []string
	// cost orders the tasks that could start: the dearest first, so that it does not run on alone at the end.
	cost int
	run  func(ctx context.Context) error
}

// runTasks runs tasks on every core, and returns the first error. Their needs must not form a cycle.
func runTasks(ctx context.Context, tasks []task) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	waiting := slices.Clone(tasks)
	slices.SortStableFunc(waiting, func(a, b task) int { return b.cost - a.cost })
	unfinished := map[string]bool{}
	for _, t := range tasks {
		unfinished[t.name] = true
	}
	canStart := func(t task) bool {
		return !slices.ContainsFunc(t.needs, func(name string) bool { return unfinished[name] })
	}
	ended := make(chan string)
	for running := 0; ; {
		next := slices.IndexFunc(waiting, canStart)
		switch {
		case next >= 0 && running < runtime.GOMAXPROCS(0) && ctx.Err() == nil:
			t := waiting[next]
			waiting = slices.Delete(waiting, next, next+1)
			running++
			go func() {
				if err := t.run(ctx); err != nil {
					cancel(err)
				}
				ended <- t.name
			}()
		case running > 0:
			delete(unfinished, <-ended)
			running--
		default:
			return context.Cause(ctx)
		}
	}
}

func toNames(words []string) []Name {
	names := make([]Name, len(words))
	for i, word := range words {
		names[i] = Name(word)
	}
	return names
}
