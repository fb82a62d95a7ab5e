package arpa

// An orphan is an n-gram whose context the file does not list. SRILM ignores its
// probability, but keeps its back-off weight and the n-grams that extend it. A
// trie can hold those only under their contexts, so they are set aside, and the
// trie is built again with them. Each context that is missing, and each orphan
// among them, gets the probability that backing off gives, which changes no score.

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/ngram/internal/trie"
)

// orphans holds the n-grams that the builder left out, by their words as bytes.
type orphans map[string]leftOut

type leftOut struct {
	words         []uint32
	prob, backoff float32
}

func keyOf(words []uint32) string { return string(wire.AsBytes(words)) }

func (r *reader) addOrphan(words []uint32, prob, backoff float32, line int) {
	if r.orphans == nil {
		r.orphans = orphans{}
		r.warnAt(line, fmt.Sprintf("the context of %q is not listed; as in SRILM, the probability of such an n-gram is ignored",
			r.vocab.Join(words)))
	}
	if _, listed := r.orphans[keyOf(words[:len(words)-1])]; !listed {
		prob = notListed()
	}
	r.orphans[keyOf(words)] = leftOut{slices.Clone(words), prob, backoff}
}

// checkOrphans refuses a file from which many contexts have been cut, even if its header was mended.
func (r *reader) checkOrphans() error {
	const few = 20
	all := 0
	for _, count := range r.listed {
		all += count
	}
	if len(r.orphans) > few && !isSlight(len(r.orphans), all) {
		return fmt.Errorf("%s: %d of the %d n-grams have a context that is not listed, so lines have been cut out; "+
			"build the file again, and use `chartlm arpa prune` to shrink it", r.lines.Name(), len(r.orphans), all)
	}
	return nil
}

// mergeInto returns t with the n-grams that affect a score.
func (o orphans) mergeInto(ctx context.Context, t *trie.Trie) (*trie.Trie, error) {
	maps.DeleteFunc(o, func(_ string, g leftOut) bool { return !isListed(g.prob) && g.backoff == 0 })
	if len(o) == 0 {
		return t, ctx.Err()
	}
	o.addContexts(t)
	merged, err := trie.Build(ctx, t.Vocab(), t.Unigrams(), t.Order(), func(order int, b *trie.Builder) error {
		for _, g := range o {
			if len(g.words) == order {
				b.Add(g.words, g.prob, g.backoff, 0)
			}
		}
		return t.Each(ctx, order, func(words []uint32, n trie.Node) { b.Add(words, n.Prob, n.Backoff, 0) })
	})
	if err != nil {
		return nil, err
	}
	for order := 2; order <= t.Order(); order++ {
		o.backOff(merged, order)
	}
	return merged, nil
}

// addContexts adds the contexts that are neither in t nor in o.
func (o orphans) addContexts(t *trie.Trie) {
	for _, g := range slices.Collect(maps.Values(o)) {
		for length := 2; length < len(g.words); length++ {
			context := g.words[:length]
			_, inTrie := t.Find(context)
			if _, present := o[keyOf(context)]; !present && !inTrie {
				o[keyOf(context)] = leftOut{words: context, prob: notListed()}
			}
		}
	}
}

// backOff gives a probability to the n-grams of one order that have none.
func (o orphans) backOff(t *trie.Trie, order int) {
	var lower trie.Distribution
	for _, g := range o {
		if len(g.words) != order || isListed(g.prob) {
			continue
		}
		context, _ := t.Find(g.words[:order-1])
		t.Condition(&lower, g.words[1:order-1])
		prob, _ := lower.Log10(g.words[order-1])
		n, _ := t.Find(g.words)
		n.Prob = float32(min(float64(context.Backoff)+prob, math.MaxFloat32))
		t.Update(order, n)
	}
}
