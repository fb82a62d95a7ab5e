package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/grammar"
)

type checkFlags struct {
	in           grammarInput
	json, strict bool
}

func newCheckCommand(app *app) *cobra.Command {
	var f checkFlags
	cmd := &cobra.Command{
		Use:   "check GRAMMAR...",
		Short: "Report a grammar's sums, unusable symbols, divergent cycles and tightness",
		Long: `Report what keeps a grammar from being a probability distribution over sentences:
left sides whose weights do not sum to 1, symbols that no parse can use, cycles
of weight 1 or more, and mass lost to derivations that never end.`,
		Example: `  chartlm grammar check english.pcfg
  chartlm grammar check S1.gr S2.gr Vocab.gr --json --strict`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd.Context(), app, args) },
	}
	f.in.register(cmd)
	cmd.Flags().BoolVar(&f.json, "json", false, "write JSON, with the sum of every left side")
	cmd.Flags().BoolVar(&f.strict, "strict", false, "exit with status 1 if anything is found")
	return cmd
}

func (f *checkFlags) run(ctx context.Context, app *app, paths []string) error {
	f.in.options.Encoding = app.encoding
	g, err := grammar.Read(ctx, paths, f.in.options)
	if err != nil {
		return err
	}
	found, err := g.Check(ctx)
	if err != nil {
		return inGrammar(paths, err)
	}
	if f.json {
		err = writeCheckJSON(app, g, found)
	} else {
		err = app.print(checkText(g, found))
	}
	faults := len(found.Unnormalized()) + len(found.Undefined) + len(found.Unreachable) + len(found.Useless)
	if err == nil && f.strict && (faults > 0 || !found.Tight()) {
		return inGrammar(paths, errors.New("the grammar has faults, and --strict was given"))
	}
	return err
}

func checkText(g *grammar.Grammar, found *grammar.Report) string {
	var text strings.Builder
	row := func(label, value string) { fmt.Fprintf(&text, "%-18s%s\n", label, value) }
	list := func(label string, items []string) { row(label, cmp.Or(strings.Join(items, ", "), "none")) }
	row("start", g.Start)
	row("rules", strconv.Itoa(len(g.Rules)))
	row("nonterminals", strconv.Itoa(found.Nonterminals))
	row("words", strconv.Itoa(found.Words))
	var sums, cycles []string
	for _, sum := range found.Unnormalized() {
		sums = append(sums, fmt.Sprintf("%s %.6g", sum.Left, sum.Weight))
	}
	for _, cycle := range found.DivergentCycles {
		cycles = append(cycles, "{"+strings.Join(cycle, " ")+"}")
	}
	list("sums not 1", sums)
	list("undefined", found.Undefined)
	list("unreachable", found.Unreachable)
	list("useless", found.Useless)
	list("divergent cycles", cycles)
	switch {
	case found.Tight():
		row("tightness", "tight: finite trees have mass 1")
	case math.IsInf(found.Mass, 1):
		row("tightness", "not tight: finite trees have infinite mass")
	default:
		row("tightness", fmt.Sprintf("not tight: finite trees have mass %.6g", found.Mass))
	}
	return text.String()
}

// jsonWeight is a number, or "inf" as in a count of parses.
type jsonWeight float64

func (w jsonWeight) MarshalJSON() ([]byte, error) {
	if math.IsInf(float64(w), 1) {
		return []byte(`"inf"`), nil
	}
	return json.Marshal(float64(w))
}

func writeCheckJSON(app *app, g *grammar.Grammar, found *grammar.Report) error {
	sums := map[string]jsonWeight{}
	for _, sum := range found.Sums {
		sums[sum.Left] = jsonWeight(sum.Weight)
	}
	encoder := json.NewEncoder(app.stdout)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(struct {
		Start           string                `json:"start"`
		Rules           int                   `json:"rules"`
		Nonterminals    int                   `json:"nonterminals"`
		Words           int                   `json:"words"`
		Sums            map[string]jsonWeight `json:"sums"`
		Undefined       []string              `json:"undefined"`
		Unreachable     []string              `json:"unreachable"`
		Useless         []string              `json:"useless"`
		DivergentCycles [][]string            `json:"divergent_cycles"`
		Mass            jsonWeight            `json:"mass"`
		Tight           bool                  `json:"tight"`
	}{
		g.Start, len(g.Rules), found.Nonterminals, found.Words, sums,
		neverNull(found.Undefined), neverNull(found.Unreachable), neverNull(found.Useless), neverNull(found.DivergentCycles),
		jsonWeight(found.Mass), found.Tight(),
	})
}

func neverNull[T any](list []T) []T { return append([]T{}, list...) }
