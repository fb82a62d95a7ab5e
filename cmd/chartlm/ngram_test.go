package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

// A file this large is checked only as it is used.
func TestALargeNgramIsWorthCompilingAndItsDamageIsFound(t *testing.T) {
	if testing.Short() {
		t.Skip("the model is large")
	}
	t.Setenv("GOGC", "100") // or the commands would change this process's collector
	var text strings.Builder
	for line := range 3000 {
		text.WriteString("the ") // or the first word would pass for an id
		for k := range 100 {
			fmt.Fprintf(&text, "w%d ", (line*line*(k+1)+k*k*line+k)%4999)
		}
		text.WriteString("\n")
	}
	input, folder := testenv.File(t, "text", text.String()), t.TempDir()
	arpa, compiled := filepath.Join(folder, "m.arpa"), filepath.Join(folder, "m.cng")
	run := func(wantStatus int, args ...string) string {
		var stderr bytes.Buffer
		require.Equal(t, wantStatus, newApp(io.Discard, &stderr).run(t.Context(), args), &stderr)
		return stderr.String()
	}
	run(0, "ngram", input, "--order", "6", "-o", compiled)
	run(0, "arpa", "export", compiled, "-o", arpa)
	assert.Contains(t, run(0, "ppl", "--arpa", arpa, input), "chartlm arpa compile "+arpa)
	assert.Empty(t, run(0, "ppl", "--arpa", compiled, input))

	data, err := os.ReadFile(compiled)
	require.NoError(t, err)
	data[len(data)/4*3] ^= 1
	damaged := testenv.File(t, "damaged.cng", string(data))
	run(0, "score", "--arpa", damaged, testenv.File(t, "short", "the w1\n"))
	for _, args := range [][]string{
		{"ppl", "--arpa", damaged, input}, {"score", "--words", "--arpa", damaged, input}, {"info", damaged},
	} {
		assert.Contains(t, run(exitFailure, args...), "damaged.cng: the compiled n-gram model is damaged", args)
	}
}

func TestSizesTakeUnits(t *testing.T) {
	for text, want := range map[string]memoryFlag{"500M": 500 << 20, "1.5g": 3 << 29, "64MiB": 64 << 20, "2GB": 2 << 30} {
		var got memoryFlag
		require.NoError(t, got.Set(text))
		assert.Equal(t, want, got)
	}
	for _, text := range []string{"", "500", "-1G", "G", "NaN", "1e30", "5X"} {
		assert.Error(t, new(memoryFlag).Set(text), text)
	}
	var count countFlag
	require.NoError(t, count.Set("2.5M"))
	assert.EqualValues(t, 2_500_000, count)
}
