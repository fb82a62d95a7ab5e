package lm

import (
	"context"

	"golang.org/x/sync/semaphore"

	"github.com/chartlm/chartlm/inside"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/parse/chart"
)

// bytesPerSquaredWord is what a grammar model's search may take, garbage included: 400 words use half the budget.
const bytesPerSquaredWord = 2500

// A memoryLimiter keeps long sentences from multiplying memory across workers and models.
type memoryLimiter struct {
	room  *semaphore.Weighted
	bytes int64
}

func newMemoryLimiter() *memoryLimiter {
	bytes := int64(chart.Budget())
	return &memoryLimiter{semaphore.NewWeighted(bytes), bytes}
}

// reserveMemory waits for room for a member to search a sentence, and returns the function that gives it back.
func (m *Model) reserveMemory(ctx context.Context, s *sentence, x *member) (release func(), err error) {
	if !x.kind.Parses() {
		return func() {}, nil
	}
	if err := m.checkLength(s, x); err != nil {
		return nil, err
	}
	need := min(m.limiter.bytes, bytesPerSquaredWord*int64(len(s.Tokens))*int64(len(s.Tokens)))
	return func() { m.limiter.room.Release(need) }, m.limiter.room.Acquire(ctx, need)
}

const maxWordsOption = option.Name("lm.Options.MaxWords")

// tooManyWords is a sentence over Options.MaxWords.
type tooManyWords struct{ error }

func (e tooManyWords) Unwrap() []error { return []error{e.error, inside.ErrTooLong} }

// checkLength refuses a sentence that is too long for a member.
func (m *Model) checkLength(s *sentence, x *member) error {
	if words, limit := len(s.Tokens), m.options.MaxWords; x.kind.Parses() && words > limit {
		return tooManyWords{
			option.Errorf("%d words, over the limit of %d; split the sentence or raise %s", words, limit, maxWordsOption),
		}
	}
	return nil
}
