package head

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/pipeline"
)

// A fakeSpans has a model's own labels, and marginals in proportion to the weights that it is given.
type fakeSpans struct {
	tags, chains []string
	tagWeight    func(word int, tag string) float32
	chainWeight  func(start, end int, chain string) float32
	calls        atomic.Int32
}

// evenSpans finds every tag and every chain as likely as any other.
func evenSpans(m *Model) *fakeSpans {
	f := &fakeSpans{
		tags:        append([]string{"NEW"}, m.inventory.tags.Names()...),
		tagWeight:   func(int, string) float32 { return 1 },
		chainWeight: func(int, int, string) float32 { return 1 },
	}
	for _, c := range m.inventory.chains {
		f.chains = append(f.chains, strings.Join(c.names, " "))
	}
	f.chains = append(f.chains, "NEW")
	return f
}

// sureSpans proposes one tree alone.
func sureSpans(t *testing.T, m *Model, tree *corpus.Tree) *fakeSpans {
	f, gold := evenSpans(m), goldOf(t, m, []*corpus.Tree{tree})[0]
	tags, chains := map[int]string{}, map[[2]int]string{}
	for _, x := range gold.items {
		if x.kind == wordItem {
			tags[int(x.start)] = m.inventory.tags.Name(x.tag)
		} else if !x.open() && f.chains[x.chain] != rootLabel {
			chains[[2]int{int(x.start), int(x.end)}] = f.chains[x.chain]
		}
	}
	f.tagWeight = func(word int, tag string) float32 { return float32(bit(tags[word] == tag)) }
	f.chainWeight = func(start, end int, chain string) float32 { return float32(bit(chains[[2]int{start, end}] == chain)) }
	return f
}

func (f *fakeSpans) Labels() (tags, chains []string) { return f.tags, f.chains }

func (f *fakeSpans) Marginals(ids []int32, tags func(int, []float32), chains func(int, int, []float32)) {
	f.calls.Add(1)
	shares := func(names []string, weight func(string) float32) []float32 {
		probs, total := make([]float32, len(names)), float32(0)
		for i, name := range names {
			probs[i] = weight(name)
			total += probs[i]
		}
		for i := range probs {
			probs[i] /= total
		}
		return probs
	}
	for word := range ids {
		tags(word, shares(f.tags, func(tag string) float32 { return f.tagWeight(word, tag) }))
	}
	for end := 1; end <= len(ids); end++ {
		for start := range end {
			chains(start, end, shares(f.chains, func(chain string) float32 { return f.chainWeight(start, end, chain) }))
		}
	}
}

// trainedForSpans puts up with any doubt, so that even a span parser that knows nothing is used.
func trainedForSpans(t *testing.T, trees []*corpus.Tree, isTrihead bool) *Model {
	in := inputOf(trees, nil)
	in.Proposed = true
	m := trainedOn(t, in, isTrihead)
	m.proposed.usualDoubt, m.proposed.maxDoubt = 10, 10
	return m
}

// An edge that was added twice would raise the sum, and one that could not be built would lower it.
func TestProposingEverythingSumsEveryTreeOnce(t *testing.T) {
	t.Parallel()
	richer := parseTrees(t, "(ROOT (S (P (T a) (U b))))", "(ROOT (S (P (U a)) (T b) (T b)))")
	for text, trees := range map[string][]*corpus.Tree{"b a new b": tiny(t)[:6], "a b b": richer} {
		m, words := trainedForSpans(t, trees, trihead), strings.Fields(text)
		m.proposed.searchThreshold, m.proposed.sumThresholds = 1e-9, []float64{1e-3, 1e-9}
		for n := 1; n <= len(words); n++ {
			total := 0.0
			for _, tree := range enumerate(m.inventory, n) {
				total += m.probOf(m.forestOf(tree, words[:n]))
			}
			assert.InDelta(t, math.Log(total), logProb(t, m.WithSpans(evenSpans(m)).WithBeam(widestBeam), words[:n]), 1e-5)
		}
	}
}

func TestOnlyProposedSpansAreSearched(t *testing.T) {
	m := trainedForSpans(t, english(t), trihead)
	for _, tree := range parseTrees(t,
		"(ROOT (S (NP (PRP we)) (VP (VBD fed) (NP (DT the) (NN cat)) (PP (IN with) (NP (DT a) (NN tail))))))",
		"(ROOT (UH we) (UH fed) (NP (DT the) (NN cat)))",
	) {
		best := func(m *Model) string {
			parses, err := m.Parse(t.Context(), tree.Words(), 1)
			require.NoError(t, err)
			return parses[0].Tree.String()
		}
		assert.NotEqual(t, tree.String(), best(m))
		spans := sureSpans(t, m, tree)
		assert.Equal(t, tree.String(), best(m.WithSpans(spans).WithBeam(0.01)))
	}
}

func TestAWiderBeamSumsMoreOfTheProposedTrees(t *testing.T) {
	m := trainedForSpans(t, english(t), bihead)
	m, words := m.WithSpans(evenSpans(m)), strings.Fields("the zebra with we saw a tail")
	narrow, usual, wide := logProb(t, m.WithBeam(0.1), words), logProb(t, m, words), logProb(t, m.WithBeam(100), words)
	assert.True(t, narrow < usual && usual < wide, "%v, %v, %v", narrow, usual, wide)
}

func TestUselessProposalsGetTheFullSearch(t *testing.T) {
	m, words := trainedForSpans(t, english(t), trihead), strings.Fields("we fed the cat with a tail")
	m.proposed.maxDoubt = 1
	noPhrase, notNumbers, manyLabels := sureSpans(t, m, english(t)[1]), evenSpans(m), english(t)
	noPhrase.chainWeight = func(_, _ int, chain string) float32 { return float32(bit(chain == "NEW")) }
	notNumbers.chainWeight = func(int, int, string) float32 { return float32(math.NaN()) }
	for name, spans := range map[string]*fakeSpans{"no phrase": noPhrase, "no numbers": notNumbers, "doubt": evenSpans(m)} {
		assert.Equal(t, logProb(t, m, words), logProb(t, m.WithSpans(spans), words), name)
	}

	for i := range maxBodies {
		manyLabels = append(manyLabels, parseTrees(t, "(ROOT (X"+strings.Repeat("x", i)+" (DT a) (NN cat)))")...)
	}
	for name, c := range map[string]struct {
		model *Model
		words []string
	}{
		"many words":        {m, slices.Repeat([]string{"yes"}, maxProposedWords+1)},
		"many labels":       {trainedForSpans(t, manyLabels, bihead), words},
		"an earlier format": {trained(t, english(t), nil, bihead), words},
	} {
		spans := evenSpans(c.model)
		assert.False(t, math.IsInf(logProb(t, c.model.WithSpans(spans), c.words), 0), name)
		assert.Zero(t, spans.calls.Load(), name)
	}
}

func TestNoProposalMakesASentenceFail(t *testing.T) {
	m, random := trainedForSpans(t, english(t), trihead), rand.New(rand.NewPCG(1, 1))
	spans := evenSpans(m)
	peaked := func() float32 { return float32(math.Exp(-100 * random.Float64())) }
	spans.tagWeight = func(int, string) float32 { return peaked() }
	spans.chainWeight = func(_, _ int, chain string) float32 { return peaked() + 1e-3*float32(bit(chain == "")) }
	m = m.WithSpans(spans)
	for range 100 {
		words := make([]string, 1+random.IntN(9))
		for i := range words {
			words[i] = m.vocab.Word(random.Int32N(int32(m.vocab.Len())))
		}
		got := logProb(t, m, words)
		require.True(t, got < 0 && !math.IsInf(got, 0), "%q has %v", words, got)
	}
}

func TestModelsShareOneForest(t *testing.T) {
	trees := english(t)
	first, second := trainedForSpans(t, trees, trihead), trainedForSpans(t, trees, bihead)
	spans := evenSpans(first)
	first, second = first.WithSpans(spans), second.WithSpans(spans)
	shared := second.Sharing(first)
	both := func(_ context.Context, tree *corpus.Tree) ([2]float64, error) {
		return [2]float64{logProb(t, first, tree.Words()), logProb(t, shared, tree.Words())}, nil
	}
	scores, err := pipeline.Map(t.Context(), 1, trees[:6], both)
	require.NoError(t, err)
	assert.EqualValues(t, 6, spans.calls.Load())
	for i, tree := range trees[:6] {
		assert.Equal(t, logProb(t, second, tree.Words()), scores[i][1])
	}
	together, err := pipeline.Map(t.Context(), 4, trees[:6], both)
	require.NoError(t, err)
	assert.Equal(t, scores, together)

	words := trees[0].Words()
	logProb(t, first, words)
	assert.Equal(t, logProb(t, second.WithBeam(0.1), words), logProb(t, shared.WithBeam(0.1), words))
	recounted, err := second.recount(t.Context(), withParsed(inputOf(trees, nil), trees[:3]))
	require.NoError(t, err)
	assert.NotEqual(t, first.proposed.forestKey, recounted.proposed.forestKey)
	assert.Equal(t, first.proposed.forestKey, second.proposed.forestKey)
}

func TestReadsTheVersionForProposals(t *testing.T) {
	data := stored(t, "3")
	m, err := decodeProposed(data)
	require.NoError(t, err)
	assert.Equal(t, data, marshalled(t, m))
	words := strings.Fields("the old cat saw a zebra with a tail")
	assert.InDelta(t, -21.436, logProb(t, m.WithSpans(evenSpans(m)), words), 0.01)
	for i := 0; i < 4000; i += 3 + i/50 { // the settings, the labels and the rules
		damaged := slices.Clone(data)
		damaged[i] ^= 1 << (i % 8)
		if m, err := decodeProposed(damaged); err == nil {
			got := logProb(t, m.WithSpans(evenSpans(m)), words[:3])
			assert.True(t, got <= 0 && !math.IsInf(got, 0), got)
		}
	}
}
