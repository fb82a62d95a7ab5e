package lm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/demo"
	"github.com/chartlm/chartlm/internal/testenv"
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
		m := trainOn(t, nil, TrainOptions{Text: readerOf(strings.Repeat(text+"\n", 3)), Effort: 0.01})
		assert.Equal(t, words, m.Words(corpus.Sentence{Text: text}))
		assert.Equal(t, slices.DeleteFunc(TrainedNames(), Parses), m.Names())
		gibberish := strings.Repeat("xq ", len(words))
		assert.Less(t, mustScore(t, m, gibberish).Mixture, mustScore(t, m, text).Mixture, text)
	}
}

func TestTextWithNoBlanksIsRefused(t *testing.T) {
	for _, text := range []string{"猫が窓のそばで静かに寝ている。", "今天天气很好", "我明天有个 meeting 要开，请你准时参加", "แมวนอนอยู่ข้างหน้าต่าง"} {
		opts := TrainOptions{Text: readerOf("\n" + text), Models: []Name{Ngram}}
		_, err := Train(t.Context(), nil, opts)
		require.ErrorContains(t, err, "text:2: the text has no blanks between its words")
		opts.Text, opts.Tokenized = readerOf(text), true
		trainOn(t, nil, opts)
	}
	for _, text := range []string{"中华人民共和国 的 首都 是 北京 这 座 城市 很 大", "コンピューター を ください", "the sign over the door said 今天天气很好"} {
		trainOn(t, nil, TrainOptions{Text: readerOf(text), Models: []Name{Ngram}})
	}
}

func TestVocabularyIsOpenUnlessClosed(t *testing.T) {
	_, text := smallInput()
	for _, text := range []string{text, "play some music\n"} {
		m := trainOn(t, nil, TrainOptions{Text: readerOf(text), Effort: 0.01})
		assert.True(t, m.Info().OpenVocab)
		gibberish, real := mustScore(t, m, "xq zv qq"), mustScore(t, m, "play some music")
		for _, name := range m.Names() {
			assert.Less(t, gibberish.LogProb(name), real.LogProb(name)-5, name)
		}
	}
	opts := TrainOptions{Text: readerOf(text), Models: []Name{Ngram}, VocabSize: 50}
	assert.False(t, trainOn(t, nil, opts).Info().OpenVocab)
	opts.Text, opts.OpenVocab = readerOf(text), true
	assert.True(t, trainOn(t, nil, opts).Info().OpenVocab)
}

func TestDevFileInATrainingFolderIsLeftOut(t *testing.T) {
	_, text := smallInput()
	folder := t.TempDir()
	train, dev, link := filepath.Join(folder, "train"), filepath.Join(folder, "dev"), filepath.Join(t.TempDir(), "link")
	require.NoError(t, errors.Join(os.WriteFile(train, []byte(text), 0o666), os.WriteFile(dev, []byte(demo.Dev()), 0o666)))
	require.NoError(t, os.Link(dev, link))
	options := func(text, dev string) TrainOptions {
		return TrainOptions{Models: []Name{Ngram}, Text: corpus.NewReader(text), DevText: corpus.NewReader(dev)}
	}
	assert.True(t, bytesOf(t, trainOn(t, nil, options(train, dev))) == bytesOf(t, trainOn(t, nil, options(folder, link))))
	_, err := Train(t.Context(), nil, options(dev, link))
	assert.ErrorContains(t, err, "leaves nothing of it to train on")
}

func TestDevThatIsMostlyTrainingDataIsRefused(t *testing.T) {
	treebank, text := smallInput()
	half := strings.Join(strings.SplitAfter(text, "\n")[:200], "")
	long := "one two three four five six seven eight nine ten eleven twelve\n"
	for name, opts := range map[string]TrainOptions{
		"trees in the treebank":  {Dev: treebank[:20]},
		"trees in the text":      {Dev: parseTrees(demo.Dev()), Text: readerOf(demo.Dev())},
		"trees among the parsed": {Dev: parseTrees(demo.Dev()), Parsed: readerOf(demo.Dev())},
		"text in capitals":       {DevText: readerOf(strings.ToUpper(half) + "feed the axolotl\n"), Text: readerOf(text)},
		"text that is repeated":  {DevText: readerOf(long), Text: readerOf(long + long)},
	} {
		opts.Models = []Name{Ngram}
		_, err := Train(t.Context(), treebank, opts)
		assert.ErrorContains(t, err, "is in the training data too", name)
	}
	// Two samples of a few hundred commands share nearly all of them.
	rng := rand.New(rand.NewPCG(1, 1))
	sample := func(count int) *corpus.Reader {
		var text strings.Builder
		for range count {
			fmt.Fprintf(&text, "turn on lamp %c in room %c\n", 'a'+rng.IntN(20), 'a'+rng.IntN(20))
		}
		return readerOf(text.String())
	}
	for _, count := range []int{400, 800, 4000} {
		trainOn(t, nil, TrainOptions{Models: []Name{Ngram}, Text: sample(count), DevText: sample(count / 10)})
	}
}

func TestHeldOutTextIsCountedByTheNgram(t *testing.T) {
	_, text := smallInput()
	all := trainOn(t, nil, TrainOptions{Text: readerOf(text), Effort: 0.01})
	alone := trainOn(t, nil, TrainOptions{Text: readerOf(text), Models: []Name{Ngram}})
	withDev := trainOn(t, nil, TrainOptions{Text: readerOf(text), DevText: readerOf(demo.Test()), Effort: 0.01})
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
	assert.Empty(t, capped.Warnings())
	require.NoError(t, capped.Close())

	_, err := Train(t.Context(), slices.Repeat(treebank, 100), TrainOptions{Memory: 16 << 20})
	assert.ErrorContains(t, err, "raise lm.TrainOptions.Memory to")
}

func TestGivenVocabularyIsNormalisedAsTheTextIs(t *testing.T) {
	_, text := smallInput()
	vocab, err := corpus.ReadVocabulary(testenv.File(t, "words", "play\nmusic\naxolotl\nLOUD\nDON'T\nPlay,\n7\n?\n"), "")
	require.NoError(t, err)
	m := trainOn(t, nil, TrainOptions{Text: readerOf(text), Vocab: vocab, Models: []Name{Ngram}})
	words := m.Words(corpus.Sentence{Text: "Don't play the loud axolotl 2"})
	assert.Equal(t, strings.Fields("do n't play <unk> loud axolotl N"), words)
	assert.Equal(t, 8, m.Info().VocabSize)

	for message, opts := range map[string]TrainOptions{
		"cover 0.0% of the text; give": {Vocab: corpus.NewVocabulary(map[string]int{"axolotl": 1}, 0)},
		"another letter case":          {Vocab: corpus.NewVocabulary(map[string]int{"I": 1, "THE": 1}, 0), Verbatim: true},
	} {
		opts.Text = readerOf(text)
		_, err := Train(t.Context(), nil, opts)
		assert.ErrorContains(t, err, message)
	}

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
	assert.True(t, bytesOf(t, want) == bytesOf(t, trainOn(t, treebank, options(folder))))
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
		"dev data":   func(o *TrainOptions) { o.Dev = parseTrees(demo.Dev()) },
		"order":      func(o *TrainOptions) { o.Order = 4 },
		"vocabulary": func(o *TrainOptions) { o.VocabSize = 100 },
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

func TestCheckpointIsOneRunsAtATimeAndPrivate(t *testing.T) {
	treebank, _ := smallInput()
	folder, other := t.TempDir(), filepath.Join(t.TempDir(), "work")
	opts := TrainOptions{Models: []Name{Ngram}, Checkpoint: folder}
	first, refusals := opts, 0
	first.Status = func(TrainStatus) {
		_, err := Train(t.Context(), treebank, opts)
		require.ErrorContains(t, err, "another training is using this checkpoint")
		refusals++
	}
	trainOn(t, treebank, first)
	assert.Positive(t, refusals)
	trainOn(t, treebank[1:], TrainOptions{Models: opts.Models, Checkpoint: other})
	for _, path := range []string{folder, other, filepath.Join(other, "run.txt"), filepath.Join(other, "ngram.stage")} {
		info, err := os.Stat(path)
		require.NoError(t, err)
		assert.True(t, info.Mode().Perm()&0o077 == 0 || runtime.GOOS == "windows", path)
	}

	require.NoError(t, os.Rename(filepath.Join(other, "ngram.stage"), filepath.Join(folder, "ngram.stage")))
	_, err := Train(t.Context(), treebank, opts)
	assert.ErrorContains(t, err, "or of another run")

	for _, name := range []string{"run.txt", "ngram.stage"} {
		path := testenv.File(t, name, "my notes")
		opts.Checkpoint = filepath.Dir(path)
		_, err = Train(t.Context(), treebank, opts)
		require.ErrorContains(t, err, "use a new folder")
		kept, _ := os.ReadFile(path)
		assert.Equal(t, "my notes", string(kept))
	}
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
