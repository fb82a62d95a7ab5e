package chart

import (
	"slices"

	"github.com/chartlm/chartlm/internal/kernel"
)

// A program is a Grammar with its weights in one semiring. Its pairTerms and
// tagTerms stand beside the layout's pairEntries and tagRules.
type program[T comparable] struct {
	*Grammar
	ring       semiring[T]
	emptyValue []T // by symbol, the value of the empty string
	pairTerms  []kernel.Term[T]
	terms[T]
	// binaryRules has a row for each wide symbol; see tags.go.
	binaryRules           kernel.Matrix[T]
	firstBlend, lastBlend blend[T]
	lanes                 int // in a vector
	zeros, ones           []T
}

type terms[T any] struct {
	tagTerms [tagKinds][][]kernel.Term[T]
	// Run in place, these apply every chain of unary rules: over one word, and over more.
	closeWord, closeWide *kernel.Batch[T]
}

func newProgram[T comparable](g *Grammar, ring semiring[T], empty []T) *program[T] {
	p := newBinaryProgram(g, ring, ring.one())
	p.emptyValue = empty
	p.setClosure(closure(ring, g.slots(), p.unaryTerms()))
	return p
}

// newBinaryProgram returns a program that still lacks its closure. It multiplies each binary rule by perSplit.
func newBinaryProgram[T comparable](g *Grammar, ring semiring[T], perSplit T) *program[T] {
	p := &program[T]{Grammar: g, ring: ring, lanes: kernel.LanesOf[T]()}
	p.zeros, p.ones = kernel.VectorOf(ring.zero()), kernel.VectorOf(ring.one())
	toTerms := func(entries []entry) []kernel.Term[T] {
		return mapped(entries, func(e entry) kernel.Term[T] {
			return kernel.Term[T]{To: e.to, From: e.from, Weight: ring.times(ring.fromWeight(g.rules[e.rule].weight), perSplit)}
		})
	}
	p.pairTerms = toTerms(g.pairEntries)
	for kind, lists := range g.tagRules {
		p.tagTerms[kind] = mapped(lists, toTerms)
	}
	entries := make([]kernel.Entry[T], 0, len(g.binaries))
	entries = appendEntries(entries, p.pairTerms)
	if g.hasDenseTags() {
		p.lastBlend, entries = newBlend(ring, entries, p.tagTerms[lastTag], fromLeft, 0)
		p.firstBlend, entries = newBlend(ring, entries, p.tagTerms[firstTag], fromRight, int32(g.narrow))
	}
	p.binaryRules = kernel.NewMatrix(g.narrow, g.slots(), entries, ring.zero())
	return p
}

func (p *program[T]) setClosure(steps []kernel.Term[T]) {
	p.closeWord, p.closeWide = p.singleBatch(steps), p.singleBatch(p.fromWide(steps))
}

// appendEntries appends terms that have no factor.
func appendEntries[T any](entries []kernel.Entry[T], terms []kernel.Term[T]) []kernel.Entry[T] {
	for _, t := range terms {
		entries = append(entries, kernel.Entry[T]{Term: t, Source: fromPairs})
	}
	return entries
}

// singleBatch returns the batch of one list, whose factor is one.
func (p *program[T]) singleBatch(terms []kernel.Term[T]) *kernel.Batch[T] {
	return batchOf(terms, p.ones)
}

func batchOf[T any](terms []kernel.Term[T], factor []T) *kernel.Batch[T] {
	return &kernel.Batch[T]{Factors: kernel.Packed(factor), Which: []int32{0}, Lists: [][]kernel.Term[T]{terms}}
}

// identity returns the terms that add each right child to its place in another cell.
func (p *program[T]) identity() []kernel.Term[T] {
	terms := make([]kernel.Term[T], p.rights)
	for slot := range int32(p.rights) {
		terms[slot] = kernel.Term[T]{To: slot, From: slot, Weight: p.ring.one()}
	}
	return terms
}

// unaryTerms returns the term of each unary rule.
func (p *program[T]) unaryTerms() []kernel.Term[T] {
	return unaryTermsOf(p.Grammar, p.ring, p.emptyValue)
}

func unaryTermsOf[T any](g *Grammar, ring algebra[T], empty []T) []kernel.Term[T] {
	return mapped(g.unaryRules, func(l unaryRule) kernel.Term[T] {
		r := g.rules[l.rule]
		weight := ring.fromWeight(r.weight)
		if l.nullableSibling != none {
			weight = ring.times(weight, empty[l.nullableSibling])
		}
		return kernel.Term[T]{To: g.slot[r.parent], From: g.slot[l.child], Weight: weight}
	})
}

// fromWide returns the terms that matter over more than one word.
func (p *program[T]) fromWide(terms []kernel.Term[T]) []kernel.Term[T] {
	return slices.DeleteFunc(slices.Clone(terms), func(t kernel.Term[T]) bool { return p.isNarrow(t.From) })
}
