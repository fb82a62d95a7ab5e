package nbest

import (
	"bytes"
	"maps"
	"slices"
	"strconv"

	"github.com/chartlm/chartlm/internal/option"
)

// maxGap is more source lines than a translator skips in a row. Ids that lie further apart are no line numbers.
const maxGap = 100_000

// A Collator puts what is written for each list in the order of the source's lines, for the
// formats whose ids are the numbers of those. It holds only what comes before its turn.
type Collator struct {
	Format Format
	// Fill asks for a blank line for each number that has no list.
	Fill bool

	next int
	held map[int][]byte
}

// Add takes the output for one list, which is nil if it is Absent, and returns all whose turn has come.
func (c *Collator) Add(id string, output []byte) (due []byte) {
	number, _ := strconv.Atoi(id)
	if !slices.Contains([]Format{Moses, Marian, Nematus, Fairseq}, c.Format) || number < 0 || strconv.Itoa(number) != id {
		return output
	}
	if len(output) == 0 && c.Fill {
		output = []byte{'\n'}
	}
	if c.held == nil {
		c.held = map[int][]byte{}
	}
	for c.held[number] = output; c.held[c.next] != nil; c.next++ {
		due = append(due, c.held[c.next]...)
		delete(c.held, c.next)
	}
	return due
}

// Finish returns the output that is still held.
func (c *Collator) Finish() (due []byte, err error) {
	numbers := slices.Sorted(maps.Keys(c.held))
	// Moses can count from any number, so an unbroken run is a whole job. fairseq counts from 0.
	if c.next == 0 && c.Format != Fairseq && len(numbers) > 0 && numbers[len(numbers)-1]-numbers[0] < len(numbers) {
		c.next = numbers[0]
	}
	for _, number := range numbers {
		if gap := number - c.next; c.Fill && gap > maxGap {
			return nil, option.Errorf("the ids skip from %d to %d, so they are not the source's line numbers; "+
				"set %s to start each line with its id", c.next, number, option.Name("rerank.Options.IDs"))
		} else if c.Fill {
			due = append(due, bytes.Repeat([]byte{'\n'}, gap)...)
		}
		due, c.next = append(due, c.held[number]...), number+1
	}
	return due, nil
}
