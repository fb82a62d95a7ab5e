package lm

import (
	"slices"
	"strings"

	"github.com/chartlm/chartlm/lm/internal/model"
)

// AllNames lists the models that there are, in the order of every report.
func AllNames() []Name { return builtinKinds().Names() }

// TrainedNames lists those of them that Train makes.
func TrainedNames() []Name { return builtinKinds().Filter(isTrained).Names() }

func isTrained(kind *model.Kind) bool { return kind.Train != nil }

// MixtureName stands for the mixture of the models wherever they are listed.
const MixtureName = "mixture"

// WithMixture returns names, followed by the mixture's if there are several.
func WithMixture(names []Name) []Name {
	if len(names) > 1 {
		return append(slices.Clip(names), MixtureName)
	}
	return names
}

// ParseNames reads a comma-separated list of model names.
func ParseNames(list string) ([]Name, error) {
	var names []Name
	for field := range strings.SplitSeq(list, ",") {
		names = append(names, Name(strings.TrimSpace(field)))
	}
	return builtinKinds().Sort(names)
}

// Parses reports whether the named model learns from trees, and can find them.
func Parses(n Name) bool {
	kind := builtinKinds().Find(n)
	return kind != nil && kind.Parses()
}

// ScoresWords reports whether the named model reads from left to right, and so gives each word a probability.
func ScoresWords(n Name) bool {
	kind := builtinKinds().Find(n)
	return kind != nil && kind.Scoring != model.BySentence
}

// ScoringCost returns the rough time that the named model takes to score a sentence,
// as a multiple of the n-gram's. It is a constant, so that what follows from it is the same on every machine.
func ScoringCost(n Name) float64 {
	const unknown = 1000
	if kind := builtinKinds().Find(n); kind != nil && kind.ScoringCost > 0 {
		return kind.ScoringCost
	}
	return unknown
}
