package incremental

// What the networks see. Saved models depend on these lists and their order: a
// change needs a new format beside this one.

const (
	// pairRows is the size of a table of hashed combinations of labels.
	pairRows = 2048
	// recentWords is how far back the words of the sentence are seen.
	recentWords = 20
	// maxDepth and maxPosition are where those features stop counting.
	maxDepth, maxPosition = 12, 7
)

// An input names the vectors that a network sums.
type input struct {
	// words are embeddings, each multiplied by the gate of its slot.
	words []slotWord
	rows  []int32
	// slots and size count the gates and rows that the features so far can reach.
	slots, size int32
}

type slotWord struct{ slot, word int32 }

// clear forgets the values but keeps the counts, so later features follow on.
func (in *input) clear() { in.words, in.rows = in.words[:0], in.rows[:0] }

func (in *input) reset(slots, size int32) {
	in.clear()
	in.slots, in.size = slots, size
}

func (in *input) choice(value, values int32) {
	in.rows, in.size = append(in.rows, in.size+value), in.size+values
}

func (in *input) combination(a, b, c int32) {
	in.choice(int32(mix(uint64(a)<<20, b, c)>>20%pairRows), pairRows)
}

func (m *Model) addLabels(in *input, labels ...int32) {
	for _, label := range labels {
		in.choice(label, m.noLabel()+1)
	}
}

// addWord gives a word a slot: its embedding, which all slots share, and a row
// of the slot's own for the word, if it is frequent, or else for its class.
func (m *Model) addWord(in *input, word int32) {
	in.words, in.slots = append(in.words, slotWord{in.slots, word}), in.slots+1
	in.choice(m.lexicon.coarse[word], m.lexicon.coarseSize)
}

// back returns the nth word from the end of history, from 1.
func (m *Model) back(history []int32, n int) int32 {
	if n > len(history) {
		return m.noWord()
	}
	return history[len(history)-n]
}

// wordHistory adds what the next word depends on whatever the parse.
func (m *Model) wordHistory(in *input, history []int32) {
	const near = 3
	for n := 1; n <= near; n++ {
		m.addWord(in, m.back(history, n))
	}
	for n := near + 1; n <= min(len(history), recentWords); n++ {
		in.words = append(in.words, slotWord{in.slots + int32(min(n/8, 1)), m.back(history, n)})
	}
	in.slots += 2
	in.choice(int32(min(len(history), maxPosition)), maxPosition+1)
}

// wordContext adds the open phrases under which the next word comes: their labels,
// the word's left siblings and uncles, and the exposed heads.
func (m *Model) wordContext(in *input, p *phrase) {
	above := p.parent
	for _, word := range [...]int32{p.last.headWord, p.head.headWord, p.previous.headWord, above.head.headWord, above.parent.head.headWord} {
		m.addWord(in, word)
	}
	m.addLabels(in, p.label, p.last.label, p.last.headTag, p.previous.label, p.head.headTag, above.label, above.head.headTag, above.parent.label)
	in.combination(p.label, p.last.label, p.previous.label)
	in.combination(p.label, above.label, above.last.label)
	in.combination(p.label, p.last.label, p.last.headTag)
	in.choice(p.children, maxChildren+1)
}

// actionHistory adds what an action depends on whatever the parse. History ends with the newest word.
func (m *Model) actionHistory(in *input, history []int32) {
	m.addWord(in, m.back(history, 1))
	m.addWord(in, m.back(history, 2))
	in.choice(int32(min(len(history)/4, maxPosition)), maxPosition+1)
}

// actionContext adds a finished constituent and the open phrases above it.
func (m *Model) actionContext(in *input, c constituent, p *phrase) {
	above := p.parent
	for _, word := range [...]int32{c.headWord, p.head.headWord, p.last.headWord, above.head.headWord} {
		m.addWord(in, word)
	}
	m.addLabels(in, c.label, c.headTag, p.label, p.head.headTag, p.previous.label, above.label)
	in.combination(c.label, c.last, c.headTag)
	in.combination(c.label, p.label, p.last.label)
	in.combination(c.label, p.label, p.previous.label)
	in.combination(p.label, above.label, above.last.label)
	in.choice(min(p.depth, maxDepth), maxDepth+1)
}
