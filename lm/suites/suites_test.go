package suites

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

// numbered gives region n a surprisal of n.
func numbered(r reference) float64 { return float64(r.region) }

func TestFormulasBindAsArithmeticDoes(t *testing.T) {
	for text, want := range map[string]bool{
		"(5;%a%) - (2;%a%) - (1;%a%) = 2":                         true,
		"(5;%a%) - [(2;%a%) - (1;%a%)] = 4":                       true,
		"((5;%a-b%))-( 2 ; %c% )+1e0>3.5":                         true,
		"-(1;%a%) < -.5":                                          true,
		"(1;%a%) < (1;%b%)":                                       false,
		"(1;%a%) = 1.0009":                                        true,
		"(1;%a%) = 1.002":                                         false,
		"(1;%a%) < 2 & (2;%a%) < 3 & (3;%a%) < 3":                 false,
		"[(1;%a%) > 2] | [(2;%a%) > 3] | [(3;%a%) + (1;%a%) > 3]": true,
	} {
		f, err := parseFormula(text)
		require.NoError(t, err, text)
		assert.Equal(t, want, f.holds(numbered), text)
	}
}

func TestABadFormulaIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"":                        "ends where a region",
		"1 < 2":                   "names no region",
		"(1;%a%) + 2":             "compares nothing",
		"[(1;%a%) < 2)":           `has ")" where "]" is due`,
		"(1;%a%) < 2 < 3":         "needs a surprisal or a number on each side of <",
		"(1;%a%) & 2":             "needs a comparison on each side of &",
		"(1;%a%) < 2 or true":     "where an operator is due",
		strings.Repeat("[", 1000): "nested more than",
	} {
		_, err := parseFormula(text)
		assert.ErrorContains(t, err, want)
	}
}

func TestTheIntervalIsStudents(t *testing.T) {
	r := Result{Surprisals: [][][][]float64{{{{1}}}, {{{2}}}, {{{math.Inf(1)}}}, {{{6}}}}}
	mean, margin := r.Mean(0, 0, 0)
	assert.InDelta(t, 3, mean, 1e-12)
	assert.InDelta(t, 4.302653*math.Sqrt(7.0/3), margin, 1e-5)
}

func FuzzReadAll(f *testing.F) {
	f.Add(`{"meta": {"metric": "mean"}, "predictions": [{"formula": "[(*;%a%) > -1] | (1;%a%) = 2"}], "items": [
		{"conditions": [{"condition_name": "a", "regions": [{"region_number": 1, "content": "cat"}]}]}]}`)
	f.Add(`[{"items": [{"conditions": [{"regions": 1}]}], "predictions": [7]}]`)
	f.Fuzz(func(t *testing.T, text string) {
		all, err := ReadAll([]string{testenv.File(t, "suite.json", text)}, "")
		if err != nil {
			assert.ErrorContains(t, err, "suite.json")
		}
		for _, suite := range all {
			byCondition := make([][]float64, len(suite.Conditions))
			r := Result{suite, [][][][]float64{{byCondition}}}
			r.Holds(0, len(suite.Predictions)-1, 0)
		}
	})
}
