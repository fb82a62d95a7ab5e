package metric

import (
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/agnivade/levenshtein"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

// randomList returns texts over so few words that n-grams repeat, some of them empty or shorter than the longest n-gram.
func randomList(random *rand.Rand, size int) [][]string {
	texts := make([][]string, size)
	for i := range texts {
		for range random.IntN(1 + random.IntN(40)) {
			texts[i] = append(texts[i], string([]rune("abé語")[random.IntN(1+random.IntN(4))]))
		}
	}
	return texts
}

func TestPairwiseMeasuresAreThoseOfEachPair(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, size := range []int{0, 1, 2, 7, MaxPseudoReferences + 9} {
		texts := randomList(random, size)
		chrF, errors := PairwiseChrF(texts), PairwiseWordErrors(texts)
		require.Len(t, chrF, size)
		for i, text := range texts {
			require.Len(t, chrF[i], min(size, MaxPseudoReferences))
			for j := i % 3; j < len(chrF[i]); j += 3 {
				require.Equal(t, NewChrFReference(texts[j]).Compare(text).ChrF(), chrF[i][j], "%q %q", text, texts[j])
				distance := levenshtein.ComputeDistance(strings.Join(text, ""), strings.Join(texts[j], ""))
				require.Equal(t, float64(distance), errors[i][j], "%q %q", text, texts[j])
			}
		}
	}
}

func TestExpectedLeavesOutTheHypothesisItself(t *testing.T) {
	p := PairwiseWordErrors([][]string{{"a", "b"}, {"a", "c"}, {"d"}})
	assert.Equal(t, []float64{1.5, 1.5, 2}, p.Expected(nil))
	assert.Equal(t, []float64{1.25, 1.5, 2}, p.Expected([]float64{1, 3, 1}))
	assert.Equal(t, []float64{0, 1, 2}, p.Expected([]float64{1, 0, 0}))
	assert.Equal(t, []float64{0}, PairwiseChrF([][]string{{"a"}}).Expected(nil))
}

func BenchmarkPairwise(b *testing.B) {
	content, err := os.ReadFile(testenv.Data(b, "mt/moses.nbest"))
	require.NoError(b, err)
	lists, pairs := map[string][][]string{}, 0
	for line := range strings.Lines(string(content)) {
		parts := strings.Split(line, "|||")
		lists[parts[0]] = append(lists[parts[0]], strings.Fields(parts[1]))
		pairs += 2*len(lists[parts[0]]) - 1
	}
	for name, measure := range map[string]func([][]string) Pairwise{"chrF": PairwiseChrF, "errors": PairwiseWordErrors} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				for _, texts := range lists {
					measure(texts).Expected(nil)
				}
			}
			b.ReportMetric(float64(pairs*b.N)/b.Elapsed().Seconds(), "pairs/s")
		})
	}
}
