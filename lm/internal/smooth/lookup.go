package smooth

import "math"

// lookup is the scratch memory of Table.Score. Its columns are by event.
type lookup struct {
	searches []pathSearch
	probes   []probe
	zeros    Column
	gates    [MaxChains]Column // by gate, where its factors start
	totals   [BatchSize]float32
}

// A pathSearch finds each event's longest context in one path, and its quotient.
type pathSearch struct {
	outcomes            *Column
	classes             Column // of the events' outcomes, if the path has classes
	contexts, quotients [BatchSize]uint32
	probs, weights      [BatchSize]float32 // what follows from those
	// The events that have yet to find their context, those that have yet to find their outcome, and the rest.
	noContext, noOutcome, done eventList
	hashes                     [MaxDepth + 2]keyColumn // by level
}

// Score sets b.Probs.
func (t *Table) Score(b *Batch) {
	d, l := t.Smoothing, &b.lookup
	if len(l.searches) < len(t.paths) {
		l.searches, l.probes = make([]pathSearch, len(t.paths)), make([]probe, 2*len(t.paths))
	}
	for i := range d.paths {
		l.searches[i].begin(b, &d.paths[i])
	}
	for round := 0; l.advance(t.paths, round); {
		round++
	}
	for i := range t.paths {
		l.searches[i].finish(&t.paths[i], b.Len)
	}
	b.mix(d)
}

// begin hashes each event's contexts.
func (s *pathSearch) begin(b *Batch, p *path) {
	for event := range s.hashes[0][:b.Len] {
		s.hashes[0][event], s.noContext.events[event] = rootHash, uint8(event)
	}
	for event := 0; p.class != nil && event < b.Len; event++ {
		s.classes[event] = p.class[b.Outcomes[event]]
	}
	s.outcomes, s.noContext.n, s.noOutcome.n, s.done.n = &b.Outcomes, uint8(b.Len), 0, 0
	level := 0
	if p.sizes != nil {
		s.extendHashes(level, s.classes[:b.Len])
		level++
	} else if p.partition > 0 {
		s.outcomes = &s.classes
	}
	for _, f := range p.features {
		s.extendHashes(level, b.Features[f][:b.Len])
		level++
	}
}

func (s *pathSearch) extendHashes(level int, values []int32) {
	from, to := s.hashes[level][:len(values)], s.hashes[level+1][:len(values)]
	for event, value := range values {
		to[event] = extend(from[event], value)
	}
}

// advance takes every path one level further from its longest, and reports whether any event was waiting.
// The search for outcomes is a level behind that for contexts, and goes first so that it meets no event too soon.
func (l *lookup) advance(paths []tablePath, round int) bool {
	n := 0
	for i := range paths {
		s, levels := &l.searches[i], paths[i].levels
		level := len(levels) - round
		if level >= 0 && s.noOutcome.n > 0 {
			p := &l.probes[n]
			p.table, p.hashes, p.last = &levels[level].outcomes, &s.hashes[level+1], s.outcomes
			p.waiting, p.found, p.values = &s.noOutcome, &s.done, &s.quotients
			n++
		}
		if level > 0 && s.noContext.n > 0 {
			p := &l.probes[n]
			p.table, p.hashes, p.last = &levels[level-1].contexts, &s.hashes[level], &l.zeros
			p.waiting, p.found, p.values = &s.noContext, &s.noOutcome, &s.contexts
			n++
		}
	}
	for i := range n {
		l.probes[i].findPilots()
	}
	for i := range n {
		l.probes[i].findSlots()
	}
	for i := range n {
		l.probes[i].compare()
	}
	return n > 0
}

// finish gives the empty context to the events that found no other, and sets the path's probabilities and weights.
func (s *pathSearch) finish(p *tablePath, events int) {
	for _, event := range s.noContext.events[:s.noContext.n] {
		s.contexts[event], s.quotients[event] = p.root, math.Float32bits(p.probs[s.outcomes[event]])
	}
	for _, event := range s.noOutcome.events[:s.noOutcome.n] {
		s.quotients[event] = math.Float32bits(p.probs[s.outcomes[event]])
	}
	for event, packed := range s.contexts[:events] {
		c := p.unpack(packed)
		s.probs[event], s.weights[event] = c.backoff*math.Float32frombits(s.quotients[event]), c.weight
	}
}

// mix sets b.Probs from the finished searches.
func (b *Batch) mix(d *Dist) {
	l, chains, first := &b.lookup, len(d.spec.Chains), 0
	for i, g := range d.spec.Gates {
		for event, value := range b.Features[g.Feature][:b.Len] {
			l.gates[i][event] = int32(first + min(int(value), g.Values-1)*chains)
		}
		first += g.Values * chains
	}
	clear(b.Probs[:b.Len])
	clear(l.totals[:b.Len])
	for chain := range chains {
		b.addChain(d, chain)
	}
	for event, sum := range b.Probs[:b.Len] {
		b.Probs[event] = float32(bounded(float64(sum / l.totals[event])))
	}
}

func (b *Batch) addChain(d *Dist, chain int) {
	l, s := &b.lookup, &b.lookup.searches[chain]
	weights := s.weights[:b.Len]
	for i := range d.spec.Gates {
		factors, starts := d.gates[chain:], &l.gates[i]
		for event := range weights {
			weights[event] *= factors[starts[event]]
		}
	}
	if partition := d.spec.Chains[chain].Partition; partition > 0 {
		within := &l.searches[len(d.spec.Chains)+partition-1]
		for event, weight := range weights {
			l.totals[event] += weight
			b.Probs[event] += weight * s.probs[event] * within.probs[event]
		}
		return
	}
	for event, weight := range weights {
		l.totals[event] += weight
		b.Probs[event] += weight * s.probs[event]
	}
}
