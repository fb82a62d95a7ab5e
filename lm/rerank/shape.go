package rerank

// This file has the features that need no model: how long each hypothesis is, and how it stands to the others in its list.

import (
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/corpus/metric"
	"github.com/chartlm/chartlm/corpus/nbest"
)

// The features that compare a hypothesis with its list. The leader is the earliest one with the best total.
const (
	Consensus       = "consensus"        // mean chrF against the others
	ConsensusErrors = "consensus_errors" // mean word errors against the others
	LengthRatio     = "length_ratio"     // characters, over the mean of the list

	First     = "first"      // 1 if it has the leader's total or text
	Rank      = "rank"       // how far its total is behind, in mean steps between neighbours
	Distance  = "distance"   // word errors against the leader
	Dissent   = "dissent"    // the share of the list's texts by which more side with the leader than with it
	Longer    = "longer"     // characters more than the leader, at most maxLonger
	Shorter   = "shorter"    // characters fewer than the leader, beyond freeShorter
	LostWords = "lost_words" // words fewer than the leader
)

// defaultsOnly lists the features that tuning does not fit: with them it settles on keeping the first pass.
func defaultsOnly() []string {
	return []string{First, Rank, Distance, Dissent, Longer, Shorter, LostWords}
}

const (
	// maxLonger is about a word. A reward without limit would go to a recogniser's loops, which cost a model next to nothing.
	maxLonger = 8
	// freeShorter is what another spelling of the same sounds may save.
	freeShorter = 3
	// lettersPerSyllable is the size of a Chinese, Japanese or Korean character.
	lettersPerSyllable = 3
)

// lengths measures what every model is charged for. Some drop punctuation, though not an apostrophe within a word, and some
// take a number or a symbol such as WORD_BOUNDARY as one token. Size is in characters, with a blank for each word.
func lengths(text string) (words, letters, size float64) {
	const firstSyllable = 0x2e80
	for word := range strings.FieldsSeq(text) {
		count, last := 0.0, ' '
		for _, r := range word {
			switch {
			case unicode.IsLetter(r):
				count += 1 + oneIf(count > 0 && strings.ContainsRune("'’-", last))
				size += (lettersPerSyllable - 1) * oneIf(r >= firstSyllable)
			case unicode.IsMark(r), unicode.IsNumber(r) && !unicode.IsNumber(last):
				count++
			}
			last = r
		}
		if strings.Contains(word, "_") || word[0] == '<' {
			count = min(count, 1)
		}
		words, letters = words+min(count, 1), letters+count
	}
	return words, letters, size + words + letters
}

// typedLengths is lengths as weights up to version 3 have them.
func typedLengths(text string) (words, letters, size float64) {
	blanks, runes := strings.Count(text, " "), utf8.RuneCountInString(text)
	return float64(blanks + min(len(text), 1)), float64(runes - blanks), float64(runes)
}

func (t *Table) addLengths(texts []string, measure func(string) (words, letters, size float64)) {
	words, letters := make([]float64, len(texts)), make([]float64, len(texts))
	t.sizes = make([]float64, len(texts))
	for i, text := range texts {
		words[i], letters[i], t.sizes[i] = measure(text)
	}
	t.add(Words, words)
	t.add(Letters, letters)
}

// addStanding adds the features that compare totals and lengths with the leader's.
func (t *Table) addStanding(list *nbest.List) {
	totals, words, rows := t.Column(Score), t.Column(Words), t.allRows()
	leader, spread, steps := floats.MaxIdx(totals), 0.0, -1.0
	for i, h := range list.Hypotheses {
		if !isNotFinite(h.Score) {
			spread, steps = max(spread, totals[leader]-totals[i]), steps+1
		}
	}
	t.inNats = spread == 0 || spread >= minSpread && !list.Unscored
	column := func(name string, value func(i int) float64) { t.add(name, mapped(rows, value)) }
	column(First, func(i int) float64 { return oneIf(totals[i] == totals[leader] || t.same[i] == t.same[leader]) })
	column(Rank, func(i int) float64 {
		return min((totals[leader]-totals[i])/max(spread, math.SmallestNonzeroFloat64), 1) * steps
	})
	column(Longer, func(i int) float64 { return min(t.sizes[i]-t.sizes[leader], maxLonger) })
	column(Shorter, func(i int) float64 { return max(t.sizes[leader]-t.sizes[i]-freeShorter, 0) })
	column(LostWords, func(i int) float64 { return max(words[leader]-words[i], 0) })
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// plainWords returns the words of a text whatever their case and punctuation, or in a script without blanks its characters.
func plainWords(text string) []string {
	return Measure{Metric: WER, IgnoreCase: true, IgnorePunctuation: true, IgnoreNoise: true, Unescape: true}.units(text)
}

// addWordErrors adds the features that rest on the word errors between hypotheses.
func (t *Table) addWordErrors(words [][]string) {
	pairs, rows := metric.PairwiseWordErrors(words), t.allRows()
	t.add(ConsensusErrors, pairs.Expected(nil))
	leader := floats.MaxIdx(t.Column(Score))
	distances := mapped(rows, func(i int) float64 {
		if leader < len(pairs[i]) {
			return pairs[i][leader]
		}
		return metric.PairwiseWordErrors([][]string{words[leader], words[i]})[1][0]
	})
	// Each text votes once: Whisper's repeats differ only in what was normalised away.
	voters := slices.DeleteFunc(t.allRows()[:len(pairs[0])], func(j int) bool { return slices.Index(pairs[j], 0) < j })
	t.add(Distance, distances)
	t.add(Dissent, mapped(rows, func(i int) (excess float64) {
		for _, j := range voters {
			excess += pairs[i][j] - pairs[leader][j]
		}
		return max(excess, 0) / float64(len(voters)) / max(distances[i], 1)
	}))
}

// addChrF adds the features for translations, which are in proportion to the sentence, as their metrics are.
func (t *Table) addChrF(spoken []string) {
	t.add(Consensus, metric.PairwiseChrF(mapped(spoken, strings.Fields)).Expected(nil))
	mean := floats.Sum(t.sizes)/float64(len(t.sizes)) + endSize
	t.add(LengthRatio, mapped(t.sizes, func(size float64) float64 { return (size + endSize) / mean }))
}
