// Package metric measures parses, transcripts and translations against
// references: PARSEVAL, word error rate, BLEU and chrF.
//
// Each measure has a type of counts. Compare one sentence to get its counts,
// Add them up, and read the figure, in percent, off the sum.
package metric

import "strings"

// percent returns part as a percentage of whole, and 0 if there is no whole.
func percent(part, whole int) float64 {
	if whole == 0 {
		return 0
	}
	return 100 * float64(part) / float64(whole)
}

// ngramCounts counts a text's n-grams, by length from 1.
type ngramCounts []map[string]int

// countNgrams counts the runs of up to order units, with the separator after each unit.
func countNgrams(units []string, order int, separator string) ngramCounts {
	text, starts := strings.Join(units, separator)+separator, make([]int, len(units)+1)
	for i, unit := range units {
		starts[i+1] = starts[i] + len(unit) + len(separator)
	}
	counts := make(ngramCounts, order)
	for n := range counts {
		counts[n] = make(map[string]int, len(units))
		for i := 0; i+n < len(units); i++ {
			counts[n][text[starts[i]:starts[i+n+1]]]++
		}
	}
	return counts
}

// overlap returns the number of n-grams in a, and how many of them b has as often.
func overlap(a, b map[string]int) (total, shared int) {
	for ngram, count := range a {
		total, shared = total+count, shared+min(count, b[ngram])
	}
	return total, shared
}
