package rerank

// Combining systems: hypothesis k of every list is the output of system k, so each system can have a weight of its own.

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/chartlm/chartlm/internal/option"
)

// SystemPrefix and a number from 1 name the feature that is 1 for that system's hypothesis.
const SystemPrefix = "system"

const systemsOption = option.Name("nbest.Options.Systems")

func systemFeature(k int) string { return SystemPrefix + strconv.Itoa(k+1) }

func (t *Table) addSystems(count int) {
	for k := range count {
		t.add(systemFeature(k), mapped(t.allRows(), func(i int) float64 { return oneIf(i == k) }))
	}
}

// checkSystems refuses a list whose systems are not those that w knows how far to trust.
func (w *Weights) checkSystems(given []string) error {
	switch {
	case len(given) > 0 && w.defaults != nil:
		return option.Errorf("with %s, nothing says how far to trust each system, and agreement alone loses where one is "+
			"far ahead; run chartlm tune on their outputs for a dev set, and give its file as %s",
			systemsOption, option.Name("rerank.Options.Weights"))
	case len(w.Systems) == 0 && len(given) > 0 && w.Settings != nil:
		return option.Errorf("the weights were tuned without %s; tune with it", systemsOption)
	case len(w.Systems) == 0:
		return nil
	case len(given) != len(w.Systems):
		return option.Errorf("the weights were tuned on %d systems, and there are %d; give %s and the outputs of %s",
			len(w.Systems), len(given), systemsOption, strings.Join(w.Systems, ", "))
	}
	for k, name := range given { // files for another test set may have other names
		if was := slices.Index(w.Systems, name); was >= 0 && w.Systems[k] != name {
			return fmt.Errorf("%s is system %d, and was system %d in tuning; give the files in the same order", name, k+1, was+1)
		}
	}
	return nil
}
