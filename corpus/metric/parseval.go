package metric

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/chartlm/chartlm/corpus"
)

// shortSentence is the length, punctuation included, up to which parsing results are also reported apart.
const shortSentence = 40

// ParseCounts are the PARSEVAL counts of one sentence or the sum over many.
type ParseCounts struct {
	// Sentences counts those that enter the figures.
	Sentences int
	// Failed counts sentences with no parse, and Mismatched those whose parse has other
	// words than the gold tree. CompareTrees includes both in Sentences; EVALB does not.
	Failed, Mismatched int
	// Gold and Test count brackets, and Matched those that they share.
	Gold, Test, Matched int
	// Crossing counts the test brackets that cross a gold one.
	Crossing int
	// Exact counts sentences with every bracket right, NoCrossing those with
	// no crossing bracket, and FewCrossing those with at most two.
	Exact, NoCrossing, FewCrossing int
	// Words counts the words left after deletions, and CorrectTags those with the gold tag.
	Words, CorrectTags int
}

// Add adds other to c.
func (c *ParseCounts) Add(other ParseCounts) {
	c.Sentences += other.Sentences
	c.Failed += other.Failed
	c.Mismatched += other.Mismatched
	c.Gold += other.Gold
	c.Test += other.Test
	c.Matched += other.Matched
	c.Crossing += other.Crossing
	c.Exact += other.Exact
	c.NoCrossing += other.NoCrossing
	c.FewCrossing += other.FewCrossing
	c.Words += other.Words
	c.CorrectTags += other.CorrectTags
}

// Precision is the percentage of test brackets that are right.
func (c ParseCounts) Precision() float64 { return percent(c.Matched, c.Test) }

// Recall is the percentage of gold brackets that were found.
func (c ParseCounts) Recall() float64 { return percent(c.Matched, c.Gold) }

// F1 is the harmonic mean of precision and recall.
func (c ParseCounts) F1() float64 { return percent(2*c.Matched, c.Gold+c.Test) }

// ExactMatch is the percentage of sentences with every bracket right.
func (c ParseCounts) ExactMatch() float64 { return percent(c.Exact, c.Sentences) }

// TaggingAccuracy is the percentage of words with the gold tag.
func (c ParseCounts) TaggingAccuracy() float64 { return percent(c.CorrectTags, c.Words) }

// AverageCrossing is the number of crossing brackets a sentence.
func (c ParseCounts) AverageCrossing() float64 {
	return float64(c.Crossing) / float64(max(c.Sentences, 1))
}

// ZeroCrossing is the percentage of sentences with no crossing bracket.
func (c ParseCounts) ZeroCrossing() float64 { return percent(c.NoCrossing, c.Sentences) }

// TwoOrFewerCrossing is the percentage of sentences with at most two crossing brackets.
func (c ParseCounts) TwoOrFewerCrossing() float64 { return percent(c.FewCrossing, c.Sentences) }

// ParseScore is the comparison of one parse with its gold tree.
type ParseScore struct {
	ParseCounts
	// Length is the gold sentence's length, punctuation included.
	Length int
	// Mismatch says how the words of the two trees differ, if they do.
	Mismatch string
}

// CompareTrees scores test, which is nil for a failed parse, against gold. Either may be raw or cleaned.
//
// The root bracket, empty elements and function tags are ignored, ADVP equals PRT, and
// words that gold tags as punctuation are deleted from both trees. Words are compared
// as speechified, <unk> equals any word, and one tree may lack the tokens that
// speechifying removes. A failed or mismatched parse counts against recall. A gold
// tree that is all punctuation and has no parse is not counted.
func CompareTrees(gold, test *corpus.Tree) ParseScore {
	g, t := flattenSentence(gold), flattenSentence(test)
	score := ParseScore{Length: len(g.terminals)}
	if len(t.terminals) == 0 && g.isUnspoken() {
		return score
	}
	if len(t.terminals) > 0 {
		score.Mismatch = align(g, t)
	}
	g.mark(isPunctuation)
	if len(t.terminals) == 0 || score.Mismatch != "" {
		g.deleteMarked()
		score.ParseCounts = ParseCounts{
			Sentences: 1, Failed: oneIf(score.Mismatch == ""), Mismatched: oneIf(score.Mismatch != ""),
			Gold: len(g.brackets), Words: len(g.terminals),
		}
		return score
	}
	for i := range t.terminals {
		t.terminals[i].deleted = g.terminals[i].deleted
	}
	g.deleteMarked()
	t.deleteMarked()
	score.ParseCounts = match(g, t, sameCategory, sameCategory)
	return score
}

// flattenSentence flattens a tree without its root and without the leaves that are not words.
func flattenSentence(tree *corpus.Tree) *bracketing {
	tops := []*corpus.Tree{tree}
	for len(tops) == 1 && isRoot(tops[0]) {
		tops = slices.DeleteFunc(slices.Clone(tops[0].Children), func(child *corpus.Tree) bool {
			return child == nil || child.Label == "ID" && len(child.Children) == 1 ||
				child.Label == "METADATA" || child.Label == "VERSION"
		})
	}
	b := flatten(tops...)
	b.mark(func(t terminal) bool {
		return t.tag == "-NONE-" || t.tag == "CODE" || t.tag == "-DFL-" || strings.HasPrefix(t.tag, "CODING")
	})
	b.deleteMarked()
	return b
}

func isRoot(node *corpus.Tree) bool {
	return node != nil && !node.IsLeaf() && slices.Contains([]string{"", "ROOT", "TOP", "S1", "VROOT"}, node.Label)
}

func isPunctuation(t terminal) bool {
	return slices.Contains([]string{",", ":", ".", "``", "''"}, t.tag)
}

var speech = sync.OnceValue(func() *corpus.Normalizer { return corpus.NewNormalizer(corpus.Speech, nil) })

// speechified returns word as speechified, which is "" for punctuation.
func speechified(word string) string {
	if tree := speech().Tree(&corpus.Tree{Word: word}); tree != nil {
		return tree.Children[0].Word
	}
	return ""
}

func isUnspoken(t terminal) bool { return speechified(t.word) == "" }

func (b *bracketing) isUnspoken() bool {
	return !slices.ContainsFunc(b.terminals, func(t terminal) bool { return !isUnspoken(t) })
}

func sameWord(a, b string) bool {
	return a == b || a == corpus.Unknown || b == corpus.Unknown || speechified(a) == speechified(b)
}

// align gives both bracketings the same words, or says why it cannot.
func align(gold, test *bracketing) (mismatch string) {
	if len(gold.terminals) != len(test.terminals) {
		for _, b := range []*bracketing{gold, test} {
			b.mark(isUnspoken)
			b.deleteMarked()
		}
	}
	return firstDifference(gold, test, sameWord)
}

// firstDifference describes where the words of two bracketings part, or returns "".
func firstDifference(gold, test *bracketing, same func(a, b string) bool) string {
	for i := range min(len(gold.terminals), len(test.terminals)) {
		if g, t := gold.terminals[i].word, test.terminals[i].word; !same(g, t) {
			return fmt.Sprintf("the parse has %q where the gold tree has %q", t, g)
		}
	}
	if g, t := len(gold.terminals), len(test.terminals); g != t {
		return fmt.Sprintf("the parse has %d words and the gold tree %d", t, g)
	}
	return ""
}

func sameCategory(a, b string) bool { return category(a) == category(b) }

// category cuts function tags, indices, alternatives and features off a label, as training does.
func category(label string) string {
	if i := strings.Index(label, "##"); i > 0 {
		label = label[:i]
	}
	if i := strings.IndexAny(label, "-=|;"); i > 0 {
		label = label[:i]
	}
	switch label {
	case "PRT":
		return "ADVP"
	case "":
		return "X"
	}
	return label
}
