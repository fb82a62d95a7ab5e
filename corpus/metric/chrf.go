package metric

import (
	"strings"
	"unicode/utf8"
)

// The settings of chrF are sacreBLEU's defaults.
const (
	// ChrFOrder is the length of the longest character n-gram that chrF counts.
	ChrFOrder = 6
	// ChrFBeta is how many times as much recall matters as precision.
	ChrFBeta = 2
)

// ChrFCounts are the sufficient statistics of corpus chrF (Popović, 2015). Each field is by length from 1.
type ChrFCounts struct {
	// Total counts the hypotheses' n-grams, Reference the references', and Matched those that they share.
	Matched, Total, Reference [ChrFOrder]int
}

// Add adds other to c.
func (c *ChrFCounts) Add(other ChrFCounts) {
	for n := range ChrFOrder {
		c.Matched[n] += other.Matched[n]
		c.Total[n] += other.Total[n]
		c.Reference[n] += other.Reference[n]
	}
}

// ChrF is the F-score of the mean precision and the mean recall, over the lengths that both sides have.
func (c ChrFCounts) ChrF() float64 {
	var precision, recall, lengths float64
	for n := range ChrFOrder {
		if c.Total[n] > 0 && c.Reference[n] > 0 {
			precision += percent(c.Matched[n], c.Total[n])
			recall += percent(c.Matched[n], c.Reference[n])
			lengths++
		}
	}
	if precision == 0 {
		return 0
	}
	const weight = ChrFBeta * ChrFBeta
	return (1 + weight) * precision * recall / (weight*precision + recall) / lengths
}

func countCharacterNgrams(words []string) ngramCounts {
	return countNgrams(strings.Split(strings.Join(words, ""), ""), ChrFOrder, "")
}

// ChrFReference is one sentence's references, ready to score any number of hypotheses.
type ChrFReference struct{ references []ngramCounts }

// NewChrFReference prepares one or more translations of a sentence. Where words part does not matter.
func NewChrFReference(references ...[]string) *ChrFReference {
	r := new(ChrFReference)
	for _, words := range references {
		r.references = append(r.references, countCharacterNgrams(words))
	}
	return r
}

// Compare returns the counts of a hypothesis against the reference that gives it the highest chrF.
func (r *ChrFReference) Compare(hypothesis []string) (best ChrFCounts) {
	got, length := countCharacterNgrams(hypothesis), utf8.RuneCountInString(strings.Join(hypothesis, ""))
	for i, want := range r.references {
		var c ChrFCounts
		for n := range ChrFOrder {
			c.Reference[n], c.Matched[n] = overlap(want[n], got[n])
			// A reference too short for this length does not count against precision.
			c.Total[n] = max(length-n, 0) * oneIf(c.Reference[n] > 0)
		}
		if i == 0 || c.ChrF() > best.ChrF() {
			best = c
		}
	}
	return best
}
