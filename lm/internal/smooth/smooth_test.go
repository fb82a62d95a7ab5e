package smooth

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/internal/wire"
)

const testOutcomes = 40

func testSpec() Spec {
	class := make([]int32, testOutcomes)
	for i := range class {
		class[i] = int32(i % 7)
	}
	return Spec{
		Outcomes: testOutcomes, Features: 3,
		Chains:     []Chain{{Features: []int{0, 1}}, {Features: []int{2}}, {Features: []int{1, 0}, Partition: 1}},
		Partitions: []Partition{{Class: class, Features: []int{2}}},
		Gates:      []Gate{{Feature: 2, Values: 3}},
	}
}

// sample draws outcomes that depend on the first two features and never reach 30.
func sample(seed uint64, n int) *Events {
	random, events := rand.New(rand.NewPCG(seed, 0)), new(Events)
	for range n {
		f := []int32{random.Int32N(10), random.Int32N(20) * 1000, random.Int32N(5)}
		events.Add(f, (f[0]*3+f[1]/1000+random.Int32N(2))%30, 1)
	}
	return events
}

func trainNew(ctx context.Context, spec Spec, train, dev *Events) (*Dist, error) {
	d, err := New(spec)
	if err != nil {
		return nil, err
	}
	return d.Train(ctx, spec.Outcomes, train, dev)
}

func trained(tb testing.TB, train, dev *Events) *Dist {
	d, err := trainNew(context.Background(), testSpec(), train, dev)
	require.NoError(tb, err)
	return d
}

// scored returns the probabilities that score gives events, a batch at a time.
func scored(score func(*Batch), events *Events) (probs []float64) {
	b := &Batch{Features: make([]Column, 3)}
	for i := range events.Len() {
		features, outcome := events.At(i)
		for f, value := range features {
			b.Features[f][b.Len] = value
		}
		b.Outcomes[b.Len] = outcome
		b.Len++
		if b.Len == BatchSize || i == events.Len()-1 {
			score(b)
			for _, p := range b.Probs[:b.Len] {
				probs = append(probs, float64(p))
			}
			b.Len = 0
		}
	}
	return probs
}

func encoded(d *Dist) []byte {
	var w wire.Writer
	d.Code(wire.Codec{W: &w})
	return w.Data()
}

// decoded returns nil on error.
func decoded(data []byte) *Dist {
	r, d := wire.NewReader(data), new(Dist)
	if d.Code(wire.Codec{R: r}); r.Close() != nil {
		return nil
	}
	return d
}

func exactTableOf(t *testing.T, d *Dist) *Table {
	table, err := d.ExactTable()
	require.NoError(t, err)
	return table
}

// Prob follows the package's formula, straight from the counts.
func (d *Dist) Prob(features []int32, outcome int32) float64 {
	var mixed, weights float64
	for i, chain := range d.spec.Chains {
		p, predicted, within := &d.paths[i], outcome, 1.0
		if chain.Partition > 0 {
			partition := &d.paths[len(d.spec.Chains)+chain.Partition-1]
			predicted = partition.class[outcome]
			within = 1 / float64(partition.sizes[predicted])
			if node := partition.child(0, predicted); node != 0 {
				within, _ = d.interpolate(partition, node, features, outcome, within)
			}
		}
		prob, weight := d.interpolate(p, 0, features, predicted, 1/float64(p.outcomes))
		gates := d.gates
		for _, g := range d.spec.Gates {
			weight *= float64(gates[min(int(features[g.Feature]), g.Values-1)*len(d.spec.Chains)+i])
			gates = gates[g.Values*len(d.spec.Chains):]
		}
		mixed, weights = mixed+weight*prob*within, weights+weight
	}
	return mixed / weights
}

func (d *Dist) interpolate(p *path, node uint32, features []int32, outcome int32, prob float64) (_, weight float64) {
	weight = 1
	for level, node := range p.contexts(node, features) {
		bucket, total, tables := p.totals(node)
		k, count := d.params[p.firstParams+level*buckets+bucket], find(p.outcomeSlots(node), outcome)
		own := float64(count) - float64(k.discount*p.tables.of(count))
		prob = (own + float64(k.strength+k.discount*tables)*prob) / float64(total+k.strength)
		weight *= float64(k.weight)
	}
	return prob, weight
}

func TestSumsToOneInEveryContext(t *testing.T) {
	for _, n := range []int{0, 1, 30, 3000} {
		d := trained(t, sample(1, n), sample(2, n/3))
		spec := Spec{Outcomes: testOutcomes, Features: 3, Chains: []Chain{{Features: []int{0, 1}}}}
		chain, err := trainNew(t.Context(), spec, sample(1, n), sample(2, n/3))
		require.NoError(t, err)
		require.True(t, chain.IsOneChain() && !d.IsOneChain())
		for i := range int32(200) {
			features, total := []int32{i % 13, i % 23 * 1000, i % 7}, 0.0
			all := chain.All(features, nil)
			assert.InDelta(t, 1, floats.Sum(all), 1e-5)
			for outcome, p := range all {
				require.InEpsilon(t, p, chain.Prob(features, int32(outcome)), 1e-5)
				total += d.Prob(features, int32(outcome))
			}
			assert.InDelta(t, 1, total, 1e-5)
		}
	}
}

func TestExactTableAgreesWithTheFormula(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for _, n := range []int{0, 30, 3000} {
		d, events := trained(t, sample(1, n), sample(2, n/3)), sample(3, 100)
		for range 100 {
			events.Add([]int32{random.Int32N(13), random.Int32N(23) * 1000, random.Int32N(7)}, random.Int32N(testOutcomes), 1)
		}
		probs := scored(exactTableOf(t, d).Score, events)
		require.Len(t, probs, events.Len())
		for i, p := range probs {
			require.InEpsilon(t, d.Prob(events.At(i)), p, 1e-5)
		}
	}
}

func TestWorkedExample(t *testing.T) {
	var events Events
	for _, e := range [][2]int32{{0, 0}, {0, 0}, {0, 1}, {1, 0}} {
		events.Add(e[:1], e[1], 1)
	}
	d, err := trainNew(t.Context(), Spec{Outcomes: 3, Features: 1, Chains: []Chain{{Features: []int{0}}}}, &events, new(Events))
	require.NoError(t, err)
	// Outcome 0 has a count of 2 out of 3 at both levels: events in one, contexts in the other.
	discount, two := 1/(1+math.Exp(-1)), 1+0.75*math.Ln2
	level := func(lower float64) float64 { return (2 - discount*two + (1+discount*(two+1))*lower) / 4 }
	assert.InDelta(t, level(1.0/3), d.Prob([]int32{9}, 0), 1e-6)
	assert.InDelta(t, level(level(1.0/3)), d.Prob([]int32{0}, 0), 1e-6)
}

func TestFittingNearsTheTrueEntropy(t *testing.T) {
	entropy := func(d *Dist) (nats float64) {
		test := sample(3, 1000)
		for i := range test.Len() {
			nats -= math.Log(d.Prob(test.At(i))) / float64(test.Len())
		}
		return nats
	}
	assert.Greater(t, entropy(trained(t, sample(1, 4000), new(Events))), 1.2)
	assert.InDelta(t, math.Ln2, entropy(trained(t, sample(1, 4000), sample(2, 1000))), 0.06)
}

func TestRecountKeepsParameters(t *testing.T) {
	d := trained(t, sample(1, 500), sample(2, 200))
	other, err := d.Train(t.Context(), testOutcomes, sample(4, 50), new(Events))
	require.NoError(t, err)
	assert.NotEqual(t, encoded(d), encoded(other))
	back, err := other.Train(t.Context(), testOutcomes, sample(1, 500), new(Events))
	require.NoError(t, err)
	assert.Equal(t, encoded(d), encoded(back))
}

func TestRefusesBadInput(t *testing.T) {
	for _, e := range [][]int32{{0, 0, 0, testOutcomes}, {0, -1, 0, 0}, {0, 0}} {
		var events Events
		events.Add(e[:len(e)-1], e[len(e)-1], 1)
		_, err := trainNew(t.Context(), testSpec(), &events, new(Events))
		assert.Error(t, err)
	}
}

func checkDecoded(t *testing.T, data []byte) {
	d := decoded(data)
	if d == nil || d.spec.Outcomes > 1000 {
		return
	}
	probs := d.All(make([]int32, d.spec.Features), nil)
	if table, err := d.ExactTable(); err == nil && d.spec.Features == 3 && d.spec.Outcomes == testOutcomes {
		probs = append(probs, scored(table.Score, sample(1, 40))...)
	}
	for _, p := range probs {
		if !(p > 0 && p < 1.001) {
			t.Fatalf("a probability is %v", p)
		}
	}
}

func TestReadingLeavesTheCountsWhereTheyLie(t *testing.T) {
	d := trained(t, sample(1, 300), sample(2, 100))
	data := encoded(d)
	mapped := decoded(data)
	assert.Equal(t, d, mapped)
	clear(data)
	assert.NotEqual(t, d, mapped)
}

func TestWeightsCountAsRepeats(t *testing.T) {
	spec := Spec{Outcomes: testOutcomes, Features: 3, Chains: []Chain{{Features: []int{0}}}}
	events, weighted, repeated := sample(1, 130), new(Events), new(Events)
	for i := range events.Len() {
		features, outcome := events.At(i)
		weighted.Add(features, outcome, uint8(1+i%3))
		for range 1 + i%3 {
			repeated.Add(features, outcome, 1)
		}
	}
	want, err := trainNew(t.Context(), spec, repeated, new(Events))
	require.NoError(t, err)
	got, err := trainNew(t.Context(), spec, weighted, new(Events))
	require.NoError(t, err)
	assert.Equal(t, want, got)
}

func TestMinCountsDropRareContexts(t *testing.T) {
	var events Events
	events.Add([]int32{0, 0}, 1, 2)
	for _, e := range [][3]int32{{0, 1, 2}, {0, 2, 0}, {0, 2, 1}} {
		events.Add(e[:2], e[2], 1)
	}
	spec := Spec{Outcomes: 3, Features: 2, Chains: []Chain{{Features: []int{0, 1}, MinCounts: []int{1, 2}}}}
	d, err := trainNew(t.Context(), spec, &events, new(Events))
	require.NoError(t, err)
	for value, kept := range []bool{true, false, true} {
		assert.Equal(t, kept, d.Prob([]int32{0, int32(value)}, 2) != d.Prob([]int32{0, 9}, 2), value)
	}
	assert.Equal(t, d, decoded(encoded(d)))
}

func TestEncoding(t *testing.T) {
	d := trained(t, sample(1, 300), sample(2, 100))
	data := encoded(d)
	assert.Equal(t, d, decoded(data))
	for i := 0; i < len(data); i += 7 {
		assert.Nil(t, decoded(data[:i]))
		damaged := slices.Clone(data)
		damaged[i] ^= 1 << (i % 8)
		checkDecoded(t, damaged)
	}
}

func TestExactTableRefusesATrieWithACycle(t *testing.T) {
	d := trained(t, sample(1, 30), new(Events))
	p := &d.paths[0]
	child := p.child(0, 3)
	for value := range slotsIn(p.childSlots(child)) {
		p.addChild(child, value, child)
	}
	_, err := d.ExactTable()
	assert.ErrorContains(t, err, damagedCounts)
}

func FuzzDecode(f *testing.F) {
	f.Add(encoded(trained(f, sample(1, 20), new(Events))))
	f.Fuzz(checkDecoded)
}
