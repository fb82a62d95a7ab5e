// Package html writes results as self-contained HTML pages, with no scripts and nothing to fetch.
package html

import (
	"embed"
	"html/template"
	"io"
	"math"
	"strconv"
)

//go:embed *.html
var templates embed.FS

// execute fills in the named page, which may use the parts in shared.html.
func execute[View any](w io.Writer, page string, view View) error {
	layout, err := template.ParseFS(templates, page, "shared.html")
	if err != nil {
		return err
	}
	return layout.Execute(w, view)
}

// colorClass returns the CSS class that colours the ith model of a page.
func colorClass(i int) string {
	const colors = 8
	return "color" + strconv.Itoa(i%colors)
}

// A surprisalCell is a word's surprisal under one model.
type surprisalCell struct {
	Bits  string
	Shade int // 0 to 5
}

func newSurprisalCell(logProb float64) surprisalCell {
	const bitsPerShade, darkest = 4, 5
	bits := max(0, -logProb/math.Ln2)
	if math.IsInf(bits, 1) {
		return surprisalCell{"∞", darkest}
	}
	return surprisalCell{strconv.FormatFloat(bits, 'f', 1, 64), int(min(bits/bitsPerShade, darkest))}
}
