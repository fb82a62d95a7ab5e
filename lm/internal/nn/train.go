package nn

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/chartlm/chartlm/lm/internal/training"
)

// A Schedule says how a network goes through its text. The learning rate rises
// briefly and then falls evenly to zero, which does what averaging the weights would.
type Schedule struct {
	Epochs float64
	// Batch is about the number of ids in a batch.
	Batch int
	Rate  float32
	// MaxLength, unless it is 0, is where a longer sentence is cut into several.
	MaxLength int
	// RoundBlocks blocks of text are read and shuffled at a time. Progress is reported and saved between rounds.
	RoundBlocks int
}

// referenceWords is the size of CRAFT, on whose dev set the parsers' defaults were chosen.
const referenceWords = 530e3

// TreebankEpochs returns the epochs for trees with the given number of words, given those for referenceWords.
func TreebankEpochs(words int, reference float64) float64 {
	return reference * min(math.Pow(float64(words)/referenceWords, -0.3), 2.5)
}

// TreebankSchedule returns the schedule for trees with the given number of words.
func TreebankSchedule(words int, epochs float64, rate float32) Schedule {
	// A treebank of a few trees needs leastSteps, however often that shows each.
	const valuesPerWord, leastSteps = 4, 60
	batch := max(int(2048*math.Pow(float64(words)/referenceWords, 0.3)), 64)
	return Schedule{Epochs: max(epochs, leastSteps*min(1, float64(batch)/float64(valuesPerWord*words))), Batch: batch, Rate: rate}
}

// A Run is one network's training.
type Run struct {
	Schedule
	Text       *training.Text
	Parameters *Parameters
	// AddGradient adds a batch's gradient to the parameters', with the dropout that key chooses, and returns its loss.
	AddGradient func(batch [][]int32, key Key) float64
	// DevPerplexity, if set, measures the weights as they are. Like AddGradient, it finds them packed.
	DevPerplexity func() float64
}

// savingShare keeps the time spent on checkpoints to one part in this many.
const savingShare = 30

const defaultRoundBlocks, warmUpSteps = 512, 50

// ErrDiverged is the error of a run whose weights grew without bound.
var ErrDiverged = errors.New("the network diverged: its weights grew without bound; " +
	"check that the text is sentences of words, or train without this model")

// Train carries out the run, from its checkpoint if there is one.
func (r *Run) Train(ctx context.Context, opts training.Options) error {
	blocks := max(1, int(math.Round(r.Epochs*float64(r.Text.Blocks()))))
	roundBlocks := cmp.Or(r.RoundBlocks, defaultRoundBlocks)
	rounds := (blocks + roundBlocks - 1) / roundBlocks
	progress := []int32{0, 0} // the rounds and steps that are done
	state := append(r.Parameters.memory(), bytesOf(progress))
	if _, _, err := opts.Checkpoint.Load(state...); err != nil {
		return err
	}
	r.Parameters.steps = progress[1]
	opts.Report(training.Status{Done: float64(progress[0]) / float64(rounds)})
	var saveDue time.Time
	for round := int(progress[0]); round < rounds; round++ {
		sentences, err := r.read(round*blocks/rounds, (round+1)*blocks/rounds)
		if err != nil {
			return err
		}
		if err := r.learn(ctx, sentences, round, rounds); err != nil {
			return err
		}
		if now := time.Now(); now.After(saveDue) || round+1 == rounds {
			progress[0], progress[1] = int32(round+1), r.Parameters.steps
			if err := opts.Checkpoint.Save(state...); err != nil {
				return err
			}
			saveDue = time.Now().Add(savingShare * time.Since(now))
		}
		status := training.Status{Done: float64(round+1) / float64(rounds)}
		if opts.Progress != nil && r.DevPerplexity != nil {
			r.Parameters.Pack()
			status.DevPerplexity = r.DevPerplexity()
		}
		opts.Report(status)
	}
	return nil
}

// read returns the sentences in a stretch of the endless list of blocks, each epoch of which is in another order.
func (r *Run) read(from, to int) (sentences [][]int32, err error) {
	size := r.Text.Blocks()
	for epoch := from / size; epoch*size < to; epoch++ {
		rng := rand.New(rand.NewPCG(uint64(epoch), 4))
		start := len(sentences)
		for _, block := range rng.Perm(size)[max(0, from-epoch*size):min(size, to-epoch*size)] {
			sentences, err = r.Text.AppendBlock(sentences, block)
			if err != nil {
				return nil, err
			}
		}
		sentences = append(sentences[:start], r.cut(sentences[start:])...)
		added := sentences[start:]
		rng.Shuffle(len(added), func(i, j int) { added[i], added[j] = added[j], added[i] })
	}
	return sentences, nil
}

func (r *Run) cut(sentences [][]int32) (pieces [][]int32) {
	for _, ids := range sentences {
		if r.MaxLength > 0 && len(ids) > r.MaxLength {
			pieces = slices.AppendSeq(pieces, slices.Chunk(ids, r.MaxLength))
		} else {
			pieces = append(pieces, ids)
		}
	}
	return pieces
}

func (r *Run) learn(ctx context.Context, sentences [][]int32, round, rounds int) error {
	batches := Batches(sentences, r.Batch)
	for i, batch := range batches {
		if err := ctx.Err(); err != nil {
			return err
		}
		step := r.Parameters.steps
		r.Parameters.Pack()
		if loss := r.AddGradient(batch, Key(0).With(int(step))); math.IsNaN(loss) {
			return ErrDiverged
		}
		left := 1 - (float32(round)+float32(i)/float32(len(batches)))/float32(rounds)
		warmUp := min(warmUpSteps, 1+len(batches)/10)
		r.Parameters.Step(r.Rate * left * min(1, float32(step+1)/float32(warmUp)))
	}
	if r.Parameters.diverged() {
		return ErrDiverged
	}
	return nil
}

// Batches cuts a list of sentences into parts of about the given number of ids and ends.
func Batches(sentences [][]int32, size int) (batches [][][]int32) {
	start, count := 0, 0
	for i, ids := range sentences {
		count += len(ids) + 1
		if count >= size || i == len(sentences)-1 {
			batches = append(batches, sentences[start:i+1])
			start, count = i+1, 0
		}
	}
	return batches
}
