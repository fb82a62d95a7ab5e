package metric

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestWordErrorsAreThoseOfSclite(t *testing.T) {
	for _, c := range []struct {
		reference, hypothesis string
		want                  WordErrors
	}{
		{"", "", WordErrors{}},
		{"a b", "", WordErrors{2, 0, 2, 0}},
		{"", "a", WordErrors{0, 0, 0, 1}},
		{"a b", "b c", WordErrors{2, 0, 1, 1}},
		{"a b c d e", "d e x y z", WordErrors{5, 0, 3, 3}}, // one more than the Levenshtein distance
		// Alignments of equal cost differ in their number of errors here.
		{"a f e", "e b b", WordErrors{3, 3, 0, 0}},
		{"b d c", "g g b", WordErrors{3, 3, 0, 0}},
		{"c d b d a", "b a c d", WordErrors{5, 0, 3, 2}},
	} {
		assert.Equal(t, c.want, compareTexts(c.reference, c.hypothesis, LatticeOptions{}), c)
	}
}

// cheapest is the cost of the best alignment, by trying all of them.
func cheapest(a, b []string) int {
	if len(a) == 0 || len(b) == 0 {
		return gapCost * (len(a) + len(b))
	}
	return min(cheapest(a[1:], b[1:])+substitutionCost*oneIf(a[0] != b[0]), cheapest(a[1:], b)+gapCost,
		cheapest(a, b[1:])+gapCost)
}

func TestTheAlignmentIsTheCheapest(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	sentence := func() []string {
		words := make([]string, random.IntN(7))
		for i := range words {
			words[i] = string(rune('a' + random.IntN(3)))
		}
		return words
	}
	for range 500 {
		a, b := sentence(), sentence()
		e := compareTexts(strings.Join(a, " "), strings.Join(b, " "), LatticeOptions{})
		require.Equal(t, cheapest(a, b), substitutionCost*e.Substitutions+gapCost*(e.Deletions+e.Insertions))
		require.Equal(t, len(b), len(a)-e.Deletions+e.Insertions)
	}
}

func bleuOf(hypothesis string, references ...string) BLEUCounts {
	var split [][]string
	for _, reference := range references {
		split = append(split, strings.Fields(reference))
	}
	return NewBLEUReference(split...).Compare(strings.Fields(hypothesis))
}

func TestBLEUWorkedExample(t *testing.T) {
	c := bleuOf("the cat sat on the the mat", "the cat sat on a mat by the door", "a cat sat on the rug there all day long")
	assert.Equal(t, BLEUCounts{Matched: [4]int{6, 4, 3, 2}, Total: [4]int{7, 6, 5, 4}, ReferenceLength: 9}, c)
	c.Add(bleuOf("it rains", "it rains hard", "rain"))
	assert.Equal(t, 10, c.ReferenceLength, "the shorter of two equally close references")
	assert.InDelta(t, 100*math.Exp(1-10.0/9)*math.Pow(8.0/9*5/7*3/5*2/4, 0.25), c.BLEU(), 1e-9)
}

func TestBLEUExtremes(t *testing.T) {
	assert.InDelta(t, 100, bleuOf("a b c d", "a b c d").BLEU(), 1e-9)
	assert.Zero(t, bleuOf("a b c x", "a b c d").BLEU())
	assert.Zero(t, bleuOf("", "a").BLEU())
	assert.Zero(t, BLEUCounts{}.BLEU())
}
