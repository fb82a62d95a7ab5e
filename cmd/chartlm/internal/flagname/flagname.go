// Package flagname rewords the library's messages for the command line.
//
// A library error or warning names an option as a Go caller would write it,
// with its package and type: "raise lm.Options.MaxWords". The command passes
// every such message through Translate, which makes that "raise --max-words".
// Messages stay plain strings, so they can be wrapped, stored and sent between shards.
package flagname

import (
	"cmp"
	"slices"
	"strings"
)

// A wording is one piece of a message, as the library writes it and as the command shows it.
// It may be a whole phrase, where the name alone would not read well.
type wording struct{ library, command string }

// wordings lists every option that a library message names, grouped by package.
func wordings() []wording {
	return []wording{
		{"corpus.Reader.SplitProse", "--prose"},

		{"open it with grammar.Read", "give it with -g"},
		{"grammar.ReadOptions.Format", "--grammar-format"},

		{"open it with lm.Load", "give it with -m"},
		{"lm.Options.MaxWords", "--max-words"},
		{"lm.TrainOptions.Effort", "--effort"},
		{"lm.TrainOptions.Memory", "--memory"},
		{"lm.TrainOptions.Parsed", "--parsed"},
		{"lm.TrainOptions.SelfTrain", "--self-train"},
		{"lm.TrainOptions.Text", "--text"},
		{"lm.TrainOptions.Verbatim", "--normalize none"},
		{"lm.TrainOptions.Vocab", "--vocab"},
		{"lm.TrainOptions.OpenVocab", "--open-vocab"},
		{"lm.TrainOptions.VocabSize", "--vocab-size"},

		{"nbest.Options.AcousticCost", "--ac-cost"},
		{"nbest.Options.AcousticScale", "--acoustic-scale"},
		{"nbest.Options.ListSize", "--list-size"},
		{"nbest.Options.Format", "--format"},
		{"nbest.Options.Missing", "--missing"},
		{"set nbest.Options.Missing to skip to leave those out, or to delete to",
			"pass --missing skip to leave those out, or --missing delete to"},
		{"nbest.Options.OutputFormat", "--hyp-format"},
		{"nbest.Options.References", "--ref"},
		{"nbest.Options.Totals", "--totals"},
		{"nbest.Options.LMCost", "--lm-cost"},
		{"nbest.Options.ReferenceFormat", "--ref-format"},

		{"ngram.Options.Memory", "--memory"},
		{"ngram.Options.MinCounts", "--min-count"},
		{"ngram.Options.TempDir", "--temp"},
		{"ngram.Options.Vocabulary", "--vocab"},
		{"open it with ngram.Open", "give it with --arpa"},
		{"open it with ngram.ReadARPA", "give it with --arpa"},
		{"open the ARPA file it was built from, with ngram.ReadARPA", "give the ARPA file it was built from, with --arpa"},

		{"open them with rerank.LoadWeights", "give them to `chartlm rerank` with --weights"},
	}
}

// Translate returns message with flags in place of the Go names of options.
func Translate(message string) string {
	if !strings.Contains(message, ".") {
		return message
	}
	// Longest first, so that TrainOptions.Vocab does not take the start of TrainOptions.VocabSize.
	all := wordings()
	slices.SortStableFunc(all, func(a, b wording) int { return cmp.Compare(len(b.library), len(a.library)) })
	for _, w := range all {
		message = strings.ReplaceAll(message, w.library, w.command)
	}
	return message
}

// TranslateAll returns a translated copy of messages.
func TranslateAll(messages []string) []string {
	translated := slices.Clone(messages)
	for i, message := range messages {
		translated[i] = Translate(message)
	}
	return translated
}
