package sentencepiece

// A unigram model takes the likeliest split, by the Viterbi algorithm (Kudo, 2018).
//
// The library adds scores in float32 along the whole text, so between two splits of a word that are almost as likely, such
// as "0 00" and "00 0", rounding decides, and that depends on the score so far. A word is therefore first split from a
// score of 0, which also shows by what margin the split wins. While the score so far is too small for rounding to close
// that margin, the split stands, and may come from the cache. Otherwise the word is split again from the exact score.

import (
	"math"
	"slices"
)

const (
	// unknownPenalty is how far an unknown character scores below the rarest piece.
	unknownPenalty = 10
	// restartAbove is the size of score at which the library starts again from 0.
	restartAbove = 100_000
	// rounding is more than an addition can be off below that, in the score and in its bound together.
	rounding = 1.0 / 64
)

func (m *Model) setScores() {
	m.scores = make([]float32, len(m.pieces))
	lowest := float32(math.MaxFloat32)
	for id, p := range m.pieces {
		switch m.scores[id] = p.score; {
		case p.kind == normalPiece:
			lowest = min(lowest, p.score)
		case p.kind == userPiece && !m.isBPE:
			m.scores[id] = float32(0.1 * float64(len(p.text)-1))
		}
		if p.kind == normalPiece || p.kind == userPiece {
			m.largestScore = max(m.largestScore, abs(m.scores[id]))
		}
	}
	for n := range m.trie {
		if id := m.trie[n].id; id != none {
			m.trie[n].score = m.scores[id]
		}
	}
	m.unknownScore = lowest - unknownPenalty
	m.largestScore = max(m.largestScore, abs(m.unknownScore))
}

func abs(x float32) float32 { return max(x, -x) }

type viterbi struct {
	path
	lattice []arrival // for each offset in a word
	back    []int32
}

// A path is the best split of the text so far.
type path struct {
	// score is that of the first summed pieces, and that of all is no larger in size than bound.
	score, bound float32
	summed       int
}

// An arrival is the best way to reach an offset: by a piece of some size, which is 0 if there is no way yet.
type arrival struct {
	score, runnerUp float32
	id, size        int32
}

// appendLikeliest appends a word's pieces, and returns the cost and limit of a cachedWord.
func (e *encoder) appendLikeliest(word span) (cost, limit float32) {
	text, first := e.text[word.start:word.end], len(e.ids)
	if len(text) <= longestCached {
		e.search(text, 0)
		if cost, limit = e.robustness(); e.bound < limit {
			e.appendBest(word)
			e.bound += cost
			return cost, limit
		}
	}
	for _, id := range e.ids[e.summed:first] {
		e.score += e.scores[id]
	}
	e.search(text, e.score)
	e.appendBest(word)
	score := e.lattice[len(text)].score
	e.path = path{score: score, bound: abs(score), summed: len(e.ids)}
	return 0, 0
}

// search fills the lattice.
func (e *encoder) search(text []byte, score float32) {
	e.lattice = slices.Grow(e.lattice[:0], len(text)+1)[:len(text)+1]
	lattice, t := e.lattice, e.trie
	clear(lattice)
	lattice[0].score = score
	for start, frontier := 0, 0; start < len(text); {
		if score = lattice[start].score; score < -restartAbove || score > restartAbove {
			for i := start; i <= max(start, frontier); i++ {
				lattice[i].score -= score
			}
			score = 0
		}
		next, known := min(len(text), start+int(charSize(text[start]))), false
		for end, n := start+1, t.child(root, text[start]); n != dead; end++ {
			if id := t.id(n); id != none {
				lattice[end].offer(score+t[n].score, id, end-start)
				known, frontier = known || end == next, max(frontier, end)
			}
			if end == len(text) {
				break
			}
			n = t.child(n, text[end])
		}
		if !known {
			lattice[next].offer(score+e.unknownScore, none, next-start)
		}
		start = next
	}
}

func (a *arrival) offer(score float32, id int32, size int) {
	switch {
	case a.size == 0:
		*a = arrival{score, -math.MaxFloat32, id, int32(size)}
	case score > a.score:
		*a = arrival{score, a.score, id, int32(size)}
	case score > a.runnerUp:
		a.runnerUp = score
	}
}

// robustness returns the cost and limit of the lattice's split. They are 0 with an unknown character: ids keep no score for it.
func (e *encoder) robustness() (cost, limit float32) {
	steps, margin := float32(len(e.lattice)-1), float32(1)
	for end := int32(len(e.lattice) - 1); end > 0; end -= e.lattice[end].size {
		a := &e.lattice[end]
		if a.id == none {
			return 0, 0
		}
		cost, margin = cost+abs(e.scores[a.id])+rounding, min(margin, a.score-a.runnerUp)
	}
	// Each step rounds by 2⁻²⁴ of the score, on two paths in each of two searches.
	return cost, min(margin*(1<<22)/(steps+1), restartAbove) - steps*e.largestScore
}

func (e *encoder) appendBest(word span) {
	e.back = e.back[:0]
	for end := word.end - word.start; end > 0; end -= e.lattice[end].size {
		e.back = append(e.back, end)
	}
	for _, end := range slices.Backward(e.back) {
		a := &e.lattice[end]
		e.appendPiece(a.id, span{word.start + end - a.size, word.start + end})
	}
}
