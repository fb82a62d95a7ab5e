package chart

import (
	"context"
	"math"
)

// Marginals holds the inside and outside scores of one sentence's spans, for the
// user's labels. The zero value is ready, and reusing one reuses its memory.
type Marginals struct {
	// LogProb is the log of the sentence's total weight. If it is −Inf there are
	// no outside scores.
	LogProb float64

	n, labels       int
	inLogs          bool
	inside, outside []float64 // by span and symbol, both counting the unary rules over the span
	logScales       []float64 // by span: what its scaled inside scores lack, and its outside scores have in excess
}

// LogScores returns the true log inside and outside scores of a symbol over the
// words [start, end). Both are −Inf for a span that is empty or out of range,
// and outside is wherever inside or LogProb is.
func (m *Marginals) LogScores(symbol int32, start, end int) (inside, outside float64) {
	inside, outside = math.Inf(-1), math.Inf(-1)
	if start < 0 || start >= end || end > m.n {
		return inside, outside
	}
	i := m.index(start, end)
	inside = m.log(m.row(m.inside, i)[symbol]) + m.logScales[i]
	if !math.IsInf(inside, -1) && !math.IsInf(m.LogProb, -1) {
		outside = m.log(m.row(m.outside, i)[symbol]) - m.logScales[i] + m.LogProb
	}
	return inside, outside
}

func (m *Marginals) log(value float64) float64 {
	if m.inLogs {
		return value
	}
	return math.Log(value)
}

func (m *Marginals) index(start, end int) int { return end*(end-1)/2 + start }

func (m *Marginals) row(table []float64, span int) []float64 { return table[span*m.labels:][:m.labels] }

func (m *Marginals) reset(n, labels int) {
	m.n, m.labels, m.logScales = n, labels, filled(m.logScales, n*(n+1)/2, 0)
	m.inside, m.outside = filled(m.inside, len(m.logScales)*labels, 0), filled(m.outside, len(m.logScales)*labels, 0)
}

// record copies the labels' values from a cell of c's current strip.
func (m *Marginals) record(c *sumChart, at stage, width int, cell cells) {
	table := m.inside
	switch at {
	case insideBelow:
		return
	case outsideBelow:
		table = m.outside
	}
	m.inLogs = c.method == inLogs
	slots, first := c.slot[:m.labels], int32(c.firstSlot(width))
	for lane := range min(lanes, c.n-width+1-c.start) {
		start := c.start + lane
		i := m.index(start, start+width)
		m.logScales[i] = float64(c.exponents[start+width]-c.exponents[start]) * math.Ln2
		row, values := m.row(table, i)[:len(slots)], cell.Data[lane:]
		for symbol, slot := range slots {
			if slot >= first {
				row[symbol] = values[slot*lanes]
			} else {
				row[symbol] = c.zeros[0]
			}
		}
	}
}

// Expect returns the log of the total weight of words, and the expected number
// of uses of each of the user's rules, all zero if there is no derivation. If m
// is not nil, it is filled for LogScores.
func (s *Inside) Expect(ctx context.Context, words []string, m *Marginals) (logProb float64, counts []float64, err error) {
	return s.forOutside().expect(ctx, words, m)
}

func (s *Inside) expect(ctx context.Context, words []string, m *Marginals) (logProb float64, counts []float64, err error) {
	process, err := s.emptyProcess()
	if err != nil {
		return 0, nil, err
	}
	n := len(words)
	shape := s.scaled.shapeFor(n, 1, true)
	bytes := 8 * (shape.values() + shape.strip + shape.right)
	if m != nil {
		bytes += 8 * (2*s.labels.Len() + 1) * n * (n + 1) / 2
	}
	c, err := s.pool.get(ctx, s.Grammar, n, bytes)
	if err != nil {
		return 0, nil, err
	}
	defer s.pool.put(s.Grammar, c, bytes)
	if m != nil {
		m.reset(n, s.labels.Len())
		c.marginals = m
		defer func() { c.marginals = nil }()
	}
	counts, emptyCounts := make([]float64, len(s.duplicates)), make([]float64, s.symbols)
	if n == 0 {
		logProb, emptyCounts[s.root] = math.Log(s.empty[s.root]), 1
	} else {
		logProb, err = c.sum(ctx, s, s.lookUp(c.tags, words), shape, true)
		if err != nil {
			return 0, nil, err
		}
		if !math.IsInf(logProb, -1) {
			c.collect(counts, emptyCounts)
		}
	}
	process.addCounts(counts, emptyCounts)
	s.splitDuplicateCounts(counts)
	if m != nil {
		m.LogProb = logProb
	}
	return logProb, counts, nil
}
