package mmap

import (
	"cmp"
	"errors"
	"os"
	"runtime"
	"runtime/debug"
	"sync"
)

// ErrOverwritten follows a file's description, as in "the model was written over…".
var ErrOverwritten = errors.New("was written over while in use; start again, and replace such a file by renaming, as mv does")

// A Guard notices that a mapped file has been cut short or written over. It is safe for concurrent use.
type Guard struct {
	file    *os.File
	matches func() bool

	mutex   sync.Mutex
	checked os.FileInfo // as it was when the content last matched
	err     error
}

// NewGuard guards file, which must stay open and was as info says before it was mapped.
// Matches reports whether its content is still that; it is called only after the file's time has changed.
func NewGuard(file *os.File, info os.FileInfo, matches func() bool) *Guard {
	return &Guard{file: file, checked: info, matches: matches}
}

// Run calls work, which reads the mapping on the caller's goroutine. It returns ErrOverwritten if the
// file has changed, where work alone would crash or give wrong results. It costs a system call.
// A nil Guard only calls work.
func (g *Guard) Run(work func()) error {
	if g == nil {
		work()
		return nil
	}
	crash := CatchFault(work)
	if err := g.check(); err != nil {
		return err
	}
	if crash != nil { // the file is not to blame
		panic(crash)
	}
	return nil
}

// CatchFault calls work, and returns the error of any bad access to memory in it.
func CatchFault(work func()) (crash runtime.Error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		cause := recover()
		crash, _ = cause.(runtime.Error)
		if cause != nil && crash == nil {
			panic(cause)
		}
	}()
	work()
	return nil
}

// check returns an error if the file has changed. A new time alone, as from touch, only has it checked again.
func (g *Guard) check() error {
	now, err := g.file.Stat()
	g.mutex.Lock()
	defer g.mutex.Unlock()
	if err != nil || g.err != nil {
		return cmp.Or(g.err, err)
	}
	same := now.Size() == g.checked.Size()
	if same && !now.ModTime().Equal(g.checked.ModTime()) {
		same = false
		_ = CatchFault(func() { same = g.matches() }) // after a fault it stays false
	}
	if !same {
		g.err = ErrOverwritten
	}
	g.checked = now
	return g.err
}
