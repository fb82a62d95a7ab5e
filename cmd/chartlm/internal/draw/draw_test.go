package draw

import (
	"encoding/xml"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/mattn/go-runewidth"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
)

func tree(t *testing.T, text string) *corpus.Tree {
	parsed, err := corpus.ParseTree(text)
	require.NoError(t, err)
	return parsed
}

func TestPrettyCountsWideLettersTwice(t *testing.T) {
	assert.Equal(t, strings.TrimPrefix(`
       S
 ┌─────┴──────┐
 │            VP
 │        ┌───┴────┐
 N        V        N
 │        │        │
日本  overwhelms  café
`, "\n"), Pretty(tree(t, "(S (N 日本) (VP (V overwhelms) (N café)))")))
}

func randomTree(rng *rand.Rand, depth int) *corpus.Tree {
	text := strings.Repeat([]string{"x", "猫", "e\u0301"}[rng.IntN(3)], 1+rng.IntN(12))
	if depth == 0 || rng.IntN(4) == 0 {
		return &corpus.Tree{Word: text}
	}
	node := &corpus.Tree{Label: text}
	for range rng.IntN(4) {
		node.Children = append(node.Children, randomTree(rng, depth-1))
	}
	return node
}

func TestNoTwoTextsOverlap(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	for range 500 {
		random := randomTree(rng, 5)
		root, width, levels := layout{runewidth.StringWidth, 2}.place(random)
		free := make([]int, levels)
		root.visit(func(b *box) {
			require.GreaterOrEqual(t, b.left, free[b.level])
			require.LessOrEqual(t, b.left+b.width, width)
			free[b.level] = b.left + b.width + 2
		})
		require.Equal(t, 2*levels-1, strings.Count(Pretty(random), "\n"))
	}
}

func TestMarkupAndControlsStayText(t *testing.T) {
	hostile := &corpus.Tree{Label: `"><a`, Children: []*corpus.Tree{{Word: "<script>"}, {Word: "&amp;"}, {Word: "\x1b[2J"}}}
	var image struct {
		Texts []string `xml:"text"`
	}
	require.NoError(t, xml.Unmarshal([]byte(SVG(Figure{"</svg>", hostile})), &image))
	assert.Equal(t, []string{"</svg>", `"><a`, "<script>", "&amp;", "\ufffd[2J"}, image.Texts)
	assert.NotContains(t, Pretty(hostile), "\x1b")
}
