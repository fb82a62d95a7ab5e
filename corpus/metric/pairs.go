package metric

import (
	"context"
	"fmt"
	"slices"

	"github.com/chartlm/chartlm/corpus"
)

// Parse is what a file holds for one sentence.
type Parse struct {
	File string
	Line int
	// Trees has one tree, none for a failed parse, or several where they share a line with no root.
	Trees []*corpus.Tree
	blank bool
}

// Tree returns the trees under one root, or nil if there are none.
func (p Parse) Tree() *corpus.Tree {
	switch len(p.Trees) {
	case 0:
		return nil
	case 1:
		return p.Trees[0]
	}
	return &corpus.Tree{Children: p.Trees}
}

// ReadParsePairs reads gold trees and a parser's output, and returns as many of one as of
// the other. A line is a sentence if that makes the numbers agree; failing that, blank
// lines are ignored, then trees that share a line are taken one by one, and then gold
// trees that are all punctuation are left out, as speechifying leaves them out.
func ReadParsePairs(ctx context.Context, goldPath, testPath string) (gold, test []Parse, err error) {
	return ReadParsePairsWithWarnings(ctx, goldPath, testPath, nil)
}

// ReadParsePairsWithWarnings is ReadParsePairs, and tells onWarning what had to be guessed about either file.
func ReadParsePairsWithWarnings(
	ctx context.Context, goldPath, testPath string, onWarning func(message string),
) (gold, test []Parse, err error) {
	golds, err := readLayouts(ctx, goldPath, onWarning)
	if err != nil {
		return nil, nil, err
	}
	tests, err := readLayouts(ctx, testPath, onWarning)
	if err != nil {
		return nil, nil, err
	}
	trees := len(golds[len(golds)-1])
	if trees == 0 {
		return nil, nil, fmt.Errorf("%s: holds no trees; give gold trees in Penn brackets", goldPath)
	}
	golds = append(golds, slices.DeleteFunc(slices.Clone(golds[len(golds)-1]), func(p Parse) bool {
		return flattenSentence(p.Tree()).isUnspoken()
	}))
	for _, test := range tests {
		for i, gold := range golds {
			if len(gold) != len(test) {
				continue
			}
			if i == len(golds)-1 && onWarning != nil {
				onWarning(fmt.Sprintf("%s: %d of the %d trees have no spoken word, and are left out, as %s seems to lack them",
					goldPath, trees-len(gold), trees, testPath))
			}
			return gold, test, nil
		}
	}
	return nil, nil, fmt.Errorf("%s has %d trees but %s has %d parses; "+
		"give one parse for each gold tree, with (()) for a failure",
		goldPath, trees, testPath, len(tests[1]))
}

// readLayouts returns the ways to divide a file into sentences, likeliest first.
func readLayouts(ctx context.Context, path string, onWarning func(string)) ([][]Parse, error) {
	sentences, err := corpus.ReadParsesWithWarnings(ctx, path, onWarning)
	if err != nil {
		return nil, err
	}
	var byLine, byTree []Parse
	for _, s := range sentences {
		parse := Parse{File: s.File, Line: s.Line, blank: s.Tree == nil && s.Text == ""}
		if s.Tree != nil {
			parse.Trees = []*corpus.Tree{s.Tree}
		}
		if !parse.blank {
			byTree = append(byTree, parse)
		}
		if last := len(byLine) - 1; last >= 0 && byLine[last].Line == s.Line && byLine[last].File == s.File {
			byLine[last].Trees = append(byLine[last].Trees, parse.Trees...)
		} else {
			byLine = append(byLine, parse)
		}
	}
	trimmed := byLine
	for len(trimmed) > 0 && trimmed[len(trimmed)-1].blank {
		trimmed = trimmed[:len(trimmed)-1]
	}
	filled := slices.DeleteFunc(slices.Clone(byLine), func(p Parse) bool { return p.blank })
	return [][]Parse{byLine, trimmed, filled, byTree}, nil
}
