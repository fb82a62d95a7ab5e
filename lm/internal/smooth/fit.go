package smooth

import (
	"context"
	"math"
	"math/rand/v2"
)

// Fitting maximises the likelihood of the dev events by Adam. The counts that
// each event meets are looked up once. Each of a bucket's three parameters is a sum
// of four terms, for its level, its two bands and its bucket, under a Gaussian
// prior, so that a rare bucket follows its neighbours.
const (
	// maxFitEvents bounds the time; more events no longer move the parameters.
	maxFitEvents = 100_000
	fitSteps     = 400
	batchEvents  = 768
	firstRate    = 0.12
	// The precisions of the prior on each kind of term.
	levelPrior, bandPrior, bucketPrior, gatePrior = 0.5, 3, 12, 2
	// maxLog bounds the log of every parameter, which keeps products within float32.
	maxLog = 8
)

// parametersAt maps unbounded parameters to bounded ones; zeros give the defaults.
func parametersAt(discount, strength, weight float64) parameters {
	return parameters{float32(1 / (1 + boundedExp(-1-discount))), float32(boundedExp(strength)), float32(boundedExp(weight))}
}

func boundedExp(x float64) float64 { return math.Exp(min(max(x, -maxLog), maxLog)) }

// levelCounts is what one dev event found at one level.
type levelCounts struct {
	parameters                      int32
	total, tables, count, ownTables float32
}

// heldOutEvent is one dev event.
type heldOutEvent struct {
	levels  []levelCounts
	found   [2 * MaxChains]uint8 // by path, the number of sightings
	gates   []int32              // where each gate's factors start
	outcome int32
}

type fitter struct {
	*Dist
	heldOut []heldOutEvent
	// partials holds the gradient for each bucket's three parameters, then for the gates.
	partials []float64
	// The terms are by level, then kind of parameter, and then come the gates.
	terms, gradient, mean, square []float64
}

// termsPerLevel is the number of terms of one kind of parameter at one level.
const termsPerLevel = 1 + totalBands + repeatBands + buckets

func (d *Dist) fit(ctx context.Context, dev *Events) error {
	if dev.Len() == 0 {
		return nil
	}
	f := &fitter{Dist: d, partials: make([]float64, 3*len(d.params)+len(d.gates))}
	n := 3*termsPerLevel*len(d.params)/buckets + len(d.gates)
	f.terms, f.gradient, f.mean, f.square = make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	order := rand.New(rand.NewPCG(1, 2)).Perm(dev.Len())
	for _, i := range order[:min(len(order), maxFitEvents)] {
		f.heldOut = append(f.heldOut, d.observe(dev.At(i)))
	}
	batch := min(batchEvents, len(f.heldOut))
	steps := min(fitSteps, 20+len(f.heldOut)/16)
	for step := range steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		clear(f.partials)
		for i := range batch {
			f.differentiate(&f.heldOut[(step*batch+i)%len(f.heldOut)])
		}
		f.gatherGradient(float64(len(f.heldOut)) / float64(batch))
		f.advance(step+1, firstRate*float64(steps-step)/float64(steps))
		f.apply()
	}
	return nil
}

func (d *Dist) observe(features []int32, outcome int32) heldOutEvent {
	t := heldOutEvent{outcome: outcome, levels: make([]levelCounts, 0, len(d.params)/buckets)}
	for i := range d.paths {
		p, node, predicted := &d.paths[i], uint32(0), outcome
		if p.sizes != nil {
			if node = p.child(0, p.class[outcome]); node == 0 {
				continue
			}
		} else if p.partition > 0 {
			predicted = p.class[outcome]
		}
		for level, node := range p.contexts(node, features) {
			bucket, total, tables := p.totals(node)
			count, params := find(p.outcomeSlots(node), predicted), int32(p.firstParams+level*buckets+bucket)
			t.levels = append(t.levels, levelCounts{params, total, tables, float32(count), p.tables.of(count)})
			t.found[i]++
		}
	}
	first := 0
	for _, g := range d.spec.Gates {
		t.gates = append(t.gates, int32(first+min(int(features[g.Feature]), g.Values-1)*len(d.spec.Chains)))
		first += g.Values * len(d.spec.Chains)
	}
	return t
}

// interpolation is one path's estimate for one event, level by level.
type interpolation struct {
	levels []levelCounts
	probs  [MaxDepth + 2]float64 // probs[0] is the uniform floor
	weight float64
}

func (c *interpolation) top() float64 { return c.probs[len(c.levels)] }

func (f *fitter) forward(c *interpolation, outcomes int) {
	c.probs[0], c.weight = 1/float64(outcomes), 1
	for i, s := range c.levels {
		k := f.params[s.parameters]
		own, backoff := float64(s.count-k.discount*s.ownTables), float64(k.strength+k.discount*s.tables)
		c.probs[i+1] = (own + backoff*c.probs[i]) / float64(s.total+k.strength)
		c.weight *= float64(k.weight)
	}
}

// backward takes the partial derivatives of the log likelihood in a path's estimate and in its log weight.
func (f *fitter) backward(c *interpolation, byProb, byWeight float64) {
	for i := len(c.levels) - 1; i >= 0; i-- {
		s := c.levels[i]
		k, partials := f.params[s.parameters], f.partials[3*s.parameters:][:3]
		byProb /= float64(s.total + k.strength)
		partials[0] += byProb * (float64(s.tables)*c.probs[i] - float64(s.ownTables)) * float64(k.discount*(1-k.discount))
		partials[1] += byProb * (c.probs[i] - c.probs[i+1]) * float64(k.strength)
		partials[2] += byWeight
		byProb *= float64(k.strength + k.discount*s.tables)
	}
}

// differentiate adds the gradient of one event's log likelihood to the partial derivatives.
func (f *fitter) differentiate(t *heldOutEvent) {
	var interpolations [2 * MaxChains]interpolation
	chains, rest := len(f.spec.Chains), t.levels
	within := [MaxChains + 1]float64{1}
	for i := range f.paths {
		c, p := &interpolations[i], &f.paths[i]
		c.levels, rest = rest[:t.found[i]], rest[t.found[i]:]
		if i < chains {
			f.forward(c, p.outcomes)
			continue
		}
		f.forward(c, int(p.sizes[p.class[t.outcome]]))
		within[i-chains+1] = c.top()
	}
	var weights, mixed float64
	for i := range chains {
		c := &interpolations[i]
		for _, first := range t.gates {
			c.weight *= float64(f.gates[int(first)+i])
		}
		weights, mixed = weights+c.weight, mixed+c.weight*c.top()*within[f.paths[i].partition]
	}
	var byWithin [MaxChains + 1]float64
	for i := range chains {
		c, partition := &interpolations[i], f.paths[i].partition
		byProb := c.weight * within[partition] / mixed
		byWeight := byProb*c.top() - c.weight/weights
		f.backward(c, byProb, byWeight)
		byWithin[partition] += c.weight * c.top() / mixed
		for _, first := range t.gates {
			f.partials[3*len(f.params)+int(first)+i] += byWeight
		}
	}
	for i := range f.spec.Partitions {
		f.backward(&interpolations[chains+i], byWithin[i+1], 0)
	}
}

// termsOf returns the terms that add up to one parameter of a bucket.
func termsOf(parameters, kind int) [4]int {
	first, bucket := (3*(parameters/buckets)+kind)*termsPerLevel, parameters%buckets
	byTotal, byRepeats := first+1+bucket/repeatBands, first+1+totalBands+bucket%repeatBands
	return [4]int{first, byTotal, byRepeats, first + termsPerLevel - buckets + bucket}
}

// gatherGradient turns a batch's partial derivatives into the gradient of the log posterior in the terms.
func (f *fitter) gatherGradient(batches float64) {
	firstGate := len(f.terms) - len(f.gates)
	for i, term := range f.terms[:firstGate] {
		switch at := i % termsPerLevel; {
		case at == 0:
			f.gradient[i] = -levelPrior * term
		case at < termsPerLevel-buckets:
			f.gradient[i] = -bandPrior * term
		default:
			f.gradient[i] = -bucketPrior * term
		}
	}
	for i, partial := range f.partials[:3*len(f.params)] {
		if partial != 0 {
			for _, term := range termsOf(i/3, i%3) {
				f.gradient[term] += batches * partial
			}
		}
	}
	for i, partial := range f.partials[3*len(f.params):] {
		f.gradient[firstGate+i] = batches*partial - gatePrior*f.terms[firstGate+i]
	}
}

// advance takes one step of Adam, with its usual rates of forgetting.
func (f *fitter) advance(step int, rate float64) {
	const keepMean, keepSquare = 0.9, 0.99
	meanBias, squareBias := 1-math.Pow(keepMean, float64(step)), 1-math.Pow(keepSquare, float64(step))
	for i, g := range f.gradient {
		f.mean[i] = keepMean*f.mean[i] + (1-keepMean)*g
		f.square[i] = keepSquare*f.square[i] + (1-keepSquare)*g*g
		f.terms[i] += rate * f.mean[i] / meanBias / (math.Sqrt(f.square[i]/squareBias) + 1)
	}
}

// apply sets the distribution's parameters from the terms.
func (f *fitter) apply() {
	for i := range f.params {
		var sums [3]float64
		for kind := range sums {
			for _, term := range termsOf(i, kind) {
				sums[kind] += f.terms[term]
			}
		}
		f.params[i] = parametersAt(sums[0], sums[1], sums[2])
	}
	for i, term := range f.terms[len(f.terms)-len(f.gates):] {
		f.gates[i] = float32(boundedExp(term))
	}
}
