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

func fine(f feature) feature  { return classOf(f, byNeighbours) }
func kin(f feature) feature   { return classOf(f, byDependents) }
func broad(f feature) feature { return classOf(f, broadly) }

func taggerTemplate() template {
	return template{chains: [][]feature{
		{wordFact, broad(beforeFact), broad(afterFact)},
		{wordFact, broad(afterFact)},
		{fine(wordFact), broad(beforeFact), broad(afterFact)},
	}}
}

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
				{labelFact, slot, siblingFact, headTagFact, position},
				{labelFact | sideFact, fine(nearFact), nearFact, farFact},
				{labelFact | slot, fine(headFact), headFact, governorFact},
			}, gates: []feature{topFact}},
			wordEvent: {chains: [][]feature{
				{tagFact, topFact | slot, siblingFact, headFact, nearFact},
				{tagFact, bareFact | sideFact, nearFact, farFact},
				{tagFact, headFact},
				{tagFact | parentFact, governorFact, headFact},
			}, classChains: [clusterings][][]feature{
				byNeighbours: {{tagFact, bareFact | sideFact, fine(nearFact), nearFact, fine(farFact)}},
				byDependents: {{tagFact, topFact | slot, kin(headFact), headFact}},
			}, gates: []feature{tagFact, firstFact | bareFact | sideFact, topFact}},
			moreEvent: {chains: [][]feature{
				{slot, modifierFact, siblingFact, headTagFact, headFact},
				{slot | modifierFact, fine(wordFact), wordFact, nearFact},
				{slot | modifierFact, siblingFact, position, boundariesFact},
				{slot | modifierFact, fine(outerFact), outerFact, wordFact},
			}, gates: []feature{slot}},
			shapeEvent: {chains: [][]feature{
				{chainFact, headTagFact, position, fine(headFact), headFact},
				{chainFact | headTagFact, headFact, position, beforeFact},
				{chainFact | headTagFact, position, governorTagFact, governorFact, headFact},
				{chainFact | headTagFact, headFact, afterFact},
			}, gates: []feature{parentFact}},
		},
		guide: [events]template{
			labelEvent: {chains: [][]feature{
				{slot | siblingFact, headChildFact | headTagFact, headFact},
				{slot | siblingFact, fine(nearFact), nearFact},
			}, gates: []feature{slot}},
			tagEvent: {chains: [][]feature{
				{labelFact, slot | siblingFact, headTagFact, headFact},
				{labelFact | sideFact, fine(nearFact), nearFact},
			}, gates: []feature{topFact}},
			wordEvent: {chains: [][]feature{
				{tagFact, topFact | slot, headFact},
				{tagFact, bareFact | sideFact, nearFact},
			}, gates: []feature{firstFact | bareFact | sideFact}},
			moreEvent: {chains: [][]feature{
				{slot | modifierFact, siblingFact, headTagFact, headFact},
				{slot | modifierFact, wordFact},
			}, gates: []feature{slot}},
			shapeEvent: {chains: [][]feature{{parentFact, headTagFact, fine(headFact), headFact}}},
		},
	}
}

func biheadDesign() design {
	return design{
		final: [events]template{
			labelEvent: {chains: [][]feature{
				{slot, siblingFact, headTagFact, headChildFact, headFact},
				{slot | siblingFact, headChildFact | headTagFact, position, lengthFact, boundariesFact},
				{slot | siblingFact, fine(headFact), lengthFact},
			}, gates: []feature{slot}},
			tagEvent: {chains: [][]feature{
				{labelFact, slot, siblingFact, headTagFact, position},
				{labelFact | slot, fine(headFact), siblingFact, headFact},
			}, gates: []feature{topFact}},
			wordEvent: {chains: [][]feature{
				{tagFact, topFact | slot, siblingFact, headFact},
				{tagFact, headFact},
			}, classChains: [clusterings][][]feature{
				byDependents: {{tagFact, topFact | slot, kin(headFact), headFact}},
			}, gates: []feature{tagFact, firstFact | bareFact | sideFact}},
			moreEvent: {chains: [][]feature{
				{slot, modifierFact, siblingFact, headTagFact, headFact},
				{slot | modifierFact, fine(wordFact), wordFact},
				{slot | modifierFact, siblingFact, position, boundariesFact},
			}, gates: []feature{slot}},
			shapeEvent: {chains: [][]feature{
				{chainFact, headTagFact, position, boundariesFact, fine(headFact)},
				{chainFact | headTagFact, headFact, position},
			}, gates: []feature{parentFact}},
		},
		guide: [events]template{
			labelEvent: {chains: [][]feature{{slot | siblingFact, headChildFact | headTagFact, fine(headFact), headFact}}},
			tagEvent:   {chains: [][]feature{{labelFact, slot | siblingFact, headTagFact, headFact}}},
			wordEvent:  {chains: [][]feature{{tagFact, topFact | slot, kin(headFact), headFact}}},
			moreEvent:  {chains: [][]feature{{slot | modifierFact, siblingFact, wordFact}}},
			shapeEvent: {chains: [][]feature{{parentFact, headTagFact, fine(headFact), headFact}}},
		},
	}
}
