package metric

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/option"
)

// ParsevalOptions adjusts Parseval.
type ParsevalOptions struct {
	// EVALB names a parameter file, to score as that program does and not as CompareTrees does.
	EVALB string
	// Encoding names that of the files, if it is neither UTF-8 nor UTF-16 with its mark.
	Encoding string
}

// ParsevalResult is the comparison of a file of parses with gold trees.
type ParsevalResult struct {
	// Scores has one for each sentence. A Mismatch there starts with the parse's file and line.
	Scores []ParseScore
	// All is their sum, and Short that of the sentences of up to Cutoff words.
	All, Short ParseCounts
	Cutoff     int
}

// Parseval scores a parser's output against gold trees. It refuses parses that are mostly of other words.
func Parseval(ctx context.Context, goldPath, testPath string, opts ParsevalOptions) (*ParsevalResult, error) {
	result := &ParsevalResult{Cutoff: shortSentence}
	compare := func(gold, test []*corpus.Tree) ParseScore { return CompareTrees(join(gold), join(test)) }
	if opts.EVALB != "" {
		evalb, err := readEVALB(opts.EVALB, opts.Encoding)
		if err != nil {
			return nil, err
		}
		result.Cutoff, compare = evalb.cutoff, evalb.compare
	}
	gold, test, err := readPairs(ctx, goldPath, testPath, opts)
	firstMismatch := ""
	for i := 0; i < len(gold) && ctx.Err() == nil; i++ {
		score := compare(gold[i].trees, test[i].trees)
		if score.Mismatch != "" {
			score.Mismatch = fmt.Sprintf("%s:%d: %s", test[i].file, test[i].line, score.Mismatch)
			firstMismatch = cmp.Or(firstMismatch, score.Mismatch)
		}
		result.Scores = append(result.Scores, score)
		result.All.Add(score.ParseCounts)
		if score.Length <= result.Cutoff {
			result.Short.Add(score.ParseCounts)
		}
	}
	if 2*result.All.Mismatched > len(gold) {
		return nil, option.Errorf("%s, and %d of %d sentences differ so; "+
			"parse the gold trees themselves, or their words with %s", firstMismatch, result.All.Mismatched, len(gold),
			option.Name("lm.Options.Tokenized"))
	}
	return result, cmp.Or(err, ctx.Err())
}

// A parse is what a file holds for one sentence.
type parse struct {
	file string
	line int
	// trees has one tree, none for a failed parse, or several where they share a line with no root.
	trees []*corpus.Tree
	blank bool
}

// join returns trees under one root.
func join(trees []*corpus.Tree) *corpus.Tree {
	switch len(trees) {
	case 0:
		return nil
	case 1:
		return trees[0]
	}
	return &corpus.Tree{Children: trees}
}

// readPairs returns as many parses as gold trees. A line is a sentence if that makes the numbers
// agree; failing that, blank lines are ignored, then trees that share a line are taken one by
// one, and then gold trees that are all punctuation are left out, as speechifying leaves them out.
func readPairs(ctx context.Context, goldPath, testPath string, opts ParsevalOptions) (gold, test []parse, err error) {
	golds, err := readLayouts(ctx, goldPath, opts)
	if err != nil {
		return nil, nil, err
	}
	tests, err := readLayouts(ctx, testPath, opts)
	if err != nil {
		return nil, nil, err
	}
	trees := len(golds[len(golds)-1])
	if trees == 0 {
		return nil, nil, fmt.Errorf("%s: holds no trees; give gold trees in Penn brackets", goldPath)
	}
	golds = append(golds, slices.DeleteFunc(slices.Clone(golds[len(golds)-1]), func(p parse) bool {
		return flattenSentence(join(p.trees)).isUnspoken()
	}))
	for _, test := range tests {
		for _, gold := range golds {
			if len(gold) == len(test) {
				return gold, test, nil
			}
		}
	}
	return nil, nil, fmt.Errorf("%s has %d trees but %s has %d parses; "+
		"give one parse for each gold tree, with (()) for a failure",
		goldPath, trees, testPath, len(tests[1]))
}

// readLayouts returns the ways to divide a file into sentences, likeliest first.
func readLayouts(ctx context.Context, path string, opts ParsevalOptions) ([][]parse, error) {
	sentences, err := corpus.TreeOptions{Encoding: opts.Encoding}.ReadParses(ctx, path)
	if err != nil {
		return nil, err
	}
	var byLine, byTree []parse
	for _, s := range sentences {
		p := parse{file: s.File, line: s.Line, blank: s.Tree == nil && s.Text == ""}
		if s.Tree != nil {
			p.trees = []*corpus.Tree{s.Tree}
		}
		if !p.blank {
			byTree = append(byTree, p)
		}
		if last := len(byLine) - 1; last >= 0 && byLine[last].line == s.Line && byLine[last].file == s.File {
			byLine[last].trees = append(byLine[last].trees, p.trees...)
		} else {
			byLine = append(byLine, p)
		}
	}
	trimmed := byLine
	for len(trimmed) > 0 && trimmed[len(trimmed)-1].blank {
		trimmed = trimmed[:len(trimmed)-1]
	}
	filled := slices.DeleteFunc(slices.Clone(byLine), func(p parse) bool { return p.blank })
	return [][]parse{byLine, trimmed, filled, byTree}, nil
}
