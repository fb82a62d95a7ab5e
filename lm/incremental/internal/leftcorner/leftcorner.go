// Package leftcorner is the transition system of a left-corner parser. It knows nothing of probabilities.
//
// The parser keeps a stack of open phrases, each with the children it has so far.
// A new word, under its tag, is a finished constituent, and a finished constituent
// either attaches to the open phrase on top or becomes the first child of a new one.
// That phrase then closes, to be a finished constituent in turn, or stays open for
// the next word. The sentence ends when the root closes.
//
// Every tree has exactly one derivation. Stacks never change, and share their lower parts.
package leftcorner

// System is the labels, actions and head rules of one treebank.
type System struct {
	// Labels has the tags, and then the phrases.
	Labels  []string
	Root    int32
	Actions []Action
	// NoWord is the head word of what is not there.
	NoWord int32
	// MaxChildren is where a phrase stops counting its children.
	MaxChildren int32
	// TracksStarts says that constituents know where they start, so that fewer stacks are alike.
	TracksStarts bool

	takesHead map[headContest]bool
	// tags and phrases number the labels, for Derive.
	tags, phrases map[string]int32
}

// A headContest is between a phrase's head so far and its next child. It packs the three labels, as a map of numbers is faster.
type headContest uint64

const labelBits = 20

func contestOf(parent, head, next int32) headContest {
	return (headContest(parent)<<labelBits|headContest(head))<<labelBits | headContest(next)
}

// An Action places a finished constituent.
type Action struct {
	// Project is the label of the new phrase, or Attach.
	Project int32
	Closes  bool
}

// Attach is the Project of an action that starts no phrase.
const Attach = -1

// AttachActions is the number of actions that attach. They come first.
const AttachActions = 2

// attachActions returns the actions that every System starts its list with.
func attachActions() []Action { return []Action{{Attach, false}, {Attach, true}} }

// A Constituent is what later decisions see of a finished subtree.
type Constituent struct {
	Label, HeadWord, HeadTag int32
	// Last is the label of its last child, or none under a tag.
	Last int32
	// Start is the number of words before it.
	Start int32
}

// A Phrase is an open constituent, and through Parent the whole stack.
type Phrase struct {
	Parent *Phrase
	Label  int32
	// Head is the child that would be the head if the phrase closed now.
	Head, Last, Previous   Constituent
	Children, Depth, Start int32
	// Signature, once Sign has set it, is equal for stacks that no later decision can tell apart.
	Signature uint64
}

// NoLabel is the label of what is not there.
func (s *System) NoLabel() int32 { return int32(len(s.Labels)) }

// Nothing is the constituent that is not there.
func (s *System) Nothing() Constituent {
	return Constituent{Label: s.NoLabel(), HeadWord: s.NoWord, HeadTag: s.NoLabel(), Last: s.NoLabel()}
}

// Start returns the stack before the first word. Phrases of no label lie
// below the root, so that a feature can always look at two ancestors.
func (s *System) Start() *Phrase {
	var p *Phrase
	for _, label := range [...]int32{s.NoLabel(), s.NoLabel(), s.Root} {
		p = &Phrase{Parent: p, Label: label, Head: s.Nothing(), Last: s.Nothing(), Previous: s.Nothing()}
	}
	return p
}

// Tagged returns the constituent of one word, which has position words before it.
func (s *System) Tagged(word, tag int32, position int) Constituent {
	c := Constituent{Label: tag, HeadWord: word, HeadTag: tag, Last: s.NoLabel()}
	if s.TracksStarts {
		c.Start = int32(position)
	}
	return c
}

// Place sets p to the phrase on top of the stack once c has joined it.
func (s *System) Place(p *Phrase, c Constituent, top *Phrase, project int32) {
	if project == Attach {
		*p = *top
	} else {
		*p = Phrase{Parent: top, Label: project, Last: s.Nothing(), Depth: top.Depth + 1, Start: c.Start}
	}
	if p.Children == 0 || s.takesHead[contestOf(p.Label, p.Head.Label, c.Label)] {
		p.Head = c
	}
	p.Previous, p.Last = p.Last, c
	p.Children = min(p.Children+1, s.MaxChildren)
}

// Finished returns the constituent that p is when it closes.
func (p *Phrase) Finished() Constituent {
	return Constituent{Label: p.Label, HeadWord: p.Head.HeadWord, HeadTag: p.Head.HeadTag, Last: p.Last.Label, Start: p.Start}
}

// IsRoot reports whether closing p ends the sentence.
func (p *Phrase) IsRoot() bool { return p.Depth == 0 }

// Sign sets the Signature of a phrase whose parent has one. Only the phrase's own start counts, not its children's.
func (p *Phrase) Sign() {
	hash := Hash(p.Parent.Signature, p.Label, p.Children|p.Start<<8)
	hash = Hash(hash, p.Previous.Label, p.Previous.HeadWord)
	p.Signature = p.Last.hash(p.Head.hash(hash))
}

// SignatureOn is equal for finished constituents and stacks that no later decision can tell apart.
func (c Constituent) SignatureOn(top *Phrase, salt int32) uint64 {
	return c.hash(Hash(top.Signature, salt, c.Start))
}

func (c Constituent) hash(hash uint64) uint64 {
	return Hash(Hash(hash, c.Label, c.HeadWord), c.HeadTag, c.Last)
}

// Hash adds two numbers to a hash. Saved models depend on its values.
func Hash(hash uint64, a, b int32) uint64 {
	hash = (hash ^ uint64(uint32(a))<<32 ^ uint64(uint32(b))) * 0x9E3779B97F4A7C15
	return (hash ^ hash>>29) * 0xBF58476D1CE4E5B9 >> 1
}
