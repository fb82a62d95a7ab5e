// Package bench measures throughput on a user's own model and text, alone or
// beside another program, and reproduces the tables of Charniak's paper.
package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"runtime"
	"slices"
	"time"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/lm"
)

// The defaults of Options.
const (
	DefaultRounds  = 3
	DefaultMinTime = 200 * time.Millisecond
)

// Options adjusts Run.
type Options struct {
	// Only, if set, keeps just the cases whose name it matches.
	Only *regexp.Regexp
	// Workers is the most workers to try; 0 means one a core.
	Workers int
	// Rounds is how often each case is measured; 0 means DefaultRounds.
	Rounds int
	// MinTime is how long a round repeats the text at least; 0 means DefaultMinTime.
	MinTime time.Duration
	// Peer is a shell command to time in alternation with each case. It gets the
	// text on standard input. If its last line is cpu_seconds=X, that is its time;
	// otherwise all the CPU time that it used is, loading included.
	Peer string
	// LoadTime, if set, is how long the model, as yet unused, took to open. The report then has a Startup.
	LoadTime time.Duration
	// Treebank, if set, adds a case for training each kind of model on it, once, with Workers workers.
	Treebank []*corpus.Tree
	// Progress, if set, is told how many of the measurements are done.
	Progress func(done, total int)
}

// Report is the result of Run.
type Report struct {
	Platform string `json:"platform"`
	// Path is the instruction set that the models use: "go", "avx2", "avx512" or "neon".
	Path      string `json:"path"`
	Sentences int    `json:"sentences"`
	Words     int    `json:"words"`
	// Skipped counts the sentences that are empty or too long.
	Skipped int `json:"skipped"`
	// PeakMultiplyAdds is the most that one core does in a second, by code path: in float64, and in float32.
	PeakMultiplyAdds   map[string]float64 `json:"peak_multiply_adds_per_second,omitempty"`
	PeakMultiplyAdds32 map[string]float64 `json:"peak_float32_multiply_adds_per_second,omitempty"`
	Cases              []Case             `json:"cases"`
	Peer               *Peer              `json:"peer,omitempty"`
	Startup            *Startup           `json:"startup,omitempty"`
	Training           []Training         `json:"training,omitempty"`
}

// Startup is the time by the clock from nothing to the first answer. It is
// measured once, since only the first time finds nothing in memory.
type Startup struct {
	// LoadSeconds is Options.LoadTime.
	LoadSeconds float64 `json:"load_seconds"`
	// FirstSentenceSeconds includes whatever the models put off until they are used.
	FirstSentenceSeconds float64 `json:"first_sentence_seconds"`
}

// Case is one job on one number of workers. Its Rate is that of its median round.
type Case struct {
	// Name is like "trihead/workers=2", or for the bare chart "viterbi/path=avx2/workers=1" and
	// "inside/float32/path=avx2/workers=1".
	Name    string `json:"name"`
	Workers int    `json:"workers"`
	Rate
	Rounds   []Rate   `json:"rounds"`
	ByLength []Length `json:"by_length,omitempty"`
	// PeerRatio is the median, over the rounds, of the peer's CPU time divided by ours.
	PeerRatio float64 `json:"peer_ratio,omitempty"`
}

// Length is the rate on the sentences of From to To words.
type Length struct {
	From int `json:"from"`
	To   int `json:"to"`
	Rate
}

// Rate describes one pass over some sentences. Rates are by the clock.
type Rate struct {
	Sentences          int     `json:"sentences"`
	Seconds            float64 `json:"seconds"`
	CPUSeconds         float64 `json:"cpu_seconds"`
	SentencesPerSecond float64 `json:"sentences_per_second"`
	WordsPerSecond     float64 `json:"words_per_second"`
	// MultiplyAddsPerSecond counts, for the chart, only those with no zero operand.
	MultiplyAddsPerSecond float64 `json:"multiply_adds_per_second,omitempty"`
	// PeakShare is that rate over the code path's peak in that precision, on as many cores as workers.
	PeakShare         float64 `json:"peak_share,omitempty"`
	AllocsPerSentence float64 `json:"allocs_per_sentence"`
	BytesPerSentence  float64 `json:"bytes_per_sentence"`
	// PeakMemory is the most bytes that the process held, models and text included.
	PeakMemory uint64 `json:"peak_memory"`
}

// Run times each of model's models on text, all of them together, and the PCFG's
// chart in each semiring and precision, and on each code path. No case includes loading.
func Run(ctx context.Context, model *lm.Model, text []corpus.Sentence, opts Options) (*Report, error) {
	opts.Rounds, opts.MinTime = max(1, cmp.Or(opts.Rounds, DefaultRounds)), cmp.Or(opts.MinTime, DefaultMinTime)
	platform := fmt.Sprintf("%s/%s, %s", runtime.GOOS, runtime.GOARCH, runtime.Version())
	r := &runner{Options: opts, report: &Report{Platform: platform, Path: kernel.Fastest().String()}}
	for _, sentence := range text {
		if words := model.Words(sentence); len(words) == 0 || len(words) > model.Options().MaxWords {
			r.report.Skipped++
		} else {
			r.sentences = append(r.sentences, &sample{Sentence: sentence, words: words})
			r.report.Words += len(words)
		}
	}
	r.report.Sentences = len(r.sentences)
	if len(r.sentences) == 0 {
		return nil, errors.New("there is no sentence to time; give some text")
	}
	if opts.LoadTime > 0 {
		start := time.Now()
		if _, err := model.ScoreSentence(ctx, r.sentences[0].Sentence); err != nil {
			return nil, err
		}
		r.report.Startup = &Startup{opts.LoadTime.Seconds(), time.Since(start).Seconds()}
	}
	jobs, err := listJobs(model)
	if err != nil {
		return nil, err
	}
	if err := r.plan(ctx, jobs); err != nil {
		return nil, err
	}
	for range opts.Rounds {
		if err := r.runRound(ctx); err != nil {
			return nil, err
		}
	}
	r.summarize()
	return r.report, r.train(ctx)
}

// A sample is a sentence, with what is known of it before the clock starts.
type sample struct {
	corpus.Sentence
	words        []string
	multiplyAdds int64
}

type runner struct {
	Options
	report    *Report
	sentences []*sample
	trials    []*trial
	trainings []lm.Name
	steps     int // the measurements begun
}

func (r *runner) wants(name string) bool { return r.Only == nil || r.Only.MatchString(name) }

// step reports progress before a measurement.
func (r *runner) step() {
	if r.Progress != nil {
		r.Progress(r.steps, r.Rounds*len(r.trials)+len(r.trainings))
	}
	r.steps++
}

// A trial is a case being measured.
type trial struct {
	job
	workers int
	// groups cut the text by length for one worker, and hold it whole for several.
	groups [][]*sample
	costs  [][]cost // by group, then round
}

func (t *trial) name() string { return fmt.Sprintf("%s/workers=%d", t.job.name, t.workers) }

// plan lists the trials: every job on one worker, and on 2, 4, … unless its path is a slow one.
func (r *runner) plan(ctx context.Context, jobs []job) error {
	var names []string
	for _, j := range jobs {
		most := pipeline.WorkerCount(r.Workers)
		if r.Peer != "" || j.chart != nil && j.path != kernel.Fastest() {
			most = 1 // a peer is compared core for core
		}
		for workers := 1; ; workers = min(2*workers, most) {
			t := &trial{job: j, workers: workers, groups: [][]*sample{r.sentences}}
			if workers == 1 {
				t.groups = groupByLength(r.sentences)
			}
			t.costs, names = make([][]cost, len(t.groups)), append(names, t.name())
			if r.wants(t.name()) {
				r.trials = append(r.trials, t)
			}
			if workers == most {
				break
			}
		}
	}
	if len(r.Treebank) > 0 {
		for _, name := range lm.TrainedNames() {
			names = append(names, r.trainingName(name))
			if r.wants(r.trainingName(name)) {
				r.trainings = append(r.trainings, name)
			}
		}
	}
	if len(r.trials)+len(r.trainings) == 0 {
		return fmt.Errorf("no case matches %q; the cases are %q", r.Only, names)
	}
	if i := slices.IndexFunc(r.trials, func(t *trial) bool { return t.chart != nil }); i >= 0 {
		return r.countWork(ctx, r.trials[i].chart)
	}
	return nil
}

// lengthBounds returns the group of a length: 1 to 10, 11 to 20, 21 to 40, and so on.
func lengthBounds(words int) (from, to int) {
	for from, to = 1, 10; words > to; {
		from, to = to+1, 2*to
	}
	return from, to
}

func groupByLength(sentences []*sample) (groups [][]*sample) {
	byBound := map[int][]*sample{}
	for _, s := range sentences {
		from, _ := lengthBounds(len(s.words))
		byBound[from] = append(byBound[from], s)
	}
	for _, from := range slices.Sorted(maps.Keys(byBound)) {
		groups = append(groups, byBound[from])
	}
	return groups
}

func (r *runner) runRound(ctx context.Context) error {
	for _, t := range r.trials {
		r.step()
		releaseMemory()
		for g, group := range t.groups {
			c, err := measure(ctx, t, group, r.MinTime/time.Duration(len(t.groups)))
			if err != nil {
				return fmt.Errorf("%s: %w", t.name(), err)
			}
			t.costs[g] = append(t.costs[g], c)
		}
	}
	if r.Peer != "" && len(r.trials) > 0 {
		return r.runPeer(ctx)
	}
	return nil
}

func (r *runner) summarize() {
	for _, t := range r.trials {
		c := Case{Name: t.name(), Workers: t.workers}
		peaks := r.report.PeakMultiplyAdds
		if t.float32 {
			peaks = r.report.PeakMultiplyAdds32
		}
		peak := peaks[t.path.String()] * float64(t.workers)
		var ratios []float64
		for round := range r.Rounds {
			var total cost
			for g := range t.groups {
				total.add(t.costs[g][round])
			}
			c.Rounds = append(c.Rounds, total.rate(peak))
			if r.report.Peer != nil {
				ratios = append(ratios, r.report.Peer.CPUSeconds[round]/total.cpuSeconds)
			}
		}
		c.Rate = median(c.Rounds, func(rate Rate) float64 { return rate.Seconds })
		if len(ratios) > 0 {
			c.PeerRatio = median(ratios, func(ratio float64) float64 { return ratio })
		}
		for g, group := range t.groups {
			if from, to := lengthBounds(len(group[0].words)); t.workers == 1 {
				typical := median(t.costs[g], func(c cost) float64 { return c.seconds })
				c.ByLength = append(c.ByLength, Length{from, to, typical.rate(peak)})
			}
		}
		r.report.Cases = append(r.report.Cases, c)
	}
}

func median[T any](values []T, key func(T) float64) T {
	return slices.SortedFunc(slices.Values(values), func(a, b T) int { return cmp.Compare(key(a), key(b)) })[len(values)/2]
}
