package corpus

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/chartlm/chartlm/internal/textio"
)

// TreeOptions adjusts ReadTrees.
type TreeOptions struct {
	// OnBad, if set, receives the error of each malformed tree, which is then
	// skipped. A file that is unreadable or of another kind still stops the reading.
	OnBad func(error)
	// OnWarning, if set, is told what had to be guessed about a file, once for each kind of guess.
	OnWarning func(message string)
}

// ReadTrees reads treebanks in Penn brackets. Trees are as written, but follow the
// Penn Treebank's conventions: (NP *pro*), say, gains the tag -NONE-. A path is a file, a
// folder, or "-" for standard input, which is also read when paths is empty.
// Every word must have a tag, and there must be at least one tree.
func ReadTrees(ctx context.Context, paths []string, opts TreeOptions) ([]*Tree, error) {
	if len(paths) == 0 {
		paths = []string{textio.Stdio}
	}
	files, err := textio.Expand(paths)
	if err != nil {
		return nil, err
	}
	var trees []*Tree
	guessed := &guesses{warn: opts.OnWarning}
	for _, file := range files {
		trees, err = appendTrees(ctx, trees, file, opts.OnBad, guessed)
		if err != nil {
			return nil, err
		}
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

func appendTrees(ctx context.Context, trees []*Tree, path string, onBad func(error), guessed *guesses) ([]*Tree, error) {
	lines, err := textio.OpenLines(path, "")
	if err != nil {
		return nil, err
	}
	defer func() { _ = lines.Close() }()
	return appendTreesFrom(ctx, trees, lines, onBad, guessed)
}

func appendTreesFrom(
	ctx context.Context, trees []*Tree, lines *textio.Lines, onBad func(error), guessed *guesses,
) ([]*Tree, error) {
	scanner, kindChecked := newTreeScanner(lines, true), false
	scanner.guesses = guessed
	for ctx.Err() == nil {
		tree, err := scanner.next()
		bad, isBad := errors.AsType[*badTree](err)
		switch {
		case err == nil:
			trees = append(trees, tree)
			continue
		case errors.Is(err, io.EOF):
			return trees, nil
		case !isBad:
			return nil, err
		}
		if !kindChecked {
			if err := wrongKind(scanner, bad); err != nil {
				return nil, err
			}
		}
		if onBad == nil {
			return nil, bad.error
		}
		onBad(bad.error)
		trees, kindChecked = trees[:len(trees)-bad.withdrawn], true
	}
	return nil, ctx.Err()
}

// wrongKind returns a better error than bad if the file is no treebank at all.
func wrongKind(s *treeScanner, bad *badTree) error {
	kind := s.lines.Kind()
	if !bad.foreign || kind == textio.PennTrees {
		return nil
	}
	return fmt.Errorf("%s:%d: seems to be %s, not a treebank in Penn brackets; %s",
		s.lines.Name(), s.group.line, kind, kind.Remedy())
}

// ReadParses reads a parser's output, in which a failed parse keeps its place
// as a Sentence with no Tree: its Text is "()" for a tree without words, such as
// "()" or "(())", and "" for a blank line. Blank lines count only in a file
// that has each tree on one line. Words need no tags. The path "-" is standard input.
func ReadParses(ctx context.Context, path string) ([]Sentence, error) {
	return ReadParsesWithWarnings(ctx, path, nil)
}

// ReadParsesWithWarnings is ReadParses, and tells onWarning what had to be guessed, once for each kind of guess.
func ReadParsesWithWarnings(ctx context.Context, path string, onWarning func(message string)) ([]Sentence, error) {
	files, err := textio.Expand([]string{path})
	if err != nil {
		return nil, err
	}
	var parses []Sentence
	guessed := &guesses{warn: onWarning}
	for _, file := range files {
		more, err := readParses(ctx, file, guessed)
		if err != nil {
			return nil, err
		}
		parses = append(parses, more...)
	}
	return parses, nil
}

func readParses(ctx context.Context, path string, guessed *guesses) ([]Sentence, error) {
	lines, err := textio.OpenLines(path, "")
	if err != nil {
		return nil, err
	}
	defer func() { _ = lines.Close() }()
	var parses []Sentence
	scanner, aligned, lastLine := newTreeScanner(lines, false), true, 0
	scanner.annotated, scanner.guesses = map[int]bool{}, guessed
	addBlanksBefore := func(line int) {
		for lastLine++; lastLine < line; lastLine++ {
			if !scanner.annotated[lastLine] {
				parses = append(parses, Sentence{File: lines.Name(), Line: lastLine})
			}
		}
	}
	for ctx.Err() == nil {
		tree, err := scanner.next()
		if errors.Is(err, io.EOF) {
			addBlanksBefore(lines.Number() + 1)
			aligned = aligned && (len(scanner.annotated) == 0 || !partsTrees(parses))
			return slices.DeleteFunc(parses, func(s Sentence) bool { return !aligned && s.Tree == nil && s.Text == "" }), nil
		}
		if err != nil {
			return nil, scanner.explain(err)
		}
		addBlanksBefore(scanner.treeLine)
		aligned, lastLine = aligned && scanner.treeLine == scanner.number, scanner.number
		parse := scanner.sentence(tree)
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

// explain turns an error from next into the one that a user sees.
func (s *treeScanner) explain(err error) error {
	bad, ok := errors.AsType[*badTree](err)
	if !ok {
		return err
	}
	if err := wrongKind(s, bad); err != nil {
		return err
	}
	return bad.error
}

// sentence describes the tree that next has just returned.
func (s *treeScanner) sentence(tree *Tree) Sentence {
	var text []byte
	eachWord(tree, func(word string) {
		if len(text) > 0 {
			text = append(text, ' ')
		}
		text = append(text, word...)
	})
	return Sentence{File: s.lines.Name(), Line: s.treeLine, Text: string(text), Tree: tree}
}
