package leftcorner

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm/internal/heads"
)

// A Derivation is a tree as the parser builds it: for each word, its number, its tag, and
// the indexes of the actions that follow, up to the first that leaves a phrase open.
type Derivation = []int32

// maxLabels keeps a pair of labels within 31 bits.
const maxLabels = 40000

// New returns a System with the labels of trees, over the given number of words. Learn gives it its actions.
func New(trees []*corpus.Tree, words int) (*System, error) {
	if len(trees) == 0 || slices.ContainsFunc(trees, func(tree *corpus.Tree) bool { return !isTagged(tree) || tree.IsTag() }) {
		return nil, errors.New("training needs trees in which every phrase has children and every word a tag")
	}
	s := &System{
		Actions: attachActions(), NoWord: int32(words), MaxChildren: 5, TracksStarts: true,
		takesHead: map[headContest]bool{}, tags: map[string]int32{}, phrases: map[string]int32{},
	}
	for _, tree := range trees {
		s.collectLabels(tree)
	}
	for _, ids := range []map[string]int32{s.tags, s.phrases} {
		for _, label := range slices.Sorted(maps.Keys(ids)) {
			ids[label] = int32(len(s.Labels))
			s.Labels = append(s.Labels, label)
		}
	}
	if len(s.Labels) > maxLabels {
		return nil, fmt.Errorf("the trees have %d labels, over the limit of %d; check that words and tags are not swapped",
			len(s.Labels), maxLabels)
	}
	s.Root = s.phrases[trees[0].Label]
	return s, nil
}

func (s *System) collectLabels(node *corpus.Tree) {
	if node.IsTag() {
		s.tags[node.Label] = 0
		return
	}
	s.phrases[node.Label] = 0
	for _, child := range node.Children {
		s.collectLabels(child)
	}
}

func isTagged(node *corpus.Tree) bool {
	if node == nil || len(node.Children) == 0 || slices.Contains(node.Children, nil) {
		return false
	}
	return node.IsTag() || !slices.ContainsFunc(node.Children, func(child *corpus.Tree) bool { return !isTagged(child) })
}

// Derive returns a tree's derivation, given the number of each word, or nil if it needs a label or an action that s lacks.
func (s *System) Derive(tree *corpus.Tree, number func(word string) int32) Derivation {
	return s.Learn(tree, number, nil)
}

// Learn is Derive, but adds the tree's actions to s, and what rules say of its heads.
func (s *System) Learn(tree *corpus.Tree, number func(word string) int32, rules *heads.Rules) Derivation {
	d := deriver{System: s, number: number, rules: rules}
	if !isTagged(tree) || tree.IsTag() || !d.addChildren(tree, s.Root, Attach) {
		return nil
	}
	return d.steps
}

type deriver struct {
	*System
	number func(word string) int32
	rules  *heads.Rules // nil unless learning
	steps  Derivation
}

// addChildren derives the children of a phrase. The first starts the phrase, unless project is Attach.
func (d *deriver) addChildren(node *corpus.Tree, label, project int32) bool {
	var head *corpus.Tree
	var headLabel int32
	for i, child := range node.Children {
		childLabel, ok := d.add(child)
		if !ok || !d.addAction(Action{project, i == len(node.Children)-1}) {
			return false
		}
		project = Attach
		if i == 0 {
			head, headLabel = child, childLabel
		} else if d.takesOver(node, head, child) {
			d.takesHead[contestOf(label, headLabel, childLabel)] = true
			head, headLabel = child, childLabel
		}
	}
	return true
}

func (d *deriver) takesOver(parent, head, next *corpus.Tree) bool {
	return d.rules != nil && d.rules.Head(&corpus.Tree{Label: parent.Label, Children: []*corpus.Tree{head, next}}) == 1
}

func (d *deriver) add(node *corpus.Tree) (label int32, ok bool) {
	if node.IsTag() {
		label, ok = d.tags[node.Label]
		d.steps = append(d.steps, d.number(node.Children[0].Word), label)
		return label, ok
	}
	label, ok = d.phrases[node.Label]
	return label, ok && d.addChildren(node, label, label)
}

func (d *deriver) addAction(a Action) bool {
	i := slices.Index(d.Actions, a)
	if i < 0 && d.rules != nil {
		i = len(d.Actions)
		d.Actions = append(d.Actions, a)
	}
	d.steps = append(d.steps, int32(i))
	return i >= 0
}

// An Event is one decision of a derivation: a word and its tag, or an action.
type Event struct {
	Top *Phrase
	// Position is the number of words before the decision.
	Position int
	// Finished is the tagged word, or what the action places.
	Finished Constituent
	Action   int32
}

// AppendEvents appends a derivation's decisions to the two lists.
func (s *System) AppendEvents(words, actions []Event, d Derivation) (_, _ []Event) {
	top := s.Start()
	for position := 0; len(d) > 0; position++ {
		finished := s.Tagged(d[0], d[1], position)
		words = append(words, Event{Top: top, Position: position, Finished: finished})
		d = d[2:]
		for closes := true; closes && len(d) > 0; d = d[1:] {
			actions = append(actions, Event{Top: top, Position: position + 1, Finished: finished, Action: d[0]})
			var p Phrase
			s.Place(&p, finished, top, s.Actions[d[0]].Project)
			closes = s.Actions[d[0]].Closes
			if closes {
				finished, top = p.Finished(), p.Parent
			} else {
				top = new(p)
				top.Sign()
			}
		}
	}
	return words, actions
}

// Tree builds the tree of a derivation, with the given words as its leaves.
func (s *System) Tree(d Derivation, words []string) *corpus.Tree {
	stack := []*corpus.Tree{{Label: s.Labels[s.Root]}}
	var finished *corpus.Tree
	for _, word := range words {
		finished = &corpus.Tree{Label: s.Labels[d[1]], Children: []*corpus.Tree{{Word: word}}}
		d = d[2:]
		for closes := true; closes && len(d) > 0; d = d[1:] {
			a := s.Actions[d[0]]
			if a.Project != Attach {
				stack = append(stack, &corpus.Tree{Label: s.Labels[a.Project]})
			}
			top := stack[len(stack)-1]
			top.Children = append(top.Children, finished)
			closes = a.Closes
			if closes {
				finished, stack = top, stack[:len(stack)-1]
			}
		}
	}
	return finished
}
