package classes

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func bigramsOf(sentences [][]int32, words int) *Bigrams {
	b := NewBigrams(words)
	for _, sentence := range sentences {
		b.Add(sentence)
	}
	return b
}

func TestFindsPlantedClasses(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var sentences [][]int32
	for range 500 {
		sentences = append(sentences, []int32{random.Int32N(4), 4 + random.Int32N(4), 8 + random.Int32N(4)})
	}
	class, err := bigramsOf(sentences, 14).Cluster(t.Context(), 4)
	require.NoError(t, err)
	for a := range class {
		for b := range class {
			assert.Equal(t, a/4 == b/4, class[a] == class[b], "words %d and %d", a, b)
		}
	}
}

func likelihood(sentences [][]int32, class []int32) (sum float64) {
	pairs, sizes := map[[2]int32]float64{}, map[int32]float64{}
	for _, sentence := range sentences {
		previous := int32(-1)
		for _, word := range sentence {
			pairs[[2]int32{previous, class[word]}]++
			sizes[class[word]]++
			previous = class[word]
		}
		pairs[[2]int32{previous, -1}]++
	}
	for _, n := range pairs {
		sum += n * math.Log(n)
	}
	for _, n := range sizes {
		sum -= 2 * n * math.Log(n)
	}
	return sum
}

func TestEachMoveIsTheBest(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	sentences := make([][]int32, 40)
	for i := range sentences {
		for range 1 + random.IntN(6) {
			sentences[i] = append(sentences[i], random.Int32N(1+random.Int32N(12)))
		}
	}
	x := newExchange(bigramsOf(sentences, 12), 4)
	for _, word := range x.byCount {
		x.reassign(word)
		chosen, best := x.class[word], likelihood(sentences, x.class)
		for x.class[word] = 0; x.class[word] < 4; x.class[word]++ {
			assert.LessOrEqual(t, likelihood(sentences, x.class), best+1e-5)
		}
		x.class[word] = chosen
	}
}

func TestNoText(t *testing.T) {
	class, err := NewBigrams(3).Cluster(t.Context(), 10)
	require.NoError(t, err)
	assert.Equal(t, []int32{0, 0, 0}, class)
}
