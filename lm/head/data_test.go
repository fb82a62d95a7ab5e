package head

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/corpus/metric"
	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/viterbi"
)

func craft(tb testing.TB, split string) []*corpus.Tree {
	path := testenv.Data(tb, "craft/speech/"+split+".mrg")
	trees, err := corpus.ReadTrees(context.Background(), []string{path}, corpus.TreeOptions{})
	require.NoError(tb, err)
	return trees
}

// partition splits trees into one part in every n, and the rest.
func partition(trees []*corpus.Tree, n int) (part, rest []*corpus.Tree) {
	for i, tree := range trees {
		if i%n == 1 {
			part = append(part, tree)
		} else {
			rest = append(rest, tree)
		}
	}
	return part, rest
}

// eachTree runs work on all cores.
func eachTree[T any](t *testing.T, trees []*corpus.Tree, work func(context.Context, []string) (T, error)) []T {
	results, err := pipeline.Map(t.Context(), 0, trees, func(ctx context.Context, tree *corpus.Tree) (T, error) {
		return work(ctx, tree.Words())
	})
	require.NoError(t, err)
	return results
}

func TestCRAFT(t *testing.T) {
	t.Parallel()
	trees := craft(t, "train")
	sample, dev := partition(craft(t, "dev"), 16)
	var words []string
	for _, tree := range sample {
		words = append(words, tree.Words()...)
	}
	perplexity := func(t *testing.T, m *Model) float64 {
		return logmath.Perplexity(floats.Sum(eachTree(t, sample, m.LogProb)), len(words)+len(sample))
	}
	m := trained(t, trees, dev, trihead)
	t.Run("bihead", func(t *testing.T) {
		t.Parallel()
		assert.InEpsilon(t, 125.4, perplexity(t, trainedOn(t, after(m, inputOf(trees, dev)), bihead)), 0.01)
	})
	t.Run("trihead", func(t *testing.T) {
		t.Parallel()
		usual := perplexity(t, m)
		assert.InEpsilon(t, 110.1, usual, 0.02)
		loss := usual/perplexity(t, m.WithBeam(10)) - 1
		assert.True(t, loss > 0 && loss < 0.005, "the default beam loses %v", loss)
	})
	t.Run("parses", func(t *testing.T) {
		t.Parallel()
		var counts metric.ParseCounts
		parse := func(ctx context.Context, words []string) ([]viterbi.Parse, error) { return m.Parse(ctx, words, 1) }
		for i, parses := range eachTree(t, sample, parse) {
			counts.Add(metric.CompareTrees(sample[i], parses[0].Tree).ParseCounts)
		}
		assert.InDelta(t, 80.1, counts.F1(), 0.5)
	})
	t.Run("long sentence", func(t *testing.T) {
		t.Parallel()
		assert.InEpsilon(t, 119.7, logmath.Perplexity(logProb(t, m, words[:400]), 401), 0.02)
	})
}

// Each file was written by one version of the format, and must score alike for ever.
func TestReadsEachVersion(t *testing.T) {
	for _, c := range []struct {
		name           string
		version        int
		tree, sentence float64
	}{{"1", 1, -9.9580, -21.514}, {"1-saved-as-2", 2, -9.9580, -21.514}, {"2", 2, -5.7249, -22.412}} {
		version, data := c.version, stored(t, c.name)
		for range 2 { // as it was written, and as this version writes it
			decoded, err := TriheadKind().Decoders[version-1].Decode(data, model.Shared{})
			require.NoError(t, err)
			m := decoded.(*Model)
			assert.InDelta(t, c.tree, math.Log(m.probOf(&goldOf(t, m, english(t)[2:3])[0])), 1e-4, c.name)
			assert.InDelta(t, c.sentence, logProb(t, m, strings.Fields("the old cat saw a zebra with a tail")), 0.01, c.name)
			version, data, err = m.MarshalSection()
			require.NoError(t, err)
		}
	}
}

func stored(t *testing.T, name string) []byte {
	file, err := textio.Open("testdata/trihead-" + name + ".zst")
	require.NoError(t, err)
	data, err := io.ReadAll(file)
	require.NoError(t, errors.Join(err, file.Close()))
	return data
}

func TestDamagedVersion1(t *testing.T) {
	t.Parallel()
	data := stored(t, "1")
	for i := len(data) - 1; i > 0; i -= 1 + len(data)/150 {
		damaged := slices.Clone(data)
		damaged[i] ^= 1 << (i % 8)
		if m, err := decodeVersion1(damaged); err == nil {
			got := logProb(t, m, strings.Fields("we fed the zebra"))
			assert.True(t, got <= 0 && !math.IsInf(got, 0), got)
		}
	}
}

func BenchmarkTrihead(b *testing.B) {
	dev := craft(b, "dev")
	m := trained(b, craft(b, "train"), dev, trihead)
	b.Run("LogProb", func(b *testing.B) {
		for i := 0; b.Loop(); i++ {
			_, err := m.LogProb(b.Context(), dev[i*37%len(dev)].Words())
			require.NoError(b, err)
		}
	})
	b.Run("decode", func(b *testing.B) {
		data := marshalled(b, m)
		for b.Loop() {
			_, err := decode(data)
			require.NoError(b, err)
		}
	})
}
