package head

import "context"

// An exhaustiveParser builds the forest of every tree that the model can give a
// sentence. That fits only for few labels and few words.
type exhaustiveParser struct {
	*forest
	*inventory
	moves []move
	spans map[[2]int32][]int32
	found map[signature]int32 // in the current span
	start int32
	end   int32
}

func (f *forest) addAllTrees(ctx context.Context, v *inventory) error {
	x := exhaustiveParser{forest: f, inventory: v, spans: map[[2]int32][]int32{}, found: map[signature]int32{}}
	for body := range int32(len(v.chains)) {
		for sides := leftSide; sides <= bothSides && v.isBody(body); sides++ {
			x.moves = append(x.moves, move{body, sides, false, false}, move{body, sides, false, true})
			x.moves = append(x.moves, move{body, sides, true, false}, move{body, sides, true, true})
		}
	}
	n := int32(len(f.words))
	for x.end = 1; x.end <= n; x.end++ {
		for x.start = x.end - 1; x.start >= 0; x.start-- {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := x.fill(); err != nil {
				return err
			}
		}
	}
	for _, id := range x.spans[[2]int32{0, n}] {
		if !f.items[id].open() {
			f.roots = append(f.roots, root{id, 1})
		}
	}
	return nil
}

func (x *exhaustiveParser) fill() error {
	first := int32(len(x.items))
	clear(x.found)
	for tag := 0; x.end-x.start == 1 && tag < x.tags.Len(); tag++ {
		x.addWord(x.start, int32(tag))
	}
	for split := x.start + 1; split < x.end; split++ {
		left, right := x.spans[[2]int32{x.start, split}], x.spans[[2]int32{split, x.end}]
		if len(x.edges)+len(left)*len(right) > maxEdges {
			return errTooWide
		}
		for _, l := range left {
			for _, r := range right {
				x.combine(l, r)
				if len(x.edges) > maxEdges {
					return errTooWide
				}
			}
		}
	}
	for id, end := first, int32(len(x.items)); id < end; id++ {
		for chain := range int32(len(x.chains)) {
			if below := x.items[id].signature; x.allowsUnary(chain, below.form) {
				x.add(unarySignature(chain, &below), id, none)
			}
		}
	}
	span := [2]int32{x.start, x.end}
	for id := first; int(id) < len(x.items); id++ {
		x.spans[span] = append(x.spans[span], id)
	}
	return nil
}

func (x *exhaustiveParser) combine(left, right int32) {
	for _, m := range x.moves {
		head, modifier := left, right
		if !m.toRight {
			head, modifier = right, left
		}
		if h, y := &x.items[head], &x.items[modifier]; h.allows(m) && !y.open() {
			x.add(x.attached(&h.signature, &y.signature, m), head, modifier)
		}
	}
}

func (x *exhaustiveParser) add(s signature, head, modifier int32) {
	id, known := x.found[s]
	if !known {
		id = x.addItem(s, x.start, x.end)
		x.found[s] = id
	}
	x.addEdge(id, head, modifier, 1)
}
