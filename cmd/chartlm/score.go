package main

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/html"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm"
)

type scoreFlags struct {
	textFlags
	htmlFlag
	next int
}

func newScoreCommand(app *app) *cobra.Command {
	var f scoreFlags
	cmd := &cobra.Command{
		Use:   "score [--pretrained NAME] [-m MODEL] [-g GRAMMAR] [--arpa FILE] [TEXT...]",
		Short: "Print the log probability of each sentence, or of each word",
		Long: `Print each sentence's natural log probability under each model and their mixture.
Each line is answered as it arrives, so another program can use this over a pipe.
Without --json, --words and --next write a table of tab-separated values.
With --column, the input is CSV or TSV, and the output is the same table with the scores added.
With --by too, its rows are words or regions.`,
		Example: `  echo "turn on the lights" | chartlm score -m demo
  chartlm score -m model.clm --models ngram,trihead --json test.txt
  chartlm score --pretrained openai-community/gpt2 --whole-words test.txt
  chartlm score -m model.clm --words test.txt > surprisal.tsv
  chartlm score -m model.clm items.csv --column sentence --whole-words > surprisal.csv
  chartlm score -m model.clm stories.tsv --column word --by story --prose --context 1000
  echo "set a timer for" | chartlm score -m demo --next 5`,
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, app, args) },
	}
	f.register(cmd)
	f.registerHTML(cmd, "also write the sentences, shaded by surprisal, to `FILE`; implies --words")
	flags, options := cmd.Flags(), &f.source.options
	flags.BoolVar(&options.PerWord, "words", false, "score each word given those before it, with the left-to-right models")
	flags.BoolVar(&options.WholeWords, "whole-words", false, "a row for each word as typed between blanks; implies --words")
	flags.BoolVar(&options.Entropy, "entropy", false, "add the entropy, in bits, of the prediction of each word; implies --words")
	flags.IntVar(&f.next, "next", 0, "take each line as a prefix and list its `K` likeliest next words")
	cmd.MarkFlagsMutuallyExclusive("html", "shard")
	return cmd
}

func (f *scoreFlags) perWord() bool { return f.source.options.PerWord }

// prepare checks the flags, and sets those that others imply.
func (f *scoreFlags) prepare(cmd *cobra.Command, app *app, inputs []string) error {
	options := &f.source.options
	byRow := len(f.input.by) > 0
	options.WholeWords = options.WholeWords || byRow
	if byRow && f.next > 0 {
		return usagef("--by gives a row for each of the table's, so it does not go with --next")
	}
	options.PerWord = options.PerWord || options.WholeWords || options.Entropy || f.wantsHTML()
	f.source.LeftToRightOnly = (f.perWord() || f.next > 0) && !f.json // a table of words shows no other
	switch {
	case cmd.Flags().Changed("next") && f.next < 1:
		return usagef("--next must be at least 1")
	case f.next > 0 && f.perWord() && !f.json:
		return usagef("--words and --next make different tables; choose one, or add --json")
	}
	return f.checkHTML(app, slices.Concat(inputs, f.source.files()))
}

func (f *scoreFlags) run(cmd *cobra.Command, app *app, inputs []string) error {
	if err := f.prepare(cmd, app, inputs); err != nil {
		return err
	}
	t, err := f.open(cmd.Context(), app, inputs)
	if err != nil {
		return err
	}
	if err := f.checkWordModels(app, t.model); err != nil {
		return err
	}
	s := sentenceScorer{f, t.model, f.layout(t.model, t.row)}
	out := &printer{ByWord: f.perWord()}
	if s.table != nil {
		var renamed []string
		if out.Header, renamed = s.table.Header(); len(renamed) > 0 {
			app.notef("the table has columns with the names of ours, so ours are called %s", listNames(renamed))
		}
	}
	if f.wantsHTML() {
		return runOnScores(cmd, app, t, s.print, &shadingPrinter{out, f.htmlFlag, html.NewWordsPage(t.model.WordModels())})
	}
	return runOnScores(cmd, app, t, s.print, out)
}

// shownModels lists the models whose scores the output has.
func (f *scoreFlags) shownModels(model *lm.Model) []lm.Name {
	switch {
	case f.next > 0:
		return model.NextModels()
	case f.perWord():
		return model.WordModels()
	}
	return model.Names()
}

func (f *scoreFlags) checkWordModels(app *app, model *lm.Model) error {
	switch shown := f.shownModels(model); {
	case len(shown) == 0:
		able := slices.DeleteFunc(lm.AllNames(), func(name lm.Name) bool { return !lm.ScoresWords(name) })
		return usagef("%s cannot score word by word; use one of %s", listNames(model.Names()), listNames(able))
	case len(shown) < len(model.Names()) && (len(f.source.Models) > 0 || len(f.source.Grammar) > 0):
		app.notef("words are scored by %s only", listNames(shown))
	}
	return nil
}

// layout returns the shape of the output, or nil if it is not a table.
func (f *scoreFlags) layout(model *lm.Model, row *corpus.Row) *report.ScoreTable {
	layout := &report.ScoreTable{Separator: '\t', WithID: f.input.ids, Models: f.shownModels(model)}
	switch {
	case f.json:
		return nil
	case f.next > 0:
		layout.Position = "rank"
	case f.perWord():
		layout.Position = "position"
	case row == nil:
		return nil
	}
	if f.source.options.Entropy {
		layout.EntropyModels = model.NextModels()
	}
	layout.ByRow = len(f.input.by) > 0
	if layout.WithParagraph = f.input.prose && !layout.ByRow; row != nil {
		layout.Separator, layout.InputColumns = row.Separator, row.Header
	}
	return layout
}

// A sentenceScorer makes the output of one sentence. Workers share it.
type sentenceScorer struct {
	*scoreFlags
	model *lm.Model
	table *report.ScoreTable
}

func (s sentenceScorer) print(ctx context.Context, place report.Place, sentence *corpus.Sentence, score *lm.Score,
) (result printed, _, err error) {
	if s.table != nil && !slices.Equal(place.Columns, s.table.InputColumns) {
		return result, nil, errors.New("the columns differ from those of the first table; score each on its own")
	}
	var next []lm.TokenScore
	if s.next > 0 && score.Status != lm.TooLong {
		next, err = s.model.Next(ctx, *sentence, s.next)
		if len(next) > 0 && score.Status == lm.NoParse {
			score.Status, score.Problem = lm.OK, nil // a prefix need not be a sentence
		}
	}
	if s.input.prose {
		place.Text = sentence.Text
	}
	result = printed{Text: s.format(place, *score, next), Coverage: score.Coverage}
	if s.wantsHTML() {
		result.shaded = &shadedSentence{cmp.Or(place.ID, sentenceLabel(place, sentence)), score.Tokens}
	}
	return result, score.Problem, err
}

func (s sentenceScorer) format(place report.Place, score lm.Score, next []lm.TokenScore) []byte {
	text := make([]byte, 0, 96*(1+len(score.Tokens)))
	switch {
	case s.json && s.next > 0:
		return report.AppendNextJSON(text, place, score, next)
	case s.json:
		return report.AppendScoreJSON(text, place, score)
	case s.next > 0:
		return s.table.AppendWords(text, place, next)
	case place.Regions != nil:
		return s.table.AppendRegions(text, place, score.Tokens)
	case s.perWord():
		return s.table.AppendWords(text, place, score.Tokens)
	case s.table != nil:
		return s.table.AppendSentence(text, place, score)
	}
	return report.AppendScoreLine(text, place, score)
}
