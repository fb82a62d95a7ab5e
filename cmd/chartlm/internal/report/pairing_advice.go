package report

// This file looks at how hypotheses compare with their references for signs of a misreading, whatever its cause.

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/internal/markup"
	"github.com/chartlm/chartlm/lm/rerank"
)

// minEvidence is a number of utterances that do not all go wrong by chance.
const minEvidence = 10

// PairingAdvice warns if all the utterances, or a stretch of them, have counts that unrelated sentences could get.
func PairingAdvice(m rerank.Measure, utterances []rerank.Counts) []string {
	const minWords, lettersInWord = 8, 5
	var all rerank.Counts
	for _, c := range utterances {
		all.Add(c)
	}
	if words := all.WER.Words + all.BLEU.ReferenceLength + all.ChrF.Reference[0]/lettersInWord; words < minWords {
		return nil
	}
	if seemUnrelated(m, all) {
		return []string{fmt.Sprintf("a %s of %.2f is what unrelated sentences get, so the pairing is probably off; "+
			"check that both sides have the same utterances in the same order, or give them ids", MetricName(m), m.Value(all))}
	}
	if first, last, excess := worstStretch(m, utterances); excess >= minEvidence {
		return []string{fmt.Sprintf("from about utterance %s to %s, the %s is what unrelated sentences get, "+
			"so the pairing is probably off; check for a line too many or too few where that starts",
			Count(first+1), Count(last+1), MetricName(m))}
	}
	return nil
}

func seemUnrelated(m rerank.Measure, c rerank.Counts) bool {
	// LibriSpeech's and Europarl's sentences, each against the next one's reference, do worse than these.
	const chanceWER, chanceBLEU, chanceUnigrams, chanceChrF = 80, 3, 35, 25
	switch m.Metric {
	case rerank.BLEU:
		return m.Value(c) < chanceBLEU && c.BLEU.Precisions()[0] < chanceUnigrams
	case rerank.ChrF:
		return m.Value(c) < chanceChrF
	default:
		return m.Value(c) >= chanceWER
	}
}

// worstStretch returns the run of utterances in which those that seem unrelated outnumber the others most, and by how many.
func worstStretch(m rerank.Measure, utterances []rerank.Counts) (first, last, excess int) {
	start, running := 0, 0
	for i, c := range utterances {
		if running <= 0 {
			start, running = i, 0
		}
		switch hypothesisLength := c.WER.Words - c.WER.Deletions + c.WER.Insertions + c.BLEU.Total[0] + c.ChrF.Total[0]; {
		case hypothesisLength == 0: // which says nothing about the pairing
		case seemUnrelated(m, c):
			running++
		default:
			running--
		}
		if running > excess {
			first, last, excess = start, i, running
		}
	}
	return first, last, excess
}

// strayWordAdvice warns if nearly all lines start or end with a word that the other side lacks, such as a score or a label.
func strayWordAdvice(side string, lines, others [][]string) string {
	if len(lines) != len(others) {
		return ""
	}
	var firsts, lasts []string
	compared, inner, innerShared := 0, 0, 0
	for i := range lines {
		words := bareWords(lines[i])
		if len(words) < 3 {
			continue
		}
		other := map[string]bool{}
		for _, word := range bareWords(others[i]) {
			other[word] = true
		}
		compared++
		last := len(words) - 1
		for k, word := range words {
			switch shared := other[word]; {
			case k == 0 && !shared:
				firsts = append(firsts, word)
			case k == last && !shared:
				lasts = append(lasts, word)
			case k > 0 && k < last && shared:
				innerShared++
			}
		}
		inner += len(words) - 2
	}
	place, strays := "start", firsts
	if len(lasts) > len(firsts) {
		place, strays = "end", lasts
	}
	if compared < minEvidence || 20*len(strays) < 19*compared || 3*innerShared < inner {
		return ""
	}
	return fmt.Sprintf("nearly all %s %s with a word that the other side lacks, such as %.40q; "+
		"if it is a score, an id or a label, remove it", side, place, strays[0])
}

// bareWords leaves out what other advice is about: letter case, punctuation and noise.
func bareWords(words []string) (bare []string) {
	for _, word := range markup.DropNoise(words) {
		if trimmed := strings.TrimFunc(strings.ToLower(word), unicode.IsPunct); trimmed != "" {
			bare = append(bare, trimmed)
		}
	}
	return bare
}
