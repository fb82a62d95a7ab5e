package head

// The facts on which an event can be conditioned. Model files name them by these
// numbers, so the order is fixed.
const (
	atParent      = iota // the phrase's label
	atChain              // its whole chain
	atLabel              // the modifier's chain
	atTop                // the top label of that chain, if any
	atModifier           // that label, or else the modifier's tag
	atTag                // the modifier's head tag
	atHeadTag            // the phrase's head tag
	atHeadChild          // the label or tag of its head child
	atSibling            // that of the previous modifier on this side, if any
	atAbove              // the label of the phrase's parent
	atGovernorTag        // the governor's tag
	atRole               // the phrase's role in its parent
	atSides              // the sides on which it has modifiers
	atLength             // the band of its length so far
	atBoundaries         // whether it is known to start the sentence, and to end it
	atFirst              // whether the modifier is the first on its side
	atBare               // whether the modifier is a bare word
	atSide               // whether the modifier is on the right
	atHead               // the phrase's head word
	atNear               // the word next to the modifier, towards the head
	atFar                // the word beyond that one
	atGovernor           // the head word that the phrase's head modifies
	atOuter              // the word next to the phrase on the modifier's side
	atWord               // the modifier's head word
	atBefore             // the word before the phrase
	atAfter              // the word after it
	factCount

	firstWordFact = atHead
	wordFacts     = factCount - firstWordFact
	// atChoice follows the facts. It is the outcome of an event that no later one depends on: a shape, or whether more follow.
	atChoice = factCount
)

type facts [atChoice + 1]int32

// A feature is a set of facts that enter a context together. A fact that is a
// word, shifted left by one of the class shifts, stands for the word's class.
type feature uint64

// The clusterings of the vocabulary.
const (
	byNeighbours = iota // from adjacent words
	byDependents        // from heads and their modifiers
	clusterings
)

const (
	parentFact      feature = 1 << atParent
	chainFact       feature = 1 << atChain
	labelFact       feature = 1 << atLabel
	topFact         feature = 1 << atTop
	modifierFact    feature = 1 << atModifier
	tagFact         feature = 1 << atTag
	headTagFact     feature = 1 << atHeadTag
	headChildFact   feature = 1 << atHeadChild
	siblingFact     feature = 1 << atSibling
	aboveFact       feature = 1 << atAbove
	governorTagFact feature = 1 << atGovernorTag
	roleFact        feature = 1 << atRole
	sidesFact       feature = 1 << atSides
	lengthFact      feature = 1 << atLength
	boundariesFact  feature = 1 << atBoundaries
	firstFact       feature = 1 << atFirst
	bareFact        feature = 1 << atBare
	sideFact        feature = 1 << atSide
	headFact        feature = 1 << atHead
	nearFact        feature = 1 << atNear
	farFact         feature = 1 << atFar
	governorFact    feature = 1 << atGovernor
	outerFact       feature = 1 << atOuter
	wordFact        feature = 1 << atWord
	beforeFact      feature = 1 << atBefore
	afterFact       feature = 1 << atAfter

	allFacts    feature = 1<<factCount - 1
	allWords    feature = allFacts &^ (1<<firstWordFact - 1)
	allFeatures feature = 1<<(factCount+clusterings*wordFacts) - 1
)

// classOf returns the feature that is the class of the word in f.
func classOf(f feature, clustering int) feature { return f << ((clustering + 1) * wordFacts) }

// plain returns the facts from which f is computed.
func (f feature) plain() feature {
	for clustering := range clusterings {
		f |= f >> ((clustering + 1) * wordFacts) & allWords
	}
	return f & allFacts
}

// knownAt returns the facts that have been generated when an event is drawn.
// A model that conditioned on any other would not be a distribution.
func knownAt(e event) feature {
	const (
		phrase = parentFact | headTagFact | headFact | aboveFact | roleFact | governorFact | governorTagFact | boundariesFact
		beside = nearFact | farFact | outerFact
		slot   = phrase | beside | headChildFact | siblingFact | sidesFact | lengthFact | firstFact | sideFact
		label  = slot | labelFact | topFact | bareFact
		tag    = label | tagFact | modifierFact
	)
	return [events]feature{
		labelEvent: slot, tagEvent: label, wordEvent: tag, moreEvent: tag | wordFact,
		shapeEvent: phrase | chainFact | beforeFact | afterFact,
	}[e]
}

// valueCounts returns the number of values that each fact can take.
func (m *Model) valueCounts() facts {
	tags, labels, chains := int32(m.inventory.tags.Len()), int32(m.inventory.labels.Len())+1, int32(len(m.inventory.chains))
	symbols := 2 * max(tags, labels)
	counts := facts{
		atParent: labels, atChain: chains, atLabel: chains, atTop: labels, atModifier: symbols,
		atTag: tags, atHeadTag: tags, atHeadChild: symbols, atSibling: symbols, atAbove: labels,
		atGovernorTag: tags + 1, atRole: roles, atSides: int32(bothSides) + 1, atLength: lengthBands,
		atBoundaries: 4, atFirst: 2, atBare: 2, atSide: 2,
	}
	for i := firstWordFact; i < factCount; i++ {
		counts[i] = int32(m.vocab.Len()) + markers
	}
	return counts
}

// outcomes returns the number of outcomes of an event.
func (m *Model) outcomes(e event) int {
	chains := len(m.inventory.chains)
	return [events]int{
		labelEvent: chains, tagEvent: m.inventory.tags.Len(), wordEvent: m.vocab.Len(),
		moreEvent: 2, shapeEvent: 1 + chains*int(bothSides),
	}[e]
}
