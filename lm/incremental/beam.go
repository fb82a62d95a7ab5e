package incremental

import (
	"cmp"
	"slices"

	"github.com/chartlm/chartlm/lm/incremental/internal/leftcorner"
	"github.com/chartlm/chartlm/lm/internal/smooth"
)

// Method. The search is word-synchronous. A word is generated after each stack of the
// beam, under each of its tags. The tagged words are then placed in every likely way,
// deepest stack first so that equal analyses merge before they are expanded, until each
// analysis waits for the next word or has ended the sentence.
//
// Invariant. Between words, the stacks and the end are normalised to sum to one. The
// beam is fixed before the next word is seen, so what it predicts is a true distribution.
//
// Cost. A word takes time in proportion to the beam.

// slack is left unused, so that rounding never lifts a distribution's sum above one.
const slack = 1e-6

// A beam is the stacks that wait for the next word, and the probability that the sentence ends instead.
type beam struct {
	stacks []hypothesis
	end    float64
}

func (m *Model) startBeam() beam {
	return beam{[]hypothesis{{m.system.Start(), weight{1 - m.endFloor - slack, trace{prob: 1}}}}, m.endFloor}
}

// A hypothesis is a stack with its weight.
type hypothesis struct {
	top *leftcorner.Phrase
	weight
}

// A weight is the mass of the analyses that are merged in one, and the likeliest of them.
type weight struct {
	mass float64
	best trace
}

func (w *weight) add(other weight) {
	w.mass += other.mass
	if other.best.prob > w.best.prob {
		w.best = other.best
	}
}

func (w *weight) scale(factor float64) {
	w.mass *= factor
	w.best.prob *= factor
}

// A trace is one derivation and its probability, in the units of the beam's masses.
type trace struct {
	prob float64
	last *step // nil unless parsing
}

// A step is the newest value of a derivation.
type step struct {
	before *step
	value  int32
}

// An item is a finished constituent that has yet to be placed.
type item struct {
	hypothesis
	finished leftcorner.Constituent
	unary    int32 // the length of the chain of only children that ends in it
}

// A candidate is a stack for the next beam.
type candidate struct {
	phrase leftcorner.Phrase
	weight
}

// A rank is the mass of the item or candidate at an index.
type rank struct {
	mass  float64
	index int
}

// A search is one goroutine's scratch space.
type search struct {
	predictor
	product
	size             int
	floor            float64
	tracing, merging bool

	wordProbs  []float64
	byDepth    [][]item
	candidates []candidate
	places     signatureTable // of items and candidates
	ranks      []rank
	endMass    float64
	endings    []trace
	countBatch smooth.Batch // for version 1
}

// advance returns the beam after the newest word of h, and that word's probability.
func (s *search) advance(b beam, h history) (beam, float64) {
	prob := s.shift(b, h)
	if s.m.encoder != nil {
		prob = s.wordProb(b, h.words[len(h.words)-1])
	}
	s.expand(h, false)
	next, _ := s.prune()
	return next, prob
}

// scoreWord follows predictWord, and sets wordProbs to the probability of word after each stack.
func (s *search) scoreWord(word int32) {
	class := s.m.lexicon.Of[word]
	first, _ := s.m.lexicon.Span(class)
	s.scoreWords(class)
	s.wordProbs = s.wordProbs[:0]
	for _, row := range s.rowOf {
		s.wordProbs = append(s.wordProbs, float64(s.wordWeights.Row(row)[int(word)-first])*s.wordScales[row])
	}
	if s.m.counts != nil {
		s.mixCounts(word)
	}
}

// shift generates the newest word of h after each stack of the beam, and returns the parser's own probability of it.
// It leaves the tagged word as the items, their masses summing to one.
func (s *search) shift(b beam, h history) (prob float64) {
	at := len(h.words) - 1
	word := h.words[at]
	s.predictWord(b, h.prefix(at))
	s.scoreWord(word)
	for i, stack := range b.stacks {
		prob += stack.mass * s.wordProbs[i]
	}
	s.places.clear()
	for i, stack := range b.stacks {
		stack.weight = s.follow(stack.weight, s.wordProbs[i]/prob, word)
		tags, probs := s.tagProbs(i, word)
		for k, tag := range tags {
			next := hypothesis{stack.top, s.follow(stack.weight, float64(probs[k]), tag)}
			s.addItem(item{hypothesis: next, finished: s.m.system.Tagged(word, tag, at)})
		}
	}
	return prob
}

// follow returns w after a step of the given probability.
func (s *search) follow(w weight, prob float64, value int32) weight {
	w.scale(prob)
	if s.tracing {
		w.best.last = &step{w.best.last, value}
	}
	return w
}

func (s *search) addItem(it item) {
	for int(it.top.Depth) >= len(s.byDepth) {
		s.byDepth = append(s.byDepth, nil)
	}
	items := &s.byDepth[it.top.Depth]
	if s.merging {
		// The salt is odd, so that no item has a candidate's signature.
		if at := s.places.findOrAdd(it.finished.SignatureOn(it.top, 2*it.unary+1), len(*items)); at < len(*items) {
			(*items)[at].add(it.weight)
			return
		}
	}
	*items = append(*items, it)
}

// expand places the items in every likely way. If ending is set, every phrase must close.
func (s *search) expand(h history, ending bool) {
	s.setActionHistory(h)
	s.candidates, s.endings, s.endMass = s.candidates[:0], s.endings[:0], 0
	for depth := len(s.byDepth) - 1; depth >= 0; depth-- {
		// One round of items makes the next by unary steps.
		for done := 0; done < len(s.byDepth[depth]); {
			round := s.byDepth[depth][done:]
			done += len(round)
			s.expandRound(round, ending)
		}
		s.byDepth[depth] = s.byDepth[depth][:0]
	}
}

func (s *search) expandRound(round []item, ending bool) {
	s.ranks = s.ranks[:0]
	best := rank{mass: -1}
	for i := range round {
		r := rank{round[i].mass, i}
		if r.mass >= s.floor || ending {
			s.ranks = append(s.ranks, r)
		}
		if r.mass > best.mass {
			best = r
		}
	}
	if len(s.ranks) == 0 && len(s.candidates) == 0 { // so that the analyses never run out
		s.ranks = append(s.ranks, best)
	}
	chosen := s.highestRanks(2 * s.size)
	s.reserve(len(chosen))
	for _, r := range chosen {
		s.addStack(round[r.index].finished, round[r.index].top)
	}
	s.scoreActions()
	for i, r := range chosen {
		s.expandItem(&round[r.index], s.actionProbs(i), ending, r.index == best.index)
	}
}

// highestRanks returns the n highest of s.ranks, or all if there are no more.
func (s *search) highestRanks(n int) []rank {
	if len(s.ranks) <= n {
		return s.ranks
	}
	slices.SortFunc(s.ranks, func(a, b rank) int {
		if a.mass != b.mass {
			return cmp.Compare(b.mass, a.mass)
		}
		return a.index - b.index
	})
	return s.ranks[:n]
}

func (s *search) expandItem(it *item, probs []float32, ending, isBest bool) {
	// Half the floor, since merging may yet lift a result over it.
	least := float32(s.floor / 2 / it.mass)
	if ending {
		least = float32(s.floor)
	}
	// The best item always attaches, so that the analyses never run out.
	forced := 0
	if isBest || ending || s.m.alwaysAttaches {
		forced = leftcorner.AttachActions
	}
	for i, prob := range probs {
		if prob < least && i >= forced {
			continue
		}
		if a := s.m.system.Actions[i]; a.Closes || !ending {
			s.apply(it, a, s.follow(it.weight, float64(prob), int32(i)))
		}
	}
}

func (s *search) apply(it *item, a leftcorner.Action, w weight) {
	var p leftcorner.Phrase
	s.m.system.Place(&p, it.finished, it.top, a.Project)
	switch {
	case !a.Closes:
		s.addCandidate(&p, w)
	case p.IsRoot():
		s.endMass += w.mass
		s.endings = append(s.endings, w.best)
	case a.Project == leftcorner.Attach:
		s.addItem(item{hypothesis{p.Parent, w}, p.Finished(), 0})
	case int(it.unary) < s.m.maxUnary:
		s.addItem(item{hypothesis{p.Parent, w}, p.Finished(), it.unary + 1})
	}
}

func (s *search) addCandidate(p *leftcorner.Phrase, w weight) {
	p.Sign()
	if s.merging {
		if at := s.places.findOrAdd(p.Signature, len(s.candidates)); at < len(s.candidates) {
			s.candidates[at].add(w)
			return
		}
	}
	s.candidates = append(s.candidates, candidate{*p, w})
}

// prune returns the likeliest candidates as a normalised beam, and the mass that was kept.
func (s *search) prune() (b beam, kept float64) {
	most := 0.0
	for i := range s.candidates {
		most = max(most, s.candidates[i].mass)
	}
	s.ranks = s.ranks[:0]
	for i := range s.candidates {
		if mass := s.candidates[i].mass; mass >= min(s.floor, most/10) {
			s.ranks = append(s.ranks, rank{mass, i})
		}
	}
	chosen := s.highestRanks(s.size)
	phrases := make([]leftcorner.Phrase, len(chosen))
	b.stacks, kept = make([]hypothesis, len(chosen)), s.endMass
	for i, r := range chosen {
		phrases[i] = s.candidates[r.index].phrase
		b.stacks[i] = hypothesis{&phrases[i], s.candidates[r.index].weight}
		kept += r.mass
	}
	kept /= 1 - s.m.endFloor - slack
	for i := range b.stacks {
		b.stacks[i].scale(1 / kept)
	}
	b.end = s.m.endFloor + s.endMass/kept
	return b, kept
}
