package corpus

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

// typedParagraphs joins a treebank's sentences up again. Trees do not record
// paragraphs, so one ends with each document, and with each sentence that
// has no closing mark, such as a heading.
func typedParagraphs(tb testing.TB, folder string) (paragraphs [][]string) {
	files, err := filepath.Glob(filepath.Join(testenv.Data(tb, folder), "*"))
	require.NoError(tb, err)
	closed := regexp.MustCompile(`[.?!]["'”’)\]]*$`)
	for _, file := range files {
		trees, err := ReadTrees(tb.Context(), []string{file}, TreeOptions{})
		require.NoError(tb, err)
		open := false
		for _, tree := range trees {
			text := detokenize(tree)
			if text == "" {
				continue
			}
			if !open {
				paragraphs = append(paragraphs, nil)
			}
			paragraphs[len(paragraphs)-1] = append(paragraphs[len(paragraphs)-1], text)
			open = closed.MatchString(text)
		}
	}
	return paragraphs
}

// addBoundaries compares the places inside a paragraph at which two splittings cut it.
func (a *agreement) addBoundaries(got, want []string) {
	cuts := func(sentences []string) (ends []int) {
		end := 0
		for _, sentence := range sentences[:len(sentences)-1] {
			end += len(sentence) - strings.Count(sentence, " ") - strings.Count(sentence, "-")
			ends = append(ends, end)
		}
		return ends
	}
	gotCuts, wantCuts := cuts(got), cuts(want)
	for _, cut := range gotCuts {
		if _, found := slices.BinarySearch(wantCuts, cut); found {
			a.shared++
		}
	}
	a.got, a.want = a.got+len(gotCuts), a.want+len(wantCuts)
}

// splitSimply cuts wherever a closing mark is followed by a blank and a capital.
func splitSimply(pattern *regexp.Regexp, text string) []string {
	return strings.Split(pattern.ReplaceAllString(text, "$1\n$2"), "\n")
}

func wrap(text string, width int) string {
	var lines []string
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last >= 0 && len(lines[last])+1+len(word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return strings.Join(lines, "\n")
}

func TestProseRecoversTheTreebanksSentences(t *testing.T) {
	simpleRule := regexp.MustCompile(`([.?!]["'”’)\]]*) (["'“‘(\[` + "`" + `]*\p{Lu})`)
	for _, part := range []string{"craft/raw/dev", "masc/raw/dev", "craft/raw/test", "masc/raw/test"} {
		var simple, oneLine, wrapped agreement
		for _, want := range typedParagraphs(t, part) {
			text := strings.Join(want, " ")
			simple.addBoundaries(splitSimply(simpleRule, text), want)
			oneLine.addBoundaries(splitProse(t, text), want)
			wrapped.addBoundaries(splitProse(t, wrap(text, 72)), want)
		}
		t.Logf("%s: %d boundaries; F1 %.2f, hard-wrapped %.2f, simple rule %.2f",
			part, oneLine.want, oneLine.f1(), wrapped.f1(), simple.f1())
		assert.Greater(t, oneLine.f1(), simple.f1())
		assert.Greater(t, wrapped.f1(), oneLine.f1()-1)
	}
}

func BenchmarkProse(b *testing.B) {
	path := testenv.Data(b, "books/text/part0.txt.zst")
	for _, name := range []string{"lines", "sentences"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				r := ReadOptions{Prose: name == "sentences", Plain: true}.NewReader(path)
				for _, err := r.Next(); err == nil; _, err = r.Next() {
					continue
				}
			}
		})
	}
}
