//go:build linux

package main

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/demo"
)

func TestKilledTrainingResumesToTheSameBytes(t *testing.T) {
	if testing.Short() {
		t.Skip("trains several times")
	}
	w := newWorkspace(t, map[string]string{"trees": demo.Dev(), "text": demo.Train(), "model": earlierContent})
	const line = "train trees --text text --self-train --effort 0.2 --force -o model"
	for _, stage := range []string{"spans", "parsed-000001", "trihead"} {
		cmd := w.command(t, "", line+" --checkpoint work")
		require.NoError(t, cmd.Start())
		require.Eventually(t, func() bool {
			info, err := os.Stat(w.path("work/" + stage + ".stage"))
			return err == nil && info.Size() > 0
		}, time.Minute, time.Millisecond)
		require.NoError(t, cmd.Process.Kill())
		if cmd.Wait() != nil && stage != "trihead" { // after that one, the run may end before the signal comes
			require.Equal(t, earlierContent, w.read(t, "model"))
		}
	}
	require.Zero(t, finish(t, w.command(t, "", line+" --checkpoint work -j 1")).status)
	resumed := w.read(t, "model")
	require.Zero(t, finish(t, w.command(t, "", line)).status)
	assert.True(t, resumed == w.read(t, "model"))
}

func TestFullDiskInTrainingKeepsTheEarlierModel(t *testing.T) {
	files := map[string]string{"trees": demo.Dev(), "text": strings.Repeat("a b c d e f g\n", 600_000), "model": earlierContent}
	for line, message := range map[string]string{
		"train trees --models pcfg --checkpoint w --force -o model": `training pcfg: w/pcfg.stage: cannot write: file too large`,
		"train --text text --models ngram --force -o model":         `temporary file: .*file too large.*TMPDIR`,
	} {
		w := newWorkspace(t, files)
		// A limit on file size fails a write as a full disk does.
		end := finish(t, w.command(t, "-f 4", line))
		assert.Equal(t, exitFailure, end.status, line)
		assert.Regexp(t, message, end.stderr, line)
		assert.Equal(t, earlierContent, w.read(t, "model"), line)
	}
}
