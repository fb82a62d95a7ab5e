package testenv

import (
	"context"
	"io"
	"reflect"
	"runtime"
	"strings"
	"testing"
)

// SurviveZeros fails the test if a call panics when its arguments are zero. Each
// subject is a function, or a value whose methods are called. Every call is made
// with nil pointers and slices, with a slice of one nil, and with pointers to zero values.
func SurviveZeros(tb testing.TB, subjects ...any) {
	tb.Helper()
	for _, subject := range subjects {
		value := reflect.ValueOf(subject)
		if value.Kind() == reflect.Func {
			callWithZeros(tb, runtime.FuncForPC(value.Pointer()).Name(), value)
		}
		for method, bound := range value.Methods() {
			callWithZeros(tb, value.Type().String()+"."+method.Name, bound)
		}
	}
}

func callWithZeros(tb testing.TB, name string, function reflect.Value) {
	tb.Helper()
	call := function.Call
	if function.Type().IsVariadic() {
		call = function.CallSlice
	}
	for depth := range 3 {
		var args []reflect.Value
		for parameter := range function.Type().Ins() {
			args = append(args, zeroOf(tb, parameter, depth))
		}
		func() {
			defer func() {
				if cause := recover(); cause != nil {
					tb.Errorf("%s panics on zero values at depth %d: %v", name, depth, cause)
				}
			}()
			call(args)
		}()
	}
}

// zeroOf returns a value that is zero below so many pointers and slices.
func zeroOf(tb testing.TB, kind reflect.Type, depth int) reflect.Value {
	value := reflect.New(kind).Elem()
	switch {
	case kind == reflect.TypeFor[context.Context]():
		return reflect.ValueOf(tb.Context())
	case kind == reflect.TypeFor[io.Reader]():
		return reflect.ValueOf(strings.NewReader(""))
	case kind == reflect.TypeFor[io.Writer]():
		return reflect.ValueOf(io.Discard)
	case depth > 0 && kind.Kind() == reflect.Pointer:
		value.Set(reflect.New(kind.Elem()))
	case depth > 0 && kind.Kind() == reflect.Slice:
		value.Set(reflect.Append(value, zeroOf(tb, kind.Elem(), depth-1)))
	}
	return value
}
