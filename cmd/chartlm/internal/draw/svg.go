package draw

import (
	"fmt"
	"html"
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/corpus"
)

// Sizes in SVG units.
const (
	fontSize    = 14
	levelHeight = 38
	wordGap     = 10
	margin      = 8
)

// textWidth bounds the width of text from above, since the reader's font is unknown.
func textWidth(text string) (width int) {
	for _, letter := range text {
		switch cells := cellWidth(string(letter)); {
		case cells == 0:
		case cells == 2:
			width += fontSize + 3
		case strings.ContainsRune("mwMW@%", letter) || isOfWideScript(letter):
			width += fontSize
		case strings.ContainsRune("iljtfrI.,:;'!()-", letter):
			width += fontSize / 2
		case unicode.IsLower(letter) || unicode.IsDigit(letter):
			width += fontSize*2/3 + 1
		default:
			width += fontSize*5/6 + 1
		}
	}
	return width
}

func isOfWideScript(letter rune) bool {
	return letter > unicode.MaxLatin1 && !unicode.In(letter, unicode.Latin, unicode.Greek, unicode.Hebrew, unicode.Arabic)
}

// A Figure is a tree, if there is one, under a caption, if there is one.
type Figure struct {
	Caption string
	Tree    *corpus.Tree
}

// SVG returns one image of the figures, each below the last.
func SVG(figures ...Figure) string {
	var texts, lines strings.Builder
	width, top := 0, margin
	for _, figure := range figures {
		if caption := legible(figure.Caption); caption != "" {
			fmt.Fprintf(&texts, `<text x="%d" y="%d" text-anchor="start" fill="#666">%s</text>`,
				margin, top+fontSize, html.EscapeString(caption))
			width, top = max(width, textWidth(caption)), top+2*fontSize
		}
		if figure.Tree != nil {
			root, treeWidth, levels := layout{textWidth, wordGap}.place(figure.Tree)
			root.visit(func(b *box) { b.drawSVG(&texts, &lines, top+fontSize) })
			width, top = max(width, treeWidth), top+levels*levelHeight-fontSize
		}
	}
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%[1]d" height="%[2]d" viewBox="0 0 %[1]d %[2]d" `+
		`role="img" font-family="Helvetica, Arial, sans-serif" font-size="%[3]d" text-anchor="middle">`+
		`<path d="%[4]s" fill="none" stroke="#888"/>%[5]s</svg>`+"\n",
		width+2*margin, top+margin, fontSize, lines.String(), texts.String())
}

// drawSVG writes b's text and the lines to its children. A line bends at the
// next level and then drops inside the child's band, so it crosses no text.
func (b *box) drawSVG(texts, lines *strings.Builder, firstBaseline int) {
	x, y := margin+b.center(), firstBaseline+b.level*levelHeight
	style := ` fill="#1f4e8c"`
	if b.isWord {
		style = ""
	}
	fmt.Fprintf(texts, `<text x="%d" y="%d"%s>%s</text>`, x, y, style, html.EscapeString(b.text))
	for _, child := range b.children {
		bend, childTop := y+levelHeight-fontSize, firstBaseline+child.level*levelHeight-fontSize
		fmt.Fprintf(lines, "M%d %dL%d %dV%d", x, y+5, margin+child.center(), bend, childTop)
	}
}
