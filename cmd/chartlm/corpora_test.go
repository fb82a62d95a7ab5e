package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

// output runs a command line and returns what it printed. It uses a process of its own,
// since children inherit this one's peak memory, which other tests measure.
func output(t *testing.T, args ...string) string {
	t.Helper()
	var stdout, stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), "chartlm", args...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	err := cmd.Run()
	require.NoError(t, err, stderr.String())
	return stdout.String()
}

func TestSpeechifyGivesTheReferenceFiles(t *testing.T) {
	for _, name := range []string{"craft", "masc"} {
		data := testenv.Data(t, name)
		for file, flag := range map[string]string{"test.txt": "--trees=false", "test.mrg": "--trees"} {
			want, err := os.ReadFile(filepath.Join(data, "speech", file))
			require.NoError(t, err)
			got := output(t, "speechify", filepath.Join(data, "raw/test"), "--vocab-from", filepath.Join(data, "raw/train"),
				"--vocab-size", "10000", flag)
			assert.True(t, string(want) == got, "%s %s", name, file)
		}
	}
}

// The figures are what the models reach on two test articles.
// To save time, the networks get a twentieth of their usual training.
func TestModelsOnCRAFT(t *testing.T) {
	data := testenv.Data(t, "craft/raw")
	model := filepath.Join(t.TempDir(), "craft.clm")
	output(t, "train", filepath.Join(data, "train"), "--dev", filepath.Join(data, "dev"), "--effort", "0.05",
		"--vocab-size", "10000", "-o", model)
	type figures struct {
		Perplexity, Interpolated float64
		Failed                   int
	}
	var got struct {
		Sentences, Tokens, OOV int
		Models                 map[string]figures
		Mixture                figures
		ByWinner               struct{ All struct{ F1 float64 } } `json:"by_winner"`
	}
	measure := func(args ...string) {
		require.NoError(t, json.Unmarshal([]byte(output(t, append([]string{"ppl", "-m", model, "--json"}, args...)...)), &got))
	}
	measure("--models", "ngram", filepath.Join(data, "test"))
	assert.Equal(t, []int{1906, 44025, 4151}, []int{got.Sentences, got.Tokens, got.OOV})
	assert.InEpsilon(t, 136.43, got.Models["ngram"].Perplexity, 0.0002)

	measure("--by-winner", filepath.Join(data, "test/12925238.tree"), filepath.Join(data, "test/15314659.tree"))
	for name, want := range map[string]figures{
		"pcfg": {256.54, 111.99, 0}, "bihead": {91.60, 88.82, 0}, "trihead": {79.24, 79.05, 0},
		"incremental": {71.22, 67.33, 0}, "recurrent": {72.03, 67.87, 0},
	} {
		require.Zero(t, got.Models[name].Failed, name)
		assert.InEpsilon(t, want.Perplexity, got.Models[name].Perplexity, 0.02, name)
		assert.InEpsilon(t, want.Interpolated, got.Models[name].Interpolated, 0.02, name)
	}
	assert.InEpsilon(t, 65.98, got.Mixture.Perplexity, 0.02)
	assert.InEpsilon(t, 83.50, got.ByWinner.All.F1, 0.01)
}
