package main

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
)

// countFlag is a number such as 50000 or 2.5M.
type countFlag int64

func (c *countFlag) String() string { return strconv.FormatInt(int64(*c), 10) }
func (*countFlag) Type() string     { return "count" }

func (c *countFlag) Set(text string) error {
	count, unit, err := humanize.ParseSI(strings.ReplaceAll(strings.ToUpper(text), "K", "k"))
	if err != nil || unit != "" || count < 1 || count >= math.MaxInt64 {
		return errors.New("give a number above zero, such as 50000 or 2M")
	}
	*c = countFlag(math.Round(count))
	return nil
}

// memoryFlag is a cap on the peak memory of the process, in bytes; 0 means none.
type memoryFlag int64

func (m *memoryFlag) String() string { return strconv.FormatInt(int64(*m), 10) }
func (*memoryFlag) Type() string     { return "size" }

func (m *memoryFlag) Set(text string) error {
	text = strings.TrimRight(strings.ToLower(text), "ib")
	if strings.ContainsAny(text, "kmgt") {
		text += "ib" // these are powers of 1024, as for ulimit and Slurm
	}
	bytes, err := humanize.ParseBytes(text)
	if err != nil || bytes < 1024 || bytes > math.MaxInt64 { // a small bare number is surely meant in some unit
		return errors.New("give a size with its unit, such as 500M or 4G")
	}
	*m = memoryFlag(bytes)
	return nil
}

const (
	// programBytes is what the process takes outside the Go heap, mostly for its code.
	programBytes = 20 << 20
	// leastMemory is the lowest cap that can be kept.
	leastMemory = 48 << 20
)

// apply makes the garbage collector heed the cap, and returns the bytes that are left for live data, or 0 with no cap.
func (m *memoryFlag) apply(app *app) int64 {
	if *m == 0 {
		return 0
	}
	if *m < leastMemory {
		app.warn("--memory is below the 48M that the program needs, so 48M is used")
	}
	heap := max(int64(*m), leastMemory) - programBytes
	lowerMemoryLimit(heap)
	return heap / 4 * 3
}
