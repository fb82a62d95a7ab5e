package head

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/lm/internal/model"
)

// A stage is how far a phrase has been built. The first three are open.
type stage uint8

const (
	rightOnly  stage = iota // it grows to the right, and then ends
	rightFirst              // it grows to the right, and then to the left
	leftLast                // it grows to the left
	complete
	stages
)

// firstStage returns the stage of a phrase that has only its head child.
func firstStage(sides sideSet) stage {
	return [...]stage{leftSide: leftLast, rightSide: rightOnly, bothSides: rightFirst}[sides]
}

// An attachment is a modifier's side, and whether it is the last there.
const (
	lastLeft = iota
	innerLeft
	lastRight
	innerRight
	attachments
)

func (m move) attachment() int32 { return 2*bit(m.toRight) + bit(m.more) }

// A markovGrammar draws a phrase's head child and each modifier given only the phrase's label. It is read off
// the first-pass grammar and smoothed, so it allows every tree of the span parser's labels. It is so often
// wrong that its weights are the square roots of its probabilities.
//
// A child is a tag, or else the number of tags plus a chain. Both are numbered as the span parser has them.
type markovGrammar struct {
	tags   []int32 // the model's, or none
	chains []markovChain
	bodies []int32 // the labels that end a chain, as the model's chains

	asRoot     []float64              // by child
	asHead     [][complete]float64    // by child and body
	asModifier [][attachments]float64 // by child and body
	// headTags is the probability of each of the model's tags as the head of each body, flattened as the guide's are.
	headTags [][]float64
}

type markovChain struct {
	chain, body int32     // the model's chain, or none; and a place in bodies
	overPhrase  float64   // the weight of covering several words
	overTag     []float64 // and of covering one
}

// maxBodies lets a set of bodies be one word.
const maxBodies = 64

// chainOf returns the chain of a child that is no tag.
func (g *markovGrammar) chainOf(child int32) *markovChain { return &g.chains[int(child)-len(g.tags)] }

func (g *markovGrammar) at(child, body int32) int { return int(child)*len(g.bodies) + int(body) }

// markovCounts holds a grammar whose weights are still frequencies, for each word of text.
type markovCounts struct {
	*markovGrammar
	childOf   []int32   // by first-pass symbol, or none
	children  []float64 // by child
	heads     []float64 // by body
	modifiers [][2]float64
}

func newMarkovGrammar(c *coarse, v *inventory, spans model.Proposer) *markovGrammar {
	g := markovCounts{markovGrammar: new(markovGrammar)}
	g.number(c, v, spans)
	children, bodies := len(g.tags)+len(g.chains), len(g.bodies)
	g.asRoot, g.children = make([]float64, children), make([]float64, children)
	g.asHead, g.asModifier = make([][complete]float64, children*bodies), make([][attachments]float64, children*bodies)
	g.heads, g.modifiers = make([]float64, bodies), make([][2]float64, bodies)
	for range bodies {
		g.headTags = append(g.headTags, make([]float64, c.tags))
	}
	frequencies := c.frequencies()
	g.countSymbols(c, v, frequencies)
	g.countRules(c, frequencies)
	g.smooth()
	return g.markovGrammar
}

// number matches the span parser's tags and chains with the model's.
func (g *markovCounts) number(c *coarse, v *inventory, spans model.Proposer) {
	tags, chains := spans.Labels()
	g.childOf = slices.Repeat([]int32{none}, len(c.symbols))
	for child, name := range tags {
		g.tags = append(g.tags, none)
		if tag, known := v.tag(name); known {
			g.tags[child], g.childOf[tag] = tag, int32(child)
		}
	}
	childOfChain := slices.Repeat([]int32{none}, len(v.chains))
	for i, name := range chains {
		if i == 0 { // a sentence that is no one phrase has the root's label
			name = rootLabel
		}
		own := markovChain{chain: none, overTag: make([]float64, len(tags))}
		if chain, known := v.chain(strings.Fields(name)); known && chain != bareWord && childOfChain[chain] == none {
			body := v.chains[chain].body
			if !slices.Contains(g.bodies, body) {
				g.bodies = append(g.bodies, body)
			}
			own.chain, own.body, childOfChain[chain] = chain, int32(slices.Index(g.bodies, body)), int32(len(tags)+i)
		}
		g.chains = append(g.chains, own)
	}
	for i, s := range c.symbols {
		if i >= c.tags && !s.open() {
			g.childOf[i] = childOfChain[s.chain]
		}
	}
}

// frequencies returns how often each symbol is expected for each word.
func (c *coarse) frequencies() []float64 {
	const depth = 32 // few nodes lie deeper
	total, level, next := make([]float64, len(c.symbols)), make([]float64, len(c.symbols)), make([]float64, len(c.symbols))
	for i, s := range c.symbols {
		level[i] = s.asRoot
	}
	for range depth {
		floats.Add(total, level)
		clear(next)
		for _, r := range c.unary {
			next[r.left] += level[r.result] * r.weight
		}
		for i := range c.binary {
			r := &c.binary[i]
			next[r.left] += level[r.result] * r.weight
			next[r.right] += level[r.result] * r.weight
		}
		level, next = next, level
	}
	floats.Scale(1/floats.Sum(total[:c.tags]), total)
	return total
}

func (g *markovCounts) countSymbols(c *coarse, v *inventory, frequencies []float64) {
	for i, s := range c.symbols {
		child := g.childOf[i]
		if child == none {
			continue
		}
		g.children[child] += frequencies[i]
		g.asRoot[child] += s.asRoot
		if s.kind == phraseItem {
			g.chainOf(child).overPhrase += frequencies[i]
		}
		if s.kind == leafItem || s.kind == phraseItem && v.isBody(s.chain) {
			row := g.headTags[g.chainOf(child).body]
			for tag := range row {
				row[tag] = max(row[tag], c.prior(int32(i), int32(tag))*frequencies[i])
			}
		}
	}
}

func (g *markovCounts) countRules(c *coarse, frequencies []float64) {
	for _, r := range c.unary {
		if above, below := g.childOf[r.result], g.childOf[r.left]; above != none && below != none && int(r.left) < c.tags {
			g.chainOf(above).overTag[below] += frequencies[r.result] * r.weight
		}
	}
	for _, r := range c.binary {
		count, body := frequencies[r.result]*r.weight, int32(slices.Index(g.bodies, r.body))
		head, modifier := g.childOf[r.left], g.childOf[r.right]
		if !r.toRight {
			head, modifier = modifier, head
		}
		if body != none && head != none {
			g.asHead[g.at(head, body)][firstStage(r.sides)] += count
			g.heads[body] += count
		}
		if body != none && modifier != none {
			g.asModifier[g.at(modifier, body)][r.attachment()] += count
			g.modifiers[body][bit(r.toRight)] += count
		}
	}
}

// smooth turns the frequencies into weights, backing off to how common each child is.
func (g *markovCounts) smooth() {
	// These are frequencies: of what was never seen, and of all that the backing off adds.
	const unseen, strength = 3e-7, 7e-6
	weigh := func(counts []float64, total, backoff float64) {
		for i, count := range counts {
			counts[i] = math.Sqrt((count + strength*backoff/float64(len(counts))) / (total + strength))
		}
	}
	floats.AddConst(3*unseen, g.children)
	floats.Scale(1/floats.Sum(g.children), g.children)
	for child, share := range g.children {
		weigh(g.asRoot[child:][:1], 1, share)
		for body := range int32(len(g.bodies)) {
			at := g.at(int32(child), body)
			weigh(g.asHead[at][:], g.heads[body], share)
			weigh(g.asModifier[at][:lastRight], g.modifiers[body][0], share)
			weigh(g.asModifier[at][lastRight:], g.modifiers[body][1], share)
		}
	}
	for i := range g.chains {
		own := &g.chains[i]
		total := own.overPhrase + floats.Sum(own.overTag)
		own.overPhrase = math.Sqrt((own.overPhrase + strength/2) / (total + strength))
		for tag := range own.overTag {
			weigh(own.overTag[tag:][:1], total, g.children[tag])
		}
	}
	for _, row := range g.headTags {
		floats.AddConst(unseen, row)
		total := floats.Sum(row)
		for tag, count := range row {
			row[tag] = threeQuarterPower(count / total)
		}
	}
}
