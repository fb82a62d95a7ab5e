package main

import (
	"context"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/html"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/atomicfile"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm"
)

// htmlFlag is --html, which writes a page beside a command's usual output.
type htmlFlag struct{ html atomicfile.Output }

func (f *htmlFlag) registerHTML(cmd *cobra.Command, usage string) {
	cmd.Flags().StringVar(&f.html.Path, "html", "", usage)
}

func (f *htmlFlag) wantsHTML() bool { return f.html.Path != "" }

// checkHTML finds out before any work whether the page can be written, and would replace nothing but another.
func (f *htmlFlag) checkHTML(app *app, inputs []string) error {
	switch f.html.Path {
	case "":
		return nil
	case textio.Stdio:
		return usagef("--html needs a file, since the table goes to standard output")
	}
	f.html = app.output(f.html.Path, textio.HTMLReport)
	return f.html.Check(inputs...)
}

func (f *htmlFlag) writeHTML(page func(io.Writer) error) error {
	if !f.wantsHTML() {
		return nil
	}
	return f.html.Write(page)
}

// withBaseNames takes the folders out of the paths in messages, for a page that people share.
func withBaseNames(messages, paths []string) []string {
	messages = slices.Clone(messages)
	for _, path := range paths {
		for i := range messages {
			messages[i] = strings.ReplaceAll(messages[i], path, filepath.Base(path))
		}
	}
	return messages
}

type shadedSentence struct {
	label  string
	tokens []lm.TokenScore
}

// sentenceLabel is the sentence's number, and the short cells of its row, such as the item and condition.
func sentenceLabel(place report.Place, sentence *corpus.Sentence) string {
	const longestCell = 24
	parts := []string{"sentence " + strconv.Itoa(place.Line)}
	for i, cell := range place.Cells {
		if cell != "" && cell != sentence.Text && len(cell) <= longestCell {
			parts = append(parts, place.Columns[i]+": "+cell)
		}
	}
	return strings.Join(parts, " · ")
}

// shadingPrinter is the reducer of score --html.
type shadingPrinter struct {
	*printer
	file htmlFlag
	page *html.WordsPage
}

func (p *shadingPrinter) add(app *app, out outcome[printed]) error {
	p.page.Add(out.Result.shaded.label, out.Result.shaded.tokens)
	return p.printer.add(app, out)
}

func (p *shadingPrinter) finish(ctx context.Context, app *app) error {
	if err := p.printer.finish(ctx, app); err != nil {
		return err
	}
	return p.file.writeHTML(func(w io.Writer) error { return p.page.Write(w, p.warnings()) })
}
