package inside

import (
	"context"
	"errors"

	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/parse/cfg"
	"github.com/chartlm/chartlm/internal/parse/chart"
)

// PrefixParser is a grammar compiled for prefix probabilities, which it computes
// from the chart and a left-corner closure. It is safe for concurrent use.
type PrefixParser struct{ prefixes *chart.Prefixes }

// CompilePrefix prepares g, and keeps no reference to it. The grammar need not be
// normalised or tight, but the total weight of its sentences must be finite.
func CompilePrefix(g *grammar.Grammar) (*PrefixParser, error) {
	parser, err := Compile(g)
	if err != nil {
		return nil, err
	}
	prefixes, err := parser.summer.Prefixes()
	if err != nil {
		return nil, err
	}
	return &PrefixParser{prefixes}, nil
}

// LogPrefixes returns, for i from 0 to len(words), the log of the total weight of
// the finite sentences that start with words[:i]. That is −Inf from the first word
// with which no parse can continue. It also returns the log weight of words as a
// whole sentence, as Parser.LogProb does.
//
// So the conditional log probability of words[i] is prefixes[i+1] − prefixes[i],
// and that of the sentence's end is sentence − prefixes[len(words)].
// The error wraps ErrTooLong if the chart would be too large.
func (p *PrefixParser) LogPrefixes(ctx context.Context, words []string) (prefixes []float64, sentence float64, err error) {
	if p.prefixes == nil {
		return nil, 0, errors.New("the parser is empty; get one from CompilePrefix")
	}
	if err := cfg.CheckTokens(words...); err != nil {
		return nil, 0, err
	}
	return p.prefixes.LogPrefixes(ctx, words)
}
