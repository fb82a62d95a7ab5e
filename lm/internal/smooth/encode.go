package smooth

import (
	"math"

	"github.com/chartlm/chartlm/internal/wire"
)

// Encode writes d, with its Spec. Equal distributions give equal bytes.
func (d *Dist) Encode(w *wire.Writer) {
	d.spec.encode(w)
	parameters := make([]float32, 0, 3*len(d.knobs)+len(d.gates))
	for _, k := range d.knobs {
		parameters = append(parameters, k.discount, k.strength, k.weight)
	}
	wire.WriteSlice(w, append(parameters, d.gates...))
	for i := range d.paths {
		wire.WriteSlice(w, d.paths[i].stored)
	}
}

// Decode reads what Encode wrote. If the bytes are damaged it returns nil and
// leaves an error in r. The caller checks that Spec has the numbers of outcomes
// and features that it expects.
func Decode(r *wire.Reader) *Dist {
	spec := decodeSpec(r)
	parameters := wire.ReadSlice[float32](r)
	if r.Err() != nil {
		return nil
	}
	d, err := newDist(spec)
	if err != nil {
		r.Require(false, err.Error())
		return nil
	}
	r.Require(d.setParameters(parameters), "the smoothing parameters are damaged")
	for i := range d.paths {
		d.paths[i].stored = wire.ReadSlice[uint8](r)
	}
	r.Require(r.Err() == nil && unpack(d.paths) == nil, errCounts.Error())
	if r.Err() != nil {
		return nil
	}
	return d
}

func (d *Dist) setParameters(parameters []float32) bool {
	if len(parameters) != 3*len(d.knobs)+len(d.gates) {
		return false
	}
	low, high := knobAt(-2*maxLog, -maxLog, 0), knobAt(2*maxLog, maxLog, 0)
	for i, v := range parameters {
		if !(v >= min(low.discount, low.strength)/2 && v <= high.strength*2) || i < 3*len(d.knobs) && i%3 == 0 && v >= 1 {
			return false
		}
	}
	for i := range d.knobs {
		d.knobs[i] = knob{parameters[3*i], parameters[3*i+1], parameters[3*i+2]}
	}
	copy(d.gates, parameters[3*len(d.knobs):])
	return true
}

func (s *Spec) encode(w *wire.Writer) {
	w.Int(s.Outcomes)
	w.Int(s.Features)
	w.Int(len(s.Chains))
	for _, c := range s.Chains {
		encodeFeatures(w, c.Features)
		w.Int(c.Partition)
	}
	w.Int(len(s.Partitions))
	for _, p := range s.Partitions {
		encodeFeatures(w, p.Features)
		wire.WriteSlice(w, p.Class)
	}
	w.Int(len(s.Gates))
	for _, g := range s.Gates {
		w.Int(g.Feature)
		w.Int(g.Values)
	}
}

func decodeSpec(r *wire.Reader) Spec {
	s := Spec{Outcomes: r.Int(1, MaxOutcomes), Features: r.Int(0, maxFeatures)}
	for range r.Int(0, MaxChains) {
		s.Chains = append(s.Chains, Chain{decodeFeatures(r), r.Int(0, MaxChains)})
	}
	for range r.Int(0, MaxChains) {
		s.Partitions = append(s.Partitions, Partition{Features: decodeFeatures(r), Class: wire.ReadSlice[int32](r)})
	}
	for range r.Int(0, MaxChains) {
		s.Gates = append(s.Gates, Gate{r.Int(0, maxFeatures), r.Int(1, maxGateValues)})
	}
	return s
}

func encodeFeatures(w *wire.Writer, features []int) {
	w.Int(len(features))
	for _, f := range features {
		w.Int(f)
	}
}

func decodeFeatures(r *wire.Reader) []int {
	features := make([]int, r.Int(0, MaxDepth))
	for i := range features {
		features[i] = r.Int(0, math.MaxInt32)
	}
	return features
}
