package head

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/lm/internal/heads"
	"github.com/chartlm/chartlm/viterbi"
)

func logProb(t *testing.T, m *Model, words []string) float64 {
	got, err := m.LogProb(t.Context(), words)
	require.NoError(t, err)
	return got
}

func marshalled(tb testing.TB, m *Model) []byte {
	anew := *m
	anew.source = section{}
	_, data, err := anew.MarshalSection()
	require.NoError(tb, err)
	return data
}

func withHeadRules(t *testing.T, rules string) *Model {
	in := inputOf(english(t), nil)
	var err error
	in.Heads, err = heads.Read(testenv.File(t, "rules", rules), "")
	require.NoError(t, err)
	return trainedOn(t, in, bihead)
}

func TestParsesItsTrainingTrees(t *testing.T) {
	trees := english(t)
	bothModels(t, trees, nil, func(t *testing.T, m *Model) {
		gold := goldOf(t, m, trees)
		for i, tree := range trees[:6] {
			parses, err := m.Parse(t.Context(), tree.Words(), 1)
			require.NoError(t, err)
			assert.Equal(t, tree.String(), parses[0].Tree.String())
			assert.InDelta(t, math.Log(m.probOf(&gold[i])), parses[0].LogProb, 1e-5)
		}
	})
}

func TestBestParsesAreDistinctAndInOrder(t *testing.T) {
	m := trained(t, english(t), nil, trihead).WithBeam(widestBeam)
	words := strings.Fields("we saw the cat with a tail with a lens")
	parses, err := m.Parse(t.Context(), words, 30)
	require.NoError(t, err)
	require.Len(t, parses, 30)
	seen, total := map[string]bool{}, logmath.Zero()
	for i, p := range parses {
		assert.Equal(t, words, p.Tree.Words())
		assert.GreaterOrEqual(t, parses[max(i-1, 0)].LogProb, p.LogProb)
		seen[p.Tree.String()], total = true, logmath.Add(total, p.LogProb)
	}
	assert.Len(t, seen, len(parses))
	assert.LessOrEqual(t, total, logProb(t, m, words))
	assert.InDelta(t, logProb(t, m, words), total, 0.05)
}

func TestListsEveryTreeOfAShortSentence(t *testing.T) {
	m := trained(t, tiny(t)[:6], nil, bihead).WithBeam(math.Inf(1))
	parses, err := m.Parse(t.Context(), []string{"a", "b", "a"}, 100)
	require.NoError(t, err)
	assert.Len(t, parses, 3*8, "three bracketings, and each word is bare or under a P")
}

func TestNoSentenceFails(t *testing.T) {
	for name, trees := range map[string][]*corpus.Tree{
		"several trees": english(t), "one tree": english(t)[:1], "one word": english(t)[5:6],
	} {
		m := trained(t, trees, parseTrees(t, "(ROOT (NEW (TAG cat)))"), trihead)
		for _, text := range []string{"zebra", "the the with zebra we", strings.Repeat("we saw the cat with a lens ", 16)} {
			for _, beam := range []float64{1, 1e-9, -1} {
				words := strings.Fields(text)
				got := logProb(t, m.WithBeam(beam), words)
				assert.True(t, got < 0 && !math.IsInf(got, 0), "%s: %q has %v", name, text, got)
				parses, err := m.WithBeam(beam).Parse(t.Context(), words, 1)
				require.NoError(t, err)
				assert.Equal(t, words, parses[0].Tree.Words())
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	trees := english(t)
	m, words := trained(t, trees, nil, bihead), trees[0].Words()
	_, err := m.Parse(t.Context(), words, 0)
	assert.ErrorContains(t, err, "cannot list 0 parses")
	_, err = m.LogProb(t.Context(), make([]string, maxWords+1))
	assert.ErrorIs(t, err, viterbi.ErrTooLong)
	_, err = train(t.Context(), inputOf(nil, nil), bihead)
	assert.ErrorContains(t, err, "no trees")
	untagged := &corpus.Tree{Label: "S", Children: []*corpus.Tree{{Word: "a"}, {Word: "b"}}}
	_, err = train(t.Context(), inputOf([]*corpus.Tree{trees[0], untagged}, nil), bihead)
	assert.ErrorContains(t, err, "tree 2: a word has no tag")

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = m.LogProb(cancelled, words)
	assert.ErrorIs(t, err, context.Canceled)
	_, err = train(cancelled, inputOf(trees, nil), bihead)
	assert.ErrorIs(t, err, context.Canceled)
}

func TestHeadRulesChangeTheModel(t *testing.T) {
	trees := english(t)
	m := withHeadRules(t, "S left NP\n")
	gold := goldOf(t, m, trees[:1])
	assert.EqualValues(t, 0, gold[0].top().head, "the subject heads the sentence")
}

func TestSameResultsForAnyWorkers(t *testing.T) {
	trees := english(t)
	in := inputOf(trees, trees[:4])
	in.Workers = 1
	m := trainedOn(t, in, trihead)
	in.Workers = 4
	assert.Equal(t, marshalled(t, m), marshalled(t, trainedOn(t, in, trihead)))
	scores, err := pipeline.Map(t.Context(), 4, trees, func(ctx context.Context, tree *corpus.Tree) (float64, error) {
		return m.LogProb(ctx, tree.Words())
	})
	require.NoError(t, err)
	for i, tree := range trees {
		assert.Equal(t, logProb(t, m, tree.Words()), scores[i])
	}
}

func TestSharingChangesNoScoreAndSkipsTheFirstPass(t *testing.T) {
	trees := english(t)
	first := trained(t, trees, nil, trihead)
	second := trainedOn(t, after(first, inputOf(trees, nil)), bihead)
	assert.Equal(t, marshalled(t, trained(t, trees, nil, bihead)), marshalled(t, second))
	shared := second.Sharing(first)
	assert.Same(t, first.charts, shared.charts)
	for _, tree := range trees[:6] {
		logProb(t, first, tree.Words())
		assert.Equal(t, logProb(t, second, tree.Words()), logProb(t, shared, tree.Words()))
	}
	assert.Same(t, second, second.Sharing(trained(t, trees[:1], nil, bihead)))

	var chart filledChart
	var in chartInput
	in.set(first, first.appendIDs(nil, trees[0].Words()), 0)
	require.NoError(t, chart.fill(t.Context(), first.coarse.compiled().grammar, &in.Input))
	in.set(shared, shared.appendIDs(nil, trees[0].Words()), 0)
	assert.NoError(t, chart.fill(t.Context(), nil, &in.Input), "filling again would need the grammar")
}

func TestNoCliffInLongSentences(t *testing.T) {
	m := trained(t, english(t), nil, trihead)
	words := strings.Fields("we fed the cat" + strings.Repeat(" with a tail", 50))
	cost := func(n int) float64 { return logProb(t, m, words[:n-3]) - logProb(t, m, words[:n]) }
	for _, n := range []int{100, 103, 106, 154} {
		assert.InDelta(t, cost(94), cost(n), 1, "three more words to make %d", n)
	}
}

func TestGuideScoresStayInRange(t *testing.T) {
	m := trained(t, english(t), nil, bihead)
	want := logProb(t, m, strings.Fields("we fed the cat"+strings.Repeat(" with a tail", 20)))
	for i := range m.coarse.inverseUnigram { // 63 such factors would overflow
		m.coarse.inverseUnigram[i] *= 0x1p30
	}
	assert.InDelta(t, want, logProb(t, m, strings.Fields("we fed the cat"+strings.Repeat(" with a tail", 20))), 1e-6)
}

func TestRecount(t *testing.T) {
	trees := english(t)
	m := trained(t, trees, trees[:4], trihead)
	before := marshalled(t, m)
	same, err := m.recount(t.Context(), inputOf(trees, nil))
	require.NoError(t, err)
	assert.Equal(t, before, marshalled(t, same))

	novel := parseTrees(t, "(ROOT (NEW (TAG tail) (OTHER (TAG lens))))")
	grown, err := m.recount(t.Context(), inputOf(slices.Concat(novel, novel, trees), nil))
	require.NoError(t, err)
	grown, err = decode(marshalled(t, grown))
	require.NoError(t, err)
	parses, err := grown.Parse(t.Context(), novel[0].Words(), 1)
	require.NoError(t, err)
	assert.Equal(t, novel[0].String(), parses[0].Tree.String())
	assert.Equal(t, before, marshalled(t, m))
}

func TestEncodingRoundTrip(t *testing.T) {
	trees := english(t)
	bothModels(t, trees, trees[:4], func(t *testing.T, m *Model) {
		back, err := decode(marshalled(t, m))
		require.NoError(t, err)
		assert.Equal(t, marshalled(t, m), marshalled(t, back))
		words := strings.Fields("the old cat saw a zebra with a tail")
		assert.Equal(t, logProb(t, m, words), logProb(t, back, words))
	})
}

func checkDecoded(t *testing.T, data []byte) {
	m, err := decode(data)
	if err != nil {
		return
	}
	words := strings.Fields("we fed the zebra")
	got := logProb(t, m, words)
	assert.True(t, got <= 0 && !math.IsInf(got, 0), got)
	_, err = m.Parse(t.Context(), words, 1)
	assert.NoError(t, err)
}

func TestDamagedBytes(t *testing.T) {
	t.Parallel()
	data := marshalled(t, withHeadRules(t, "S left VP\n"))
	// The tables that follow the first few thousand bytes have their own tests.
	for i := 0; i < len(data); i += 7 + i/100 {
		_, err := decode(data[:i])
		assert.Error(t, err)
		damaged := slices.Clone(data)
		damaged[i] ^= 1 << (i % 8)
		checkDecoded(t, damaged)
	}
}

// The tables are not read on loading, so scoring must survive whatever they hold.
func TestHostileTables(t *testing.T) {
	data, random := marshalled(t, trained(t, english(t), nil, trihead)), rand.New(rand.NewPCG(1, 1))
	for _, value := range []float32{float32(math.NaN()), float32(math.Inf(1)), -1, 0, math.MaxFloat32} {
		m, err := decode(slices.Clone(data))
		require.NoError(t, err)
		for i := range m.coarse.potentials.factors {
			if random.IntN(3) == 0 {
				m.coarse.potentials.factors[i] = value
			}
		}
		checkDecoded(t, marshalled(t, m))
	}
	for range 200 {
		damaged := slices.Clone(data)
		line := damaged[random.IntN(len(data)/wire.Alignment)*wire.Alignment:][:1+random.IntN(wire.Alignment)]
		for i := range line {
			line[i] = byte(random.Uint32())
		}
		checkDecoded(t, damaged)
	}
}

// An edge that became an arc twice would count its trees twice.
func TestRoundsAddEachArcOnce(t *testing.T) {
	m := trained(t, english(t), nil, trihead)
	arcs := func(thresholds ...float64) int {
		m.sumThresholds = thresholds
		m.initPool()
		p, err := m.acquire(strings.Fields("we saw the zebra" + strings.Repeat(" with a zebra", 4)))
		require.NoError(t, err)
		require.NoError(t, p.run(t.Context(), 1))
		for _, st := range p.sum.states {
			seen := map[int32]bool{}
			for _, a := range p.sum.arcs[st.from:st.to] {
				require.False(t, seen[a.edge])
				seen[a.edge] = true
			}
		}
		return len(p.sum.arcs)
	}
	assert.Greater(t, arcs(1, 0.1, 1e-3, 1e-9, 1e-9), arcs(1))
}

// FuzzDecode replaces part of a model's bytes. With the whole of them
// as its input, the search would spend its time on copying and shrinking that.
func FuzzDecode(f *testing.F) {
	data := marshalled(f, trained(f, english(f), nil, bihead))
	f.Add([]byte{0}, uint8(0), []byte{})
	f.Add([]byte{1, 0}, uint8(1), []byte{1})
	f.Fuzz(func(t *testing.T, offset []byte, removed uint8, inserted []byte) {
		from := 0
		for _, digit := range offset { // the fuzzer moves a number only in small steps
			from = (from<<8 + int(digit)) % (len(data) + 1)
		}
		m, err := decode(slices.Concat(data[:from], inserted, data[min(from+int(removed), len(data)):]))
		if err != nil {
			return
		}
		words := strings.Fields("we fed the zebra")
		if from%2 == 0 { // both take the sentence through the same passes
			got := logProb(t, m, words)
			assert.True(t, got <= 0 && !math.IsInf(got, 0), got)
		} else {
			_, err := m.Parse(t.Context(), words, 1)
			assert.NoError(t, err)
		}
	})
}
