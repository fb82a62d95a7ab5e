package grammar

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/textio"
)

// ReadOptions adjusts Read. The zero value follows the files.
type ReadOptions struct {
	// Format is the format of every file; if empty, each is recognised from its content.
	Format Format
	// Start replaces the start symbol that the files give.
	Start string
	// Renormalize scales the weights of each left side to sum to one, even
	// where the format takes them as written.
	Renormalize bool
	// Encoding, such as "latin1", is that of each file that is not UTF-8.
	Encoding string
}

// Read reads one grammar from the files at paths, which may differ in format.
// A rule given twice becomes one, with the weights summed. The start symbol is
// the one a file declares; failing that, ROOT, TOP or START in the Course and
// BitPar formats; failing that, the first left side. Errors name the file and line.
func Read(ctx context.Context, paths []string, opts ReadOptions) (*Grammar, error) {
	if len(paths) == 0 {
		return nil, errors.New("no grammar file was given")
	}
	files := make([]file, len(paths))
	for i, path := range paths {
		source, encoding, err := textio.OpenBeside(path, opts.Encoding)
		if err != nil {
			return nil, err
		}
		if path == textio.Stdio {
			path = textio.StdinName
		}
		files[i], err = load(ctx, textio.NewLines(source, path, encoding))
		if err := cmp.Or(err, source.Close()); err != nil {
			return nil, err
		}
		// Without the rules of a file that came out empty, its nonterminals would pass for words.
		if len(files[i].lines) == 0 && len(files) > 1 {
			return nil, fmt.Errorf("%s: this part of the grammar is empty; copy it again, or leave it out", path)
		}
	}
	return parseFiles(ctx, files, opts)
}

// Parse is Read for a grammar held in a string.
func Parse(text string, opts ReadOptions) (*Grammar, error) { return parseTexts(opts, text) }

// parseTexts takes each text for a file.
func parseTexts(opts ReadOptions, texts ...string) (g *Grammar, err error) {
	files := make([]file, len(texts))
	for i, text := range texts {
		if files[i], err = load(context.Background(), textio.NewLines(strings.NewReader(text), "grammar", "")); err != nil {
			return nil, err
		}
	}
	return parseFiles(context.Background(), files, opts)
}

type place struct {
	file   *string
	number int
}

func (p place) String() string { return fmt.Sprintf("%s:%d", *p.file, p.number) }

func (p place) wrap(err error) error { return fmt.Errorf("%s: %w", p, err) }

// A line is never blank, and has no blank at either end.
type line struct {
	place
	text string
}

type file struct {
	name   string
	kind   textio.Kind
	lines  []line
	format Format
}

func appendLine(lines []line, l line) []line {
	if l.text = trimBlanks(l.text); l.text == "" {
		return lines
	}
	return append(lines, l)
}

// load reads and closes input.
func load(ctx context.Context, input *textio.Lines) (file, error) {
	// Lines are kept in blocks, which spares a string for each, and copying them all as they grow.
	const firstBytes, mostBytes = 4 << 10, 128 << 10
	name := input.Name()
	f := file{name: name, kind: input.Kind()}
	var blocks []string
	var block strings.Builder
	for ctx.Err() == nil && input.Next() {
		if need, had := len(input.Bytes())+1, block.Cap(); need > had-block.Len() {
			blocks = append(blocks, block.String())
			block.Reset()
			block.Grow(max(need, firstBytes, min(2*had, mostBytes)))
		}
		block.Write(input.Bytes())
		block.WriteByte('\n')
	}
	f.lines = make([]line, 0, input.Number())
	at := place{file: &name}
	for _, block := range append(blocks, block.String()) {
		for text := range strings.Lines(block) {
			at.number++
			f.lines = appendLine(f.lines, line{at, text})
		}
	}
	return f, cmp.Or(ctx.Err(), input.Err(), input.Close())
}

func parseFiles(ctx context.Context, files []file, opts ReadOptions) (*Grammar, error) {
	if err := chooseFormats(files, opts.Format); err != nil {
		return nil, err
	}
	d := draft{options: opts}
	for _, f := range files {
		if err := d.parseFile(ctx, f); err != nil {
			return nil, err
		}
	}
	if len(d.rules) == 0 {
		return nil, fmt.Errorf("%s: the grammar has no rules", files[0].name)
	}
	rules, err := d.resolve()
	if err != nil {
		return nil, err
	}
	g := &Grammar{Start: cmp.Or(d.options.Start, d.start, d.defaultStart()), Rules: rules}
	if err := g.Validate(); err != nil {
		if d.options.Start == "" && d.start != "" {
			return nil, d.startPlace.wrap(err)
		}
		return nil, fmt.Errorf("%s: %w", files[0].name, err)
	}
	return g, nil
}

func (d *draft) parseFile(ctx context.Context, f file) error {
	lines, first, parse := slices.Values(f.lines), len(d.rules), d.parseCourse
	d.format, d.rules = f.format, slices.Grow(d.rules, len(f.lines))
	switch f.format {
	case NLTK, Textbook:
		lines, parse = joinContinued(f.lines), arrowParser{d, definesHash(f.lines)}.parse
	case Johnson:
		parse = d.parseJohnson
	case BitPar:
		parse = d.parseBitPar
	case bitParLexicon:
		parse = d.parseLexicon
	case Table:
		parse = func(l line) error { return d.parseTable(l, len(d.rules) == first) }
	case HMM:
		parse = d.parseHMM
	}
	for l := range lines {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := parse(l); err != nil {
			if strings.ContainsRune(l.text, '\u00a0') {
				err = fmt.Errorf("%w (the line has a no-break space, which may be the cause)", err)
			}
			return l.wrap(err)
		}
	}
	switch added := d.rules[first:]; f.format {
	case HMM:
		return checkHMM(added)
	case Textbook, Table:
		if _, err := takeFinalWeights(added); err != nil {
			return err
		}
		markCounts(added)
	}
	return nil
}
