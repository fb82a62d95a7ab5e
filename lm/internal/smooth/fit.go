package smooth

import (
	"context"
	"math"
	"math/rand/v2"
)

// Fitting maximises the likelihood of the dev events by Adam. The counts that
// each event meets are looked up once. Each of a knob's three parameters is a sum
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

// knobAt maps unbounded parameters to a knob; zeros give the defaults.
func knobAt(discount, strength, weight float64) knob {
	return knob{float32(1 / (1 + boundedExp(-1-discount))), float32(boundedExp(strength)), float32(boundedExp(weight))}
}

func boundedExp(x float64) float64 { return math.Exp(min(max(x, -maxLog), maxLog)) }

// sighting is what one dev event found at one level.
type sighting struct {
	knob                            int32
	total, tables, count, ownTables float32
}

// trial is one dev event.
type trial struct {
	sightings []sighting
	found     [2 * MaxChains]uint8 // by path, the number of sightings
	gates     []int32              // where each gate's factors start
	outcome   int32
}

type fitter struct {
	*Dist
	trials []trial
	// slopes holds the gradient for each knob's three parameters, then for the gates.
	slopes []float64
	// The terms are by level, then kind of parameter, and then come the gates.
	terms, gradient, mean, square []float64
}

// termsPerLevel is the number of terms of one kind of parameter at one level.
const termsPerLevel = 1 + totalBands + repeatBands + buckets

func (d *Dist) fit(ctx context.Context, dev *Events) error {
	if dev.Len() == 0 {
		return nil
	}
	f := &fitter{Dist: d, slopes: make([]float64, 3*len(d.knobs)+len(d.gates))}
	n := 3*termsPerLevel*len(d.knobs)/buckets + len(d.gates)
	f.terms, f.gradient, f.mean, f.square = make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	order := rand.New(rand.NewPCG(1, 2)).Perm(dev.Len())
	for _, i := range order[:min(len(order), maxFitEvents)] {
		f.trials = append(f.trials, d.observe(dev.At(i)))
	}
	batch := min(batchEvents, len(f.trials))
	steps := min(fitSteps, 20+len(f.trials)/16)
	for step := range steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		clear(f.slopes)
		for i := range batch {
			f.differentiate(&f.trials[(step*batch+i)%len(f.trials)])
		}
		f.gather(float64(len(f.trials)) / float64(batch))
		f.advance(step+1, firstRate*float64(steps-step)/float64(steps))
		f.apply()
	}
	return nil
}

func (d *Dist) observe(features []int32, outcome int32) trial {
	t := trial{outcome: outcome, sightings: make([]sighting, 0, len(d.knobs)/buckets)}
	var w walk
	for i := range d.paths {
		p, node, predicted := &d.paths[i], uint32(0), outcome
		if p.sizes != nil {
			if node = p.child(0, d.spec.Partitions[i-len(d.spec.Chains)].Class[outcome]); node == 0 {
				continue
			}
		} else if p.partition > 0 {
			predicted = d.spec.Partitions[p.partition-1].Class[outcome]
		}
		d.descend(&w, p, node, features, p.features)
		t.found[i] = uint8(w.found)
		for level, s := range w.steps[:w.found] {
			bucket, total, tables := p.evidence(s.from - headerWords)
			count := find(p.nodes[s.from:][:s.words], predicted)
			t.sightings = append(t.sightings, sighting{int32(p.firstKnob + level*buckets + bucket), total, tables, float32(count), tablesOf(count)})
		}
	}
	first := 0
	for _, g := range d.spec.Gates {
		t.gates = append(t.gates, int32(first+min(int(features[g.Feature]), g.Values-1)*len(d.spec.Chains)))
		first += g.Values * len(d.spec.Chains)
	}
	return t
}

// climb is one path's estimate for one event, level by level.
type climb struct {
	sightings []sighting
	probs     [MaxDepth + 2]float64 // probs[0] is the uniform floor
	weight    float64
}

func (c *climb) top() float64 { return c.probs[len(c.sightings)] }

func (f *fitter) forward(c *climb, outcomes int) {
	c.probs[0], c.weight = 1/float64(outcomes), 1
	for i, s := range c.sightings {
		k := f.knobs[s.knob]
		c.probs[i+1] = (float64(s.count-k.discount*s.ownTables) + float64(k.strength+k.discount*s.tables)*c.probs[i]) / float64(s.total+k.strength)
		c.weight *= float64(k.weight)
	}
}

// backward takes the slopes of the log likelihood in a path's estimate and in its log weight.
func (f *fitter) backward(c *climb, byProb, byWeight float64) {
	for i := len(c.sightings) - 1; i >= 0; i-- {
		s := c.sightings[i]
		k, slopes := f.knobs[s.knob], f.slopes[3*s.knob:][:3]
		byProb /= float64(s.total + k.strength)
		slopes[0] += byProb * (float64(s.tables)*c.probs[i] - float64(s.ownTables)) * float64(k.discount*(1-k.discount))
		slopes[1] += byProb * (c.probs[i] - c.probs[i+1]) * float64(k.strength)
		slopes[2] += byWeight
		byProb *= float64(k.strength + k.discount*s.tables)
	}
}

// differentiate adds the gradient of one event's log likelihood to the slopes.
func (f *fitter) differentiate(t *trial) {
	var climbs [2 * MaxChains]climb
	chains, rest := len(f.spec.Chains), t.sightings
	within := [MaxChains + 1]float64{1}
	for i := range f.paths {
		c, p := &climbs[i], &f.paths[i]
		c.sightings, rest = rest[:t.found[i]], rest[t.found[i]:]
		if i < chains {
			f.forward(c, p.outcomes)
			continue
		}
		f.forward(c, int(p.sizes[f.spec.Partitions[i-chains].Class[t.outcome]]))
		within[i-chains+1] = c.top()
	}
	var weights, mixed float64
	for i := range chains {
		c := &climbs[i]
		for _, first := range t.gates {
			c.weight *= float64(f.gates[int(first)+i])
		}
		weights, mixed = weights+c.weight, mixed+c.weight*c.top()*within[f.paths[i].partition]
	}
	var byWithin [MaxChains + 1]float64
	for i := range chains {
		c, partition := &climbs[i], f.paths[i].partition
		byProb := c.weight * within[partition] / mixed
		byWeight := byProb*c.top() - c.weight/weights
		f.backward(c, byProb, byWeight)
		byWithin[partition] += c.weight * c.top() / mixed
		for _, first := range t.gates {
			f.slopes[3*len(f.knobs)+int(first)+i] += byWeight
		}
	}
	for i := range f.spec.Partitions {
		f.backward(&climbs[chains+i], byWithin[i+1], 0)
	}
}

// termsOf returns the terms that add up to one parameter of a knob.
func termsOf(knob, kind int) [4]int {
	first, bucket := (3*(knob/buckets)+kind)*termsPerLevel, knob%buckets
	return [4]int{first, first + 1 + bucket/repeatBands, first + 1 + totalBands + bucket%repeatBands, first + termsPerLevel - buckets + bucket}
}

// gather turns a batch's slopes into the gradient of the log posterior in the terms.
func (f *fitter) gather(batches float64) {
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
	for i, slope := range f.slopes[:3*len(f.knobs)] {
		if slope != 0 {
			for _, term := range termsOf(i/3, i%3) {
				f.gradient[term] += batches * slope
			}
		}
	}
	for i, slope := range f.slopes[3*len(f.knobs):] {
		f.gradient[firstGate+i] = batches*slope - gatePrior*f.terms[firstGate+i]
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
	for i := range f.knobs {
		var sums [3]float64
		for kind := range sums {
			for _, term := range termsOf(i, kind) {
				sums[kind] += f.terms[term]
			}
		}
		f.knobs[i] = knobAt(sums[0], sums[1], sums[2])
	}
	for i, term := range f.terms[len(f.terms)-len(f.gates):] {
		f.gates[i] = float32(boundedExp(term))
	}
}
