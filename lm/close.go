package lm

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync/atomic"

	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/modelfile"
)

// storage is the files that a Model, and those made from it, rest on.
type storage struct {
	file    *modelfile.File // nil unless the Model was loaded
	outside []model.Model   // from a user's own files
	closed  atomic.Bool
}

// Close ends m. If m came from Train, Load or Open, it also releases m's files, which ends every
// Model and State made from it; none may be in use meanwhile. A Model from With or Select holds no file.
//
// A large file is mapped into memory until Close or the end of the program, so one that loads models again and again
// should close them. Meanwhile it may be deleted, or replaced as Save does. If it is written over in place,
// scoring and parsing fail with an error; a State does not check for that.
func (m *Model) Close() (err error) {
	if m.storage == nil || m.closed.Swap(true) || m.closed != &m.storage.closed {
		return nil
	}
	for _, own := range slices.AppendSeq(m.storage.outside, maps.Values(m.bundle.Models)) {
		err = errors.Join(err, model.Release(own))
	}
	if m.storage.file != nil {
		err = errors.Join(err, m.storage.file.Close())
	}
	return err
}

// usable returns an error if m has nothing to score with.
func (m *Model) usable() error {
	switch {
	case len(m.members) == 0:
		return errors.New("the model is empty; get one from Train, Load or Open")
	case m.closed.Load() || m.storage.closed.Load():
		return errors.New("the model has been closed")
	}
	return nil
}

// guarded returns what work does, unless m cannot be used or one of its files has been written over.
func guarded[T any](ctx context.Context, m *Model, work func() (T, error)) (T, error) {
	var result, none T
	err := cmp.Or(m.usable(), ctx.Err())
	if err != nil {
		return none, err
	}
	if untrusted := m.storage.guard(m.storage.outside, func() { result, err = work() }); untrusted != nil {
		return none, untrusted
	}
	return result, err
}

// guard runs work under the guard of the model file, and of each of others that is mapped.
func (s *storage) guard(others []model.Model, work func()) (err error) {
	for i, other := range others {
		if mapped, ok := other.(model.Mapped); ok {
			untrusted := mapped.Guarded(func() { err = s.guard(others[i+1:], work) })
			return cmp.Or(untrusted, err)
		}
	}
	return s.file.Guard(work)
}
