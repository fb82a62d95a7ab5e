package table

import (
	"encoding/csv"
	"errors"
	"io"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/internal/textio"
)

func readAll(text string, opts Options) (r *Reader, records []Record, err error) {
	if opts.Wanted == nil {
		opts.Wanted = []string{"sentence"}
	}
	r, err = NewReader(textio.NewLines(strings.NewReader(text), "items", ""), opts)
	for err == nil {
		var record Record
		if record, err = r.Next(); errors.Is(err, io.EOF) {
			return r, records, nil
		}
		records = append(records, record)
	}
	return nil, nil, err
}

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
		"JSON Lines":      {"\n{\"id\":1,\"Sentence\":\"Go.\"}\n\n", "Go.", 0, 2},
		"a JSON array":    {"[\n {\n  \"sentence\": \"Go.\"\n }\n]\n", "Go.", 0, 2},
		"trailing commas": {"item,sentence\n1,Go.,,\n", "Go.", ',', 2},
	} {
		r, records, err := readAll(c.text, Options{})
		require.NoError(t, err, name)
		require.Len(t, records, 1, name)
		sentence, err := records[0].Text("sentence")
		require.NoError(t, err, name)
		if c.separator != 0 {
			assert.Len(t, records[0].Cells, len(r.Header.Names), name)
		}
		assert.Equal(t, c.sentence, sentence, name)
		assert.Equal(t, c.separator, r.Separator, name)
		assert.Equal(t, c.line, records[0].Line, name)
	}
}

func TestAQuotationOverSeveralRowsOfTSVIsText(t *testing.T) {
	_, records, err := readAll("item\tsentence\n\n1\t\"Go.\n2\tStop.\"\n3\t\"One\ncell.\"\n", Options{})
	require.NoError(t, err)
	got := map[int][]string{}
	for _, record := range records {
		got[record.Line] = record.Cells
	}
	assert.Equal(t, map[int][]string{3: {"1", `"Go.`}, 4: {"2", `Stop."`}, 5: {"3", "One\ncell."}}, got)
}

func TestExactTables(t *testing.T) {
	for text, want := range map[string]string{
		"id\tsentence\n1\t\"Go.\"\n":         `"Go."`,
		"id\tsentence\n1\t\"\"\"Go.\"\"\"\n": `"Go."`,
		"\"id\"\tsentence\n1\t\"Go.\"\n":     "Go.",
		"id\tsentence\n1\n":                  "",
	} {
		_, records, err := readAll(text, Options{Exact: true})
		require.NoError(t, err, text)
		assert.Equal(t, want, records[0].Cells[1], text)
	}
	_, _, err := readAll("id,sentence\n1\n", Options{Exact: true})
	assert.ErrorContains(t, err, "items:2: the row has 1 cells and the header 2")
}

func TestNestedValues(t *testing.T) {
	const text = "[{},\n{\"a.b\": 1.50,\n \"Beams\": [\n  {\"text\": \"e\\u0301\"}, null]}]"
	_, records, err := readAll(text, Options{})
	require.NoError(t, err)
	record := records[1]
	assert.Equal(t, "beams.0.text", record.Find("text", "beams.2", "beams.0.text"))
	for name, want := range map[string]string{"a.b": "1.50", "beams.0.text": "é"} {
		got, err := record.Text(name)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	_, err = record.Text("beams.1")
	require.ErrorContains(t, err, `items:2: the field "beams.1" is not a string, but null`)
	_, err = record.Text("text")
	require.ErrorContains(t, err, `items:2: there is no field "text"; the fields are "a.b", "Beams"`)
	null := record.JSON.Get("beams").Children()[1]
	assert.Equal(t, 4, null.Line)
	assert.Equal(t, "null]}", string(record.JSON.Raw[null.Start:]))
}

func TestAPipeIsAnsweredARecordAtATime(t *testing.T) {
	for start, row := range map[string]string{"Study 1\nid,sentence\n": "1,\"Go\non.\"\n", "": `{"sentence":"Go\non."}` + "\n"} {
		pipe := &testenv.Pipe{TB: t, Unread: start + row}
		r, err := NewReader(textio.NewLines(pipe, "pipe", ""), Options{Wanted: []string{"sentence"}})
		require.NoError(t, err)
		for _, then := range []string{row + row + "\n", "", ""} {
			record, err := r.Next()
			require.NoError(t, err)
			sentence, _ := record.Text("sentence")
			assert.Equal(t, "Go\non.", sentence)
			if then != "" {
				assert.False(t, r.Ready())
			}
			pipe.Unread += then
		}
		assert.False(t, r.Ready())
	}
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
		"[{\"a\":1},\n{\"a\":2}\n":             "items:2: unexpected end of JSON",
		"{\"a\":1}\n{\"a\":}\n":                "items:2: invalid character '}'",
		"{\"a\":1}\n]\n":                       "items:2: invalid character ']'",
		"[\n\"a\"]\n":                          `items:2: "a" is not a JSON object`,
	} {
		_, _, err := readAll(text, Options{})
		assert.ErrorContains(t, err, want)
	}
	r, _, err := readAll("sentence,sentence\n", Options{})
	require.NoError(t, err)
	_, err = r.Header.Index("sentence")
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
		_, records, err := readAll(string(text), Options{Wanted: []string{"b"}})
		require.NoError(t, err)
		require.Equal(t, rows[1], records[0].Cells)
	}
}

func TestSignedNumbersInTheInputStayNumbers(t *testing.T) {
	for cell, want := range map[string]string{"-0.5": "-0.5", "+1": "+1", "-0,5": "-0,5", "-wh": "'-wh", "-1+2": "'-1+2"} {
		assert.Equal(t, want, string(AppendInputCell(nil, cell, ';')))
	}
}
