package lm

// A user's own files take the place of a trained model: a grammar that of the PCFG, and an ARPA file that of the n-gram.

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/symbol"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/ngramkind"
	"github.com/chartlm/chartlm/lm/pcfg"
	"github.com/chartlm/chartlm/ngram"
)

// addExternal adds those of names that are a user's own files.
func (m *Model) addExternal(ctx context.Context, source Source, names []Name) error {
	if len(source.Grammar) > 0 && slices.Contains(names, PCFG) {
		if err := m.addGrammar(ctx, source.Grammar, source.GrammarOptions); err != nil {
			return err
		}
	}
	if source.ARPA != "" && slices.Contains(names, Ngram) {
		open := ngram.Open
		if source.CheckLazily {
			open = ngram.OpenLazily
		}
		arpa, err := open(ctx, source.ARPA)
		if err != nil {
			return err
		}
		m.storage.arpa = arpa
		m.addExternalMember(Ngram, &ngramkind.Adapter{Model: arpa})
		m.warnings = append(m.warnings, arpa.Warnings()...)
	}
	slices.SortFunc(m.members, func(a, b member) int { return slices.Index(names, a.name()) - slices.Index(names, b.name()) })
	if len(m.members) > 1 && slices.ContainsFunc(m.members, member.isExternal) {
		m.compareVocabularies()
	}
	return nil
}

// addGrammar reads a grammar into the PCFG's place.
func (m *Model) addGrammar(ctx context.Context, paths []string, opts grammar.ReadOptions) error {
	g, assumed, err := grammar.ReadWithWarnings(ctx, paths, opts)
	if err != nil {
		return err
	}
	m.warnings = append(m.warnings, assumed...)
	place := strings.Join(paths, ", ")
	compiled, err := pcfg.New(g)
	if err != nil {
		return fmt.Errorf("%s: %w", place, err)
	}
	m.addExternalMember(PCFG, compiled)
	for _, warning := range g.Warnings() {
		m.warnings = append(m.warnings, place+": "+warning)
	}
	return nil
}

func (m *Model) addExternalMember(name Name, own model.Model) {
	x := newMember(m.kinds.Find(name), own)
	x.external = true
	m.members = append(m.members, x)
}

func (x member) isExternal() bool { return x.external }

// knows reports whether a user's grammar has word.
func (x member) knows(word string) bool { return x.model.(*pcfg.Model).Knows(word) }

// vocabulary lists the words of a user's file.
func (x member) vocabulary() []string {
	if x.ngram != nil {
		return x.ngram.Words()
	}
	var words symbol.Table
	for _, rule := range x.model.(*pcfg.Model).Grammar().Rules {
		for _, right := range rule.Right {
			if right.IsWord {
				words.Intern(right.Name)
			}
		}
	}
	return words.Names()
}

// compareVocabularies warns unless the models know the same words.
func (m *Model) compareVocabularies() {
	knownTo := map[string]int{}
	for _, member := range m.members {
		for _, word := range m.candidates(member) {
			knownTo[word]++
		}
	}
	delete(knownTo, corpus.Unknown)
	differ := 0
	for _, models := range knownTo {
		if models < len(m.members) {
			differ++
		}
	}
	if differ > 0 {
		m.unlikeVocabularies = true
		m.warnings = append(m.warnings, fmt.Sprintf(
			"the models do not share one vocabulary (%d of %d words are missing from one), "+
				"so their perplexities cannot be compared; build them over the same words", differ, len(knownTo)))
	}
}
