package spelling

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"unicode"
	"unicode/utf8"
)

const (
	// history is how many letters the next one depends on.
	history = 4
	// minContextCount is the evidence needed to give a history its own state.
	minContextCount = 6
	// maxLetters and maxCells bound the dense tables, at 12 MB, for any script.
	maxLetters = 250
	maxCells   = 1 << 20
)

// Symbols number the stop, then all unlisted letters as one, then the listed ones.
const (
	stop = iota
	unlisted
	firstLetter
)

// letterModel is a Witten-Bell n-gram over a word's letters from the last to the
// first, held as an automaton. Reading backwards makes the mass of an ending
// the probability of a path from state 0.
type letterModel struct {
	letters []int32 // sorted code points
	shapes  []uint8 // by symbol
	// probs and next have a row for each state and a column for each symbol.
	probs []float64
	next  []int32
}

func (l *letterModel) width() int { return firstLetter + len(l.letters) }

func (l *letterModel) symbol(letter rune) int {
	if i, ok := slices.BinarySearch(l.letters, letter); ok {
		return firstLetter + i
	}
	return unlisted
}

// walk reads text backwards from state 0.
func (l *letterModel) walk(text string) (state int, logProb float64, s shape) {
	for text != "" {
		letter, size := utf8.DecodeLastRuneInString(text)
		text = text[:len(text)-size]
		sym := l.symbol(letter)
		cell := state*l.width() + sym
		logProb += math.Log(l.probs[cell])
		if sym == unlisted {
			logProb -= math.Log(float64(unicode.MaxRune + 1 - len(l.letters)))
		}
		state, s = int(l.next[cell]), max(s, shape(l.shapes[sym]))
	}
	return state, logProb, s
}

// spell returns the log probability of word among all strings, and its shape.
func (l *letterModel) spell(word string) (float64, shape) {
	state, logProb, s := l.walk(word)
	return logProb + math.Log(l.probs[state*l.width()+stop]), s
}

// massWithin returns, for each state, the probability of stopping before any letter ranked above limit.
func (l *letterModel) massWithin(limit shape) []float64 {
	const tolerance, maxSweeps = 1e-13, 2000
	mass := make([]float64, len(l.probs)/l.width())
	for sweep, change := 0, 1.0; change > tolerance && sweep < maxSweeps; sweep++ {
		change = 0
		for state := range slices.Backward(mass) {
			row := state * l.width()
			total := l.probs[row+stop]
			for sym := unlisted; sym < l.width(); sym++ {
				if shape(l.shapes[sym]) <= limit {
					total += l.probs[row+sym] * mass[l.next[row+sym]]
				}
			}
			change, mass[state] = max(change, total-mass[state]), total
		}
	}
	return mass
}

func shapeOf(letter rune) shape {
	switch {
	case unicode.IsDigit(letter):
		return digit
	case letter == '-':
		return hyphen
	case unicode.IsUpper(letter):
		return capital
	}
	return plain
}

// endingOf returns the last letters of word, or "" if it has too few.
func endingOf(word string, letters int) string {
	start := len(word)
	for range letters {
		if start == 0 {
			return ""
		}
		_, size := utf8.DecodeLastRuneInString(word[:start])
		start -= size
	}
	return word[start:]
}

// trainLetters estimates the model from distinct words.
func trainLetters(words []string) letterModel {
	l := letterModel{letters: commonLetters(words)}
	l.rankLetters(words)
	// A history is a string of symbols, oldest first; stop marks the word's edge.
	followers := map[string]map[byte]float64{"": {}, edge: {}}
	for _, word := range words {
		symbols := []byte(edge)
		for _, letter := range slices.Backward([]rune(word)) {
			symbols = append(symbols, byte(l.symbol(letter)))
		}
		symbols = append(symbols, stop)
		for i := 1; i < len(symbols); i++ {
			for from := max(0, i-history); from <= i; from++ {
				if followers[string(symbols[from:i])] == nil {
					followers[string(symbols[from:i])] = map[byte]float64{}
				}
				followers[string(symbols[from:i])][symbols[i]]++
			}
		}
	}
	for floor := float64(minContextCount); floor == minContextCount || len(followers)*l.width() > maxCells; floor *= 1.5 {
		maps.DeleteFunc(followers, func(h string, counts map[byte]float64) bool {
			return h != "" && h != edge && total(counts) < floor
		})
	}
	l.fillTables(followers)
	return l
}

// edge is the history at the start, which is the word's end.
const edge = string(rune(stop))

func total(counts map[byte]float64) (sum float64) {
	for _, count := range counts {
		sum += count // whole numbers, so the order does not matter
	}
	return sum
}

func commonLetters(words []string) []int32 {
	counts := map[int32]int{}
	for _, word := range words {
		for _, letter := range word {
			counts[letter]++
		}
	}
	letters := slices.SortedFunc(maps.Keys(counts), func(a, b int32) int { return cmp.Or(counts[b]-counts[a], int(a-b)) })
	letters = letters[:min(len(letters), maxLetters)]
	slices.Sort(letters)
	return letters
}

// rankLetters gives letters their shapes, except those shapes too rare to make a class.
func (l *letterModel) rankLetters(words []string) {
	var examples [shapes]int
	for _, word := range words {
		s := plain
		for _, letter := range word {
			s = max(s, shapeOf(letter))
		}
		examples[s]++
	}
	l.shapes = make([]uint8, l.width())
	for i, letter := range l.letters {
		if s := shapeOf(letter); examples[s] >= minClassWords {
			l.shapes[firstLetter+i] = uint8(s)
		}
	}
}

func (l *letterModel) fillTables(followers map[string]map[byte]float64) {
	histories := slices.Sorted(maps.Keys(followers))
	histories[0], histories[1] = edge, "" // they sort the other way round, and edge must be state 0
	states := map[string]int32{}
	for state, h := range histories {
		states[h] = int32(state)
	}
	for _, h := range histories {
		l.probs = append(l.probs, l.distribution(followers, h)...)
		for sym := range l.width() {
			longer := h + string([]byte{byte(sym)})
			for followers[longer] == nil {
				longer = longer[1:]
			}
			l.next = append(l.next, states[longer])
		}
	}
}

// distribution interpolates the counts after h, and after each of its suffixes, with the uniform distribution.
func (l *letterModel) distribution(followers map[string]map[byte]float64, h string) []float64 {
	row := slices.Repeat([]float64{1 / float64(l.width())}, l.width())
	for from := len(h); from >= 0; from-- {
		counts := followers[h[from:]]
		reserve := float64(len(counts)) + 1
		scale := 1 / (total(counts) + reserve)
		for sym := range row {
			row[sym] *= reserve * scale
		}
		for sym, count := range counts {
			row[sym] += count * scale
		}
	}
	return row
}
