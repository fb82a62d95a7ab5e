package head

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEachDistributionSumsToOne(t *testing.T) {
	trees := english(t)
	bothModels(t, trees, trees[:3], func(t *testing.T, m *Model) {
		random, counts := rand.New(rand.NewPCG(1, 1)), m.valueCounts()
		emitter := m.newEmitter(eachEvent(func(e event, seen *facts, _ int32) {
			f := *seen
			for range 4 { // the context as seen, and then less and less so
				total := 0.0
				for outcome := range int32(m.outcomes(e)) {
					total += m.final[e].prob(&f, outcome)
				}
				require.InDelta(t, 1, total, 1e-5)
				for range 3 {
					i := random.IntN(factCount)
					f[i] = random.Int32N(counts[i])
				}
			}
		}))
		gold := goldOf(t, m, trees[:6])
		for i := range gold {
			emitter.emitTree(&gold[i])
		}
	})
}

// An emittedEvent is an event with the facts that it may use.
type emittedEvent struct {
	event   event
	known   facts
	outcome int32
}

// inOrder lists the events of a single tree in the order in which they are generated.
func inOrder(m *Model, f *forest) []emittedEvent {
	var pending []emittedEvent
	t := m.newEmitter(eachEvent(func(e event, known *facts, outcome int32) {
		own := emittedEvent{event: e, outcome: outcome}
		for i := range known {
			own.known[i] = known[i] * int32(knownAt(e)>>i&1)
		}
		pending = append(pending, own)
	}))
	t.words, t.used = f.words, allFacts
	var below func(id int32, s outsideContext) []emittedEvent
	below = func(id int32, s outsideContext) []emittedEvent {
		if id == none || f.items[id].kind == wordItem {
			return nil
		}
		e := &f.edges[f.items[id].lastEdge]
		pending = nil
		head, modifier := t.emitEdge(f, &f.items[id], e, &s)
		own, shapes := pending, 0
		if len(own) > 0 && own[0].event == shapeEvent {
			shapes = 1
		}
		return slices.Concat(own[:shapes], below(e.head, head), own[shapes:], below(e.modifier, modifier))
	}
	s := t.emitRoot(f.top())
	first := pending
	return append(first, below(int32(len(f.items)-1), s)...)
}

// Together with the test above, this shows that the trees' probabilities sum to at most one.
func TestEventsDependOnThePastAlone(t *testing.T) {
	t.Parallel()
	m := trained(t, tiny(t)[:6], nil, trihead)
	type step struct{ history, outcome int32 }
	histories, next := map[step]int32{}, []*emittedEvent{nil}
	for n := 1; n <= 4; n++ {
		for _, tree := range enumerate(m.inventory, n) {
			for _, words := range sentences([]string{"a", "b"}, n) {
				history := int32(0)
				for _, e := range append(inOrder(m, m.forestOf(tree, words)), emittedEvent{event: events}) {
					if had := next[history]; had == nil {
						next[history] = &e
					} else if had.event != e.event || had.known != e.known {
						require.Equal(t, *had, e, "one history leads to two contexts")
					}
					s := step{history, e.outcome}
					if histories[s] == 0 {
						histories[s], next = int32(len(next)), append(next, nil)
					}
					history = histories[s]
				}
				require.Nil(t, next[history], "two trees have the same events")
				next[history] = new(emittedEvent)
			}
		}
	}
}

func TestUnprunedSumEqualsEnumeration(t *testing.T) {
	t.Parallel()
	richer := parseTrees(t, "(ROOT (S (P (T a) (U b))))", "(ROOT (S (P (U a)) (T b) (T b)))")
	for _, c := range []struct {
		model *Model
		words []string
	}{
		{trained(t, tiny(t)[:6], nil, trihead), []string{"b", "a", "new", "b"}},
		{trained(t, richer, nil, trihead), []string{"a", "b", "b"}},
		{trained(t, richer, nil, bihead), []string{"b", "a"}},
	} {
		for n := 1; n <= len(c.words); n++ {
			total, best := 0.0, 0.0
			for _, tree := range enumerate(c.model.inventory, n) {
				p := c.model.probOf(c.model.forestOf(tree, c.words))
				total, best = total+p, max(best, p)
			}
			unpruned := c.model.WithBeam(math.Inf(1))
			got, err := unpruned.LogProb(t.Context(), c.words[:n])
			require.NoError(t, err)
			assert.InDelta(t, math.Log(total), got, 1e-5)
			parses, err := unpruned.Parse(t.Context(), c.words[:n], 1)
			require.NoError(t, err)
			assert.InDelta(t, math.Log(best), parses[0].LogProb, 1e-5)
			pruned, err := c.model.LogProb(t.Context(), c.words[:n])
			require.NoError(t, err)
			assert.LessOrEqual(t, pruned, got+1e-5)
		}
	}
}

func TestShortSentencesHoldNearlyAllTheProbability(t *testing.T) {
	t.Parallel()
	bothModels(t, tiny(t), tiny(t), func(t *testing.T, m *Model) {
		total := 0.0
		for n := 1; n <= 4; n++ {
			for _, words := range sentences([]string{"a", "b", "<unk>"}, n) {
				logProb, err := m.WithBeam(math.Inf(1)).LogProb(t.Context(), words)
				require.NoError(t, err)
				total += math.Exp(logProb)
			}
			assert.LessOrEqual(t, total, 1+1e-6, fmt.Sprint(n, " words"))
		}
		assert.Greater(t, total, 0.995)
	})
}
