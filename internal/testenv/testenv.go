// Package testenv gives tests the reference data and scratch files.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Data returns the path of name in the folder that CHARTLM_DATA names. It
// skips the test if the variable is unset or -short is given, and fails it if
// the variable is set but the file is missing.
func Data(tb testing.TB, name string) string {
	tb.Helper()
	root := os.Getenv("CHARTLM_DATA")
	if root == "" {
		tb.Skip("needs the reference data: set CHARTLM_DATA")
	}
	path := filepath.Join(root, filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		tb.Fatalf("CHARTLM_DATA is set, but: %v", err)
	}
	if testing.Short() {
		tb.Skip("the reference data is too large for -short")
	}
	return path
}

// File writes content to a new temporary file called name and returns its path.
func File(tb testing.TB, name, content string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

// Tool returns the path of a program that only some machines have. It skips the
// test if the program is missing or -short is given, unless CHARTLM_TOOLS is
// set, as it is in CI, where a missing program is a failure.
func Tool(tb testing.TB, name string) string {
	tb.Helper()
	if testing.Short() {
		tb.Skipf("%s is too slow for -short", name)
	}
	path, err := exec.LookPath(name)
	if err != nil && os.Getenv("CHARTLM_TOOLS") != "" {
		tb.Fatalf("CHARTLM_TOOLS is set, but: %v", err)
	} else if err != nil {
		tb.Skipf("needs %s", name)
	}
	return path
}
