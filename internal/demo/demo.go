// Package demo holds the small treebank and n-best lists of chartlm demo.
//
// The trees are model-labelled, and the lists and their scores are made up.
// Figures on them are a demonstration, never a claim.
package demo

import (
	"embed"
	"strings"

	"github.com/chartlm/chartlm/corpus"
)

//go:embed *.mrg lists.*
var files embed.FS

func read(name string) string {
	data, _ := files.ReadFile(name) // embedded, so it is there
	return string(data)
}

// Train returns the training trees, one a line.
func Train() string { return read("train.mrg") }

// Dev returns the trees to tune on.
func Dev() string { return read("dev.mrg") }

// Test returns the trees to measure on.
func Test() string { return read("test.mrg") }

// Lists returns n-best lists in Moses format.
func Lists() string { return read("lists.nbest") }

// References returns the right transcript of each list, one a line.
func References() string { return read("lists.ref") }

// Trees parses the result of Train, Dev or Test.
func Trees(text string) ([]*corpus.Tree, error) {
	var trees []*corpus.Tree
	for line := range strings.Lines(text) {
		tree, err := corpus.ParseTree(line)
		if err != nil {
			return nil, err
		}
		trees = append(trees, tree)
	}
	return trees, nil
}
