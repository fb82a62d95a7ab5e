//go:build linux

package main

import (
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/cespare/xxhash/v2"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/demo"
	"github.com/chartlm/chartlm/internal/textio"
)

const earlierContent = "earlier\n"

// smallInputs returns a file of each kind that commands read, with a letter outside ASCII in each.
func smallInputs() map[string]string {
	return map[string]string{
		"trees":   "( (S (NP (NN café))\n    (VP (VBZ is) (JJ open))))\n(S (NP (NN dog)) (VP (VBZ is)))\n",
		"dev":     "(S (NP (NN café)) (VP (VBZ is) (NN dog)))\n",
		"heads":   "# café\nS left NP\nVP right JJ\n",
		"text":    "café is\ndog is\n",
		"grammar": "S -> N 'is' [1]\nN -> 'café' [0.7] | 'dog' [0.3]\n",
		"arpa":    "\\data\\\nngram 1=5\n\n\\1-grams:\n-1\t<unk>\n-99\t<s>\n-0.5\t</s>\n-0.6\tcafé\n-0.4\tis\n\n\\end\\\n",
		"lists":   "0 ||| dog is ||| F= -1 ||| -1\n0 ||| café is ||| F= -2 ||| -1.1\n1 ||| dog is ||| F= -1 ||| -1\n",
		"refs":    "0 café is\n1 dog is\n",
		"weights": "{\n\"format\": \"chartlm weights\", \"version\": 1,\n\"weights\": {\"score\": 1, \"ngram\": 1}}\n",
	}
}

func (w workspace) read(t *testing.T, name string) string {
	t.Helper()
	content, err := os.ReadFile(w.path(name))
	require.NoError(t, err)
	return string(content)
}

// unfinished lists the files that are being written, or were left half-written.
func (w workspace) unfinished() []string {
	names, _ := filepath.Glob(w.path(".chartlm-*")) // the pattern is well formed
	return names
}

// savingCommands lists every flag that names an output, as OUT.
func savingCommands() []string {
	return []string{
		"train trees --dev dev --text text --head-rules heads --models ngram -o OUT",
		"ngram text -o OUT",
		"arpa compile arpa -o OUT",
		"arpa export arpa -o OUT",
		"arpa mix arpa --dev text -o OUT",
		"arpa prune arpa --size 9 -o OUT",
		"ppl -g grammar --arpa arpa text --html OUT",
		"score -g grammar --arpa arpa text --html OUT",
		"tune -g grammar --arpa arpa lists --ref refs -o OUT",
		"rerank --arpa arpa lists --ref refs --weights weights --report OUT",
		"grammar induce trees -o OUT",
		"grammar induce trees --format bitpar -o rules --lexicon OUT",
		"grammar induce trees --format bitpar -o OUT --lexicon lexicon",
		"grammar convert grammar -o OUT",
		"grammar convert grammar --format lt -o OUT",
		"grammar em grammar text -o OUT",
	}
}

func TestFailedSaveLeavesTheEarlierFile(t *testing.T) {
	t.Parallel()
	for _, line := range savingCommands() {
		files := smallInputs()
		files["old"] = earlierContent
		w := newWorkspace(t, files)
		// A limit on file size fails a write as a full disk does.
		end := finish(t, w.command(t, "-f 0", strings.ReplaceAll(line, "OUT", "old --force")))
		assert.Equal(t, exitFailure, end.status, line)
		assert.Contains(t, end.stderr, "cannot write: file too large", line)
		assert.Equal(t, earlierContent, w.read(t, "old"), line)
		assert.Empty(t, w.unfinished(), line)

		end = finish(t, w.command(t, "", strings.ReplaceAll(line, "OUT", "/dev/full")))
		assert.Equal(t, exitFailure, end.status, line)
		assert.Contains(t, end.stderr, "/dev/full: cannot write: no space left", line)
	}
}

func TestOutputThatIsAnInputIsRefused(t *testing.T) {
	t.Parallel()
	files := smallInputs()
	w := newWorkspace(t, files)
	for _, line := range savingCommands() {
		for _, input := range strings.Fields(line)[1:] {
			if content, isFile := files[input]; isFile {
				line := strings.ReplaceAll(line, "OUT", "./"+input+" --force")
				end := finish(t, w.command(t, "", line))
				assert.Equal(t, exitFailure, end.status, line)
				assert.Contains(t, end.stderr, "is also an input", line)
				require.Equal(t, content, w.read(t, input), line)
			}
		}
	}
}

func TestAnOutputReplacesOnlyItsOwnKind(t *testing.T) {
	t.Parallel()
	for _, line := range savingCommands() {
		files := smallInputs()
		files["corpus"], files["empty"] = earlierContent, ""
		w := newWorkspace(t, files)
		end := finish(t, w.command(t, "", strings.ReplaceAll(line, "OUT", "corpus")))
		assert.Equal(t, exitFailure, end.status, line)
		assert.Regexp(t, "corpus: holds plain text.*--force", end.stderr, line)
		assert.Equal(t, earlierContent, w.read(t, "corpus"), line)
		for _, runs := range [][]string{{"corpus --force", "corpus"}, {"empty"}, {"packed.gz", "packed.gz"}} {
			w := newWorkspace(t, files)
			for _, output := range runs {
				end := finish(t, w.command(t, "", strings.ReplaceAll(line, "OUT", output)))
				assert.Zero(t, end.status, "%s: %s", line, end.stderr)
			}
		}
	}
}

func TestStandardOutputThatIsAnInputIsRefused(t *testing.T) {
	t.Parallel()
	files := smallInputs()
	files["table.csv"], files["more"] = "id,line\n1,dog is\n", files["text"]
	files["pairs"] = `{"sentence_good": "dog is", "sentence_bad": "is dog"}`
	w := newWorkspace(t, files)
	files["shard"] = finish(t, w.command(t, "", "score -g grammar text --shard 1/1")).stdout
	require.NoError(t, os.WriteFile(w.path("shard"), []byte(files["shard"]), 0o600))
	refuses := func(line, input string) {
		file, err := os.OpenFile(w.path(input), os.O_RDWR|os.O_APPEND, 0)
		require.NoError(t, err)
		cmd := w.command(t, "", line)
		cmd.Stdin, cmd.Stdout = file, file
		end := finish(t, cmd)
		require.NoError(t, file.Close())
		assert.Equal(t, exitFailure, end.status, "%s >> %s", line, input)
		assert.Contains(t, end.stderr, "is both an input and standard output", "%s >> %s", line, input)
		require.Equal(t, files[input], w.read(t, input), "%s >> %s", line, input)
	}
	for _, line := range append(savingCommands(),
		"score -g grammar --words text more", "score -g grammar table.csv --column line", "parse -g grammar text more",
		"speechify text more", "rerank --arpa arpa lists", "eval wer text more", "eval parseval trees dev",
		"eval pairs -g grammar pairs", "grammar check grammar", "grammar sample grammar", "info arpa",
		"info shard", "merge shard",
	) {
		words := strings.Fields(line)
		for _, input := range words[1:] {
			if _, isFile := files[input]; isFile {
				refuses(strings.ReplaceAll(line, "OUT", "out"), input)
			}
		}
	}
	for _, line := range []string{"score -g grammar --words", "speechify", "speechify .", "ngram -o -"} {
		refuses(line, "text")
	}
}

func TestAFurtherOutputIsWrittenAfterThePipeCloses(t *testing.T) {
	t.Parallel()
	files := smallInputs()
	files["text"], files["lists"], files["refs"] = strings.Repeat("dog is\n", 3000), "", ""
	for id := range 200 {
		long := strings.Repeat("dog is ", 100) // so that the output is more than its buffer
		files["lists"] += fmt.Sprintf("%d ||| %s ||| F= -1 ||| -1\n", id, long)
		files["refs"] += fmt.Sprintf("%d %s\n", id, long)
	}
	w := newWorkspace(t, files)
	const rerank = "rerank --arpa arpa lists --ref refs --weights weights --report out"
	require.NoError(t, os.WriteFile(w.path("shard"), []byte(finish(t, w.command(t, "", rerank+" --shard 1/1")).stdout), 0o600))
	reader, closed, err := os.Pipe()
	require.NoError(t, err)
	require.NoError(t, reader.Close())
	for _, line := range []string{"score --arpa arpa text --html out", "ppl --arpa arpa text --html out", rerank, "merge shard"} {
		require.Zero(t, finish(t, w.command(t, "", line)).status, line)
		want := w.read(t, "out")
		require.NoError(t, os.Truncate(w.path("out"), 0))
		cmd := w.command(t, "", line)
		cmd.Stdout = closed
		assert.Zero(t, finish(t, cmd).status, line)
		assert.True(t, want == w.read(t, "out"), line)
		require.NoError(t, os.Remove(w.path("out")))
	}
	require.NoError(t, closed.Close())
}

func TestEveryCommandSurvivesABrokenStdout(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, smallInputs())
	shard := finish(t, w.command(t, "", "score -g grammar text --shard 1/1")).stdout
	require.NoError(t, os.WriteFile(w.path("shard"), []byte(shard), 0o600))
	reader, closed, err := os.Pipe()
	require.NoError(t, err)
	require.NoError(t, reader.Close())
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	require.NoError(t, err)
	for _, line := range []string{
		"ppl -g grammar text", "score -g grammar text", "score -g grammar text --shard 1/1", "merge shard",
		"parse -g grammar text",
		"rerank --arpa arpa lists", "tune --arpa arpa lists --ref refs -o -", "eval wer refs refs", "eval parseval trees trees",
		"train trees --models ngram -o -", "ngram text -o -", "speechify trees", "info arpa", "--help",
		"grammar check grammar", "grammar sample grammar", "grammar convert grammar -o -",
		"grammar induce trees -o -", "grammar em grammar text -o -",
	} {
		cmd := w.command(t, "", line)
		cmd.Stdout = closed
		end := finish(t, cmd)
		assert.Zero(t, end.status, line)
		assert.NotContains(t, end.stderr, "pipe", line)

		cmd = w.command(t, "", line)
		cmd.Stdout = full
		end = finish(t, cmd)
		assert.Equal(t, exitFailure, end.status, line)
		assert.Contains(t, end.stderr, "no space left", line)
	}
	require.NoError(t, closed.Close())
	require.NoError(t, full.Close())
}

// signalWhileSaving trains into the file "model", and sends signal once the save has
// begun. It reports whether the save was still unfinished then.
func signalWhileSaving(t *testing.T, w workspace, signal syscall.Signal) (caught bool) {
	cmd := w.command(t, "", "train - --models ngram,pcfg -o model --force")
	trees, err := cmd.StdinPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	// This is more than a pipe holds, so train has passed its early check of the output, which also makes a file.
	_, err = io.WriteString(trees, strings.Repeat("\n", 2<<20)+demo.Train())
	require.NoError(t, err)
	require.NoError(t, trees.Close())
	ended := make(chan struct{}, 1)
	go func() {
		_ = cmd.Wait() // the signal may come before or after the end
		ended <- struct{}{}
	}()
	for len(ended) == 0 {
		if len(w.unfinished()) > 0 {
			caught = cmd.Process.Signal(signal) == nil && len(w.unfinished()) > 0
			break
		}
	}
	<-ended
	return caught
}

func TestSignalWhileSavingLeavesAWholeFile(t *testing.T) {
	if testing.Short() {
		t.Skip("trains several times")
	}
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGKILL} {
		t.Run(signal.String(), func(t *testing.T) {
			for range 20 {
				w := newWorkspace(t, map[string]string{"model": earlierContent})
				caught := signalWhileSaving(t, w, signal)
				if len(w.unfinished()) > 0 {
					require.Equal(t, syscall.SIGKILL, signal, "only a killed process leaves a file behind")
					require.Equal(t, earlierContent, w.read(t, "model"))
				} else if w.read(t, "model") != earlierContent {
					require.Zero(t, finish(t, w.command(t, "", "info model")).status, "a new model must be whole")
				}
				if caught {
					return
				}
			}
			t.Skip("every save was over before the signal came")
		})
	}
}

func TestDamagedModelIsDetected(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, smallInputs())
	model := finish(t, w.command(t, "", "train trees --models ngram,pcfg -o -")).stdout
	for _, at := range []int{0, 14, 18, len(model) / 2, len(model) - 1} {
		flipped := model[:at] + string([]byte{model[at] ^ 1}) + model[at+1:]
		for _, damaged := range []string{flipped, model[:at] + model[at+1:], model[:at]} {
			require.NoError(t, os.WriteFile(w.path("model"), []byte(damaged), 0o600))
			end := finish(t, w.command(t, "", "score -m model --models ngram text"))
			assert.Equal(t, exitFailure, end.status, "byte %d", at)
			assert.Regexp(t, "model: .*damaged", end.stderr, "byte %d", at)
			assert.Empty(t, end.stdout)
		}
	}
}

func TestModelFromANewerReleaseAsksForAnUpgrade(t *testing.T) {
	t.Parallel()
	model := append(binary.LittleEndian.AppendUint32([]byte(textio.ModelMagic), 1000), "a layout yet to come"...)
	model = binary.LittleEndian.AppendUint64(model, xxhash.Sum64(model))
	end := finish(t, newWorkspace(t, map[string]string{"model": string(model)}).command(t, "", "score -m model"))
	assert.Equal(t, exitFailure, end.status)
	assert.Regexp(t, "model: written by a newer release.*upgrade chartlm", end.stderr)
}
