package bench

import (
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/lm"
)

func run(t *testing.T, opts Options) (*Report, error) {
	model, err := lm.Open(t.Context(), lm.Source{Grammar: []string{testenv.File(t, "g.pcfg", "S -> S S [0.5] | 'a' [0.5]")}})
	require.NoError(t, err)
	var text []corpus.Sentence
	for _, words := range []int{25, 3, 0, 10, 500} {
		text = append(text, corpus.Sentence{Text: strings.Repeat("a ", words)})
	}
	opts.MinTime = time.Millisecond
	return Run(t.Context(), model, text, opts)
}

func TestReportCountsTheWork(t *testing.T) {
	report, err := run(t, Options{Workers: 3, Rounds: 2})
	require.NoError(t, err)
	assert.Equal(t, []int{3, 38, 2}, []int{report.Sentences, report.Words, report.Skipped})
	cases := map[string]Case{}
	for _, c := range report.Cases {
		cases[c.Name] = c
		assert.Len(t, c.Rounds, 2)
		assert.InDelta(t, 38, c.WordsPerSecond*c.Seconds, 1e-6)
	}
	require.Contains(t, cases, "pcfg/workers=3")
	require.Contains(t, cases, "viterbi/path=go/workers=1")
	lengths := cases["inside/path=go/workers=1"].ByLength
	require.Len(t, lengths, 2)
	assert.Equal(t, []int{1, 10, 2, 21, 40, 1},
		[]int{lengths[0].From, lengths[0].To, lengths[0].Sentences, lengths[1].From, lengths[1].To, lengths[1].Sentences})
	// 25 words have 2,600 splits and 300 wide spans, and a few products are shared.
	assert.InEpsilon(t, 2900, lengths[1].MultiplyAddsPerSecond*lengths[1].Seconds, 0.1)
	single := cases["inside/float32/path=go/workers=1"]
	assert.InEpsilon(t, single.MultiplyAddsPerSecond/report.PeakMultiplyAdds32["go"], single.PeakShare, 1e-9)
	assert.Contains(t, cases, "viterbi/float32/path=go/workers=1")
}

func TestPeerGetsTheTextAndMayTimeItself(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the peers here are sh commands")
	}
	only := regexp.MustCompile("^pcfg")
	report, err := run(t, Options{Only: only, Rounds: 1, Peer: "echo noise; echo cpu_seconds=$(($(wc -w)))"})
	require.NoError(t, err)
	require.Len(t, report.Cases, 1)
	assert.Equal(t, []float64{38}, report.Peer.CPUSeconds)
	assert.InEpsilon(t, 38/report.Cases[0].CPUSeconds, report.Cases[0].PeerRatio, 1e-9)

	report, err = run(t, Options{Only: only, Rounds: 1, Peer: "true"})
	require.NoError(t, err)
	assert.False(t, report.Peer.SelfTimed)
	_, err = run(t, Options{Only: only, Peer: "echo no model >&2; exit 3"})
	assert.ErrorContains(t, err, "no model")
	_, err = run(t, Options{Only: regexp.MustCompile("trihead")})
	assert.ErrorContains(t, err, "pcfg/workers=1")
}

func TestStartupAndTraining(t *testing.T) {
	tree, err := corpus.ParseTree("(ROOT (S (NP (N dogs)) (VP (V chase) (NP (N cats)))))")
	require.NoError(t, err)
	var progress [][2]int
	report, err := run(t, Options{
		Only: regexp.MustCompile("^(train/)?pcfg"), Rounds: 1, Workers: 1,
		LoadTime: 2 * time.Second, Treebank: slices.Repeat([]*corpus.Tree{tree}, 40),
		Progress: func(done, total int) { progress = append(progress, [2]int{done, total}) },
	})
	require.NoError(t, err)
	assert.Equal(t, kernel.Fastest().String(), report.Path)
	assert.Equal(t, 2.0, report.Startup.LoadSeconds)
	require.Len(t, report.Training, 1)
	training := report.Training[0]
	assert.Equal(t, "train/pcfg/workers=1", training.Name)
	assert.InDelta(t, 120, training.WordsPerSecond*training.Seconds, 1e-6)
	assert.Equal(t, [][2]int{{0, 2}, {1, 2}}, progress)
}
