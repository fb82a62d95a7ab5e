package chart

// Method: a chart is one block of memory in four parts.
//
//	strips   [width][slot][lane]: every symbol, for the starts of one strip
//	right    [width][slot][start]: the right children, for all starts
//	pairs    [width in a block][tile][pair][lane]: the sums over splits
//	factors  the values of tags, as the matrix of binary rules reads them
//
// A left child is an aligned vector of the current strip, and its right sibling
// is a vector that begins at some start in a row of right. Each start has a value
// for each of the chart's sentences.
//
// Invariant: past its last span a row of right holds zeros for a whole vector, so
// no loop tests for the end of the sentence.
//
// Cost: right grows with the square of the length, and the rest with the length.
// A second pass keeps as many strips as keptStripBytes allows.

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"unsafe"

	"github.com/chartlm/chartlm/internal/freelist"
	"github.com/chartlm/chartlm/internal/hugepage"
	"github.com/chartlm/chartlm/internal/kernel"
)

const (
	// MaxBytes bounds the charts in use at one time on one Grammar, and so also
	// the chart of one sentence. It admits 400 words under a treebank grammar of
	// thousands of symbols, and leaves most of a 2 GB process to everything else.
	MaxBytes = 768 << 20
	// keptStripBytes bounds the strips kept for a second pass. It holds all those
	// of ordinary sentences; the rest are computed again when needed.
	keptStripBytes = 64 << 20
	// pooledBytes bounds the scratch memory that an idle worker holds on to.
	pooledBytes = 96 << 20
	// residentBytes is what an idle chart for inside alone keeps of that in memory, while other models have their turn.
	residentBytes = 8 << 20
	// maxWords stops a grammar whose chart is tiny from spending hours on a whole
	// book, and keeps every size far from overflow.
	maxWords = 10000
)

// Budget returns MaxBytes, or less if the Go runtime's memory limit leaves no room for that.
func Budget() int { return int(min(MaxBytes, debug.SetMemoryLimit(-1)/4*3)) }

// ErrTooLong reports a sentence whose chart would take more than the Budget,
// or that has more than maxWords.
var ErrTooLong = errors.New("the sentence is too long for this grammar")

// A chart is the scratch memory for one sentence at a time, or a few that are interleaved.
type chart[T comparable] struct {
	*program[T]
	observer observer[T]

	n         int     // the words in the longest sentence
	sentences int     // a power of two, of which the last may be empty
	starts    int     // of each sentence, in a strip
	row       int     // the length of a row of right
	reading   int     // the sentence that value reads
	tags      [][]Tag // by word: by position, and then by sentence
	scale     []T     // by word, a factor of all its tags

	memory []T // holds all the values below

	start    int   // of the current strip
	strip    []T   // the current strip, by width, slot and lane
	kept     [][]T // places for strips, which take them in turn
	keptFrom []int // the start of the strip in each place, or none
	right    []T   // right children by width, slot and start
	pairs    []T   // by width in a block, place in a tile, and lane

	present []uint64 // by word, the set of narrow symbols over it
	// The factors of the rules with a tag; see tags.go.
	wordFactors               []T // by factor of lastBlend, and word
	firstFactors, lastFactors []T // of the first and last words of the current cell's spans
	packedRight               []T // the right children beside the first words

	operands kernel.Operands[T]
	batch    kernel.Batch[T]
	view     kernel.Splits[T]
}

// A shape is the size of each part of a chart, in values.
type shape struct {
	sentences             int
	strip, strips         int // the size of the widest, and how many are kept
	kept                  int
	right, pairs, factors int
}

// shapeFor returns the shape for some sentences of up to n words, with room to revisit strips if asked.
func (p *program[T]) shapeFor(n, sentences int, revisit bool) shape {
	row, starts := p.rowLength(n*sentences), p.lanes/sentences
	s := shape{sentences: sentences, strip: p.stripValues(n), strips: 1, right: (p.narrow + n*(p.rights-p.narrow)) * row}
	s.kept, s.pairs = s.strip, 2*p.pairValues()
	if n >= p.longFrom {
		s.pairs = longBlock * p.pairValues()
	}
	s.factors = p.lastBlend.factors*row + (p.firstBlend.factors+p.lastBlend.factors+p.rights-p.narrow)*p.lanes
	for revisit && s.strips*starts < n && n <= maxWords {
		next := p.stripValues(n - s.strips*starts)
		if (s.kept+next)*valueBytes[T]() > p.keptBytes {
			break
		}
		s.kept += next
		s.strips++
	}
	return s
}

func (s shape) values() int { return s.kept + s.right + s.pairs + s.factors }

// stripValues returns the size of a strip with so many widths.
func (p *program[T]) stripValues(widths int) int { return p.narrow*p.lanes + widths*p.cellStep() }

func valueBytes[T any]() int { return int(unsafe.Sizeof(*new(T))) }

// rowLength leaves room for a vector that starts after the last word, and keeps rows aligned.
func (p *program[T]) rowLength(words int) int { return (words + 2*p.lanes - 1) / p.lanes * p.lanes }

// cellStep is the distance between the cells of a strip. Narrow slots exist only
// at width one, so those of a wider cell can overlap the cell before it.
func (p *program[T]) cellStep() int { return (p.slots() - p.narrow) * p.lanes }

func (g *Grammar) setWords() int { return (g.narrow + 63) / 64 }

// firstSlot returns the first slot that exists at the given width.
func (g *Grammar) firstSlot(width int) int {
	if width == 1 {
		return 0
	}
	return g.narrow
}

// reset readies c for at least one word.
func (c *chart[T]) reset(p *program[T], tags [][]Tag, s shape) {
	c.program, c.tags, c.n = p, tags, len(tags)/s.sentences
	c.sentences, c.starts, c.row, c.reading = s.sentences, p.lanes/s.sentences, p.rowLength(len(tags)), 0
	c.memory = resized(c.memory, s.values())
	rest := c.memory
	c.pairs = allocateFrom(&rest, s.pairs, 0)
	c.resetFactors(allocateFrom(&rest, s.factors, 0))
	c.right = allocateFrom(&rest, s.right, 0)
	c.kept = c.kept[:0]
	for place := range s.strips { // the first strip to take a place is its widest
		c.kept = append(c.kept, allocateFrom(&rest, p.stripValues(c.n-place*c.starts), 0))
	}
	c.keptFrom, c.scale = filled(c.keptFrom, s.strips, none), filled(c.scale, len(tags), p.ones[0])
	c.present = filled(c.present, c.row*p.setWords(), 0)
	for width := 1; width <= c.n; width++ {
		if first := p.firstSlot(width); first < p.rights {
			c.eraseVectors(c.rightCell(c.n-width+1, width).From(first), p.rights-first)
		}
	}
}

// eraseVectors sets the first n vectors of cell to zero.
func (c *chart[T]) eraseVectors(cell kernel.Cell[T], n int) {
	c.ring.Copy(cell, kernel.Cell[T]{Data: c.zeros}, n)
}

// erase sets whole vectors to zero.
func (c *chart[T]) erase(values []T) { c.eraseVectors(kernel.Packed(values), len(values)/c.lanes) }

func (c *chart[T]) resetFactors(rest []T) {
	c.firstFactors = allocateFrom(&rest, c.firstBlend.factors*c.lanes, 0)
	c.lastFactors = allocateFrom(&rest, c.lastBlend.factors*c.lanes, 0)
	c.packedRight = allocateFrom(&rest, (c.rights-c.narrow)*c.lanes, 0)
	c.wordFactors = rest
	c.operands.Vectors[fromRight] = c.packedRight
	c.operands.Factors[fromLeft], c.operands.Factors[fromRight] = c.lastFactors, c.firstFactors
	if len(rest) > 0 {
		c.eraseVectors(c.factorsAt(c.row/c.sentences-c.starts), c.lastBlend.factors)
	}
}

// resized returns n values, with any contents. It leaves room to grow, since the
// first touch of fresh memory costs more than a pass of the chart over it.
func resized[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	const hugePageBytes, mostSpareBytes = 2 << 20, 4 << 20
	size := valueBytes[T]()
	room := n + min(n/8+cap(s), mostSpareBytes/size)
	if room*size < hugePageBytes {
		return make([]T, n, room)
	}
	// Only whole, aligned huge pages can be used.
	s = make([]T, room+hugePageBytes/size)
	s = s[int(-uintptr(unsafe.Pointer(&s[0]))%hugePageBytes)/size:]
	hugepage.PreferHuge(s)
	return s[:n]
}

func filled[T any](s []T, n int, value T) []T {
	s = slices.Grow(s[:0], n)[:n]
	for i := range s {
		s[i] = value
	}
	return s
}

func (c *chart[T]) lastStrip() int { return (c.n - 1) / c.starts * c.starts }

// claimStrip makes the strip at start current, and reports whether it is still filled.
func (c *chart[T]) claimStrip(start int) (intact bool) {
	place := start / c.starts % len(c.kept)
	intact = c.keptFrom[place] == start
	c.start, c.strip, c.keptFrom[place] = start, c.kept[place], start
	return intact
}

// revisit makes current the strip of a filled chart that holds the spans from position.
func (c *chart[T]) revisit(ctx context.Context, position int) error {
	if start := position / c.starts * c.starts; !c.claimStrip(start) {
		return c.fillStrip(ctx, start)
	}
	return nil
}

// cell returns the current strip's spans of the given width.
func (c *chart[T]) cell(width int) kernel.Cell[T] { return c.cellIn(c.strip, width) }

func (c *chart[T]) cellIn(strip []T, width int) kernel.Cell[T] {
	return kernel.Packed(strip[(width-1)*c.cellStep():])
}

// live returns the values of a cell that exist at its width.
func (c *chart[T]) live(cell kernel.Cell[T], width int) []T {
	return cell.Data[c.firstSlot(width)*c.lanes : c.slots()*c.lanes]
}

// value returns a symbol's value over a span that begins in the current strip.
func (c *chart[T]) value(symbol int32, start, width int) T {
	slot := c.slot[symbol]
	if int(slot) < c.firstSlot(width) {
		return c.zeros[0]
	}
	return c.cell(width).At(slot)[c.laneOf(start)]
}

// laneOf returns the lane of a start in the current strip, in the sentence being read.
func (c *chart[T]) laneOf(start int) int { return (start-c.start)*c.sentences + c.reading }

// rightCell returns the right children of the given width, from start on.
func (c *chart[T]) rightCell(start, width int) kernel.Cell[T] {
	return c.rightIn(c.right, start, width)
}

func (c *chart[T]) rightIn(right []T, start, width int) kernel.Cell[T] {
	return kernel.Cell[T]{Data: right[(width-1)*(c.rights-c.narrow)*c.row+start*c.sentences:], Stride: c.row}
}

// splits returns the children of the current strip's spans of the given width,
// for left children of each width in [from, to).
func (c *chart[T]) splits(width, from, to int) *kernel.Splits[T] {
	return c.viewSplits(&c.view, c.strip, c.right, width, from, to)
}

func (c *chart[T]) viewSplits(s *kernel.Splits[T], strip, right []T, width, from, to int) *kernel.Splits[T] {
	narrowest := c.rightIn(right, c.start+to-1, width-to+1)
	s.Resume, s.Wider = false, kernel.Wider{}
	s.Left, s.LeftStep, s.Count = c.cellIn(strip, from).Data, c.cellStep(), to-from
	s.Right, s.RightStep, s.RightStride = narrowest.Data, (c.rights-c.narrow)*c.row-c.sentences, narrowest.Stride
	return s
}

// A pool lends scratch memory of type S within a Grammar's budget.
type pool[S any] struct{ idle freelist.List[S] }

// get waits until bytes are free in g's budget.
func (p *pool[S]) get(ctx context.Context, g *Grammar, words, bytes int) (*S, error) {
	if words > maxWords {
		return nil, fmt.Errorf("%w: it has %d words, over the limit of %d; split the sentence", ErrTooLong, words, maxWords)
	}
	if bytes > g.maxBytes {
		return nil, fmt.Errorf("%w: %d words need a chart of %d MB, over the limit of %d MB; split the sentence",
			ErrTooLong, words, bytes>>20, g.maxBytes>>20)
	}
	if err := g.budget.Acquire(ctx, int64(bytes)); err != nil {
		return nil, err
	}
	return p.idle.Get(), nil
}

// put takes back what get lent.
func (p *pool[S]) put(g *Grammar, scratch *S, bytes int) {
	if bytes > pooledBytes {
		// Free it before the next long sentence is let in. Beside the time such
		// a chart takes to fill, a collection costs nothing.
		*scratch = *new(S)
		runtime.GC()
	} else {
		p.idle.Put(scratch)
	}
	g.budget.Release(int64(bytes))
}
