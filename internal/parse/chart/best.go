package chart

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/kernel"
)

// MaxK is the most parses of one sentence that can be asked for. Reranking lists
// run to about a thousand.
const MaxK = 10000

func isValidK(k int) bool { return 1 <= k && k <= MaxK }

// Viterbi finds the best derivations. It is safe for concurrent use.
type Viterbi struct{ *searcher[float64] }

// A searcher is a program of best scores, and the rules by which to find their trees.
type searcher[T kernel.Float] struct {
	*program[T]
	grid
	expansions []expansions // by symbol
	pool       pool[forest[T]]
}

// expansions is a symbol's rules, as the search from the root needs them. Their log weights are not rounded to the grid.
type expansions struct {
	binaries   []weightedBinary // heaviest first, since the best edge is likely among those
	unaryRules []weightedUnary
	empties    []rule // with log weights; the first begins a best empty derivation
}

// A weightedBinary is a binary rule with its children as slots.
type weightedBinary struct {
	left, right int32
	symbols     [2]int32 // which a slot does not tell
	weight      float64
}

// Viterbi returns a Viterbi whose loops take the given path, one of kernel.Paths.
func (g *Grammar) Viterbi(path kernel.Path) *Viterbi {
	return &Viterbi{newSearcher[float64](g, path, 0)}
}

func newSearcher[T kernel.Float](g *Grammar, path kernel.Path, grid grid) *searcher[T] {
	ring := maxPlus[T]{MaxPlus: kernel.NewMaxPlus[T](path), grid: grid}
	m := &searcher[T]{grid: grid, expansions: make([]expansions, g.symbols)}
	m.program = newProgram(g, ring, m.bestEmpty(g, ring))
	for _, i := range g.binaries {
		r := g.rules[i]
		e, weight := &m.expansions[r.parent], logWeight(r.weight)
		e.binaries = append(e.binaries, weightedBinary{g.slot[r.left], g.slot[r.right], [2]int32{r.left, r.right}, weight})
	}
	for _, e := range m.expansions {
		slices.SortStableFunc(e.binaries, func(a, b weightedBinary) int { return cmp.Compare(b.weight, a.weight) })
	}
	for _, l := range g.unaryRules {
		r := g.rules[l.rule]
		weighted := weightedUnary{l, logWeight(r.weight)}
		if l.nullableSibling != none {
			weighted.weight += float64(m.emptyValue[l.nullableSibling])
		}
		m.expansions[r.parent].unaryRules = append(m.expansions[r.parent].unaryRules, weighted)
	}
	return m
}

type weightedUnary struct {
	unaryRule
	weight float64
}

// bestEmpty returns the score of each symbol's best empty derivation, and fills
// in the empties. Cycles lose weight, so a round for each member settles a component.
func (m *searcher[T]) bestEmpty(g *Grammar, ring maxPlus[T]) []T {
	scores := slices.Repeat([]T{ring.zero()}, g.symbols)
	rules, components := g.emptyRules()
	for s := range rules {
		m.expansions[s].empties = mapped(rules[s], func(r rule) rule { r.weight = logWeight(r.weight); return r })
	}
	for _, members := range components {
		for round, improved := 0, true; improved && round < len(members); round++ {
			improved = false
			for _, s := range members {
				empties := m.expansions[s].empties
				for i, r := range empties {
					if score := emptyScore(r, m.grid, scores); score > scores[s] {
						scores[s], improved = score, true
						empties[0], empties[i] = empties[i], empties[0]
					}
				}
			}
		}
	}
	return scores
}

func emptyScore[T kernel.Float](r rule, grid grid, scores []T) T {
	score := T(grid.round(r.weight))
	for _, child := range [...]int32{r.left, r.right} {
		if child != none {
			score += scores[child]
		}
	}
	return score
}

// Parse is a tree and the log of its weight.
type Parse struct {
	Tree    *corpus.Tree
	LogProb float64
}

// Best returns the k best trees of words, best first, or all if they are fewer.
// They share the subtrees that they have in common.
func (m *Viterbi) Best(ctx context.Context, words []string, k int) ([]Parse, error) {
	if !isValidK(k) {
		return nil, fmt.Errorf("cannot list %d parses; ask for 1 to %d", k, MaxK)
	}
	shape := m.shapeFor(len(words), 1, true)
	bytes := 8 * shape.values()
	f, err := m.pool.get(ctx, m.Grammar, len(words), bytes)
	if err != nil {
		return nil, err
	}
	defer m.pool.put(m.Grammar, f, bytes)
	f.expansions = m.expansions
	defer f.release()
	f.reset(m.program, m.lookUp(f.tags, words), shape)
	score := m.emptyValue[m.root]
	if len(words) > 0 {
		if slices.ContainsFunc(f.tags, func(t []Tag) bool { return len(t) == 0 }) {
			return nil, nil
		}
		if err := f.fill(ctx); err != nil {
			return nil, err
		}
		score = f.total()
	}
	if math.IsInf(score, -1) {
		return nil, nil
	}
	return f.search(ctx, words, score, k)
}

// Item is a label over the words [Start, End), with the log weight of its best tree.
type Item struct {
	Label      string
	Start, End int
	LogProb    float64
}

// maxItems bounds a listing of the chart at about 160 MB; nobody reads one so long.
const maxItems = 1 << 22

// Items returns every label that derives a non-empty span of words, whether or not
// a full parse uses it. Items are ordered by width, then by start, then as the
// labels first appear on the left of a rule, with the start symbol first.
func (m *Viterbi) Items(ctx context.Context, words []string) ([]Item, error) {
	if len(words) == 0 {
		return nil, nil
	}
	shape := m.shapeFor(len(words), 1, false)
	bytes := 8 * shape.values()
	f, err := m.pool.get(ctx, m.Grammar, len(words), bytes)
	if err != nil {
		return nil, err
	}
	defer m.pool.put(m.Grammar, f, bytes)
	f.reset(m.program, m.lookUp(f.tags, words), shape)
	var items []Item
	for start := f.n - 1; start >= 0; start-- {
		if err := f.revisit(ctx, start); err != nil {
			return nil, err
		}
		for end := start + 1; end <= f.n; end++ {
			for symbol, label := range m.Labels() {
				if score := f.value(int32(symbol), start, end-start); !math.IsInf(score, -1) {
					items = append(items, Item{label, start, end, score})
				}
			}
			if len(items) > maxItems {
				return nil, fmt.Errorf("%w: its chart has more than %d entries to list; try a shorter one", ErrTooLong, maxItems)
			}
		}
	}
	slices.SortStableFunc(items, func(a, b Item) int {
		return cmp.Or(cmp.Compare(a.End-a.Start, b.End-b.Start), cmp.Compare(a.Start, b.Start))
	})
	return items, nil
}
