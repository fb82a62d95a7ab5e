package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestARegisterIsFreeOnlyAfterTheLoopThatReadsIt(t *testing.T) {
	file := newAssembly("")
	file.add("f", func(f *function) {
		f.target, f.valueBytes = avx2(), 4
		w := &writer{machine: f.newMachine(f), function: f}
		at, outer := address{name: "at"}, w.copyOf(float(0))
		w.label("loop")
		w.store(at, outer)
		w.store(at, w.copyOf(at))
		w.store(at, w.copyOf(at))
		w.jump("loop")
		w.copyOf(at)
	})
	assert.Contains(t, file.String(), `
loop:
	VMOVUPS Y0, at
	VMOVUPS at, Y1
	VMOVUPS Y1, at
	VMOVUPS at, Y1
	VMOVUPS Y1, at
	JMP loop
	VMOVUPS at, Y0
`)
}
