package train

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/ngramkind"
	"github.com/chartlm/chartlm/lm/internal/training"
)

// Held-out sentences come in a few long runs, not one by one: neighbours share a
// document's words, which would make the models look surer than they are.
const (
	heldOutRuns   = 4
	heldOutShare  = 10 // one sentence in this many
	maxHeldOutRun = 500
)

// isHeldOut reports whether sentence i of count serves as dev data. None does if there are too few to spare any.
func isHeldOut(i, count int) bool {
	stride := count / heldOutRuns
	run := min(stride/heldOutShare, maxHeldOutRun)
	return run > 0 && i%stride >= stride-run
}

// dataSplit is the input in the vocabulary's words, divided into training and dev data.
type dataSplit struct {
	trees, devTrees []*corpus.Tree
	// text has the words of trees, and the plain text if every model learns from it.
	text    training.Text
	devText [][]int32
	// heldOut has the training sentences that serve as dev data.
	heldOut [][]int32
	// vocabIDs has the vocabulary's id for each id in trainingData.words.
	vocabIDs []int32
}

// splitData fills t.split. It is the second pass over the text.
func (t *trainer) splitData(ctx context.Context) error {
	d, s := &t.data, &t.split
	for _, word := range d.words.Names() {
		s.vocabIDs = append(s.vocabIDs, t.lexicon.Lookup(word).ID)
	}
	err := t.splitTrees()
	if err == nil && t.allLearnFromText() {
		err = t.splitText(ctx)
	}
	for _, words := range d.devText {
		ids := make([]int32, len(words))
		for k, word := range words {
			ids[k] = t.lexicon.Lookup(word).ID
		}
		s.devText = append(s.devText, ids)
	}
	for i := 0; len(d.devText) == 0 && i < len(d.devTrees); i++ {
		s.devText = append(s.devText, t.idsOf(d.devTrees[i]))
	}
	if len(s.devText) == 0 {
		s.devText = s.heldOut
	}
	return err
}

// needsDev reports whether anything would be fitted on dev data.
func (t *trainer) needsDev() bool { return !slices.Equal(t.Models, []model.Name{ngramkind.Name}) }

func (t *trainer) splitTrees() error {
	d, s := &t.data, &t.split
	holdsOut := len(d.devTrees) == 0 && t.needsDev() && (t.trainsParser() || len(d.devText) == 0)
	s.devTrees = d.devTrees
	for i, tree := range d.trees {
		if holdsOut && isHeldOut(i, len(d.trees)) {
			s.devTrees = append(s.devTrees, tree)
			s.heldOut = append(s.heldOut, t.idsOf(tree))
			continue
		}
		s.trees = append(s.trees, tree)
		if err := s.text.Add(t.idsOf(tree)); err != nil {
			return err
		}
	}
	return nil
}

func (t *trainer) splitText(ctx context.Context) error {
	d, s := &t.data, &t.split
	holdsOut := len(d.trees)+len(d.devTrees)+len(d.devText) == 0 && t.needsDev()
	i := 0
	for ids, err := range t.plainText() {
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if holdsOut && isHeldOut(i, d.text.Sentences()) {
			s.heldOut = append(s.heldOut, slices.Clone(ids))
		} else if err := s.text.Add(ids); err != nil {
			return err
		}
		i++
	}
	return nil
}

// idsOf returns the words of a tree, which are the vocabulary's.
func (t *trainer) idsOf(tree *corpus.Tree) (ids []int32) {
	for _, leaf := range tree.Leaves() {
		id, _ := t.lexicon.Vocab.ID(leaf.Word)
		ids = append(ids, id)
	}
	return ids
}

// plainText yields the sentences of the text as the vocabulary's ids.
func (t *trainer) plainText() iter.Seq2[[]int32, error] {
	return func(yield func([]int32, error) bool) {
		for ids, err := range t.data.text.All() {
			for k, id := range ids {
				ids[k] = t.split.vocabIDs[id]
			}
			if !yield(ids, err) {
				return
			}
		}
	}
}

// extraText yields the sentences that are not in t.split.text, and that the n-gram counts: heldOut, and any plain text.
func (t *trainer) extraText(heldOut [][]int32) iter.Seq2[[]int32, error] {
	if t.allLearnFromText() {
		return chain(heldOut, nil)
	}
	return chain(heldOut, t.plainText())
}
