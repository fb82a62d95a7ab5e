package rerank

// The default weights are set anew for each list, from that list alone. They keep the leader unless a model that can be
// trusted prefers another hypothesis by more than it costs to leave it. Trust falls with the nats that the model spends on a
// character of the hypothesis that it likes best, so a model of some other kind of text has no say. Where the totals are
// natural logs, the cost is how far a total is behind. Where they are averages, ranks or unknown, it rests on features that
// no scale changes. defaults_fit_test.go fits the numbers.

import (
	"math"
	"slices"

	"github.com/chartlm/chartlm/lm"
)

const (
	defaultMinLength = 0.5
	// minSpread is the least range of a list's totals that shows them to be sums of logs, and not averages.
	minSpread = 1
	// trustSteepness is the power of a model's nats a character by which trust in it falls.
	trustSteepness = 6
	// endSize is the size of a sentence's start and end, which cost as much however short it is.
	endSize = 4
)

// A policy holds the defaults for one kind of list, in nats of a model that is fully trusted.
type policy struct {
	// These weigh the features of the same names, of which Rank, Dissent and Distance count against a hypothesis.
	Score, First, Rank, Dissent, Distance, Consensus, Boost float64
	// These make up for a model's liking for short texts, and are multiplied by the trust in it.
	Longer, Shorter, LostWords float64
	// A model has at most Trust, and half of that at Fit nats a character. A pretrained model knows text of
	// every kind, so its high costs mostly mark hard sentences: it has at most 1, and half at PretrainedFit.
	Trust, Fit, PretrainedFit float64
	Calibration               Calibration
}

type policies struct{ ranks, nats, translation policy }

func defaultPolicies() policies {
	return policies{
		ranks: policy{
			First: 4.26, Rank: 0.91, Dissent: 28.66, Distance: 0.42, Boost: 18, Longer: 0.33, Shorter: 3.08, LostWords: 5.92,
			Trust: 1.6, Fit: 0.78, PretrainedFit: 1.95, Calibration: Calibration{0.12, 1.14, 0.2, -0.23, -0.94, 0},
		},
		nats: policy{
			Score: 1.78, First: 1.89, Dissent: 0.83, Boost: 12, Longer: 0.64, Shorter: 4.88, LostWords: 7.66,
			Trust: 1.23, Fit: 1.12, PretrainedFit: 3, Calibration: Calibration{0.23, 1.93, 1.19, -0.61, -2, 0},
		},
		// These are not fitted, for want of data. A point of chrF is worth ten nats, so a model only settles near ties.
		translation: policy{
			Score: 1, First: 5, Consensus: 10, Boost: 50, Longer: 0.5, Shorter: 3,
			Trust: 1, Fit: 0.7, PretrainedFit: 1.5, Calibration: Calibration{0.0033, 1.08, 0.83, -1.08, 0.07, 0},
		},
	}
}

// A judge is a model to which the defaults may give a say.
type judge struct {
	logProb, oov string
	// unknownCharge is what each unknown word adds to logProb, to cost as much as a rare one.
	unknownCharge float64
	pretrained    bool
}

// defaults are what makes Weights the default ones.
type defaults struct {
	policies
	judges []judge
}

// DefaultWeights returns weights for any recogniser's or translator's lists, with totals at any scale or none.
// They depend on the list, so they cannot be saved. For BLEU or chrF, set their Measure.
func (m Models) DefaultWeights() *Weights {
	w := &Weights{Measure: NewMeasure(WER), Features: map[string]float64{Score: 1}, MinLength: defaultMinLength,
		defaults: &defaults{policies: defaultPolicies()}}
	if m.Model != nil {
		w.Models = m.Model.Names()
	}
	w.defaults.judges = m.judges(w.Models)
	for _, j := range w.defaults.judges {
		w.Features[j.logProb] = 1
	}
	return w
}

// judges returns one for the named models together, and one for each ARPA file beside them.
func (m Models) judges(names []lm.Name) (judges []judge) {
	if len(names) > 0 {
		j := judge{logProb: string(lm.WithMixture(names)[len(lm.WithMixture(names))-1]), oov: OOV,
			pretrained: slices.Contains(names, lm.Pretrained)}
		for _, name := range names {
			j.unknownCharge = min(j.unknownCharge, m.Model.UnknownCharge(name))
		}
		judges = append(judges, j)
	}
	for name := range m.arpaFiles() {
		judges = append(judges, judge{logProb: name, oov: name + oovSuffix, unknownCharge: unknownLogProb})
	}
	return judges
}

// rate returns the fewest nats that the model spends on a character of any of the rows.
func (j judge) rate(t *Table, rows []int) float64 {
	rate, logProbs, unknown := math.Inf(1), t.Column(j.logProb), t.Column(j.oov)
	for _, i := range rows {
		rate = min(rate, -(logProbs[i]+float64(j.unknownCharge*unknown[i]))/(t.sizes[i]+endSize))
	}
	return max(rate, 0)
}

func (p policy) trust(j judge, rate float64) float64 {
	if j.pretrained {
		p.Trust, p.Fit = 1, p.PretrainedFit
	}
	return p.Trust / (1 + math.Pow(rate/p.Fit, trustSteepness))
}

// policy returns the defaults' for a list.
func (w *Weights) policy(t *Table) *policy {
	switch {
	case w.translates(t):
		return &w.defaults.translation
	case t.inNats:
		return &w.defaults.nats
	}
	return &w.defaults.ranks
}

// weigh returns the default weights for one list, whose eligible rows are given.
func (d *defaults) weigh(p *policy, t *Table, rows []int) map[string]float64 {
	weights := map[string]float64{
		Score: p.Score, First: p.First, Rank: -p.Rank, Dissent: -p.Dissent, Distance: -p.Distance, Boost: p.Boost,
		Consensus: p.Consensus * max(1-2/float64(len(t.sizes)), 0), // it takes a third hypothesis to side with one of two
	}
	trusts, total := mapped(d.judges, func(j judge) float64 { return p.trust(j, j.rate(t, rows)) }), 0.0
	for _, trust := range trusts {
		total += trust
	}
	for k, j := range d.judges {
		// Each has its share of the say, so that several together have no more than the best alone.
		say := trusts[k] * trusts[k] / max(total, math.SmallestNonzeroFloat64)
		weights[j.logProb], weights[j.oov] = say, say*j.unknownCharge
		weights[Longer] += float64(say * p.Longer)
		weights[Shorter] -= float64(say * p.Shorter)
		weights[LostWords] -= float64(say * p.LostWords)
	}
	return weights
}

// meanDefaults returns the mean of the default weights over the tables, as plain weights. Of
// models that were scored one by one, and so have no mixture, it takes the one that fits best.
func (m Models) meanDefaults(tables []*Table, measure Measure) *Weights {
	w := &Weights{Measure: measure, Models: modelNames(tables[0].Names), Features: map[string]float64{},
		MinLength: defaultMinLength}
	if contested := slices.DeleteFunc(slices.Clone(tables), func(t *Table) bool {
		return len(w.Models) > 0 && !varies(t.Column(string(w.Models[0]))) // which the dear models have not scored
	}); len(contested) > 0 {
		tables = contested
	}
	names, lowest := w.Models, math.Inf(1)
	for _, name := range w.Models {
		j, sum := m.judges([]lm.Name{name})[0], 0.0
		for _, t := range tables {
			sum += j.rate(t, w.eligible(t))
		}
		if sum < lowest && tables[0].Column(Mixture) == nil {
			names, lowest = []lm.Name{name}, sum
		}
	}
	d := &defaults{defaultPolicies(), m.judges(names)}
	d.judges = slices.DeleteFunc(d.judges, func(j judge) bool { return tables[0].Column(j.logProb) == nil })
	// The two policies for speech do not blend, as they put the totals on different scales.
	inNats := slices.DeleteFunc(slices.Clone(tables), func(t *Table) bool { return !t.inNats })
	p := (&Weights{Measure: measure, defaults: d}).policy(&Table{inNats: 2*len(inNats) > len(tables)})
	for _, t := range tables {
		for name, weight := range d.weigh(p, t, w.eligible(t)) {
			w.Features[name] += weight / float64(len(tables))
		}
	}
	for name, weight := range w.Features {
		if w.Features[name] = round(weight); weight == 0 || name == Boost {
			delete(w.Features, name)
		}
	}
	return w
}
