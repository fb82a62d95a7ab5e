package ngram_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"strings"

	"github.com/chartlm/chartlm/ngram"
)

func Example() {
	counter, err := ngram.NewCounter(2, ngram.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, sentence := range []string{"a b", "a c"} {
		if err := counter.Add(strings.Fields(sentence)); err != nil {
			log.Fatal(err)
		}
	}
	model, err := counter.Estimate(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	// With the fallback discounts: 0.6 for "a", 0.35 for "b", 0.65 for the end.
	fmt.Printf("%.4f\n", math.Exp(model.LogProb([]string{"a", "b"})))
	// Output: 0.1365
}

func ExampleModel_Next() {
	counter, err := ngram.NewCounter(2, ngram.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if err := counter.Add([]string{"a", "b"}); err != nil {
		log.Fatal(err)
	}
	model, err := counter.Estimate(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	state := model.Start()
	for _, word := range []string{"a", "z"} {
		id, known := model.ID(word)
		next, logProb := model.Next(state, id)
		fmt.Printf("%s %t %.4f\n", word, known, math.Exp(logProb))
		state = next
	}
	fmt.Printf("end %.4f\n", math.Exp(model.End(state)))
	// Output:
	// a true 0.6458
	// z false 0.0625
	// end 0.2917
}
