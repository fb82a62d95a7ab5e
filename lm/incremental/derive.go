package incremental

import (
	"slices"

	"github.com/chartlm/chartlm/corpus"
)

// A wordEvent is a word, under its tag, after a history and a stack.
type wordEvent struct {
	top       *phrase
	history   []int32
	word, tag int32
}

// An actionEvent is what happened to a finished constituent.
type actionEvent struct {
	top      *phrase
	history  []int32
	finished constituent
	action   int32
}

// A deriver turns trees into the events of their derivations.
type deriver struct {
	m             *Model
	tags, phrases map[string]int32
	// nextIsHead says whether a phrase's next child takes over from its head so far.
	// If it is set, new actions and contests are added to the model.
	nextIsHead func(parent, head, next *corpus.Tree) bool

	wordEvents   []wordEvent
	actionEvents []actionEvent

	sentence []int32
	position int
	top      *phrase
}

func (d *deriver) addTree(tree *corpus.Tree) {
	d.sentence, d.position, d.top = nil, 0, d.m.rootPhrase()
	for _, word := range tree.Words() {
		d.sentence = append(d.sentence, d.m.lexicon.word(word))
	}
	d.addChildren(tree, attach)
}

// addChildren derives a phrase's children. The first starts a phrase labelled project, unless that is attach.
func (d *deriver) addChildren(node *corpus.Tree, project int32) constituent {
	var head *corpus.Tree
	for i, child := range node.Children {
		c := d.add(child)
		if i == 0 {
			head = child
		} else if d.nextIsHead != nil && d.nextIsHead(node, head, child) {
			head, d.m.takesHead[headContest{d.top.label, d.top.head.label, c.label}] = child, true
		}
		a := action{project, i == len(node.Children)-1}
		d.actionEvents = append(d.actionEvents, actionEvent{d.top, d.sentence[:d.position], c, d.actionIndex(a)})
		d.top, project = new(d.m.place(c, d.top, project)), attach
	}
	finished := d.top.finished()
	d.top = d.top.parent
	return finished
}

func (d *deriver) add(node *corpus.Tree) constituent {
	if !node.IsTag() {
		return d.addChildren(node, d.label(d.phrases, node))
	}
	word, tag := d.sentence[d.position], d.label(d.tags, node)
	d.wordEvents = append(d.wordEvents, wordEvent{d.top, d.sentence[:d.position], word, tag})
	d.position++
	return constituent{tag, word, tag, d.m.noLabel()}
}

// label returns a node's label id; a label that training lacked is no label.
func (d *deriver) label(ids map[string]int32, node *corpus.Tree) int32 {
	if id, ok := ids[node.Label]; ok {
		return id
	}
	return d.m.noLabel()
}

func (d *deriver) actionIndex(a action) int32 {
	i := slices.Index(d.m.actions, a)
	if i < 0 && d.nextIsHead != nil {
		i, d.m.actions = len(d.m.actions), append(d.m.actions, a)
	}
	return int32(i)
}
