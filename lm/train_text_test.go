package lm

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/demo"
	"github.com/chartlm/chartlm/lm/internal/model"
)

func readerOf(text string) *corpus.Reader {
	return corpus.NewReaderFrom(strings.NewReader(text), "text")
}

// smallInput splits the demo into a small treebank, and the words of the other trees.
func smallInput() (treebank []*corpus.Tree, text string) {
	for i, tree := range parseTrees(demo.Train()) {
		if i%8 == 0 {
			treebank = append(treebank, tree)
		} else {
			text += strings.Join(tree.Words(), " ") + "\n"
		}
	}
	return treebank, text
}

func trainOn(t *testing.T, treebank []*corpus.Tree, opts TrainOptions) *Model {
	t.Helper()
	m, err := Train(t.Context(), treebank, opts)
	require.NoError(t, err)
	return m
}

func bytesOf(t *testing.T, m *Model) string {
	_, data := saved(t, m)
	return string(data)
}

func TestTextAloneTrainsInAnyScript(t *testing.T) {
	for text, words := range map[string][]string{
		"Кошка спит на окне.":       {"кошка", "спит", "на", "окне"},
		"Das Mädchen heißt Zoë!":    {"das", "mädchen", "heißt", "zoë"},
		"बिल्ली सो रही है।":         {"बिल्ली", "सो", "रही", "है"},
		"أين تنام القطة؟":           {"أين", "تنام", "القطة"},
		"¿Dónde está el niño?":      {"dónde", "está", "el", "niño"},
		"猫 が 寝る。":                   {"猫", "が", "寝る"},
		"고양이가 잔다.":                  {"고양이가", "잔다"},
		"« Ο σκύλος τρέχει »":       {"ο", "σκύλος", "τρέχει"},
		"แมว นอน อยู่":              {"แมว", "นอน", "อยู่"},
		"Mèo đang ngủ, phải không?": {"mèo", "đang", "ngủ", "phải", "không"},
	} {
		m := trainOn(t, nil, TrainOptions{Text: readerOf(strings.Repeat(text+"\n", 3)), Effort: MinEffort})
		assert.Equal(t, words, m.Words(corpus.Sentence{Text: text}))
		assert.Equal(t, slices.DeleteFunc(AllNames(), Parses), m.Names())
		assert.NotContains(t, strings.Join(m.Warnings(), ""), "no blanks")
	}
	m := trainOn(t, nil, TrainOptions{Text: readerOf("猫が窓のそばで静かに寝ている。\n"), Models: []Name{Ngram}})
	assert.Contains(t, strings.Join(m.Warnings(), ""), "no blanks between its words")
}

func TestHeldOutTextIsCountedByTheNgram(t *testing.T) {
	_, text := smallInput()
	all := trainOn(t, nil, TrainOptions{Text: readerOf(text), Effort: MinEffort})
	alone := trainOn(t, nil, TrainOptions{Text: readerOf(text), Models: []Name{Ngram}})
	withDev := trainOn(t, nil, TrainOptions{Text: readerOf(text), DevText: readerOf(demo.Test()), Effort: MinEffort})
	want := perplexityOf(t, alone, demo.Test()).Models[0].LogProb
	assert.Equal(t, want, perplexityOf(t, all, demo.Test()).Models[0].LogProb)
	assert.Equal(t, want, perplexityOf(t, withDev, demo.Test()).Models[0].LogProb, "dev text is not counted")
}

func TestCapOnMemoryLeavesTheNgramAsItIs(t *testing.T) {
	treebank, text := smallInput()
	opts := TrainOptions{Text: readerOf(text), Models: []Name{Ngram, PCFG}}
	free := trainOn(t, treebank, opts)
	opts.Text, opts.Memory = readerOf(text), 16<<20
	capped := trainOn(t, treebank, opts)
	assert.Implements(t, (*model.Spilled)(nil), capped.members[0].model)
	assert.True(t, bytesOf(t, free) == bytesOf(t, capped))
	assert.Equal(t, free.Warnings(), capped.Warnings())
	require.NoError(t, capped.Close())

	_, err := Train(t.Context(), slices.Repeat(treebank, 100), TrainOptions{Memory: 16 << 20})
	assert.ErrorContains(t, err, "raise lm.TrainOptions.Memory to")
}

func TestGivenVocabularyIsKeptExactly(t *testing.T) {
	_, text := smallInput()
	vocab := corpus.NewVocabulary(map[string]int{"play": 1, "music": 1, "axolotl": 1, "LOUD": 1}, 0)
	m := trainOn(t, nil, TrainOptions{Text: readerOf(text), Vocab: vocab, Models: []Name{Ngram}})
	assert.Equal(t, []string{"play", "<unk>", "axolotl"}, m.Words(corpus.Sentence{Text: "play the axolotl"}))
	assert.Equal(t, 5, m.Info().VocabSize)
	assert.Contains(t, strings.Join(m.Warnings(), ""), `changes 1 of the 4 words in lm.TrainOptions.Vocab, such as "LOUD"`)

	open := trainOn(t, nil, TrainOptions{Text: readerOf(text), Vocab: vocab, OpenVocab: true, Models: []Name{Ngram}})
	assert.Equal(t, "axolotl", open.Words(corpus.Sentence{Text: "axolotl"})[0])
	assert.Zero(t, mustScore(t, open, "play the music").OOV, "the spelling model remembers the other words")
	assert.False(t, math.IsInf(mustScore(t, open, "axolotl zebu").Mixture, 0))
}

func TestOnlySelfTrainingGivesTheTextToEveryModel(t *testing.T) {
	treebank, text := smallInput()
	opts := TrainOptions{Dev: parseTrees(demo.Dev()), VocabSize: 300, Text: readerOf(text)}
	before := perplexityOf(t, trainOn(t, treebank, opts), demo.Test())
	opts.Text, opts.SelfTrain = readerOf(text), true
	m := trainOn(t, treebank, opts)
	after := perplexityOf(t, m, demo.Test())
	assert.Equal(t, before.Models[0].LogProb, after.Models[0].LogProb, "the n-gram had the text already")
	for i, model := range after.Models[1:] {
		assert.Less(t, model.Perplexity(), 0.9*before.Models[i+1].Perplexity(), model.Name)
	}
	assert.Equal(t, m.Info().TextWords, m.Info().ParsedWords)
}

func TestParsedSentencesCountAsTextOnce(t *testing.T) {
	treebank, _ := smallInput()
	const tree = "(ROOT (S (VP (VB Feed) (NP (DT the) (NN axolotl)))))\n"
	const parsed = "(())\n" + tree + tree + "\n(ROOT (S (VP (VB Stop))))\n(())\n"
	for text, words := range map[string]int{"": 4, "Feed the axolotl.\nstop\n": 4, "stop\nplay jazz\n": 6} {
		opts := TrainOptions{Models: []Name{Ngram, PCFG}, Parsed: readerOf(parsed)}
		if text != "" {
			opts.Text = readerOf(text)
		}
		m := trainOn(t, treebank, opts)
		assert.Equal(t, []int{words, 2, 4}, []int{m.Info().TextWords, m.Info().ParsedSentences, m.Info().ParsedWords}, text)
		best, err := m.Parse(t.Context(), corpus.Sentence{Text: "Feed the axolotl"}, ParseOptions{})
		require.NoError(t, err)
		assert.Equal(t, strings.TrimSpace(tree), best.Parses[0].Tree.String())
	}
	_, err := Train(t.Context(), treebank, TrainOptions{Parsed: readerOf("feed the axolotl\n")})
	assert.ErrorContains(t, err, "text:1: is not a tree")
}

func TestRunStoppedAtEveryStageResumesToTheSameBytes(t *testing.T) {
	treebank, text := smallInput()
	options := func(folder string) TrainOptions {
		return TrainOptions{Text: readerOf(text), SelfTrain: true, OpenVocab: true, Effort: 0.1, Checkpoint: folder}
	}
	var statuses []TrainStatus
	whole := options("")
	whole.Status = func(s TrainStatus) { statuses = append(statuses, s) }
	want := trainOn(t, treebank, whole)
	assert.True(t, slices.IsSortedFunc(statuses, func(a, b TrainStatus) int { return int(1e9 * (a.Done - b.Done)) }))

	folder := t.TempDir()
	steps := statuses[len(statuses)-1].Steps
	for stopAt := 2; stopAt <= steps; stopAt++ {
		ctx, cancel := context.WithCancel(t.Context())
		opts := options(folder)
		opts.Workers = 1 + stopAt%3
		opts.Status = func(s TrainStatus) {
			if s.Step == stopAt || s.Step == stopAt-1 && s.StageDone > 0.5 && s.DevPerplexity > 0 {
				cancel()
			}
		}
		_, err := Train(ctx, treebank, opts)
		cancel()
		require.ErrorIs(t, err, context.Canceled)
	}
	got := trainOn(t, treebank, options(folder))
	assert.True(t, bytesOf(t, want) == bytesOf(t, got))
	stages, err := filepath.Glob(filepath.Join(folder, "*.stage*"))
	require.NoError(t, err)
	assert.Len(t, stages, steps)

	kept, err := os.Stat(stages[0])
	require.NoError(t, err)
	assert.Equal(t, want.Warnings(), trainOn(t, treebank, options(folder)).Warnings())
	again, err := os.Stat(stages[0])
	require.NoError(t, err)
	assert.True(t, os.SameFile(kept, again), "a finished stage is not done again")
}

func TestCheckpointRefusesAnotherRun(t *testing.T) {
	treebank, text := smallInput()
	folder := t.TempDir()
	options := func() TrainOptions {
		return TrainOptions{Models: []Name{Ngram}, Text: readerOf(text), Checkpoint: folder}
	}
	trainOn(t, treebank, options())
	for differs, change := range map[string]func(*TrainOptions){
		"text":       func(o *TrainOptions) { o.Text = readerOf(text + "stop\n") },
		"dev data":   func(o *TrainOptions) { o.Dev = treebank[:1] },
		"order":      func(o *TrainOptions) { o.Order = 4 },
		"vocabulary": func(o *TrainOptions) { o.OpenVocab = true },
		"effort":     func(o *TrainOptions) { o.Effort = 2 },
		"models":     func(o *TrainOptions) { o.Models = nil },
	} {
		opts := options()
		change(&opts)
		_, err := Train(t.Context(), treebank, opts)
		assert.ErrorContains(t, err, fmt.Sprintf("differs in: %s;", differs))
	}
	_, err := Train(t.Context(), treebank[1:], options())
	assert.ErrorContains(t, err, "differs in: treebank;")

	require.NoError(t, os.Truncate(filepath.Join(folder, "ngram.stage"), 100))
	_, err = Train(t.Context(), treebank, options())
	assert.ErrorContains(t, err, "ngram.stage: this stage of the checkpoint is damaged")
	require.NoError(t, os.Remove(filepath.Join(folder, "run.txt")))
	_, err = Train(t.Context(), treebank, options())
	assert.ErrorContains(t, err, "may be of another run")
}

func TestImpossibleTrainingIsAnError(t *testing.T) {
	treebank, _ := smallInput()
	for message, opts := range map[string]TrainOptions{
		"nothing to learn from":  {},
		"pcfg learns from trees": {Text: readerOf("a"), Models: []Name{PCFG}},
		"add to a treebank":      {Text: readerOf("a"), SelfTrain: true},
		"text has no word left":  {Text: readerOf("?!\n\n")},
		"dev text has no word":   {Text: readerOf("a"), DevText: readerOf("...")},
		"Effort must be":         {Text: readerOf("a"), Effort: math.NaN()},
		"Memory must be":         {Text: readerOf("a"), Memory: 1 << 20},
	} {
		_, err := Train(t.Context(), nil, opts)
		assert.ErrorContains(t, err, message)
	}
	_, err := Train(t.Context(), treebank, TrainOptions{SelfTrain: true, Text: readerOf(strings.Repeat("play ", 100))})
	assert.ErrorContains(t, err, "every sentence has over 80 words")
}
