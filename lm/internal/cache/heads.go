package cache

import "github.com/chartlm/chartlm/lm/internal/gate"

// The numbers here maximise the likelihood of dev text from articles, speech, novels and shuffled sentences together, under
// several models and contexts of 64 to 1,000 tokens. Saved mixtures rest on the heads, so those must not change.

// A head scores a place in the window.
type head struct {
	name string
	// These multiply the cosine of the keys, the guide's surprisal there, and the log of the distance.
	similarity, surprisal, distance float32
	// matched is added where so many words before the place match those just read.
	matched [longestMatch]float32
	// usualMass is taken off the log of the head's total weight, to give a feature near 0.
	usualMass float64
	// trust has the default weights of the head's logit against the models', in the order that DefaultWeights gives.
	trust []float64
}

func (h *head) fixedScore(surprisal, recency float32) float32 {
	return float32(h.surprisal*surprisal) + float32(h.distance*recency)
}

// headsFor returns one head that continues a phrase, one that recalls rare words, and with keys one for similar states.
func headsFor(keyed bool) []head {
	if keyed {
		return []head{
			{"cache_phrase", 8, -0.5, -0.3, [...]float32{5, 5.9, 6.8, 7.4}, 11,
				[]float64{-5.03, -1.51, 1.53, -0.52, 0.96, -0.7, 0.76, 0.44, -0.47}},
			{"cache_topic", 8, 3, -0.8, [...]float32{-3.3, -5.1, -5.3, -5.2}, 11,
				[]float64{-4.38, 0.92, -0.35, -0.18, 0.67, -0.36, 0.14, 1.11, -0.65}},
			{"cache_state", 13, -2.7, -0.6, [...]float32{-2.5, -2.8, -1.6, -2.8}, 13.5,
				[]float64{0.04, 0.26, 1.17, 0.11, -0.06, 0.04, -0.05, 0.18, 0.8}},
		}
	}
	return []head{
		{"cache_phrase", 0, -0.9, -0.4, [...]float32{6.4, 8, 9.6, 10.8}, 7,
			[]float64{-2.95, 0.91, 2.4, 0.08, 0.74, 0.15, 0.66, -0.76}},
		{"cache_topic", 0, 2.6, -0.9, [...]float32{1.2, 4.2, 5.1, 6}, 7,
			[]float64{-3.37, -1.72, -0.43, -0.63, 0.63, -0.22, 0.15, 1.11}},
	}
}

// Heads names the experts that a Reader scores.
func Heads(keyed bool) (names []string) {
	for _, h := range headsFor(keyed) {
		names = append(names, h.name)
	}
	return names
}

// Features names what Reader.AppendFeatures gives: the log of the window's size, of the share of
// its rare words that are repeats, and of each head's total weight, and the window's mean surprisal.
func Features(keyed bool) []string {
	return append([]string{"cache_size", "cache_repeats", "cache_surprisal"}, Heads(keyed)...)
}

// DefaultWeights returns the heads' weights in a gate in which the models' own add up to one. Beside Features they use
// a constant, whether the word is its sentence's first, and the guide's Surprisal at the word before, by these names.
func DefaultWeights(keyed bool, bias, first, surprisal string) gate.Weights {
	weights := gate.Weights{}
	for _, h := range headsFor(keyed) {
		weights[h.name] = map[string]float64{}
		for f, feature := range append([]string{bias, first, surprisal}, Features(keyed)...) {
			weights[h.name][feature] = h.trust[f]
		}
	}
	return weights
}
