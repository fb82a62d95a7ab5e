package ngram

import "slices"

// counted holds every n-gram of the text, in the order of a Model's nodes.
type counted struct {
	grams  []gram
	bounds []int
	suffix []uint32 // the node without the first word
	counts []uint32
	opens  []bool // the n-gram starts with <s>
}

// A sorter finds the n-grams order by order. It keeps the positions sorted by
// the n-gram that starts there: a stable counting sort by the preceding word
// then sorts them for the next order, so each order takes linear time.
type sorter struct {
	counted
	text   tape
	words  int
	sorted []occurrence
	spare  []occurrence
	// The latest order's n-grams that start with a word begin at its node here.
	firstNodes []uint32
}

type occurrence struct{ position, node uint32 }

func newSorter(text tape, words int) *sorter {
	s := &sorter{text: text, words: words, firstNodes: make([]uint32, words), sorted: make([]occurrence, text.length)}
	s.grow(1 + words)
	for word := range WordID(words) {
		s.grams[unigram(word)].word, s.firstNodes[word] = word, unigram(word)
	}
	s.opens[unigram(startID)] = true
	s.bounds = []int{0, 1, len(s.grams)}
	for p := range uint32(text.length) {
		s.counts[unigram(text.at(p))]++
	}
	next := s.bucketStarts()
	for p := range uint32(text.length) {
		word := text.at(p)
		s.sorted[next[word]] = occurrence{p, unigram(word)}
		next[word]++
	}
	return s
}

// bucketStarts gives each word room for all its occurrences. Call it before counts are adjusted.
func (s *sorter) bucketStarts() []uint32 {
	starts := make([]uint32, s.words+1)
	for word := range WordID(s.words) {
		starts[word+1] = starts[word] + s.counts[unigram(word)]
	}
	return starts
}

// grow adds n blank grams.
func (c *counted) grow(n int) {
	c.grams, c.suffix, c.counts, c.opens = longer(c.grams, n), longer(c.suffix, n), longer(c.counts, n), longer(c.opens, n)
}

// longer returns a copy of values with n zeros after them and no room to spare.
func longer[T any](values []T, n int) []T {
	grown := make([]T, len(values)+n)
	copy(grown, values)
	return grown
}

// extend counts the next order. Unless that is the last, it also prepares for the one after.
func (s *sorter) extend(last bool) {
	starts, ends, distinct := s.sortByWordBefore()
	node := uint32(len(s.grams) - 1)
	s.grow(distinct)
	s.sorted = s.sorted[:0]
	for first := range WordID(s.words) {
		context, suffix := s.firstNodes[first], uint32(0)
		s.firstNodes[first] = node + 1
		for _, o := range s.spare[starts[first]:ends[first]] {
			if o.node != suffix {
				node, suffix = node+1, o.node
				// The context's suffix is the suffix's context, and both come in order.
				for s.suffix[context] != s.grams[suffix].context {
					context++
				}
				s.grams[node] = gram{context: context, word: s.grams[suffix].word}
				s.suffix[node], s.opens[node] = suffix, first == startID
			}
			s.counts[node]++
			if !last {
				s.sorted = append(s.sorted, occurrence{o.position, node})
			}
		}
	}
	s.bounds = append(s.bounds, len(s.grams))
}

// sortByWordBefore moves each occurrence one word to the left, into that word's
// bucket of spare. It returns the buckets, and how many n-grams they hold.
func (s *sorter) sortByWordBefore() (starts, ends []uint32, distinct int) {
	if s.spare == nil {
		s.spare = make([]occurrence, s.text.length)
	}
	starts, ends = s.bucketStarts(), s.bucketStarts()
	latest := make([]uint32, s.words) // the last node put in each bucket
	var before [256]WordID
	for block := range slices.Chunk(s.sorted, len(before)) {
		for i, o := range block { // on its own, so that the cache misses overlap
			before[i] = s.text.at(max(o.position, 1) - 1)
		}
		for i, o := range block {
			if s.opens[o.node] {
				continue
			}
			word := before[i]
			s.spare[ends[word]] = occurrence{o.position - 1, o.node}
			ends[word]++
			distinct += one(latest[word] != o.node)
			latest[word] = o.node
		}
	}
	return starts, ends, distinct
}
