package main

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var recordWith = flag.String("record", "", "a released chartlm `binary`, whose answers fill the gaps in testdata/released")

const releasedFolder = "testdata/released"

// A query is a command line whose output is kept for each released model.
type query struct {
	name    string
	args    []string
	compare func(t *testing.T, want, got string)
}

func releasedQueries(folder string) []query {
	sentences := filepath.Join(releasedFolder, "sentences.txt")
	lists := filepath.Join(releasedFolder, "lists.nbest")
	queries := []query{
		{"score", []string{"score", "--json", sentences}, compareAnswers("")},
		{"words", []string{"score", "--json", "--words", sentences}, compareAnswers("")},
		{"next", []string{"score", "--json", "--next", "3", sentences}, compareAnswers("")},
		{"lambda", []string{"score", "--json", "--models", "ngram,pcfg,incremental", "--lambda", "0.3", sentences},
			compareAnswers("")},
		{"parse", []string{"parse", "--json", "-k", "3", sentences}, compareAnswers("trihead")},
		{"annotate", []string{"rerank", "--annotate", lists}, compareFeatures},
		{"rerank", []string{"rerank", "--weights", filepath.Join(folder, "weights.json"), lists}, compareText},
	}
	for _, parser := range []string{"pcfg", "bihead", "trihead", "incremental"} {
		args := []string{"parse", "--json", "-k", "3", "--models", parser, sentences}
		queries = append(queries, query{"parse-" + parser, args, compareAnswers(parser)})
	}
	return queries
}

// Each folder holds a model and weights that a release wrote, and that release's answers.
func TestReleasedModelsAnswerAsTheyDid(t *testing.T) {
	folders, err := filepath.Glob(filepath.Join(releasedFolder, "format*"))
	require.NoError(t, err)
	require.NotEmpty(t, folders)
	if testing.Short() {
		// The open vocabulary runs the most code. The other models take as long again each.
		folders = slices.DeleteFunc(folders, func(folder string) bool { return !strings.HasSuffix(folder, "-open") })
	}
	for _, folder := range folders {
		for _, q := range releasedQueries(folder) {
			t.Run(filepath.Base(folder)+"/"+q.name, func(t *testing.T) {
				t.Parallel()
				args := append(q.args, "-m", filepath.Join(folder, "model.clm"))
				record := filepath.Join(folder, q.name+".gz")
				if _, err := os.Stat(record); err != nil && *recordWith != "" {
					writeRecord(t, record, outputOf(t, *recordWith, args))
				}
				want := strings.Split(readRecord(t, record), "\n")
				got := strings.Split(outputOf(t, "chartlm", args), "\n")
				require.Len(t, got, len(want))
				for i := 0; i < len(want) && !t.Failed(); i++ {
					q.compare(t, want[i], got[i])
				}
			})
		}
	}
}

func outputOf(t *testing.T, program string, args []string) string {
	cmd := exec.CommandContext(t.Context(), program, args...)
	stderr := new(bytes.Buffer)
	cmd.Stderr = stderr
	out, err := cmd.Output()
	require.NoError(t, err, stderr.String())
	return strings.TrimSuffix(string(out), "\n")
}

// writeRecord keeps eight decimals, which halves the file.
func writeRecord(t *testing.T, path, output string) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := io.WriteString(w, regexp.MustCompile(`(\.\d{8})\d+([,}])`).ReplaceAllString(output, "$1$2"))
	require.NoError(t, err)
	require.NoError(t, w.Close())
	require.NoError(t, os.WriteFile(path, packed.Bytes(), 0o600))
}

func readRecord(t *testing.T, path string) string {
	packed, err := os.ReadFile(path)
	require.NoError(t, err)
	r, err := gzip.NewReader(bytes.NewReader(packed))
	require.NoError(t, err)
	text, err := io.ReadAll(r)
	require.NoError(t, err)
	require.NotEmpty(t, text)
	return string(text)
}

// tolerance is in nats. The models that prune work in float32, whose rounding differs between processors.
func tolerance(model string) float64 {
	if model == "ngram" || model == "pcfg" {
		return 1e-6
	}
	return 2e-3
}

// A recordedAnswer has the fields of a JSON line that a release wrote. Later releases may add others.
type recordedAnswer struct {
	Line, Words, OOV int
	Status           string
	LogProb          map[string]*float64
	Tokens, Next     []recordedWord
	Parses           []recordedParse
}

type recordedWord struct {
	Word    string
	LogProb map[string]*float64
}

type recordedParse struct {
	Tree    string
	LogProb float64
}

func compareAnswers(parser string) func(t *testing.T, want, got string) {
	return func(t *testing.T, wantLine, gotLine string) {
		var want, got recordedAnswer
		require.NoError(t, json.Unmarshal([]byte(wantLine), &want))
		require.NoError(t, json.Unmarshal([]byte(gotLine), &got))
		place := fmt.Sprintf("line %d", want.Line)
		assert.Equal(t, want.Status, got.Status, place)
		assert.Equal(t, [3]int{want.Line, want.Words, want.OOV}, [3]int{got.Line, got.Words, got.OOV}, place)
		compareLogProbs(t, want.LogProb, got.LogProb, place)
		compareWords(t, want.Tokens, got.Tokens, place)
		compareWords(t, want.Next, got.Next, place)
		compareParses(t, want.Parses, got.Parses, tolerance(parser), place)
	}
}

func compareLogProbs(t *testing.T, want, got map[string]*float64, place string) {
	require.Len(t, got, len(want), place)
	for model, logProb := range want {
		require.Equal(t, logProb == nil, got[model] == nil, "%s, %s", place, model)
		if logProb != nil {
			assert.InDelta(t, *logProb, *got[model], tolerance(model), "%s, %s", place, model)
		}
	}
}

func compareWords(t *testing.T, want, got []recordedWord, place string) {
	require.Len(t, got, len(want), place)
	for i, word := range want {
		assert.Equal(t, word.Word, got[i].Word, place)
		compareLogProbs(t, word.LogProb, got[i].LogProb, place+", "+word.Word)
	}
}

// compareParses lets parses of equal probability come in any order, so the last may be another.
func compareParses(t *testing.T, want, got []recordedParse, delta float64, place string) {
	require.Len(t, got, len(want), place)
	for i, parse := range want {
		assert.InDelta(t, parse.LogProb, got[i].LogProb, delta, place)
		ties := func(k int) bool { return k >= 0 && math.Abs(want[k].LogProb-parse.LogProb) < delta }
		if i+1 < len(want) && !ties(i-1) && !ties(i+1) {
			assert.Equal(t, parse.Tree, got[i].Tree, place)
		}
	}
}

func compareFeatures(t *testing.T, wantLine, gotLine string) {
	newer := regexp.MustCompile(` chartlm_consensus_errors= \S+`)
	want, got := strings.Fields(wantLine), strings.Fields(newer.ReplaceAllString(gotLine, ""))
	require.Len(t, got, len(want), wantLine)
	for i, field := range want {
		number, err := strconv.ParseFloat(field, 64)
		if err != nil {
			assert.Equal(t, field, got[i], wantLine)
			continue
		}
		other, err := strconv.ParseFloat(got[i], 64)
		require.NoError(t, err, gotLine)
		assert.InDelta(t, number, other, tolerance("mixture"), wantLine)
	}
}

func compareText(t *testing.T, want, got string) { assert.Equal(t, want, got) }
