package lanes

// Group is the number of split points that Join and Unjoin take at a time.
const Group = 4

// GroupStride is the number of values from one left child to the next in Splits.
const GroupStride = Group * Width

// Pairs lists the left children that each right child can follow.
type Pairs struct {
	counts  []uint32 // by right child
	offsets []uint32 // of each pair's left child, in bytes
	lefts   int
}

// NewPairs takes the left children of each right child. Pairs are numbered in that order.
func NewPairs(byRight [][]int32) *Pairs {
	p := new(Pairs)
	for _, lefts := range byRight {
		p.counts = append(p.counts, uint32(len(lefts)))
		for _, left := range lefts {
			p.offsets, p.lefts = append(p.offsets, uint32(left)*GroupStride*valueBytes), max(p.lefts, int(left)+1)
		}
	}
	return p
}

// Len returns the number of pairs.
func (p *Pairs) Len() int { return len(p.offsets) }

// Splits holds the children at a group of split points. OutLeft and OutRight are
// shaped as Left and Right, and only Unjoin uses them.
type Splits struct {
	// Left is by child, split and lane.
	Left, OutLeft []float32
	// At split k, the vector of right child c starts at Starts[k] + c×Strides[k].
	Right, OutRight []float32
	Starts, Strides [Group]int
	// Factors scales each split.
	Factors [Group][Width]float32
}

func (s *Splits) rows(right []float32, k int) Rows { return Rows{right[s.Starts[k]:], s.Strides[k]} }

// check panics unless every vector that the assembly will touch exists.
func (s *Splits) check(p *Pairs, left, right []float32) {
	_ = left[p.lefts*GroupStride-1]
	for k := range Group {
		_ = s.rows(right, k).At(len(p.counts) - 1)
	}
}

// Join adds to each pair's vector in sums, for each split, the product of the factor and the two children.
func (l Loops) Join(sums []float32, p *Pairs, s *Splits) { l.join(sums, p, s, false) }

// Unjoin is the transpose of Join. Given each pair's outside score in sums, it adds
// to each child's outside score the product of that, the factor and its sibling.
func (l Loops) Unjoin(sums []float32, p *Pairs, s *Splits) { l.join(sums, p, s, true) }

func (l Loops) join(sums []float32, p *Pairs, s *Splits, outside bool) {
	if p.Len() == 0 {
		return
	}
	if v := loopsOf(l.Path); v != nil {
		_ = sums[p.Len()*Width-1]
		s.check(p, s.Left, s.Right)
		loop := v.join
		if outside {
			loop = v.unjoin
			s.check(p, s.OutLeft, s.OutRight)
		}
		for lane := 0; lane < l.Live; lane += l.step() {
			loop(sums, p, s, lane)
		}
		return
	}
	offsets := p.offsets
	for child, count := range p.counts {
		for k := range Group {
			var right, outRight [Width]float32
			for lane, value := range s.rows(s.Right, k).At(child) {
				right[lane] = value * s.Factors[k][lane]
			}
			for i, offset := range offsets[:count] {
				sum, left := sums[i*Width:][:l.Live], vectorAt(s.Left[k*Width:], offset)
				if !outside {
					addProducts(sum, left, &right)
					continue
				}
				addProducts(vectorAt(s.OutLeft[k*Width:], offset)[:l.Live], (*[Width]float32)(sums[i*Width:]), &right)
				addProducts(outRight[:l.Live], (*[Width]float32)(sums[i*Width:]), left)
			}
			if outside {
				addProducts(s.rows(s.OutRight, k).At(child)[:l.Live], &outRight, &s.Factors[k])
			}
		}
		offsets, sums = offsets[count:], sums[count*Width:]
	}
}

func addProducts(sum []float32, x, y *[Width]float32) {
	for lane, value := range x[:len(sum)] {
		sum[lane] += value * y[lane]
	}
}
