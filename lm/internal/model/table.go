package model

import (
	"fmt"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/suggest"
)

// Name identifies a kind of model.
type Name string

// A Table lists kinds of model in report order. A Baseline is first.
type Table []*Kind

// Names lists the kinds' names.
func (t Table) Names() []Name {
	names := make([]Name, len(t))
	for i, kind := range t {
		names[i] = Name(kind.Name)
	}
	return names
}

// Find returns nil if there is no such kind.
func (t Table) Find(name Name) *Kind {
	for _, kind := range t {
		if kind.Name == string(name) {
			return kind
		}
	}
	return nil
}

// Filter returns the kinds that pass keep.
func (t Table) Filter(keep func(*Kind) bool) Table {
	return slices.DeleteFunc(slices.Clone(t), func(kind *Kind) bool { return !keep(kind) })
}

// Only returns the kinds that are named.
func (t Table) Only(names []Name) Table {
	return t.Filter(func(kind *Kind) bool { return slices.Contains(names, Name(kind.Name)) })
}

// Sort checks names and puts them in report order, once each.
func (t Table) Sort(names []Name) ([]Name, error) {
	for _, name := range names {
		if t.Find(name) == nil {
			all := t.Names()
			return nil, fmt.Errorf("there is no model called %q%s; the models are %s",
				name, suggest.Hint(name, all), JoinNames(all))
		}
	}
	return t.Only(names).Names(), nil
}

// Choose returns wanted in report order, or all that are present if none is wanted.
func (t Table) Choose(wanted, present []Name) ([]Name, error) {
	if len(wanted) == 0 {
		wanted = present
	}
	wanted, err := t.Sort(wanted)
	for _, name := range wanted {
		if !slices.Contains(present, name) {
			if given := t.Find(name).Option; given != "" {
				return nil, option.Errorf("there is no %s model here, only %s; give one with %s", name, JoinNames(present), given)
			}
			return nil, fmt.Errorf("there is no %s model here, only %s; choose among those, or train one",
				name, JoinNames(present))
		}
	}
	return wanted, err
}

// BestParser returns the most accurate parser in the table.
func (t Table) BestParser() (Name, error) {
	parsers := t.Filter((*Kind).Parses)
	if len(parsers) == 0 {
		return "", fmt.Errorf("%s cannot parse; use a grammar model", JoinNames(t.Names()))
	}
	best := slices.MaxFunc(parsers, func(a, b *Kind) int { return a.ParserRank - b.ParserRank })
	return Name(best.Name), nil
}

// JoinNames lists names for a message.
func JoinNames(names []Name) string {
	words := make([]string, len(names))
	for i, name := range names {
		words[i] = string(name)
	}
	return strings.Join(words, ", ")
}

// RescorerOf returns the kind in the table that improves on parser's choice of trees, or nil.
func (t Table) RescorerOf(parser *Kind) *Kind {
	for _, kind := range t {
		if kind.Rescores && kind.ParserRank < parser.ParserRank {
			return kind
		}
	}
	return nil
}

// Rescores reports whether the best parser in the table has a rescorer there.
func (t Table) Rescores() bool {
	best, err := t.BestParser()
	return err == nil && t.RescorerOf(t.Find(best)) != nil
}
