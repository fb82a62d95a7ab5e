package metric

// Consensus compares every hypothesis of a list with every other, as in minimum Bayes risk decoding.
//
// For chrF, the k-th occurrence of an n-gram in a text is an item of its own, so that clipped matches are the
// items that two texts share. Each item has a bit for each pseudo-reference that holds it. Adding up the bits of
// a hypothesis's items, in counters that are sliced by bit, gives its matches with all of them in one pass.
// Time and memory grow with the length of the texts, and not with that times their number.

import (
	"math/bits"
	"strings"
)

// MaxPseudoReferences is how many of a list's first hypotheses the others are compared with.
const MaxPseudoReferences = 128

// Pairwise has a row for each hypothesis of a list, with its measure against each pseudo-reference.
type Pairwise [][]float64

func newPairwise(hypotheses int) (p Pairwise, references int) {
	p, references = make(Pairwise, hypotheses), min(hypotheses, MaxPseudoReferences)
	cells := make([]float64, hypotheses*references)
	for i := range p {
		p[i] = cells[i*references : (i+1)*references : (i+1)*references]
	}
	return p, references
}

// Expected returns each hypothesis's mean against the others. Weights has one for each
// hypothesis, or is nil for equal ones. Where the others have no weight, the mean is 0.
func (p Pairwise) Expected(weights []float64) []float64 {
	means := make([]float64, len(p))
	for i, row := range p {
		var sum, mass float64
		for j, value := range row {
			weight := float64(oneIf(i != j))
			if weights != nil {
				weight *= weights[j]
			}
			sum, mass = sum+float64(weight*value), mass+weight
		}
		if mass != 0 {
			means[i] = sum / mass
		}
	}
	return means
}

// A referenceSet has a bit for each pseudo-reference.
type referenceSet [MaxPseudoReferences / 64]uint64

// A tally has a count for each pseudo-reference: its k-th set has bit k of them all.
type tally [32]referenceSet

func (t *tally) add(set referenceSet) {
	for word, carry := range set {
		for k := 0; carry != 0; k++ {
			t[k][word], carry = t[k][word]^carry, t[k][word]&carry
		}
	}
}

// count returns that of pseudo-reference j, which is at most limit.
func (t *tally) count(j, limit int) (count int) {
	for k := range bits.Len(uint(limit)) {
		count |= int(t[k][j/64]>>(j%64)&1) << k
	}
	return count
}

// An item is an occurrence of an n-gram. The first occurrence also stands for the n-gram.
type item struct {
	holders referenceSet
	// next is the following occurrence, or 0 if no pseudo-reference has one.
	next int32
	// reached is the last occurrence that the text numbered reader has used.
	reader, reached int32
}

// An ngramIndex holds the items of the pseudo-references. Item 0 is any that they lack.
type ngramIndex struct {
	// longer finds an n-gram by the one that is a character shorter, and that character.
	longer map[uint64]int32
	items  []item
	// grams has the n-gram that starts at each character of the text being read.
	grams []int32
	texts int32
}

// itemsOf returns the items of a text that the index has, by length. With grow, it first gets those that it lacks.
func (x *ngramIndex) itemsOf(text []rune, grow bool) (found [ChrFOrder][]int32) {
	add := func() int32 {
		if !grow {
			return 0
		}
		x.items = append(x.items, item{})
		return int32(len(x.items) - 1)
	}
	x.texts++
	x.grams = append(x.grams[:0], make([]int32, len(text))...)
	all := make([]int32, 0, ChrFOrder*len(text))
	for n := range found {
		for i := 0; i+n < len(text); i++ {
			if n > 0 && x.grams[i] == 0 {
				continue
			}
			key := uint64(x.grams[i])<<32 | uint64(text[i+n])
			gram := x.longer[key]
			if gram == 0 && grow {
				gram = add()
				x.longer[key] = gram
			}
			x.grams[i] = gram
			occurrence := gram
			if first := x.items[gram]; gram != 0 && first.reader == x.texts {
				if occurrence = x.items[first.reached].next; occurrence == 0 {
					occurrence = add()
					x.items[first.reached].next = occurrence
				}
			}
			if occurrence != 0 {
				x.items[gram].reader, x.items[gram].reached = x.texts, occurrence
				all = append(all, occurrence)
			}
		}
		found[n], all = all, all[len(all):]
	}
	return found
}

// PairwiseChrF returns the sentence chrF of each hypothesis, given as words, against each pseudo-reference.
func PairwiseChrF(texts [][]string) Pairwise {
	p, references := newPairwise(len(texts))
	index := ngramIndex{longer: map[uint64]int32{}, items: make([]item, 1)}
	held := make([][ChrFOrder][]int32, references)
	for j := range held {
		held[j] = index.itemsOf([]rune(strings.Join(texts[j], "")), true)
		for _, items := range held[j] {
			for _, k := range items {
				index.items[k].holders[j/64] |= 1 << (j % 64)
			}
		}
	}
	for i, row := range p {
		text := []rune(strings.Join(texts[i], ""))
		var items [ChrFOrder][]int32
		if i < references {
			items = held[i]
		} else {
			items = index.itemsOf(text, false)
		}
		var matched [ChrFOrder]tally
		for n := range items {
			for _, k := range items[n] {
				matched[n].add(index.items[k].holders)
			}
		}
		for j := range row {
			var c ChrFCounts
			for n := range ChrFOrder {
				c.Matched[n], c.Total[n], c.Reference[n] = matched[n].count(j, len(text)), max(len(text)-n, 0), len(held[j][n])
			}
			row[j] = c.ChrF()
		}
	}
	return p
}

// PairwiseWordErrors returns the fewest substitutions, deletions and insertions
// between each hypothesis and each pseudo-reference. Words are compared exactly.
func PairwiseWordErrors(texts [][]string) Pairwise {
	p, references := newPairwise(len(texts))
	numbers, numbered := map[string]int32{}, make([][]int32, len(texts))
	var furthest []int
	for i, words := range texts {
		numbered[i] = make([]int32, len(words))
		for k, word := range words {
			if numbers[word] == 0 {
				numbers[word] = int32(len(numbers) + 1)
			}
			numbered[i][k] = numbers[word]
		}
		for j := range min(i, references) {
			if p[i][j] = float64(editDistance(numbered[i], numbered[j], &furthest)); i < references {
				p[j][i] = p[i][j]
			}
		}
	}
	return p
}

// editDistance is Levenshtein's. For each number of edits in turn, it finds how far into a they can reach on each
// diagonal (Ukkonen, 1985), so that texts that are much alike take little more than their length. Scratch is reused.
func editDistance(a, b []int32, scratch *[]int) int {
	const unreached = -2
	size, middle := len(a)+len(b)+3, len(a)+1
	if cap(*scratch) < size {
		*scratch = make([]int, 2*size)
	}
	furthest := (*scratch)[:size]
	for i := range furthest {
		furthest[i] = unreached
	}
	furthest[middle] = -1
	for edits := 0; ; edits++ {
		below := unreached // on the diagonal before, with an edit fewer
		for diagonal := max(-edits, -len(a)); diagonal <= min(edits, len(b)); diagonal++ {
			here := furthest[middle+diagonal]
			i := min(max(below, here+1, furthest[middle+diagonal+1]+1), len(a), len(b)-diagonal)
			for i < len(a) && i+diagonal < len(b) && a[i] == b[i+diagonal] {
				i++
			}
			below, furthest[middle+diagonal] = here, i
		}
		if furthest[middle+len(b)-len(a)] == len(a) {
			return edits
		}
	}
}
