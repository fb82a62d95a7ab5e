// Package incremental is a generative left-to-right parser as a language model.
// It gives each word its probability after the words before it, summed over a
// beam of partial parses, so it can be interpolated with an n-gram word by word
// and called from a decoder.
//
// A word depends on the exposed heads (as in Chelba and Jelinek's model), and on its ancestors
// and their left siblings (as in Roark's). That prediction is multiplied by a recurrent network's,
// whose state also guides the parser.
package incremental

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/internal/parse/cfg"
	"github.com/chartlm/chartlm/lm/incremental/internal/leftcorner"
)

// Model never changes and is safe for concurrent use.
type Model struct {
	settings
	system  *leftcorner.System
	lexicon lexicon
	words   wordNetwork
	actions network
	// The prediction of a word is joined with the encoder's or, in version 1 of the section, with the counts'.
	encoder *encoder
	counts  *counts

	loops    *dense.Loops
	beam     float64
	searches *sync.Pool
}

func newModel(s settings) *Model {
	m := &Model{settings: s, loops: dense.Fastest(), beam: 1, searches: new(sync.Pool)}
	m.words.features, m.actions.features = &m.wordFeatures, &m.actionFeatures
	return m
}

// maxBeam keeps the widest search to about a second a sentence.
const maxBeam = 100

// WithBeam returns the model with a search factor times as wide as the default, up to 100.
func (m *Model) WithBeam(factor float64) *Model {
	wider := *m
	wider.beam, wider.searches = 1, new(sync.Pool)
	if factor > 0 {
		wider.beam = min(factor, maxBeam)
	}
	return &wider
}

// search returns scratch space, which the caller puts back in m.searches.
func (m *Model) search() *search {
	s, ok := m.searches.Get().(*search)
	if !ok {
		s = &search{predictor: m.newPredictor()}
		if m.encoder != nil {
			s.reader = m.encoder.NewReader()
		}
	}
	s.size, s.floor = max(1, int(float64(m.beamSize)*m.beam)), min(m.beamFloor/m.beam, 0.01)
	s.tracing, s.merging = false, true
	return s
}

// State is a sentence so far. It never changes, so a decoder may keep it and extend it in several ways.
type State struct {
	m       *Model
	history history
	beam    beam
}

// Start returns the state before the first word.
func (m *Model) Start() State {
	s := m.search()
	defer m.searches.Put(s)
	return State{m: m, history: s.read([][]int32{nil})[0], beam: m.startBeam()}
}

// Extend returns the state after word, and the word's natural log probability.
// A word outside the vocabulary is taken as "<unk>".
func (s State) Extend(word string) (State, float64) {
	search := s.m.search()
	defer s.m.searches.Put(search)
	s.history = search.extend(s.history, s.m.lexicon.Number(word))
	next, prob := search.advance(s.beam, s.history)
	s.beam = next
	return s, math.Log(prob)
}

// Finish returns the natural log probability that the sentence ends here.
func (s State) Finish() float64 {
	search := s.m.search()
	defer s.m.searches.Put(search)
	return math.Log(search.endProb(s.beam, s.history))
}

// WordLogProbs returns the natural log probability of each word given those before it, and then of the end.
func (m *Model) WordLogProbs(ctx context.Context, words []string) ([]float64, error) {
	all, err := m.ListLogProbs(ctx, [][]string{words})
	if err != nil {
		return nil, err
	}
	return all[0], nil
}

// LogProb returns the natural log probability of a sentence, its end included.
func (m *Model) LogProb(ctx context.Context, words []string) (total float64, err error) {
	logProbs, err := m.WordLogProbs(ctx, words)
	for _, logProb := range logProbs {
		total += logProb
	}
	return total, err
}

// listBatch sentences of a list are read by the encoder at a time.
const listBatch = 16

// ListLogProbs is WordLogProbs for several sentences. It parses a prefix that they share only once.
func (m *Model) ListLogProbs(ctx context.Context, sentences [][]string) ([][]float64, error) {
	numbered, order := make([][]int32, len(sentences)), make([]int, len(sentences))
	for i, words := range sentences {
		if err := cfg.CheckTokens(words...); err != nil {
			return nil, err
		}
		numbered[i], order[i] = m.lexicon.Numbers(words), i
	}
	slices.SortFunc(order, func(a, b int) int { return slices.Compare(numbered[a], numbered[b]) })
	s := m.search()
	defer m.searches.Put(s)
	results := make([][]float64, len(sentences))
	last := path{beams: []beam{m.startBeam()}}
	for part := range slices.Chunk(order, listBatch) {
		var batch [][]int32
		for _, i := range part {
			batch = append(batch, numbered[i])
		}
		for k, h := range s.read(batch) {
			if err := last.follow(ctx, s, h); err != nil {
				return nil, err
			}
			results[part[k]] = append(slices.Clone(last.logProbs), math.Log(s.endProb(last.beams[len(h.words)], h)))
		}
	}
	return results, nil
}

// A path is the beams along one sentence, with each word's log probability.
type path struct {
	words    []int32
	beams    []beam
	logProbs []float64
}

// follow makes p the path along h, keeping the prefix that the two share.
func (p *path) follow(ctx context.Context, s *search, h history) error {
	shared := 0
	for shared < min(len(h.words), len(p.words)) && h.words[shared] == p.words[shared] {
		shared++
	}
	p.words, p.beams, p.logProbs = h.words, p.beams[:shared+1], p.logProbs[:shared]
	for n := shared; n < len(h.words) && ctx.Err() == nil; n++ {
		next, prob := s.advance(p.beams[n], h.prefix(n+1))
		p.beams, p.logProbs = append(p.beams, next), append(p.logProbs, math.Log(prob))
	}
	return ctx.Err()
}

// NextLogProbs returns the natural log probability after prefix of each word, by vocabulary id, and then of the end.
func (m *Model) NextLogProbs(ctx context.Context, prefix []string) ([]float64, error) {
	s := m.search()
	defer m.searches.Put(s)
	h := s.read([][]int32{m.lexicon.Numbers(prefix)})[0]
	along := path{beams: []beam{m.startBeam()}}
	if err := along.follow(ctx, s, h); err != nil {
		return nil, err
	}
	last := along.beams[len(prefix)]
	return append(m.lexicon.LogsByID(s.nextProbs(last, h)), math.Log(s.endProb(last, h))), nil
}
