package main

// Method: a description asks for as many registers as it likes, and is run twice. The first run
// finds each one's life, from its first mention to its last, or to the end of a loop that it enters.
// Registers whose lives do not overlap then share a real one, and the second run writes the code.
//
// Invariant: a register's first mention sets it, so one that a loop carries round is set before the loop.
// Nothing is ever spilled: a description that needs too many registers at once is refused.

import (
	"bytes"
	"cmp"
	"fmt"
	"log"
	"slices"
)

// An assembly is a file of functions, and of the constants that they read.
type assembly struct {
	bytes.Buffer
	declared map[constant]bool
}

func newAssembly(header string) *assembly {
	a := &assembly{declared: map[constant]bool{}}
	a.WriteString(header + "#include \"textflag.h\"\n")
	return a
}

// add appends the function that write writes.
func (a *assembly) add(name string, write func(*function)) {
	trial := &function{file: a, labels: map[string]int{}}
	write(trial)
	f := &function{file: a, labels: map[string]int{}}
	f.scalars.numbers = trial.scalars.assign(len(trial.scalarNames), name+" has too few integer registers")
	f.vectors.numbers = trial.vectors.assign(trial.registers, name+" has too few vector registers")
	write(f)
	fmt.Fprintf(&a.Buffer, "\nTEXT ·%s(SB), NOSPLIT, $%d-%d\n%s", name, f.frameBytes, f.argumentBytes, &f.text)
}

// place returns the address of a constant.
func (a *assembly) place(c constant) address {
	name := fmt.Sprintf("bits%x<>(SB)", uint64(c))
	if !a.declared[c] {
		a.declared[c] = true
		fmt.Fprintf(&a.Buffer, "\nDATA %s/8, $%#x\nGLOBL %[1]s, RODATA|NOPTR, $8\n", name, uint64(c))
	}
	return address{name: name}
}

// A function is the code written so far. Places in it are counted in bytes of text.
type function struct {
	target
	file                                  *assembly
	valueBytes, frameBytes, argumentBytes int
	text                                  bytes.Buffer
	labels                                map[string]int
	scalars, vectors                      bank
}

func (f *function) emit(format string, args ...any) { fmt.Fprintf(&f.text, "\t"+format+"\n", args...) }

func (f *function) newScalar() scalar     { return scalar(f.scalars.add()) }
func (f *function) newRegister() register { return register(f.vectors.add()) }

// name and number return the real register, for use in the next instruction.
func (f *function) name(s scalar) string {
	return f.scalarNames[f.scalars.mention(int(s), f.text.Len())]
}
func (f *function) number(r register) int { return f.vectors.mention(int(r), f.text.Len()) }

func (f *function) label(name string) {
	fmt.Fprintf(&f.text, "\n%s:\n", name)
	f.labels[name] = f.text.Len()
}

// jumpWith writes a jump. One that goes back closes a loop.
func (f *function) jumpWith(instruction, label string) {
	if top, isBack := f.labels[label]; isBack {
		for _, l := range slices.Concat(f.scalars.lives, f.vectors.lives) {
			if l.first < top && l.last >= top {
				l.last = f.text.Len()
			}
		}
	}
	f.emit("%s %s", instruction, label)
}

// A bank is the registers of one kind, numbered from one.
type bank struct {
	lives   []*life
	numbers []int // the real ones; nil in the first run
}

type life struct{ index, first, last int }

const unused = -1

func (b *bank) add() int {
	b.lives = append(b.lives, &life{len(b.lives), unused, unused})
	return len(b.lives)
}

func (b *bank) mention(id, place int) int {
	if b.numbers != nil {
		return b.numbers[id-1]
	}
	l := b.lives[id-1]
	if l.last = place; l.first == unused {
		l.first = place
	}
	return 0
}

// assign gives each register the lowest real one that is free when its life begins.
func (b *bank) assign(real int, failure string) []int {
	numbers, busyUntil := make([]int, len(b.lives)), slices.Repeat([]int{unused - 1}, real)
	slices.SortStableFunc(b.lives, func(x, y *life) int { return cmp.Compare(x.first, y.first) })
	for _, l := range b.lives {
		if l.first == unused {
			continue
		}
		free := slices.IndexFunc(busyUntil, func(last int) bool { return last < l.first })
		if free < 0 {
			log.Fatal(failure)
		}
		numbers[l.index], busyUntil[free] = free, l.last
	}
	return numbers
}
