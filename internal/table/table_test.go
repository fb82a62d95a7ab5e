package table

import (
	"encoding/csv"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTablesAsPeopleSaveThem(t *testing.T) {
	for name, c := range map[string]struct {
		text, sentence string
		separator      byte
		line           int
	}{
		"commas":          {"item,sentence\n1,\"Go, now.\"\n", "Go, now.", ',', 2},
		"semicolons":      {"item;sentence\n1;Go, now.\n", "Go, now.", ';', 2},
		"a sep line":      {"sep=;\nsentence\nGo, now.\n", "Go, now.", ';', 3},
		"one column":      {"sentence\nGo, now.\n", "Go, now.", '\t', 2},
		"a title":         {"Study 1,\n,\nitem, Sentence\n\n1, \"Go, now.\"\n,\n", "Go, now.", ',', 5},
		"a wide title":    {"Study 1, run 2, May\nitem,sentence\n1,Go.\n", "Go.", ',', 3},
		"a dated title":   {"Exported,2024-05-01\nitem,sentence\n1,Go.\n", "Go.", ',', 3},
		"a preamble":      {"study;one\nauthor;me\n;\nitem;sentence\n1;Go.\n", "Go.", ';', 5},
		"a quoted title":  {"\"Go\" study\nitem,sentence\n1,Go.\n", "Go.", ',', 3},
		"a titled column": {"Study 1\nsentence\nGo, now.\n", "Go, now.", '\t', 3},
		"the name twice":  {"Sentence\nitem,sentence\n1,Go.\n", "Go.", ',', 3},
		"a long preamble": {strings.Repeat("# a note\n", 30) + "item,sentence\n1,Go.\n", "Go.", ',', 32},
		"a fence":         {"```csv\nitem,sentence\n1,Go.\n```\n", "Go.", ',', 3},
		"a line break":    {"item,sentence\n1,\"Go,\n\"\"now\"\".\"\n", "Go,\n\"now\".", ',', 2},
		"unquoted TSV":    {"item\tsentence\n1\t\"Go,\" she said.\n", `"Go," she said.`, '\t', 2},
		"a short row":     {"sentence,note\nGo.\n", "Go.", ',', 2},
		"trailing commas": {"item,sentence\n1,Go.,,\n", "Go.", ',', 2},
	} {
		table, err := Parse("items", c.text, "sentence")
		require.NoError(t, err, name)
		column, err := table.Column("sentence")
		require.NoError(t, err, name)
		require.Len(t, table.Rows, 1, name)
		assert.Len(t, table.Rows[0].Cells, len(table.Header), name)
		assert.Equal(t, c.sentence, table.Rows[0].Cells[column], name)
		assert.Equal(t, c.separator, table.Separator, name)
		assert.Equal(t, c.line, table.Rows[0].Line, name)
	}
}

func TestAQuotationOverSeveralRowsOfTSVIsText(t *testing.T) {
	table, err := Parse("items", "item\tsentence\n\n1\t\"Go.\n2\tStop.\"\n3\t\"One\ncell.\"\n", "sentence")
	require.NoError(t, err)
	want := []Row{{3, []string{"1", `"Go.`}}, {4, []string{"2", `Stop."`}}, {5, []string{"3", "One\ncell."}}}
	assert.Equal(t, want, table.Rows)
	assert.Contains(t, table.Notes()[0], "items:3: the quotation mark is read as text")
}

func TestBadTablesAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"\n":                                   "items: there is no table here",
		"item;text\n1;sentence\n":              `items:1: there is no column "sentence"; the columns are "item", "text"`,
		"study,one\nitem,sentence\n1,Go.\n":    `"study", "one"; if the header is on line 2, remove the lines above`,
		"item;text\n1;Go, now.\n":              `items:1: there is no column "sentence"; the columns are "item", "text"`,
		"item,sentence\n1,\"a\nb\"\n2,a, b\n":  "items:4: the row has 3 cells and the header 2",
		"item,sentence\n1,\"Go,\" she said.\n": `items:2: a cell starts with " but does not end with one`,
		"sentence\tn\n\"1\"\tGo.\t2\n":         "row.names = FALSE",
		"item,sentence\n1,\"Go.\n2,Stop.\n":    `items:2: a cell starts with " but does not end with one`,
	} {
		_, err := Parse("items", text, "sentence")
		assert.ErrorContains(t, err, want)
	}
	table, err := Parse("items", "sentence,sentence\n", "sentence")
	require.NoError(t, err)
	_, err = table.Column("sentence")
	assert.ErrorContains(t, err, "columns 1 and 2 are both called")
}

func TestWrittenCellsAreInertAndReadBack(t *testing.T) {
	const letters = "a'\"=+-@,;\t\n"
	undo := regexp.MustCompile(`^'('*[-=+@])`) // as the manual has it
	rng := rand.New(rand.NewPCG(1, 2))
	for range 3000 {
		separator := ",;\t"[rng.IntN(3)]
		cell := make([]byte, rng.IntN(5))
		for i := range cell {
			cell[i] = letters[rng.IntN(len(letters))]
		}
		text := append(AppendCell([]byte{'a', separator, 'b', '\n', '1', separator}, string(cell), separator), '\n')
		reader := csv.NewReader(strings.NewReader(string(text)))
		reader.Comma = rune(separator)
		rows, err := reader.ReadAll()
		require.NoError(t, err)
		require.NotRegexp(t, `^[-=+@]`, rows[1][1])
		require.Equal(t, string(cell), undo.ReplaceAllString(rows[1][1], "$1"))
		table, err := Parse("written", string(text), "b")
		require.NoError(t, err)
		require.Equal(t, rows[1], table.Rows[0].Cells)
	}
}

func TestSignedNumbersInTheInputStayNumbers(t *testing.T) {
	for cell, want := range map[string]string{"-0.5": "-0.5", "+1": "+1", "-0,5": "-0,5", "-wh": "'-wh", "-1+2": "'-1+2"} {
		assert.Equal(t, want, string(AppendInputCell(nil, cell, ';')))
	}
}

func TestProseIsNotTakenForATable(t *testing.T) {
	assert.True(t, LooksLikeTable([]string{"item,sentence", `1,"Play some music, please."`}))
	assert.True(t, LooksLikeTable([]string{";item id;text", "0;1;Stop."}))
	assert.False(t, LooksLikeTable([]string{"Yes, please", "No, thanks"}))
	assert.False(t, LooksLikeTable([]string{"yes , please", "no , thanks"}))
	assert.False(t, LooksLikeTable([]string{"red,green", "stop", "go"}))
}
