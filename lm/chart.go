package lm

// The precision of the exact chart, and the batches whose sentences share one.

import (
	"context"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/lm/internal/model"
)

const precisionOption, pretrainedOption option.Name = "lm.Source.Precision", "lm.Source.Pretrained"

// isChartPrecision reports whether the exact chart can have s.Precision.
func (s Source) isChartPrecision() bool { return s.Precision == "float32" || s.Precision == "float64" }

// networkPrecision returns s.Precision as it applies to a pretrained model.
func (s Source) networkPrecision() string {
	if s.Precision == "float64" {
		return ""
	}
	return s.Precision
}

// setChartPrecision refuses a precision that no member can have.
func (m *Model) setChartPrecision(s Source) error {
	applies := !s.isChartPrecision() || s.Pretrained != "" && s.networkPrecision() != ""
	for i, x := range m.members {
		if exact, ok := x.model.(model.Exact); ok {
			if applies = true; s.Precision == "float32" {
				m.members[i].sharer = exact.InFloat32()
				m.members[i].model = m.members[i].sharer
			}
		}
	}
	switch {
	case applies:
		return nil
	case s.networkPrecision() == "" || s.ParserOnly:
		return option.Errorf("%s %s applies only to %s, which is not in use; leave it out, or choose that model with %s",
			precisionOption, s.Precision, PCFG, option.Name("lm.Source.Models"))
	}
	return option.Errorf("%s applies only to %s and to %s, and neither is in use", precisionOption, pretrainedOption, PCFG)
}

// chartInput returns the sentences that member i can put in its chart, and their words. The others fail in their turn.
func (m *Model) chartInput(sentences []*sentence, i int) (fit []*sentence, words [][]string) {
	fit = slices.DeleteFunc(slices.Clone(sentences), func(s *sentence) bool {
		return s.readings[i].Err != nil || len(s.readings[i].Words) == 0 || m.checkLength(s, &m.members[i]) != nil
	})
	for _, s := range fit {
		words = append(words, s.readings[i].Words)
	}
	return fit, words
}

// shareCharts leaves member i's scores in the sentences.
func (m *Model) shareCharts(ctx context.Context, sentences []*sentence, i int) {
	if m.members[i].improper() != nil {
		return
	}
	sentences, words := m.chartInput(sentences, i)
	for k, result := range m.members[i].sharer.LogProbs(ctx, words) {
		if s := sentences[k]; result.Err == nil {
			s.scores.Sentences[i], s.batched = result.Value, s.batched|1<<i
		}
	}
}

// AppendParses appends to dst what Parse gives for each sentence. With a chart in float32 it is faster, given
// BatchSize of them at a time. With an error it appends nothing for the sentence that failed or any after it.
func (m *Model) AppendParses(ctx context.Context, dst []Parsed, texts []corpus.Sentence, opts ParseOptions) ([]Parsed, error) {
	_, err := guarded(ctx, m, func() (_ struct{}, err error) {
		dst, err = m.appendParses(ctx, dst, texts, opts)
		return struct{}{}, err
	})
	return dst, err
}

func (m *Model) appendParses(ctx context.Context, dst []Parsed, texts []corpus.Sentence, opts ParseOptions) ([]Parsed, error) {
	parser, err := m.parserFor(opts)
	if err != nil {
		return dst, err
	}
	sentences := make([]*sentence, len(texts))
	for i, text := range texts {
		sentences[i] = m.read(text)
		defer m.scratch.Put(sentences[i])
	}
	if sharer := m.members[parser].sharer; sharer != nil {
		fit, words := m.chartInput(sentences, parser)
		for k, result := range sharer.ParseAll(ctx, words, max(1, opts.K)) {
			if s := fit[k]; result.Err == nil {
				s.parses, s.batched = result.Value, s.batched|1<<parser
			}
		}
	}
	for _, s := range sentences {
		parsed, err := m.parse(ctx, s, parser, opts)
		if err != nil {
			return dst, err
		}
		dst = append(dst, parsed)
	}
	return dst, nil
}
