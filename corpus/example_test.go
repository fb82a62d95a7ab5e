package corpus_test

import (
	"fmt"
	"log"

	"github.com/chartlm/chartlm/corpus"
)

func ExampleNormalizer() {
	raw, err := corpus.ParseTree("( (S (NP-SBJ (-NONE- *)) (VP (VB Add) (NP (CD 2) (NN egg) (HYPH -) (NNS whites))) (. .)))")
	if err != nil {
		log.Fatal(err)
	}
	normalizer := corpus.NewNormalizer(corpus.Speech, []*corpus.Tree{raw})
	fmt.Println(normalizer.Tree(raw))
	fmt.Println(normalizer.AppendTokens(nil, corpus.Sentence{Text: "DON'T stir-fry 3!"}, false))
	// Output:
	// (ROOT (S (VP (VB add) (NP (CD N) (NN egg) (NNS whites)))))
	// [{DO do 0 2} {N'T n't 2 5} {stir stir 6 10} {fry fry 11 14} {3 N 15 16}]
}
