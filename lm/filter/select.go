package filter

import (
	"context"
	"errors"
	"io"
	"math"

	"github.com/chartlm/chartlm/internal/option"
)

// A Selection says which records to keep, by their perplexity, or with Scorer.Against by their difference.
// The zero value keeps all. Any other drops the documents that have no score.
type Selection struct {
	// Min and Max are the least and the greatest value that is kept.
	Min, Max *float64
	// Keep is the share to keep, of the documents within those bounds in all the inputs: the lowest, and of equals the first.
	Keep *float64
}

// Check returns an error if s could keep nothing.
func (s Selection) Check() error {
	const least, most option.Name = "filter.Selection.Min", "filter.Selection.Max"
	switch {
	case s.Keep != nil && !(*s.Keep > 0 && *s.Keep <= 1):
		return option.Errorf("%s is a share above 0 and up to 1, such as 0.25", option.Name("filter.Selection.Keep"))
	case s.Min != nil && math.IsNaN(*s.Min), s.Max != nil && math.IsNaN(*s.Max):
		return option.Errorf("%s and %s must be numbers", least, most)
	case s.Min != nil && s.Max != nil && *s.Min > *s.Max:
		return option.Errorf("%s is above %s, so nothing would be kept", least, most)
	}
	return nil
}

// value is the number that selects.
func (s Score) value(against bool) float64 {
	if against {
		return s.Difference
	}
	return s.Perplexity
}

// admits reports whether a record is within the bounds.
func (s Selection) admits(score Score, against bool) bool {
	if score.Status != Scored {
		return score.Status != Broken && s == Selection{}
	}
	value := score.value(against)
	return (s.Min == nil || value >= *s.Min) && (s.Max == nil || value <= *s.Max)
}

// A cut is where a share ends. The nil cut takes everything.
type cut struct {
	last uint64 // the key of the greatest value that is kept
	ties []int  // how many records of each input are kept with that very value
}

// chooser returns a function to ask, in order, about each record of an input that is within the bounds.
func (c *cut) chooser(input int) func(value float64) bool {
	if c == nil {
		return func(float64) bool { return true }
	}
	ties := c.ties[input]
	return func(value float64) bool {
		if key(value) != c.last {
			return key(value) < c.last
		}
		ties--
		return ties >= 0
	}
}

// key orders as value does.
func key(value float64) uint64 {
	bits := math.Float64bits(value)
	return bits ^ (uint64(int64(bits)>>63) | 1<<63)
}

// findCut is a radix selection: each pass over the tables settles 16 more bits of the last key, and holds only counts.
func (r *run) findCut(ctx context.Context, t *tables) (*cut, error) {
	if r.Keep == nil {
		return nil, nil
	}
	const digitBits = 16
	c, counts := &cut{ties: make([]int, len(t.files))}, make([]int, 1<<digitBits)
	wanted := 0 // of the records whose keys start as c.last does
	for shift := 64 - digitBits; shift >= 0; shift -= digitBits {
		clear(counts)
		total := 0
		if err := r.eachKey(ctx, t, func(_ int, key uint64) {
			if (key^c.last)>>(shift+digitBits) == 0 {
				counts[uint16(key>>shift)]++
				total++
			}
		}); err != nil {
			return nil, err
		}
		if shift == 64-digitBits {
			wanted = int(math.Round(*r.Keep * float64(total)))
		}
		digit := 0
		for ; wanted > counts[digit]; digit++ {
			wanted -= counts[digit]
		}
		c.last |= uint64(digit) << shift
	}
	return c, r.eachKey(ctx, t, func(input int, key uint64) {
		if key == c.last && wanted > 0 {
			c.ties[input]++
			wanted--
		}
	})
}

// eachKey visits the records that are within the bounds, in order.
func (r *run) eachKey(ctx context.Context, t *tables, visit func(input int, key uint64)) error {
	for input := 0; input < len(t.files) && ctx.Err() == nil; input++ {
		next := t.scores(input)
		score, err := next()
		for ; err == nil; score, err = next() {
			if r.admits(score, r.against) {
				visit(input, key(score.value(r.against)))
			}
		}
		if !errors.Is(err, io.EOF) {
			return err
		}
	}
	return ctx.Err()
}
