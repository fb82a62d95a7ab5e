package textio

import (
	"io"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

func TestAModelBesideATextIsUTF8IfAllOfItIs(t *testing.T) {
	long := strings.Repeat("café\n", 20_000)
	for text, want := range map[string]string{long: "", long + "caf\xe9\n": "latin1"} {
		file := testenv.File(t, "model", text)
		stdin, err := os.Open(file)
		require.NoError(t, err)
		usual := os.Stdin
		os.Stdin = stdin
		for _, path := range []string{file, Stdio} {
			source, found, err := OpenBeside(path, "latin1")
			require.NoError(t, err)
			data, err := io.ReadAll(source)
			require.NoError(t, err)
			assert.Equal(t, want, found)
			assert.True(t, string(data) == text)
			require.NoError(t, source.Close())
		}
		os.Stdin = usual
		require.NoError(t, stdin.Close())
	}
}
