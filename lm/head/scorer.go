package head

import (
	"slices"

	"github.com/chartlm/chartlm/internal/kernel/prefetch"
	"github.com/chartlm/chartlm/lm/internal/smooth"
)

const (
	// queueLength is enough steps that the new events among them fill a batch.
	queueLength = 256
	// cacheBits sizes a scorer's cache to hold a long sentence's events within a core's own cache.
	cacheBits = 14
	// placeBits sizes the list of probabilities that the cache points into. When that is full both start again.
	// Later sentences, and above all the other hypotheses of an n-best list, meet many of the same events.
	placeBits = 16
	placeMask = 1<<placeBits - 1
)

// A scorer collects the steps that are emitted, and finds their probabilities
// together, in loops with no branch to mispredict. It knows an event again by a
// 61-bit hash of its facts. A probability depends on the event alone, so the
// cache cannot change a result.
type scorer struct {
	estimators *[events]estimator
	// factors has the probability of each step emitted since the last reset, once it has been flushed.
	factors []float64
	queues  [steps]queue

	// cache is indexed by the top of a hash. An entry is the rest of the hash, and a place in probs.
	cache [1 << cacheBits]uint64
	probs [1 << placeBits]float32
	used  uint64 // of probs

	// These are by step of a queue, for one kind of event; and then the steps whose event is new.
	keys    [queueLength]uint64
	slots   [queueLength]uint32 // of the cache
	places  [queueLength]uint16
	missing [queueLength]uint8
	batch   smooth.Batch
}

// A queue is the steps of one kind that wait to be scored.
type queue struct {
	n       int
	facts   [queueLength]facts
	factors [queueLength]int32 // their places in the scorer's
}

func (s *scorer) emit(kind step, f *facts) {
	q := &s.queues[kind]
	q.facts[q.n], q.factors[q.n] = *f, s.count()
	s.factors = append(s.factors, 1)
	q.n++
	if q.n == queueLength {
		s.scoreQueue(kind)
	}
}

func (s *scorer) scoreQueue(kind step) {
	q := &s.queues[kind]
	for e, end := kind.events(); e < end; e++ {
		if s.used > placeMask-queueLength {
			s.used = 0
			clear(s.cache[:])
		}
		s.estimators[e].hash(s.keys[:q.n], q.facts[:q.n], e)
		probs := s.probs[s.used:]
		for missing := range slices.Chunk(s.lookUp(q.n), smooth.BatchSize) {
			s.estimators[e].score(&s.batch, &q.facts, missing, e)
			probs = probs[copy(probs, s.batch.Probs[:len(missing)]):]
		}
		for i, factor := range q.factors[:q.n] {
			s.factors[factor] *= float64(s.probs[s.places[i]])
		}
	}
	q.n = 0
}

// lookUp gives each of n keys a place in probs, and returns those whose place is new, in its order.
func (s *scorer) lookUp(n int) []uint8 {
	for i, key := range s.keys[:n] {
		s.slots[i] = uint32(key >> (64 - cacheBits))
	}
	prefetch.Elements(s.cache[:], s.slots[:n])
	first, next := s.used, s.used
	for i, key := range s.keys[:n] {
		slot, check := &s.cache[key>>(64-cacheBits)], key<<cacheBits&^placeMask|1<<placeBits
		difference := (*slot ^ check) >> placeBits
		isNew := (difference | -difference) >> 63
		place := *slot&placeMask&(isNew-1) | next&-isNew
		*slot, s.places[i], s.missing[uint8(next-first)] = check|place, uint16(place), uint8(i)
		next += isNew
	}
	s.used = next
	return s.missing[:next-first]
}

// count returns the number of steps emitted since the last reset.
func (s *scorer) count() int32 { return int32(len(s.factors)) }

// flush finds the probabilities of all the steps emitted.
func (s *scorer) flush() {
	for kind := range steps {
		if s.queues[kind].n > 0 {
			s.scoreQueue(kind)
		}
	}
}

// product returns the joint probability of the flushed steps [from, to).
func (s *scorer) product(from, to int32) float64 {
	product := 1.0
	for _, factor := range s.factors[from:to] {
		product *= factor
	}
	return product
}

// reset forgets the steps emitted.
func (s *scorer) reset() {
	for kind := range s.queues {
		s.queues[kind].n = 0
	}
	s.factors = s.factors[:0]
}
