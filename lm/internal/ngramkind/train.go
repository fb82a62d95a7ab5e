package ngramkind

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"os"

	"github.com/chartlm/chartlm/internal/ctxio"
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
	if in.Memory > 0 {
		return estimateOnDisk(ctx, counter, in)
	}
	m, err := counter.Estimate(ctx)
	if err != nil {
		return nil, err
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

// spilledNgram is an n-gram that may be larger than the memory allowed. It implements model.Spilled.
type spilledNgram struct {
	*Adapter
	compiled []byte // mapped
}

func estimateOnDisk(ctx context.Context, counter *ngram.Counter, in *model.Input) (model.Model, error) {
	listing, err := counter.List(ctx)
	if err != nil {
		return nil, err
	}
	defer listing.Close()
	compiled, err := mapCompiled(ctx, listing)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), fmt.Errorf("keeping the n-gram in a temporary file: %w; "+
			"free some room there, or set TMPDIR to another folder", err))
	}
	m, err := ngram.View(compiled)
	if err != nil {
		return nil, errors.Join(err, mmap.Unmap(compiled))
	}
	return &spilledNgram{newAdapter(m, in.Vocab), compiled}, nil
}

func mapCompiled(ctx context.Context, listing *ngram.Listing) ([]byte, error) {
	file, err := os.CreateTemp("", "chartlm-ngram-")
	if err != nil {
		return nil, err
	}
	// Where an open file can be removed, even a killed process leaves nothing behind.
	_ = os.Remove(file.Name())
	defer func() { _ = errors.Join(file.Close(), os.Remove(file.Name())) }()
	if err := listing.WriteCompiled(ctxio.NewWriter(ctx, file)); err != nil {
		return nil, err
	}
	return mmap.Map(file)
}

// MarshalSection implements model.SectionMarshaler, with no copy.
func (n *spilledNgram) MarshalSection() (version int, data []byte, err error) {
	return compiledNgramVersion, n.compiled, nil
}

// Evict implements model.Spilled.
func (n *spilledNgram) Evict() { mmap.Evict(n.compiled) }

// Release implements model.Spilled.
func (n *spilledNgram) Release() error {
	compiled := n.compiled
	n.compiled = nil
	return mmap.Unmap(compiled)
}
