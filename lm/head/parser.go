package head

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/chartlm/chartlm/viterbi"
)

// A parser is the scratch memory for one sentence at a time. It grows large, so models that score in turn share it.
type parser struct {
	forest  forest
	search  search
	growth  growth
	sum     sum
	scorers *scorers
	// grown is zero unless the forest is of proposed spans. sumBeam is the beam that the forest calls for.
	grown   grown
	sumBeam float64
}

// grown is all that decides a sentence's forest of proposed spans.
type grown struct {
	forestKey uint64
	beam      float64
}

// scorers remember one model's events.
type scorers struct{ guide, final scorer }

func (m *Model) acquire(words []string) (*parser, error) {
	if len(words) > maxWords {
		return nil, fmt.Errorf("%w: it has %d words, over the limit of %d; split the sentence",
			viterbi.ErrTooLong, len(words), maxWords)
	}
	ids := m.appendIDs(make([]int32, 0, len(words)), words)
	isReady := func(p *parser) bool { return slices.Equal(p.forest.words, ids) }
	p := m.parsers.Find(isReady)
	if !isReady(p) {
		p.forest.words, p.grown = ids, grown{}
	}
	if p.search.latest == nil {
		p.search.latest = slices.Repeat([]int32{none}, len(m.coarse.symbols))
	}
	p.scorers = m.scorers.Get().(*scorers)
	search, sum, guide, final := &p.search, &p.sum, &p.scorers.guide, &p.scorers.final
	guide.estimators, final.estimators = &m.guide, &m.final
	search.Model, search.forest, search.scorer, search.emitter = m, &p.forest, guide, m.newEmitter(guide.emit)
	sum.forest, sum.scorer, sum.emitter = &p.forest, final, m.newEmitter(final.emit)
	search.noContext = search.emitter.emptyContext()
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
	if len(p.forest.words) <= pooledWords && cap(p.forest.edges)+cap(p.sum.arcs)+cap(p.growth.chart.phrases) < pooledEdges {
		m.scorers.Put(p.scorers)
		m.parsers.Put(p)
	}
}

// run builds the forest and expands its sum, narrowing the beam until they fit.
func (p *parser) run(ctx context.Context, beam float64) error {
	for {
		if !math.IsInf(beam, 1) {
			beam = min(beam, widestBeam)
		}
		err := p.buildForest(ctx, beam)
		thresholds := p.search.sumThresholds
		if p.grown != (grown{}) {
			thresholds = p.search.proposed.sumThresholds
		}
		if err == nil {
			err = p.sum.expand(ctx, thresholds, p.sumBeam)
		}
		if !errors.Is(err, errTooWide) {
			return err
		}
		beam = min(beam/10, widestBeam)
	}
}

// buildForest does nothing if the last model to use p left the forest that this one would grow.
func (p *parser) buildForest(ctx context.Context, beam float64) (err error) {
	m := p.search.Model
	if m.proposer != nil && p.grown == (grown{m.proposed.forestKey, beam}) {
		return nil
	}
	p.grown, p.sumBeam = grown{}, beam
	p.forest.reset(p.forest.words)
	defer p.forest.addSentence()
	if math.IsInf(beam, 1) {
		return p.forest.addAllTrees(ctx, m.inventory)
	}
	if p.sumBeam, err = p.growth.buildForest(ctx, &p.search, beam); err != nil {
		return err
	}
	if len(p.forest.roots) == 0 {
		return p.search.buildForest(ctx, p.sumBeam)
	}
	p.grown = grown{m.proposed.forestKey, beam}
	return nil
}
