package draw

import (
	"strings"

	"github.com/mattn/go-runewidth"
	"golang.org/x/text/unicode/bidi"

	"github.com/chartlm/chartlm/corpus"
)

// Pretty draws tree with box characters, the words along the last line.
func Pretty(tree *corpus.Tree) string {
	root, _, levels := layout{cellWidth, 2}.place(tree)
	rows := make([]row, 2*levels-1)
	// Visiting goes from left to right within every row, so rows only grow at their end.
	var draw func(b *box)
	draw = func(b *box) {
		rows[2*b.level].put(b.left, b.width, keepInPlace(b.text))
		if len(b.children) > 0 {
			rows[2*b.level+1].fork(b)
		}
		for _, child := range b.children {
			for y := 2*b.level + 2; y < 2*child.level; y++ {
				rows[y].put(child.center(), 1, "│")
			}
			draw(child)
		}
	}
	draw(root)
	var out strings.Builder
	for i := range rows {
		out.WriteString(rows[i].text.String() + "\n")
	}
	return out.String()
}

// cellWidth counts terminal columns under a fixed condition, since the library's default follows the locale.
func cellWidth(text string) int {
	return (&runewidth.Condition{StrictEmojiNeutral: true}).StringWidth(text)
}

type row struct {
	text    strings.Builder
	columns int
}

func (r *row) put(column, width int, text string) {
	r.text.WriteString(strings.Repeat(" ", max(0, column-r.columns)) + text)
	r.columns = column + width
}

// fork draws the line that joins a node to its children.
func (r *row) fork(b *box) {
	first, last := b.children[0].center(), b.children[len(b.children)-1].center()
	if first == last {
		r.put(first, 1, "│")
		return
	}
	line := []rune("┌" + strings.Repeat("─", last-first-1) + "┐")
	for _, child := range b.children[1 : len(b.children)-1] {
		line[child.center()-first] = '┬'
	}
	if stem := b.center() - first; line[stem] == '┬' {
		line[stem] = '┼'
	} else {
		line[stem] = '┴'
	}
	r.put(first, len(line), string(line))
}

// keepInPlace follows a right-to-left word with a left-to-right mark, or a
// terminal would swap it with its neighbour, away from its tag.
func keepInPlace(text string) string {
	for _, letter := range text {
		if properties, _ := bidi.LookupRune(letter); properties.Class() == bidi.R || properties.Class() == bidi.AL {
			return text + "\u200e"
		}
	}
	return text
}
