// Package option lets an error name the option that mends it, so that each
// front end can spell the option its own way: a field in Go, a flag in the command.
package option

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Name is an option as a Go caller writes it, such as "lm.Options.MaxWords".
type Name string

// Error is a fault whose message names options.
type Error struct {
	// Options are those that the message names, in its order.
	Options []Name
	format  string
	args    []any
}

// Errorf is fmt.Errorf for a message that has a Name among its arguments.
func Errorf(format string, args ...any) error {
	e := &Error{format: format, args: args}
	for _, arg := range args {
		if name, ok := arg.(Name); ok {
			e.Options = append(e.Options, name)
		}
	}
	return e
}

func (e *Error) Error() string { return e.plain().Error() }

// Unwrap returns the error that the format wraps, if any.
func (e *Error) Unwrap() error { return errors.Unwrap(e.plain()) }

func (e *Error) plain() error { return fmt.Errorf(e.format, e.args...) }

// Spell returns err's message with each option as spell writes it. The rest, such as a user's text, is untouched.
func Spell(err error, spell func(Name) string) string {
	e, ok := errors.AsType[*Error](err)
	if !ok {
		return err.Error()
	}
	args := slices.Clone(e.args)
	for i, arg := range args {
		switch arg := arg.(type) {
		case Name:
			args[i] = spell(arg)
		case error:
			args[i] = errors.New(Spell(arg, spell))
		}
	}
	return strings.Replace(err.Error(), e.Error(), fmt.Errorf(e.format, args...).Error(), 1)
}
