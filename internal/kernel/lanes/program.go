package lanes

import (
	"cmp"
	"math"
	"slices"

	"github.com/chartlm/chartlm/internal/kernel"
)

// Limit bounds what a Program leaves, so that the product of two results is finite.
const Limit = 1e15

// A Term adds Weight times the product of the vectors in slots A and B to the one in slot To.
type Term struct {
	To, A, B int32
	Weight   float32
}

// A Program is a list of terms, laid out for speed. No slot may be both read and written.
type Program struct {
	// code is a list of bands, each of bandRows rows padded to one length with terms of no weight. A band is
	// its length, its terms (A, B, Weight) by place and then row, and each row's To. Slots are in bytes.
	code         []uint32
	bands, slots int
}

// bandRows is the number of sums that grow side by side, which hides the time that an add takes.
const bandRows = 4

const slotBytes = Width * valueBytes

// Compile returns the program of terms, whose slots are from 0 to 2²⁶.
func Compile(terms []Term) *Program {
	p := &Program{code: make([]uint32, 0, 4*len(terms))}
	for _, t := range terms {
		p.slots = max(p.slots, int(t.To)+1, int(t.A)+1, int(t.B)+1)
	}
	rows := kernel.Grouped(p.slots, func(add func(int32, Term)) {
		for _, t := range terms {
			add(t.To, t)
		}
	})
	rows = slices.DeleteFunc(rows, func(row []Term) bool { return len(row) == 0 })
	slices.SortStableFunc(rows, func(a, b []Term) int { return cmp.Compare(len(b), len(a)) })
	for band := range slices.Chunk(rows, bandRows) {
		p.bands++
		p.code = append(p.code, uint32(len(band[0])))
		for place, padding := range band[0] {
			padding.Weight = 0
			for i := range bandRows {
				t := padding
				if i < len(band) && place < len(band[i]) {
					t = band[i][place]
				}
				p.code = append(p.code, uint32(t.A)*slotBytes, uint32(t.B)*slotBytes, math.Float32bits(t.Weight))
			}
		}
		for i := range bandRows {
			p.code = append(p.code, uint32(band[min(i, len(band)-1)][0].To)*slotBytes)
		}
	}
	return p
}

// Run applies p to slots, which holds one vector after another. A result over Limit, or NaN, becomes Limit.
func (l Loops) Run(p *Program, slots []float32) {
	if p.bands == 0 {
		return
	}
	_ = slots[p.slots*Width-1]
	if v := loopsOf(l.Path); v != nil {
		for lane := 0; lane < l.Live; lane += l.step() {
			v.run(&slots[lane], &p.code[0], p.bands, Limit)
		}
		return
	}
	code := p.code
	for range p.bands {
		var sums [bandRows][Width]float32
		length := code[0]
		code = code[1:]
		for i := range bandRows * length {
			sum, x, y := sums[i%bandRows][:l.Live], vectorAt(slots, code[0]), vectorAt(slots, code[1])
			weight := math.Float32frombits(code[2])
			for lane := range sum {
				sum[lane] += x[lane] * y[lane] * weight
			}
			code = code[3:]
		}
		for i := range sums {
			offset := code[0]
			code = code[1:]
			to := vectorAt(slots, offset)[:l.Live]
			for lane := range to {
				to[lane] += sums[i][lane]
				if !(to[lane] < Limit) {
					to[lane] = Limit
				}
			}
		}
	}
}

func vectorAt(values []float32, bytes uint32) *[Width]float32 {
	return (*[Width]float32)(values[bytes/valueBytes:])
}
