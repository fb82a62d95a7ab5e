package lstm

import (
	"bytes"
	"context"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/lm/internal/checkpoint"
	"github.com/chartlm/chartlm/lm/internal/nn"
	"github.com/chartlm/chartlm/lm/internal/nn/nntest"
	"github.com/chartlm/chartlm/lm/internal/training"
)

const testWords = 12

func testPlan() Plan {
	return Plan{
		Shape:    Shape{Width: 64, Cells: 64, Layers: 2, Window: 3},
		Schedule: nn.Schedule{Epochs: 1, Batch: 128, Rate: 0.01, MaxLength: 20},
		Classes:  5, Dropout: 0.2, Decay: 0.1,
	}
}

func randomLearner(t *testing.T, workers int) (*learner, *nn.Parameters) {
	classes, err := nn.NewClasses([]int32{0, 1, 2, 1, 2, 2, 3, 3, 3, 3, 1, 2, 4})
	require.NoError(t, err)
	counts := []float64{9, 8, 7, 6, 5, 4, 3, 2, 1, 1, 0, 0, 5}
	return newLearner(classes, counts, testPlan(), nn.NewTeam(dense.Fastest(), dense.Float32, workers))
}

func testBatch() [][]int32 { return [][]int32{{3, 4, 3, 3}, {}, {7, 1, 0, 8, 1, 7, 2}, {5}} }

func TestGradientsAgreeWithFiniteDifferences(t *testing.T) {
	l, parameters := randomLearner(t, 2)
	nntest.CheckGradients(t, parameters, func() float64 { return l.addGradient(testBatch(), 7) })
}

func TestScoringComputesWhatTrainingDid(t *testing.T) {
	l, parameters := randomLearner(t, 1)
	parameters.Freeze()
	l.setStart()
	reader, loss := l.NewReader(), 0.0
	for _, ids := range testBatch() {
		state := l.Start()
		for _, id := range ids {
			loss -= math.Log(reader.Prob(state, l.Classes.Word[id]))
			state = reader.Extend(state, l.Classes.Word[id])
		}
		loss -= math.Log(reader.Prob(state, l.End()))
	}
	assert.InDelta(t, l.predict(testBatch(), noise{}), loss, 1e-4)
}

func TestScoresForAnotherSoftmaxIncludeCopies(t *testing.T) {
	l, parameters := randomLearner(t, 1)
	l.sentinelBias = 0
	parameters.Freeze()
	l.setStart()
	reader := l.NewReader()
	for _, state := range reader.Read(l.Start(), [][]int32{{3, 4, 3, 9, 0}})[0] {
		classProbs := reader.ClassScores(nil, state)
		nn.Softmax(l.loops, classProbs)
		for word, want := range reader.Probs(state) {
			class := l.Classes.Of[word]
			first, _ := l.Classes.Span(class)
			wordProbs := reader.WordScores(nil, state, class)
			nn.Softmax(l.loops, wordProbs)
			require.InEpsilon(t, want, classProbs[class]*wordProbs[word-first], 1e-4)
		}
	}
}

// agreement is sentences whose last word follows from their first, across three random ones.
func agreement(t *testing.T, sentences int) *training.Text {
	rng := rand.New(rand.NewPCG(1, 1))
	var all [][]int32
	for range sentences {
		first := rng.Int32N(2)
		all = append(all, []int32{first, 4 + rng.Int32N(8), 4 + rng.Int32N(8), 4 + rng.Int32N(8), first + 2})
	}
	text, err := training.NewText(all)
	require.NoError(t, err)
	return text
}

func encoded(n *Network) []byte {
	var w wire.Writer
	n.Code(wire.Codec{W: &w}, testWords)
	return w.Data()
}

func TestLearnsAgreementAtADistanceWithAnyWorkers(t *testing.T) {
	text, dev := agreement(t, 4000), [][]int32{{0, 4, 5, 6, 2}, {1, 7, 8, 9, 3}}
	var last training.Status
	opts := training.Options{Workers: 1, Progress: func(s training.Status) { last = s }}
	n, err := Train(t.Context(), text, dev, testWords, testPlan(), opts)
	require.NoError(t, err)
	assert.Equal(t, 1.0, last.Done)
	assert.InEpsilon(t, math.Pow(2*8*8*8, 1.0/6), last.DevPerplexity, 0.05) // the source's own
	if !testing.Short() {
		other, err := Train(t.Context(), text, dev, testWords, testPlan(), training.Options{Workers: 3})
		require.NoError(t, err)
		assert.True(t, bytes.Equal(encoded(n), encoded(other)))
	}
}

func workFile(t *testing.T, path, run string) *checkpoint.File {
	folder, err := checkpoint.Open(path)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, folder.Close()) })
	require.NoError(t, folder.Claim([]string{run}))
	return folder.Stage("recurrent").Work()
}

func TestResumesToTheSameBytes(t *testing.T) {
	text, plan := agreement(t, 30), testPlan()
	plan.Epochs, plan.RoundBlocks = 6, 2
	want, err := Train(t.Context(), text, nil, testWords, plan, training.Options{})
	require.NoError(t, err)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	folder := t.TempDir()
	opts := training.Options{Checkpoint: workFile(t, folder, "text: a"), Progress: func(s training.Status) {
		if s.Done > 0 {
			cancel()
		}
	}}
	_, err = Train(ctx, text, nil, testWords, plan, opts)
	require.ErrorIs(t, err, context.Canceled)
	var reports []float64
	opts.Progress = func(s training.Status) { reports = append(reports, s.Done) }
	got, err := Train(t.Context(), text, nil, testWords, plan, opts)
	require.NoError(t, err)
	assert.Equal(t, []float64{1.0 / 3, 2.0 / 3, 1}, reports)
	assert.True(t, bytes.Equal(encoded(want), encoded(got)))

	path, otherFolder := filepath.Join(folder, "recurrent.stage-work"), t.TempDir()
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	other := training.Options{Checkpoint: workFile(t, otherFolder, "text: b")}
	require.NoError(t, os.WriteFile(filepath.Join(otherFolder, "recurrent.stage-work"), data, 0o600))
	_, err = Train(t.Context(), agreement(t, 31), nil, testWords, plan, other)
	require.ErrorContains(t, err, "of another run")
	data[len(data)/2]++
	require.NoError(t, os.WriteFile(path, data, 0o600))
	_, err = Train(t.Context(), text, nil, testWords, plan, opts)
	require.ErrorContains(t, err, "recurrent.stage-work: this stage of the checkpoint is damaged")
}

func TestDivergenceIsAnError(t *testing.T) {
	plan := testPlan()
	plan.Rate, plan.Decay = 1e6, 0
	_, err := Train(t.Context(), agreement(t, 100), nil, testWords, plan, training.Options{})
	require.ErrorIs(t, err, nn.ErrDiverged)
}

func TestPlansGrowWithTheTextAndFitTheMemory(t *testing.T) {
	previous := 0.0
	for tokens := 1000; tokens < 2e9; tokens *= 4 {
		work := func(opts training.Options) float64 {
			plan := PlanFor(tokens, 60000, opts)
			return plan.Epochs * float64(tokens) * float64(plan.multiplyAdds())
		}
		assert.Greater(t, work(training.Options{}), previous, tokens)
		previous = work(training.Options{})
		assert.InEpsilon(t, 4*previous, work(training.Options{Effort: 4}), 0.01, tokens)
		assert.Less(t, PlanFor(tokens, 60000, training.Options{Memory: 200 << 20}).bytes(60000), int64(200<<20))
	}
}
