package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/demo"
	"github.com/chartlm/chartlm/lm/pretrained/pretrainedtest"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"chartlm": main}) }

// TestScripts runs testdata/script. Each finds the demo's files in demo/, and two transformers in $TINY and $UNIFORM.
// $PIECES is a SentencePiece model, and $KENLM a folder of KenLM's binaries.
func TestScripts(t *testing.T) {
	tiny, uniform := pretrainedtest.Write(t, pretrainedtest.Model{}), uniformModel(t)
	pieces, err := filepath.Abs(filepath.Join("..", "..", "corpus", "sentencepiece", "testdata", "unigram.model"))
	require.NoError(t, err)
	kenlm, err := filepath.Abs(filepath.Join("..", "..", "ngram", "testdata", "kenlm"))
	require.NoError(t, err)
	testscript.Run(t, testscript.Params{
		Dir: filepath.Join("testdata", "script"),
		Setup: func(env *testscript.Env) error {
			env.Vars = append(env.Vars, "CHARTLM_CACHE="+filepath.Join(env.WorkDir, "packed"), "HF_HUB_OFFLINE=1",
				"HF_HOME="+filepath.Join(env.WorkDir, "hub"), "TINY="+tiny, "UNIFORM="+uniform)
			env.Setenv("PIECES", pieces)
			env.Setenv("KENLM", kenlm)
			return writeDemoFiles(filepath.Join(env.WorkDir, "demo"))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits},
	})
}

// uniformModel writes a transformer to which all 275 pieces are alike, so that its scores follow from counting.
func uniformModel(t *testing.T) string {
	return pretrainedtest.Write(t, pretrainedtest.Model{Seed: 1, Edit: func(tensors map[string]pretrainedtest.Tensor) {
		clear(tensors["transformer.wte.weight"].Values)
	}})
}

func writeDemoFiles(folder string) error {
	err := os.MkdirAll(folder, 0o700)
	for name, content := range map[string]string{
		"train.mrg": demo.Train(), "dev.mrg": demo.Dev(), "test.mrg": demo.Test(),
		"lists.nbest": demo.Lists(), "lists.ref": demo.References(),
	} {
		err = errors.Join(err, os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600))
	}
	return err
}

// exits is the script command "exits STATUS PROGRAM ARG...".
func exits(ts *testscript.TestScript, _ bool, args []string) {
	status := 0
	if err := ts.Exec(args[1], args[2:]...); err != nil {
		exit, ok := errors.AsType[*exec.ExitError](err)
		if !ok {
			ts.Fatalf("%v", err)
		}
		status = exit.ExitCode()
	}
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
}
