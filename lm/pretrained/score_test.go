package pretrained

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/pretrained/internal/transformer"
	"github.com/chartlm/chartlm/lm/pretrained/pretrainedtest"
)

// relatives returns sequences that branch from, repeat and extend each other. The first is empty.
func relatives(count, longestTail int) [][]int32 {
	random, batch := rand.New(rand.NewPCG(1, 2)), [][]int32{nil}
	for i := range count {
		parent := batch[random.IntN(len(batch))]
		tail := randomIDs(uint64(i), random.IntN(3)*random.IntN(longestTail/2+1))
		batch = append(batch, slices.Concat(parent[:min(len(parent), random.IntN(2*len(parent)+1))], tail))
	}
	return batch
}

func TestATreeGivesWhatEachSequenceGivesAlone(t *testing.T) {
	isolate(t)
	batch := relatives(20, 30)
	onEachPath(t, func(t *testing.T) {
		for family, precision := range map[string]string{"gpt2": "float32", "gpt_neox": "bfloat16", "qwen3": "int8"} {
			m := load(t, pretrainedtest.Write(t, tiny{Family: family, Window: 40}), precision)
			for i, together := range predict(t, m, batch...) {
				require.Equal(t, predict(t, m, batch[i])[0], together, "%s, sequence %d", family, i)
			}
		}
	})
}

func TestMoreRowsThanOneBatchHolds(t *testing.T) {
	isolate(t)
	m := load(t, pretrainedtest.Write(t, tiny{Family: "llama"}), "")
	var batch [][]int32
	for i := range 90 {
		batch = append(batch, append(randomIDs(0, 5), randomIDs(uint64(i), 50)...))
	}
	for i, together := range predict(t, m, batch...) {
		require.Equal(t, predict(t, m, batch[i])[0], together, "sequence %d", i)
	}
}

func TestScoresDoNotDependOnWorkers(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	folder, batch := pretrainedtest.Write(t, tiny{Family: "qwen2", Window: 200}), append(relatives(8, 20), randomIDs(1, 230))
	for _, precision := range precisions() {
		isolate(t)
		runtime.GOMAXPROCS(1)
		want := predict(t, load(t, folder, precision), batch...)

		isolate(t) // so that the weights are packed again too
		runtime.GOMAXPROCS(5)
		m := load(t, folder, precision)
		require.Equal(t, want, predict(t, m, batch...), precision)
		var callers sync.WaitGroup
		for i, ids := range batch {
			callers.Go(func() {
				s := transformer.Sequence{IDs: ids, Results: make([]transformer.Prediction, len(ids))}
				assert.NoError(t, m.network.Score(t.Context(), []transformer.Sequence{s}))
				assert.Equal(t, want[i], s.Results, precision)
			})
		}
		callers.Wait()
	}
}

func TestWindowsSlideByHalves(t *testing.T) {
	isolate(t)
	for family, window := range map[string]int{"gpt2": 8, "llama": 7, "gpt_neox": 2} {
		m, ids := load(t, pretrainedtest.Write(t, tiny{Family: family, Window: window}), ""), randomIDs(1, 30)
		var want []float64
		for k, first := 0, 0; k < len(ids); k++ {
			if k-first == window {
				first = k - window/2
			}
			want = append(want, logProbs(t, m, ids[first:k+1])[k-first])
			require.Equal(t, want, logProbs(t, m, ids[:k+1]), "%s, %d pieces", family, k+1)
		}
	}
}

func TestNextSumsToOneAndAgreesWithScore(t *testing.T) {
	isolate(t)
	ids := append(randomIDs(1, 20), pretrainedtest.Separator)
	for _, precision := range precisions() {
		m := load(t, pretrainedtest.Write(t, tiny{Family: "qwen3", Window: 8}), precision)
		for k, want := range logProbs(t, m, ids) {
			next, err := m.NextPieceLogProbs(t.Context(), ids[:k])
			require.NoError(t, err)
			require.Len(t, next, len(m.Words())+1)
			assert.InDelta(t, 0, floats.LogSumExp(next), 1e-9)
			got := next[ids[k]]
			if ids[k] == pretrainedtest.Separator { // which is listed last, as the end
				got = next[len(next)-1]
			}
			assert.InDelta(t, want, got, 1e-5, "%s, piece %d", precision, k)
		}
	}
}

// nextMass returns the log probability that one of some pieces comes next. The end is the piece "</s>".
func nextMass(t *testing.T, m *languageModel, prefix []int32, counts func(piece string) bool) float64 {
	t.Helper()
	next, err := m.NextPieceLogProbs(t.Context(), prefix)
	require.NoError(t, err)
	sum := 0.0
	for id, piece := range append(m.Words(), "</s>") {
		if counts(piece) {
			sum += math.Exp(next[id])
		}
	}
	return math.Log(sum)
}

func isBoundary(piece string) bool { return piece == "</s>" || strings.HasPrefix(piece, " ") }

// The formula is that of Pimentel and Meister (2024), and of Oh and Schuler (2024).
func TestAWholeWordPaysForItsOwnEnd(t *testing.T) {
	isolate(t)
	m, words := load(t, pretrainedtest.Write(t, tiny{}), ""), []string{"The", " cats", " sat", "  on", " dogs,", " é"}
	text := strings.Join(words, "")
	ids, plain := read(t, m, text).IDs, scoreText(t, m, model.Use{End: true}, text)
	whole := scoreText(t, m, model.Use{End: true, WholeWords: true}, text)
	from, before := 0, 0.0 // nothing was paid before the first word
	for i, word := range words {
		to := len(read(t, m, strings.Join(words[:i+1], "")).IDs)
		after := nextMass(t, m, ids[:to], isBoundary)
		assert.InDelta(t, floats.Sum(plain.ByPiece[from:to])+after-before, floats.Sum(whole.ByPiece[from:to]), 1e-5, word)
		from, before = to, after
	}
	assert.InDelta(t, plain.ByPiece[from]-before, whole.ByPiece[from], 1e-5, "the end")
	assert.InDelta(t, plain.LogProb, whole.LogProb, 1e-9)
}

func TestWhatTheEndCosts(t *testing.T) {
	isolate(t)
	m := load(t, pretrainedtest.Write(t, tiny{Family: "llama"}), "")
	isMark := func(piece string) bool { return slices.Contains([]string{".", "..", "?", "!"}, piece) }
	isEnd := func(piece string) bool { return piece == "</s>" }
	for _, c := range []struct {
		use  model.Use
		text string
		end  func(piece string) bool
	}{
		{model.Use{}, "The cat", nil},
		{model.Use{}, "", nil},
		{model.Use{End: true}, "The cat", isEnd},
		{model.Use{End: true}, "", isEnd},
		{model.Use{Transcripts: true}, "The cat", isMark},
		{model.Use{Transcripts: true}, "", isMark},
		{model.Use{Transcripts: true}, `The "cat?"`, isBoundary},
	} {
		ids := read(t, m, c.text).IDs
		want := floats.Sum(logProbs(t, m, ids))
		if c.end != nil {
			want += nextMass(t, m, ids, c.end)
		}
		assert.InDelta(t, want, scoreText(t, m, c.use, c.text).LogProb, 1e-5, "%+v, %q", c.use, c.text)
	}
}

func TestTranscriptsInOneCaseAreRecased(t *testing.T) {
	isolate(t)
	for _, c := range []struct{ family, text, want string }{
		{"gpt2", "SO I SAT", "so i sat"},
		{"llama", "SO I SAT IN IT", "So I sat in it"},
		{"llama", "été i'm on", "Été I'm on"},
		{"llama", "so i met Ann", "so i met Ann"},
	} {
		m := load(t, pretrainedtest.Write(t, tiny{Family: c.family}), "")
		assert.Equal(t, c.want, strings.Join(read(t, m.For(model.Use{Transcripts: true}), c.text).Words, ""))
		assert.Equal(t, c.text, strings.Join(read(t, m, c.text).Words, ""))
	}
}

func TestLowerPrecisionsStayNearFloat32(t *testing.T) {
	ids := randomIDs(1, 60)
	for _, family := range []string{"gpt_neox", "qwen3"} {
		isolate(t)
		folder := pretrainedtest.Write(t, tiny{Family: family})
		exact := load(t, folder, "float32")
		want := logProbs(t, exact, ids)
		t.Run(family, func(t *testing.T) {
			onEachPath(t, func(t *testing.T) { // the later paths read what the first packed
				for precision, most := range map[string]float64{"bfloat16": 0.02, "int8": 0.06} {
					m := load(t, folder, precision)
					meanError := floats.Distance(want, logProbs(t, m, ids), 1) / float64(len(ids))
					assert.Less(t, meanError, most, precision)
					assert.Greater(t, meanError, 1e-4, "%s rounds nothing", precision)
					assert.Equal(t, exact.Fingerprint(), m.Fingerprint())
				}
			})
		})
	}
}

// A countdown is a context that is cancelled once it has been asked often enough.
type countdown struct {
	context.Context
	left atomic.Int32
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellationAtAnyPointIsAnErrorOrTheRightScore(t *testing.T) {
	isolate(t)
	m := load(t, pretrainedtest.Write(t, tiny{}), "")
	text := fmt.Sprint(randomIDs(1, 10))
	want, r := scoreText(t, m, model.Use{}, text), read(t, m, text)
	for checks := int32(0); ; checks++ {
		ctx := &countdown{Context: t.Context()}
		ctx.left.Store(checks)
		scores, err := m.ScoreBatch(ctx, []*model.Reading{r})
		if err == nil {
			assert.Greater(t, checks, int32(2), "a check in every layer")
			assert.Equal(t, want, scores[0])
			break
		}
		require.ErrorIs(t, err, context.Canceled)
	}
	_, err := m.NextPieceLogProbs(&countdown{Context: t.Context()}, r.IDs)
	require.ErrorIs(t, err, context.Canceled)
}

func TestTheTokensAroundAText(t *testing.T) {
	isolate(t)
	const separator = pretrainedtest.Separator
	for _, c := range []struct {
		family, settings, tokenizerConfig string
		start, end                        int32
	}{
		{"llama", `"bos_token_id": 1, "eos_token_id": [2, 3]`, `{}`, 1, 2},
		{"llama", `"bos_token_id": null, "eos_token_id": 2`, `{}`, 2, 2},
		{"llama", `"bos_token_id": 1, "eos_token_id": 2`, `{"bos_token": "<|endoftext|>"}`, separator, 2},
		{"llama", `"bos_token_id": null, "eos_token_id": null`, `{"eos_token": "<|endoftext|>"}`, separator, separator},
		{"qwen2", `"eos_token_id": 2`, `{"bos_token": null}`, separator, separator},
	} {
		folder := pretrainedtest.Write(t, tiny{Family: c.family, Settings: c.settings})
		require.NoError(t, os.WriteFile(filepath.Join(folder, "tokenizer_config.json"), []byte(c.tokenizerConfig), 0o600))
		m := load(t, folder, "")
		assert.Equal(t, []int32{c.start, c.end}, []int32{m.start, m.end}, "%+v", c)
	}
}
