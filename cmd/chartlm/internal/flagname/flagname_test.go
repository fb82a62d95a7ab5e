package flagname

import (
	"go/scanner"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTranslate(t *testing.T) {
	assert.Equal(t, "a.txt:3: use --open-vocab or a smaller --vocab-size",
		Translate("a.txt:3: use lm.TrainOptions.OpenVocab or a smaller lm.TrainOptions.VocabSize"))
	assert.Equal(t, []string{"raise --max-words", "as it is."}, TranslateAll([]string{"raise lm.Options.MaxWords", "as it is."}))
	assert.Nil(t, TranslateAll(nil))
}

// libraryStrings returns the string literals of all but the command and the tests, by file.
func libraryStrings(t *testing.T) map[string][]string {
	module := os.DirFS(filepath.Join("..", "..", ".."))
	found := map[string][]string{}
	require.NoError(t, fs.WalkDir(module, ".", func(path string, _ fs.DirEntry, err error) error {
		if path == "cmd" || path == "cmd/chartlm/internal" || path == "internal/testenv" {
			return fs.SkipDir
		}
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		source, err := fs.ReadFile(module, path)
		var tokens scanner.Scanner
		tokens.Init(token.NewFileSet().AddFile(path, -1, len(source)), source, nil, 0)
		for _, kind, literal := tokens.Scan(); kind != token.EOF; _, kind, literal = tokens.Scan() {
			if text, err := strconv.Unquote(literal); kind == token.STRING && err == nil {
				found[path] = append(found[path], text)
			}
		}
		return err
	}))
	require.NotEmpty(t, found["corpus/reader.go"])
	return found
}

func TestLibraryNamesNoFlag(t *testing.T) {
	flag := regexp.MustCompile(`(^|[\s(])--[a-z]{2}|\s-[a-zA-Z]($|[\s,;.)])`)
	otherProgram := regexp.MustCompile("`[^`]*`") // a quoted command line, such as iconv's
	option := regexp.MustCompile(`\b[a-z]+\.\w*Options\.[A-Z]\w*`)
	for path, texts := range libraryStrings(t) {
		for _, text := range texts {
			assert.NotRegexp(t, flag, otherProgram.ReplaceAllString(text, ""),
				"%s: name the Go option, and list it in wordings", path)
			assert.NotRegexp(t, option, Translate(text), "%s: list the option in wordings", path)
		}
	}
}
