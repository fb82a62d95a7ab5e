// Package grammar holds weighted context-free grammars: their rules, file
// formats and estimation from trees.
package grammar

// Symbol is a nonterminal or a word. One name may be both.
type Symbol struct {
	Name   string
	IsWord bool
}

// Rule rewrites the nonterminal Left as Right, which may have any length,
// zero included.
type Rule struct {
	Left   string
	Right  []Symbol
	Weight float64
}

// Grammar is a list of rules and the nonterminal that sentences derive from.
// Weights are used as they stand; they need not sum to one.
type Grammar struct {
	Start string
	Rules []Rule
}
