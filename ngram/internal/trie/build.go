package trie

// A Builder makes one level at a time, from n-grams in any order. It looks up
// each n-gram's context in the levels below, counts it there, and queues the
// n-gram. Once the order is complete the counts give the spans, and the queued
// n-grams are inserted.
//
// There is a queue for each stretch of contexts. Emptying one fills a stretch
// of the level and returns the queue's memory to the system, so the peak is
// little more than the finished model. Time is linear, but for sorting each
// context's children once for every order above.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"runtime"

	"github.com/chartlm/chartlm/internal/hugepage"
	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

var errTooLarge = errors.New("one order has over about 3,000 million n-grams, the limit; prune the model")

const (
	// queueBits sets the number of queues.
	queueBits = 8
	// batchSize is how many n-grams' contexts are fetched together.
	batchSize = 256
)

// Builder builds a Trie. It must be closed.
type Builder struct {
	// Orphan, if set, gets each n-gram whose context is not in the Trie. Such n-grams are left out.
	Orphan func(words []uint32, prob, backoff float32, line int)
	// Repeated is the first n-gram found to have been added twice with different values. The later values count.
	Repeated []uint32

	t   *Trie
	top int

	words []uint32 // of the n-grams in batch
	batch []addition

	queues [1 << queueBits]queue
	shift  int // from a context's slot to its queue
	err    error
}

// An addition is an n-gram whose context is still to be looked up.
type addition struct {
	prob, backoff float32
	line          int
	context       Node // the part found so far
	orphan        bool
}

// NewBuilder starts a model of order top from the unigram of each word, by id. The next order is 2.
func NewBuilder(words *vocab.Table, unigrams []Node, top int) *Builder {
	l := level{cells: make([]uint32, len(unigrams)*int(plainInner)), layout: plainInner, count: len(unigrams)}
	for word, n := range unigrams {
		l.set(Node{Word: uint32(word), Slot: uint32(word), Prob: n.Prob, Backoff: n.Backoff})
	}
	b := &Builder{t: &Trie{vocab: words, noEndSymbol: unigrams[vocab.End].Prob == 0}, top: top}
	b.push(l)
	return b
}

// Build makes a model of order top, calling fill to add the n-grams of each order from 2.
func Build(ctx context.Context, words *vocab.Table, unigrams []Node, top int,
	fill func(order int, b *Builder) error,
) (*Trie, error) {
	b := NewBuilder(words, unigrams, top)
	defer b.Close()
	for order := 2; order <= top; order++ {
		if err := cmp.Or(fill(order, b), ctx.Err()); err != nil {
			return nil, err
		}
		if err := b.EndOrder(); err != nil {
			return nil, err
		}
	}
	return b.t, nil
}

// push adds a finished level.
func (b *Builder) push(l level) {
	b.t.levels = append(b.t.levels, l)
	b.shift = max(0, bits.Len(uint(l.slots()))-queueBits)
}

// Add adds an n-gram of the current order. The line is only passed on to Orphan.
func (b *Builder) Add(words []uint32, prob, backoff float32, line int) {
	b.words = append(b.words, words...)
	b.batch = append(b.batch, addition{prob: prob, backoff: backoff, line: line})
	if len(b.batch) == batchSize {
		b.flush()
	}
}

// flush looks up the contexts of the batch, a level at a time as Score does, and queues its n-grams.
func (b *Builder) flush() {
	levels := b.t.levels
	order := len(levels) + 1
	for i := range b.batch {
		b.batch[i].context = levels[0].node(b.words[i*order])
	}
	for k := 1; k < len(levels); k++ {
		b.extendContexts(&levels[k], k, order)
	}
	for i := range b.batch {
		a, words := &b.batch[i], b.words[i*order:][:order]
		if !a.orphan {
			b.enqueue(a, words[order-1])
		} else if b.Orphan != nil {
			b.Orphan(words, a.prob, a.backoff, a.line)
		}
	}
	b.words, b.batch = b.words[:0], b.batch[:0]
}

// extendContexts finds word k of each context in level l.
func (b *Builder) extendContexts(l *level, k, order int) {
	var prefetched uint32
	for i := range b.batch {
		if s := b.batch[i].context.children; s.class != 0 {
			prefetched += l.cells[int(s.first+home(b.words[i*order+k], s.size()))*int(l.layout)]
		}
	}
	runtime.KeepAlive(prefetched)
	for i := range b.batch {
		a := &b.batch[i]
		if slot, found := l.find(a.context.children, b.words[i*order+k]); found {
			a.context = l.node(slot)
		} else {
			a.context, a.orphan = Node{}, true
		}
	}
}

// recordCells is the size of a queued n-gram: its context's slot, its word, its probability, and below the top its back-off.
func (b *Builder) recordCells() int {
	if len(b.t.levels)+1 == b.top {
		return 3
	}
	return 4
}

func (b *Builder) enqueue(a *addition, word uint32) {
	if b.err != nil {
		return
	}
	record := [...]uint32{a.context.Slot, word, math.Float32bits(a.prob), math.Float32bits(a.backoff)}
	if err := b.queues[a.context.Slot>>b.shift].push(record[:b.recordCells()]); err != nil {
		b.err = fmt.Errorf("there is no memory left for the n-grams (%w); compile the model on a larger machine", err)
	}
	b.t.levels[len(b.t.levels)-1].slot(a.context.Slot)[1]++ // the cell for the first child counts them for now
	b.t.noEndSymbol = b.t.noEndSymbol && word != vocab.End
}

// EndOrder completes the current order.
func (b *Builder) EndOrder() error {
	b.flush()
	if b.err != nil {
		return b.err
	}
	slots, err := b.assignSpans()
	if err != nil {
		return err
	}
	l := level{layout: plainLayout(len(b.t.levels)+1, b.top)}
	l.cells = make([]uint32, slots*int(l.layout))
	hugepage.PreferHuge(l.cells)
	for i := range b.queues {
		for _, chunk := range b.queues[i].chunks {
			b.insert(&l, chunk)
		}
		b.queues[i].release()
	}
	b.push(l)
	return nil
}

// assignSpans turns each context's count of children into a span, and returns the slots needed.
func (b *Builder) assignSpans() (int, error) {
	order := len(b.t.levels)
	var next uint64
	err := b.t.Walk(order, func(_ []uint32, contexts []Node) error {
		for _, n := range contexts {
			count := int(n.children.first)
			n.children = span{uint32(next), classFor(count)}
			next += uint64(n.children.size())
			if next > maxSlots || count > 2*vocab.MaxWords {
				return errTooLarge
			}
			b.t.Update(order, n)
		}
		return nil
	})
	return int(next), err
}

func (b *Builder) insert(l *level, records []uint32) {
	below, size := &b.t.levels[len(b.t.levels)-1], b.recordCells()
	for ; len(records) > 0; records = records[size:] {
		n := Node{Word: records[1], Prob: math.Float32frombits(records[2])}
		if l.layout == plainInner {
			n.Backoff = math.Float32frombits(records[3])
		}
		if replaced := l.insert(below.node(records[0]).children, n); replaced[0] == 0 {
			l.count++
		} else if b.Repeated == nil && replaced != l.cellsOf(n) {
			b.Repeated = append(b.wordsAt(records[0]), n.Word)
		}
	}
}

// wordsAt returns the n-gram in a slot of the highest level so far, by a search of them all.
func (b *Builder) wordsAt(slot uint32) (words []uint32) {
	_ = b.t.Walk(len(b.t.levels), func(context []uint32, nodes []Node) error {
		for _, n := range nodes {
			if n.Slot == slot {
				words = append(append(words, context...), n.Word)
			}
		}
		return nil
	})
	return words
}

// Trie returns the model with the orders that are complete. That must be all of them, or the first alone.
func (b *Builder) Trie() *Trie { return b.t }

// Close releases the queues.
func (b *Builder) Close() {
	for i := range b.queues {
		b.queues[i].release()
	}
}
