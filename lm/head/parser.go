package head

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/chartlm/chartlm/internal/parse/chart"
	"github.com/chartlm/chartlm/viterbi"
)

// A parser is the scratch memory for one sentence at a time.
type parser struct {
	forest forest
	search search
	sum    sum
	// spare holds nothing while the parser has its buffers.
	spare *buffers
}

// buffers are the parts of a parser that grow large. Models that score in turn share them.
type buffers struct {
	items         []item
	edges         []edge
	proposals     []proposal
	states        []state
	arcs, earlier []arc
	sums          []scaledFloat
}

func newBuffers() *buffers {
	// Room is cheap until it is touched, and growing into it would touch five times as much.
	const room = 1 << 15
	return &buffers{
		items: make([]item, 0, room), edges: make([]edge, 0, 2*room),
		states: make([]state, 0, room), arcs: make([]arc, 0, room), earlier: make([]arc, 0, room),
	}
}

// swapBuffers exchanges the buffers in use with the spare ones.
func (p *parser) swapBuffers() {
	f, sum, b := &p.forest, &p.sum, *p.spare
	*p.spare = buffers{f.items, f.edges, p.search.proposals, sum.states, sum.arcs, sum.earlier, sum.sums}
	f.items, f.edges, p.search.proposals = b.items, b.edges, b.proposals
	sum.states, sum.arcs, sum.earlier, sum.sums = b.states, b.arcs, b.earlier, b.sums
}

func (m *Model) acquire(words []string) (*parser, error) {
	if m.coarse == nil {
		return nil, errEmpty
	}
	if len(words) > maxWords {
		return nil, fmt.Errorf("%w: it has %d words, over the limit of %d; split the sentence",
			viterbi.ErrTooLong, len(words), maxWords)
	}
	if bytes := m.coarse.grammar.LeastBytes(len(words)); bytes > chart.MaxBytes {
		return nil, fmt.Errorf("%w: %d words need a chart of %d MB, over the limit of %d MB; split the sentence",
			viterbi.ErrTooLong, len(words), bytes>>20, chart.MaxBytes>>20)
	}
	p, ok := m.idle.Get().(*parser)
	if !ok {
		p = m.newParser()
	}
	p.spare = m.buffers.Get()
	if p.spare.items == nil {
		p.spare = newBuffers()
	}
	p.swapBuffers()
	p.forest.words = m.appendIDs(p.forest.words[:0], words)
	return p, nil
}

func (m *Model) appendIDs(ids []int32, words []string) []int32 {
	for _, word := range words {
		id, _ := m.vocab.ID(word)
		ids = append(ids, id)
	}
	return ids
}

// An idle parser keeps the memory of up to pooledWords words and pooledEdges
// edges, about 30 MB. That serves all but one sentence in several hundred.
const (
	pooledWords = 200
	pooledEdges = maxEdges / 8
)

// release keeps p for the next sentence, unless an unusual one has bloated it.
func (m *Model) release(p *parser) {
	if len(p.forest.words) <= pooledWords && cap(p.forest.edges)+cap(p.sum.arcs) < pooledEdges {
		p.swapBuffers()
		m.buffers.Put(p.spare)
		p.spare = nil
		m.idle.Put(p)
	}
}

func (m *Model) newParser() *parser {
	p := new(parser)
	search, sum := &p.search, &p.sum
	search.Model, search.forest, search.emitter = m, &p.forest, m.newEmitter(search.scorer.emit)
	search.scorer.estimators = &m.guide
	search.noContext = search.emitter.emptyContext()
	search.latest = slices.Repeat([]int32{none}, len(m.coarse.symbols))
	sum.forest, sum.emitter = &p.forest, m.newEmitter(sum.scorer.emit)
	sum.scorer.estimators = &m.final
	return p
}

// run takes the sentence through the three passes, narrowing the beam until they fit.
func (p *parser) run(ctx context.Context, beam float64) (err error) {
	for {
		p.forest.reset(p.forest.words)
		if math.IsInf(beam, 1) {
			err = p.forest.addAllTrees(ctx, p.search.inventory)
		} else {
			beam = min(beam, widestBeam)
			err = p.search.buildForest(ctx, beam)
		}
		if err == nil {
			err = p.sum.expand(ctx, p.search.sumThresholds, beam)
		}
		if !errors.Is(err, errTooWide) {
			return err
		}
		beam = min(beam/10, widestBeam)
	}
}
