package grammar

import (
	"testing"

	"github.com/chartlm/chartlm/internal/testenv"
)

func TestZeroValuesDoNotPanic(t *testing.T) {
	testenv.SurviveZeros(t,
		Restore, Transform, ParseFormat, Induce, Parse, Read, NewSampler,
		new(Grammar), &Grammar{Rules: []Rule{{}}}, new(Report), new(Rule), new(Sampler), new(Symbol))
}
