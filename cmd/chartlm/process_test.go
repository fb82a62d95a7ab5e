//go:build linux

package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

// scorer returns a score command, not yet started, and its stderr.
func scorer(t *testing.T) (*exec.Cmd, *bytes.Buffer) {
	cmd := exec.CommandContext(t.Context(), "chartlm", "score", "-g", testenv.File(t, "g.pcfg", "S -> S S [0.5] | 'a' [0.5]"))
	stderr := new(bytes.Buffer)
	cmd.Stderr = stderr
	return cmd, stderr
}

func TestScoreAnswersOverAPipeUntilInterrupted(t *testing.T) {
	t.Parallel()
	cmd, stderr := scorer(t)
	questions, err := cmd.StdinPipe()
	require.NoError(t, err)
	out, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	answers := bufio.NewReader(out)
	for _, turn := range [][2]string{{"a", "pcfg=-0.693147"}, {"", "empty"}, {"a a a", "pcfg=-2.772589"}, {"(a)", "no_parse"}} {
		_, err := io.WriteString(questions, turn[0]+"\n")
		require.NoError(t, err)
		answer, err := answers.ReadString('\n')
		require.NoError(t, err)
		assert.Contains(t, answer, turn[1])
	}
	require.NoError(t, cmd.Process.Signal(os.Interrupt))
	require.Error(t, cmd.Wait())
	assert.Equal(t, exitInterrupted, cmd.ProcessState.ExitCode())
	assert.Contains(t, stderr.String(), "interrupted")
}

func TestClosedPipeEndsQuietly(t *testing.T) {
	t.Parallel()
	reader, writer, err := os.Pipe()
	require.NoError(t, err)
	require.NoError(t, reader.Close())
	cmd, stderr := scorer(t)
	cmd.Stdin, cmd.Stdout = strings.NewReader(strings.Repeat("a a\n", 100000)), writer
	assert.NoError(t, cmd.Run())
	assert.Empty(t, stderr.String())
	require.NoError(t, writer.Close())
}

func TestFailedWriteExitsOne(t *testing.T) {
	t.Parallel()
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	require.NoError(t, err)
	cmd, stderr := scorer(t)
	cmd.Stdin, cmd.Stdout = strings.NewReader("a\n"), full
	require.Error(t, cmd.Run())
	assert.Equal(t, exitFailure, cmd.ProcessState.ExitCode())
	assert.Contains(t, stderr.String(), "no space left")
	require.NoError(t, full.Close())
}

func TestAddressCapMakesALongSentenceTooLongNotFatal(t *testing.T) {
	t.Parallel()
	var rules strings.Builder
	for i := range 600 { // about 600 MB of chart for 350 words
		fmt.Fprintf(&rules, "S -> S X%d [0.001]\nX%[1]d -> 'a' [0.5] | S S [0.5]\n", i)
	}
	grammar := testenv.File(t, "g.pcfg", rules.String()+"S -> 'a' [0.4]\n")
	cmd := exec.CommandContext(t.Context(), "sh", "-c", `ulimit -v 1750000 && exec chartlm score -g "$0"`, grammar)
	cmd.Stdin = strings.NewReader(strings.Repeat("a ", 350) + "\na\n")
	if testing.Short() {
		t.Skip("the race detector needs far more addresses")
	}
	out, err := cmd.Output()
	require.NoError(t, err)
	assert.Regexp(t, "^too_long.*\nok", string(out))
}

func TestAModelTooLargeForTheCapIsOneLine(t *testing.T) {
	t.Parallel()
	skipIfUncappable(t)
	var rules strings.Builder
	for i := range 600000 {
		fmt.Fprintf(&rules, "1 S --> w%d\n", i)
	}
	w := newWorkspace(t, map[string]string{"big.lt": rules.String(), "text": "w1\n"})
	got := finish(t, w.command(t, "-d 200000", "score -j 1 -g big.lt text"))
	assert.Equal(t, exitFailure, got.status)
	require.Regexp(t, `^chartlm: out of memory: loading big.lt needs over \d+ MB, and ulimit leaves \d+ MB; .*\n$`, got.stderr)
}

func TestInterruptingUnderACap(t *testing.T) {
	t.Parallel()
	skipIfUncappable(t)
	cmd := newWorkspace(t, map[string]string{"g": ambiguousRules}).command(t, twoGigabytes, "score -g g")
	questions, err := cmd.StdinPipe()
	require.NoError(t, err)
	out, err := cmd.StdoutPipe()
	require.NoError(t, err)
	stderr := new(bytes.Buffer)
	cmd.Stderr = stderr
	require.NoError(t, cmd.Start())
	_, err = io.WriteString(questions, "a\n")
	require.NoError(t, err)
	_, err = bufio.NewReader(out).ReadString('\n')
	require.NoError(t, err)
	require.NoError(t, cmd.Process.Signal(os.Interrupt))
	require.Error(t, cmd.Wait())
	assert.Equal(t, exitInterrupted, cmd.ProcessState.ExitCode())
	assert.Equal(t, "chartlm: interrupted\n", stderr.String())
}
