package head

import (
	"cmp"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/symbol"
	"github.com/chartlm/chartlm/internal/wire"
)

// rootLabel is the label at the top of every tree.
const rootLabel = "ROOT"

// bareWord is the empty chain: that of a tag with no phrase of its own.
const bareWord = 0

// An inventory numbers a model's tags, phrase labels and chains. A chain is the
// labels that unary rules stack over one span, such as S over VP. The model draws
// a chain whole, so it has no unary cycles and a sentence has finitely many trees.
type inventory struct {
	tags, labels symbol.Table
	chainKeys    symbol.Table
	chains       []chain
	closed       bool // whether new names are refused
}

type chain struct {
	names       []string // from the top down
	top, bottom int32    // labels plus one; 0 for bareWord
	body        int32    // the chain that is the bottom label alone
}

func newInventory() *inventory {
	v := new(inventory)
	v.chain(nil)
	return v
}

// tag returns the number of a tag, and false if it is new to a closed inventory.
func (v *inventory) tag(name string) (int32, bool) {
	if v.closed {
		return v.tags.Lookup(name)
	}
	return v.tags.Intern(name), true
}

// chain is like tag, for labels from the top down. It keeps names.
func (v *inventory) chain(names []string) (int32, bool) {
	key := strings.Join(names, "\x00")
	if id, known := v.chainKeys.Lookup(key); known || v.closed {
		return id, known
	}
	c := chain{names: names, body: int32(len(v.chains))}
	if len(names) > 1 {
		c.body, _ = v.chain(names[len(names)-1:])
	}
	for _, name := range names {
		c.bottom = v.labels.Intern(name) + 1
		c.top = cmp.Or(c.top, c.bottom)
	}
	v.chains = append(v.chains, c)
	return v.chainKeys.Intern(key), true
}

func (v *inventory) isBody(chain int32) bool { return len(v.chains[chain].names) == 1 }

// symbol numbers a child as its sisters see it: by its top label or else its tag. It is never 0.
func (v *inventory) symbol(chain, tag int32) int32 {
	if chain == bareWord {
		return 2*tag + 1
	}
	return 2 * v.chains[chain].top
}

// reopened returns a copy that takes new names.
func (v *inventory) reopened() *inventory {
	fresh := newInventory()
	for _, name := range v.tags.Names() {
		fresh.tag(name)
	}
	for _, c := range v.chains {
		fresh.chain(c.names)
	}
	return fresh
}

func (v *inventory) encode(w *wire.Writer) {
	w.Texts(v.tags.Names())
	w.Int(len(v.chains) - 1)
	for _, c := range v.chains[1:] {
		w.Texts(c.names)
	}
}

func decodeInventory(r *wire.Reader) *inventory {
	v := newInventory()
	for i, name := range r.Texts() {
		id, _ := v.tag(name)
		r.Require(int(id) == i && name != "", "a tag is empty or repeated")
	}
	for i := range r.Len(1) {
		names := r.Texts()
		id, _ := v.chain(names)
		r.Require(int(id) == i+1 && !slices.Contains(names, ""), "a chain of labels is empty or repeated")
	}
	r.Require(v.tags.Len() > 0, "there are no tags")
	v.closed = true
	return v
}
