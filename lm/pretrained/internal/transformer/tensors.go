package transformer

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"
	"github.com/nlpodyssey/safetensors"
	"github.com/x448/float16"

	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/internal/mmap"
)

// A tensor is a vector or a matrix as it lies in a safetensors file.
type tensor struct {
	name       string
	dtype      safetensors.DType
	data       []byte
	rows, cols int
}

// read converts the values from start on, step apart.
func (t tensor) read(dst []float32, start, step int) {
	for i := range dst {
		switch at := start + i*step; t.dtype {
		case safetensors.F32:
			dst[i] = math.Float32frombits(binary.LittleEndian.Uint32(t.data[4*at:]))
		case safetensors.BF16:
			dst[i] = math.Float32frombits(uint32(binary.LittleEndian.Uint16(t.data[2*at:])) << 16)
		default:
			dst[i] = float16.Frombits(binary.LittleEndian.Uint16(t.data[2*at:])).Float32()
		}
	}
}

func (t tensor) readRow(dst []float32, row int) { t.read(dst[:t.cols], row*t.cols, 1) }

// isFinite reports whether no value has an exponent of all ones.
func (t tensor) isFinite() bool {
	size, exponent := int(t.dtype.Size()), uint16(0x7f80)
	if t.dtype == safetensors.F16 {
		exponent = 0x7c00
	}
	for end := size; end <= len(t.data); end += size {
		if binary.LittleEndian.Uint16(t.data[end-2:end])&exponent == exponent {
			return false
		}
	}
	return true
}

// A checkpoint is the tensors of one or more mapped files. It keeps the first fault that asking for one meets.
type checkpoint struct {
	unused   map[string]safetensors.TensorView
	taken    []tensor
	mappings [][]byte
	// stamps tells these files from any others, and from themselves once changed.
	stamps string
	// isBFloat16 says that every matrix asked for so far is.
	isBFloat16 bool
	err        error
}

func openCheckpoint(paths []string) (*checkpoint, error) {
	c := &checkpoint{unused: map[string]safetensors.TensorView{}, isBFloat16: true}
	for _, path := range paths {
		if err := c.add(path); err != nil {
			return nil, errors.Join(fmt.Errorf("%s: %w", path, err), c.close())
		}
	}
	return c, nil
}

func (c *checkpoint) add(path string) error {
	data, stat, err := mapFile(path)
	if err != nil {
		return err
	}
	c.mappings, c.stamps = append(c.mappings, data), fmt.Sprintln(c.stamps, stat.Size(), stat.ModTime().UnixNano())
	const remedy = "copy or download it again"
	if bytes.HasPrefix(data, []byte("version https://git-lfs")) {
		return errors.New("it is only Git's pointer to the weights; run git lfs pull in its folder")
	}
	if len(data) < 8 || binary.LittleEndian.Uint64(data) > uint64(len(data)-8) {
		return errors.New("its header claims more than the file holds, so it is cut off or is no safetensors file; " + remedy)
	}
	file, err := safetensors.Deserialize(data)
	if err != nil {
		return fmt.Errorf("it is cut off or damaged (%w); %s", err, remedy)
	}
	for _, named := range file.Tensors() {
		// A checkpoint may or may not name the module that holds all but the output layer.
		name := named.Name
		for _, prefix := range []string{"transformer.", "gpt_neox.", "model."} {
			name = strings.TrimPrefix(name, prefix)
		}
		isBuffer := func(suffix string) bool { return strings.HasSuffix(name, suffix) }
		if c.has(name) {
			return fmt.Errorf("the weights hold %s twice; save the model again with transformers", name)
		} else if !slices.ContainsFunc([]string{".attn.bias", ".attention.bias", ".masked_bias", ".inv_freq"}, isBuffer) {
			c.unused[name] = named.TensorView
		}
	}
	return nil
}

func mapFile(path string) ([]byte, os.FileInfo, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, errors.Unwrap(err)
	}
	defer func() { _ = file.Close() }()
	stat, err := file.Stat()
	if err != nil {
		return nil, nil, err
	}
	data, err := mmap.Map(file)
	return data, stat, err
}

func (c *checkpoint) close() (err error) {
	for _, data := range c.mappings {
		err = errors.Join(err, mmap.Unmap(data))
	}
	return err
}

func (c *checkpoint) has(name string) bool {
	_, ok := c.unused[name]
	return ok
}

func (c *checkpoint) failf(format string, args ...any) {
	if c.err == nil {
		c.err = fmt.Errorf(format, args...)
	}
}

// take returns the tensor of a name, which must have the given shape.
func (c *checkpoint) take(name string, shape ...int) tensor {
	view, ok := c.unused[name]
	delete(c.unused, name)
	t := tensor{name: name, dtype: view.DType(), data: view.Data(), rows: shape[0], cols: shape[len(shape)-1]}
	switch {
	case !ok:
		c.failf("the weights lack %s; check that they belong with config.json", name)
	case !slices.EqualFunc(view.Shape(), shape, func(a uint64, b int) bool { return a == uint64(b) }):
		c.failf("%s has the shape %v, where config.json implies %v", name, view.Shape(), shape)
	case t.dtype != safetensors.F32 && t.dtype != safetensors.F16 && t.dtype != safetensors.BF16:
		c.failf("%s is in %v; only F32, F16 and BF16 are read", name, t.dtype)
	}
	c.isBFloat16 = c.isBFloat16 && (len(shape) == 1 || t.dtype == safetensors.BF16)
	// Archives and container images may give all files one time, so a little of each tensor is in the stamp too.
	c.taken, c.stamps = append(c.taken, t), fmt.Sprintln(c.stamps, xxhash.Sum64(t.data[:min(len(t.data), 1024)]))
	return t
}

// checkValues reads every weight. The kernels clamp and round, and so could make a plausible score of a NaN.
func (c *checkpoint) checkValues() error {
	for _, t := range c.taken {
		if !t.isFinite() {
			return fmt.Errorf("%s has a weight that is infinite or not a number; use another checkpoint", t.name)
		}
	}
	return nil
}

// vector returns a padded copy of a tensor, or zeros unless it is wanted.
func (c *checkpoint) vector(name string, size int, wanted bool) []float32 {
	if c.err != nil {
		return nil
	}
	values := make([]float32, dense.Pad(size))
	if !wanted {
		return values
	}
	if t := c.take(name, size); c.err == nil {
		t.readRow(values, 0)
	}
	return values
}

// finish returns the first fault. A tensor that nothing took is one, since the model would then score otherwise.
func (c *checkpoint) finish() error {
	if names := slices.Sorted(maps.Keys(c.unused)); len(names) > 0 {
		c.failf("the weights hold %s, which this architecture has no use for; check that they belong with config.json", names[0])
	}
	return c.err
}
