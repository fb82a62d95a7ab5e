package lm

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/symbol"
	"github.com/chartlm/chartlm/lm/internal/modelfile"
	"github.com/chartlm/chartlm/lm/pcfg"
	"github.com/chartlm/chartlm/ngram"
)

// Source names the files that make up a Model. At least one is needed.
type Source struct {
	// Model is a file from Save. With it, input is normalised as it was trained;
	// without, tokens are taken as written.
	Model string
	// Grammar lists the files of one grammar, which becomes the PCFG, in place of Model's.
	Grammar        []string
	GrammarOptions grammar.ReadOptions
	// ARPA is a file that becomes the n-gram, in place of Model's.
	ARPA string
	// Models lists the models wanted; empty means all there are. No other is loaded.
	Models []Name
	// ParserOnly narrows Models to the one that Parse would use.
	ParserOnly bool
	// LeftToRightOnly narrows Models, if it is empty, to those that score word by word.
	LeftToRightOnly bool
}

// Load reads the named models, or all, from a file that Save wrote.
func Load(ctx context.Context, path string, names ...Name) (*Model, error) {
	return Open(ctx, Source{Model: path, Models: names})
}

// Open reads a trained model, a grammar, an ARPA file or any combination of them.
func Open(ctx context.Context, source Source) (*Model, error) {
	var file *modelfile.File
	var present []Name
	var err error
	if source.Model != "" {
		if file, err = readContainer(source.Model); err != nil {
			return nil, err
		}
		if present = storedNames(file); len(present) == 0 {
			return nil, fmt.Errorf("%s: %w", source.Model, modelfile.Damaged(errors.New("it holds no model")))
		}
	}
	names, err := source.choose(append(present, source.external()...))
	if err != nil {
		return nil, err
	}
	m := new(Model)
	if file != nil {
		own := slices.DeleteFunc(slices.Clone(names), func(name Name) bool { return slices.Contains(source.external(), name) })
		if m, err = decode(ctx, file, own); err != nil {
			return nil, fmt.Errorf("%s: %w", source.Model, err)
		}
	}
	if err := m.addExternal(ctx, source, names); err != nil {
		return nil, err
	}
	m.configure(Options{})
	return m, nil
}

// external lists the models that do not come from the model file.
func (s Source) external() (names []Name) {
	if s.ARPA != "" {
		names = append(names, Ngram)
	}
	if len(s.Grammar) > 0 {
		names = append(names, PCFG)
	}
	return names
}

func (s Source) choose(present []Name) ([]Name, error) {
	if len(present) == 0 {
		return nil, errors.New("give a model, a grammar or an ARPA file")
	}
	present, _ = sortNames(present)
	names, err := chooseNames(s.Models, present)
	if s.LeftToRightOnly && len(s.Models) == 0 {
		if some := slices.DeleteFunc(slices.Clone(names), func(name Name) bool { return name == Bihead || name == Trihead }); len(some) > 0 {
			names = some
		}
	}
	if err != nil || !s.ParserOnly {
		return names, err
	}
	best, err := bestParser(names)
	if err != nil {
		return nil, err
	}
	if len(s.Grammar) > 0 && len(s.Models) == 0 {
		best = PCFG // who names a grammar wants its parses
	}
	return []Name{best}, nil
}

// addExternal adds those of names that are a user's own files.
func (m *Model) addExternal(ctx context.Context, source Source, names []Name) error {
	if len(source.Grammar) > 0 && slices.Contains(names, PCFG) {
		if err := m.addGrammar(ctx, source.Grammar, source.GrammarOptions); err != nil {
			return err
		}
	}
	if source.ARPA != "" && slices.Contains(names, Ngram) {
		model, err := ngram.ReadARPA(ctx, source.ARPA)
		if err != nil {
			return err
		}
		m.members = append(m.members, member{name: Ngram, ngram: model, external: true})
		m.warnings = append(m.warnings, model.Warnings()...)
	}
	slices.SortFunc(m.members, func(a, b member) int { return slices.Index(names, a.name) - slices.Index(names, b.name) })
	if len(m.members) > 1 && slices.ContainsFunc(m.members, member.isExternal) {
		m.compareVocabularies()
	}
	return nil
}

// addGrammar reads a grammar into the PCFG's place.
func (m *Model) addGrammar(ctx context.Context, paths []string, opts grammar.ReadOptions) error {
	g, err := grammar.Read(ctx, paths, opts)
	if err != nil {
		return err
	}
	place := strings.Join(paths, ", ")
	model, err := pcfg.New(g)
	if err != nil {
		return fmt.Errorf("%s: %w", place, err)
	}
	m.members = append(m.members, member{name: PCFG, grammar: model, external: true})
	for _, warning := range g.Warnings() {
		m.warnings = append(m.warnings, place+": "+warning)
	}
	return nil
}

func (x member) isExternal() bool { return x.external }

// knows reports whether a user's grammar has word.
func (x member) knows(word string) bool { return x.grammar.(*pcfg.Model).Knows(word) }

// vocabulary lists the words of a user's file.
func (x member) vocabulary() []string {
	if x.ngram != nil {
		return x.ngram.Words()
	}
	var words symbol.Table
	for _, rule := range x.grammar.(*pcfg.Model).Grammar().Rules {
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
		m.warnings = append(m.warnings, fmt.Sprintf("the models do not share one vocabulary (%d of %d words are missing from one), "+
			"so their perplexities cannot be compared; build them over the same words", differ, len(knownTo)))
	}
}
