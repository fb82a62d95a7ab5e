//go:build linux

package main

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestFilterStreamsAndAKilledRunLeavesNoOutput(t *testing.T) {
	const record = `{"text":"the dog barks"}` + "\n"
	folder := t.TempDir()
	start := func(args ...string) (*exec.Cmd, *bufio.Reader) {
		cmd := exec.CommandContext(t.Context(), "chartlm", append(strings.Fields("filter -m demo --models ngram"), args...)...)
		cmd.Dir = folder
		in, err := cmd.StdinPipe()
		require.NoError(t, err)
		out, err := cmd.StdoutPipe()
		require.NoError(t, err)
		require.NoError(t, cmd.Start())
		_, err = fmt.Fprint(in, record)
		require.NoError(t, err)
		return cmd, bufio.NewReader(out)
	}
	kill := func(cmd *exec.Cmd) {
		require.NoError(t, cmd.Process.Kill())
		require.Error(t, cmd.Wait())
	}
	cmd, out := start()
	line, err := out.ReadString('\n')
	require.NoError(t, err)
	assert.Contains(t, line, "perplexity")
	kill(cmd)

	cmd, _ = start("-o", "out.jsonl")
	require.Eventually(t, func() bool { begun, _ := os.ReadDir(folder); return len(begun) > 0 }, time.Minute, 10*time.Millisecond)
	kill(cmd)
	assert.NoFileExists(t, filepath.Join(folder, "out.jsonl"))
}

// filterByAnArray is a case of TestSlurmArrays.
func filterByAnArray(t *testing.T, w workspace, env []string, script string) {
	run := func(line string, first ...string) (string, string) {
		stdout, stderr, err := w.runner(t, env)(append(first, strings.Fields(line)...)...)
		require.NoError(t, err, stderr)
		return stdout, stderr
	}
	run("chartlm train demo/train.mrg --models ngram -o m.clm")
	require.NoError(t, os.Mkdir(w.path("web"), 0o700))
	for i, name := range []string{"train", "dev", "test", "dev"} {
		text, _ := run("chartlm speechify demo/" + name + ".mrg")
		records := `{"text":"` + strings.ReplaceAll(strings.TrimSpace(text), "\n", `"}`+"\n"+`{"text":"`) + `"}`
		require.NoError(t, os.WriteFile(w.path(fmt.Sprintf("web/%d.jsonl", i)), []byte(records), 0o600))
	}
	const job = "chartlm filter -m m.clm web --keep 0.4 -o "
	run(job + "want/")
	run("shards 3 "+job+"got/", script)
	run("diff -r want got")

	require.NoError(t, os.RemoveAll(w.path("got")))
	require.NoError(t, os.Truncate(w.path("shards/2.shard"), 300))
	_, stderr := run("shards 3 "+job+"got/", script)
	assert.Contains(t, stderr, "submitting shards 2 of 3")
	run("diff -r want got")

	require.NoError(t, os.WriteFile(w.path("web/0.jsonl"), nil, 0o600))
	_, stderr, err := w.runner(t, env)(append([]string{script}, strings.Fields("shards 3 "+job+"got/")...)...)
	require.Error(t, err)
	assert.Contains(t, stderr, "files have changed")
}
