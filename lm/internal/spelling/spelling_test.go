package spelling

import (
	"math"
	"math/rand/v2"
	"testing"
	"unicode"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
)

// toyCounts draws words over a few letters, a digit and a hyphen, many ending in "ba".
func toyCounts() map[string]int {
	rng := rand.New(rand.NewPCG(5, 6))
	counts := map[string]int{corpus.Unknown: 7}
	for range 6000 {
		var word []byte
		for range 1 + rng.IntN(7) {
			word = append(word, "aaaabbbbccccddddeeee7-"[rng.IntN(22)])
		}
		if rng.IntN(3) == 0 {
			word = append(word, "ba"...)
		}
		counts[string(word)]++
	}
	return counts
}

// sample draws a string from the letter model by its tables alone.
func sample(l *letterModel, rng *rand.Rand) string {
	var word string
	for state := 0; ; {
		sym := 0
		for u := rng.Float64(); sym < l.width()-1 && u >= l.probs[state*l.width()+sym]; sym++ {
			u -= l.probs[state*l.width()+sym]
		}
		switch sym {
		case stop:
			return word
		case unlisted:
			word = string(unicode.MaxRune) + word
		default:
			word = string(l.letters[sym-firstLetter]) + word
		}
		state = int(l.next[state*l.width()+sym])
	}
}

// The new strings' total is estimated by importance sampling, which shares nothing with the exact sums.
func TestEachClassSumsToOne(t *testing.T) {
	for _, size := range []int{0, 300} {
		m, vocab := Train(toyCounts(), size)
		totals := map[string]float64{}
		for _, word := range m.remembered.Names() {
			class, logProb, _ := m.Lookup(word)
			totals[class] += math.Exp(logProb)
		}
		const draws = 300000
		rng := rand.New(rand.NewPCG(7, 8))
		for range draws {
			word := sample(&m.letters, rng)
			class, logProb, remembered := m.Lookup(word)
			if _, known := vocab.ID(word); word != "" && !known && !remembered {
				proposal, _ := m.letters.spell(word)
				totals[class] += math.Exp(logProb-proposal) / draws
			}
		}
		require.Greater(t, len(totals), 6)
		require.Contains(t, totals, "<unk:digit>")
		for class, total := range totals {
			assert.InDelta(t, 1, total, 0.07, class)
			_, known := vocab.ID(class)
			assert.True(t, known || class == corpus.Unknown, class)
		}
	}
}

func TestEveryTrainingWordIsKeptOnce(t *testing.T) {
	counts := toyCounts()
	m, vocab := Train(counts, 0)
	for word := range counts {
		_, inModels := vocab.ID(word)
		_, _, remembered := m.Lookup(word)
		require.NotEqual(t, inModels, remembered, word)
	}
}

func TestDecodedModelSpellsTheSame(t *testing.T) {
	for _, counts := range []map[string]int{toyCounts(), {"a": 1}, {"a": 2}} {
		m, _ := Train(counts, 0)
		data, err := m.MarshalBinary()
		require.NoError(t, err)
		var decoded Model
		require.Error(t, decoded.UnmarshalBinary(data[:len(data)-1]))
		require.NoError(t, decoded.UnmarshalBinary(data))
		for _, word := range []string{"dededeba", "猫", "a-7-7-7", "\xff", corpus.Unknown} {
			class, logProb, _ := m.Lookup(word)
			gotClass, got, _ := decoded.Lookup(word)
			assert.Equal(t, class, gotClass)
			assert.Equal(t, logProb, got)
			assert.True(t, logProb < 0 && !math.IsInf(logProb, 0), word)
		}
	}
}
