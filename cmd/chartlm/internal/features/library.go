package features

// Each program does in Go what a feature's command does, but prints nothing.

import (
	"cmp"
	"context"
	"errors"
	"io"
	"strings"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/corpus/metric"
	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/inside"
	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/lm/filter"
	"github.com/chartlm/chartlm/lm/pairs"
	"github.com/chartlm/chartlm/lm/rerank"
	"github.com/chartlm/chartlm/lm/suites"
	"github.com/chartlm/chartlm/ngram"
)

func withModel(source lm.Source, opts lm.Options, use func(context.Context, folder, *lm.Model) error) program {
	return func(ctx context.Context, at folder) error {
		opened, err := lm.Open(ctx, source)
		if err != nil {
			return err
		}
		model, err := opened.With(opts)
		if err == nil {
			err = use(ctx, at, model)
		}
		return cmp.Or(err, opened.Close())
	}
}

func (f folder) eachSentence(ctx context.Context, visit func(corpus.Sentence) error) error {
	text := corpus.NewReader(f.path("text.txt"))
	return cmp.Or(text.Each(ctx, visit), text.Close())
}

func failure[T any](_ T, err error) error { return err }

func perplexity(name string, reading corpus.ReadOptions, opts lm.Options) func(lm.Source) program {
	return func(source lm.Source) program {
		return withModel(source, opts, func(ctx context.Context, at folder, model *lm.Model) error {
			text := reading.NewReader(at.path(name))
			return cmp.Or(failure(model.Perplexity(ctx, text)), text.Close())
		})
	}
}

func score(opts lm.Options) func(lm.Source) program {
	const batchSize = 256
	return func(source lm.Source) program {
		source.LeftToRightOnly = opts.WholeWords || opts.Entropy
		return withModel(source, opts, func(ctx context.Context, at folder, model *lm.Model) error {
			var batch []corpus.Sentence
			var scores []lm.Score
			err := at.eachSentence(ctx, func(sentence corpus.Sentence) (err error) {
				if batch = append(batch, sentence); len(batch) == batchSize {
					scores, err = model.AppendScores(ctx, scores[:0], batch)
					batch = batch[:0]
				}
				return err
			})
			return cmp.Or(err, failure(model.AppendScores(ctx, scores[:0], batch)))
		})
	}
}

func next(source lm.Source) program {
	source.LeftToRightOnly = true
	return withModel(source, lm.Options{}, func(ctx context.Context, at folder, model *lm.Model) error {
		return at.eachSentence(ctx, func(s corpus.Sentence) error { return failure(model.Next(ctx, s, 10)) })
	})
}

func parse(k int) func(lm.Source) program {
	return func(source lm.Source) program {
		source.ParserOnly = true
		return withModel(source, lm.Options{}, func(ctx context.Context, at folder, model *lm.Model) error {
			opts := lm.ParseOptions{K: k}
			return at.eachSentence(ctx, func(s corpus.Sentence) error { return failure(model.Parse(ctx, s, opts)) })
		})
	}
}

func rerankLists(source lm.Source) program {
	return func(ctx context.Context, at folder) error {
		job, err := rerank.Open(ctx, at.path("lists.nbest"), rerank.Options{Source: source})
		if err != nil {
			return err
		}
		for list, err := job.Next(); !errors.Is(err, io.EOF); list, err = job.Next() {
			if err == nil {
				_, err = job.Rerank(ctx, list)
			}
			if err != nil {
				return errors.Join(err, job.Close())
			}
		}
		return job.Close()
	}
}

func tune(source lm.Source) program {
	return func(ctx context.Context, at folder) error {
		opts := rerank.Options{Source: source, Measure: rerank.NewMeasure(rerank.WER)}
		opts.Lists.References = []string{at.path("lists.ref")}
		return failure(rerank.Tune(ctx, at.path("lists.nbest"), opts))
	}
}

func comparePairs(source lm.Source) program {
	return withModel(source, lm.Options{}, func(ctx context.Context, at folder, model *lm.Model) error {
		all, err := pairs.ReadAll([]string{at.path("pairs.csv")}, pairs.Columns{}, nil)
		if err != nil {
			return err
		}
		return failure(pairs.Evaluate(ctx, model, all, nil))
	})
}

func runSuite(source lm.Source) program {
	source.LeftToRightOnly = true
	return withModel(source, lm.Options{}, func(ctx context.Context, at folder, model *lm.Model) error {
		all, err := suites.ReadAll([]string{at.path("suite.json")}, "")
		if err != nil {
			return err
		}
		return failure(suites.Evaluate(ctx, model, all, nil))
	})
}

func filterRecords(source lm.Source) program {
	return withModel(source, lm.Options{}, func(ctx context.Context, at folder, model *lm.Model) error {
		job := filter.Job{Inputs: []string{at.path("records.jsonl")}, Output: at.path("kept.jsonl"), Workers: 1}
		job.Keep = new(0.5)
		return failure(job.Run(ctx, &filter.Scorer{Model: model}, io.Discard))
	})
}

func evaluate(by rerank.Metric) program {
	return func(ctx context.Context, at folder) error {
		output, err := nbest.OpenOutput(at.path("heard.txt"), nbest.Options{References: []string{at.path("text.txt")}})
		if err != nil {
			return err
		}
		return failure(rerank.NewMeasure(by).Evaluate(ctx, output, nil))
	}
}

func parseval(ctx context.Context, at folder) error {
	return failure(metric.Parseval(ctx, at.path("trees.mrg"), at.path("trees.mrg"), metric.ParsevalOptions{}))
}

func speechify(ctx context.Context, at folder) error {
	opts := corpus.SpeechOptions{ReadOptions: corpus.ReadOptions{Prose: true}}
	return corpus.Speechify(ctx, io.Discard, []string{at.path("prose.txt")}, opts)
}

func estimate(ctx context.Context, at folder, output string) error {
	counter, err := ngram.NewCounter(3, ngram.Options{})
	if err != nil {
		return err
	}
	defer counter.Close()
	if err := at.eachSentence(ctx, func(s corpus.Sentence) error { return counter.Add(strings.Fields(s.Text)) }); err != nil {
		return err
	}
	listing, err := counter.List(ctx)
	if err != nil {
		return err
	}
	defer listing.Close()
	return at.write(output, listing.WriteCompiled)
}

// rewriteNgram compiles what change makes of an n-gram file.
func rewriteNgram(input string, change func(context.Context, *ngram.Model) (*ngram.Model, error)) program {
	return func(ctx context.Context, at folder) error {
		model, err := ngram.Open(ctx, at.path(input), ngram.OpenOptions{})
		if err != nil {
			return err
		}
		changed, err := change(ctx, model)
		if err == nil {
			err = at.write("out.cng", changed.WriteCompiled)
		}
		return cmp.Or(err, model.Close())
	}
}

func export(ctx context.Context, at folder, output string) error {
	model, err := ngram.Open(ctx, at.path("ngram.cng"), ngram.OpenOptions{})
	if err != nil {
		return err
	}
	return cmp.Or(at.write(output, model.WriteARPA), model.Close())
}

func compile(_ context.Context, m *ngram.Model) (*ngram.Model, error) { return m, nil }

func mix(ctx context.Context, m *ngram.Model) (*ngram.Model, error) {
	return ngram.Mix(ctx, []*ngram.Model{m, m}, []float64{0.5, 0.5})
}

func prune(ctx context.Context, m *ngram.Model) (*ngram.Model, error) { return m.Prune(ctx, 1e-7) }

func (f folder) writeGrammar(name string, g *grammar.Grammar, err error) error {
	if err != nil {
		return err
	}
	return f.write(name, func(w io.Writer) error { return failure(g.Write(w, grammar.WriteOptions{})) })
}

func induce(ctx context.Context, at folder, output string) error {
	trees, err := corpus.ReadTrees(ctx, []string{at.path("trees.mrg")}, corpus.TreeOptions{})
	if err != nil {
		return err
	}
	g, err := grammar.Induce(normalized(trees, corpus.Verbatim), grammar.InduceOptions{})
	return at.writeGrammar(output, g, err)
}

func withGrammar(use func(context.Context, folder, *grammar.Grammar) error) program {
	return func(ctx context.Context, at folder) error {
		g, err := grammar.Read(ctx, []string{at.path("grammar.pcfg")}, grammar.ReadOptions{})
		if err != nil {
			return err
		}
		return use(ctx, at, g)
	}
}

func checkGrammar(ctx context.Context, _ folder, g *grammar.Grammar) error {
	return failure(g.Check(ctx))
}

func convertGrammar(ctx context.Context, at folder, g *grammar.Grammar) error {
	g, err := g.CNF(ctx)
	return at.writeGrammar("out.pcfg", g, err)
}

func reestimate(ctx context.Context, at folder, g *grammar.Grammar) error {
	var sentences [][]string
	err := at.eachSentence(ctx, func(s corpus.Sentence) error {
		sentences = append(sentences, strings.Fields(s.Text))
		return nil
	})
	if err == nil {
		g, _, err = inside.Reestimate(ctx, g, sentences, inside.EMOptions{Iterations: 3})
	}
	return at.writeGrammar("out.pcfg", g, err)
}

func train(ctx context.Context, at folder) error {
	trees, err := corpus.ReadTrees(ctx, []string{at.path("trees.mrg")}, corpus.TreeOptions{})
	if err != nil {
		return err
	}
	model, err := lm.Train(ctx, trees, lm.TrainOptions{Models: []lm.Name{lm.Ngram, lm.PCFG}})
	if err != nil {
		return err
	}
	return cmp.Or(model.Save(at.path("out.clm")), model.Close())
}
