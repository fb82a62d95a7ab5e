// Package freelist keeps large scratch memory between uses.
//
// A sync.Pool makes a new item whenever a goroutine has moved to another processor, and drops
// items at each collection. With items of many megabytes that doubles the memory in use.
package freelist

import (
	"runtime"
	"slices"
	"sync"
)

// List holds idle items, at most one for each processor. The zero value is empty. It is safe for concurrent use.
type List[T any] struct {
	mutex sync.Mutex
	idle  []*T // the oldest first
}

// Get removes the newest item, which is the likeliest to be in the caller's cache. With none, it returns a zero one.
func (l *List[T]) Get() *T {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.remove(len(l.idle) - 1)
}

// Find removes a wanted item, or else the oldest, which is the least likely to be wanted by another caller.
// With none, it returns a zero one.
func (l *List[T]) Find(wanted func(*T) bool) *T {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.remove(max(0, slices.IndexFunc(l.idle, wanted)))
}

func (l *List[T]) remove(i int) *T {
	if len(l.idle) == 0 {
		return new(T)
	}
	item := l.idle[i]
	l.idle = slices.Delete(l.idle, i, i+1)
	return item
}

// Put hands over an item that is no longer in use.
func (l *List[T]) Put(item *T) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if len(l.idle) < runtime.GOMAXPROCS(0) {
		l.idle = append(l.idle, item)
	}
}
