//go:build linux

package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

// Between them, these read every file of smallInputs.
func readingCommands() []string {
	return []string{
		"train trees --dev dev --text text --head-rules heads --models ngram,pcfg -o -",
		"score -g grammar --arpa arpa text",
		"rerank --arpa arpa lists --ref refs --weights weights --report -",
	}
}

func TestCommandsGiveTheSameResultForEveryForm(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("starts many processes")
	}
	clean, want := newWorkspace(t, smallInputs()), map[string]string{}
	for _, line := range readingCommands() {
		end := finish(t, clean.command(t, "", line))
		require.Zero(t, end.status, end.stderr)
		want[line] = end.stdout
	}
	for form := range testenv.Forms(t, "é\n") {
		files := smallInputs()
		for name, content := range files {
			files[name] = string(testenv.Forms(t, content)[form])
		}
		w := newWorkspace(t, files)
		for _, line := range readingCommands() {
			got := finish(t, w.command(t, "", line)).stdout
			if form == testenv.BlankLines && strings.HasPrefix(line, "score") {
				require.Equal(t, []string{"empty", "ok", "empty", "ok", "empty"}, statusesOf(got))
				lines := strings.SplitAfter(got, "\n")
				got = lines[1] + lines[3]
			}
			assert.Equal(t, want[line], got, "%s: %s", form, line)
		}
	}
}

func TestEveryReaderRefusesAnotherCodePage(t *testing.T) {
	t.Parallel()
	for _, line := range readingCommands()[1:] {
		for _, name := range strings.Fields(line) {
			files := smallInputs()
			if content, isFile := files[name]; isFile {
				files[name] = "\n\xea\xe0\xf4\xe5\n" + content // "кафе" in Windows-1251
				end := finish(t, newWorkspace(t, files).command(t, "", line))
				assert.Equal(t, exitFailure, end.status, name)
				assert.Regexp(t, name+":2: .*--encoding NAME", end.stderr)
			}
		}
	}
}

func TestEveryReaderTakesTheNamedEncoding(t *testing.T) {
	t.Parallel()
	files := smallInputs()
	clean := newWorkspace(t, files)
	for name, content := range files {
		if name != "weights" { // which chartlm wrote
			files[name] = strings.ReplaceAll(content, "é", "\x8e")
		}
	}
	saved := newWorkspace(t, files)
	for _, line := range append(readingCommands(), "ngram text --vocab text -o -", "speechify text", "parse -g grammar text",
		"eval wer text text", "eval parseval trees trees", "grammar em grammar text -o -", "grammar induce trees -o -",
		"arpa mix arpa --dev text -o -", "arpa export arpa -o -", "info arpa", "info grammar",
	) {
		want, got := finish(t, clean.command(t, "", line)), finish(t, saved.command(t, "", line+" --encoding macintosh"))
		assert.Zero(t, got.status, "%s: %s", line, got.stderr)
		assert.True(t, want.stdout == got.stdout, line)
	}
	end := finish(t, clean.command(t, "", "speechify missing --encoding klingon"))
	assert.Equal(t, exitUsage, end.status)
	assert.Contains(t, end.stderr, `--encoding: "klingon" is unknown`)
}
