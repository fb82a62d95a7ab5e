package grammar_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/chartlm/chartlm/grammar"
)

func ExampleGrammar_Check() {
	g, err := grammar.Parse("S -> S S [0.6] | 'a' [0.4]", grammar.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	report, err := g.Check(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("tight: %v, mass: %.4f\n", report.Tight(), report.Mass)
	// Output: tight: false, mass: 0.6667
}

func ExampleGrammar_CNF() {
	g, err := grammar.Parse("S -> 'a' S 'b' [0.25] | 'c' [0.75]", grammar.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	normal, err := g.CNF(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	if _, err := normal.Write(os.Stdout, grammar.WriteOptions{Format: grammar.NLTK}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// %start S
	// S -> X3 X2 [0.25]
	// S -> 'c' [0.75]
	// X1 -> 'a' [1]
	// X2 -> 'b' [1]
	// X3 -> X1 S [1]
}
