package pcfg

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/symbol"
	"github.com/chartlm/chartlm/lm/internal/model"
)

// userGrammar is a grammar from a user's files.
type userGrammar struct {
	*Model
	place   string
	lexicon *model.Lexicon
}

// Open is the kind's Open.
func Open(ctx context.Context, files model.Files, lexicon *model.Lexicon) (model.Model, error) {
	g, err := grammar.Read(ctx, files.Paths, files.Grammar)
	if err != nil {
		return nil, err
	}
	place := strings.Join(files.Paths, ", ")
	m, err := compile(g)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", place, err)
	}
	return userGrammar{m, place, lexicon}, nil
}

// InFloat32 implements model.Exact.
func (u userGrammar) InFloat32() model.ChartSharer {
	u.Model = u.inFloat32()
	return u
}

// View implements model.Viewer.
func (u userGrammar) View() model.View {
	lookup := func(word string) (int32, bool) { return 0, u.Knows(word) }
	return &model.FileView{Lookup: lookup, List: u.words, Lexicon: u.lexicon}
}

func (u userGrammar) words() []string {
	var words symbol.Table
	for _, rule := range u.Grammar().Rules {
		for _, right := range rule.Right {
			if right.IsWord {
				words.Intern(right.Name)
			}
		}
	}
	return words.Names()
}

// Warnings implements model.Warner.
func (u userGrammar) Warnings() (warnings []string) {
	for _, warning := range u.Grammar().Warnings() {
		warnings = append(warnings, u.place+": "+warning)
	}
	return warnings
}

// CheckProbabilities implements model.Weighted.
func (u userGrammar) CheckProbabilities() error {
	if err := u.Grammar().CheckWeights(); err != nil {
		return fmt.Errorf("%s: %w", u.place, err)
	}
	return nil
}

// Fingerprint implements model.Fingerprinter. It is a sum, so the rules' order does not matter.
func (u userGrammar) Fingerprint() (sum uint64) {
	for _, rule := range u.Grammar().Rules {
		text := binary.LittleEndian.AppendUint32([]byte(rule.Left), math.Float32bits(float32(rule.Weight)))
		for _, right := range rule.Right {
			text = append(append(text, ' '), right.Name...)
		}
		sum += xxhash.Sum64(text)
	}
	return sum
}
