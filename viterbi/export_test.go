package viterbi

import "context"

// Chart lists the chart, as lm's models do.
func (p *Parser) Chart(ctx context.Context, words []string) ([]Item, error) {
	if p.best == nil {
		return nil, nil
	}
	return p.best.Items(ctx, words)
}
