package train

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/lm/internal/treespool"
)

// readParsed spools the trees of t.Parsed, and returns their sentences. Without t.Parsed it returns nil.
func (t *trainer) readParsed(ctx context.Context) (*sentenceSet, error) {
	if t.Parsed == nil {
		return nil, nil
	}
	var spool treespool.Writer
	sentences, err := t.spoolParsed(ctx, &spool)
	t.data.parsed = spool.Finish()
	t.temporary = append(t.temporary, t.data.parsed)
	if err == nil && t.data.parsed.Trees() == 0 {
		return nil, errors.New("lm.TrainOptions.Parsed holds no tree with words; give what `chartlm parse` prints")
	}
	if t.SelfTrain && err == nil {
		t.notef("the parsed trees are given, so no text is parsed here")
	}
	return sentences, err
}

func (t *trainer) spoolParsed(ctx context.Context, spool *treespool.Writer) (*sentenceSet, error) {
	var hashes []uint64
	sum := newDigest()
	repeated := 0
	for sentence, err := range sentencesOf(ctx, t.Parsed) {
		if err != nil {
			return nil, err
		}
		if sentence.Tree == nil && strings.Trim(sentence.Text, "() \t") != "" {
			return nil, fmt.Errorf("%s:%d: is not a tree in Penn brackets; give what `chartlm parse` prints by default, "+
				"and join shards with `chartlm merge`", sentence.File, sentence.Line)
		}
		tree := t.lexicon.Normalizer.Tree(sentence.Tree)
		if tree == nil {
			continue // a blank line, or a sentence that had no parse
		}
		if err := checkTree(tree, 0); err != nil {
			return nil, fmt.Errorf("%s:%d: %w", sentence.File, sentence.Line, err)
		}
		hash := hashWords(tree.Words())
		if len(hashes) > 0 && hash == hashes[len(hashes)-1] {
			repeated++
			continue
		}
		hashes = append(hashes, hash)
		sum.addTrees(tree)
		if err := spool.Add(tree); err != nil {
			return nil, err
		}
	}
	if repeated > 0 {
		t.notef("left out %s parsed trees that have the same words as the tree before, as in a k-best list", grouped(repeated))
	}
	t.data.checksums.parsed = sum.Sum64()
	slices.Sort(hashes)
	return &sentenceSet{hashes, make([]bool, len(hashes))}, nil
}

// A sentenceSet finds out which parsed sentences the text has too, so that they are not counted twice.
type sentenceSet struct {
	hashes []uint64 // sorted
	marked []bool
}

func hashWords(words []string) uint64 {
	sum := newDigest()
	sum.addWords(words)
	return sum.Sum64()
}

// mark marks a sentence, and reports whether it is in the set.
func (s *sentenceSet) mark(words []string) bool {
	i, ok := slices.BinarySearch(s.hashes, hashWords(words))
	if ok {
		s.marked[i] = true
	}
	return ok
}

func (s *sentenceSet) isMarked(words []string) bool {
	i, ok := slices.BinarySearch(s.hashes, hashWords(words))
	return ok && s.marked[i]
}
