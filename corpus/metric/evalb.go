package metric

import (
	"slices"
	"strconv"
	"strings"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/textio"
)

// An evalb scores parses as Sekine and Collins's program does under one parameter file.
type evalb struct {
	cutoff     int
	unlabelled bool

	deleted, deletedForLength, quotes []string
	equalLabels, equalWords           equivalences
}

// equivalences lists pairs of names that count as the same. They do not chain.
type equivalences [][2]string

func (e equivalences) same(a, b string) bool {
	return a == b || slices.Contains(e, [2]string{a, b}) || slices.Contains(e, [2]string{b, a})
}

// readEVALB reads a parameter file such as COLLINS.prm. DEBUG and MAX_ERROR have no effect.
func readEVALB(path, encoding string) (*evalb, error) {
	lines, err := textio.OpenLines(path, encoding)
	if err != nil {
		return nil, err
	}
	defer func() { _ = lines.Close() }()
	e := &evalb{cutoff: shortSentence}
	for lines.Next() {
		fields := strings.Fields(lines.Text())
		if len(fields) == 0 || fields[0][0] == '#' {
			continue
		}
		if problem := e.set(fields[0], fields[1:]); problem != "" {
			return nil, lines.Errorf("%.40q %s", fields[0], problem)
		}
	}
	if lines.Err() == nil && lines.Number() == 0 {
		return nil, lines.Errorf("the file is empty; give a parameter file such as COLLINS.prm")
	}
	return e, lines.Err()
}

// set applies one line of a parameter file, and returns what is wrong with it, if anything.
func (e *evalb) set(key string, values []string) (problem string) {
	lists := map[string]*[]string{"DELETE_LABEL": &e.deleted, "DELETE_LABEL_FOR_LENGTH": &e.deletedForLength,
		"QUOTE_LABEL": &e.quotes}
	pairs := map[string]*equivalences{"EQ_LABEL": &e.equalLabels, "EQ_WORD": &e.equalWords}
	switch {
	case lists[key] != nil && len(values) == 1:
		*lists[key] = append(*lists[key], values[0])
	case lists[key] != nil:
		return "takes one label"
	case pairs[key] != nil && len(values) == 2:
		*pairs[key] = append(*pairs[key], [2]string(values))
	case pairs[key] != nil:
		return "takes two values"
	case slices.Contains([]string{"DEBUG", "MAX_ERROR", "CUTOFF_LEN", "LABELED"}, key):
		number, err := strconv.Atoi(strings.Join(values, " "))
		switch {
		case err != nil:
			return "takes a whole number"
		case key == "CUTOFF_LEN":
			e.cutoff = number
		case key == "LABELED":
			e.unlabelled = number == 0
		}
	default:
		return "is not an EVALB parameter; put # before it, or give a parameter file such as COLLINS.prm"
	}
	return ""
}

// compare scores the trees of one line of a parser's output against those of the gold
// line. Each side loses words by its own tags. A failed or mismatched sentence counts
// under Failed or Mismatched and nowhere else.
func (e *evalb) compare(gold, test []*corpus.Tree) ParseScore {
	g, t := flatten(gold...), flatten(test...)
	score := ParseScore{Length: g.count(func(t terminal) bool { return !slices.Contains(e.deletedForLength, t.tag) })}
	e.applyDeletions(g, t)
	if len(t.terminals) == 0 {
		score.Failed = 1
		return score
	}
	score.Mismatch = firstDifference(g, t, e.equalWords.same)
	if score.Mismatch != "" {
		score.Mismatched = 1
		return score
	}
	sameLabel := func(a, b string) bool { return e.unlabelled || e.equalLabels.same(a, b) }
	score.ParseCounts = match(g, t, sameLabel, e.equalLabels.same)
	return score
}

func (e *evalb) applyDeletions(gold, test *bracketing) {
	isDeleted := func(t terminal) bool { return slices.Contains(e.deleted, t.tag) }
	gold.mark(isDeleted)
	test.mark(isDeleted)
	if len(gold.terminals)-gold.count(isDeleted) != len(test.terminals)-test.count(isDeleted) {
		e.restoreQuotes(gold.terminals, test.terminals)
	}
	for _, b := range []*bracketing{gold, test} {
		b.deleteMarked()
		for i, old := range b.brackets {
			if end := strings.IndexAny(old.label, "-="); end >= 0 {
				b.brackets[i].label = old.label[:end]
			}
		}
		b.brackets = slices.DeleteFunc(b.brackets, func(x bracket) bool {
			return slices.ContainsFunc(e.deleted, func(label string) bool { return e.equalLabels.same(label, x.label) })
		})
	}
}

// restoreQuotes keeps a quotation mark that one side tags as punctuation and the other does not.
func (e *evalb) restoreQuotes(gold, test []terminal) {
	isQuote := func(t terminal) bool {
		return slices.Contains(e.quotes, t.tag) && slices.Contains([]string{"'", `"`, "/"}, t.word)
	}
	for len(gold) > 0 && len(test) > 0 {
		switch g, t := &gold[0], &test[0]; {
		case isQuote(*g) && isQuote(*t):
			g.deleted = g.deleted && t.deleted
			t.deleted = g.deleted
			gold, test = gold[1:], test[1:]
		case g.deleted && (!isQuote(*g) || !t.deleted):
			gold = gold[1:]
		case t.deleted:
			test = test[1:]
		default:
			gold, test = gold[1:], test[1:]
		}
	}
}
