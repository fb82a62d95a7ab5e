package smooth

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/internal/wire"
)

func tableOf(t *testing.T, d *Dist) *Table {
	table, err := d.Table(t.Context())
	require.NoError(t, err)
	return table
}

func TestTableIsNearItsDistAndSumsToOne(t *testing.T) {
	for _, n := range []int{0, 1, 30, 3000} {
		d, events := trained(t, sample(1, n), sample(2, n/3)), new(Events)
		for i := range int32(100 * testOutcomes) {
			context := i / testOutcomes
			events.Add([]int32{context % 13, context % 23 * 1000, context % 7}, i%testOutcomes, 1)
		}
		probs := scored(tableOf(t, d).Score, events)
		for i, p := range probs {
			require.InEpsilon(t, d.Prob(events.At(i)), p, 0.01)
		}
		for own := range slices.Chunk(probs, testOutcomes) {
			require.InDelta(t, 1, floats.Sum(own), 1e-6)
		}
	}
}

func TestPerfectTableFindsItsKeysAlone(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{0, 1, 2, 7, 64, 5000} {
		var entries []keyValue
		for i := range int32(n) {
			entries = append(entries, keyValue{extend(rootHash, 2*i), random.Uint32()})
		}
		table := newPerfectTable(slices.Concat(entries, entries))
		for value := range int32(2*n + 10) {
			waiting, found := eventList{n: 1}, eventList{}
			var values [BatchSize]uint32
			p := probe{table: &table, hashes: &keyColumn{rootHash}, last: &Column{value}}
			p.waiting, p.found, p.values = &waiting, &found, &values
			p.findPilots()
			p.findSlots()
			p.compare()
			require.Equal(t, value%2 == 0 && int(value/2) < n, found.n == 1)
			if found.n == 1 {
				require.Equal(t, entries[value/2].value, values[0])
			}
		}
	}
}

func TestTableEncoding(t *testing.T) {
	table, events := tableOf(t, trained(t, sample(1, 100), sample(2, 100))), sample(1, 40)
	var w wire.Writer
	table.Code(wire.Codec{W: &w})
	decoded := func(data []byte) *Table {
		r, back := wire.NewReader(data), new(Table)
		if back.Code(wire.Codec{R: r}); r.Close() != nil {
			return nil
		}
		return back
	}
	assert.Equal(t, table, decoded(w.Data()))
	for i := 0; i < len(w.Data()); i += 11 {
		assert.Nil(t, decoded(w.Data()[:i]))
		damaged := slices.Clone(w.Data())
		damaged[i] ^= 1 << (i % 8)
		back := decoded(damaged)
		if back != nil && back.Smoothing.spec.Features == 3 && back.Smoothing.spec.Outcomes == testOutcomes {
			probs := scored(back.Score, events)
			assert.True(t, floats.Min(probs) > 0 && floats.Max(probs) < 1.001 && !floats.HasNaN(probs))
		}
	}
}
