package train

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/corpus"
)

// Dev data must not be counted, or the weights fitted on it would favour the models that remember best.
//
// A sentence in both is no proof of a copy, since commands and small talk repeat. But where two samples are drawn
// apart, at most 1/e of one is expected to occur exactly once in the other, whatever the sentences' frequencies. So
// a sentence counts as copied only if the training data has it no more often than the dev data does, or if it is long.

// longSentence is the number of words from which sentences seldom repeat by chance.
const longSentence = 12

// devCounts has, by its checksum, how often the training data has each dev sentence.
type devCounts map[checksum]int

// meet takes a sentence of the training data.
func (c devCounts) meet(sum checksum) {
	if count, ok := c[sum]; ok {
		c[sum] = count + 1
	}
}

// checkApart refuses dev sentences that are mostly copies of those that it has met.
func (c devCounts) checkApart(name string, dev [][]string) error {
	inDev := map[checksum]int{}
	for _, words := range dev {
		inDev[checksumOf(words...)]++
	}
	copied, all, example := 0, 0, []string(nil)
	for _, words := range dev {
		sum := checksumOf(words...)
		all += len(words)
		if count := c[sum]; count > 0 && (count <= inDev[sum] || len(words) >= longSentence) {
			copied, example = copied+len(words), words
		}
	}
	if 2*copied <= all {
		return nil
	}
	return fmt.Errorf("%d%% of %s is in the training data too, such as %.60q; take it out of the training data, or give "+
		"no dev data, so that some is held out", 100*copied/all, name, strings.Join(example, " "))
}

// readDev normalises the dev data, and makes t.data.dev ready to meet the training data.
func (t *trainer) readDev(ctx context.Context) (err error) {
	d := &t.data
	if d.devTrees, err = t.normalize(ctx, t.Dev, "dev tree", &d.checksums.dev); err != nil {
		return err
	}
	err = t.eachSentence(sentencesOf(ctx, t.DevText), func(words []string) error {
		d.devText = append(d.devText, slices.Clone(words))
		d.checksums.dev.add(checksumOf(words...))
		return nil
	})
	if err == nil && len(d.devText) == 0 && t.DevText != nil {
		return errors.New("the dev text has no word left after normalising; give another, or none")
	}
	d.dev = devCounts{}
	for _, words := range slices.Concat(wordsOf(d.devTrees), d.devText) {
		d.dev[checksumOf(words...)] = 0
	}
	return err
}

func wordsOf(trees []*corpus.Tree) (sentences [][]string) {
	for _, tree := range trees {
		sentences = append(sentences, tree.Words())
	}
	return sentences
}
