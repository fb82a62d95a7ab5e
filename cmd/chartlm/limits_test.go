//go:build linux

package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/parse/chart"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/ngram"
	"github.com/chartlm/chartlm/viterbi"
)

const (
	twoGigabytes   = "-d 2097152" // for ulimit
	ambiguousRules = "S -> S S [0.5] | 'a' [0.5]\n"
)

// A workspace is a folder in which chartlm runs.
type workspace string

func newWorkspace(t *testing.T, files map[string]string) workspace {
	t.Helper()
	w := workspace(t.TempDir())
	for name, content := range files {
		require.NoError(t, os.WriteFile(w.path(name), []byte(content), 0o600))
	}
	return w
}

func (w workspace) path(name string) string { return filepath.Join(string(w), name) }

// command prepares a command line under a limit, which is arguments for ulimit, or "".
func (w workspace) command(t *testing.T, limit, line string) *exec.Cmd {
	script := `exec chartlm "$@"`
	if limit != "" {
		script = "ulimit " + limit + " && " + script
	}
	cmd := exec.CommandContext(t.Context(), "sh", append([]string{"-c", script, "sh"}, strings.Fields(line)...)...)
	cmd.Dir = string(w)
	return cmd
}

// An ending is what a finished command left.
type ending struct {
	status         int
	stdout, stderr string
	peakBytes      int64
}

// finish runs cmd, and keeps its stdout unless that goes elsewhere already.
func finish(t *testing.T, cmd *exec.Cmd) ending {
	t.Helper()
	var stdout, stderr strings.Builder
	cmd.Stderr = &stderr
	if cmd.Stdout == nil {
		cmd.Stdout = &stdout
	}
	if err := cmd.Run(); !errors.As(err, new(*exec.ExitError)) {
		require.NoError(t, err)
	}
	peak := cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss << 10
	return ending{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String(), peak}
}

func skipIfUncappable(t *testing.T) {
	t.Helper()
	build, _ := debug.ReadBuildInfo()
	if testing.Short() || slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("large inputs, under a cap that the race detector's own memory would break")
	}
}

// runCapped runs a command line on files with 2 GB of memory.
func runCapped(t *testing.T, line string, files map[string]string) ending {
	t.Helper()
	skipIfUncappable(t)
	return finish(t, newWorkspace(t, files).command(t, twoGigabytes, line))
}

func sentenceOf(words int) string { return strings.Repeat("a ", words) + "\n" }

func treeOfDepth(depth int) string {
	return strings.Repeat("(S (NN a) ", depth-1) + "(NN a)" + strings.Repeat(")", depth-1) + "\n"
}

func ruleOfLength(symbols int) string { return "S -> " + strings.Repeat("'a' ", symbols) + "[1]\n" }

func arpaOfOrder(order int) string {
	text := "\\data\\\n"
	for n := 1; n <= order; n++ {
		text += fmt.Sprintf("ngram %d=%d\n", n, 1/n) // one word, and nothing longer
	}
	return text + "\\1-grams:\n-1 a\n\\end\\\n"
}

// Each limit is tried at its value, one over, and far over. N in a command is the size, and "in" the file.
func TestEachLimitAdmitsItsValueAndRefusesMore(t *testing.T) {
	t.Parallel()
	line := func(bytes int) string { return "(S (NN a))" + strings.Repeat(" ", bytes-10) + "\n" }
	sentence := func(bytes int) string { return strings.Repeat("a ", bytes/2+1)[:bytes] + "\n" }
	word := func(bytes int) string { return strings.Repeat("a", bytes) }
	list := func(bytes int) string { return "0 ||| " + word(bytes) + " ||| F= 1 ||| 1\n" }
	node := func(children int) string { return "(S " + strings.Repeat("(NN a)", children) + ")\n" }
	for name, c := range map[string]struct {
		command    string
		input      func(size int) string
		limit, far int
		status     int
		refusal    string
	}{
		"words":       {"score -g g in", sentenceOf, lm.DefaultMaxWords, 1_000_000, 0, `in:1: .*400.*--max-words`},
		"--max-words": {"parse -g g --max-words 7 in", sentenceOf, 7, 5000, 0, `in:1: .*\b7\b.*--max-words`},
		"sentence": {"score -g g in", sentence, textio.MaxSentenceBytes, 4 * textio.MaxSentenceBytes,
			exitFailure, `in:1: the sentence is longer than the limit of 2 MiB`},
		"hypothesis": {"rerank -g g in", list, textio.MaxSentenceBytes, 4 * textio.MaxSentenceBytes,
			exitFailure, `in:1: hypothesis 1: .*limit of 2 MiB`},
		"reference": {"eval wer in text", word, textio.MaxSentenceBytes, 4 * textio.MaxSentenceBytes,
			exitFailure, `in:1: .*limit of 2 MiB`},
		"children": {"grammar induce in --binarize -o out", node, grammar.MaxRuleLength, 100_000,
			exitFailure, `tree 1: .*the limit is 1000`},
		"line": {"grammar induce in -o out", line, textio.MaxLineBytes, 3 * textio.MaxLineBytes / 2,
			exitFailure, `in:1: the line is longer than the limit of 32 MiB`},
		"depth": {"grammar induce in -o out", treeOfDepth, corpus.MaxTreeDepth, 500_000,
			exitFailure, `in:1: the tree is nested deeper than the limit of 5000`},
		"rule": {"score -g in text", ruleOfLength, grammar.MaxRuleLength, 200_000,
			exitFailure, `in:1: .*the limit is 1000`},
		"k":          {"parse -g g -k N text", nil, viterbi.MaxK, 1_000_000_000, exitUsage, `10,?000`},
		"order":      {"ngram text --order N -o out", nil, ngram.MaxOrder, 1_000_000_000, exitUsage, `from 1 to 32`},
		"ARPA order": {"score --arpa in text", arpaOfOrder, ngram.MaxOrder, 1000, exitFailure, `in:34: the order is over 32`},
		"workers":    {"score -g g -j N text", nil, maxWorkers, 1_000_000_000, exitUsage, `1,?024`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, size := range []int{c.limit, c.limit + 1, c.far} {
				files := map[string]string{"g": ambiguousRules, "text": sentenceOf(12)}
				if c.input != nil {
					files["in"] = c.input(size)
				}
				end := runCapped(t, strings.ReplaceAll(c.command, "N", fmt.Sprint(size)), files)
				if size == c.limit {
					assert.Zero(t, end.status, end.stderr)
					assert.NotRegexp(t, c.refusal, end.stderr)
				} else {
					assert.Equal(t, c.status, end.status, end.stderr)
					assert.Regexp(t, c.refusal, end.stderr)
				}
			}
		})
	}
}

func statusesOf(scores string) (statuses []string) {
	for line := range strings.Lines(scores) {
		statuses = append(statuses, strings.Fields(line)[0])
	}
	return statuses
}

func TestRunGoesOnInOrderPastALongSentence(t *testing.T) {
	t.Parallel()
	text := sentenceOf(399) + sentenceOf(400) + sentenceOf(401) + sentenceOf(1)
	end := runCapped(t, "score -g g -j 2 text", map[string]string{"g": ambiguousRules, "text": text})
	assert.Equal(t, []string{"ok", "ok", "too_long", "ok"}, statusesOf(end.stdout))
	assert.Regexp(t, `(?s)words=399.*words=400.*words=401.*words=1\t`, end.stdout)
}

// roomyRules has so many symbols that its charts are large, with little to compute in each cell.
func roomyRules(symbols int) string {
	var rules strings.Builder
	for i := range symbols {
		fmt.Fprintf(&rules, "X%d -> 'a' X%d [0.5] | 'a' [0.5]\n", i, (i+1)%symbols)
	}
	return rules.String()
}

func TestChartOverItsBudgetIsRefusedBeforeItIsMade(t *testing.T) {
	for _, command := range []string{"score", "parse", "parse --count"} {
		files := map[string]string{"g": roomyRules(300), "text": sentenceOf(5000) + sentenceOf(2)}
		end := runCapped(t, command+" -g g --max-words 5000 text", files)
		assert.Zero(t, end.status, end.stderr)
		assert.Contains(t, end.stderr, "over the limit of 768 MB")
		assert.Less(t, end.peakBytes, int64(chart.MaxBytes/2))
	}
}

func TestLongSentencesShareOneBudget(t *testing.T) {
	// Each chart takes about 300 MB, so eight at once would break the cap.
	files := map[string]string{"g": roomyRules(220), "text": strings.Repeat(sentenceOf(400), 8)}
	end := runCapped(t, "score -g g -j 8 text", files)
	assert.Equal(t, slices.Repeat([]string{"ok"}, 8), statusesOf(end.stdout), end.stderr)
	assert.Less(t, end.peakBytes, int64(chart.MaxBytes*3/2))
}

func TestChartsFitACapOnAddresses(t *testing.T) {
	t.Parallel()
	skipIfUncappable(t)
	w := newWorkspace(t, map[string]string{"g": roomyRules(220), "text": strings.Repeat(sentenceOf(400), 3)})
	end := finish(t, w.command(t, "-v 2097152", "score -g g -j 3 text"))
	assert.Equal(t, []string{"ok", "ok", "ok"}, statusesOf(end.stdout), end.stderr)
}

func TestClaimedSizesAreNotAllocated(t *testing.T) {
	t.Parallel()
	files := map[string]string{
		"text":   sentenceOf(1),
		"arpa":   "\\data\\\nngram 1=9000000000000000000\n\\1-grams:\n-1 a\n\\end\\\n",
		"window": "\x28\xb5\x2f\xfd\x00\xf8\x01\x00\x00", // a zstd frame with a window of 2 TiB
	}
	end := runCapped(t, "score --arpa arpa text", files)
	assert.Equal(t, exitFailure, end.status)
	assert.Contains(t, end.stderr, "arpa:2: the header claims 9000000000000000000 1-grams, and 1 are listed")
	end = runCapped(t, "score --arpa arpa window", files)
	assert.Equal(t, exitFailure, end.status)
	assert.Contains(t, end.stderr, "window of over 256 MiB")
}
