package ngram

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
	text   []WordID
	words  int
	sorted []occurrence
	spare  []occurrence
	nodeAt []uint32 // by position, for the last order
}

type occurrence struct{ position, node uint32 }

func newSorter(text []WordID, words int) *sorter {
	s := &sorter{text: text, words: words, nodeAt: make([]uint32, len(text)), sorted: make([]occurrence, len(text))}
	s.grow(1 + words)
	for word := range WordID(words) {
		s.grams[unigram(word)].word = word
	}
	s.opens[unigram(startID)] = true
	s.bounds = []int{0, 1, len(s.grams)}
	for p, word := range text {
		s.nodeAt[p] = unigram(word)
		s.counts[unigram(word)]++
	}
	next := s.bucketStarts()
	for p, word := range text {
		s.sorted[next[word]] = occurrence{uint32(p), unigram(word)}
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
		var suffix uint32
		for _, o := range s.spare[starts[first]:ends[first]] {
			if o.node != suffix {
				node, suffix = node+1, o.node
				s.grams[node] = gram{context: s.nodeAt[o.position], word: s.grams[suffix].word}
				s.suffix[node], s.opens[node] = suffix, first == startID
			}
			s.counts[node]++
			if !last {
				s.nodeAt[o.position] = node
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
		s.spare = make([]occurrence, len(s.text))
	}
	starts, ends = s.bucketStarts(), s.bucketStarts()
	latest := make([]uint32, s.words) // the last node put in each bucket
	for _, o := range s.sorted {
		if s.opens[o.node] {
			continue
		}
		word := s.text[o.position-1]
		s.spare[ends[word]] = occurrence{o.position - 1, o.node}
		ends[word]++
		if latest[word] != o.node {
			distinct++
		}
		latest[word] = o.node
	}
	return starts, ends, distinct
}
