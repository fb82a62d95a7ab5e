// Package cache predicts a word by copying one from the document's earlier sentences.
//
// Method: each of a few heads is a softmax over the places in a Window, and a word's probability is the mass of the
// places that hold it. A place's score is linear in how many words before it match those just read, how near it is,
// how much its word surprised the guide, and how alike the guide's states there and here are (Grave and others, 2017).
// A head's total score says how sure it is, and so decides its weight in the mixture (Merity and others, 2017).
//
// Invariant: a head is a distribution over the window's words, fixed before the next word is seen.
// Cost: for each word, a pass over the window, and with keys a dot product for each place.
package cache

import (
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/chartlm/chartlm/internal/kernel/dense"
)

const (
	// longestMatch is the most words that a match is rewarded for.
	longestMatch = 4
	// block is how many words meet a sentence's keys while those are in the first-level cache.
	block = 32
	// slack is left unused, so that rounding never lifts a distribution's sum above one.
	slack = 1e-6
)

// A Reader goes through a sentence, word by word. It holds scratch memory, so each goroutine needs its own.
type Reader struct {
	heads []head
	loops *dense.Loops
	// recency has a value for each distance.
	recency []float32
	seen    map[uint64]struct{}

	window Window
	words  []uint64
	// summary tells a document whose words come again from one whose do not.
	summary [3]float64
	// fixed has each head's scores for the places, less what depends on the word, and weights their softmax's numerators.
	fixed, weights dense.Matrix
	sums           []float64
	// masses has the log of each head's total weight before the word.
	masses []float64
	// keys are the sentence's own, and cosines has a block of them against the window's.
	keys            []float32
	cosines         dense.Matrix
	width, position int
	// matches are the places whose preceding words are those just read, in order.
	matches, spare []match
}

type match struct{ place, length int }

// NewReader returns a Reader with the heads for a guide that has keys, or for one that has none.
func NewReader(keyed bool) *Reader {
	heads := headsFor(keyed)
	return &Reader{
		heads: heads, loops: dense.Fastest(), seen: map[uint64]struct{}{},
		sums: make([]float64, len(heads)), masses: make([]float64, len(heads)),
	}
}

// Surprisal scales a log probability to about the range from 0 to 1.
func Surprisal(logProb float64) float64 { return min(-logProb, 12) / 10 }

// Start begins a sentence after a window that is not empty. Own has its keys, if the guide has any.
func (r *Reader) Start(w Window, own Trace) error {
	for distance := len(r.recency); distance < w.tokens; distance++ {
		r.recency = append(r.recency, float32(math.Log(float64(distance+30))-5))
	}
	r.window, r.words, r.keys, r.position, r.matches = w, r.words[:0], own.Keys, 0, r.matches[:0]
	r.width = len(own.Keys) / max(1, len(own.LogProbs))
	r.fixed.Zero(len(r.heads), dense.Pad(w.tokens))
	r.weights.Resize(len(r.heads), r.fixed.Cols)
	clear(r.seen)
	rare, total, from := 0, 0.0, w.skipped
	for _, s := range w.sentences {
		trace, err := s.Trace()
		if err != nil {
			return err
		}
		for k := from; k < len(s.words); k++ {
			place, surprisal := len(r.words), trace.Surprisals[k]
			for h := range r.heads {
				r.fixed.Row(h)[place] = r.heads[h].fixedScore(float32(surprisal), r.recency[w.tokens-1-place])
			}
			if r.words, total = append(r.words, s.words[k]), total+surprisal; surprisal >= 0.7 {
				rare, r.seen[s.words[k]] = rare+1, struct{}{}
			}
		}
		from = 0
	}
	repeats := (float64(rare-len(r.seen)) + 0.5) / float64(rare+10)
	r.summary = [...]float64{math.Log(float64(w.tokens)) - 6, math.Log(repeats) + 2, 10*total/float64(w.tokens) - 5}
	for _, word := range r.words[max(0, w.tokens-longestMatch):] {
		r.match(word)
	}
	r.attend()
	return nil
}

// match moves the matches past a word.
func (r *Reader) match(word uint64) {
	old, matches := r.matches, r.spare[:0]
	for place, other := range r.words[:len(r.words)-1] {
		if other != word {
			continue
		}
		for len(old) > 0 && old[0].place < place {
			old = old[1:]
		}
		length := 1
		if len(old) > 0 && old[0].place == place {
			length = min(old[0].length+1, longestMatch)
		}
		matches = append(matches, match{place + 1, length})
	}
	r.matches, r.spare = matches, r.matches
}

// attend sets the heads' weights for the next word.
func (r *Reader) attend() {
	if r.width > 0 && r.position%block == 0 {
		r.compareKeys()
	}
	for h := range r.heads {
		head, scores := &r.heads[h], r.weights.Row(h)
		if copy(scores, r.fixed.Row(h)); r.width > 0 {
			r.loops.AddScaled(scores, r.cosines.Row(r.position%block), head.similarity)
		}
		for _, m := range r.matches {
			scores[m.place] += head.matched[m.length-1]
		}
		sum, shift := r.loops.ExpSum(scores[:len(r.words)])
		r.sums[h], r.masses[h] = sum, math.Log(sum)+float64(shift)-head.usualMass
	}
}

func (r *Reader) compareKeys() {
	queries := r.keys[r.position*r.width : min(len(r.keys), (r.position+block)*r.width)]
	r.cosines.Zero(block, r.fixed.Cols)
	place, from := 0, r.window.skipped
	for _, s := range r.window.sentences {
		trace, _ := s.Trace() // Start has seen any error
		count, row := len(s.words)-from, 0
		for query := range slices.Chunk(queries, r.width) {
			r.loops.Dots(r.cosines.Row(row)[place:place+count], trace.Keys[from*r.width:], query)
			row++
		}
		place, from = place+count, 0
	}
}

// Advance moves past a word of the sentence.
func (r *Reader) Advance(word string) {
	r.match(xxhash.Sum64String(word))
	r.position++
	r.attend()
}

func (r *Reader) addPlace(probs []float64, place int) {
	for h := range probs {
		probs[h] += float64(r.weights.Row(h)[place]) / r.sums[h] * (1 - slack)
	}
}

// Probs sets each head's probability that word comes next.
func (r *Reader) Probs(probs []float64, word string) {
	clear(probs)
	hash := xxhash.Sum64String(word)
	for place, other := range r.words {
		if other == hash {
			r.addPlace(probs, place)
		}
	}
}

// AddDistribution adds the heads' probabilities for every word to the slice that outcome gives for it.
func (r *Reader) AddDistribution(outcome func(word string) []float64) {
	place := -r.window.skipped
	for _, s := range r.window.sentences {
		for _, word := range s.spellings {
			if place >= 0 {
				r.addPlace(outcome(word), place)
			}
			place++
		}
	}
}

// AppendFeatures appends the values of Features, before the next word.
func (r *Reader) AppendFeatures(dst []float64) []float64 {
	return append(append(dst, r.summary[:]...), r.masses...)
}
