// Package chart is the exact CKY of any context-free grammar: one recurrence, generic over a semiring.
//
// Compile turns any weighted grammar into binary rules, unary links and the
// weights of empty strings, with the same derivations, one for one. So sums and counts
// are exact, and trees come back in the user's rules. The recurrence is fillStrip, in
// chart.go. In float32 sentences share a chart (share.go), but a result depends on no neighbour.
//
//	Semiring     Values                     Serves
//	sumProduct   float64, scaled by word    Inside: weights, outside scores, expected counts; Prefixes
//	             float32, scaled by word    Inside32
//	logSum       logs                       Inside, when scaling is not enough; the tests' reference
//	maxPlus      logs                       Viterbi: the k best trees
//	             logs, in float32           Viterbi32
//	counting     big integers and infinity  Counter: the number of trees
//	boolean      true or false              MultiplyAdds: the useful work, for benchmarks
//
// The constructors take the code path, so a benchmark can set them side
// by side, and kernel.SumProduct.Peak shows the most a core can do.
//
// # Other charts
//
//   - lm/head/internal/firstpass only prunes, so it trades exactness for speed: no check
//     of underflow, a scale for each span, and no wide spans once memory runs short. Its words also weigh
//     the children beside them. Other posteriors would prune other edges, and change the head models' scores.
//   - lm/head's search.go, and exhaustive.go for tiny models, make items with head words, which are
//     not known in advance. They return a forest, not values: an item's probability depends on its outside context.
//   - lm/internal/spans has no grammar. A network scores each span, and what remains of CKY is one loop over split points.
//   - Package earley computes prefix probabilities another way, as the oracle of prefix.go.
package chart
