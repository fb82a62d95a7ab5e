package bench

import (
	"context"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"time"

	"github.com/chartlm/chartlm/internal/pipeline"
)

// A cost is that of one pass over some sentences.
type cost struct {
	sentences, words, multiplyAdds float64
	seconds, cpuSeconds            float64
	allocs, bytes                  float64
	peakMemory                     uint64
}

func (c *cost) add(other cost) {
	c.sentences += other.sentences
	c.words += other.words
	c.multiplyAdds += other.multiplyAdds
	c.seconds += other.seconds
	c.cpuSeconds += other.cpuSeconds
	c.allocs += other.allocs
	c.bytes += other.bytes
	c.peakMemory = max(c.peakMemory, other.peakMemory)
}

func (c cost) rate(peak float64) Rate {
	rate := Rate{
		Sentences: int(c.sentences), Seconds: c.seconds, CPUSeconds: c.cpuSeconds,
		SentencesPerSecond: c.sentences / c.seconds, WordsPerSecond: c.words / c.seconds,
		MultiplyAddsPerSecond: c.multiplyAdds / c.seconds,
		AllocsPerSentence:     c.allocs / c.sentences, BytesPerSentence: c.bytes / c.sentences, PeakMemory: c.peakMemory,
	}
	if c.multiplyAdds > 0 {
		rate.PeakShare = rate.MultiplyAddsPerSecond / peak
	}
	return rate
}

// measure repeats a trial's job over sentences for at least minTime, and returns the mean cost of a pass.
func measure(ctx context.Context, t *trial, sentences []*sample, minTime time.Duration) (cost, error) {
	if t.batch > 1 { // such a model would borrow the idle cores
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(t.workers))
	}
	// This compiles the parser and grows its scratch memory, which a real run does once.
	longest := slices.MaxFunc(sentences, func(a, b *sample) int { return len(a.words) - len(b.words) })
	if err := t.do(ctx, []*sample{longest}); err != nil {
		return cost{}, err
	}
	c, err := repeat(minTime, func() error { return t.pass(ctx, sentences) })
	for _, s := range sentences {
		c.sentences++
		c.words += float64(len(s.words))
		if t.chart != nil {
			c.multiplyAdds += float64(s.multiplyAdds)
		}
	}
	return c, err
}

// repeat does work for at least minTime, and returns the mean of what it spent.
func repeat(minTime time.Duration, work func() error) (c cost, err error) {
	stopWatching := watchMemory()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	start, startCPU, passes := time.Now(), cpuTime(), 0.0
	// Coarse clocks must tick at least once, or a rate or the ratio to a peer would be infinite.
	for ; err == nil && (passes == 0 || time.Since(start) <= minTime || cpuTime() == startCPU); passes++ {
		err = work()
	}
	c.seconds, c.cpuSeconds = time.Since(start).Seconds()/passes, (cpuTime()-startCPU).Seconds()/passes
	runtime.ReadMemStats(&after)
	c.allocs, c.bytes = float64(after.Mallocs-before.Mallocs)/passes, float64(after.TotalAlloc-before.TotalAlloc)/passes
	c.peakMemory = stopWatching()
	return c, err
}

func (t *trial) pass(ctx context.Context, sentences []*sample) error {
	if t.workers > 1 {
		batches := slices.Collect(slices.Chunk(sentences, t.batch))
		_, err := pipeline.Map(ctx, t.workers, batches, func(ctx context.Context, batch []*sample) (struct{}, error) {
			return struct{}{}, t.do(ctx, batch)
		})
		return err
	}
	for batch := range slices.Chunk(sentences, t.batch) {
		if err := t.do(ctx, batch); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// releaseMemory drops the last trial's scratch memory; a pool lets go at the second collection.
func releaseMemory() {
	runtime.GC()
	debug.FreeOSMemory()
}

// watchMemory samples the memory that the Go runtime holds, until the function it returns gives the most.
func watchMemory() func() uint64 {
	const interval = 20 * time.Millisecond
	stop, result := make(chan struct{}), make(chan uint64)
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	held := func() uint64 {
		metrics.Read(samples)
		return samples[0].Value.Uint64() - samples[1].Value.Uint64()
	}
	most, tick := held(), time.Tick(interval)
	go func() {
		for {
			select {
			case <-tick:
				most = max(most, held())
			case <-stop:
				result <- max(most, held())
				return
			}
		}
	}()
	return func() uint64 {
		close(stop)
		return <-result
	}
}
