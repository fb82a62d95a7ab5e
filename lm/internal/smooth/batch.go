package smooth

import (
	"math"
	"slices"
)

// batchSize is enough lookups to overlap their waits for memory, and few enough
// that what they fetch stays in the nearest cache.
const batchSize = 64

// Batch is the scratch memory of Probs. The zero value is ready.
type Batch struct {
	probes  [batchSize]probe
	probs   [2 * MaxChains][batchSize]float64 // by path
	weights [2 * MaxChains][batchSize]float64
	fetched uint32 // keeps the compiler from dropping the loads that fill the cache
}

// A probe is one event on its way down one path.
type probe struct {
	event        int32
	node, header uint32
	outcome      int32
	value        int32 // of the next level's feature
	missed       bool  // whether a shorter context lacked the outcome
}

// Probs returns the probability of each event, in buffer if that is large enough.
// Lookups spend most of their time waiting for memory, and these wait together, so
// this is the fastest way to score events that share no context. A result does
// not depend on the other events, and equals Prob's but for rounding.
func (d *Dist) Probs(b *Batch, events *Events, buffer []float64) []float64 {
	probs, width := slices.Grow(buffer[:0], events.Len()), d.spec.Features
	for from := 0; from < events.Len(); from += batchSize {
		outcomes, features := events.outcomes[from:min(from+batchSize, events.Len())], events.features[from*width:]
		for i := range d.paths {
			d.probePath(b, i, features, outcomes)
		}
		for i := range outcomes {
			probs = append(probs, d.mix(b, i, features[i*width:]))
		}
	}
	return probs
}

// probePath sets one path's estimate and weight for each event.
func (d *Dist) probePath(b *Batch, path int, features, outcomes []int32) {
	p, probs, weights := &d.paths[path], &b.probs[path], &b.weights[path]
	probes, uniform := b.probes[:0], 1/float64(p.outcomes)
	for i, outcome := range outcomes {
		q := probe{event: int32(i), outcome: outcome}
		probs[i], weights[i] = uniform, 1
		if p.partition > 0 {
			q.outcome = d.spec.Partitions[p.partition-1].Class[outcome]
		} else if p.sizes != nil {
			class := d.spec.Partitions[path-len(d.spec.Chains)].Class[outcome]
			if probs[i], q.node = 1/float64(p.sizes[class]), p.child(0, class); q.node == 0 {
				continue
			}
		}
		probes = append(probes, q)
	}
	for level := 0; len(probes) > 0; level++ {
		for i := range probes {
			probes[i].header = p.nodes[probes[i].node+atOutcomes]
		}
		for i := 0; level < len(p.features) && i < len(probes); i++ {
			probes[i].value = features[int(probes[i].event)*d.spec.Features+p.features[level]]
		}
		b.fetched += p.fetch(probes)
		probes = p.step(probes, d.knobs[p.firstKnob+level*buckets:], probs, weights)
	}
}

// fetch loads the slots that the probes are about to search.
func (t *trie) fetch(probes []probe) (sum uint32) {
	last := len(t.nodes) - 1
	for i := range probes {
		q := &probes[i]
		first, outcomes := int(q.node)+headerWords, int(q.header>>8)
		sum += t.nodes[min(last, first+2*firstSlot(uint32(q.outcome)+1, outcomes))]
		sum += t.nodes[min(last, first+2*(outcomes+firstSlot(uint32(q.value)+1, int(t.nodes[q.node+atChildren]))))]
	}
	return sum
}

// step applies each probe's node to its estimate, and returns the probes that have a longer context.
func (t *trie) step(probes []probe, knobs []knob, probs, weights *[batchSize]float64) []probe {
	kept := 0
	for _, q := range probes {
		node := t.nodes[q.node:]
		k, children := &knobs[q.header&0xFF], headerWords+2*(q.header>>8)
		var count uint32
		if !q.missed {
			count = find(node[headerWords:children], q.outcome)
			q.missed = count == 0
		}
		backOff := k.strength + k.discount*math.Float32frombits(node[atTables])
		own := float32(count) - k.discount*tablesOf(count)
		probs[q.event] = (float64(own) + float64(backOff)*probs[q.event]) / float64(math.Float32frombits(node[atTotal])+k.strength)
		weights[q.event] *= float64(k.weight)
		q.node = find(node[children:][:2*node[atChildren]], q.value)
		if probes[kept] = q; q.node != 0 {
			kept++
		}
	}
	return probes[:kept]
}

// mix returns the probability of one event from its paths' estimates.
func (d *Dist) mix(b *Batch, event int, features []int32) float64 {
	var all [MaxChains]float64
	chains := len(d.spec.Chains)
	weights := all[:chains]
	for i := range weights {
		weights[i] = b.weights[i][event]
	}
	total, sum := d.gate(weights, features), 0.0
	for i, weight := range weights {
		if partition := d.paths[i].partition; partition > 0 {
			weight *= b.probs[chains+partition-1][event]
		}
		sum += weight * b.probs[i][event]
	}
	return max(sum/total, leastFloor)
}
