package transformer

// A packed file is each matrix as package dense keeps it; the start token's rows, unless the products are float32;
// and a checksum of those and of all that they were made from. It is only a cache: one that does not match is made again.

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/chartlm/chartlm/internal/atomicfile"
	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/internal/mmap"
	"github.com/chartlm/chartlm/internal/wire"
)

// packedVersion changes with the layout, and with anything else that packing computes.
const packedVersion = 1

// Precision is that of the products.
type Precision string

// The precisions.
const (
	Float32  Precision = "float32"
	BFloat16 Precision = "bfloat16"
	Int8     Precision = "int8"
)

// Source is all that a Network is made from.
type Source struct {
	Config *Config
	// Paths are the safetensors files.
	Paths     []string
	Precision Precision
	// Start is the token before every sequence.
	Start   int32
	ClassOf func(id int32) Class
	// Typical is some ordinary text, on which int8 measures each product's inputs.
	Typical [][]int32
	// Cache is the folder for packed files. If it cannot be written, the matrices are packed in memory.
	Cache string
}

// Open returns the Network of a Source. The first time, it packs the matrices.
func Open(ctx context.Context, source Source) (*Network, error) {
	files, err := openCheckpoint(source.Paths)
	if err != nil {
		return nil, err
	}
	n := &Network{
		Config: source.Config, columns: newColumns(source.Config.Vocabulary, source.ClassOf), loops: dense.Fastest(),
		activate: activationOf(source.Config.activation), closers: []func() error{files.close},
	}
	if n.weights, err = (weightsReader{source.Config, files}).read(n.columns); err != nil {
		err = fmt.Errorf("%s: %w", source.Paths[0], err)
	} else {
		err = packing{n, source, files}.load(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, n.Close())
	}
	return n, nil
}

type packing struct {
	*Network
	source Source
	files  *checkpoint
}

func (k packing) format() dense.Format {
	switch {
	case k.source.Precision == Int8:
		return dense.Int8Weights
	case k.source.Precision == BFloat16:
		return dense.RoundedBFloat16
	case k.files.isBFloat16:
		return dense.ExactBFloat16
	}
	return dense.Float32Weights
}

// key returns the start of the checksum.
func (k packing) key() *xxhash.Digest {
	digest := xxhash.New()
	_, _ = fmt.Fprintln(digest, packedVersion, k.format(), *k.Config, k.files.stamps, k.source.Start, k.source.Typical)
	_, _ = digest.Write(wire.AsBytes(k.columns.ids))
	return digest
}

func (k packing) startShape() (rows, cols int) {
	return k.Layers + 1, max(dense.Pad(k.layers[0].qkv.outputs), dense.Pad(k.Width))
}

func (k packing) load(ctx context.Context) error {
	absolute, _ := filepath.Abs(k.source.Paths[0]) // any name will do, as the checksum tells files apart
	path := filepath.Join(k.source.Cache, fmt.Sprintf("%016x-%s.packed", xxhash.Sum64String(absolute), k.source.Precision))
	if !k.adoptFile(path) {
		if err := k.files.checkValues(); err != nil {
			return fmt.Errorf("%s: %w", k.source.Paths[0], err)
		}
		write := func(w io.Writer) error { return k.write(ctx, w) }
		file := atomicfile.Output{Path: path, Force: true}
		if os.MkdirAll(k.source.Cache, 0o700) != nil || file.Write(write) != nil || !k.adoptFile(path) {
			var memory bytes.Buffer
			memory.Grow(k.size())
			if err := write(&memory); err != nil {
				return err
			}
			k.adopt(memory.Bytes())
		}
		for _, data := range k.files.mappings {
			mmap.Evict(data)
		}
	}
	if k.start.Rows > 0 {
		return nil
	}
	return k.computeStart(ctx)
}

// size returns that of a packed file.
func (k packing) size() int {
	words := 0
	for _, m := range k.linears() {
		words += dense.LinearSize(k.format(), m.inputs, m.outputs)
	}
	if rows, cols := k.startShape(); k.source.Precision != Float32 {
		words += rows * cols
	}
	return 4*words + 8
}

// adoptFile reports whether the file is this model's, and whole.
func (k packing) adoptFile(path string) bool {
	data, _, err := mapFile(path)
	if err != nil {
		return false
	}
	if digest := k.key(); len(data) == k.size() {
		_, _ = digest.Write(data[:len(data)-8])
		if digest.Sum64() == binary.LittleEndian.Uint64(data[len(data)-8:]) {
			k.closers = append(k.closers, func() error { return mmap.Unmap(data) })
			k.adopt(data)
			return true
		}
	}
	_ = mmap.Unmap(data)
	return false
}

func (k packing) adopt(data []byte) {
	words := wire.AsTable[float32](data[:len(data)-8])
	for _, m := range k.linears() {
		m.Linear = dense.LinearOf(words, k.format(), m.inputs, m.outputs)
		words = words[dense.LinearSize(k.format(), m.inputs, m.outputs):]
	}
	if rows, cols := k.startShape(); len(words) > 0 {
		k.start = dense.MatrixOf(words, rows, cols)
	}
}

func (k packing) write(ctx context.Context, w io.Writer) error {
	digest, linears := k.key(), k.linears()
	out, inputSquares, start := io.MultiWriter(w, digest), make([][]float32, len(linears)), []float32(nil)
	if k.source.Precision != Float32 {
		var err error
		if inputSquares, start, err = k.measure(ctx); err != nil {
			return err
		}
	}
	var words []float32
	for i, m := range linears {
		size, row := dense.LinearSize(k.format(), m.inputs, m.outputs), m.row
		words = slices.Grow(words[:0], size)[:size]
		clear(words)
		if m == &k.output && k.source.Precision != Float32 {
			row = k.centredOutput()
		}
		k.loops.Pack(new(dense.LinearOf(words, k.format(), m.inputs, m.outputs)), row, inputSquares[i])
		if _, err := out.Write(wire.AsBytes(words)); err != nil || ctx.Err() != nil {
			return errors.Join(err, ctx.Err())
		}
	}
	if _, err := out.Write(wire.AsBytes(start)); err != nil {
		return err
	}
	return binary.Write(w, binary.LittleEndian, digest.Sum64())
}

// centredOutput takes the mean row off the output matrix. That changes no probability, and leaves less to round.
func (k packing) centredOutput() func(int, []float32) float32 {
	mean, weights := make([]float32, dense.Pad(k.Width)), make([]float32, dense.Pad(k.Width))
	for _, column := range k.columns.byID {
		k.output.row(int(column), weights)
		k.loops.AddScaled(mean, weights, 1/float32(k.Vocabulary))
	}
	return func(column int, weights []float32) float32 {
		bias := k.output.row(column, weights)
		k.loops.AddScaled(weights, mean, -1)
		return bias
	}
}

// measure runs the model in float32, for the squares of each product's inputs and the start token's rows.
func (k packing) measure(ctx context.Context) (inputSquares [][]float32, start []float32, err error) {
	source := k.source
	source.Precision = Float32
	exact, err := Open(ctx, source)
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = exact.Close() }()
	byLinear := map[*linear][]float32{}
	for _, m := range exact.linears() {
		byLinear[m] = make([]float32, m.Inputs)
		inputSquares = append(inputSquares, byLinear[m])
	}
	exact.observe = func(m *linear, x dense.Matrix) {
		for row := range x.Rows {
			k.loops.AddProducts(byLinear[m], x.Row(row), x.Row(row))
		}
	}
	var typical []Sequence
	for i := 0; i < len(source.Typical) && k.source.Precision == Int8; i++ {
		ids := source.Typical[i] // whose first piece is not scored, as the start token would predict it
		typical = append(typical, Sequence{IDs: ids, Results: make([]Prediction, max(0, len(ids)-1))})
	}
	return inputSquares, exact.start.Values, exact.Score(ctx, typical)
}

func (k packing) computeStart(ctx context.Context) error {
	p, start := k.begin(), dense.NewMatrix(k.startShape())
	defer k.end(p)
	p.tree = tree{ids: []int32{k.source.Start}, depths: []int32{0}, chains: []chain{{0, 1}}, height: 1}
	err := p.forward(ctx, func(layer int) { copy(start.Row(layer), p.qkv.Row(0)) })
	copy(start.Row(k.Layers), p.x.Row(0))
	k.start = start
	return err
}
