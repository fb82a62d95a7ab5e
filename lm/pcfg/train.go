package pcfg

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/grammar"
)

// These were chosen by perplexity on the CRAFT dev set.
const (
	// markovOrder is how many siblings a binarised rule remembers.
	markovOrder = 1
	// minSplitCount is how often a tag must occur under a parent to have its own word distribution there.
	minSplitCount = 500
)

const (
	// glueCount is the number of imagined sentences that are a bare list of tags.
	glueCount = 1.0
	// glueStop is the chance that such a list ends after a tag.
	glueStop = 0.1
)

// glue derives any list of tags. Restore removes it from a parse, as it does
// every symbol that starts with @; no induced symbol has a second one.
const glue = "@@"

// parentMark starts an annotation, which Restore cuts off.
const parentMark = "^"

// train estimates a parent-annotated, Markovised grammar from trees, which
// share a root label and use only words of vocab. It is smoothed so that
// every non-empty string of vocab's words has a non-zero probability.
func train(ctx context.Context, trees []*corpus.Tree, vocab *corpus.Vocabulary) (*Model, error) {
	opts := grammar.InduceOptions{Binarize: true, Horizontal: markovOrder, Parent: true}
	transformed := make([]*corpus.Tree, len(trees))
	splitCounts := map[string]float64{}
	for i, tree := range trees {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		transformed[i] = grammar.Transform(tree, opts)
		eachTag(transformed[i], "", func(_ *corpus.Tree, split string) { splitCounts[split]++ })
	}
	if len(splitCounts) == 0 {
		return nil, errors.New("there are no tagged words to train on")
	}
	rules, words := ruleCounts{}, newLexicon()
	for _, tree := range transformed {
		eachTag(tree, "", func(node *corpus.Tree, split string) {
			tag := node.Label
			if splitCounts[split] >= minSplitCount {
				node.Label = split
			}
			words.add(node.Children[0].Word, tag, node.Label)
		})
		rules.add(tree)
	}
	g := &grammar.Grammar{Start: transformed[0].Label}
	lexical, tagCounts := words.rules(vocab)
	rules.addGlue(g.Start, tagCounts)
	g.Rules = append(rules.sorted(), lexical...)
	totals := map[string]float64{}
	for _, rule := range g.Rules {
		totals[rule.Left] += rule.Weight
	}
	for i := range g.Rules {
		g.Rules[i].Weight /= totals[g.Rules[i].Left]
	}
	return newTrained(g)
}

// eachTag visits the tags of a transformed tree, with the label that each has if split by its parent.
func eachTag(node *corpus.Tree, parent string, visit func(tag *corpus.Tree, split string)) {
	if node.IsTag() {
		visit(node, node.Label+parentMark+parentMark+parent) // two marks, to differ from a phrase of that name
		return
	}
	if !strings.HasPrefix(node.Label, "@") {
		parent, _, _ = strings.Cut(node.Label, parentMark)
	}
	for _, child := range node.Children {
		eachTag(child, parent, visit)
	}
}

// production is a rule of a binarised grammar: a left side and one or two children.
type production [3]string

type ruleCounts map[production]float64

func (c ruleCounts) add(node *corpus.Tree) {
	if node.IsTag() {
		return
	}
	rule := production{node.Label}
	for i, child := range node.Children {
		rule[1+i] = child.Label
		c.add(child)
	}
	c[rule]++
}

// addGlue lets the start derive any list of tags, at their frequencies.
func (c ruleCounts) addGlue(start string, tagCounts map[string]float64) {
	c[production{start, glue}] = glueCount
	for tag, count := range tagCounts {
		c[production{glue, tag}] = count * glueStop
		c[production{glue, glue, tag}] = count * (1 - glueStop)
	}
}

func (c ruleCounts) sorted() (rules []grammar.Rule) {
	for _, p := range slices.SortedFunc(maps.Keys(c), func(a, b production) int { return slices.Compare(a[:], b[:]) }) {
		rule := grammar.Rule{Left: p[0], Weight: c[p]}
		for _, child := range p[1:] {
			if child != "" {
				rule.Right = append(rule.Right, grammar.Symbol{Name: child})
			}
		}
		rules = append(rules, rule)
	}
	return rules
}
