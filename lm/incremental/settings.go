package incremental

import "github.com/chartlm/chartlm/internal/wire"

// settings are all that a model's scores depend on beside its weights. The section stores
// them, so the defaults can change without changing what a saved model scores.
type settings struct {
	wordFeatures, actionFeatures features
	// frequentWords is how many words have rows of their own in every slot; the others use their class's.
	frequentWords int
	// repeatWindow is how far back a word counts as recent.
	repeatWindow int

	// beamSize and beamFloor bound the stacks that are kept, and their share of the mass.
	beamSize  int
	beamFloor float64
	// endFloor is the share kept for the sentence's end, in case every way to it was pruned.
	endFloor float64
	// maxUnary bounds a chain of phrases with one child.
	maxUnary int
	// alwaysAttaches lets every finished constituent attach, however unlikely that is. It is not stored.
	alwaysAttaches bool
}

// defaultSettings were chosen by perplexity and parsing accuracy on the CRAFT dev set. Version 1 of the
// section stores no settings and starts from these, so a change here must be undone in version1Settings.
func defaultSettings() settings {
	return settings{
		wordFeatures: features{
			nearWords: 3, bagEnds: []int{7, 20}, positionStep: 1, maxPosition: 7,
			words: []attribute{lastWord, topHeadWord, previousWord, parentHeadWord, grandparentHeadWord},
			labels: []attribute{
				topLabel, lastLabel, lastTag, previousLabel, topHeadTag, parentLabel, parentHeadTag, grandparentLabel,
			},
			triples: [][3]attribute{
				{topLabel, lastLabel, previousLabel}, {topLabel, parentLabel, parentLastLabel}, {topLabel, lastLabel, lastTag},
			},
			tripleRows: 2048,
			counts:     []countFeature{{topChildren, 5}},
		},
		actionFeatures: features{
			nearWords: 2, positionStep: 4, maxPosition: 7,
			words:  []attribute{finishedWord, topHeadWord, lastWord, parentHeadWord},
			labels: []attribute{finishedLabel, finishedTag, topLabel, topHeadTag, previousLabel, parentLabel},
			triples: [][3]attribute{
				{finishedLabel, finishedLast, finishedTag}, {finishedLabel, topLabel, lastLabel},
				{finishedLabel, topLabel, previousLabel}, {topLabel, parentLabel, parentLastLabel},
			},
			tripleRows: 2048,
			counts:     []countFeature{{topDepth, 12}},
			states:     []attribute{position, finishedStart, topStart},
		},
		frequentWords: 400, repeatWindow: 40,
		beamSize: 35, beamFloor: 1.4e-3, endFloor: 2e-5, maxUnary: 3,
	}
}

// fitTablesTo shrinks the hashed tables for a treebank with too few words to fill them.
func (s *settings) fitTablesTo(words int) {
	const wordsPerRow, leastRows = 16, 16
	for _, f := range []*features{&s.wordFeatures, &s.actionFeatures} {
		for f.tripleRows > max(words/wordsPerRow, leastRows) {
			f.tripleRows /= 2
		}
	}
}

// Limits on what a file may ask for.
const (
	maxWindow, maxBeamSize, maxUnaryChain = 1 << 12, 1 << 10, 16
	leastShare, greatestShare             = 1e-30, 0.49
)

func (s *settings) codeSettings(c wire.Codec) {
	s.wordFeatures.code(c)
	s.actionFeatures.code(c)
	c.Require(len(s.wordFeatures.states) == 0 && len(s.actionFeatures.states) > 0, "the actions alone must read the encoder")
	wire.Int(c, &s.frequentWords, 0, maxWindow)
	wire.Int(c, &s.repeatWindow, 1, maxWindow)
	wire.Int(c, &s.beamSize, 1, maxBeamSize)
	wire.Int(c, &s.maxUnary, 0, maxUnaryChain)
	c.Float(&s.beamFloor, leastShare, greatestShare)
	c.Float(&s.endFloor, leastShare, greatestShare)
}
