package rerank

// TestFitDefaults finds the numbers of defaultPolicies, and checks them by leaving out each corpus. It takes some minutes:
//
//	CHARTLM_DATA=DATA go test ./lm/rerank -run FitDefaults -v -timeout 0 -fit FOLDER
//
// FOLDER keeps the models' scores for the next run. Only dev files are read.

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/lm"
)

var fitFolder = flag.String("fit", "", "fit the default weights, and keep the models' scores in this `folder`")

const (
	fitLogProb = string(lm.Ngram)
	// smoothing is the temperature, in nats, of the softmax that stands in for the choice.
	smoothing = 1.0
	// An added error counts for more than one that is mended, where the totals say little. A trial that gets worse counts twice.
	lossAversion, harmAversion = 1.5, 2
	// stiffness holds the log of each number near its starting value.
	stiffness = 0.05
)

// A trial is one corpus, at one scale of totals, under one model.
type trial struct {
	corpus, name string
	judge        judge
	tables       []*Table
	// weight is its share of the corpus's say, and errors and words are those of the first pass.
	weight, errors, words float64
}

// fitModel returns one of the models that the defaults must serve, from the strongest to the weakest.
func fitModel(t *testing.T, name string) *lm.Model {
	t.Helper()
	source := map[string]lm.Source{
		"smol":   {Pretrained: "HuggingFaceTB/SmolLM2-135M", Precision: "fastest"},
		"gpt2":   {Pretrained: "openai-community/gpt2", Precision: "fastest"},
		"pythia": {Pretrained: "EleutherAI/pythia-70m", Precision: "fastest"},
		"demo":   {Model: lm.Demo, Models: []lm.Name{lm.Ngram}},
	}[name]
	text, trained := map[string]string{"books": "books/text/part0.txt.zst", "masc": "masc/speech/train.txt",
		"craft": "craft/speech/train.txt", "atis": "whisper/atis_text.txt"}[name]
	var model *lm.Model
	var err error
	if trained {
		reader := corpus.ReadOptions{Prose: name == "books"}.NewReader(testenv.Data(t, text))
		opts := lm.TrainOptions{Models: []lm.Name{lm.Ngram}, Text: reader}
		if strings.Contains(text, "speech") {
			opts.VocabSize = 10000
		}
		model, err = lm.Train(t.Context(), nil, opts)
	} else {
		model, err = lm.Open(t.Context(), source)
	}
	require.NoError(t, err)
	model, err = model.With(lm.Options{Transcripts: true})
	require.NoError(t, err)
	return model
}

// fitScores returns a model's log probabilities of each list, with unknown words charged.
func fitScores(t *testing.T, lists []*nbest.List, set, name string) (scores [][]float64) {
	t.Helper()
	path := filepath.Join(*fitFolder, set+"."+name+".json")
	if data, err := os.ReadFile(path); err == nil {
		require.NoError(t, json.Unmarshal(data, &scores))
		return scores
	}
	models := Models{Model: fitModel(t, name)}
	j := models.judges(models.Model.Names())[0]
	for _, list := range lists {
		table, err := models.firstStage(t.Context(), list, models.Model, extras{})
		require.NoError(t, err)
		floats.AddScaled(table.Column(j.logProb), j.unknownCharge, table.Column(OOV))
		scores = append(scores, table.Column(j.logProb))
	}
	data, err := json.Marshal(scores)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path, data, 0o600))
	return scores
}

func fitTrials(t *testing.T) (trials []*trial) {
	t.Helper()
	general := []string{"smol", "pythia", "books", "masc", "craft", "demo"}
	espnet := []string{"books", "masc", "craft", "demo", "smol", "gpt2"}
	for _, set := range []struct {
		corpus, name, path, references string
		scales                         []float64
		models                         []string
	}{
		{"ATIS", "atis", "whisper/atis_dev.json", "", []float64{1, 10, 30, 100}, append(general, "atis")},
		{"CORAAL", "coraal", "whisper/coraal_dev.json", "", []float64{1}, general},
		{"Common Voice", "cv", "whisper/cv_dev.json", "", []float64{1}, general},
		{"LibriSpeech", "librispeech", "whisper/librispeech_dev.json", "", []float64{1}, general},
		{"ESPnet", "clean", "librispeech/dev_clean.nbest", "librispeech/dev_clean.ref", []float64{1, 0.05}, espnet},
		{"ESPnet", "other", "librispeech/dev_other.nbest", "librispeech/dev_other.ref", []float64{1}, espnet},
	} {
		lists := realLists(t, set.path, set.references)
		if set.corpus == "ESPnet" { // a third makes it the size of the others
			k := -1
			lists = slices.DeleteFunc(lists, func(*nbest.List) bool { k++; return k%3 != 0 })
		}
		for _, scale := range set.scales {
			bare := mapped(lists, func(list *nbest.List) *Table {
				scaled := *list
				scaled.Hypotheses = mapped(list.Hypotheses, func(h nbest.Hypothesis) nbest.Hypothesis {
					return nbest.Hypothesis{Text: h.Text, Score: scale * h.Score}
				})
				return tableWithCounts(t, Models{}, NewMeasure(WER), &scaled)
			})
			first := NewMeasure(WER).sumCounts(bare, make([]int, len(bare))).WER
			for _, name := range set.models {
				tr := &trial{
					corpus: set.corpus, name: fmt.Sprint(set.name, "×", scale, " ", name),
					judge:  judge{logProb: fitLogProb, oov: OOV},
					weight: 1 + 2*oneIf(name == "smol"), errors: float64(first.Errors()), words: float64(first.Words),
				}
				tr.judge.pretrained = slices.Contains([]string{"smol", "gpt2", "pythia"}, name)
				for i, scores := range fitScores(t, lists, set.name, name) {
					table := bare[i].keep(bare[i].allRows())
					table.add(fitLogProb, scores)
					table.add(OOV, make([]float64, len(scores)))
					tr.tables = append(tr.tables, table)
				}
				trials = append(trials, tr)
			}
		}
	}
	return trials
}

func (tr *trial) weights(p policies) *Weights {
	return &Weights{Measure: NewMeasure(WER), MinLength: defaultMinLength, defaults: &defaults{p, []judge{tr.judge}}}
}

// A contest is a list in which the choice matters, with what the fit needs of it. Each row is less the first.
type contest struct {
	trial  int
	inNats bool
	rate   float64
	rows   []contestant
}

type contestant struct{ score, first, rank, dissent, distance, logProb, longer, shorter, lostWords, errors float64 }

func contests(trials []*trial) (all []contest) {
	const hopeless = -2 // nats, with a reward for length
	for k, tr := range trials {
		for _, t := range tr.tables {
			rows := tr.weights(policies{}).eligible(t)
			c := contest{trial: k, inNats: t.inNats, rate: tr.judge.rate(t, rows)}
			for _, i := range rows {
				more := func(name string) float64 { return t.Column(name)[i] - t.Column(name)[0] }
				if t.same[i] == i && i > 0 && more(fitLogProb)+max(more(Longer), 0) > hopeless {
					c.rows = append(c.rows, contestant{more(Score), more(First), more(Rank), more(Dissent), more(Distance),
						more(fitLogProb), more(Longer), more(Shorter), more(LostWords), t.counts[0][i] - t.counts[0][0]})
				}
			}
			if slices.ContainsFunc(c.rows, func(r contestant) bool { return r.errors != 0 }) {
				all = append(all, c)
			}
		}
	}
	return all
}

// numbers returns the places of those that are fitted, which are the ones that are not 0.
func (p *policies) numbers() (places []*float64) {
	for _, q := range []*policy{&p.ranks, &p.nats} {
		places = append(places, &q.Score, &q.First, &q.Rank, &q.Dissent, &q.Distance, &q.Longer, &q.Shorter, &q.LostWords,
			&q.Trust, &q.Fit, &q.PretrainedFit)
	}
	return slices.DeleteFunc(places, func(place *float64) bool { return *place == 0 })
}

// fitPolicies minimises the mean change in errors over the corpora but one. A change is relative to the geometric
// mean of the errors and the words, so that neither an easy corpus nor a hard one rules.
func fitPolicies(t *testing.T, trials []*trial, all []contest, leftOut string) policies {
	t.Helper()
	start := policies{
		ranks: policy{First: 3, Rank: 1, Dissent: 15, Distance: 0.5, Longer: 0.5, Shorter: 5, LostWords: 6,
			Trust: 1, Fit: 0.8, PretrainedFit: 2},
		nats: policy{Score: 2, First: 0.5, Dissent: 1, Longer: 0.5, Shorter: 5, LostWords: 0.5,
			Trust: 0.5, Fit: 1.5, PretrainedFit: 2.5},
	}
	at := func(point []float64) policies {
		p := start
		for k, place := range p.numbers() {
			*place *= math.Exp(point[k])
		}
		return p
	}
	corpusWeight := map[string]float64{}
	for _, tr := range trials {
		corpusWeight[tr.corpus] += tr.weight
	}
	// The two policies share no list, so a step in one leaves the changes under the other as they were.
	changes := func(p policy, inNats bool) []float64 {
		sums := make([]float64, len(trials))
		for _, c := range all {
			if c.inNats != inNats || trials[c.trial].corpus == leftOut {
				continue
			}
			trust, mass, errors := p.trust(trials[c.trial].judge, c.rate), 1.0, 0.0
			for _, r := range c.rows {
				sum := p.Score*r.score + p.First*r.first - p.Rank*r.rank - p.Dissent*r.dissent - p.Distance*r.distance +
					trust*(r.logProb+p.Longer*r.longer-p.Shorter*r.shorter-p.LostWords*r.lostWords)
				if sum > -12*smoothing {
					odds := math.Exp(min(sum/smoothing, 100))
					mass, errors = mass+odds, errors+odds*r.errors*(1+(lossAversion-1)*oneIf(r.errors > 0 && !inNats))
				}
			}
			sums[c.trial] += errors / mass
		}
		return sums
	}
	cost := func(ranks, nats []float64) (total float64) {
		for k, tr := range trials {
			change := 350 * (ranks[k] + nats[k]) / math.Sqrt(tr.errors*tr.words) // in percent, at a WER of 8
			total += max(change, harmAversion*change) * tr.weight / corpusWeight[tr.corpus]
		}
		return total
	}
	point := minimise(t.Context(), func(point, gradient []float64) float64 {
		const step = 1e-4
		p := at(point)
		ranks, nats := changes(p.ranks, false), changes(p.nats, true)
		value := cost(ranks, nats)
		for k := range point {
			moved := slices.Clone(point)
			moved[k] += step
			if q := at(moved); q.nats == p.nats {
				gradient[k] = (cost(changes(q.ranks, false), nats) - value) / step
			} else {
				gradient[k] = (cost(ranks, changes(q.nats, true)) - value) / step
			}
		}
		return value
	}, 1e6, 2*stiffness, make([]float64, len(start.numbers())))
	return at(point)
}

func TestFitDefaults(t *testing.T) {
	if *fitFolder == "" {
		t.Skip("needs -fit")
	}
	trials := fitTrials(t)
	all, fitted := contests(trials), map[string]policies{}
	for _, leftOut := range slices.Compact(append(mapped(trials, func(tr *trial) string { return tr.corpus }), "")) {
		fitted[leftOut] = fitPolicies(t, trials, all, leftOut)
	}
	t.Logf("%-26s %6s %8s %8s %8s", "WER, and its change", "first", "built in", "fitted", "left out")
	for _, tr := range trials {
		change := func(p policies) float64 {
			return 100 * (float64(tr.weights(p).apply(tr.tables).WER.Errors()) - tr.errors) / tr.words
		}
		t.Logf("%-26s %6.2f %8.2f %8.2f %8.2f", tr.name, 100*tr.errors/tr.words, change(defaultPolicies()), change(fitted[""]),
			change(fitted[tr.corpus]))
	}
	best := fitted[""]
	for _, place := range best.numbers() {
		*place = math.Round(100**place) / 100
	}
	for inNats, p := range []*policy{&best.ranks, &best.nats} {
		var tables []*Table
		for _, tr := range trials {
			for _, table := range tr.tables {
				if strings.HasSuffix(tr.name, "×1 smol") && table.inNats == (inNats == 1) {
					tables = append(tables, table)
				}
			}
		}
		p.Calibration = fitCalibration(t, trials[0].weights(best), tables)
		t.Logf("%+v", *p)
	}
	translations := mapped(realLists(t, "mt/moses.nbest", "mt/moses.ref"), func(list *nbest.List) *Table {
		return tableWithCounts(t, Models{}, NewMeasure(ChrF), list)
	})
	w := Models{}.DefaultWeights()
	w.Measure = NewMeasure(ChrF)
	t.Logf("translation: %+v", fitCalibration(t, w, translations))
}

// fitCalibration calibrates without the totals, whose scale the defaults cannot know.
func fitCalibration(t *testing.T, w *Weights, tables []*Table) Calibration {
	t.Helper()
	for _, table := range tables {
		floats.AddConst(-table.Column(Score)[w.best(table)], table.Column(Score))
	}
	w.calibrate(t.Context(), tables)
	return *w.Calibration
}
