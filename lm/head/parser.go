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

// A parser is the scratch memory for one sentence at a time. It grows large, so models that score in turn share it.
type parser struct {
	forest  forest
	search  search
	sum     sum
	scorers *scorers
}

// scorers remember one model's events.
type scorers struct{ guide, final scorer }

func (m *Model) acquire(words []string) (*parser, error) {
	if len(words) > maxWords {
		return nil, fmt.Errorf("%w: it has %d words, over the limit of %d; split the sentence",
			viterbi.ErrTooLong, len(words), maxWords)
	}
	if bytes := m.coarse.grammar.LeastBytes(len(words)); bytes > chart.MaxBytes {
		return nil, fmt.Errorf("%w: %d words need a chart of %d MB, over the limit of %d MB; split the sentence",
			viterbi.ErrTooLong, len(words), bytes>>20, chart.MaxBytes>>20)
	}
	p := m.parsers.Get()
	if p.forest.items == nil {
		// Room is cheap until it is touched, and growing into it would touch five times as much.
		const room = 1 << 15
		p.forest.items, p.forest.edges = make([]item, 0, room), make([]edge, 0, 2*room)
		p.sum.states, p.sum.arcs, p.sum.earlier = make([]state, 0, room), make([]arc, 0, room), make([]arc, 0, room)
		p.search.latest = slices.Repeat([]int32{none}, len(m.coarse.symbols))
	}
	p.scorers = m.scorers.Get().(*scorers)
	search, sum, guide, final := &p.search, &p.sum, &p.scorers.guide, &p.scorers.final
	guide.estimators, final.estimators = &m.guide, &m.final
	search.Model, search.forest, search.scorer, search.emitter = m, &p.forest, guide, m.newEmitter(guide.emit)
	sum.forest, sum.scorer, sum.emitter = &p.forest, final, m.newEmitter(final.emit)
	search.noContext = search.emitter.emptyContext()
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
		m.scorers.Put(p.scorers)
		m.parsers.Put(p)
	}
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
