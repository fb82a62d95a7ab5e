package rerank

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/chartlm/chartlm/internal/lazyregexp"
	"github.com/chartlm/chartlm/internal/textio"
)

const (
	// boostLogOdds is what a phrase of weight 1 adds to a hypothesis's log odds, unless the weights were tuned with phrases.
	boostLogOdds = 3
	// maxBoosts is how often one phrase counts in a hypothesis, so that a recogniser's loop does not win by it.
	maxBoosts = 3
	// maxPhraseWords bounds the time for a word, and maxBoostWeight keeps sums finite.
	maxPhraseWords, maxBoostWeight = 100, 1e9
)

// Phrases are words and phrases to favour. They match whole words, whatever their
// case and punctuation, in a time that does not depend on their number. The zero value has none.
type Phrases struct {
	// next is a trie of words whose root is node 0, and weights has that of the phrase which ends at a node.
	next    map[phraseStep]int
	weights map[int]float64
	file    string
}

type phraseStep struct {
	node int
	word string
}

// Add adds a phrase, or changes its weight. The usual weight is 1, and a negative one counts against the phrase.
func (p *Phrases) Add(phrase string, weight float64) error {
	words := plainWords(phrase)
	switch {
	case len(words) == 0:
		return fmt.Errorf("%.40q has no word to match; remove it", phrase)
	case len(words) > maxPhraseWords:
		return fmt.Errorf("the phrase has over %d words; give one phrase a line", maxPhraseWords)
	case !(math.Abs(weight) <= maxBoostWeight):
		return errors.New("the weight must be a number between -1e9 and 1e9")
	case p.next == nil:
		p.next, p.weights = map[phraseStep]int{}, map[int]float64{}
	}
	node := 0
	for _, word := range words {
		step := phraseStep{node, word}
		if node = p.next[step]; node == 0 {
			node = len(p.next) + 1
			p.next[step] = node
		}
	}
	p.weights[node] = weight
	return nil
}

var (
	// weightInCSV spares a number or a date, such as 10,000 or July 4, 1776.
	weightInCSV = lazyregexp.New(`(\D[,;] *\d+|[,;] *[-+]?(\d\d?|\d*\.\d+))"?$`)
	startOfJSON = lazyregexp.New(`^ *[\[{] *(["'{]|$)`)
)

// LoadPhrases reads a phrase from each line of a file, with its weight after a tab if that is not 1.
func LoadPhrases(path, encoding string) (*Phrases, error) {
	lines, err := textio.OpenLines(path, encoding)
	if err != nil {
		return nil, err
	}
	defer func() { _ = lines.Close() }()
	p := &Phrases{file: lines.Name()}
	for lines.Next() {
		phrase, number, weighted := strings.Cut(strings.TrimRight(lines.Text(), " \t"), "\t")
		weight := 1.0
		switch {
		case strings.ContainsAny(phrase, "[{") && startOfJSON().MatchString(phrase):
			return nil, lines.Errorf("this seems to be JSON; give plain text, with one phrase a line")
		case !weighted && strings.ContainsAny(phrase, ",;") && weightInCSV().MatchString(phrase):
			return nil, lines.Errorf("%.40q seems to end in a weight; put a tab before that, or a blank if it is a word", phrase)
		case weighted:
			if weight, err = strconv.ParseFloat(strings.TrimSpace(number), 64); err != nil {
				return nil, lines.Errorf("%.40q stands where a weight should be; give a number after the tab, or no tab", number)
			}
		}
		if phrase == "" && !weighted {
			continue
		}
		if err := p.Add(phrase, weight); err != nil {
			return nil, lines.Errorf("%w", err)
		}
	}
	if err := lines.Err(); err != nil || p.next != nil {
		return p, err
	}
	return nil, fmt.Errorf("%s: holds no phrases; give one on each line", lines.Name())
}

// sum adds up the weights of the phrases in words.
func (p *Phrases) sum(words []string) (total float64) {
	found := map[int]int{}
	for start := range words {
		node := 0
		for _, word := range words[start:] {
			if node = p.next[phraseStep{node, word}]; node == 0 {
				break
			}
			if found[node]++; found[node] <= maxBoosts {
				total += p.weights[node]
			}
		}
	}
	return total
}

// weighBoost gives Boost its usual weight, unless it has one in the phrases' favour. The defaults always do.
func (w *Weights) weighBoost() {
	if w.Features[Boost] <= 0 && w.defaults == nil {
		w.Features[Boost] = round(boostLogOdds / w.calibration(nil).Scale)
	}
}
