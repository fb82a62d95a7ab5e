package ngramkind

import (
	"cmp"
	"context"
	"iter"

	"github.com/chartlm/chartlm/internal/mmap"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/ngram"
)

// Name is what users call the n-gram.
const Name = "ngram"

// Kind describes the n-gram.
func Kind() *model.Kind {
	return &model.Kind{
		Name:         Name,
		Scoring:      model.WordByWord,
		Baseline:     true,
		Markov:       true,
		Open:         Open,
		Train:        trainNgram,
		Recount:      model.Retrains(trainNgram),
		TrainingCost: 1,
		ScoringCost:  1,
		Decoders:     []model.Decoder{ngramDecoder(unmarshalNgram), ngramDecoder(ngram.View)},
		Start:        model.Starts((*Adapter).Start),
	}
}

func trainNgram(ctx context.Context, in *model.Input) (model.Model, error) {
	counter, err := ngram.NewCounter(in.Order, ngram.Options{Memory: in.Memory})
	if err != nil {
		return nil, err
	}
	defer counter.Close()
	if err := countText(ctx, counter, in); err != nil {
		return nil, err
	}
	m, err := counter.Estimate(ctx)
	if err != nil {
		return nil, err
	}
	if m.Mapped() != nil {
		return spilled{newAdapter(m, in.Vocab)}, nil
	}
	return newAdapter(m, in.Vocab), nil
}

func countText(ctx context.Context, counter *ngram.Counter, in *model.Input) error {
	for id := range int32(in.Vocab.Len()) {
		if err := counter.AddWord(in.Vocab.Word(id)); err != nil {
			return err
		}
	}
	var words []string
	for _, text := range []iter.Seq2[[]int32, error]{in.Text.All(), in.ExtraText} {
		for ids, err := range text {
			words = words[:0]
			for _, id := range ids {
				words = append(words, in.Vocab.Word(id))
			}
			if err := cmp.Or(err, ctx.Err(), counter.Add(words)); err != nil {
				return err
			}
		}
	}
	return nil
}

// spilled is an n-gram that may be larger than the memory allowed. It implements model.Spilled.
type spilled struct{ *Adapter }

// MarshalSection implements model.SectionMarshaler, with no copy.
func (n spilled) MarshalSection() (version int, data []byte, err error) {
	return compiledNgramVersion, n.Mapped(), nil
}

// Evict implements model.Spilled.
func (n spilled) Evict() { mmap.Evict(n.Mapped()) }

// Release implements model.Spilled.
func (n spilled) Release() error { return n.Close() }
