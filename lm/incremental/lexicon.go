package incremental

import (
	"cmp"
	"maps"
	"math/bits"
	"slices"

	"github.com/chartlm/chartlm/corpus"
)

const (
	// frequentWords is how many words have rows of their own in every slot.
	frequentWords = 400
	// bands is the number of frequency bands, each twice as wide as the last.
	bands = 16
	// A word seen under rareCount times may take any tag that has classTagShare of its class.
	rareCount, classTagShare = 20, 0.04
	// classTagWeight is the pseudocount of the class's tag distribution.
	classTagWeight = 0.7
)

// lexicon numbers the words class by class, so that a class's output rows lie together.
type lexicon struct {
	vocab      *corpus.Vocabulary
	classOfID  []int32 // by vocabulary id
	tagStart   []int32 // a word's tags are tags[tagStart[word]:tagStart[word+1]]
	tags       []int32
	tagWeights []float32 // smoothed counts

	// Derived by index.
	wordOfID, idOf []int32
	classOf        []int32
	classStart     []int32
	coarse         []int32
	coarseSize     int32
}

func (l *lexicon) index() {
	size := int32(l.vocab.Len())
	classes := slices.Max(l.classOfID) + 1
	l.idOf, l.wordOfID, l.classOf = make([]int32, size), make([]int32, size), make([]int32, size)
	for id := range size {
		l.idOf[id] = id
	}
	slices.SortStableFunc(l.idOf, func(a, b int32) int { return cmp.Compare(l.classOfID[a], l.classOfID[b]) })
	frequent := min(frequentWords, size/8)
	l.classStart, l.coarse, l.coarseSize = make([]int32, classes+1), make([]int32, size+1), frequent+classes+1
	for word, id := range l.idOf {
		class := l.classOfID[id]
		l.wordOfID[id], l.classOf[word], l.classStart[class+1] = int32(word), class, int32(word+1)
		if l.coarse[word] = id; id >= frequent {
			l.coarse[word] = frequent + class
		}
	}
	l.coarse[size] = l.coarseSize - 1
}

func (l *lexicon) classes() int32 { return int32(len(l.classStart) - 1) }

// word returns the number of a vocabulary word; any other is the unknown word.
func (l *lexicon) word(text string) int32 {
	id, _ := l.vocab.ID(text)
	return l.wordOfID[id]
}

// band groups words by the log of their rank in frequency.
func (l *lexicon) band(word int32) int32 {
	return min(int32(bits.Len32(uint32(l.idOf[word]))), bands-1)
}

func (l *lexicon) tagsOf(word int32) ([]int32, []float32) {
	from, to := l.tagStart[word], l.tagStart[word+1]
	return l.tags[from:to], l.tagWeights[from:to]
}

// setTags lists each word's tags, given its counts under each.
func (l *lexicon) setTags(counts []map[int32]float32) {
	everywhere := map[int32]float32{}
	byClass := make([]map[int32]float32, l.classes())
	for word, tags := range counts {
		if byClass[l.classOf[word]] == nil {
			byClass[l.classOf[word]] = map[int32]float32{}
		}
		for tag := range tags { // types, not tokens: they say more about rare words
			byClass[l.classOf[word]][tag]++
			everywhere[tag]++
		}
	}
	l.tagStart, l.tags, l.tagWeights = []int32{0}, nil, nil
	for word, own := range counts {
		prior := byClass[l.classOf[word]]
		if len(own) == 0 {
			prior = everywhere
		}
		priorTotal, isRare := total(prior), total(own) < rareCount
		floor := min(classTagShare*priorTotal, slices.Max(slices.Collect(maps.Values(prior))))
		for _, tag := range slices.Sorted(maps.Keys(prior)) {
			if own[tag] > 0 || isRare && prior[tag] >= floor {
				l.tags, l.tagWeights = append(l.tags, tag), append(l.tagWeights, own[tag]+classTagWeight*prior[tag]/priorTotal)
			}
		}
		l.tagStart = append(l.tagStart, int32(len(l.tags)))
	}
}

// total sums whole numbers, which is exact in any order.
func total(counts map[int32]float32) float32 {
	sum := 0.0
	for _, count := range counts {
		sum += float64(count)
	}
	return float32(sum)
}
