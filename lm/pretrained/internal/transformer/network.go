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
	// Entropies asks for those of the results, which takes a little longer.
	Entropies bool
}

// ErrNaN is the error of a score that is not a number.
var ErrNaN = errors.New("the model gives a score that is not a number, so its weights are damaged")

// batchRows is where a batch is closed, not counting the rows that the next would have to compute again.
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
	p.entropies = slices.ContainsFunc(sequences, func(s Sequence) bool { return s.Entropies })
	for len(windows) > 0 {
		for p.reset(); len(windows) > 0 && len(p.ids)-p.shared(windows[0]) < batchRows; windows = windows[1:] {
			p.add(windows[0])
		}
		if err := p.forward(ctx, nil); err != nil {
			return err
		}
		if err := p.predict(ctx); err != nil {
			return err
		}
		if slices.ContainsFunc(p.targets, func(t target) bool { return math.IsNaN(*t.logProb) }) {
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

// WriteSample writes some of each matrix's weights. They are the same in any precision, and must be so in any release.
func (n *Network) WriteSample(digest *xxhash.Digest) {
	write := func(size int, read func(row []float32)) {
		row := make([]float32, dense.Pad(size))
		read(row)
		_, _ = digest.Write(wire.AsBytes(row[:size]))
	}
	write(n.Width, func(row []float32) { n.embedding.readRow(row, 0) })
	write(n.Width, func(row []float32) { n.output.row(int(n.columns.byID[0]), row) })
	for i := range n.layers {
		// The last rows reach the parts, such as the values, that stand beside others in one matrix.
		for _, m := range []*linear{&n.layers[i].qkv, &n.layers[i].out, &n.layers[i].up, &n.layers[i].down} {
			write(m.inputs, func(row []float32) { m.row(0, row) })
			write(m.inputs, func(row []float32) { m.row(m.outputs-1, row) })
		}
	}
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
