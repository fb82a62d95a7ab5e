package incremental

import (
	"context"
	"math"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/lm/incremental/internal/leftcorner"
)

// TreeLogProbs returns the natural log of each tree's joint probability with its words. It is −Inf for a
// tree with a label or a word's tag that the model lacks. Neighbours with the same words share their work.
//
// It is for choosing among trees, so it is the parser's own probability, without the encoder's
// prediction of the words, which all the trees would share. Parse's scores include that.
func (m *Model) TreeLogProbs(ctx context.Context, trees []*corpus.Tree) ([]float64, error) {
	s := m.search()
	defer m.searches.Put(s)
	logProbs := make([]float64, len(trees))
	var shared sentenceEvents
	for i, tree := range trees {
		derivation := m.system.Derive(tree, m.lexicon.Number)
		if derivation == nil {
			logProbs[i] = logmath.Zero()
			continue
		}
		wordEvents, actionEvents := m.system.AppendEvents(nil, nil, derivation)
		if words := wordsOf(wordEvents); !slices.Equal(words, shared.words) {
			s.scoreEvents(shared, logProbs)
			shared = sentenceEvents{words, make([][]treeEvent, len(words)+1), make([][]treeEvent, len(words)+1)}
		}
		for _, e := range wordEvents {
			shared.wordEvents[e.Position] = append(shared.wordEvents[e.Position], treeEvent{Event: e, tree: i})
		}
		for _, e := range actionEvents {
			shared.actionEvents[e.Position] = append(shared.actionEvents[e.Position], treeEvent{Event: e, tree: i})
		}
	}
	s.scoreEvents(shared, logProbs)
	return logProbs, ctx.Err()
}

func wordsOf(wordEvents []leftcorner.Event) []int32 {
	words := make([]int32, len(wordEvents))
	for i, e := range wordEvents {
		words[i] = e.Finished.HeadWord
	}
	return words
}

// sentenceEvents holds the events of several trees of one sentence, by position.
type sentenceEvents struct {
	words                    []int32
	wordEvents, actionEvents [][]treeEvent
}

type treeEvent struct {
	leftcorner.Event
	tree int
}

// scoreEvents adds each event's log probability to its tree's.
func (s *search) scoreEvents(events sentenceEvents, logProbs []float64) {
	h := s.read([][]int32{events.words})[0]
	for at, word := range events.words {
		var b beam
		for _, e := range events.wordEvents[at] {
			b.stacks = append(b.stacks, hypothesis{top: e.Top})
		}
		s.predictWord(b, h.prefix(at))
		s.scoreWord(word)
		for i, e := range events.wordEvents[at] {
			tags, probs := s.tagProbs(i, word)
			if k := slices.Index(tags, e.Finished.Label); k >= 0 {
				logProbs[e.tree] += math.Log(s.wordProbs[i] * float64(probs[k]))
			} else {
				logProbs[e.tree] = logmath.Zero()
			}
		}
		s.setActionHistory(h.prefix(at + 1))
		s.reserve(len(events.actionEvents[at+1]))
		for _, e := range events.actionEvents[at+1] {
			s.addStack(e.Finished, e.Top)
		}
		s.scoreActions()
		for i, e := range events.actionEvents[at+1] {
			logProbs[e.tree] += math.Log(float64(s.actionProbs(i)[e.Action]))
		}
	}
}
