package ngram

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/ctxio"
	"github.com/chartlm/chartlm/ngram/internal/arpa"
	"github.com/chartlm/chartlm/ngram/internal/kneserney"
	"github.com/chartlm/chartlm/ngram/internal/trie"
)

// Estimate returns the interpolated modified Kneser-Ney model of the sentences so far.
// Under a cap on memory, or if the model is large for the memory there is, it is mapped
// from a temporary file, which [Model.Close] releases.
func (c *Counter) Estimate(ctx context.Context) (*Model, error) {
	listing, err := c.List(ctx)
	if err != nil {
		return nil, err
	}
	defer listing.Close()
	m, err := c.compile(ctx, listing)
	if err != nil {
		return nil, err
	}
	m.warnings = listing.warnings
	return m, nil
}

func (c *Counter) compile(ctx context.Context, listing *Listing) (*Model, error) {
	if size := trie.UsualFileBytes(listing.model); !c.capped && size < int(c.budget)/2 {
		data := bytes.NewBuffer(make([]byte, 0, size))
		if err := listing.WriteCompiled(ctxio.NewWriter(ctx, data)); err != nil {
			return nil, err
		}
		return View(data.Bytes())
	}
	file, err := c.store.NewFile()
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if err := listing.WriteCompiled(ctxio.NewWriter(ctx, file)); err != nil {
		return nil, err
	}
	return mapFile(file.File, "")
}

// A Listing is an estimate that can be written but not searched, and so never needs to be in memory.
// It is not safe for concurrent use, with itself or its Counter.
type Listing struct {
	model    *kneserney.Model
	warnings []string
}

// List is Estimate for a model that is only to be written. The Listing must be closed.
func (c *Counter) List(ctx context.Context) (*Listing, error) {
	if err := c.checkText(); err != nil {
		return nil, err
	}
	model, err := kneserney.Estimate(ctx, c.text, kneserney.Config{
		Order: c.order, MinCounts: c.minCounts, Vocab: c.vocab.Snapshot(), Store: c.store,
		RunBytes: c.budget.runBytes(c.text.Len() * int64(kneserney.TokenBytes(c.order))),
	})
	if err != nil {
		return nil, err
	}
	l := &Listing{model: model}
	if c.markers > 0 {
		l.warnings = []string{fmt.Sprintf("<s> or </s> occurs %d times inside a sentence, and counts as <unk>", c.markers)}
	}
	if orders := model.FallbackOrders; len(orders) > 0 {
		l.warnings = append(l.warnings, fmt.Sprintf("the text is too small or regular to estimate discounts of order %s; "+
			"using the fallback 0.5, 1, 1.5", strings.Join(orders, ", ")))
	}
	return l, nil
}

// Warnings returns what was odd about the text.
func (l *Listing) Warnings() []string { return slices.Clone(l.warnings) }

// WriteARPA writes what [Model.WriteARPA] would.
func (l *Listing) WriteARPA(w io.Writer) error {
	if l.model == nil {
		return errEmpty
	}
	return arpa.Write(w, l.model)
}

// WriteCompiled writes what [Model.WriteCompiled] would.
func (l *Listing) WriteCompiled(w io.Writer) error {
	if l.model == nil {
		return errEmpty
	}
	return trie.Compile(w, l.model)
}

// Close releases the listing's memory and temporary files.
func (l *Listing) Close() {
	if l.model != nil {
		l.model.Close()
		l.model = nil
	}
}
