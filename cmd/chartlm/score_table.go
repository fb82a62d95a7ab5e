package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/progress"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/internal/table"
	"github.com/chartlm/chartlm/internal/textio"
)

// An inputTable is the input of score --column: the rows of one or more files with the same header.
type inputTable struct {
	separator byte
	header    []string
	rows      []inputRow
}

type inputRow struct {
	sentence corpus.Sentence
	cells    []string
}

// expandInputs lists the files to read, which are standard input if none is named. Others are the models' files.
func expandInputs(inputs, others []string) ([]string, error) {
	if len(inputs) == 0 {
		inputs = []string{textio.Stdio}
	}
	if err := checkOneStdin(slices.Concat(inputs, others)); err != nil {
		return nil, err
	}
	return textio.Expand(inputs)
}

func readInputTable(app *app, inputs []string, column string, modelFiles []string) (*inputTable, error) {
	paths, err := expandInputs(inputs, modelFiles)
	if err != nil {
		return nil, err
	}
	input := new(inputTable)
	for _, path := range paths {
		if err := input.addFile(app, path, column); err != nil {
			return nil, err
		}
	}
	return input, nil
}

func (in *inputTable) addFile(app *app, path, name string) error {
	file, text, err := table.ReadText(path)
	if err != nil {
		return err
	}
	t, err := table.Parse(file, text, name)
	if err != nil {
		return err
	}
	column, err := t.Column(name)
	switch {
	case err != nil:
		return err
	case in.header == nil:
		in.separator, in.header = t.Separator, t.Header
	case !slices.Equal(in.header, t.Header):
		return fmt.Errorf("%s:%d: the columns differ from those of the first table; score each on its own", file, t.HeaderLine)
	}
	for _, note := range t.Notes() {
		app.notef("%s", note)
	}
	if len(t.Rows) == 0 {
		app.warn(file + ": there are no rows below the header")
	}
	for _, row := range t.Rows {
		if strings.TrimSpace(row.Cells[column]) == "" {
			app.warnRepeated(fmt.Sprintf("%s:%d: the row has nothing under %q, so it gets no score", file, row.Line, name))
		}
		sentence := corpus.Sentence{File: file, Line: row.Line, Text: strings.ReplaceAll(row.Cells[column], "\n", " ")}
		in.rows = append(in.rows, inputRow{sentence, row.Cells})
	}
	return nil
}

// noteApostrophes says so if the output will not have the user's cells exactly as they were.
func (in *inputTable) noteApostrophes(app *app) {
	for _, row := range in.rows {
		if i := slices.IndexFunc(row.cells, table.GetsApostrophe); i >= 0 {
			app.notef("%s:%d: a spreadsheet would take %.40q for a formula, so such cells get a ' before them",
				row.sentence.File, row.sentence.Line, row.cells[i])
			return
		}
	}
}

// run does work on the sentence of every row.
func (in *inputTable) run(cmd *cobra.Command, app *app, f *textFlags, work textWork[printed], r reducer[outcome[printed]]) error {
	check := newTextCheck(app, &f.source)
	for i := range in.rows {
		in.rows[i].sentence = check.apply(in.rows[i].sentence)
	}
	j := job[inputRow, outcome[printed]]{
		source: pipeline.FromSlice(in.rows), reducer: r, part: f.part, models: f.source.files(),
		text: func(row inputRow) string { return strings.Join(row.cells, "\x00") },
		work: func(ctx context.Context, index int, row inputRow) (outcome[printed], error) {
			return work.do(ctx, report.Place{Line: index + 1, Cells: row.cells, Columns: in.header}, row.sentence)
		},
	}
	if !app.stdoutIsTerminal {
		j.bar = progress.Start(app.stderr, "rows")
		j.bar.SetTotal(len(in.rows))
	}
	return j.run(cmd, app)
}
