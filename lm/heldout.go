package lm

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/internal/wire"
)

const (
	// Held-out trees come in a few long runs, not one by one: neighbours share a
	// document's words, which would make the models look surer than they are.
	heldOutRuns   = 4
	heldOutShare  = 10 // one tree in this many
	maxHeldOutRun = 500

	// A few hundred sentences fix a handful of weights to about 0.02, which
	// moves perplexity by far less than 0.1%; parsing more only slows training.
	maxWeightSentences = 400
	maxWeightWords     = 50
)

// holdOut sets aside part of a treebank as dev data, unless it is too small to spare any.
func holdOut(trees []*corpus.Tree) (train, dev []*corpus.Tree) {
	stride := len(trees) / heldOutRuns
	run := min(stride/heldOutShare, maxHeldOutRun)
	if run == 0 {
		return trees, nil
	}
	for i, tree := range trees {
		if i%stride >= stride-run {
			dev = append(dev, tree)
		} else {
			train = append(train, tree)
		}
	}
	return train, dev
}

// devScore is every member's score for one dev sentence.
type devScore struct {
	logProbs []float64
	byWord   [][]float64
}

// scoreHeldOut scores an even sample of dev, whose words are the vocabulary's, with every member.
func (m *Model) scoreHeldOut(ctx context.Context, dev []*corpus.Tree, workers int) (heldOut, error) {
	h := heldOut{logProbs: map[Name][]float64{}, wordLambda: paperLambda}
	if len(m.members) < 2 {
		return h, nil
	}
	// Dev holds classes already. Spelling would scale every model alike, and so move no weight.
	closed := *m
	closed.lexicon = &lexicon{vocab: m.lexicon.vocab}
	closed.configure(Options{})
	scores, err := pipeline.Map(ctx, workers, sampleSentences(dev), closed.scoreDev)
	if err != nil {
		return h, err
	}
	for _, score := range scores {
		for i, member := range m.members {
			h.logProbs[member.name] = append(h.logProbs[member.name], score.logProbs[i])
		}
	}
	if i := m.index(Incremental); i >= 0 && m.hasNgram() && len(scores) > 0 {
		h.fitWordLambda(scores, i)
	}
	return h, nil
}

func (m *Model) scoreDev(ctx context.Context, words []string) (score devScore, err error) {
	r := new(reading)
	for _, word := range words {
		r.tokens = append(r.tokens, corpus.Token{Text: word, Word: word})
	}
	m.lookUp(r)
	score = devScore{make([]float64, len(m.members)), r.byWord}
	for i := 0; i < len(m.members) && err == nil; i++ {
		score.logProbs[i], err = m.logProb(ctx, r, i, nil)
	}
	return score, err
}

func sampleSentences(dev []*corpus.Tree) (sample [][]string) {
	var all [][]string
	for _, tree := range dev {
		if words := tree.Words(); len(words) <= maxWeightWords {
			all = append(all, words)
		}
	}
	size := min(len(all), maxWeightSentences)
	for i := range size {
		sample = append(sample, all[i*len(all)/size])
	}
	return sample
}

// fitWordLambda interpolates the n-gram with the incremental model, which is member i.
func (h *heldOut) fitWordLambda(scores []devScore, i int) {
	var ngramWords, parserWords []float64
	for _, score := range scores {
		ngramWords, parserWords = append(ngramWords, score.byWord[0]...), append(parserWords, score.byWord[i]...)
	}
	h.wordLambda = fitByEM([][]float64{ngramWords, parserWords})[0]
	for _, score := range scores {
		total := 0.0
		for k, logProb := range score.byWord[0] {
			total += logmath.Mix(h.wordLambda, logProb, score.byWord[i][k])
		}
		h.logProbs[wordMix] = append(h.logProbs[wordMix], total)
	}
}

// MarshalBinary encodes the scores.
func (h *heldOut) MarshalBinary() ([]byte, error) {
	var w wire.Writer
	w.Float(h.wordLambda)
	w.Int(len(h.logProbs))
	for _, name := range slices.Sorted(maps.Keys(h.logProbs)) {
		w.Text(string(name))
		wire.WriteSlice(&w, h.logProbs[name])
	}
	return w.Data(), nil
}

// UnmarshalBinary decodes what MarshalBinary wrote.
func (h *heldOut) UnmarshalBinary(data []byte) error {
	r := wire.NewReader(data)
	*h = heldOut{wordLambda: r.Float(), logProbs: map[Name][]float64{}}
	r.Require(h.wordLambda >= 0 && h.wordLambda <= 1, "a weight is outside 0 to 1")
	sentences := -1
	for range r.Len(2) {
		name, row := Name(r.Text()), wire.ReadSlice[float64](r)
		r.Require(sentences < 0 || len(row) == sentences, "the models scored different sentences")
		r.Require(!slices.ContainsFunc(row, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 1) }), "a score is not a log probability")
		h.logProbs[name], sentences = row, len(row)
	}
	return r.Close()
}
