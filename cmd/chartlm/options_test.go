package main

import (
	"go/scanner"
	"go/token"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/flagname"
	"github.com/chartlm/chartlm/internal/option"
)

// libraryStrings returns the string literals of all but the command and the tests, by file.
func libraryStrings(t *testing.T) map[string][]string {
	module := os.DirFS(filepath.Join("..", ".."))
	found := map[string][]string{}
	require.NoError(t, fs.WalkDir(module, ".", func(path string, _ fs.DirEntry, err error) error {
		if path == "cmd" || path == "internal/testenv" {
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

func TestTheLibraryNamesOptionsThatHaveFlagsAndNoFlags(t *testing.T) {
	flags := strings.Join(commandFacts(newRootCommand(newApp(io.Discard, io.Discard))), " \n") + " "
	flag := regexp.MustCompile(`(^|[\s(])--[a-z]{2}|\s-[a-zA-Z]($|[\s,;.)])`)
	otherProgram := regexp.MustCompile("`[^`]*`") // a quoted command line, such as iconv's
	goName := regexp.MustCompile(`\b(corpus|grammar|lm|nbest|ngram|pairs|rerank)\.[A-Z]\w*(\.[A-Z]\w*)?`)
	options := 0
	for path, texts := range libraryStrings(t) {
		for _, text := range texts {
			assert.NotRegexp(t, flag, otherProgram.ReplaceAllString(text, ""), "%s: name the option with option.Errorf", path)
			name := goName.FindString(text)
			if name != "" && text != name+"." && assert.Equal(t, name, text, "%s: make it an option.Name", path) {
				options++
				spelled := strings.Fields(flagname.Of(option.Name(name)))[0]
				assert.True(t, strings.Contains(flags, " "+spelled+" "), "%s: there is no %s for %s", path, spelled, name)
			}
		}
	}
	assert.Greater(t, options, 20)
}
