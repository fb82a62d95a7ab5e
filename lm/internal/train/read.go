package train

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/parse/cfg"
	"github.com/chartlm/chartlm/internal/symbol"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/training"
	"github.com/chartlm/chartlm/lm/internal/treespool"
)

// trainingData is the normalised input. What can be large is on disk, as it may have come
// from a pipe and is needed again once the vocabulary is known.
type trainingData struct {
	trees, devTrees []*corpus.Tree
	treeWords       int
	devText         [][]string
	dev             devCounts
	parsed          treespool.Spool // empty unless self-training

	// text holds ids in words, which numbers every distinct word of the trees and the text.
	text   training.Text
	words  symbol.Table
	counts []int // by id in words
	// isParsed says of each sentence of text whether parsed has its tree.
	isParsed []bool

	checksums struct{ trees, dev, text, parsed checksum }
}

// count counts one occurrence of a word, and returns its id.
func (d *trainingData) count(word string) int32 {
	id := d.words.Intern(word)
	if int(id) == len(d.counts) {
		d.counts = append(d.counts, 0)
	}
	d.counts[id]++
	return id
}

// selfTrains reports whether grammar models learn from parsed text.
func (t *trainer) selfTrains() bool { return t.SelfTrain || t.Parsed != nil }

// allLearnFromText reports whether the text is for more than the n-gram.
func (t *trainer) allLearnFromText() bool { return t.selfTrains() || len(t.data.trees) == 0 }

// read fills t.data.
func (t *trainer) read(ctx context.Context, treebank []*corpus.Tree) error {
	t.report(Status{Stage: "reading the input"})
	t.Text.LeaveOut(t.DevText)
	t.Parsed.LeaveOut(t.DevText)
	if err := cmp.Or(checkTrees(ctx, treebank), checkTrees(ctx, t.Dev)); err != nil {
		return err
	}
	opening, err := t.learnNormalizer(ctx, treebank)
	if err != nil {
		return err
	}
	if err := t.readDev(ctx); err != nil {
		return err
	}
	if err := t.readTrees(ctx, treebank); err != nil {
		return err
	}
	if err := t.readText(ctx, chain(opening, sentencesOf(ctx, t.Text))); err != nil {
		return err
	}
	d := &t.data
	return cmp.Or(d.dev.checkApart("the dev treebank", wordsOf(d.devTrees)), d.dev.checkApart("the dev text", d.devText))
}

// learnNormalizer learns how to tokenise from the treebank, or else from the opening of the text, which it returns.
func (t *trainer) learnNormalizer(ctx context.Context, treebank []*corpus.Tree) (opening []corpus.Sentence, err error) {
	style := corpus.Speech
	if t.Verbatim {
		style = corpus.Verbatim
	}
	if len(treebank) > 0 {
		t.lexicon = &model.Lexicon{Normalizer: corpus.NewNormalizer(style, treebank)}
		return nil, nil
	}
	room := 4 << 20 // bytes
	for sentence, err := range sentencesOf(ctx, t.Text) {
		if err != nil {
			return nil, err
		}
		if sentence.Text != "" {
			opening = append(opening, sentence)
		}
		if room -= len(sentence.Text); room < 0 {
			break
		}
	}
	t.lexicon = &model.Lexicon{Normalizer: corpus.NewTextNormalizer(style, opening)}
	return opening, nil
}

// sentences is a stream that ends after an error.
type sentences = iter.Seq2[corpus.Sentence, error]

// sentencesOf yields those of a reader, which may be nil.
func sentencesOf(ctx context.Context, reader *corpus.Reader) sentences {
	return func(yield func(corpus.Sentence, error) bool) {
		for reader != nil {
			sentence, err := reader.Next()
			if errors.Is(err, io.EOF) {
				return
			}
			err = cmp.Or(err, ctx.Err())
			if !yield(sentence, err) || err != nil {
				return
			}
		}
	}
}

// chain yields first, and then rest if there is any.
func chain[T any](first []T, rest iter.Seq2[T, error]) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for _, item := range first {
			if !yield(item, nil) {
				return
			}
		}
		if rest != nil {
			rest(yield)
		}
	}
}

// normalize returns the trees that have words, and adds them to a checksum.
func (t *trainer) normalize(ctx context.Context, raw []*corpus.Tree, what string, sum *checksum) ([]*corpus.Tree, error) {
	var trees []*corpus.Tree
	for i := 0; i < len(raw) && ctx.Err() == nil; i++ {
		if clean := t.lexicon.Normalizer.Tree(raw[i]); clean != nil {
			trees = append(trees, clean)
			sum.add(checksumOf(clean.String()))
		}
	}
	if len(trees) == 0 && len(raw) > 0 && ctx.Err() == nil {
		return nil, fmt.Errorf("no %s has a word left after normalising; give trees with words", what)
	}
	return trees, ctx.Err()
}

func (t *trainer) readTrees(ctx context.Context, treebank []*corpus.Tree) (err error) {
	d := &t.data
	d.trees, err = t.normalize(ctx, treebank, "tree", &d.checksums.trees)
	for _, tree := range d.trees {
		words := tree.Words()
		d.dev.meet(checksumOf(words...))
		d.treeWords += len(words)
		for _, word := range words {
			d.count(word)
		}
	}
	return err
}

// eachSentence calls use with the normalised words of each sentence that has any. The next call reuses the slice.
func (t *trainer) eachSentence(text sentences, use func(words []string) error) error {
	var tokens []corpus.Token
	var words []string
	var unspaced unspacedText
	for sentence, err := range text {
		if err != nil {
			return err
		}
		tokens, words = t.lexicon.Normalizer.AppendTokens(tokens[:0], sentence, t.Tokenized), words[:0]
		for _, token := range tokens {
			words = append(words, token.Word)
		}
		if !t.Tokenized && sentence.Tree == nil {
			unspaced.add(sentence, words)
		}
		if len(words) == 0 {
			continue
		}
		if err := use(words); err != nil {
			return cmp.Or(unspaced.check(), err) // whole clauses soon fill the memory for words
		}
	}
	return unspaced.check()
}

// readText spools the parsed trees, the text, and then the parsed sentences that the text lacks.
func (t *trainer) readText(ctx context.Context, text sentences) error {
	d := &t.data
	inText, err := t.readParsed(sentencesOf(ctx, t.Parsed))
	if err != nil {
		return err
	}
	var ids []int32
	add := func(words []string, isTyped bool) error {
		sum := checksumOf(words...)
		d.dev.meet(sum)
		d.checksums.text.add(sum)
		_, isParsed := inText[sum]
		if isParsed && isTyped {
			inText[sum] = true
		}
		d.isParsed, ids = append(d.isParsed, isParsed), ids[:0]
		for _, word := range words {
			ids = append(ids, d.count(word))
		}
		return cmp.Or(t.checkDistinctWords(), d.text.Add(ids))
	}
	if err := t.eachSentence(text, func(words []string) error { return add(words, true) }); err != nil {
		return err
	}
	typed := d.text.Sentences()
	for tree, err := range d.parsed.All() {
		if err == nil && !inText[checksumOf(tree.Words()...)] {
			err = add(tree.Words(), false)
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
	}
	if added := d.text.Sentences() - typed; t.Text != nil && added > 0 {
		t.notef("%s of the %s parsed sentences are not in the text, so they were added to it",
			grouped(added), grouped(d.parsed.Trees()))
	}
	if d.text.Words() == 0 && t.allLearnFromText() {
		return errors.New("the text has no word left after normalising; give another")
	}
	return nil
}

// readParsed spools a parser's trees. It returns a map with a false entry for the checksum of each one's words.
func (t *trainer) readParsed(parsed sentences) (map[checksum]bool, error) {
	sums := map[checksum]bool{}
	var last checksum
	repeated := 0
	for sentence, err := range parsed {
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
		sum := checksumOf(tree.Words()...)
		if sum == last {
			repeated++
			continue
		}
		last, sums[sum] = sum, false
		t.data.checksums.parsed.add(checksumOf(tree.String()))
		if err := t.data.parsed.Add(tree); err != nil {
			return nil, err
		}
	}
	if t.Parsed != nil && len(sums) == 0 {
		return nil, option.Errorf("%s holds no tree with words; give what `chartlm parse` prints", field("Parsed"))
	}
	if repeated > 0 {
		t.notef("left out %s parsed trees that have the same words as the tree before, as in a k-best list", grouped(repeated))
	}
	return sums, nil
}

func checkTrees(ctx context.Context, trees []*corpus.Tree) error {
	for i := 0; i < len(trees) && ctx.Err() == nil; i++ {
		if err := checkTree(trees[i], 0); err != nil {
			return fmt.Errorf("tree %d: %w", i+1, err)
		}
	}
	return ctx.Err()
}

// checkTree refuses what a program can build but corpus.ReadTrees never returns.
func checkTree(node *corpus.Tree, depth int) error {
	switch {
	case node == nil || slices.Contains(node.Children, nil):
		return errors.New("a node is nil")
	case depth > corpus.MaxTreeDepth:
		return fmt.Errorf("it is over %d levels deep, or contains itself", corpus.MaxTreeDepth)
	case node.IsLeaf():
		return errors.New("a word has no tag of its own; write it as (TAG word)")
	case node.Label == "" && len(node.Children) == 0 && depth > 1:
		return errors.New("a word is empty")
	case node.IsTag():
		return cfg.CheckTokens(node.Children[0].Word)
	}
	for _, child := range node.Children {
		if err := checkTree(child, depth+1); err != nil {
			return err
		}
	}
	return nil
}
