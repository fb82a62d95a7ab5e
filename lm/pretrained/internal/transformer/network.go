package transformer

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/cespare/xxhash/v2"

	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/internal/wire"
)

// A Network is a model that is ready to score. It never changes, and is safe for concurrent use.
type Network struct {
	*Config
	weights
	columns  *columns
	loops    *dense.Loops
	activate func(*dense.Loops, []float32)
	// start has the start token's row of qkv in each layer, and then its last state. It is empty while that is computed.
	start dense.Matrix
	// observe, if set, sees the input of every product.
	observe func(*linear, dense.Matrix)
	closers []func() error

	// busy counts the cores at work, so that a lone batch can borrow the others.
	busy              atomic.Int32
	passes, scratches sync.Pool
}

// A Sequence is pieces after the start token. Its last pieces are scored, one for each of Results.
type Sequence struct {
	IDs     []int32
	Results []Prediction
}

// ErrNaN is the error of a score that is not a number.
var ErrNaN = errors.New("the model gives a score that is not a number, so its weights are damaged")

// batchRows is where a batch is closed. A longer window is a batch of its own.
const batchRows = 2048

// Score fills in the results of the sequences. One that is longer than the model's window slides it.
func (n *Network) Score(ctx context.Context, sequences []Sequence) error {
	var windows []window
	for _, s := range sequences {
		windows = appendWindows(windows, s.IDs, s.Results, n.Window)
	}
	sortWindows(windows)
	p := n.begin()
	defer n.end(p)
	for len(windows) > 0 {
		for p.reset(); len(windows) > 0 && len(p.ids) < batchRows; windows = windows[1:] {
			p.add(windows[0])
		}
		if err := p.forward(ctx, nil); err != nil {
			return err
		}
		if err := p.predict(ctx); err != nil {
			return err
		}
		if slices.ContainsFunc(p.targets, func(t target) bool { return math.IsNaN(t.result.LogProb) }) {
			return ErrNaN
		}
	}
	return nil
}

// Next returns the log probability of every piece after some, as Score would give it.
func (n *Network) Next(ctx context.Context, ids []int32) ([]float64, error) {
	all := appendWindows(nil, append(slices.Clip(ids), 0), make([]Prediction, len(ids)+1), n.Window)
	p := n.begin()
	defer n.end(p)
	p.reset()
	p.add(all[len(all)-1])
	if err := p.forward(ctx, nil); err != nil {
		return nil, err
	}
	s := n.newScratch()
	defer n.scratches.Put(s)
	return p.distribution(s, p.path[len(p.path)-1]), nil
}

// Fingerprint returns a digest of a sample of the weights, which is the same in any precision and any release.
func (n *Network) Fingerprint() uint64 {
	digest, row := xxhash.New(), make([]float32, dense.Pad(max(n.Width, n.Inner)))
	for i := range n.layers {
		n.layers[i].down.row(0, row)
		_, _ = digest.Write(wire.AsBytes(row[:n.Inner]))
	}
	return digest.Sum64()
}

// Close releases the files. The Network cannot be used afterwards.
func (n *Network) Close() (err error) {
	for _, release := range n.closers {
		err = errors.Join(err, release())
	}
	n.closers = nil
	return err
}

func (n *Network) begin() *pass {
	n.busy.Add(1)
	if p, ok := n.passes.Get().(*pass); ok {
		return p
	}
	return &pass{Network: n}
}

func (n *Network) end(p *pass) {
	n.busy.Add(-1)
	n.passes.Put(p)
}

func (n *Network) newScratch() *scratch {
	if s, ok := n.scratches.Get().(*scratch); ok {
		return s
	}
	return &scratch{head: make([]float32, dense.Pad(n.HeadWidth))}
}

func (n *Network) idleCores() int {
	if n.observe != nil { // its sums must come in one order
		return 0
	}
	return max(0, runtime.GOMAXPROCS(0)-int(n.busy.Load()))
}

// each runs work for every i below count, on this core and any that are idle.
func (n *Network) each(count int, work func(s *scratch, i int)) {
	var next atomic.Int32
	run := func() {
		s := n.newScratch()
		defer n.scratches.Put(s)
		for i := int(next.Add(1)) - 1; i < count; i = int(next.Add(1)) - 1 {
			work(s, i)
		}
	}
	var helpers sync.WaitGroup
	for range min(count-1, n.idleCores()) {
		n.busy.Add(1)
		helpers.Go(func() {
			defer n.busy.Add(-1)
			run()
		})
	}
	run()
	helpers.Wait()
}

// eachChunk is each for even runs of rows.
// A run is long enough to hide the reading of the weights, and short enough for the cache.
func (n *Network) eachChunk(rows int, work func(s *scratch, from, to int)) {
	const leastRows, mostRows = 24, 192
	cores := max(1, min(1+n.idleCores(), rows/leastRows))
	count := (rows + mostRows*cores - 1) / (mostRows * cores) * cores
	n.each(count, func(s *scratch, i int) { work(s, rows*i/count, rows*(i+1)/count) })
}
