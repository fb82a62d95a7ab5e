package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/chartlm/chartlm/internal/demo"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"chartlm": main}) }

// TestScripts runs testdata/script. Each finds the demo's files in demo/.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:   filepath.Join("testdata", "script"),
		Setup: func(env *testscript.Env) error { return writeDemoFiles(filepath.Join(env.WorkDir, "demo")) },
		Cmds:  map[string]func(*testscript.TestScript, bool, []string){"exits": exits},
	})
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
