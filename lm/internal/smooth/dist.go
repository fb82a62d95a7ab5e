package smooth

import (
	"cmp"
	"context"
	"slices"
)

// Dist is a conditional distribution, as counts and their smoothing. It is immutable and safe for concurrent use.
type Dist struct {
	spec Spec
	// paths holds the chains and then the partitions.
	paths []path
	// params is by path, level and bucket.
	params []parameters
	// gates is by gate, value and chain.
	gates []float32
}

// path is a chain, or the choice within the classes of a partition. The trie of
// a partition branches first on the class, and its root goes unused.
type path struct {
	trie
	features  []int
	partition int // of a chain, as in Chain
	outcomes  int // in the trie
	// class gives each outcome's, in a partition and in a chain that predicts classes.
	class       []int32
	sizes       []int32 // of a partition's classes; nil for a chain
	minCounts   []int   // as in Chain
	firstParams int
}

// depth returns the number of levels below the trie's root.
func (p *path) depth() int {
	if p.sizes != nil {
		return len(p.features) + 1
	}
	return len(p.features)
}

// parameters is the parameters of the contexts in one bucket of one level.
type parameters struct{ discount, strength, weight float32 }

// init gives d, which has only its spec, paths with no counts and the parameters that fitting starts from.
func (d *Dist) init() error {
	spec := &d.spec
	if err := spec.check(); err != nil {
		return err
	}
	for _, c := range spec.Chains {
		p := path{features: c.Features, partition: c.Partition, outcomes: spec.Outcomes, minCounts: c.MinCounts}
		if c.Partition > 0 {
			p.class = spec.Partitions[c.Partition-1].Class
			p.outcomes = int(slices.Max(p.class)) + 1
		}
		d.paths = append(d.paths, p)
	}
	for _, p := range spec.Partitions {
		d.paths = append(d.paths, path{features: p.Features, outcomes: spec.Outcomes, class: p.Class, sizes: p.sizes()})
	}
	params, gates := 0, 0
	for i := range d.paths {
		d.paths[i].firstParams = params
		params += (len(d.paths[i].features) + 1) * buckets
	}
	for _, g := range spec.Gates {
		gates += g.Values * len(spec.Chains)
	}
	d.params, d.gates = slices.Repeat([]parameters{parametersAt(0, 0, 0)}, params), slices.Repeat([]float32{1}, gates)
	return nil
}

// New returns a distribution that has yet to be trained. It keeps the slices in spec.
func New(spec Spec) (*Dist, error) {
	d := &Dist{spec: spec}
	return d, d.init()
}

// Train returns a distribution of d's shape over the given number of outcomes, with the counts of train. With no dev
// events it has d's parameters. Otherwise they are fitted; the less dev there is, the nearer they stay to their defaults.
func (d *Dist) Train(ctx context.Context, outcomes int, train, dev *Events) (*Dist, error) {
	fresh := &Dist{spec: d.spec}
	fresh.spec.Outcomes = outcomes
	if err := cmp.Or(fresh.init(), train.check(&fresh.spec), dev.check(&fresh.spec)); err != nil {
		return nil, err
	}
	copy(fresh.params, d.params)
	copy(fresh.gates, d.gates)
	if err := fresh.count(ctx, train); err != nil {
		return nil, err
	}
	return fresh, fresh.fit(ctx, dev)
}

// Spec returns d's shape. The caller must not change its slices.
func (d *Dist) Spec() Spec { return d.spec }

func (d *Dist) count(ctx context.Context, events *Events) error {
	c := counter{tables: newTableCounts(), weights: events.weights}
	byFeature := make([][]int32, d.spec.Features)
	for i := range d.paths {
		if err := ctx.Err(); err != nil {
			return err
		}
		p, outcomes := &d.paths[i], events.outcomes
		var columns [][]int32
		if p.sizes != nil {
			columns = append(columns, classesOf(outcomes, p.class))
		} else if p.partition > 0 {
			outcomes = classesOf(outcomes, p.class)
		}
		for _, f := range p.features {
			if byFeature[f] == nil {
				byFeature[f] = events.column(f, d.spec.Features)
			}
			columns = append(columns, byFeature[f])
		}
		c.fill(p, columns, outcomes)
	}
	return nil
}

func (e *Events) column(feature, width int) []int32 {
	column := make([]int32, e.Len())
	for i := range column {
		column[i] = e.features[i*width+feature]
	}
	return column
}

func classesOf(outcomes, class []int32) []int32 {
	classes := make([]int32, len(outcomes))
	for i, outcome := range outcomes {
		classes[i] = class[outcome]
	}
	return classes
}
