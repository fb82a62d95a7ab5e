package incremental_test

import (
	"context"
	"fmt"
	"log"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm/incremental"
)

func ExampleState() {
	tree, err := corpus.ParseTree("(ROOT (S (NP (NNS dogs)) (VP (VBP bark))))")
	if err != nil {
		log.Fatal(err)
	}
	vocab := corpus.NewVocabulary(map[string]int{"dogs": 1, "bark": 1}, 0)
	model, err := incremental.Train(context.Background(), []*corpus.Tree{tree, tree, tree}, nil, vocab, incremental.Options{})
	if err != nil {
		log.Fatal(err)
	}
	afterDogs, _ := model.Start().Extend("dogs")
	sentence, bark := afterDogs.Extend("bark")
	_, dogs := afterDogs.Extend("dogs")
	fmt.Println(bark > dogs, sentence.Finish() > afterDogs.Finish())
	// Output: true true
}
