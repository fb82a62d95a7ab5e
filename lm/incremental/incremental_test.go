package incremental

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/demo"
	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/lm/internal/heads"
	"github.com/chartlm/chartlm/lm/internal/lstm"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/training"
)

func parseTrees(text string) (trees []*corpus.Tree) {
	for line := range strings.Lines(text) {
		tree, err := corpus.ParseTree(line)
		if err != nil {
			panic(err)
		}
		trees = append(trees, tree)
	}
	return trees
}

func idsOf(trees []*corpus.Tree, vocab *corpus.Vocabulary) [][]int32 {
	sentences := make([][]int32, len(trees))
	for i, tree := range trees {
		for _, word := range tree.Words() {
			id, _ := vocab.ID(word)
			sentences[i] = append(sentences[i], id)
		}
	}
	return sentences
}

// A holder lends an encoder, as the recurrent model does.
type holder struct {
	model.Model
	network *lstm.Network
}

func (h holder) Encoder() *lstm.Network { return h.network }

func sharedOf(vocab *corpus.Vocabulary, network *lstm.Network) model.Shared {
	return model.Shared{Vocab: vocab, Needed: map[string]model.Model{lstm.KindName: holder{network: network}}}
}

func (m *Model) shared() model.Shared { return sharedOf(m.lexicon.Vocab, m.encoder.Network) }

func inputOf(trees []*corpus.Tree, shared model.Shared) *model.Input {
	in := &model.Input{Trees: trees, Shared: shared}
	in.Heads, _ = heads.Read("", "")
	return in
}

// trainOn trains an encoder, and then the model.
func trainOn(treebank, dev string) (*Model, error) {
	trees, counts := parseTrees(treebank), map[string]int{}
	for _, tree := range trees {
		for _, word := range tree.Words() {
			counts[word]++
		}
	}
	ctx, vocab, opts := context.Background(), corpus.NewVocabulary(counts, 0), training.Options{}
	text, err := training.NewText(idsOf(trees, vocab))
	if err != nil {
		return nil, err
	}
	network, err := lstm.Train(ctx, text, nil, vocab.Len(), lstm.PlanFor(text.Tokens(), vocab.Len(), opts), opts)
	if err := errors.Join(err, text.Close()); err != nil {
		return nil, err
	}
	in := inputOf(trees, sharedOf(vocab, network))
	in.DevText = idsOf(parseTrees(dev), vocab)
	return train(ctx, in)
}

var trainedOnDemo = sync.OnceValues(func() (*Model, error) { return trainOn(demo.Train(), demo.Dev()) })

func demoModel(t testing.TB) *Model {
	m, err := trainedOnDemo()
	require.NoError(t, err)
	return m
}

// samplePrefixes returns starts of real sentences, and strings of random words.
func samplePrefixes(m *Model, n int) (prefixes [][]string) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, tree := range parseTrees(demo.Test())[:n] {
		words := tree.Words()
		words = words[:rng.IntN(len(words)+1)]
		for i := range words {
			if len(prefixes)%3 == 2 {
				words[i] = m.lexicon.Vocab.Word(rng.Int32N(m.system.NoWord))
			}
		}
		prefixes = append(prefixes, words)
	}
	return prefixes
}

func TestNextWordsSumToOne(t *testing.T) {
	for _, beam := range []float64{0.05, 1} {
		m := demoModel(t).WithBeam(beam)
		for _, prefix := range samplePrefixes(m, 6) {
			state := m.Start()
			for _, word := range prefix {
				state, _ = state.Extend(word)
			}
			listed, err := m.NextLogProbs(t.Context(), prefix)
			require.NoError(t, err)
			total := math.Exp(state.Finish())
			require.Equal(t, state.Finish(), listed[m.system.NoWord])
			for id := range m.system.NoWord {
				_, logProb := state.Extend(m.lexicon.Vocab.Word(id))
				require.InDelta(t, logProb, listed[id], 1e-6)
				total += math.Exp(logProb)
			}
			assert.LessOrEqual(t, total, 1.0, prefix)
			assert.Greater(t, total, 0.9999, prefix)
		}
	}
}

func TestScoreDependsOnNoLaterWordNorOnTheList(t *testing.T) {
	m := demoModel(t)
	var list [][]string
	for _, prefix := range samplePrefixes(m, 12) {
		for _, ending := range [][]string{{"please"}, nil, {"for", "zzz", "minutes"}, {"for", "me"}} {
			list = append(list, append(prefix[:len(prefix):len(prefix)], ending...))
		}
	}
	together, err := m.ListLogProbs(t.Context(), list)
	require.NoError(t, err)
	for i, words := range list {
		alone, err := m.WordLogProbs(t.Context(), words)
		require.NoError(t, err)
		require.Equal(t, alone, together[i])
		prefix := len(list[i/4*4+1])
		require.Equal(t, together[i/4*4][:prefix], alone[:prefix])
	}
}

func TestParsesCarryTheirDerivationsScores(t *testing.T) {
	m := demoModel(t)
	for _, gold := range parseTrees(demo.Test())[:12] {
		for _, k := range []int{1, 5} {
			parses, err := m.Parse(t.Context(), gold.Words(), k)
			require.NoError(t, err)
			require.Len(t, parses, k)
			var trees []*corpus.Tree
			for _, parse := range parses {
				trees = append(trees, parse.Tree)
			}
			joint, err := m.TreeLogProbs(t.Context(), trees) // straight from each derivation, with no search
			require.NoError(t, err)
			sentence, err := m.LogProb(t.Context(), gold.Words())
			require.NoError(t, err)
			seen, share := map[string]bool{}, 0.0
			for i, parse := range parses {
				require.Equal(t, gold.Words(), parse.Tree.Words())
				require.InDelta(t, joint[i]-joint[0], parse.LogProb-parses[0].LogProb, 1e-6)
				require.LessOrEqual(t, parse.LogProb, parses[max(0, i-1)].LogProb)
				require.False(t, seen[parse.Tree.String()])
				seen[parse.Tree.String()] = true
				share += math.Exp(parse.LogProb - sentence)
			}
			require.True(t, share > 0.01 && share < 1+1e-9, share)
		}
	}
}

func TestLearnsItsTreebank(t *testing.T) {
	m, right := demoModel(t), 0
	trees := parseTrees(demo.Train())[:60]
	for _, gold := range trees {
		parses, err := m.Parse(t.Context(), gold.Words(), 1)
		require.NoError(t, err)
		if parses[0].Tree.String() == gold.String() {
			right++
		}
	}
	assert.Greater(t, right, len(trees)/2)
}

func withExponents(m *Model, classes, words exponents) *Model {
	changed := m.WithBeam(m.beam)
	changed.encoder = &encoder{m.encoder.Network, classes, words}
	return changed
}

func TestEachFactorAloneIsItsOwnModel(t *testing.T) {
	m := demoModel(t).WithBeam(10)
	parser, encoder := exponents{parserFactor: 1}, exponents{encoderFactor: 1}
	for _, gold := range parseTrees(demo.Train())[:6] {
		got, err := withExponents(m, encoder, encoder).WordLogProbs(t.Context(), gold.Words())
		require.NoError(t, err)
		reader, words := m.encoder.NewReader(), m.lexicon.Numbers(gold.Words())
		for i, state := range reader.Read(m.encoder.Start(), [][]int32{words})[0] {
			require.InDelta(t, math.Log(reader.Prob(state, append(words, m.encoder.End())[i])), got[i], 1e-3)
		}

		state := withExponents(m, parser, parser).Start()
		for _, word := range gold.Words() {
			state, _ = state.Extend(word)
			require.InDelta(t, math.Log(state.beam.end), state.Finish(), 1e-4)
		}
		parses, err := withExponents(m, parser, parser).Parse(t.Context(), gold.Words(), 1)
		require.NoError(t, err)
		joint, err := m.TreeLogProbs(t.Context(), []*corpus.Tree{parses[0].Tree})
		require.NoError(t, err)
		require.InDelta(t, joint[0], parses[0].LogProb, 0.15) // the beam shares out what is pruned
	}
}

const oneTree = "(ROOT (S (N a) (VP (V b) (N a))))"

func TestNeverRunsOutOfAnalyses(t *testing.T) {
	tiny, err := trainOn(oneTree, "(ROOT (NEW (TAG a) (TAG a)))")
	require.NoError(t, err)
	for _, m := range []*Model{tiny, demoModel(t).WithBeam(1e-9)} {
		words := strings.Fields(strings.Repeat("the of b zzz ", 100))
		logProb, err := m.LogProb(t.Context(), words)
		require.NoError(t, err)
		assert.Less(t, -logProb, 1e5)
		parses, err := m.Parse(t.Context(), words, 1)
		require.NoError(t, err)
		require.Len(t, parses, 1)
		assert.Equal(t, words, parses[0].Tree.Words())
		assert.Less(t, -parses[0].LogProb, 1e5)
	}
}

func TestDecodedModelScoresTheSameOnEveryPath(t *testing.T) {
	words := strings.Fields("remind me to call the zzz when i get home")
	want, err := demoModel(t).WordLogProbs(t.Context(), words)
	require.NoError(t, err)
	_, data, err := demoModel(t).MarshalSection()
	require.NoError(t, err)
	fastest := kernel.Fastest()
	for _, path := range kernel.Paths() {
		t.Setenv(kernel.PathVariable, path.String())
		m, err := decode(data, demoModel(t).shared())
		require.NoError(t, err)
		got, err := m.WordLogProbs(t.Context(), words)
		require.NoError(t, err)
		if path == fastest {
			assert.Equal(t, want, got)
		}
		assert.InDeltaSlice(t, want, got, 1e-4) // the paths round differently
	}
}

func TestAStateScoresAsASentenceDoes(t *testing.T) {
	m, words := demoModel(t), strings.Fields("add milk and more milk to my list")
	want, err := m.WordLogProbs(t.Context(), words)
	require.NoError(t, err)
	state, got := m.Start(), make([]float64, len(words))
	for i, word := range words {
		state, got[i] = state.Extend(word)
	}
	assert.Equal(t, want, append(got, state.Finish()))
}

func TestAStateCanBeExtendedInSeveralWays(t *testing.T) {
	m, err := trainOn(strings.Repeat("(ROOT (S (NP (NNS dogs)) (VP (VBP bark))))\n", 3), "")
	require.NoError(t, err)
	afterDogs, _ := m.Start().Extend("dogs")
	sentence, bark := afterDogs.Extend("bark")
	_, dogs := afterDogs.Extend("dogs")
	assert.Greater(t, bark, dogs)
	assert.Greater(t, sentence.Finish(), afterDogs.Finish())
}

func TestATreeThatTheModelCannotMakeHasProbabilityZero(t *testing.T) {
	trees := parseTrees("(ROOT (NEW (VB play)))\n(ROOT (NP (VBD the)))\n(ROOT (NP (DT the)))")
	logProbs, err := demoModel(t).TreeLogProbs(t.Context(), trees)
	require.NoError(t, err)
	assert.Equal(t, []float64{math.Inf(-1), math.Inf(-1)}, logProbs[:2])
	assert.Greater(t, logProbs[2], -100.0)
}

// The fuzzer changes a few bytes of a real section, as most of it is weights.
func FuzzSection(f *testing.F) {
	m, err := trainOn(oneTree, "")
	require.NoError(f, err)
	_, data, err := m.MarshalSection()
	require.NoError(f, err)
	f.Add(uint32(0), []byte{2})
	f.Add(uint32(len(data)-8), []byte{0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff})
	f.Fuzz(func(t *testing.T, at uint32, patch []byte) {
		changed := slices.Clone(data)
		copy(changed[int(at)%len(data):], patch)
		read, err := decode(changed, m.shared())
		if err != nil {
			return
		}
		logProb, err := read.LogProb(t.Context(), []string{"a", "b", "a"})
		require.NoError(t, err)
		require.LessOrEqual(t, logProb, 0.0)
		_, err = read.Parse(t.Context(), []string{"a", "b"}, 1)
		require.NoError(t, err)
	})
}
