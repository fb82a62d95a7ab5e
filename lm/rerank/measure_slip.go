package rerank

// A pairing has slipped where hypotheses fit other utterances' references better than their own. That tells it from a
// poor system, whose hypotheses fit nothing. Texts are compared as sets of words and pairs of words. Those that differ
// from their references are gathered in batches, and an inverted index finds each its best fit within the batch.

import (
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/cespare/xxhash/v2"

	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/option"
)

const (
	// slipBatch bounds the memory, and how far off a reference can be found.
	slipBatch = 2000
	// slipEvidence is how many sentences in a row must be out of place. Test sets do have two that changed places.
	slipEvidence = 3
	// A fit is Dice's coefficient. Unrelated sentences seldom reach weakFit, and almost never strongFit.
	weakFit, strongFit = 0.2, 0.6
	// sentenceTerms is what four or five words have. Fewer can match by chance.
	sentenceTerms = 10
)

// A misfit is an utterance whose first hypothesis differs from its reference.
type misfit struct {
	file                  string
	line, number          int
	hypothesis, reference []uint64
	shared                int
}

// A slipCheck watches the pairing with one file of references.
type slipCheck struct {
	batch []misfit
	// evidence is for a slip at start, from where hypotheses fit the reference that lies offset further on.
	evidence     float64
	start        misfit
	offset, last int
	// adrift means that the hypothesis of the last utterance did not fit its own reference.
	adrift bool
}

// terms returns the hashes of a text's words and pairs of words, in order. Letter case and punctuation are left out.
func terms(text string) []uint64 {
	text = strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r) {
			return unicode.ToLower(r)
		}
		return ' '
	}, strings.Join(nbest.Words(abridge(text)), " "))
	words := splitUnspaced(text)
	hashes, previous := make([]uint64, 0, 2*len(words)), uint64(1)
	for _, word := range words {
		hash := xxhash.Sum64String(word)
		hashes, previous = append(hashes, hash, 3*previous+hash), hash
	}
	slices.Sort(hashes)
	return slices.Compact(hashes)
}

func fit(shared int, a, b []uint64) float64 {
	return 2 * float64(shared) / float64(max(len(a)+len(b), 1))
}

// add takes the utterance of the given number, from 1.
func (c *slipCheck) add(number int, list *nbest.List, reference string) {
	if strings.EqualFold(list.Hypotheses[0].Text, reference) {
		return
	}
	m := misfit{file: list.File, line: list.Line, number: number,
		hypothesis: terms(list.Hypotheses[0].Text), reference: terms(reference)}
	for _, term := range m.hypothesis {
		if _, found := slices.BinarySearch(m.reference, term); found {
			m.shared++
		}
	}
	if fit(m.shared, m.hypothesis, m.reference) < 1 {
		c.batch = append(c.batch, m)
	}
	if len(c.batch) == slipBatch {
		c.weighBatch()
	}
}

// weighBatch empties the batch, and stops weighing once there is enough evidence.
func (c *slipCheck) weighBatch() {
	holders := map[uint64][]int32{}
	for i, m := range c.batch {
		for _, term := range m.reference {
			holders[term] = append(holders[term], int32(i))
		}
	}
	shared, taken := make([]int, len(c.batch)), make([]bool, len(c.batch))
	for i := 0; i < len(c.batch) && c.evidence < slipEvidence; i++ {
		clear(shared)
		for _, term := range c.batch[i].hypothesis {
			for _, holder := range holders[term] {
				shared[holder]++
			}
		}
		c.weigh(c.batch[i], shared, taken)
	}
	c.batch = c.batch[:0]
}

// bestFit returns the index of the reference that fits m's hypothesis best, or -1 if none fits it much better than its own.
// Of several that tie, it takes the one nearest to the latest offset. Shared has the number of terms that each shares.
func (c *slipCheck) bestFit(m misfit, shared []int) (home int, best, ties float64) {
	own := fit(m.shared, m.hypothesis, m.reference)
	home, best = -1, max(weakFit, own+min(own, 1-own)/4)
	distance := func(i int) float64 { return math.Abs(float64(c.batch[i].number - m.number - c.offset)) }
	total := 0
	for i, count := range shared {
		if total += count; count <= m.shared {
			continue
		}
		switch other := fit(count, m.hypothesis, c.batch[i].reference); {
		case other > best:
			home, best, ties = i, other, 1
		case other == best && home >= 0:
			if ties++; distance(i) < distance(home) {
				home = i
			}
		}
	}
	// Where all the texts are alike, as with a few words or one template, only a nearly perfect fit stands out.
	if home >= 0 {
		chance := float64(total-shared[home]) / float64(len(shared)*len(m.hypothesis))
		if best < chance+(1-chance)*min(3*chance, 0.9) {
			home = -1
		}
	}
	return home, best, ties
}

// weigh counts what m says for or against a slip. A reference is taken once, as a poor system may repeat one phrase.
func (c *slipCheck) weigh(m misfit, shared []int, taken []bool) {
	const fading = 0.02 // so that what is rare does not add up
	own, perfectFits := fit(m.shared, m.hypothesis, m.reference), m.number-c.last-1
	c.evidence, c.last = max(c.evidence-float64(perfectFits), 0), m.number
	if c.evidence == 0 && (perfectFits > 0 || !c.adrift) {
		c.start = m
	}
	home, best, ties := c.bestFit(m, shared)
	c.adrift = home >= 0 || own < weakFit/2 && len(m.hypothesis) > 0
	if home < 0 || taken[home] {
		c.evidence = max(c.evidence-own-fading, 0)
		return
	}
	other := c.batch[home]
	offset, gained := other.number-m.number, float64(shared[home]-m.shared)
	// The same offset twice running is seldom chance. Another offset counts only for a whole sentence that fits well.
	sure, weight := best >= strongFit && best > 2*own, -fading
	switch {
	case offset == c.offset && ties > 1: // as in a test set of a few commands
		weight = min(math.Log10(float64(len(c.batch))/ties)/2, 1)
	case ties > 1:
		weight = -1
	case offset == c.offset, sure && gained >= sentenceTerms:
		weight = min(2*gained/sentenceTerms, 1)
		if sure && weight == 1 && len(other.hypothesis) == 0 && offset*offset == 1 { // the blank line that makes up the count
			weight = slipEvidence
		}
	}
	c.evidence, c.offset, taken[home] = max(c.evidence+weight, 0), offset, weight > 0
}

// err refuses a pairing of count utterances that has slipped.
func (c *slipCheck) err(count int) error {
	c.weighBatch()
	if c.evidence < float64(min(slipEvidence, max(count, 2))) {
		return nil
	}
	return option.Errorf("%s:%d: the pairing slips at utterance %d: from there, hypotheses fit other utterances' references "+
		"better than their own; look near there for a line lost, added or moved, or set %s to compare them anyway",
		c.start.file, c.start.line, c.start.number, asIs)
}
