package train

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"

	"github.com/chartlm/chartlm/corpus"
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
	parsed          *treespool.Spool // nil unless self-training

	// text holds ids in words, which numbers every distinct word of the trees and the text.
	text   *training.Text
	words  symbol.Table
	counts []int // by id in words
	// isParsed says of each sentence of text whether parsed has its tree.
	isParsed []bool

	checksums struct{ trees, dev, text, parsed uint64 }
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
	if err := cmp.Or(checkTrees(ctx, treebank), checkTrees(ctx, t.Dev)); err != nil {
		return err
	}
	style := corpus.Speech
	if t.Verbatim {
		style = corpus.Verbatim
	}
	var opening []corpus.Sentence
	var err error
	if len(treebank) > 0 {
		t.lexicon = &model.Lexicon{Normalizer: corpus.NewNormalizer(style, treebank)}
	} else {
		opening, err = readOpening(ctx, t.Text)
		t.lexicon = &model.Lexicon{Normalizer: corpus.NewTextNormalizer(style, opening)}
	}
	if err != nil {
		return err
	}
	if err := t.readTrees(ctx, treebank); err != nil {
		return err
	}
	if err := t.readDev(ctx); err != nil {
		return err
	}
	parsed, err := t.readParsed(ctx)
	if err != nil {
		return err
	}
	return t.readText(ctx, opening, parsed)
}

// sentencesOf yields those of a reader, which may be nil. It stops after an error.
func sentencesOf(ctx context.Context, reader *corpus.Reader) iter.Seq2[corpus.Sentence, error] {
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

// readOpening returns enough of a text to learn how it is tokenised.
func readOpening(ctx context.Context, text *corpus.Reader) (opening []corpus.Sentence, err error) {
	const enoughBytes = 4 << 20
	size := 0
	for sentence, err := range sentencesOf(ctx, text) {
		if err != nil {
			return nil, err
		}
		if sentence.Text != "" {
			opening = append(opening, sentence)
			size += len(sentence.Text)
		}
		if size > enoughBytes {
			break
		}
	}
	return opening, nil
}

func (t *trainer) readTrees(ctx context.Context, treebank []*corpus.Tree) error {
	d := &t.data
	d.trees = t.normalize(ctx, treebank)
	if err := ctx.Err(); err != nil {
		return err
	}
	if len(d.trees) == 0 && len(treebank) > 0 {
		return errors.New("no tree has a word left after normalising; give a treebank with words")
	}
	for _, tree := range d.trees {
		for _, leaf := range tree.Leaves() {
			d.count(leaf.Word)
			d.treeWords++
		}
	}
	sum := newDigest()
	sum.addTrees(d.trees...)
	d.checksums.trees = sum.Sum64()
	return nil
}

func (t *trainer) readDev(ctx context.Context) error {
	d := &t.data
	d.devTrees = t.normalize(ctx, t.Dev)
	sum := newDigest()
	sum.addTrees(d.devTrees...)
	for sentence, err := range sentencesOf(ctx, t.DevText) {
		if err != nil {
			return err
		}
		var words []string
		for _, token := range t.lexicon.Normalizer.AppendTokens(nil, sentence, t.Tokenized) {
			words = append(words, token.Word)
		}
		if len(words) > 0 {
			d.devText = append(d.devText, words)
			sum.addWords(words)
		}
	}
	d.checksums.dev = sum.Sum64()
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case len(d.devTrees) == 0 && len(t.Dev) > 0:
		return errors.New("no dev tree has a word left after normalising; give others, or none")
	case len(d.devText) == 0 && t.DevText != nil:
		return errors.New("the dev text has no word left after normalising; give another, or none")
	}
	return nil
}

func (t *trainer) normalize(ctx context.Context, raw []*corpus.Tree) (trees []*corpus.Tree) {
	for _, tree := range raw {
		if ctx.Err() != nil {
			break
		}
		if clean := t.lexicon.Normalizer.Tree(tree); clean != nil {
			trees = append(trees, clean)
		}
	}
	return trees
}

// readText spools the text, of which opening has been read already, and then the parsed sentences that it lacks.
func (t *trainer) readText(ctx context.Context, opening []corpus.Sentence, parsed *sentenceSet) error {
	w := textSpooler{trainer: t, sum: newDigest()}
	err := w.addAll(ctx, opening, parsed)
	t.data.text, t.data.checksums.text = w.text.Finish(), w.sum.Sum64()
	t.temporary = append(t.temporary, t.data.text)
	if err == nil && t.data.text.Words() == 0 && t.allLearnFromText() {
		return errors.New("the text has no word left after normalising; give another")
	}
	return err
}

// A textSpooler counts sentences and writes them to disk.
type textSpooler struct {
	*trainer
	text   training.TextWriter
	sum    digest
	tokens []corpus.Token
	words  []string
	ids    []int32
}

func (w *textSpooler) addAll(ctx context.Context, opening []corpus.Sentence, parsed *sentenceSet) error {
	for _, sentence := range opening {
		if err := w.addSentence(sentence, parsed); err != nil {
			return err
		}
	}
	for sentence, err := range sentencesOf(ctx, w.Text) {
		if err == nil {
			err = w.addSentence(sentence, parsed)
		}
		if err != nil {
			return err
		}
	}
	if parsed == nil {
		return nil
	}
	added := 0
	for tree, err := range w.data.parsed.All() {
		if err == nil && !parsed.isMarked(tree.Words()) {
			added++
			err = w.add(tree.Words(), true)
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
	}
	if w.Text != nil && added > 0 {
		w.notef("%s of the %s parsed sentences are not in the text, so they were added to it",
			grouped(added), grouped(w.data.parsed.Trees()))
	}
	return nil
}

func (w *textSpooler) addSentence(sentence corpus.Sentence, parsed *sentenceSet) error {
	w.tokens = w.lexicon.Normalizer.AppendTokens(w.tokens[:0], sentence, w.Tokenized)
	w.words = w.words[:0]
	for _, token := range w.tokens {
		w.words = append(w.words, token.Word)
	}
	if len(w.words) == 0 {
		return nil
	}
	return w.add(w.words, parsed != nil && parsed.mark(w.words))
}

func (w *textSpooler) add(words []string, isParsed bool) error {
	w.data.isParsed = append(w.data.isParsed, isParsed)
	w.ids = w.ids[:0]
	for _, word := range words {
		w.ids = append(w.ids, w.data.count(word))
	}
	if w.Checkpoint != "" {
		w.sum.addWords(words)
	}
	if err := w.checkDistinctWords(); err != nil {
		return err
	}
	return w.text.Add(w.ids)
}

func checkTrees(ctx context.Context, trees []*corpus.Tree) error {
	for i, tree := range trees {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := checkTree(tree, 0); err != nil {
			return fmt.Errorf("tree %d: %w", i+1, err)
		}
	}
	return nil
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
