package html

import (
	"context"
	"fmt"
	"html/template"
	"io"
	"math"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/draw"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm"
)

// view is what the template shows.
type view struct {
	Summary, Ngram   string
	Notes            []string
	Rows             []tableRow
	Mixed            bool
	Curves, Scatters []plot
	Sampled          bool
	Winners          []winnerList
	// These are for a mixture whose weights change from word to word.
	Shares  string
	Carried *wordsView
}

type winnerList struct {
	Model    string
	Examples []example
}

type example struct {
	Heading, Text string
	Parser        lm.Name
	Tree          template.HTML
	Surprisals    surprisalGrid
}

// A surprisalGrid has a column for each word and a row for each model. It wraps like text.
type surprisalGrid struct {
	Models []lm.Name
	Words  []surprisalColumn
}

type surprisalColumn struct {
	Word  string
	Cells []surprisalCell
}

// Write writes the page for the totals of the same sentences. It parses the few that it shows.
func (p *Page) Write(ctx context.Context, w io.Writer, r *lm.Report, warnings []string) error {
	v := view{
		Summary: fmt.Sprintf("%s, %s, %s with sentence ends, %s out of vocabulary.", report.Plural(r.Sentences, "sentence"),
			report.Plural(r.Words, "word"), report.Plural(r.Mixture.Tokens, "token"), report.Count(r.OOV)),
		Notes: warnings, Mixed: len(p.names) > 1, Sampled: p.stride > 1,
	}
	if r.ByPiece {
		v.Summary = report.PieceCounts(r) + ". Perplexities are for a piece."
	}
	if left := r.Sentences - r.CommonSentences; left > 0 {
		v.Notes = append(v.Notes, fmt.Sprintf(
			"Some model failed on %s. Every figure here is over only the %s that all of them scored.",
			report.Plural(left, "sentence"), report.Count(r.CommonSentences)))
	}
	if p.sentences > 0 {
		if err := p.fill(ctx, &v, r); err != nil {
			return err
		}
	}
	return execute(w, "perplexity.html", v)
}

func (p *Page) fill(ctx context.Context, v *view, r *lm.Report) error {
	v.Rows = p.table()
	if r.UnlikeVocabularies {
		for i := range v.Rows {
			v.Rows[i].Gain = nil
		}
	}
	if p.hasNgram && len(p.names) > 1 {
		v.Ngram, v.Curves = string(p.names[0]), []plot{p.lambdaPlot(r)}
		for i := 1; i < len(p.names); i++ {
			v.Scatters = append(v.Scatters, p.scatter(i))
		}
	}
	v.Curves = append(v.Curves, p.lengthPlot())
	if r.Shares != nil {
		if err := p.addCarried(ctx, v, r); err != nil {
			return err
		}
	}
	for i, winners := range p.winners {
		list := winnerList{Model: string(p.names[i])}
		for _, w := range winners {
			e, err := p.explain(ctx, p.names[i], w)
			if err != nil {
				return err
			}
			list.Examples = append(list.Examples, e)
		}
		if len(winners) > 0 {
			v.Winners = append(v.Winners, list)
		}
	}
	return nil
}

// explain shows a sentence that the named model won, with a tree and surprisal by word where the models give them.
func (p *Page) explain(ctx context.Context, name lm.Name, w winner) (example, error) {
	e := example{Heading: fmt.Sprintf("Sentence %d, by %.1f bits over %s", w.Number, w.margin/math.Ln2, w.rival), Text: w.Text}
	err := p.addTree(ctx, &e, w.Sentence.Sentence, name, w.rival)
	if err == nil && len(p.model.WordModels()) > 0 {
		err = p.addSurprisals(ctx, &e, w.Sentence.Sentence)
	}
	return e, err
}

// addTree draws the best parse by the first of the named models that can parse, if any can.
func (p *Page) addTree(ctx context.Context, e *example, sentence corpus.Sentence, names ...lm.Name) error {
	for _, name := range names {
		model, err := p.model.Select(name)
		if err != nil {
			return err
		}
		if _, err := model.Parser(); err != nil {
			continue
		}
		parsed, err := model.Parse(ctx, sentence, lm.ParseOptions{})
		if len(parsed.Parses) > 0 {
			e.Parser = name
			e.Tree = template.HTML(draw.SVG(draw.Figure{Tree: parsed.Parses[0].Tree})) // draw escapes every text
		}
		return err
	}
	return nil
}

// byWord returns the models that score words, set to do so.
func (p *Page) byWord() (*lm.Model, error) {
	model, err := p.model.Select(p.model.WordModels()...)
	if err != nil {
		return nil, err
	}
	return model.With(lm.Options{PerWord: true})
}

func (p *Page) addCarried(ctx context.Context, v *view, r *lm.Report) error {
	model, err := p.byWord()
	if err != nil {
		return err
	}
	sentences := make([]corpus.Sentence, len(p.opening))
	for i, s := range p.opening {
		sentences[i] = s.Sentence
	}
	scores, err := model.AppendScores(ctx, nil, sentences)
	words := NewWordsPage(model.Names())
	for i, score := range scores {
		words.Add(fmt.Sprintf("sentence %d", p.opening[i].Number), score.Tokens)
	}
	v.Shares, v.Carried = report.Shares(r), new(words.view())
	return err
}

func (p *Page) addSurprisals(ctx context.Context, e *example, sentence corpus.Sentence) error {
	model, err := p.byWord()
	if err != nil {
		return err
	}
	score, err := model.ScoreSentence(ctx, sentence)
	e.Surprisals.Models = model.Names()
	for _, token := range score.Tokens {
		column := surprisalColumn{Word: token.Word}
		for _, model := range token.Models {
			column.Cells = append(column.Cells, newSurprisalCell(model.LogProb))
		}
		e.Surprisals.Words = append(e.Surprisals.Words, column)
	}
	return err
}
