// Package head holds the immediate-head language models, bihead and trihead.
//
// A model generates a tree from the top. A phrase starts from its label, head
// tag and head word, and draws its shape: the head child, and the sides on which
// that has modifiers. Then it draws each modifier's label, tag and word, outward
// from the head and right side first, and finishes one before it starts the
// next. Every choice is conditioned only on what came before it, so a model is a
// distribution over trees, and a sentence's probability is the sum over its trees.
//
// The sum is taken in three passes, each over what the last one left:
//
//  1. inside-outside with a small grammar;
//  2. a bottom-up search with a cheap lexicalised model, the guide;
//  3. a top-down sum with the model itself (sum.go).
//
// With a span parser, the first two keep to the spans that it proposes (proposal.go, spanchart.go,
// grow.go), and the two models share them. Without one, or where it is of no use, the full search
// covers every span with a finer grammar (coarse.go, potentials.go, search.go, propose.go).
//
// The first two passes only choose the trees. No score of theirs enters the result,
// which is therefore a lower bound on the sentence's probability.
package head
