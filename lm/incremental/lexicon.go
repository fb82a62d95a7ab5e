package incremental

import (
	"maps"
	"math/bits"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/lm/internal/nn"
)

// bands is the number of frequency bands, each twice as wide as the last. It is part of the weights' layout.
const bands = 16

const (
	// A word seen under rareCount times may take any tag that has classTagShare of its class.
	rareCount, classTagShare = 20, 0.04
	// classTagWeight is the pseudocount of the class's tag distribution.
	classTagWeight = 0.7
)

// lexicon numbers the words as the encoder does, and lists their tags.
type lexicon struct {
	nn.Lexicon
	// coarse gives each word, and then no word, a row of its own if it is frequent and else its class's.
	coarse     []int32
	coarseSize int32

	tagStart   []int32 // a word's tags are tags[tagStart[word]:tagStart[word+1]]
	tags       []int32
	tagWeights []float32 // smoothed counts
}

func newLexicon(vocab *corpus.Vocabulary, classes *nn.Classes, frequentWords int) lexicon {
	size := vocab.Len()
	frequent := int32(min(frequentWords, size/8))
	l := lexicon{Lexicon: nn.Lexicon{Vocab: vocab, Classes: classes}}
	l.coarse, l.coarseSize = make([]int32, size+1), frequent+int32(classes.Len())+1
	for word, id := range l.ID {
		l.coarse[word] = id
		if id >= frequent {
			l.coarse[word] = frequent + l.Of[word]
		}
	}
	l.coarse[size] = l.coarseSize - 1
	return l
}

// band groups words by the log of their rank in frequency.
func (l *lexicon) band(word int32) int32 {
	return min(int32(bits.Len32(uint32(l.ID[word]))), bands-1)
}

func (l *lexicon) tagsOf(word int32) ([]int32, []float32) {
	from, to := l.tagStart[word], l.tagStart[word+1]
	return l.tags[from:to], l.tagWeights[from:to]
}

// tagCounts counts tags.
type tagCounts map[int32]float32

// total sums whole numbers, which is exact in any order.
func (c tagCounts) total() float32 {
	sum := 0.0
	for _, count := range c {
		sum += float64(count)
	}
	return float32(sum)
}

// setTags lists each word's tags, given its counts under each.
func (l *lexicon) setTags(counts []tagCounts) {
	everywhere, byClass := tagCounts{}, make([]tagCounts, l.Len())
	for class := range byClass {
		byClass[class] = tagCounts{}
	}
	for word, tags := range counts {
		for tag := range tags { // types, not tokens: they say more about rare words
			byClass[l.Of[word]][tag]++
			everywhere[tag]++
		}
	}
	l.tagStart, l.tags, l.tagWeights = []int32{0}, nil, nil
	for word, own := range counts {
		prior := byClass[l.Of[word]]
		if len(prior) == 0 {
			prior = everywhere
		}
		priorTotal, isRare := prior.total(), own.total() < rareCount
		floor := min(classTagShare*priorTotal, slices.Max(slices.Collect(maps.Values(prior))))
		for _, tag := range slices.Sorted(maps.Keys(prior)) {
			if own[tag] > 0 || isRare && prior[tag] >= floor {
				l.tags = append(l.tags, tag)
				l.tagWeights = append(l.tagWeights, own[tag]+classTagWeight*prior[tag]/priorTotal)
			}
		}
		l.tagStart = append(l.tagStart, int32(len(l.tags)))
	}
}

// codeTags serves every version of the section.
func (l *lexicon) codeTags(c wire.Codec, labels int32) {
	wire.Slice(c, &l.tagStart)
	wire.Slice(c, &l.tags)
	wire.Slice(c, &l.tagWeights)
	c.Require(len(l.tagStart) == l.Vocab.Len()+1 && len(l.tags) == len(l.tagWeights), "the lexicon's lists differ in length")
	c.Require(!slices.ContainsFunc(l.tags, func(tag int32) bool { return tag < 0 || tag >= labels }), "a tag is out of range")
	isNoCount := func(x float32) bool { return !(x > 1e-12 && x < 1e12) }
	c.Require(!slices.ContainsFunc(l.tagWeights, isNoCount), "a tag's count is out of range")
	c.Require(!c.Failed() && isPartition(l.tagStart, len(l.tags)), "a word has no tag")
}

// isPartition reports whether starts cuts a list of the given size into parts, none empty.
func isPartition(starts []int32, size int) bool {
	for i := 1; i < len(starts); i++ {
		if starts[i] <= starts[i-1] {
			return false
		}
	}
	return starts[0] == 0 && int(starts[len(starts)-1]) == size
}
