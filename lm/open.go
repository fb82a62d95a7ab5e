package lm

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/modelfile"
)

// Source names the files that make up a Model. At least one is needed.
type Source struct {
	// Model is a file from Save. With it, input is normalised as it was trained;
	// without, tokens are taken as written.
	Model string
	// Grammar lists the files of one grammar, which becomes the PCFG, in place of Model's.
	Grammar        []string
	GrammarOptions grammar.ReadOptions
	// ARPA is an ARPA or compiled file that becomes the n-gram, in place of Model's.
	ARPA string
	// CheckLazily opens ARPA as ngram.OpenLazily does. A score that meets damage is then an error, or NaN from a State.
	CheckLazily bool
	// Models lists the models wanted; empty means all there are. No other is loaded.
	Models []Name
	// ParserOnly narrows Models to those that Parse would use.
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
	return openKinds(ctx, builtinKinds(), source)
}

func openKinds(ctx context.Context, t model.Table, source Source) (*Model, error) {
	if source.Model == "" {
		return assemble(ctx, t, source, nil)
	}
	file, err := modelfile.Open(source.Model)
	if err != nil {
		return nil, err
	}
	m, err := assemble(ctx, t, source, file)
	if err != nil {
		_ = file.Close() // the first error says more
	}
	return m, err
}

// assemble makes a Model from source, whose model file, if it has one, is open.
func assemble(ctx context.Context, t model.Table, source Source, file *modelfile.File) (*Model, error) {
	var stored []Name
	if file != nil {
		stored = storedNames(t, file)
		if len(stored) == 0 {
			return nil, fmt.Errorf("%s: %w", source.Model, modelfile.Damaged(errors.New("it holds no model")))
		}
	}
	names, err := source.choose(t, append(stored, source.external()...))
	if err != nil {
		return nil, err
	}
	m := &Model{kinds: t, storage: new(storage)}
	if file != nil {
		own := slices.DeleteFunc(slices.Clone(names), func(name Name) bool { return slices.Contains(source.external(), name) })
		m, err = decodeFile(ctx, t, file, own)
		if err != nil {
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

// choose returns the models to load, of those present.
func (s Source) choose(kinds model.Table, present []Name) ([]Name, error) {
	if len(present) == 0 {
		return nil, errors.New("give a model, a grammar or an ARPA file")
	}
	names, err := kinds.Choose(s.Models, kinds.Only(present).Names())
	if err != nil {
		return nil, err
	}
	chosen := kinds.Only(names)
	leftToRight := chosen.Filter(func(kind *model.Kind) bool { return kind.Scoring != model.BySentence })
	if s.LeftToRightOnly && len(s.Models) == 0 && len(leftToRight) > 0 {
		chosen = leftToRight
	}
	if !s.ParserOnly {
		return chosen.Names(), nil
	}
	if len(s.Grammar) > 0 && len(s.Models) == 0 {
		return []Name{PCFG}, nil // who names a grammar wants its parses
	}
	best, err := chosen.BestParser()
	if err != nil {
		return nil, err
	}
	if rescorer := chosen.RescorerOf(kinds.Find(best)); rescorer != nil {
		return kinds.Sort([]Name{best, Name(rescorer.Name)})
	}
	return []Name{best}, nil
}
