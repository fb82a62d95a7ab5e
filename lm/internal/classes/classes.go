// Package classes groups words that occur in like company.
//
// It uses the exchange algorithm of Kneser and Ney: each word in turn moves to
// the class that most raises the likelihood of a class bigram model. A sweep
// costs the number of classes times the number of distinct pairs of a word and a
// neighbouring class.
package classes

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
)

// maxSweeps ends the search once under about one word in a hundred still moves.
const maxSweeps = 6

// Cluster returns the class of each word. There are at most limit classes,
// numbered from 0 with none empty. Words that never occur share the last one.
// The result depends on the counts and limit alone.
func (b *Bigrams) Cluster(ctx context.Context, limit int) ([]int32, error) {
	words, x := b.words, newExchange(b, max(limit-1, 1))
	for range maxSweeps {
		moved := false
		for _, word := range x.byCount {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			moved = x.reassign(word) || moved
		}
		if !moved {
			break
		}
	}
	if limit <= 1 {
		return make([]int32, words), nil
	}
	return renumber(x.class[:words]), nil
}

// renumber closes the gaps that empty classes leave.
func renumber(class []int32) []int32 {
	used := slices.Compact(slices.Sorted(slices.Values(class)))
	for word, c := range class {
		i, _ := slices.BinarySearch(used, c)
		class[word] = int32(i)
	}
	return class
}

type neighbour struct{ id, count int32 }

// side is the bigrams as seen from their first words, or from their second.
type side struct {
	neighbours [][]neighbour // by word
	pairs      []int32       // by the neighbour's class, then the word's
	adjacent   []neighbour   // the classes beside the word being placed
}

// exchange is the search. The sentence boundary is one more word, and it stays
// with the words that never occur in one more class.
type exchange struct {
	classes int
	class   []int32
	counts  []int32 // by word
	byCount []int32 // the words that occur, most frequent first
	sizes   []int32 // by class, in tokens
	sides   [2]side
	sums    []int32 // by class; zero between uses
	gains   []float64
	xLogXs  []float64
}

func newExchange(b *Bigrams, classes int) *exchange {
	words := b.words
	x := &exchange{
		classes: classes, class: slices.Repeat([]int32{int32(classes)}, words+1), counts: make([]int32, words+1),
		sizes: make([]int32, classes+1), sums: make([]int32, classes+1), gains: make([]float64, classes),
	}
	for i := range x.sides {
		x.sides[i] = side{neighbours: make([][]neighbour, words+1), pairs: make([]int32, (classes+1)*(classes+1))}
	}
	x.listNeighbours(b)
	for word := range int32(words) {
		if x.counts[word] > 0 {
			x.byCount = append(x.byCount, word)
		}
	}
	slices.SortStableFunc(x.byCount, func(a, b int32) int { return cmp.Compare(x.counts[b], x.counts[a]) })
	for rank, word := range x.byCount {
		x.class[word] = int32(min(rank, classes-1))
	}
	for word, class := range x.class {
		x.sizes[class] += x.counts[word]
		for _, s := range x.sides {
			for _, n := range s.neighbours[word] {
				s.pairs[int(x.class[n.id])*(classes+1)+int(class)] += n.count
			}
		}
	}
	return x
}

func (x *exchange) listNeighbours(b *Bigrams) {
	for _, key := range slices.Sorted(maps.Keys(b.counts)) {
		first, second, count := int32(key>>32), int32(key), b.counts[key]
		x.counts[first] += count
		x.sides[0].neighbours[first] = append(x.sides[0].neighbours[first], neighbour{second, count})
		x.sides[1].neighbours[second] = append(x.sides[1].neighbours[second], neighbour{first, count})
	}
	// Larger counts are too few to be worth a table.
	x.xLogXs = make([]float64, min(b.tokens, 1<<18)+1)
	for n := 1; n < len(x.xLogXs); n++ {
		x.xLogXs[n] = float64(n) * math.Log(float64(n))
	}
}

func (x *exchange) xLogX(n int32) float64 {
	if int(n) < len(x.xLogXs) {
		return x.xLogXs[n]
	}
	return float64(n) * math.Log(float64(n))
}

// reassign moves word to its best class, and reports whether that is a new one.
func (x *exchange) reassign(word int32) bool {
	repeats := x.countNeighbourClasses(word)
	old, stride := x.class[word], x.classes+1
	x.addToClass(word, old, repeats, -1)
	for c := range x.gains {
		x.gains[c] = 2 * (x.xLogX(x.sizes[c]) - x.xLogX(x.sizes[c]+x.counts[word]))
	}
	for i := range x.sides {
		for _, n := range x.sides[i].adjacent {
			x.addGains(x.sides[i].pairs[int(n.id)*stride:][:x.classes], n.count)
		}
	}
	x.correctDiagonal(repeats)
	best := old
	for c, gain := range x.gains {
		if gain > x.gains[best]+1e-6 { // so that rounding decides no tie
			best = int32(c)
		}
	}
	x.class[word] = best
	x.addToClass(word, best, repeats, 1)
	return best != old
}

func (x *exchange) addGains(row []int32, count int32) {
	gains, table := x.gains[:len(row)], x.xLogXs
	for c, pairs := range row {
		if int(pairs+count) < len(table) {
			gains[c] += table[pairs+count] - table[pairs]
		} else {
			gains[c] += x.xLogX(pairs+count) - x.xLogX(pairs)
		}
	}
}

// countNeighbourClasses sums word's neighbours by class, and returns how often it follows itself.
func (x *exchange) countNeighbourClasses(word int32) (repeats int32) {
	for i := range x.sides {
		s := &x.sides[i]
		s.adjacent = s.adjacent[:0]
		for _, n := range s.neighbours[word] {
			if n.id == word {
				repeats = n.count
				continue
			}
			class := x.class[n.id]
			if x.sums[class] == 0 {
				s.adjacent = append(s.adjacent, neighbour{id: class})
			}
			x.sums[class] += n.count
		}
		for j, n := range s.adjacent {
			s.adjacent[j].count, x.sums[n.id] = x.sums[n.id], 0
		}
	}
	return repeats
}

// correctDiagonal allows for the pair of a class with itself, to which both sides and the repeats add at once.
func (x *exchange) correctDiagonal(repeats int32) {
	diagonal := func(c int32) int32 { return x.sides[0].pairs[int(c)*(x.classes+2)] }
	for _, s := range x.sides {
		for _, n := range s.adjacent {
			if int(n.id) < x.classes {
				x.gains[n.id] -= x.xLogX(diagonal(n.id)+n.count) - x.xLogX(diagonal(n.id))
				x.sums[n.id] += n.count
			}
		}
	}
	for c := range int32(x.classes) {
		if added := x.sums[c] + repeats; added > 0 {
			x.gains[c] += x.xLogX(diagonal(c)+added) - x.xLogX(diagonal(c))
			x.sums[c] = 0
		}
	}
}

// addToClass adds the word whose neighbours were last counted to a class,
// or with a sign of −1 takes it out.
func (x *exchange) addToClass(word, class, repeats, sign int32) {
	stride := x.classes + 1
	x.sizes[class] += sign * x.counts[word]
	for i, s := range x.sides {
		s.pairs[int(class)*(stride+1)] += sign * repeats
		for _, n := range s.adjacent {
			s.pairs[int(n.id)*stride+int(class)] += sign * n.count
			x.sides[1-i].pairs[int(class)*stride+int(n.id)] += sign * n.count
		}
	}
}
