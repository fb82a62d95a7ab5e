package head

// A design is the templates of one model. They were chosen by the likelihood of
// dev trees. A model file holds its own, so changing them breaks no file.
type design struct {
	final, guide [events]template
}

const (
	slot     = parentFact | sideFact
	position = aboveFact | roleFact
)

func fine(f feature) feature { return classOf(f, byNeighbours) }
func kin(f feature) feature  { return classOf(f, byDependents) }

func taggerTemplate() template {
	return template{chains: [][]feature{{fine(wordFact), wordFact}}}
}

// triheadDesign adds to the bihead model the governor, which is the paper's
// grandparent head, and the words that are already beside a modifier. Inside a
// base noun phrase those are the paper's revised heads.
func triheadDesign() design {
	return design{
		final: [events]template{
			labelEvent: {chains: [][]feature{
				{slot, siblingFact, headTagFact, headChildFact, headFact},
				{slot | siblingFact, fine(nearFact), nearFact, farFact},
				{slot | siblingFact, headChildFact | headTagFact, position, lengthFact, boundariesFact},
				{slot | siblingFact, fine(headFact), lengthFact},
			}, gates: []feature{slot}},
			tagEvent: {chains: [][]feature{
				{labelFact, slot | siblingFact, headTagFact, position, governorTagFact},
				{labelFact | sideFact, fine(nearFact), nearFact, farFact},
				{labelFact | slot | siblingFact, kin(headFact), headFact},
				{labelFact | slot, kin(governorFact), governorFact, headFact},
			}, gates: []feature{topFact}},
			wordEvent: {chains: [][]feature{
				{tagFact, topFact | slot, siblingFact, headFact, nearFact},
				{tagFact, bareFact | sideFact, nearFact, farFact},
				{tagFact, headFact},
				{tagFact | parentFact, governorFact, headFact},
				{tagFact, bareFact | slot, fine(nearFact), kin(headFact)},
			}, classChains: [clusterings][][]feature{
				byNeighbours: {{tagFact, bareFact | sideFact, fine(nearFact), nearFact, fine(farFact)}},
				byDependents: {
					{tagFact, topFact | slot, kin(headFact), headFact},
					{tagFact | parentFact, kin(governorFact), kin(headFact)},
				},
			}, gates: []feature{tagFact, firstFact | bareFact | sideFact, topFact}},
			moreEvent: {chains: [][]feature{
				{slot | modifierFact, siblingFact | tagFact, kin(headFact), headFact},
				{slot | modifierFact, fine(wordFact), wordFact, nearFact},
				{slot | modifierFact, siblingFact, position | boundariesFact, lengthFact, fine(outerFact)},
			}, gates: []feature{slot}},
			shapeEvent: {chains: [][]feature{
				{chainFact | headTagFact, position, kin(headFact), headFact},
				{chainFact | headTagFact, headFact, position, beforeFact},
				{chainFact | headTagFact, position | boundariesFact, governorTagFact, governorFact, headFact},
				{chainFact | headTagFact, headFact, afterFact},
			}, gates: []feature{parentFact, roleFact}},
		},
		guide: guideWith(template{chains: [][]feature{
			{tagFact, topFact | slot, headFact},
			{tagFact, bareFact | sideFact, nearFact},
		}, classChains: [clusterings][][]feature{
			byDependents: {{tagFact, topFact | slot, kin(headFact)}},
			byNeighbours: {{tagFact, bareFact | sideFact, fine(nearFact)}},
		}, gates: []feature{firstFact | bareFact | sideFact}}),
	}
}

// biheadDesign relates no word to any other but the head that it modifies.
func biheadDesign() design {
	return design{
		final: [events]template{
			labelEvent: {chains: [][]feature{
				{slot, siblingFact, headTagFact, headChildFact, headFact},
				{slot | siblingFact, headChildFact | headTagFact, position, lengthFact, boundariesFact},
				{slot | siblingFact, fine(headFact), lengthFact},
			}, gates: []feature{slot}},
			tagEvent: {chains: [][]feature{
				{labelFact, slot | siblingFact, headTagFact, position, governorTagFact},
				{labelFact | slot | siblingFact, kin(headFact), headFact},
			}, gates: []feature{topFact}},
			wordEvent: {chains: [][]feature{
				{tagFact, topFact | slot, siblingFact, headFact},
				{tagFact, headFact},
			}, classChains: [clusterings][][]feature{
				byNeighbours: {{tagFact, topFact | slot, fine(headFact)}},
				byDependents: {{tagFact, topFact | slot, kin(headFact), headFact}},
			}, gates: []feature{tagFact, firstFact | bareFact | sideFact}},
			moreEvent: {chains: [][]feature{
				{slot | modifierFact, siblingFact | tagFact, kin(headFact), headFact},
				{slot | modifierFact, fine(wordFact), wordFact},
				{slot | modifierFact, siblingFact, position | boundariesFact, lengthFact},
			}, gates: []feature{slot}},
			shapeEvent: {chains: [][]feature{
				{chainFact | headTagFact, position, boundariesFact, governorTagFact, kin(headFact)},
				{chainFact | headTagFact, headFact, position},
			}, gates: []feature{parentFact}},
		},
		guide: guideWith(template{chains: [][]feature{
			{tagFact, topFact | slot, headFact},
		}, classChains: [clusterings][][]feature{
			byDependents: {{tagFact, topFact | slot, kin(headFact)}},
		}}),
	}
}

// guideWith returns the templates of a guide. It knows nothing outside a phrase, and
// only its words are worth more than one chain: they decide most attachments.
func guideWith(word template) [events]template {
	return [events]template{
		labelEvent: {chains: [][]feature{{slot | siblingFact, headChildFact | headTagFact, headFact}}},
		tagEvent:   {chains: [][]feature{{labelFact | slot | siblingFact, headTagFact, kin(headFact)}}},
		wordEvent:  word,
		moreEvent:  {chains: [][]feature{{slot | modifierFact, siblingFact, wordFact}}},
		shapeEvent: {chains: [][]feature{{parentFact, headTagFact, fine(headFact), headFact}}},
	}
}
