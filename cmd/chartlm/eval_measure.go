package main

import (
	"cmp"
	"slices"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/lm/rerank"
)

// measureFlags say how text is paired and compared with references, in eval, tune and rerank.
type measureFlags struct {
	// given has the values of the flags that switch an option on or off.
	given                rerank.Measure
	letterCase, tokenize string
	options              nbest.Options
}

func transcriptFormats() []string {
	return []string{"plain", "kaldi", "sclite", "stm", "ctm", "manifest", "table", "icefall"}
}

// switches returns the options of m that are on or off, by their flags.
func switches(m *rerank.Measure) map[string]*bool {
	return map[string]*bool{
		"ignore-punctuation": &m.IgnorePunctuation, "noise": &m.IgnoreNoise, "chars": &m.Chars,
		"unescape": &m.Unescape, "optional-words": &m.OptionalWords, "as-is": &m.AsIs,
	}
}

// register adds the flags that apply to any of metrics.
func (f *measureFlags) register(cmd *cobra.Command, metrics ...rerank.Metric) {
	addChoice(cmd, &f.letterCase, "case",
		"letter case when comparing with references (default: ignore for WER, match for BLEU and chrF)", "ignore", "match")
	addChoice(cmd, (*string)(&f.options.ReferenceFormat), "ref-format",
		"format of the references (default: told from the content)", transcriptFormats()...)
	addChoice(cmd, (*string)(&f.options.Missing), "missing",
		"leave out references that have no hypothesis, or count their words as deleted (default: stop)", "skip", "delete")
	flags := cmd.Flags()
	flags.BoolVar(&f.given.IgnorePunctuation, "ignore-punctuation", false, "drop punctuation when comparing")
	flags.BoolVar(&f.given.IgnoreNoise, "noise", false, "drop marks such as [laugh] and <sil> from the references too")
	flags.BoolVar(&f.given.AsIs, "as-is", false, "compare even if the pairing seems to slip, or one side holds more than words")
	flags.BoolVar(&f.given.Unescape, "unescape", false,
		"undo Moses's &apos; and @-@ when comparing (default: if only one side has them)")
	if !slices.Equal(metrics, []rerank.Metric{rerank.ChrF}) {
		flags.BoolVar(&f.given.Chars, "chars", false, "compare characters in place of words, in every script")
		tokenizers := []string{rerank.TokenizeNone, rerank.Tokenize13a, rerank.TokenizeZh, rerank.TokenizeChar}
		if !slices.Contains(metrics, rerank.BLEU) {
			tokenizers = tokenizers[:1]
		}
		addChoice(cmd, &f.tokenize, "tokenize", "how to cut text; none is at blanks (default: by script)", tokenizers...)
	}
	if slices.Contains(metrics, rerank.WER) {
		flags.BoolVar(&f.given.OptionalWords, "optional-words", false,
			"for WER: a (word) may be left out, and a fragm- matches its word, as with sclite -D -F")
	}
}

// measure returns base as the flags amend it.
func (f *measureFlags) measure(cmd *cobra.Command, base rerank.Measure) rerank.Measure {
	given := switches(&f.given)
	for flag, option := range switches(&base) {
		if cmd.Flags().Changed(flag) {
			*option = *given[flag]
		}
	}
	if f.letterCase != "" {
		base.IgnoreCase = f.letterCase == "ignore"
	}
	base.Tokenize, base.KeepEscapes = cmp.Or(f.tokenize, base.Tokenize), cmd.Flags().Changed("unescape")
	return base
}
