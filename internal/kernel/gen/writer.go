package main

import (
	"fmt"
	"go/types"
	"log"
	"math"
)

// A writer is what a description writes with: a machine, and the loops, branches and expressions made from it.
type writer struct {
	machine
	*function
	*source
	arguments  map[string]field // and results
	labelCount int
}

func newWriter(f *function, s *source, signature *types.Signature) *writer {
	w := &writer{machine: f.newMachine(f), function: f, source: s, arguments: map[string]field{}}
	for _, list := range []*types.Tuple{signature.Params(), signature.Results()} {
		alignment := wordBytes
		for v := range list.Variables() {
			alignment = max(alignment, int(sizes().Alignof(v.Type())))
			argument := field{(f.argumentBytes + alignment - 1) / alignment * alignment, v.Type()}
			w.arguments[v.Name()], f.argumentBytes, alignment = argument, argument.offset+argument.size(), 1
		}
	}
	return w
}

func (w *writer) write(body func(*writer)) {
	body(w)
	w.end()
}

// place returns the address of an argument or a result, or of its data if it is a slice.
func (w *writer) place(name string) address {
	f, known := w.arguments[name]
	if !known {
		log.Fatalf("there is no argument %s", name)
	}
	if _, isSlice := f.typ.(*types.Slice); isSlice {
		name += "_base"
	}
	return address{name: fmt.Sprintf("%s+%d(FP)", name, f.offset)}
}

func (w *writer) scalarAt(a address, bytes int) scalar {
	s := w.newScalar()
	w.loadScalar(s, a, bytes)
	return s
}

// argument loads an integer, a pointer or the data of a slice.
func (w *writer) argument(name string) scalar { return w.scalarAt(w.place(name), wordBytes) }

// length loads the length of a slice.
func (w *writer) length(name string) scalar {
	return w.scalarAt(address{name: fmt.Sprintf("%s_len+%d(FP)", name, w.arguments[name].length().offset)}, wordBytes)
}

// loadField loads a field of the value at base.
func (w *writer) loadField(to, base scalar, f field) {
	w.loadScalar(to, address{base: base, offset: f.offset}, f.size())
}

// newField is loadField into a new scalar.
func (w *writer) newField(base scalar, f field) scalar {
	return w.scalarAt(address{base: base, offset: f.offset}, f.size())
}

// pointer returns a new scalar that holds a.
func (w *writer) pointer(a address) scalar {
	s := w.newScalar()
	w.setAddress(s, a)
	return s
}

// advance adds a constant number of bytes to s.
func (w *writer) advance(s scalar, bytes int) { w.setAddress(s, address{base: s, offset: bytes}) }

// skip adds a number of values to the pointer s.
func (w *writer) skip(s, values scalar) { w.setAddress(s, address{base: s, index: values}) }

// partsOf returns the number of registers, or parts, that some values fill.
func (w *writer) partsOf(values int) int { return values * w.valueBytes / w.registerBytes }

// part returns the address of one part of the values at a.
func (w *writer) part(a address, part int) address {
	a.offset += part * w.registerBytes
	return a
}

// list returns the results of n calls.
func list[T any](n int, next func(i int) T) (items []T) {
	for i := range n {
		items = append(items, next(i))
	}
	return items
}

func (w *writer) newRegisters(n int) []register {
	return list(n, func(int) register { return w.newRegister() })
}

// loadParts returns new registers that hold the first parts of the values at a.
func (w *writer) loadParts(a address, parts int) []register {
	return list(parts, func(part int) register { return w.copyOf(w.part(a, part)) })
}

func (w *writer) storeParts(a address, parts []register) {
	for part, r := range parts {
		w.store(w.part(a, part), r)
	}
}

func (w *writer) newLabel(name string) string {
	w.labelCount++
	return fmt.Sprint(name, w.labelCount)
}

// repeat runs body until count, lowered by step each time, is zero. That may be at once.
func (w *writer) repeat(name string, count scalar, step int, body func()) {
	w.unlessZero(count, func() { w.repeatAtLeastOnce(name, count, step, body) })
}

func (w *writer) repeatAtLeastOnce(name string, count scalar, step int, body func()) {
	top := w.newLabel(name)
	w.label(top)
	body()
	w.countDown(count, step, top)
}

func (w *writer) unlessZero(s scalar, body func()) {
	done := w.newLabel("skip")
	w.jumpIfZero(s, done)
	body()
	w.label(done)
}

func (w *writer) ifElse(condition scalar, then, otherwise func()) {
	done := w.newLabel("join")
	w.unlessZero(condition, func() {
		then()
		w.jump(done)
	})
	otherwise()
	w.label(done)
}

// Expressions. Each returns a new register, and changes no operand.

func float(x float32) constant { return constant(math.Float32bits(x)) }

func (w *writer) copyOf(o operand) register {
	r := w.newRegister()
	w.load(r, o)
	return r
}

// repeated returns the value at a in every lane.
func (w *writer) repeated(a address) register {
	r := w.newRegister()
	w.broadcast(r, a)
	return r
}

// apply takes any operands, but an address is cheaper as b.
func (w *writer) apply(op operation, a, b operand) register {
	first, inRegister := a.(register)
	if !inRegister {
		first = w.copyOf(a)
	}
	r := w.newRegister()
	w.compute(op, r, first, b)
	return r
}

func (w *writer) add(a, b operand) register { return w.apply(add, a, b) }
func (w *writer) sub(a, b operand) register { return w.apply(subtract, a, b) }
func (w *writer) mul(a, b operand) register { return w.apply(multiply, a, b) }
func (w *writer) div(a, b operand) register { return w.apply(divide, a, b) }

// mulAdd returns a·b + c, rounded once.
func (w *writer) mulAdd(a register, b, c operand) register {
	r := w.copyOf(c)
	w.compute(multiplyAdd, r, a, b)
	return r
}

// addProduct adds x·y to the values at to.
func (w *writer) addProduct(to address, x register, y operand) { w.store(to, w.mulAdd(x, y, to)) }

func (w *writer) shifted(from register, bits int) register {
	r := w.newRegister()
	w.shiftWords(r, from, bits)
	return r
}

// fold stores at to the result of op over all the values in parts, which it spoils.
func (w *writer) fold(op operation, to address, parts ...register) {
	for _, r := range parts[1:] {
		w.compute(op, parts[0], parts[0], r)
	}
	w.reduce(op, parts[0])
	w.storeFirst(to, parts[0])
}
