package nbest

import (
	"maps"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/chartlm/chartlm/internal/lazyregexp"
)

// noScore matches the names of numbers that place a hypothesis, and of those that were measured
// against its reference. Tuning would learn the answer from the latter.
var noScore = lazyregexp.New(`(?i)^(\d*|unnamed.*)$|(^|[\W_])(id|idx|index|rank|start|end|time|offset|duration|` +
	`[wcmtp]ers?|\w*bleu|chrf\d?|comet|errs?|errors?|edits?|distance|oracle|correct|label|gold|ref|reference)($|[\W_])`)

// addFeatures gives the hypotheses the numbers beside their texts, those in a member "features", and those that Fields names.
func (r *record) addFeatures(l *List, texts []match, utterance []int) error {
	values := r.numbersBeside(texts, utterance)
	for i, m := range texts {
		features := m.branch.member("features")
		if k := features.kind(); k == arrayKind || k == stringKind || k == otherKind {
			return r.errorAt(features, `hypothesis %d needs an object for "features"`, i+1)
		}
		for _, feature := range features.children() {
			var ok bool
			if values[i][feature.Key], ok = feature.score(); !ok {
				return r.errorAt(feature, "hypothesis %d needs a number for feature %q", i+1, feature.Key)
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(r.fields.Features)) {
		scores, err := r.scores(r.fields.Features[name], texts, utterance)
		if err != nil {
			return err
		}
		for i, score := range scores {
			values[i][name] = score
		}
	}
	for i := range values {
		for _, name := range slices.Sorted(maps.Keys(values[i])) {
			l.Hypotheses[i].Features = append(l.Hypotheses[i].Features, Feature{norm.NFC.String(name), values[i][name]})
		}
	}
	return nil
}

// numbersBeside returns each hypothesis's numbers that have no other use, by name:
// those in its own object or row, and those in arrays as long as the array of hypotheses.
func (r *record) numbersBeside(texts []match, utterance []int) []map[string]float64 {
	taken := map[*node]bool{}
	for _, path := range r.fields.paths() {
		for _, m := range within(r.found[path], utterance) {
			taken[m.value] = true
		}
	}
	values, isFeature := make([]map[string]float64, len(texts)), map[string]bool{}
	add := func(i int, name string, n *node) {
		if taken[n] || n.kind() == stringKind {
			return
		}
		value, ok := n.score()
		if _, judged := isFeature[name]; ok && !judged && n.kind() != nullKind { // null alone shows no number
			isFeature[name] = !noScore().MatchString(name)
		}
		if ok {
			values[i][name] = value
		}
	}
	for i, m := range texts {
		if values[i] = map[string]float64{}; m.branch.kind() == objectKind {
			for _, member := range m.branch.children() {
				add(i, member.Key, member)
			}
		}
	}
	array := texts[0].branch.parent
	if array.kind() == arrayKind && array != texts[0].outer && array.parent.kind() == objectKind {
		for _, other := range array.parent.children() {
			if other.kind() == arrayKind && len(other.children()) == len(texts) {
				for i, element := range other.children() {
					add(i, other.Key, element)
				}
			}
		}
	}
	for _, own := range values {
		maps.DeleteFunc(own, func(name string, _ float64) bool { return !isFeature[name] })
	}
	return values
}
