package grammar

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/parse/cfg"
	"github.com/chartlm/chartlm/internal/parse/fixpoint"
)

// sumTolerance is how far from 1 a sum or a mass may be and still count as 1.
// It forgives probabilities printed to six digits, as NLTK prints them.
const sumTolerance = 1e-5

// Report is what Check finds. Symbols are listed in order of first appearance.
type Report struct {
	// Nonterminals and Words count the distinct symbols.
	Nonterminals, Words int
	// Sums has the total weight of the rules of each left side.
	Sums []Sum
	// Undefined nonterminals are used but have no rule.
	Undefined []string
	// Unreachable nonterminals cannot be derived from the start symbol.
	Unreachable []string
	// Useless nonterminals have rules, but derive no string of words.
	Useless []string
	// DivergentCycles lists the groups of nonterminals that rewrite to
	// themselves with weight 1 or more, which makes a sentence's weight infinite.
	DivergentCycles [][]string
	// Mass is the total weight of the finite trees. It may be +Inf.
	Mass float64
}

// Sum is the total weight of the rules with one left side.
type Sum struct {
	Left   string
	Weight float64
}

// Unnormalized returns the sums that are not 1.
func (r *Report) Unnormalized() []Sum {
	return slices.DeleteFunc(slices.Clone(r.Sums), func(s Sum) bool { return math.Abs(s.Weight-1) <= sumTolerance })
}

// Tight reports whether the weights of all sentences sum to 1.
func (r *Report) Tight() bool { return math.Abs(r.Mass-1) <= sumTolerance }

// Check examines g. What it finds goes in the report; it fails only if g is not
// valid or its weights cannot be multiplied within the range of float64.
func (g *Grammar) Check(ctx context.Context) (*Report, error) {
	if err := g.Validate(); err != nil {
		return nil, err
	}
	rules := cfg.Number(g.Start, g.Rules)
	report := checkSymbols(rules)
	masses, err := rules.Masses(ctx)
	if err != nil {
		return nil, err
	}
	report.Mass = masses.Values[cfg.Start]
	report.DivergentCycles, err = divergentCycles(ctx, rules)
	if err != nil {
		return nil, err
	}
	return report, nil
}

// checkSymbols fills in the part of a report that takes linear time.
func checkSymbols(rules *cfg.Grammar) *Report {
	report := &Report{Nonterminals: rules.Names.Len(), Words: rules.Words.Len()}
	sums, defined := make([]float64, report.Nonterminals), make([]bool, report.Nonterminals)
	for _, r := range rules.Rules {
		sums[r.Left] += r.Weight
		defined[r.Left] = true
	}
	reachable, productive := rules.Reachable(cfg.Start), rules.Productive()
	for n, name := range rules.Names.Names() {
		if !defined[n] {
			report.Undefined = append(report.Undefined, name)
			continue
		}
		report.Sums = append(report.Sums, Sum{name, sums[n]})
		if !reachable[n] {
			report.Unreachable = append(report.Unreachable, name)
		}
		if !productive[n] {
			report.Useless = append(report.Useless, name)
		}
	}
	return report
}

// divergentCycles rewrites rules. It looks only at those that some parse can use.
func divergentCycles(ctx context.Context, rules *cfg.Grammar) (cycles [][]string, err error) {
	// Each cycle found costs a factorisation, and no one mends more at a sitting.
	const maxCycles = 20
	rules.Trim(cfg.Start)
	_, err = rules.RemoveEmpty(ctx)
	if cycle, ok := errors.AsType[*cfg.CycleError](err); ok {
		return [][]string{cycle.Members}, nil
	} else if err != nil {
		return nil, err
	}
	for edges := rules.UnaryEdges(); len(cycles) < maxCycles; {
		_, err := fixpoint.Factor(ctx, rules.Names.Len(), edges)
		cycle, ok := errors.AsType[*fixpoint.DivergenceError](err)
		if !ok {
			return cycles, err
		}
		cycles = append(cycles, rules.NamesOf(cycle.Members))
		edges = slices.DeleteFunc(edges, func(e fixpoint.Edge) bool {
			_, member := slices.BinarySearch(cycle.Members, e.From)
			return member
		})
	}
	return cycles, nil
}

// CheckWeights refuses a grammar whose scores are not probabilities, because the weights of a left side sum
// to more than rounding explains. A sum under 1 passes: that is a PCFG with some rules left out.
func (g *Grammar) CheckWeights() error {
	// Each weight may have been rounded to two places, but many small ones are given more.
	const errorPerRule, leastError, mostError = 0.005, 0.01, 0.05
	sums, rules := sumsByLeft(g.Rules), map[string]float64{}
	for run := range runs(g.Rules) {
		rules[run[0].Left] += float64(len(run))
	}
	for run := range runs(g.Rules) {
		if r := &run[0]; sums[r.Left] > 1+min(max(errorPerRule*rules[r.Left], leastError), mostError)+sumTolerance {
			return option.Errorf("the weights of %s sum to %.6g, so the grammar's scores are not probabilities; "+
				"scale them to 1 with %s", r.Left, sums[r.Left], option.Name("grammar.ReadOptions.Renormalize"))
		}
	}
	return nil
}

// Warnings describes likely mistakes in g, a line each. Unlike Check, it costs
// less than reading the grammar.
func (g *Grammar) Warnings() []string {
	if err := g.Validate(); err != nil {
		return []string{err.Error()}
	}
	report := checkSymbols(cfg.Number(g.Start, withOneWordEach(g.Rules)))
	var warnings []string
	warn := func(names []string, format string) {
		if len(names) > 0 {
			warnings = append(warnings, fmt.Sprintf(format, cfg.List(names)))
		}
	}
	if names := report.Unreachable; len(names) > 0 {
		verb := "are"
		if len(names) == 1 {
			verb = "is"
		}
		warnings = append(warnings, fmt.Sprintf("the start symbol is %s, and %s %s unreachable from it; is that the right start?",
			g.Start, cfg.List(names), verb))
	}
	warn(report.Undefined, "there is no rule for %s; a word needs quotes, or a grammar file is missing")
	if len(report.Undefined) == 0 { // or they would be the cause
		warn(report.Useless, "no string of words can be derived from %s; add a rule that ends the recursion")
	}
	var sums, phrases []string
	for _, s := range report.Unnormalized() {
		sums = append(sums, fmt.Sprintf("%s (%.6g)", s.Left, s.Weight))
	}
	warn(sums, "the weights do not sum to 1 for %s; they are used as written")
	seen := map[Symbol]bool{}
	for _, r := range g.Rules {
		for _, s := range r.Right {
			if s.IsWord && slices.ContainsFunc([]byte(s.Name), isBlank) && !seen[s] {
				seen[s] = true
				phrases = append(phrases, s.String())
			}
		}
	}
	warn(phrases, "no token can match %s, as blanks part tokens; quote each word by itself")
	return warnings
}

// withOneWordEach returns rules with only the first lexical one of each left side,
// which takes the weight of them all. It spares numbering the whole vocabulary.
func withOneWordEach(rules []Rule) []Rule {
	isLexical := func(r Rule) bool { return len(r.Right) == 1 && r.Right[0].IsWord }
	others := 0
	for _, r := range rules {
		if !isLexical(r) {
			others++
		}
	}
	const usualTags = 100
	kept, first := make([]Rule, 0, others+usualTags), map[string]int{}
	for run := range runs(rules) {
		at, found := first[run[0].Left]
		for _, r := range run {
			if isLexical(r) && found {
				kept[at].Weight += r.Weight
				continue
			}
			if isLexical(r) {
				at, found, first[r.Left] = len(kept), true, len(kept)
			}
			kept = append(kept, r)
		}
	}
	return kept
}
