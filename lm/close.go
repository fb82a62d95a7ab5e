package lm

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/modelfile"
	"github.com/chartlm/chartlm/ngram"
)

// storage is the mapped memory that a Model, and those made from it, rest on.
type storage struct {
	file   *modelfile.File // nil unless the Model was loaded
	arpa   *ngram.Model    // nil unless a user's n-gram was opened
	closed atomic.Bool
}

// Close releases m's files. A large file is mapped into memory and used as it lies, and stays
// mapped until Close or the end of the program; so one that loads models again and again should
// close them. Close ends every Model and State that shares m's data through With or Select,
// and none may be in use meanwhile.
//
// While a file is mapped it may be deleted, or replaced as Save does. If it is written over in place,
// scoring and parsing fail with an error; a State does not check for that.
func (m *Model) Close() error {
	if m.storage == nil || m.storage.closed.Swap(true) {
		return nil
	}
	err := m.storage.arpa.Close()
	for _, trained := range m.trained {
		err = errors.Join(err, model.Release(trained))
	}
	if m.storage.file != nil {
		err = errors.Join(err, m.storage.file.Close())
	}
	return err
}

// guarded returns what work does, unless m is not ready or its file has been written over.
func guarded[T any](ctx context.Context, m *Model, work func() (T, error)) (T, error) {
	var result, none T
	err := m.ready(ctx)
	if err != nil {
		return none, err
	}
	if untrusted := m.storage.file.Guard(func() { result, err = work() }); untrusted != nil {
		return none, untrusted
	}
	return result, err
}
