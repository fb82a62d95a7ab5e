package lstm

import (
	"cmp"
	"slices"

	"github.com/chartlm/chartlm/internal/kernel/dense"
)

// A batch is a set of prefixes, one a row, in order of length. Those of one length are a level, and are computed together.
type batch struct {
	words []int32 // the last word of each
	// parents gives the row without that word, or noParent at the first level.
	parents []int32
	// levels gives the first row of each level, and then the number of rows.
	levels []int
	// mirrors is empty unless the layers alternate in direction. It gives each row's row in its sentence reversed.
	mirrors []int32
}

const noParent = -1

func (b *batch) reset() {
	b.words, b.parents, b.levels = b.words[:0], b.parents[:0], append(b.levels[:0], 0)
}

func (b *batch) add(word, parent int32) {
	b.words = append(b.words, word)
	b.parents = append(b.parents, parent)
}

func (b *batch) endLevel() { b.levels = append(b.levels, len(b.words)) }

// setSentences lays out sentences of vocabulary ids, longest first, so that each keeps its place from level to level,
// and returns those places. Each has the end of a sentence before it and, if ends is 2, after it too.
func (p *pass) setSentences(sentences [][]int32, ends int) (places []int) {
	order, places := make([]int, len(sentences)), make([]int, len(sentences))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(len(sentences[b]), len(sentences[a])) })
	p.reset()
	for level := range len(sentences[order[0]]) + ends {
		for place, i := range order {
			if level == 0 {
				places[i] = place
				p.add(p.End(), noParent)
			} else if level < len(sentences[i])+ends {
				p.add(p.wordAt(sentences[i], level-1), int32(p.levels[level-1]+place))
			}
		}
		p.endLevel()
	}
	return places
}

// wordAt returns the number of word i of a sentence, which after the last is the end.
func (s *stack) wordAt(ids []int32, i int) int32 {
	if i == len(ids) {
		return s.End()
	}
	return s.Classes.Word[ids[i]]
}

// span returns the rows of a level that have places from up to to in it.
func (b *batch) span(level, from, to int) (first, end int) {
	start, limit := b.levels[level], b.levels[level+1]
	return min(start+from, limit), min(start+to, limit)
}

// rowsBefore counts the rows that come before a place in their levels.
func (b *batch) rowsBefore(place int) (rows int) {
	for level := range len(b.levels) - 1 {
		first, end := b.span(level, 0, place)
		rows += end - first
	}
	return rows
}

// reverse turns each sentence round in a matrix that has a row for each of b's, if b has mirrors.
func (b *batch) reverse(m dense.Matrix) {
	if len(b.mirrors) == 0 {
		return
	}
	spare := make([]float32, m.Cols)
	for row, mirror := range b.mirrors {
		if row < int(mirror) {
			copy(spare, m.Row(row))
			copy(m.Row(row), m.Row(int(mirror)))
			copy(m.Row(int(mirror)), spare)
		}
	}
}
