package lm

import (
	"errors"
	"math"
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/testenv"
)

// unigrams is an ARPA file in which <unk> is by far the likeliest word.
const unigrams = "\\data\\\nngram 1=6\n\n\\1-grams:\n-0.3 <unk>\n-99 <s>\n-1 </s>\n-2 play\n-2 some\n-4 music\n\n\\end\\\n"

func openWithARPA(t *testing.T, model, arpa string, names ...Name) *Model {
	m, err := Open(t.Context(), Source{Model: model, ARPA: testenv.File(t, "m.arpa", arpa), Models: names})
	require.NoError(t, err)
	return m
}

func TestNoModelIsRefusedAndTheDemoHasAName(t *testing.T) {
	_, err := Open(t.Context(), Source{})
	named, ok := errors.AsType[*OptionError](err)
	require.True(t, ok)
	assert.EqualValues(t, "lm.Source.Pretrained", named.Options[0])
	assert.EqualValues(t, "lm.Source.Model", named.Options[1])
	assert.ErrorContains(t, err, "demo")

	m, err := Load(t.Context(), Demo, Ngram)
	require.NoError(t, err)
	gibberish, words := perplexityOf(t, m, "xq zv qq").Mixture, perplexityOf(t, m, "play some music").Mixture
	assert.Greater(t, gibberish.Perplexity(), 100*words.Perplexity())
}

func TestPerplexityRefusesATextThatIsMostlyUnknown(t *testing.T) {
	for name, m := range map[string]*Model{"closed": demoModel(t, Options{}, Ngram), "arpa": openWithARPA(t, "", unigrams)} {
		_, err := m.Perplexity(t.Context(), corpus.NewReaderFrom(strings.NewReader("play xq zv\nqq\n"), "text"))
		require.ErrorContains(t, err, `75% of the words, such as "xq", "zv", "qq", are out of vocabulary`, name)
		assert.Equal(t, 2, perplexityOf(t, m, "play xq some zv").OOV, name)
		assert.Equal(t, 3, perplexityOf(t, m, "<unk> <unk> play <unk>").OOV, name)
	}
}

func TestComparedSentencesPayForUnknownWords(t *testing.T) {
	for name, m := range map[string]*Model{"closed": demoModel(t, Options{}), "arpa": openWithARPA(t, "", unigrams)} {
		fair, err := m.With(Options{Comparable: true})
		require.NoError(t, err)
		plain, charged := mustScore(t, m, "some zzz"), mustScore(t, fair, "some zzz")
		assert.InDelta(t, plain.Mixture-math.Log(1e7), charged.Mixture, 1e-9, name)
		assert.Equal(t, mustScore(t, m, "some music"), mustScore(t, fair, "some music"), name)
		assert.Less(t, charged.Mixture, mustScore(t, fair, "some music").Mixture, name)
	}
}

func TestAUsersNgramIsMatchedToTheTrainedWords(t *testing.T) {
	path, _ := saved(t, demoModel(t, Options{}, Recurrent))
	capitals := strings.NewReplacer("play", "PLAY", "some", "SOME", "music", "MUSIC").Replace(unigrams)
	lower, upper := openWithARPA(t, path, unigrams), openWithARPA(t, path, capitals)
	assert.Equal(t, mustScore(t, lower, "Play some music."), mustScore(t, upper, "Play some music."))
	assert.InDelta(t, -9*math.Ln10, mustScore(t, upper, "Play some music.").LogProb(Ngram), 1e-6)
	assert.Equal(t, lower.Warnings()[1], upper.Warnings()[1])

	// The network knows "timer" but not "zzz", and the file neither.
	assert.InDelta(t, -1.3*math.Ln10, mustScore(t, lower, "zzz").LogProb(Ngram), 1e-6)
	assert.InDelta(t, -8.3*math.Ln10, mustScore(t, lower, "timer").LogProb(Ngram), 1e-6)
	assert.InDelta(t, -8.3*math.Ln10, mustScore(t, openWithARPA(t, Demo, unigrams, Ngram), "zzz").LogProb(Ngram), 1e-6)
}

func TestWeightsAboveOneParseButDoNotScore(t *testing.T) {
	m, err := Open(t.Context(), Source{Grammar: []string{testenv.File(t, "g.pcfg", "S -> 'a' [30] | 'b' [70]\n")}})
	require.NoError(t, err)
	_, err = m.Score(t.Context(), "a")
	require.ErrorContains(t, err, "Renormalize")
	parsed, err := m.Parse(t.Context(), corpus.Sentence{Text: "a"}, ParseOptions{})
	require.NoError(t, err)
	assert.Equal(t, OK, parsed.Status)
}

func TestScoringUndoesMosesEscapes(t *testing.T) {
	m := demoModel(t, Options{}, Ngram)
	assert.Equal(t, mustScore(t, m, "don't play it"), mustScore(t, m, "don &apos;t play it"))
}

func TestSaveReplacesOnlyAModel(t *testing.T) {
	m := demoModel(t, Options{}, Ngram)
	path, _ := saved(t, m)
	require.NoError(t, m.Save(path))
	text := testenv.File(t, "corpus.txt", "play some music\n")
	require.ErrorContains(t, m.Save(text), "was not replaced")
	kept, err := os.ReadFile(text)
	require.NoError(t, err)
	assert.Equal(t, "play some music\n", string(kept))
}

func TestWithKeepsTheOptionsThatItDoesNotSet(t *testing.T) {
	m, err := demoModel(t, Options{Beam: 2, Tokenized: true, Lambda: new(0.2)}).With(Options{PerWord: true, Beam: 3})
	require.NoError(t, err)
	assert.Equal(t, Options{Beam: 3, Tokenized: true, Lambda: new(0.2), PerWord: true, MaxWords: DefaultMaxWords}, m.Options())
}

func TestClosingASelectionLeavesItsParentOpen(t *testing.T) {
	path, _ := saved(t, demoModel(t, Options{}, Ngram, PCFG))
	parent, err := Load(t.Context(), path)
	require.NoError(t, err)
	first, _ := parent.Select(Ngram)
	second, _ := parent.Select(PCFG)
	require.NoError(t, first.Close())
	_, err = first.Score(t.Context(), "play")
	require.ErrorContains(t, err, "closed")
	mustScore(t, parent, "play")
	mustScore(t, second, "play")
	require.NoError(t, parent.Close())
	_, err = second.Score(t.Context(), "play")
	require.ErrorContains(t, err, "closed")
}

func TestStatesAreEqualWhereADecoderMayMergeThem(t *testing.T) {
	after := func(m *Model, words ...string) State {
		state, err := m.Start()
		require.NoError(t, err)
		for _, word := range words {
			state, _ = state.Extend(word)
			runtime.GC()
		}
		return state
	}
	trigram, all := demoModel(t, Options{}, Ngram), demoModel(t, Options{})
	paths := map[State]int{after(trigram, "please", "set", "a"): 1}
	assert.Equal(t, 1, paths[after(trigram, "now set a")])
	assert.Zero(t, paths[after(trigram, "play", "some")])

	paths = map[State]int{after(all, "please", "set", "a"): 1}
	assert.Equal(t, 1, paths[after(all, "Please set", "a")])
	assert.Zero(t, paths[after(all, "now set a")])
}
