// Package flagname spells the options that the library's errors hold as the command's flags.
package flagname

import (
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/internal/option"
)

// Message returns err's message with flags for the options that it holds.
func Message(err error) string { return option.Spell(err, Of) }

// Of returns the flag of an option. That is its field's name, as in --max-words for MaxWords, unless it is listed here.
func Of(name option.Name) string {
	field := string(name[strings.LastIndexByte(string(name), '.')+1:])
	if flag, listed := map[option.Name]string{
		"filter.Job.Output": "-o", "grammar.Read": "-g", "grammar.ReadOptions.Format": "--grammar-format",
		"lm.Load": "-m", "lm.Source.Model": "-m", "lm.Source.Grammar": "-g", "lm.TrainOptions.Verbatim": "--normalize none",
		"nbest.Options.AcousticCost": "--ac-cost", "nbest.Options.LMCost": "--lm-cost", "nbest.Options.References": "--ref",
		"nbest.Options.OutputFormat": "--hyp-format", "nbest.Options.ReferenceFormat": "--ref-format",
		"nbest.Options.IDFile": "--id-file", "nbest.Options.Recordings": "--context",
		"lm.Model.WithMixture": "--mixture",
		"ngram.Open":           "--arpa", "ngram.Options.MinCounts": "--min-count", "ngram.Options.TempDir": "--temp",
		"ngram.Options.Vocabulary": "--vocab", "rerank.LoadWeights": "--weights",
	}[name]; listed {
		return flag
	}
	flag := []rune{'-', '-'}
	for i, r := range field {
		if unicode.IsUpper(r) && i > 0 && unicode.IsLower(rune(field[i-1])) {
			flag = append(flag, '-')
		}
		flag = append(flag, unicode.ToLower(r))
	}
	return string(flag)
}
