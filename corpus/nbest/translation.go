package nbest

// Most formats serve recognisers and translators alike. This file looks for what only a translator writes.

import (
	"slices"
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/internal/lazyregexp"
)

var (
	// translatorsFeature matches the features that Moses, cdec, Joshua and Marian write.
	translatorsFeature = lazyregexp.New(`^(tm|tm_.*|F\d+|(TranslationModel|Distortion|LexicalReordering|PhraseModel).*)$`)
	sourceName         = lazyregexp.New(`(?i)^(src|source)(_?(text|sentence|segment))?$`)
	translatorsName    = lazyregexp.New(`(?i)translat|^mt(_|$)|^(tgt|target)_?lang`)
)

// showsTranslation reports whether a record names its text as a translation, or has a source sentence beside it.
func (r *record) showsTranslation() bool {
	return translatorsName().MatchString(r.fields.Text) || slices.ContainsFunc(r.children(), func(member *node) bool {
		if member.Key == "" || !strings.ContainsAny(member.Key[:1], "sStTmM") { // only for speed
			return false
		}
		text, _ := member.text()
		isSentence := strings.ContainsFunc(text, func(r rune) bool { return r == ' ' || r > unicode.MaxASCII }) &&
			trimEndings(text, audioEndings) == text
		return isSentence && sourceName().MatchString(member.Key) || text != "" && translatorsName().MatchString(member.Key)
	})
}

// translationSigns weighs the evidence of a file's lists. Once it is enough, it stays so.
type translationSigns struct {
	certain bool
	// varied counts the lists with two texts or more, and reordered those of them in which words change places.
	lists, varied, reordered int
}

// Only the first lists are weighed, and of each only the first hypotheses.
const signLists, signHypotheses = 100, 10

func (s *translationSigns) add(format Format, list *List) {
	if s.lists++; s.certain || s.lists > signLists || format.AcousticScale() != 0 || format == ESPnet || format == NeMo {
		return
	}
	isTranslators := func(f Feature) bool { return translatorsFeature().MatchString(f.Name) }
	isUnsplit := func(h Hypothesis) bool { return !strings.HasSuffix(h.Text, " .") || strings.HasSuffix(h.Text, ". .") }
	s.certain = list.Translation || s.lists == 1 && (format == Marian || !slices.ContainsFunc(list.Hypotheses, isUnsplit) ||
		format == Moses && slices.ContainsFunc(list.Hypotheses[0].Features, isTranslators))
	first, others := list.Hypotheses[0].Text, list.Hypotheses[1:min(len(list.Hypotheses), signHypotheses)]
	if slices.ContainsFunc(others, func(h Hypothesis) bool { return h.Text != first }) {
		s.varied++
	}
	if slices.ContainsFunc(others, func(h Hypothesis) bool { return h.Text != first && reorders(first, h.Text) }) {
		s.reordered++
	}
}

// enough reports whether the lists are a translator's. A recogniser keeps the words in the order
// of the sound, and moves them in about one list in a thousand, where a translator may do so in one in ten.
func (s *translationSigns) enough() bool {
	return s.certain || s.reordered >= 2 && 25*s.reordered >= s.varied
}

// reorders reports whether two long words, each found once in each text, are in opposite orders in them.
func reorders(a, b string) bool {
	const longWord = 5
	places := func(text string) (words []string, place map[string]int) {
		words = strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return !unicode.IsLetter(r) })
		place = map[string]int{}
		for i, word := range words {
			if _, again := place[word]; again {
				place[word] = 0
			} else if len(word) >= longWord {
				place[word] = i + 1
			}
		}
		return words, place
	}
	words, inA := places(a)
	_, inB := places(b)
	last := 0
	for _, word := range words {
		if inA[word] > 0 && inB[word] > 0 {
			if inB[word] < last {
				return true
			}
			last = inB[word]
		}
	}
	return false
}

// markTranslation returns a parser whose lists have their Translation. A file's first lists are read ahead for it.
func (r *Reader) markTranslation(next parser) parser {
	weigh := func() (*List, error) {
		list, err := next()
		if err == nil {
			r.signs.add(r.options.Format, list)
		}
		return list, err
	}
	marked := weigh
	if r.stored {
		const mostHeld = 100_000
		hypotheses := 0
		ahead, err := readAll(weigh, func(lists []*List) bool {
			hypotheses += len(lists[len(lists)-1].Hypotheses)
			return len(lists) < signLists && hypotheses < mostHeld && !r.signs.certain
		})
		if marked = then(ahead, next); err != nil {
			marked = then(ahead, failing(err))
		}
	}
	return func() (*List, error) {
		list, err := marked()
		if err == nil {
			r.signs.certain = r.signs.enough()
			list.Translation = r.signs.certain
		}
		return list, err
	}
}
