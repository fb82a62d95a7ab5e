package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const symbols = 11

// A source draws arguments. Its values are small integers, so that sums are exact
// in any order, or the semiring's zero.
type source[T Float] struct {
	*rand.Rand
	zero T
}

func (s source[T]) values(n int) []T {
	offset := s.IntN(LanesOf[T]()) // so that vectors are not aligned
	values := make([]T, offset+n)[offset:]
	for i := range values {
		values[i] = T(s.IntN(5))
		if values[i] == 0 {
			values[i] = s.zero
		}
	}
	return values
}

func (s source[T]) cell() Cell[T] {
	stride := LanesOf[T]() + s.IntN(4)
	return Cell[T]{s.values(symbols * stride), stride}
}

func (s source[T]) terms(most int) []Term[T] {
	terms := make([]Term[T], s.IntN(most+1))
	for i := range terms {
		terms[i] = Term[T]{s.Int32N(1 + s.Int32N(symbols)), s.Int32N(symbols), s.values(1)[0]}
	}
	return terms
}

func (s source[T]) batch() *Batch[T] {
	b := &Batch[T]{Factors: s.cell()}
	for i := range int32(symbols) {
		b.Lists = append(b.Lists, s.terms(3))
		if s.IntN(3) == 0 {
			b.Which = append(b.Which, i)
		}
	}
	return b
}

// entries returns few for each row, so that rows share a shape, or many.
func (s source[T]) entries() []Entry[T] {
	var entries []Entry[T]
	for _, t := range s.terms([]int{6, 120}[s.IntN(2)]) {
		entries = append(entries, Entry[T]{t, s.Int32N(Sources), s.Int32N(symbols)})
	}
	for range s.IntN(4) {
		source := s.Int32N(Sources)
		for row := range int32(symbols) {
			entries = append(entries, Entry[T]{Term[T]{row, s.Int32N(symbols), 2}, source, s.Int32N(symbols)})
		}
	}
	return entries
}

func (s source[T]) tiles() (tiles []Tile, sums []T) {
	for range s.IntN(5) {
		tile := Tile{Right: s.Int32N(symbols)}
		for j := range tile.Left {
			tile.Left[j] = s.Int32N(symbols)
		}
		tiles = append(tiles, tile)
	}
	return tiles, s.values(2*len(tiles)*TileSize*LanesOf[T]() + 3)
}

func (s source[T]) splits() *Splits[T] {
	count, stride := 1+s.IntN(7), LanesOf[T]()+s.IntN(4)
	return &Splits[T]{
		Left: s.values(count * symbols * LanesOf[T]()), LeftStep: symbols * LanesOf[T](),
		Right: s.values((count + 1) * symbols * stride), RightStep: symbols*stride - 1, RightStride: stride,
		Count: count, Resume: s.IntN(2) == 0,
	}
}

// requireAgreement runs a loop on the same random arguments on every path.
func requireAgreement[T Float](t *testing.T, name string, zero T, run func(Path, source[T]) []T) {
	if len(Paths()) == 1 {
		t.Skip("only the plain loops run here")
	}
	for seed := range uint64(200) {
		draw := func() source[T] { return source[T]{rand.New(rand.NewPCG(seed, 1)), zero} }
		want := run(Plain, draw())
		for _, path := range Paths()[1:] {
			require.NotNil(t, loopsOf(path))
			require.Equal(t, want, run(path, draw()), "%s on %v, seed %d", name, path, seed)
		}
	}
}

type forward[T Float] interface {
	Products(sums []T, tiles []Tile, s *Splits[T])
	Gather(to []T, m *Matrix[T], from *Operands[T])
	Copy(to, from Cell[T], n int)
	Scatter(to, from Cell[T], b *Batch[T])
}

func requireForwardAgreement[T Float](t *testing.T, zero T, loops func(Path) forward[T]) {
	requireAgreement(t, "Products", zero, func(p Path, s source[T]) []T {
		tiles, sums := s.tiles()
		splits := s.splits()
		if !splits.Resume && s.IntN(3) > 0 {
			splits.Wider = Wider{Right: splits.RightStep + 1, Sums: len(sums) / 2, SkipFirst: s.IntN(2) == 0}
		}
		loops(p).Products(sums, tiles, splits)
		return sums
	})
	requireAgreement(t, "Gather", zero, func(p Path, s source[T]) []T {
		to, m := s.values((symbols+1)*LanesOf[T]()), NewMatrix(0, symbols, s.entries(), zero)
		var from Operands[T]
		for source := range Sources {
			from.Vectors[source], from.Factors[source] = s.values(symbols*LanesOf[T]()), s.values(symbols*LanesOf[T]())
		}
		loops(p).Gather(to, &m, &from)
		return to
	})
	requireAgreement(t, "Copy", zero, func(p Path, s source[T]) []T {
		to := s.cell()
		loops(p).Copy(to, s.cell(), s.IntN(symbols+1))
		return to.Data
	})
	requireAgreement(t, "Scatter", zero, func(p Path, s source[T]) []T {
		to := s.cell()
		loops(p).Scatter(to, s.cell(), s.batch())
		loops(p).Scatter(to, to, s.batch())
		return to.Data
	})
	requireAgreement(t, "Copy of one vector", zero, func(p Path, s source[T]) []T {
		values := s.values(6 * LanesOf[T]())
		loops(p).Copy(Packed(values), Cell[T]{Data: s.values(LanesOf[T]())}, s.IntN(6))
		return values
	})
}

func TestMaxPlusAgreesOnEveryPath(t *testing.T) {
	requireForwardAgreement(t, math.Inf(-1), func(p Path) forward[float64] { return NewMaxPlus[float64](p) })
	requireForwardAgreement(t, float32(math.Inf(-1)), func(p Path) forward[float32] { return NewMaxPlus[float32](p) })
}

func TestSumProductAgreesOnEveryPath(t *testing.T) {
	requireForwardAgreement(t, 0, func(p Path) forward[float64] { return NewSumProduct[float64](p) })
	requireForwardAgreement(t, 0, func(p Path) forward[float32] { return NewSumProduct[float32](p) })
	requireAgreement(t, "Spread", 0, func(p Path, s source[float64]) []float64 {
		inside := s.splits()
		outside := *inside
		outside.Left, outside.Right = s.values(len(inside.Left)), s.values(len(inside.Right))
		tiles, weights := s.tiles()
		Outside{p}.Spread(&outside, weights, tiles, inside)
		return slices.Concat(outside.Left, outside.Right)
	})
	requireAgreement(t, "Dot", 0, func(p Path, s source[float64]) []float64 {
		sum := s.values(Lanes + 1)
		Outside{p}.Dot(sum, s.cell(), s.cell(), s.terms(9))
		return sum
	})
	requireAgreement(t, "Tally", 0, func(p Path, s source[float64]) []float64 {
		sums := s.values(10 * Lanes)
		Outside{p}.Tally(sums, s.cell(), s.cell(), s.cell().At(0), s.terms(9))
		return sums
	})
}

func TestMatrixKeepsEveryTerm(t *testing.T) {
	for seed := range uint64(50) {
		entries := source[float64]{rand.New(rand.NewPCG(seed, 2)), 7}.entries()
		m := NewMatrix(0, symbols, entries, 0)
		isPadding := func(e Entry[float64]) bool { return e.Weight == 0 }
		var kept []Entry[float64]
		m.EachEntry(func(e Entry[float64]) { kept = append(kept, e) })
		assert.ElementsMatch(t, entries, slices.DeleteFunc(kept, isPadding))
	}
}

func TestInRange(t *testing.T) {
	const floor = 0x1p-400
	cases := map[float64]bool{
		0: true, 1: true, math.Nextafter(floor, 1): true, math.Nextafter(1/floor, 1): true,
		floor: false, 1 / floor: false, 5e-324: false, math.Inf(1): false, math.NaN(): false, -math.NaN(): false,
	}
	for _, path := range Paths() {
		assert.True(t, path.InRange(nil, floor))
		for value, want := range cases {
			for n := Lanes; n <= 5*Lanes; n += Lanes {
				for at := range n {
					values := append(slices.Repeat([]float64{0, 0.3}, n/2), math.Inf(1))[:n]
					values[at] = value
					require.Equal(t, want, path.InRange(values, floor), "%v at %d of %d on %v", value, at, n, path)
				}
			}
		}
	}
}

func TestLeastSeesOnlyValuesAboveZeroInItsOwnLane(t *testing.T) {
	const floor = 0x1p-100
	for _, path := range Paths() {
		for lane := range LanesOf[float32]() {
			cell := make([]float32, 3*LanesOf[float32]())
			Packed(cell).At(0)[lane], Packed(cell).At(1)[lane] = 1, floor/2
			Packed(cell).At(2)[lane], Packed(cell).At(2)[lane^1] = floor, 2*floor
			least := Least{Symbols: []int32{0, 2}}
			least.Reset()
			least.Lower(path, cell)
			least.Lower(path, slices.Repeat([]float32{0, 1}, len(cell)/2))
			for other := range LanesOf[float32]() {
				assert.True(t, least.Exceeds(0, other, floor))
				assert.Equal(t, other != lane, least.Exceeds(1, other, floor), "lane %d of %d on %v", other, lane, path)
			}
			assert.True(t, least.Exceeds(1, lane, floor/2))
		}
	}
}

func TestPeakDoesWhatItReports(t *testing.T) {
	for _, path := range Paths() {
		assert.Equal(t, float64(100*PeakChains*Lanes), NewSumProduct[float64](path).Peak(100))
		assert.Equal(t, float64(100*PeakChains*2*Lanes), NewSumProduct[float32](path).Peak(100))
		assert.Zero(t, NewSumProduct[float64](path).Peak(0))
	}
}

func BenchmarkPeak(b *testing.B) {
	for _, path := range Paths() {
		b.Run(path.String(), func(b *testing.B) {
			total := 0.0
			for b.Loop() {
				total += NewSumProduct[float64](path).Peak(10000)
			}
			b.ReportMetric(total/b.Elapsed().Seconds(), "multiply-adds/s")
		})
	}
}
