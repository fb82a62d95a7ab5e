// Package recurrent is a recurrent neural network as a language model. It learns
// from plain text, in any language, and gives each word its probability after all
// the words before it in its sentence. Train and load one through package lm.
package recurrent

import (
	"context"
	"fmt"
	"math"
	"sync"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/parse/cfg"
	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/lm/internal/lstm"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/nn"
)

// Kind returns the model's entry in package lm's table.
func Kind() *model.Kind {
	return &model.Kind{
		Name:         lstm.KindName,
		Scoring:      model.WordByWord,
		Train:        train,
		TrainingCost: 70,
		ScoringCost:  10,
		Decoders:     []model.Decoder{{Decode: decode}},
		Start:        model.Starts((*languageModel).Start),
	}
}

// A languageModel never changes and is safe for concurrent use.
type languageModel struct {
	nn.Lexicon
	network *lstm.Network
	readers sync.Pool
}

func train(ctx context.Context, in *model.Input) (model.Model, error) {
	plan := lstm.PlanFor(in.Text.Tokens(), in.Vocab.Len(), in.Options)
	network, err := lstm.Train(ctx, in.Text, in.DevText, in.Vocab.Len(), plan, in.Options)
	if err != nil {
		return nil, err
	}
	return newModel(in.Vocab, network), nil
}

func newModel(vocab *corpus.Vocabulary, network *lstm.Network) *languageModel {
	m := &languageModel{Lexicon: nn.Lexicon{Vocab: vocab, Classes: network.Classes}, network: network}
	m.readers.New = func() any { return network.NewReader() }
	return m
}

// MarshalSection returns the model's section of a model file, and its version.
func (m *languageModel) MarshalSection() (version int, data []byte, err error) {
	var w wire.Writer
	m.network.Code(wire.Codec{W: &w}, m.Vocab.Len())
	return 1, w.Data(), nil
}

// decode reads version 1 of the section. The model keeps data.
func decode(data []byte, shared model.Shared) (model.Model, error) {
	r, network := wire.NewReader(data), new(lstm.Network)
	network.Code(wire.Codec{R: r}, shared.Vocab.Len())
	if err := r.Close(); err != nil {
		return nil, fmt.Errorf("recurrent model: %w", err)
	}
	return newModel(shared.Vocab, network), nil
}

// Encoder returns the network, for the models that read its state.
func (m *languageModel) Encoder() *lstm.Network { return m.network }

// reader returns scratch space, which the caller puts back in m.readers.
func (m *languageModel) reader() *lstm.Reader { return m.readers.Get().(*lstm.Reader) }

// A state is a sentence so far. It never changes, so a decoder may keep it and extend it in several ways.
type state struct {
	m     *languageModel
	after *lstm.State
}

// Start returns the state before the first word.
func (m *languageModel) Start() state { return state{m, m.network.Start()} }

// Extend returns the state after word, and the word's natural log probability.
func (s state) Extend(word string) (state, float64) {
	r := s.m.reader()
	defer s.m.readers.Put(r)
	number := s.m.Number(word)
	return state{s.m, r.Extend(s.after, number)}, math.Log(r.Prob(s.after, number))
}

// Finish returns the natural log probability that the sentence ends here.
func (s state) Finish() float64 {
	r := s.m.reader()
	defer s.m.readers.Put(r)
	return math.Log(r.Prob(s.after, s.m.network.End()))
}

// LogProb returns the natural log probability of a sentence, its end included.
func (m *languageModel) LogProb(ctx context.Context, words []string) (total float64, err error) {
	logProbs, err := m.WordLogProbs(ctx, words)
	for _, logProb := range logProbs {
		total += logProb
	}
	return total, err
}

// WordLogProbs returns the natural log probability of each word given those before it, and then of the end.
func (m *languageModel) WordLogProbs(ctx context.Context, words []string) ([]float64, error) {
	all, err := m.ListLogProbs(ctx, [][]string{words})
	if err != nil {
		return nil, err
	}
	return all[0], nil
}

// batchWords are read at a time, which bounds memory however long a sentence or a list is.
const batchWords = 512

// ListLogProbs is WordLogProbs for several sentences. It reads a prefix that they share only once.
func (m *languageModel) ListLogProbs(ctx context.Context, sentences [][]string) (results [][]float64, err error) {
	numbered := make([][]int32, len(sentences))
	for i, words := range sentences {
		if err := cfg.CheckTokens(words...); err != nil {
			return nil, err
		}
		numbered[i] = m.Numbers(words)
	}
	r := m.reader()
	defer m.readers.Put(r)
	for _, batch := range nn.Batches(numbered, batchWords) {
		starts := make([][]int32, len(batch))
		for i, words := range batch {
			starts[i] = words[:min(len(words), batchWords)]
		}
		for i, states := range r.Read(m.network.Start(), starts) {
			last, logProbs, err := follow(ctx, r, states, batch[i], nil)
			if err != nil {
				return nil, err
			}
			results = append(results, append(logProbs, math.Log(r.Prob(last, m.network.End()))))
		}
	}
	return results, nil
}

// follow returns the state after words, and their log probabilities. It is given the state before
// them and any number after, and reads the rest. Visit, if set, sees the state before each word.
func follow(ctx context.Context, r *lstm.Reader, states []*lstm.State, words []int32, visit func(*lstm.State),
) (*lstm.State, []float64, error) {
	logProbs := make([]float64, 0, len(words)+1)
	for k := 0; k < len(words) && ctx.Err() == nil; k++ {
		if len(states) == 1 {
			states = r.Read(states[0], [][]int32{words[k:min(len(words), k+batchWords)]})[0]
		}
		if visit != nil {
			visit(states[0])
		}
		logProbs, states = append(logProbs, math.Log(r.Prob(states[0], words[k]))), states[1:]
	}
	return states[0], logProbs, ctx.Err()
}

// KeyedLogProbs implements model.KeyedScorer.
func (m *languageModel) KeyedLogProbs(ctx context.Context, words []string) (logProbs []float64, keys []float32, err error) {
	if err := cfg.CheckTokens(words...); err != nil {
		return nil, nil, err
	}
	r, start := m.reader(), m.network.Start()
	defer m.readers.Put(r)
	keys = make([]float32, 0, (len(words)+1)*len(start.Output))
	keep := func(s *lstm.State) { keys = append(keys, s.Output...) }
	last, logProbs, err := follow(ctx, r, []*lstm.State{start}, m.Numbers(words), keep)
	keep(last)
	return append(logProbs, math.Log(r.Prob(last, m.network.End()))), keys, err
}

// NextLogProbs returns the natural log probability after prefix of each word, by vocabulary id, and then of the end.
func (m *languageModel) NextLogProbs(ctx context.Context, prefix []string) ([]float64, error) {
	if err := cfg.CheckTokens(prefix...); err != nil {
		return nil, err
	}
	r := m.reader()
	defer m.readers.Put(r)
	last, _, err := follow(ctx, r, []*lstm.State{m.network.Start()}, m.Numbers(prefix), nil)
	if err != nil {
		return nil, err
	}
	return m.LogsByID(r.Probs(last)), nil
}
