package nbest

// JSON records and rows of tables are both trees of nodes, so that one kind of path serves them.

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/chartlm/chartlm/internal/table"
)

// A node is a JSON value, a row or a cell. Nil is a value that is not there.
type node struct {
	table.Value
	parent *node
	// cell is the text of a node with no JSON, unless it is a row and has parts.
	cell  string
	parts []*node
}

type kind int

const (
	absentKind kind = iota
	nullKind
	objectKind
	arrayKind
	stringKind
	otherKind // a number, true or false
	cellKind
)

func rowNode(line int, names, cells []string) *node {
	row := &node{Value: table.Value{Line: line}, parts: make([]*node, len(cells))}
	for i, cell := range cells {
		row.parts[i] = &node{Value: table.Value{Key: strconv.Itoa(i + 1), Line: line}, parent: row, cell: cell}
		if names != nil {
			row.parts[i].Key = trim(names[i])
		}
	}
	return row
}

func (n *node) kind() kind {
	switch {
	case n == nil:
		return absentKind
	case n.Raw == nil && n.parts == nil:
		return cellKind
	case n.Raw == nil || n.Raw[0] == '{':
		return objectKind
	case n.Raw[0] == '[':
		return arrayKind
	case n.Raw[0] == '"':
		return stringKind
	case n.Raw[0] == 'n':
		return nullKind
	}
	return otherKind
}

func (n *node) children() []*node {
	if k := n.kind(); k != objectKind && k != arrayKind {
		return nil
	}
	if n.parts == nil {
		n.parts = []*node{}
		for _, child := range n.Children() {
			n.parts = append(n.parts, &node{Value: child, parent: n})
		}
	}
	return n.parts
}

// member returns an object's member. Letter case matters only where it tells keys apart.
func (n *node) member(key string) (found *node) {
	if n.kind() != objectKind {
		return nil
	}
	for _, child := range n.children() {
		if child.Key == key {
			return child
		}
		if found == nil && strings.EqualFold(child.Key, key) {
			found = child
		}
	}
	return found
}

// text returns a string, a cell or a number as one line, and reports whether n is one of those.
func (n *node) text() (string, bool) {
	switch n.kind() {
	case cellKind:
		return oneLine(n.cell), true
	case stringKind, otherKind:
		return jsonText(n.Value)
	}
	return "", false
}

// score returns a number, which may be in quotes, or −Inf for null, and reports whether n is one of those.
func (n *node) score() (float64, bool) {
	if n.kind() == nullKind {
		return math.Inf(-1), true
	}
	text, _ := n.text()
	value, err := parseScore(untensor(text), 1)
	return value, err == nil
}

// String shows the start of a value in a message.
func (n *node) String() string {
	switch n.kind() {
	case absentKind:
		return "missing"
	case cellKind:
		return fmt.Sprintf("%.40q", n.cell)
	}
	return fmt.Sprintf("%.40s", strings.Join(strings.Fields(string(n.Raw)), " "))
}

// A match is where one branch of a path ends.
type match struct {
	// value is nil if the branch does not have the rest of the path.
	value *node
	// branch is the node that was taken at the last branching, or else the record. Outer is that of the one before.
	branch, outer *node
	// trail has the index that was taken at each branching.
	trail []int
}

// find returns the ends of all the branches of a path. An empty array is a branch with no value.
func (n *node) find(path string) []match { return n.descend(path, match{branch: n}, nil) }

func (n *node) descend(rest string, at match, found []match) []match {
	step, after, _ := strings.Cut(rest, ".")
	switch index, err := strconv.Atoi(step); {
	case n.kind() == arrayKind && err == nil && index >= 0 && index < len(n.children()):
		return n.children()[index].descend(after, at, found)
	case n.kind() == arrayKind && err == nil:
		return append(found, at)
	case n.kind() == arrayKind && step == "*":
		return branchAt(n.children(), after, at, found)
	case n.kind() == arrayKind && (rest != "" || n.parent.kind() != arrayKind): // arrays of tokens must not pass for lists
		return branchAt(n.children(), rest, at, found)
	case rest == "":
		at.value = n
		return append(found, at)
	case strings.Contains(step, "*"):
		return branchAt(n.membersLike(step), after, at, found)
	}
	for n.member(step) == nil && after != "" { // a key may itself hold a dot
		more, later, _ := strings.Cut(after, ".")
		step, after = step+"."+more, later
	}
	return n.member(step).descend(after, at, found)
}

func branchAt(branches []*node, rest string, at match, found []match) []match {
	if len(branches) == 0 {
		return append(found, at)
	}
	for i, branch := range branches {
		found = branch.descend(rest, match{branch: branch, outer: at.branch, trail: append(slices.Clip(at.trail), i)}, found)
	}
	return found
}

// membersLike returns the members whose keys fit a pattern. Writers that sort keys put hyp_10 before hyp_2, which is undone.
func (n *node) membersLike(pattern string) (members []*node) {
	for _, child := range n.children() {
		if table.Fits(pattern, child.Key) {
			members = append(members, child)
		}
	}
	if pattern != "*" {
		slices.SortStableFunc(members, func(a, b *node) int { return cmp.Compare(finalNumber(a.Key), finalNumber(b.Key)) })
	}
	return members
}

// finalNumber returns the number that ends a text, or −1.
func finalNumber(text string) int {
	number, err := strconv.Atoi(text[len(strings.TrimRight(text, "0123456789")):])
	if err != nil {
		return -1
	}
	return number
}

// firstPath returns the first of some paths, parted by blanks, at which there is a text or a number, or "".
func (n *node) firstPath(paths string) string {
	for path := range strings.FieldsSeq(paths) {
		isFilled := func(m match) bool {
			k := m.value.kind()
			return k != absentKind && k != objectKind && (k != nullKind || len(m.trail) > 0)
		}
		if slices.ContainsFunc(n.find(path), isFilled) {
			return path
		}
	}
	return ""
}

// oneLine undoes the line breaks that JSON's escapes and a table's quotes let past the line reader.
func oneLine(text string) string {
	return trim(strings.ReplaceAll(strings.ReplaceAll(text, "\n", " "), "\r", " "))
}
