package rerank_test

import (
	"context"
	"fmt"
	"log"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/lm/rerank"
)

func Example_defaultWeights() {
	ctx := context.Background()
	tree, err := corpus.ParseTree("(S (VB turn) (RP on) (NP (DT the) (NNS lights)))")
	if err != nil {
		log.Fatal(err)
	}
	model, err := lm.Train(ctx, []*corpus.Tree{tree}, lm.TrainOptions{Models: []lm.Name{lm.Ngram}})
	if err != nil {
		log.Fatal(err)
	}
	list := &nbest.List{Hypotheses: []nbest.Hypothesis{
		{Text: "TERN ON THE LIGHTS", Score: -3.1},
		{Text: "TURN ON THE LIGHTS", Score: -3.4},
	}}
	models := rerank.Models{Model: model}
	features, err := models.Features(ctx, list)
	if err != nil {
		log.Fatal(err)
	}
	best, err := models.DefaultWeights().Best(features)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(list.Hypotheses[best].Text)
	// Output: TURN ON THE LIGHTS
}
