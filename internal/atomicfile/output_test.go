package atomicfile

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/internal/textio"
)

const arpa = "\\data\\\nngram 1=1\n\n\\1-grams:\n0\t</s>\n\n\\end\\\n"

func requireKept(t *testing.T, output Output, reason string) {
	t.Helper()
	before := contentOf(t, output.Path)
	for _, err := range []error{output.Check(), output.Write(writing(arpa))} {
		require.ErrorAs(t, err, new(*KindError))
		require.ErrorContains(t, err, output.Path+": "+reason)
	}
	assert.Equal(t, before, contentOf(t, output.Path))
	output.Force = true
	require.NoError(t, output.Check())
	require.NoError(t, output.Write(writing(arpa)))
	assert.NotEqual(t, before, contentOf(t, output.Path))
}

func TestAnOutputReplacesOnlyNothingOrItsOwnKind(t *testing.T) {
	for _, name := range []string{"out", "out.gz", "out.zst"} {
		output := Output{Path: testenv.File(t, name, ""), Kind: textio.ARPA}
		for _, content := range []string{"", arpa, "a corpus\n"} { // each replaces the one before
			require.NoError(t, output.Check(), name)
			require.NoError(t, output.Write(writing(content)), name)
		}
		requireKept(t, output, "holds plain text, and the output is an ARPA n-gram model")
		output.Kind = textio.Model
		require.ErrorContains(t, output.Check(), "holds an ARPA n-gram model")
	}
}

func TestAFileIsKeptInEveryForm(t *testing.T) {
	forms := testenv.Forms(t, "un café\n")
	forms["Latin-1"], forms["blank"] = []byte("un caf\xe9\n"), []byte("\n")
	for _, data := range forms {
		requireKept(t, Output{Path: testenv.File(t, "out", string(data)), Kind: textio.ARPA}, "holds plain text")
	}
	requireKept(t, Output{Path: testenv.File(t, "out", "\x1f\x8bdamaged beyond reading"), Kind: textio.ARPA},
		"cannot be read to tell what it holds (the gzip data is damaged")
}

func TestTheRuleHoldsThroughALink(t *testing.T) {
	target := testenv.File(t, "corpus", "a corpus\n")
	link := filepath.Join(t.TempDir(), "link")
	if err := os.Symlink(target, link); err != nil {
		t.Skip(err)
	}
	requireKept(t, Output{Path: link, Kind: textio.ARPA}, "holds plain text")
	assert.Equal(t, arpa, contentOf(t, target))
	require.ErrorContains(t, Output{Path: link, Force: true}.Check(target), "is also an input")
}

func TestAFileThatCannotBeReadIsKept(t *testing.T) {
	output := Output{Path: testenv.File(t, "out", arpa), Kind: textio.ARPA}
	require.NoError(t, os.Chmod(output.Path, 0o200))
	if _, err := os.ReadFile(output.Path); err == nil {
		t.Skip("this user can read any file")
	}
	require.ErrorContains(t, output.Write(writing(arpa)), "cannot be read to tell what it holds (permission denied)")
}
