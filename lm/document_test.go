package lm

import (
	"context"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/demo"
	"github.com/chartlm/chartlm/internal/testenv"
)

// trainedVerbatim keeps case and punctuation, and spells unknown words.
var trainedVerbatim = sync.OnceValues(func() (*Model, error) {
	return Train(context.Background(), parseTrees(demo.Train()), TrainOptions{
		Dev: parseTrees(demo.Dev()), Verbatim: true, OpenVocab: true, Models: []Name{Ngram, PCFG, Recurrent},
	})
})

func verbatimFile(t *testing.T) string {
	t.Helper()
	m, err := trainedVerbatim()
	require.NoError(t, err)
	path, _ := saved(t, m)
	return path
}

func openWith(t *testing.T, source Source, opts Options) *Model {
	t.Helper()
	m, err := Open(t.Context(), source)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, m.Close()) })
	m, err = m.With(opts)
	require.NoError(t, err)
	return m
}

func story() []string {
	return []string{
		"Call Zorblat (the plumber).", "Tell Zorblat that the kettle is broken, please.", "A heading",
		"Is the kettle broken?", "Ask Quenby to call Zorblat (the plumber), and play some jazz.", "Tell Zorblat to ask Quenby.",
	}
}

func mustScoreDocument(t *testing.T, m *Model, texts ...string) []Score {
	t.Helper()
	scores, err := m.ScoreDocument(t.Context(), texts)
	require.NoError(t, err)
	return scores
}

func lastScore(t *testing.T, m *Model, texts ...string) Score {
	t.Helper()
	return mustScoreDocument(t, m, texts...)[len(texts)-1]
}

func fitOn(t *testing.T, m *Model, texts ...string) *Model {
	t.Helper()
	dev := corpus.ReadOptions{Plain: true}.NewReaderFrom(strings.NewReader(strings.Join(texts, "\n")), "dev")
	fitted, err := m.Fit(t.Context(), dev)
	require.NoError(t, err)
	return fitted
}

const tinyARPA = `\data\
ngram 1=6

\1-grams:
-99 <s>
-0.698970 </s>
-1 <unk>
-0.397940 the
-0.698970 kettle
-1 Tell

\end\
`

// contextual returns each way in which models use a context.
func contextual(t *testing.T, opts Options) map[string]*Model {
	opts.PerWord = true
	path, words := verbatimFile(t), []Name{Ngram, Recurrent}
	return map[string]*Model{
		"keyed":       openWith(t, Source{Model: path, Models: words}, opts),
		"n-gram":      openWith(t, Source{Model: path, Models: words[:1]}, opts),
		"closed":      demoModel(t, opts, Ngram, Incremental),
		"ARPA":        openWith(t, Source{ARPA: testenv.File(t, "a.arpa", tinyARPA)}, opts),
		"fitted":      fitOn(t, openWith(t, Source{Model: path, Models: words}, opts), story()...),
		"pretrained":  openTiny(t, Source{}, opts),
		"by sentence": openTiny(t, Source{Model: path}, opts),
		"by word":     fitOn(t, openTiny(t, Source{Model: path}, opts), story()...),
	}
}

func nextAfter(t *testing.T, m *Model, earlier []string, prefix string) map[string]TokenScore {
	t.Helper()
	documents := m.Documents()
	for _, text := range earlier {
		documents.Place(corpus.Sentence{Text: text})
	}
	next, err := m.Next(t.Context(), documents.Place(corpus.Sentence{Text: prefix}), math.MaxInt)
	require.NoError(t, err)
	byWord := map[string]TokenScore{}
	for _, token := range next {
		byWord[token.Word] = token
	}
	return byWord
}

func TestNextWordsSumToOneWithAnyCache(t *testing.T) {
	for _, context := range []int{1, 7, 1000} {
		for name, m := range contextual(t, Options{Context: context}) {
			for _, prefix := range []string{"", "Tell", "Ask Quenby to call"} {
				next := nextAfter(t, m, story(), prefix)
				mixed, cached := 0.0, 0.0
				for _, token := range next {
					mixed += math.Exp(token.Mixture)
					cached += math.Exp(token.Models[len(token.Models)-1].LogProb)
				}
				if name != "pretrained" { // whose pieces may be shown alike
					assert.InDelta(t, 1, mixed, 1e-4, "%s after %q", name, prefix)
					assert.InDelta(t, 1, cached, 1e-4, "%s after %q", name, prefix)
				}
				if name == "by sentence" || name == "by word" || prefix == "" {
					continue
				}
				word := "the"
				if name == "pretrained" {
					word = " the"
				}
				tokens := lastScore(t, m, append(story(), prefix+" the")...).Tokens
				k := slices.IndexFunc(tokens, func(token TokenScore) bool { return token.Word == word })
				assert.InDelta(t, tokens[k].Mixture, next[word].Mixture, 1e-5, "%s after %q", name, prefix)
			}
		}
	}
}

// The words of a class of unknown words share exactly what Next gives the class.
func TestTheCacheKnowsUnknownWordsByTheirSpelling(t *testing.T) {
	m := contextual(t, Options{Context: 1000})["n-gram"]
	earlier := []string{"Tell Zorblat to play some jazz."}
	class := nextAfter(t, m, earlier, "Tell")[m.Words(corpus.Sentence{Text: "Zorblat"})[0]]
	probs := func(word string) (mixed, spelled float64) {
		token := lastScore(t, m, earlier[0], "Tell "+word).Tokens[1]
		return math.Exp(token.Mixture), math.Exp(token.Models[0].LogProb - class.Models[0].LogProb)
	}
	seen, seenSpelled := probs("Zorblat")
	other, otherSpelled := probs("Zorblot")
	assert.Greater(t, seen, 1000*other)
	uncached := other / otherSpelled
	assert.InEpsilon(t, math.Exp(class.Mixture), uncached+seen-uncached*seenSpelled, 1e-6)
}

func TestALaterWordNeverChangesAnEarlierScore(t *testing.T) {
	const start = "Ask Quenby (the plumber)"
	for name, m := range contextual(t, Options{Context: 12}) {
		want := mustScoreDocument(t, m, append(story(), start)...)
		count := len(want[len(want)-1].Tokens) - 1
		for _, rest := range []string{" .", " , Zorblat", " to call Zorblat" + strings.Repeat(" and the kettle", 20)} {
			got := mustScoreDocument(t, m, append(story(), start+rest, "Zorblat")...)
			assert.Equal(t, want[:len(story())], got[:len(story())], name)
			for k, token := range want[len(story())].Tokens[:count] {
				assert.InDelta(t, token.Mixture, got[len(story())].Tokens[k].Mixture, 1e-9, "%s: %s", name, token.Word)
			}
		}
	}
}

func TestAModelSeesOnlySoMuchOfItsOwnDocument(t *testing.T) {
	for name, m := range contextual(t, Options{Context: 12}) {
		last := story()[len(story())-1]
		alone, within := mustScore(t, m, last), lastScore(t, m, story()...)
		assert.NotEqual(t, alone.Mixture, within.Mixture, name)
		assert.Equal(t, alone, lastScore(t, m, append(story(), " ", last)...), name)

		documents := m.Documents()
		documents.Place(corpus.Sentence{Text: story()[0], Document: 1})
		apart, err := m.ScoreSentence(t.Context(), documents.Place(corpus.Sentence{Text: last, Document: 2}))
		require.NoError(t, err)
		assert.Equal(t, alone, apart, name)

		changed := story()
		changed[0] = strings.Replace(changed[0], "Zorb", "Quix", 1)
		assert.Equal(t, within, lastScore(t, m, changed...), name)
	}
}

func TestScoresDoNotDependOnTheOrderOfWork(t *testing.T) {
	for name, m := range contextual(t, Options{Context: 20}) {
		want, documents := mustScoreDocument(t, m, story()...), m.Documents()
		got := make([]Score, len(want))
		var work []func()
		for i, text := range story() {
			placed := documents.Place(corpus.Sentence{Text: text})
			work = append(work, func() { got[i], _ = m.ScoreSentence(t.Context(), placed) })
		}
		var all sync.WaitGroup
		for _, score := range slices.Backward(work) {
			all.Go(score)
		}
		all.Wait()
		assert.Equal(t, want, got, name)
	}
}

func TestAContextLeavesTheFirstSentenceAndTheOtherModelsAlone(t *testing.T) {
	without, with := demoModel(t, Options{}), demoModel(t, Options{Context: 100})
	assert.Equal(t, append(without.Names(), Cache), with.Names())
	scores := mustScoreDocument(t, with, story()...)
	for i, text := range story() {
		plain := mustScore(t, without, text)
		assert.Equal(t, plain.Models, scores[i].Models[:len(plain.Models)])
	}
	assert.InDelta(t, mustScore(t, without, story()[0]).Mixture, scores[0].Mixture, 1e-9)
	assert.InDelta(t, scores[0].LogProb(Ngram), scores[0].LogProb(Cache), 1e-9)
	assert.InDelta(t, float64(scores[4].Words+1), sum(scores[4].Shares), 1e-9)
}

func TestAPretrainedModelReadsADocumentAsOneText(t *testing.T) {
	texts := []string{"the cat sat.", "  a dog", "on the cat"}
	joined := mustScore(t, openTiny(t, Source{}, Options{WholeWords: true}), "the cat sat. a dog on the cat")
	total, words := 0.0, joined.Tokens
	for _, score := range mustScoreDocument(t, openTiny(t, Source{}, Options{WholeWords: true, Context: 1000}), texts...) {
		total += score.Mixture
		for _, token := range score.Tokens {
			assert.Equal(t, words[0].Word, token.Word)
			assert.InDelta(t, words[0].Mixture, token.Mixture, 1e-6, token.Word)
			words = words[1:]
		}
	}
	assert.Empty(t, words)
	assert.InDelta(t, joined.Mixture, total, 1e-6)
}

func TestAListFollowsTheEndOfItsRecording(t *testing.T) {
	m, plain := openTiny(t, Source{}, Options{Context: 4, Transcripts: true}), openTiny(t, Source{}, Options{Transcripts: true})
	scores, err := m.ScoreListAfter(t.Context(), []string{"A DOG", "", "ON THE CAT SAT"}, []string{"ON THE DOG"})
	require.NoError(t, err)
	// The last four pieces are " the", " cat", " sat" and the full stop that a transcript lacks.
	pieces := mustScore(t, openTiny(t, Source{}, Options{PerWord: true}), " the cat sat.").Mixture
	assert.InDelta(t, mustScore(t, plain, " the cat sat. on the dog").Mixture-pieces, scores[0].Mixture, 1e-6)
}

func TestTheCacheScoresHypothesesAlikeInAnySelection(t *testing.T) {
	all := demoModel(t, Options{Context: 50, Transcripts: true})
	few, err := all.Select(Cache)
	require.NoError(t, err)
	assert.Equal(t, []Name{Ngram, Cache}, few.Names())
	want, err := all.ScoreListAfter(t.Context(), story(), story()[:2])
	require.NoError(t, err)
	got, err := few.ScoreListAfter(t.Context(), story(), story()[:2])
	require.NoError(t, err)
	assert.InDelta(t, want[1].LogProb(Cache), got[1].LogProb(Cache), 1e-9)
	assert.Greater(t, got[1].LogProb(Cache), got[1].LogProb(Ngram))
}

func TestAContextThatCannotBeUsedIsRefused(t *testing.T) {
	_, err := demoModel(t, Options{}, PCFG, Trihead).With(Options{Context: 10})
	require.ErrorContains(t, err, "pcfg, trihead cannot use earlier sentences")
	placed := demoModel(t, Options{Context: 10}).Documents().Place(corpus.Sentence{Text: "play some jazz"})
	_, err = demoModel(t, Options{Context: 10}, Ngram).ScoreSentence(t.Context(), placed)
	require.ErrorContains(t, err, "from another Model")
}
