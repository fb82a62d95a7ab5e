package lm

import (
	"os"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/demo"
	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/lm/internal/modelfile"
)

func TestLoadedModelScoresAndSavesTheSame(t *testing.T) {
	trained := demoModel(t, Options{})
	path, data := saved(t, trained)
	loaded, err := Load(t.Context(), path)
	require.NoError(t, err)
	assert.Equal(t, perplexityOf(t, trained, demo.Test()), perplexityOf(t, loaded, demo.Test()))
	_, again := saved(t, loaded)
	assert.True(t, string(data) == string(again))

	part, err := Load(t.Context(), path, PCFG)
	require.NoError(t, err)
	assert.Equal(t, []Name{PCFG}, part.Names())
	assert.Equal(t, TrainedNames(), part.Info().Models)
}

func TestWrongKindOfFileIsNamed(t *testing.T) {
	_, data := saved(t, demoModel(t, Options{}, Ngram))
	for message, content := range map[string]string{
		"ngram.Open":       toyARPA,
		"empty or cut off": "",
		"checksum":         string(data[:len(data)/2]),
		"seems to be":      demo.Train(),
	} {
		path := testenv.File(t, "given.clm", content)
		_, err := Load(t.Context(), path)
		assert.ErrorContains(t, err, message)
		assert.ErrorContains(t, err, path)
	}
}

func TestFormat1SavedAgainScoresTheSame(t *testing.T) {
	old, err := Load(t.Context(), "testdata/format1.clm")
	require.NoError(t, err)
	path, _ := saved(t, old)
	again, err := Load(t.Context(), path)
	require.NoError(t, err)
	assert.Equal(t, modelfile.Version, again.Info().Format)
	assert.Equal(t, perplexityOf(t, old, demo.Dev()), perplexityOf(t, again, demo.Dev()))
}

func TestNewerSectionAsksForAnUpgradeOnlyIfItIsWanted(t *testing.T) {
	sections := tinySections(t)
	sections[slices.IndexFunc(sections, func(s modelfile.Section) bool { return s.Name == string(PCFG) })].Version = 99
	path := testenv.File(t, "newer.clm", string(sealed(t, sections)))
	_, err := Load(t.Context(), path)
	assert.ErrorContains(t, err, "newer release in pcfg version 99")
	_, err = Load(t.Context(), path, Ngram)
	assert.NoError(t, err)
}

func TestClosedModelIsAnError(t *testing.T) {
	m, err := Load(t.Context(), "testdata/format1.clm", Ngram)
	require.NoError(t, err)
	derived, err := m.With(Options{PerWord: true})
	require.NoError(t, err)
	require.NoError(t, m.Close())
	_, err = derived.Score(t.Context(), "play")
	assert.ErrorContains(t, err, "closed")
	assert.NoError(t, derived.Close())
}

func TestModelWrittenOverWhileInUseIsAnError(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("files are read, not mapped")
	}
	padding := modelfile.Section{Name: "padding", Version: 1, Data: make([]byte, 5<<20)} // so that the file is mapped
	data := sealed(t, append(tinySections(t), padding))
	changed := slices.Clone(data)
	changed[len(data)/2]++
	ctx, sentence := t.Context(), corpus.Sentence{Text: "play"}
	for name, content := range map[string][]byte{"the same": data, "changed": changed, "cut short": nil} {
		path := testenv.File(t, "large.clm", string(data))
		m, err := Load(ctx, path)
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(path, content, 0o600))
		require.NoError(t, os.Chtimes(path, time.Time{}, time.Unix(1e9, 0)))
		var errs [6]error
		_, errs[0] = m.ScoreSentence(ctx, sentence)
		_, errs[1] = m.AppendScores(ctx, nil, []corpus.Sentence{sentence})
		_, errs[2] = m.ScoreList(ctx, []string{sentence.Text})
		_, errs[3] = m.Next(ctx, sentence, 1)
		_, errs[4] = m.Parse(ctx, sentence, ParseOptions{K: 1})
		errs[5] = m.Save(path + ".copy")
		for i, err := range errs {
			if name == "the same" {
				assert.NoError(t, err, i)
			} else {
				assert.ErrorContains(t, err, "large.clm: the model was written over", "%s, call %d", name, i)
			}
		}
		require.NoError(t, m.Close())
	}
}
