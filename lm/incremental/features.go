package incremental

import (
	"math/bits"
	"slices"

	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/lm/incremental/internal/leftcorner"
)

// An attribute is one fact about a stack, or about the finished constituent beside it.
// Files store these numbers, so a new one goes at the end of the list. It must follow from the stack's Signature.
type attribute uint8

// Top is the open phrase, last and previous its newest children, and parent and grandparent the phrases below it.
const (
	finishedWord attribute = iota
	topHeadWord
	lastWord
	previousWord
	parentHeadWord
	grandparentHeadWord

	finishedLabel
	finishedTag
	finishedLast
	topLabel
	topHeadTag
	lastLabel
	lastTag
	previousLabel
	parentLabel
	parentHeadTag
	parentLastLabel
	grandparentLabel

	position
	finishedStart
	topStart
	parentStart

	topChildren
	topDepth

	attributeCount
)

type attributes [attributeCount]int32

// attributesOf describes a finished constituent and the stack beside it, after the given number of words.
func attributesOf(c leftcorner.Constituent, top *leftcorner.Phrase, words int) attributes {
	parent := top.Parent
	return attributes{
		finishedWord: c.HeadWord, topHeadWord: top.Head.HeadWord,
		lastWord: top.Last.HeadWord, previousWord: top.Previous.HeadWord,
		parentHeadWord: parent.Head.HeadWord, grandparentHeadWord: parent.Parent.Head.HeadWord,
		finishedLabel: c.Label, finishedTag: c.HeadTag, finishedLast: c.Last,
		topLabel: top.Label, topHeadTag: top.Head.HeadTag,
		lastLabel: top.Last.Label, lastTag: top.Last.HeadTag, previousLabel: top.Previous.Label,
		parentLabel: parent.Label, parentHeadTag: parent.Head.HeadTag, parentLastLabel: parent.Last.Label,
		grandparentLabel: parent.Parent.Label,
		position:         int32(words), finishedStart: c.Start, topStart: top.Start, parentStart: parent.Start,
		topChildren: top.Children, topDepth: top.Depth,
	}
}

// hash returns a signature of the listed attributes.
func (a *attributes) hash(listed []attribute) (hash uint64) {
	const multiplier = 0x9E3779B97F4A7C15
	for _, at := range listed {
		hash = (bits.RotateLeft64(hash, 23) + uint64(a[at])) * multiplier
	}
	return hash
}

// features say what a network sees.
type features struct {
	// Of the words so far: the nearest, each in a slot of its own; then bags, each reaching
	// as far back as its end; and their number, in steps.
	nearWords                 int
	bagEnds                   []int
	positionStep, maxPosition int

	// Of the stack.
	words, labels []attribute
	triples       [][3]attribute // hashed into tripleRows rows each
	tripleRows    int
	counts        []countFeature
	// states are positions at which the encoder's state is read.
	states []attribute
}

// attributes lists those that f reads.
func (f *features) attributes() []attribute {
	list := slices.Concat(f.words, f.labels, f.states)
	for _, triple := range f.triples {
		list = append(list, triple[:]...)
	}
	for _, count := range f.counts {
		list = append(list, count.attribute)
	}
	slices.Sort(list)
	return slices.Compact(list)
}

// A countFeature is an attribute that is counted up to a limit.
type countFeature struct {
	attribute
	limit int
}

// An input names the vectors that a network sums.
type input struct {
	// words are embeddings, each multiplied by the gate of its slot.
	words []slotWord
	rows  []int32
	// states has a position for each of the features' states.
	states []int32
	inputSize
}

// inputSize counts the gates and rows that the features so far can reach.
type inputSize struct{ slots, tableRows int32 }

type slotWord struct{ slot, word int32 }

// reset empties in, for features that follow those of the given size.
func (in *input) reset(size inputSize) {
	in.words, in.rows, in.states, in.inputSize = in.words[:0], in.rows[:0], in.states[:0], size
}

func (in *input) addChoice(value, values int32) {
	in.rows = append(in.rows, in.tableRows+value)
	in.tableRows += values
}

// addWord gives a word a slot: its embedding, which all slots share, and a row
// of the slot's own for the word, if it is frequent, or else for its class.
func (in *input) addWord(l *lexicon, word int32) {
	in.words = append(in.words, slotWord{in.slots, word})
	in.slots++
	in.addChoice(l.coarse[word], l.coarseSize)
}

// addHistory adds what holds whatever the parse.
func (m *Model) addHistory(in *input, f *features, words []int32) {
	for n := 1; n <= f.nearWords; n++ {
		in.addWord(&m.lexicon, m.wordBack(words, n))
	}
	n := f.nearWords + 1
	for _, end := range f.bagEnds {
		for ; n <= min(len(words), end); n++ {
			in.words = append(in.words, slotWord{in.slots, m.wordBack(words, n)})
		}
		in.slots++
	}
	in.addChoice(int32(min(len(words)/f.positionStep, f.maxPosition)), int32(f.maxPosition+1))
}

// wordBack returns the nth word from the end, from 1.
func (m *Model) wordBack(words []int32, n int) int32 {
	if n > len(words) {
		return m.system.NoWord
	}
	return words[len(words)-n]
}

func (m *Model) addStack(in *input, f *features, a *attributes) {
	for _, word := range f.words {
		in.addWord(&m.lexicon, a[word])
	}
	for _, label := range f.labels {
		in.addChoice(a[label], m.system.NoLabel()+1)
	}
	for _, t := range f.triples {
		hash := leftcorner.Hash(uint64(a[t[0]])<<20, a[t[1]], a[t[2]]) >> 20
		in.addChoice(int32(hash&uint64(f.tripleRows-1)), int32(f.tripleRows))
	}
	for _, count := range f.counts {
		in.addChoice(min(a[count.attribute], int32(count.limit)), int32(count.limit+1))
	}
	for _, state := range f.states {
		in.states = append(in.states, a[state])
	}
}

// sizeOf returns the numbers of gates and rows that a network with the features needs.
func (m *Model) sizeOf(f *features) inputSize {
	var in input
	m.addHistory(&in, f, nil)
	m.addStack(&in, f, new(attributes))
	return in.inputSize
}

func (f *features) code(c wire.Codec) {
	const maxFeatures, maxTripleRows = 64, 1 << 20
	wire.Int(c, &f.nearWords, 0, maxFeatures)
	wire.Int(c, &f.positionStep, 1, maxWindow)
	wire.Int(c, &f.maxPosition, 0, maxWindow)
	wire.Int(c, &f.tripleRows, 1, maxTripleRows)
	c.Require(f.tripleRows&(f.tripleRows-1) == 0, "a hashed table's size is no power of two")
	wire.List(c, &f.bagEnds, maxFeatures, func(end *int) { wire.Int(c, end, 0, maxWindow) })
	one := func(a *attribute, first, end attribute) { wire.Int(c, a, int(first), int(end)-1) }
	wire.List(c, &f.words, maxFeatures, func(a *attribute) { one(a, finishedWord, finishedLabel) })
	wire.List(c, &f.labels, maxFeatures, func(a *attribute) { one(a, finishedLabel, position) })
	wire.List(c, &f.states, maxFeatures, func(a *attribute) { one(a, position, topChildren) })
	wire.List(c, &f.triples, maxFeatures, func(triple *[3]attribute) {
		for i := range triple {
			one(&triple[i], 0, attributeCount)
		}
	})
	wire.List(c, &f.counts, maxFeatures, func(count *countFeature) {
		one(&count.attribute, 0, attributeCount)
		wire.Int(c, &count.limit, 0, maxWindow)
	})
}
