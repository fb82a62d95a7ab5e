package nbest

// A record of an unknown shape is refused. This file guesses its Fields, for the message alone.

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/chartlm/chartlm/internal/lazyregexp"
	"github.com/chartlm/chartlm/internal/option"
)

// A leaf is the first value at a path.
type leaf struct {
	path string
	*node
}

// leaves returns the first few values under n that have no parts. Only an array's first element is looked at.
func (n *node) leaves(path string, found []leaf) []leaf {
	const mostLeaves, longestPath = 40, 100
	switch k := n.kind(); {
	case len(found) >= mostLeaves || len(path) > longestPath:
	case k == objectKind:
		for _, member := range n.children() {
			found = member.leaves(path+"."+member.Key, found)
		}
	case k == arrayKind && n.parent.kind() == arrayKind && len(n.children()) == 2 && n.children()[1].kind() == otherKind:
		// a pair of text and score
		found = n.children()[1].leaves(path+".*.1", n.children()[0].leaves(path+".*.0", found))
	case k == arrayKind && len(n.children()) > 0 && n.parent.kind() != arrayKind:
		found = n.children()[0].leaves(path, found)
	default:
		found = append(found, leaf{cmp.Or(strings.TrimPrefix(path, "."), "*"), n})
	}
	return found
}

// leafPaths lists the paths from root that go through n.
func leafPaths(n, root *node) string {
	prefix := ""
	for above := n; above != root; above = above.parent {
		if above.Key != "" {
			prefix = "." + above.Key + prefix
		}
	}
	const shown = 12
	var paths []string
	for _, l := range n.leaves(prefix, nil) {
		paths = append(paths, strconv.Quote(l.path))
	}
	if len(paths) > shown {
		paths = append(paths[:shown], "…")
	}
	if len(paths) == 0 {
		return "nothing"
	}
	return strings.Join(paths, ", ")
}

var (
	listName = lazyregexp.New(`(?i)alternat|best|hyp|beam|candidate|choice|translation|sequence|prediction|texts`)
	textName = lazyregexp.New(`(?i)(text|transcript(ion)?|lexical|sentence|hyp\w*|pred\w*|translation|\*\.0)s?$`)
	// scoreName matches the names of a system's own total.
	scoreName = lazyregexp.New(`(?i)(^|\.)((\w*_)?(confidence|log_?prob|log_?likelihood)|conf|prob|probability|total|cost|` +
		`(asr_|am_|sequences_)?score|\*\.1)s?$`)
	idName  = lazyregexp.New(`(?i)^(id|utt|utterance|(utt|utterance|sent|sentence|segment)_?id|key)$`)
	refName = lazyregexp.New(`(?i)^(ref|references?|target|truth|ground_truth)$`)
)

// guessFields returns a likely value for the option, or "".
func guessFields(root *node) string {
	leaves := root.leaves("", nil)
	first := func(test func(leaf) bool) string {
		if i := slices.IndexFunc(leaves, test); i >= 0 {
			return leaves[i].path
		}
		return ""
	}
	isText := func(l leaf) bool {
		return (l.kind() == stringKind || l.kind() == cellKind) && textName().MatchString(l.path)
	}
	text := cmp.Or(
		first(func(l leaf) bool { return isText(l) && l.parent != root && listName().MatchString(l.path) }),
		first(func(l leaf) bool {
			return l.kind() == stringKind && l.parent.kind() == arrayKind && (l.parent == root || listName().MatchString(l.path))
		}))
	isFlat := !slices.ContainsFunc(leaves, func(l leaf) bool { return l.parent != nil && l.parent.parent.kind() == arrayKind })
	if text == "" && isFlat {
		text = first(isText)
	}
	if text == "" {
		return ""
	}
	// A score is in the hypothesis's own object, or in an array beside the array of hypotheses.
	holder := func(path string) *node {
		branch := root.find(path)[0].branch
		if branch.parent.kind() == arrayKind && branch.kind() != objectKind {
			return branch.parent.parent
		}
		return branch
	}
	guess := "text=" + text
	for _, pair := range [...][2]string{
		{"score", first(func(l leaf) bool {
			isScore := func(m match) bool { _, ok := m.value.score(); return ok || m.value.kind() == cellKind }
			return scoreName().MatchString(l.path) && holder(l.path) == holder(text) && allAre(root.find(l.path), isScore)
		})},
		{"id", first(func(l leaf) bool { return idName().MatchString(l.path) })},
		{"ref", first(func(l leaf) bool { return refName().MatchString(l.path) })},
	} {
		if pair[1] != "" {
			guess += "," + pair[0] + "=" + pair[1]
		}
	}
	return guess
}

// guessColumns is guessFields for the first line of a table, which may have no header.
func guessColumns(cells []string) string {
	isScore := func(cell string) bool { return isNumber(untensor(trim(cell))) }
	if !slices.ContainsFunc(cells, isScore) {
		if guess := guessFields(rowNode(0, cells, cells)); guess != "" {
			return guess
		}
	}
	text, most := -1, 0
	for i, cell := range cells {
		if words := strings.Fields(cell); !allAre(words, isScore) && len(words) >= most {
			text, most = i, len(words)
		}
	}
	if text < 0 {
		return ""
	}
	guess := "text=" + strconv.Itoa(text+1)
	isID := text > 0 && (isDigits(trim(cells[0])) || !isScore(cells[0]))
	if score := slices.IndexFunc(cells, func(cell string) bool { return isScore(cell) && !isDigits(trim(cell)) }); score >= 0 {
		guess += ",score=" + strconv.Itoa(score+1)
	}
	if isID {
		guess += ",id=1"
	}
	return guess
}

// nameFields is the remedy for a record of an unknown shape, given a guess at its fields.
func nameFields(guess string) error {
	if guess == "" {
		return option.Errorf("if it holds several hypotheses of an utterance, say where with %s text=PATH,score=PATH",
			fieldsOption)
	}
	if strings.ContainsFunc(guess, func(r rune) bool { return r != '=' && r != ',' && !columnName().MatchString(string(r)) }) {
		guess = "'" + strings.ReplaceAll(guess, "'", `'\''`) + "'" // it will be pasted into a shell
	}
	return option.Errorf("say where its parts are, perhaps with %s %s", fieldsOption, guess)
}
