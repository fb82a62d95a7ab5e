package corpus

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/chartlm/chartlm/internal/textio"
)

// TreeOptions adjusts the reading of trees.
type TreeOptions struct {
	// Encoding is as in ReadOptions.
	Encoding string
	// OnBad, if set, receives the error of each malformed tree that ReadTrees finds, which is then
	// skipped. A file that is unreadable or of another kind still stops the reading.
	OnBad func(error)
}

// ReadTrees reads treebanks in Penn brackets. Trees are as written, but follow the
// Penn Treebank's conventions: (NP *pro*), say, gains the tag -NONE-. A path is a file, a
// folder, or "-" for standard input, which is also read when paths is empty.
// Every word must have a tag, and there must be at least one tree.
func ReadTrees(ctx context.Context, paths []string, opts TreeOptions) (trees []*Tree, err error) {
	if len(paths) == 0 {
		paths = []string{textio.Stdio}
	}
	err = opts.eachFile(paths, func(lines *textio.Lines) (err error) {
		trees, err = appendTrees(ctx, trees, lines, opts.OnBad)
		return err
	})
	if err != nil {
		return nil, err
	}
	if len(trees) == 0 {
		name := paths[0]
		if name == textio.Stdio {
			name = textio.StdinName
		}
		return nil, fmt.Errorf("%s: holds no well-formed trees; give a treebank in Penn brackets, such as (S (NN word))", name)
	}
	return trees, nil
}

func (o TreeOptions) eachFile(paths []string, visit func(*textio.Lines) error) error {
	files, err := textio.Expand(paths)
	for i := 0; err == nil && i < len(files); i++ {
		var lines *textio.Lines
		if lines, err = textio.OpenLines(files[i], o.Encoding); err == nil {
			err = cmp.Or(visit(lines), lines.Close())
		}
	}
	return err
}

func appendTrees(ctx context.Context, trees []*Tree, lines *textio.Lines, onBad func(error)) ([]*Tree, error) {
	scanner, kindChecked := &treeScanner{lines: lines, needTags: true}, false
	for ctx.Err() == nil {
		tree, err := scanner.next()
		if !kindChecked {
			err = scanner.explain(err)
		}
		switch bad, isBad := errors.AsType[*badTree](err); {
		case err == nil:
			trees = append(trees, tree)
		case errors.Is(err, io.EOF):
			return trees, nil
		case !isBad || onBad == nil:
			return nil, err
		default:
			onBad(bad.error)
			trees, kindChecked = trees[:len(trees)-bad.withdrawn], true
		}
	}
	return nil, ctx.Err()
}

// ReadParses reads a parser's output, in which a failed parse keeps its place
// as a Sentence with no Tree: its Text is "()" for a tree without words, such as
// "()" or "(())", and "" for a blank line. Blank lines count only in a file
// that has each tree on one line. Words need no tags. The path "-" is standard input.
func (o TreeOptions) ReadParses(ctx context.Context, path string) (parses []Sentence, err error) {
	err = o.eachFile([]string{path}, func(lines *textio.Lines) error {
		more, err := readParses(ctx, lines)
		parses = append(parses, more...)
		return err
	})
	return parses, err
}

func readParses(ctx context.Context, lines *textio.Lines) (parses []Sentence, err error) {
	scanner, aligned, lastLine := &treeScanner{lines: lines, annotated: map[int]bool{}}, true, 0
	addBlanksBefore := func(line int) {
		for lastLine++; lastLine < line; lastLine++ {
			if !scanner.annotated[lastLine] {
				parses = append(parses, Sentence{File: lines.Name(), Line: lastLine})
			}
		}
	}
	for ctx.Err() == nil {
		parse, err := scanner.nextSentence()
		if errors.Is(err, io.EOF) {
			addBlanksBefore(lines.Number() + 1)
			aligned = aligned && (len(scanner.annotated) == 0 || !partsTrees(parses))
			return slices.DeleteFunc(parses, func(s Sentence) bool { return !aligned && s.Tree == nil && s.Text == "" }), nil
		}
		if err != nil {
			return nil, err
		}
		addBlanksBefore(scanner.treeLine)
		aligned, lastLine = aligned && scanner.treeLine == scanner.number, scanner.number
		if !scanner.hasWord {
			parse.Tree, parse.Text = nil, "()"
		}
		parses = append(parses, parse)
	}
	return nil, ctx.Err()
}

// partsTrees reports whether a blank line follows each tree but perhaps the last, as in files with a comment for each.
func partsTrees(parses []Sentence) bool {
	for i := 1; i < len(parses); i++ {
		if parses[i-1].Tree != nil && parses[i].Tree != nil {
			return false
		}
	}
	return true
}

// explain returns a better error than one from next, if the file is no treebank at all.
func (s *treeScanner) explain(err error) error {
	if bad, ok := errors.AsType[*badTree](err); !ok || !bad.foreign || s.lines.Kind() == textio.PennTrees {
		return err
	}
	kind := s.lines.Kind()
	return fmt.Errorf("%s:%d: seems to be %s, not a treebank in Penn brackets; %w",
		s.lines.Name(), s.group.line, kind, kind.Remedy())
}

// nextSentence is next, with the tree's words and place.
func (s *treeScanner) nextSentence() (Sentence, error) {
	tree, err := s.next()
	if err != nil {
		return Sentence{}, s.explain(err)
	}
	var text []byte
	eachWord(tree, func(word string) { text = append(append(text, ' '), word...) })
	return Sentence{File: s.lines.Name(), Line: s.treeLine, Text: string(text[min(1, len(text)):]), Tree: tree}, nil
}
