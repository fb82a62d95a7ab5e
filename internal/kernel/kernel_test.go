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
type source struct {
	*rand.Rand
	zero float64
}

func (s source) values(n int) []float64 {
	offset := s.IntN(Lanes) // so that vectors are not aligned
	values := make([]float64, offset+n)[offset:]
	for i := range values {
		values[i] = float64(s.IntN(5))
		if values[i] == 0 {
			values[i] = s.zero
		}
	}
	return values
}

func (s source) cell() Cell[float64] {
	stride := Lanes + s.IntN(4)
	return Cell[float64]{s.values(symbols * stride), stride}
}

func (s source) terms(most int) []Term[float64] {
	terms := make([]Term[float64], s.IntN(most+1))
	for i := range terms {
		terms[i] = Term[float64]{s.Int32N(1 + s.Int32N(symbols)), s.Int32N(symbols), s.values(1)[0]}
	}
	return terms
}

func (s source) batch() *Batch[float64] {
	b := &Batch[float64]{Factors: s.cell()}
	for i := range int32(symbols) {
		b.Lists = append(b.Lists, s.terms(3))
		if s.IntN(3) == 0 {
			b.Which = append(b.Which, i)
		}
	}
	return b
}

// entries returns few for each row, so that rows share a shape, or many.
func (s source) entries() []Entry[float64] {
	var entries []Entry[float64]
	for _, t := range s.terms([]int{6, 120}[s.IntN(2)]) {
		entries = append(entries, Entry[float64]{t, s.Int32N(Sources), s.Int32N(symbols)})
	}
	for range s.IntN(4) {
		source := s.Int32N(Sources)
		for row := range int32(symbols) {
			entries = append(entries, Entry[float64]{Term[float64]{row, s.Int32N(symbols), 2}, source, s.Int32N(symbols)})
		}
	}
	return entries
}

func (s source) tiles() (tiles []Tile, sums []float64) {
	for range s.IntN(5) {
		tile := Tile{Right: s.Int32N(symbols)}
		for j := range tile.Left {
			tile.Left[j] = s.Int32N(symbols)
		}
		tiles = append(tiles, tile)
	}
	return tiles, s.values(2*len(tiles)*TileSize*Lanes + 3)
}

func (s source) splits() *Splits[float64] {
	count, stride := 1+s.IntN(7), Lanes+s.IntN(4)
	return &Splits[float64]{
		Left: s.values(count * symbols * Lanes), LeftStep: symbols * Lanes,
		Right: s.values((count + 1) * symbols * stride), RightStep: symbols*stride - 1, RightStride: stride,
		Count: count, Resume: s.IntN(2) == 0,
	}
}

// requireAgreement runs a loop on the same random arguments on every path.
func requireAgreement(t *testing.T, name string, zero float64, run func(Path, source) []float64) {
	if len(Paths()) == 1 {
		t.Skip("only the plain loops run here")
	}
	for seed := range uint64(200) {
		draw := func() source { return source{rand.New(rand.NewPCG(seed, 1)), zero} }
		want := run(Plain, draw())
		for _, path := range Paths()[1:] {
			require.NotNil(t, loopsOf(path))
			require.Equal(t, want, run(path, draw()), "%s on %v, seed %d", name, path, seed)
		}
	}
}

type forward interface {
	Products(sums []float64, tiles []Tile, s *Splits[float64])
	Gather(to []float64, m *Matrix[float64], from *Operands[float64])
	Copy(to, from Cell[float64], n int)
	Scatter(to, from Cell[float64], b *Batch[float64])
}

func requireForwardAgreement(t *testing.T, zero float64, loops func(Path) forward) {
	requireAgreement(t, "Products", zero, func(p Path, s source) []float64 {
		tiles, sums := s.tiles()
		splits := s.splits()
		if !splits.Resume && s.IntN(3) > 0 {
			splits.Wider = Wider{Right: splits.RightStep + 1, Sums: len(sums) / 2, SkipFirst: s.IntN(2) == 0}
		}
		loops(p).Products(sums, tiles, splits)
		return sums
	})
	requireAgreement(t, "Gather", zero, func(p Path, s source) []float64 {
		to, m := s.values((symbols+1)*Lanes), NewMatrix(0, symbols, s.entries(), zero)
		var from Operands[float64]
		for source := range Sources {
			from.Vectors[source], from.Factors[source] = s.values(symbols*Lanes), s.values(symbols*Lanes)
		}
		loops(p).Gather(to, &m, &from)
		return to
	})
	requireAgreement(t, "Copy", zero, func(p Path, s source) []float64 {
		to := s.cell()
		loops(p).Copy(to, s.cell(), s.IntN(symbols+1))
		return to.Data
	})
	requireAgreement(t, "Scatter", zero, func(p Path, s source) []float64 {
		to := s.cell()
		loops(p).Scatter(to, s.cell(), s.batch())
		loops(p).Scatter(to, to, s.batch())
		return to.Data
	})
	requireAgreement(t, "Copy of one vector", zero, func(p Path, s source) []float64 {
		values := s.values(6 * Lanes)
		loops(p).Copy(Packed(values), Cell[float64]{Data: s.values(Lanes)}, s.IntN(6))
		return values
	})
}

func TestMaxPlusAgreesOnEveryPath(t *testing.T) {
	requireForwardAgreement(t, math.Inf(-1), func(p Path) forward { return MaxPlus{p} })
}

func TestSumProductAgreesOnEveryPath(t *testing.T) {
	requireForwardAgreement(t, 0, func(p Path) forward { return SumProduct{p} })
	requireAgreement(t, "Spread", 0, func(p Path, s source) []float64 {
		inside := s.splits()
		outside := *inside
		outside.Left, outside.Right = s.values(len(inside.Left)), s.values(len(inside.Right))
		tiles, weights := s.tiles()
		SumProduct{p}.Spread(&outside, weights, tiles, inside)
		return slices.Concat(outside.Left, outside.Right)
	})
	requireAgreement(t, "Dot", 0, func(p Path, s source) []float64 {
		sum := s.values(Lanes + 1)
		SumProduct{p}.Dot((*[Lanes]float64)(sum), s.cell(), s.cell(), s.terms(9))
		return sum
	})
	requireAgreement(t, "Tally", 0, func(p Path, s source) []float64 {
		sums := s.values(10 * Lanes)
		SumProduct{p}.Tally(sums, s.cell(), s.cell(), s.cell().At(0), s.terms(9))
		return sums
	})
}

func TestMatrixKeepsEveryTerm(t *testing.T) {
	for seed := range uint64(50) {
		entries := source{rand.New(rand.NewPCG(seed, 2)), 7}.entries()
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
		assert.True(t, SumProduct{path}.InRange(nil, floor))
		for value, want := range cases {
			for n := Lanes; n <= 5*Lanes; n += Lanes {
				for at := range n {
					values := append(slices.Repeat([]float64{0, 0.3}, n/2), math.Inf(1))[:n]
					values[at] = value
					require.Equal(t, want, SumProduct{path}.InRange(values, floor), "%v at %d of %d on %v", value, at, n, path)
				}
			}
		}
	}
}

func TestPeakDoesWhatItReports(t *testing.T) {
	for _, path := range Paths() {
		assert.Equal(t, float64(100*PeakChains*Lanes), SumProduct{path}.Peak(100))
		assert.Zero(t, SumProduct{path}.Peak(0))
	}
}

func BenchmarkPeak(b *testing.B) {
	for _, path := range Paths() {
		b.Run(path.String(), func(b *testing.B) {
			total := 0.0
			for b.Loop() {
				total += SumProduct{path}.Peak(10000)
			}
			b.ReportMetric(total/b.Elapsed().Seconds(), "multiply-adds/s")
		})
	}
}
