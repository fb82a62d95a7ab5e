package incremental

import (
	"cmp"
	"slices"

	"github.com/chartlm/chartlm/lm/internal/smooth"
)

// The search is word-synchronous. Between words, a beam holds stacks that wait
// for the next word, and the mass of the analyses that ended the sentence,
// normalised to sum to one. It is fixed before that word is seen, so what it
// predicts is a true distribution. A word costs time in proportion to the beam.

const (
	// beamSize and beamFloor bound the stacks that are kept, and their share of the mass.
	beamSize  = 32
	beamFloor = 5e-4
	// maxUnary bounds a chain of phrases with one child.
	maxUnary = 3
	// endFloor is the share kept for the sentence's end, in case every way to it was pruned.
	endFloor = 2e-5
	// slack is left unused, so that rounding never lifts a distribution's sum above one.
	slack = 1e-6
)

// A hypothesis is a stack, with the mass of the analyses merged in it and the likeliest one.
type hypothesis struct {
	top  *phrase
	mass float64
	best trail
}

// A trail is one derivation and its probability, in the units of the beam's masses.
type trail struct {
	prob float64
	last *step // nil unless parsing
}

// A step is a tag or an action, after the steps before it.
type step struct {
	before *step
	tag    int32 // or noTag
	action action
}

const noTag = -1

// An item is a finished constituent that has yet to be placed.
type item struct {
	hypothesis
	finished constituent
	unary    int32
}

// A candidate is a stack for the next beam.
type candidate struct {
	phrase phrase
	mass   float64
	best   trail
}

// A search is one goroutine's scratch space.
type search struct {
	m      *Model
	words  wordPredictor
	moves  actionPredictor
	size   int
	floor  float64
	trails bool // record steps
	merges bool // join analyses with the same future

	resolved   smooth.Context
	counted    []countedWord
	byDepth    [][]item
	candidates []candidate
	places     map[uint64]int32 // of items and candidates, by signature
	endMass    float64
	endings    []trail
}

func (m *Model) newSearch() *search {
	return &search{
		m: m, places: map[uint64]int32{},
		words: wordPredictor{workspace: newWorkspace(m.words.rows.width), m: m},
		moves: actionPredictor{workspace: newWorkspace(m.moves.rows.width), m: m},
	}
}

// shift generates word after each stack of the beam, and returns its probability.
// It leaves the tagged word as the items, their masses summing to one.
func (s *search) shift(beam []hypothesis, history []int32, word int32) (prob float64) {
	clear(s.places)
	s.counted = s.counted[:0]
	s.words.setHistory(history)
	tags, counts := s.m.lexicon.tagsOf(word)
	for _, h := range beam {
		s.words.setStack(h.top)
		wordProb := s.wordProb(h.top, history, word)
		prob += h.mass * wordProb
		weights, sum := s.words.tagWeights(tags, counts)
		for i, tag := range tags {
			next := s.follow(h, wordProb*float64(weights[i])/sum, step{tag: tag})
			s.addItem(item{hypothesis: next, finished: constituent{tag, word, tag, s.m.noLabel()}})
		}
	}
	for _, items := range s.byDepth {
		for i := range items {
			items[i].mass /= prob
			items[i].best.prob /= prob
		}
	}
	return prob
}

// follow returns h after a step of the given probability.
func (s *search) follow(h hypothesis, prob float64, next step) hypothesis {
	h.mass *= prob
	if h.best.prob *= prob; s.trails {
		h.best.last = &step{h.best.last, next.tag, next.action}
	}
	return h
}

func (s *search) addItem(it item) {
	for int(it.top.depth) >= len(s.byDepth) {
		s.byDepth = append(s.byDepth, nil)
	}
	items := &s.byDepth[it.top.depth]
	if s.merges {
		signature := it.finished.hash(mix(it.top.signature, it.unary, it.top.depth))
		if at, ok := s.places[signature]; ok && int(at) < len(*items) {
			twin := &(*items)[at]
			twin.mass, twin.best = twin.mass+it.mass, likelier(twin.best, it.best)
			return
		}
		s.places[signature] = int32(len(*items))
	}
	*items = append(*items, it)
}

func likelier(a, b trail) trail {
	if b.prob > a.prob {
		return b
	}
	return a
}

// expand places the items in every likely way, deepest stack first so that
// equal items merge before they are expanded. If ending is set, every phrase must close.
func (s *search) expand(history []int32, ending bool) {
	s.moves.setHistory(history)
	s.candidates, s.endings, s.endMass = s.candidates[:0], s.endings[:0], 0
	floor := s.floor
	if ending {
		floor = 0
	}
	for depth := len(s.byDepth) - 1; depth >= 0; depth-- {
		for next := 0; next < len(s.byDepth[depth]); {
			// One round of items makes the next by unary steps.
			round := s.byDepth[depth][next:]
			next += len(round)
			slices.SortStableFunc(round, func(a, b item) int { return cmp.Compare(b.mass, a.mass) })
			for i, it := range round[:min(len(round), 2*s.size)] {
				if it.mass >= floor || i == 0 && len(s.candidates) == 0 {
					s.expandItem(it, ending)
				}
			}
		}
		s.byDepth[depth] = s.byDepth[depth][:0]
	}
}

func (s *search) expandItem(it item, ending bool) {
	s.moves.setStack(it.finished, it.top)
	weights, sum := s.moves.weights()
	// Half the floor, since merging may yet lift a result over it.
	least := float32(s.floor / 2 * sum / it.mass)
	if ending {
		least = float32(s.floor * sum)
	}
	for i, weight := range weights {
		// Attaching is always followed, so that the analyses never run out.
		if a := s.m.actions[i]; (weight >= least || a.project == attach) && (a.closes || !ending) {
			s.apply(it, a, s.follow(it.hypothesis, float64(weight)/sum, step{tag: noTag, action: a}))
		}
	}
}

func (s *search) apply(it item, a action, next hypothesis) {
	p := s.m.place(it.finished, it.top, a.project)
	switch {
	case !a.closes:
		s.addCandidate(candidate{p, next.mass, next.best})
	case p.isRoot():
		s.endMass, s.endings = s.endMass+next.mass, append(s.endings, next.best)
	case a.project == attach:
		next.top = p.parent
		s.addItem(item{next, p.finished(), 0})
	case it.unary < maxUnary:
		s.addItem(item{next, p.finished(), it.unary + 1})
	}
}

func (s *search) addCandidate(c candidate) {
	if c.phrase.sign(); s.merges {
		if at, ok := s.places[c.phrase.signature]; ok && int(at) < len(s.candidates) {
			twin := &s.candidates[at]
			twin.mass, twin.best = twin.mass+c.mass, likelier(twin.best, c.best)
			return
		}
		s.places[c.phrase.signature] = int32(len(s.candidates))
	}
	s.candidates = append(s.candidates, c)
}

// prune returns the likeliest candidates as a normalised beam, the end's share, and the mass that was kept.
func (s *search) prune() (beam []hypothesis, end, kept float64) {
	most := slices.MaxFunc(s.candidates, func(a, b candidate) int { return cmp.Compare(a.mass, b.mass) }).mass
	for i := range s.candidates {
		if c := &s.candidates[i]; c.mass >= min(s.floor, most/10) {
			beam = append(beam, hypothesis{&c.phrase, c.mass, c.best})
		}
	}
	slices.SortStableFunc(beam, func(a, b hypothesis) int { return cmp.Compare(b.mass, a.mass) })
	beam, kept = slices.Clip(beam[:min(len(beam), s.size)]), s.endMass
	phrases := make([]phrase, len(beam))
	for i, h := range beam {
		phrases[i], beam[i].top = *h.top, &phrases[i]
		kept += h.mass
	}
	kept /= 1 - endFloor - slack
	for i := range beam {
		beam[i].mass /= kept
		beam[i].best.prob /= kept
	}
	return beam, endFloor + s.endMass/kept, kept
}
