package wire

import "fmt"

// A Codec writes variables, or reads into the same ones. So one function states a layout,
// and its writer and its reader cannot disagree. Writing changes no variable, and checks none.
type Codec struct {
	// Exactly one of these is set.
	W *Writer
	R *Reader
}

// Either calls the one of a pair that c is for.
func Either[T any](c Codec, v *T, write func(T, *Writer), read func(*Reader) T) {
	if c.R == nil {
		write(*v, c.W)
	} else {
		*v = read(c.R)
	}
}

func either[T any](c Codec, v *T, write func(*Writer, T), read func(*Reader) T) {
	Either(c, v, func(value T, w *Writer) { write(w, value) }, read)
}

// Failed reports whether c has read something wrong.
func (c Codec) Failed() bool { return c.R != nil && c.R.Err() != nil }

// Decoded reports whether c reads and has met no error, so that the values so far can be used.
func (c Codec) Decoded() bool { return c.R != nil && c.R.Err() == nil }

// Require is Reader.Require.
func (c Codec) Require(ok bool, problem string) {
	if c.R != nil {
		c.R.Require(ok, problem)
	}
}

// Bool codes a truth value.
func (c Codec) Bool(v *bool) { either(c, v, (*Writer).Bool, (*Reader).Bool) }

// Texts codes a list of strings.
func (c Codec) Texts(v *[]string) { either(c, v, (*Writer).Texts, (*Reader).Texts) }

// Float codes a number in [low, high].
func (c Codec) Float(v *float64, low, high float64) {
	either(c, v, (*Writer).Float, (*Reader).Float)
	if !(*v >= low && *v <= high) {
		c.Require(false, fmt.Sprintf("the number %g is outside %g to %g", *v, low, high))
	}
}

// Int codes an integer in [low, high].
func Int[T ~int | ~int32 | ~uint8 | ~uint64](c Codec, v *T, low, high int) {
	either(c, v, func(w *Writer, v T) { w.Int(int(v)) }, func(r *Reader) T { return T(r.Int(low, high)) })
}

// Slice codes an array as WriteSlice does.
func Slice[T Number](c Codec, v *[]T) { either(c, v, WriteSlice, ReadSlice) }

// Table codes an array as WriteTable does.
func Table[T Number](c Codec, v *[]T) { either(c, v, WriteTable, ReadTable) }

// List codes the length of a list, which is at most limit, and then each item. Reading starts from an empty list.
func List[T any](c Codec, list *[]T, limit int, item func(*T)) {
	n := len(*list)
	Int(c, &n, 0, limit)
	for i := 0; i < n && !c.Failed(); i++ {
		if c.R != nil { // it grows only as items are found, whatever length is claimed
			*list = append(*list, *new(T))
		}
		item(&(*list)[i])
	}
}
