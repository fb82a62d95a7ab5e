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
	g, _, err := ReadWithWarnings(ctx, paths, opts)
	return g, err
}

// ReadWithWarnings is Read, and also says what it assumed where a file can be read in two ways.
func ReadWithWarnings(ctx context.Context, paths []string, opts ReadOptions) (*Grammar, []string, error) {
	files, err := loadFiles(ctx, paths, opts.Encoding)
	if err != nil {
		return nil, nil, err
	}
	d := draft{options: opts}
	g, err := d.parseFiles(ctx, files)
	return g, d.warnings, err
}

func loadFiles(ctx context.Context, paths []string, encoding string) ([]file, error) {
	if len(paths) == 0 {
		return nil, errors.New("no grammar file was given")
	}
	files := make([]file, len(paths))
	for i, path := range paths {
		source, encoding, err := textio.OpenBeside(path, encoding)
		if err != nil {
			return nil, err
		}
		if path == textio.Stdio {
			path = textio.StdinName
		}
		files[i], err = load(ctx, textio.NewLines(source, path, encoding))
		_ = source.Close() // it was only read
		if err != nil {
			return nil, err
		}
	}
	// Without the rules of a file that came out empty, its nonterminals would pass for words.
	if i := slices.IndexFunc(files, func(f file) bool { return len(f.lines) == 0 }); i >= 0 && len(files) > 1 {
		return nil, fmt.Errorf("%s: this part of the grammar is empty; copy it again, or leave it out", files[i].name)
	}
	return files, nil
}

// Parse is Read for a grammar held in a string.
func Parse(text string, opts ReadOptions) (*Grammar, error) {
	f, err := load(context.Background(), textio.NewLines(strings.NewReader(text), "grammar", ""))
	if err != nil {
		return nil, err
	}
	d := draft{options: opts}
	return d.parseFiles(context.Background(), []file{f})
}

type place struct {
	file   string
	number int
}

func (p place) String() string { return fmt.Sprintf("%s:%d", p.file, p.number) }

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
	layout weightLayout // of the textbook format
}

func appendLine(lines []line, l line) []line {
	for l.text != "" && isBlank(l.text[0]) {
		l.text = l.text[1:]
	}
	for l.text != "" && isBlank(l.text[len(l.text)-1]) {
		l.text = l.text[:len(l.text)-1]
	}
	if l.text == "" {
		return lines
	}
	return append(lines, l)
}

// load reads and closes input.
func load(ctx context.Context, input *textio.Lines) (file, error) {
	f := file{name: input.Name(), kind: input.Kind()}
	// The text is kept in blocks, and cut into lines once their number is known.
	const blockBytes = 32 << 10
	var texts []string
	var block strings.Builder
	count := 0
	for ctx.Err() == nil && input.Next() {
		if block.Len()+len(input.Bytes()) >= block.Cap() {
			texts = append(texts, block.String())
			block.Reset()
			block.Grow(max(blockBytes, len(input.Bytes())+1))
		}
		block.Write(input.Bytes())
		block.WriteByte('\n')
		count++
	}
	f.lines = make([]line, 0, count)
	number := 0
	for _, text := range append(texts, block.String()) {
		for text := range strings.Lines(text) {
			number++
			f.lines = appendLine(f.lines, line{place{f.name, number}, text})
		}
	}
	return f, cmp.Or(ctx.Err(), input.Err(), input.Close())
}

func (d *draft) parseFiles(ctx context.Context, files []file) (*Grammar, error) {
	if err := chooseFormats(files, d.options.Format); err != nil {
		return nil, err
	}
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
	lines, parse := f.lines, d.parseCourse
	d.rules = slices.Grow(d.rules, len(lines))
	switch f.format {
	case NLTK:
		lines, parse = joinContinued(lines), nltkParser{d, definesHash(lines)}.parse
	case Johnson:
		parse = d.parseJohnson
	case BitPar:
		parse = d.parseBitPar
	case bitParLexicon:
		parse = d.parseLexicon
	case textbook:
		return d.parseTextbook(ctx, f)
	case table:
		return d.parseTable(ctx, lines)
	case HMM:
		return d.parseHMM(ctx, lines)
	}
	return parseLines(ctx, lines, parse)
}

func parseLines(ctx context.Context, lines []line, parse func(line) error) error {
	for _, l := range lines {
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
	return nil
}
