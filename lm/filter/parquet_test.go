package filter_test

import (
	"bytes"
	"encoding/base64"
	"io"
	"math"
	"os"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/lm/filter"
)

// fromArrow is a file from pyarrow, with lists, nulls and types that the library cannot write.
// Its texts are "a a", "b b\nc", null and "c".
const fromArrow = "testdata/arrow.parquet"

func readParquet(t *testing.T, data []byte) (*parquet.File, []parquet.Row) {
	file, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)))
	require.NoError(t, err)
	var all []parquet.Row
	for _, group := range file.RowGroups() {
		rows := make([]parquet.Row, group.NumRows())
		if _, err := group.Rows().ReadRows(rows); err != nil {
			require.ErrorIs(t, err, io.EOF)
		}
		all = append(all, rows...)
	}
	return file, all
}

func TestParquetKeepsItsColumns(t *testing.T) {
	data, err := os.ReadFile(fromArrow)
	require.NoError(t, err)
	before, want := readParquet(t, data)
	out, _ := run(t, filter.Job{Inputs: []string{fromArrow}}, newScorer(t))
	after, got := readParquet(t, []byte(out))
	schema := after.Metadata().Schema
	assert.Equal(t, before.Metadata().Schema[1:], schema[1:len(schema)-1])
	require.Len(t, got, 4)
	for i, exponent := range []float64{1, 9. / 5, math.NaN(), 2} {
		last := len(got[i]) - 1
		assert.True(t, want[i].Equal(got[i][:last]), "row %d", i)
		if assert.Equal(t, math.IsNaN(exponent), got[i][last].IsNull()); i != 2 {
			assert.InEpsilon(t, math.Pow(10, exponent), got[i][last].Double(), 1e-6)
		}
	}
	encoded, _ := after.Lookup("ARROW:schema")
	arrow, err := base64.StdEncoding.DecodeString(encoded)
	require.NoError(t, err)
	assert.Regexp(t, "(?s)perplexity.*Europe/Paris", string(arrow))

	job := filter.Job{Inputs: []string{fromArrow, fromArrow}, Column: "meta.body", Selection: filter.Selection{Keep: new(0.5)}}
	out, _ = run(t, job, newScorer(t))
	_, got = readParquet(t, []byte(out))
	require.Len(t, got, 2)
	assert.Equal(t, []int32{3, 3}, []int32{got[0][0].Int32(), got[1][0].Int32()})
}

func TestParquetRefusals(t *testing.T) {
	data, err := os.ReadFile(fromArrow)
	require.NoError(t, err)
	scored, _ := run(t, filter.Job{Inputs: []string{fromArrow}}, newScorer(t))
	for want, job := range map[string]filter.Job{
		"cut off or damaged":     {Inputs: []string{testenv.File(t, "cut", string(data[:len(data)-9]))}},
		`"perplexity" already`:   {Inputs: []string{testenv.File(t, "scored", scored)}},
		"another format":         {Inputs: []string{fromArrow, testenv.File(t, "in", `{"text":"a"}`)}},
		"does not hold a string": {Inputs: []string{fromArrow}, Column: "z"},
		`no column "txt"`:        {Inputs: []string{fromArrow}, Column: "txt"},
		"end the name in .parq":  {Inputs: []string{fromArrow}, Output: t.TempDir() + "/out.jsonl"},
		"Parquet is not text":    {Inputs: []string{fromArrow}, ToTerminal: true},
	} {
		_, err := job.Run(t.Context(), newScorer(t), io.Discard)
		assert.ErrorContains(t, err, want)
	}
}

// FuzzParquet checks that damage is an error, and no panic.
func FuzzParquet(f *testing.F) {
	data, err := os.ReadFile(fromArrow)
	require.NoError(f, err)
	scorer := newScorer(f)
	for at := 0; at < len(data); at += 97 {
		f.Add(uint16(at), byte(0x15))
	}
	f.Fuzz(func(t *testing.T, at uint16, flip byte) {
		damaged := bytes.Clone(data)
		damaged[int(at)%len(data)] ^= flip
		var out bytes.Buffer
		job := filter.Job{Inputs: []string{testenv.File(t, "in", string(damaged))}, Workers: 1}
		if _, err := job.Run(t.Context(), scorer, &out); err == nil {
			require.True(t, bytes.HasSuffix(out.Bytes(), []byte("PAR1")))
		}
	})
}
