package lm

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/demo"
	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/viterbi"
)

func TestEverySentenceGetsAProbability(t *testing.T) {
	m := demoModel(t, Options{})
	for _, text := range []string{"the", "the the the of", "zzz qqq", "lights the on turn please to", "42 %", "日本語 の 文"} {
		score := mustScore(t, m, text)
		assert.Equal(t, OK, score.Status, text)
		for _, model := range score.Models {
			assert.Less(t, model.LogProb, 0.0)
			assert.False(t, math.IsInf(model.LogProb, 0), "%s on %q", model.Name, text)
		}
	}
}

func TestSpellingsOfOneSentenceGetOneScore(t *testing.T) {
	m := demoModel(t, Options{})
	want := mustScore(t, m, "do n't stop the music")
	for _, text := range []string{"DON'T STOP THE MUSIC", "Don’t stop the music!", "<s> do n't stop the music </s>"} {
		assert.Equal(t, want, mustScore(t, m, text), text)
	}
}

func TestLengthLimit(t *testing.T) {
	m := demoModel(t, Options{MaxWords: 4})
	report := perplexityOf(t, m, "play some music\nplay some more music\nplay some more loud music\n\n?!\n")
	assert.Equal(t, []int{3, 12, 2, 2, 9},
		[]int{report.Sentences, report.Words, report.Skipped, report.CommonSentences, report.CommonTokens})
	assert.Zero(t, report.Models[0].Failed)
	assert.Zero(t, report.Mixture.Failed, "the n-gram keeps the mixture above zero")
	for _, model := range report.Models {
		if !Parses(model.Name) {
			assert.Zero(t, model.Failed, model.Name)
			continue
		}
		assert.Equal(t, 1, model.Failed)
		assert.Equal(t, 15, model.Tokens)
		assert.True(t, math.IsInf(model.Perplexity(), 1))
	}
	assert.Equal(t, TooLong, mustScore(t, m, "play some more loud music").Status)
}

const (
	toyGrammar = "S -> 'a' S [0.5] | 'b' [0.5]\n"
	toyARPA    = "\\data\\\nngram 1=5\n\n\\1-grams:\n-99 <s>\n-1 </s>\n-1 a\n-1 b\n-2 <unk>\n\n\\end\\\n"
)

func openToy(t *testing.T, arpa string, opts Options) *Model {
	source := Source{Grammar: []string{testenv.File(t, "toy.pcfg", toyGrammar)}, ARPA: testenv.File(t, "toy.arpa", arpa)}
	m, err := Open(t.Context(), source)
	require.NoError(t, err)
	m, err = m.With(opts)
	require.NoError(t, err)
	return m
}

func TestUsersFilesMixAtThePapersWeight(t *testing.T) {
	m := openToy(t, toyARPA, Options{})
	score := mustScore(t, m, "a b")
	assert.InDelta(t, 0.001, math.Exp(score.LogProb(Ngram)), 1e-9)
	assert.InDelta(t, 0.25, math.Exp(score.LogProb(PCFG)), 1e-9)
	assert.InDelta(t, 0.36*0.001+0.64*0.25, math.Exp(score.Mixture), 1e-9)
	weighted := openToy(t, toyARPA, Options{Lambda: new(0.9)})
	assert.InDelta(t, 0.9*0.001+0.1*0.25, math.Exp(mustScore(t, weighted, "a b").Mixture), 1e-9)
	assert.NotContains(t, strings.Join(m.Warnings(), ""), "vocabulary")
	other := openToy(t, strings.Replace(toyARPA, "-1 b", "-1 c", 1), Options{})
	assert.Contains(t, strings.Join(other.Warnings(), ""), "do not share one vocabulary")
}

func TestPerplexityWithAndWithoutUnknownWords(t *testing.T) {
	report := perplexityOf(t, openToy(t, toyARPA, Options{}), "a z\n<unk>")
	assert.Equal(t, 2, report.OOV)
	assert.InDelta(t, math.Pow(10, 7.0/5), report.Models[0].Perplexity(), 1e-4)
	assert.InDelta(t, 10, report.InVocabulary.Perplexity(), 1e-4)
}

func TestReportIsTheSameForAnyNumberOfWorkers(t *testing.T) {
	one := perplexityOf(t, demoModel(t, Options{Workers: 1}), demo.Test())
	assert.Equal(t, one, perplexityOf(t, demoModel(t, Options{Workers: 5}), demo.Test()))
	for _, model := range one.Models {
		assert.Less(t, one.Mixture.Perplexity(), 1.02*model.Perplexity(), model.Name)
	}
}

func parserNames() []Name { return builtinKinds().Filter((*model.Kind).Parses).Names() }

func TestParseKeepsTheInputsSpelling(t *testing.T) {
	for _, name := range parserNames() {
		sentence := corpus.Sentence{Text: "DON'T call Zebedee, please."}
		parsed, err := demoModel(t, Options{}, name).Parse(t.Context(), sentence, ParseOptions{})
		require.NoError(t, err)
		assert.Equal(t, []string{"DO", "N'T", "call", "Zebedee", "please"}, parsed.Parses[0].Tree.Words(), name)
		assert.NotContains(t, parsed.Parses[0].Tree.String(), "^")
	}
}

func TestCancelledContextStopsEveryCall(t *testing.T) {
	m := demoModel(t, Options{})
	path, _ := saved(t, m)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := m.Score(ctx, "play some music")
	assert.ErrorIs(t, err, context.Canceled)
	_, err = m.Parse(ctx, corpus.Sentence{Text: "play some music"}, ParseOptions{})
	assert.ErrorIs(t, err, context.Canceled)
	_, err = m.Perplexity(ctx, corpus.NewReaderFrom(strings.NewReader(demo.Test()), "text"))
	assert.ErrorIs(t, err, context.Canceled)
	_, err = Load(ctx, path)
	assert.ErrorIs(t, err, context.Canceled)
	_, err = Train(ctx, parseTrees(demo.Train()), TrainOptions{})
	assert.ErrorIs(t, err, context.Canceled)
}

// withoutClose hides Model.Close, after which the other methods would have nothing to do.
type withoutClose struct {
	*Model
	Close struct{}
}

func TestMisuseIsAnError(t *testing.T) {
	_, err := new(Model).Score(t.Context(), "a")
	assert.ErrorContains(t, err, "empty")
	_, err = demoModel(t, Options{}).With(Options{Lambda: new(math.NaN())})
	assert.ErrorContains(t, err, "Lambda")
	_, err = demoModel(t, Options{}, Ngram).Select(PCFG)
	assert.ErrorContains(t, err, "no pcfg model here")
	own, err := Load(t.Context(), "testdata/format2.clm") // as one of the calls closes it
	require.NoError(t, err)
	testenv.SurviveZeros(t, withoutClose{Model: own}, own.Close, new(Model), State{}, new(Report), Train, Open, Load)
	_, err = ParseNames("ngram,pcgf")
	assert.ErrorContains(t, err, `did you mean "pcfg"`)
}

func TestKBestTreesAreDistinct(t *testing.T) {
	for _, name := range parserNames() {
		sentence := corpus.Sentence{Text: "check my email"}
		parsed, err := demoModel(t, Options{}, name).Parse(t.Context(), sentence, ParseOptions{K: 40})
		require.NoError(t, err)
		trees := map[string]bool{}
		for _, parse := range parsed.Parses {
			trees[parse.Tree.String()] = true
		}
		assert.Greater(t, len(trees), 1, name)
		assert.Len(t, trees, len(parsed.Parses), name)
	}
}

func TestNgramScoresWithoutAllocating(t *testing.T) {
	m := demoModel(t, Options{}, Ngram)
	ctx, text := t.Context(), corpus.Sentence{Text: "play some music"}
	assert.Zero(t, testing.AllocsPerRun(1000, func() {
		var s Score
		_ = m.scoreInto(ctx, &s, text)
	}))
}

func TestParseRescoresTheHeadModelsBest(t *testing.T) {
	sentence := corpus.Sentence{Text: "remind me to call the dentist when i get home"}
	parse := func(m *Model, k int) []viterbi.Parse {
		parsed, err := m.Parse(t.Context(), sentence, ParseOptions{K: k})
		require.NoError(t, err)
		return parsed.Parses
	}
	all := demoModel(t, Options{})
	own, combined := parse(demoModel(t, Options{}, Trihead), rescoredParses), parse(all, rescoredParses)
	rescorer := all.members[all.index(Incremental)].model.(model.TreeScorer)
	known, averaged := 0, slices.Clone(own)
	require.NoError(t, averageWith(t.Context(), rescorer, averaged))
	for i, parse := range own {
		logProbs, err := rescorer.TreeLogProbs(t.Context(), []*corpus.Tree{parse.Tree})
		require.NoError(t, err)
		require.False(t, math.IsInf(averaged[i].LogProb, 0))
		if !math.IsInf(logProbs[0], -1) {
			assert.InDelta(t, (1-rescorerWeight)*parse.LogProb+rescorerWeight*logProbs[0], averaged[i].LogProb, 1e-3)
			known++
		}
	}
	require.Greater(t, known, 10)
	require.Len(t, combined, rescoredParses)
	for i, parse := range combined {
		assert.LessOrEqual(t, parse.LogProb, combined[max(0, i-1)].LogProb)
	}
	assert.Equal(t, combined[:1], parse(all, 1))
	assert.NotEqual(t, own[0].LogProb, combined[0].LogProb)

	path, _ := saved(t, all)
	loads := map[string][]Name{"trihead, incremental": nil, "trihead": {Trihead}, "incremental": {PCFG, Incremental}}
	for want, names := range loads {
		loaded, err := Open(t.Context(), Source{Model: path, ParserOnly: true, Models: names})
		require.NoError(t, err)
		assert.Equal(t, want, model.JoinNames(loaded.Names()))
		assert.Empty(t, loaded.Warnings())
		assert.Equal(t, names == nil, assert.ObjectsAreEqual(combined[:1], parse(loaded, 1)), want)
	}
}
