package lm_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm"
)

// toyTreebank stands in for corpus.ReadTrees(ctx, []string{"treebank"}, corpus.TreeOptions{}).
func toyTreebank() (trees []*corpus.Tree) {
	for _, text := range []string{
		"(S (NP (DT The) (NN dog)) (VP (VBZ sleeps)) (. .))",
		"(S (NP (DT A) (NN cat)) (VP (VBZ sees) (NP (DT the) (NN dog))) (. .))",
		"(S (NP (DT The) (NN cat)) (VP (VBZ sees) (NP (DT a) (NN bird))) (. .))",
	} {
		tree, err := corpus.ParseTree(text)
		if err != nil {
			log.Fatal(err)
		}
		trees = append(trees, tree)
	}
	return trees
}

func toyModel(names ...lm.Name) *lm.Model {
	model, err := lm.Train(context.Background(), toyTreebank(), lm.TrainOptions{Models: names})
	if err != nil {
		log.Fatal(err)
	}
	return model
}

func Example() {
	ctx := context.Background()
	trained, err := lm.Train(ctx, toyTreebank(), lm.TrainOptions{})
	if err != nil {
		log.Fatal(err)
	}
	folder, err := os.MkdirTemp("", "chartlm")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(folder) }()
	path := filepath.Join(folder, "toy.clm")
	if err := trained.Save(path); err != nil {
		log.Fatal(err)
	}

	model, err := lm.Load(ctx, path, lm.Ngram, lm.PCFG)
	if err != nil {
		log.Fatal(err)
	}
	fluent, _ := model.Score(ctx, "A dog sees the cat.")
	jumbled, _ := model.Score(ctx, "Dog a the sees cat.")
	fmt.Println(fluent.Words, fluent.LogProb(lm.PCFG) > jumbled.LogProb(lm.PCFG), fluent.Mixture > jumbled.Mixture)
	// Output: 5 true true
}

func ExampleModel_Perplexity() {
	text := corpus.NewReaderFrom(strings.NewReader("The cat sleeps.\nA dog sees a bird.\n"), "example")
	report, err := toyModel(lm.Ngram).Perplexity(context.Background(), text)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d tokens, perplexity %.0f\n", report.Mixture.Tokens, report.Mixture.Perplexity())
	// Output: 10 tokens, perplexity 6
}

func ExampleModel_Parse() {
	parsed, err := toyModel(lm.PCFG).Parse(context.Background(), corpus.Sentence{Text: "The cat sleeps."}, lm.ParseOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(parsed.Parses[0].Tree)
	// Output: (ROOT (S (NP (DT The) (NN cat)) (VP (VBZ sleeps))))
}

func ExampleState() {
	start, err := toyModel(lm.Ngram, lm.Incremental).Start()
	if err != nil {
		log.Fatal(err)
	}
	prefix, _ := start.Extend("The cat")
	_, sees := prefix.Extend("sees")
	_, the := prefix.Extend("the")
	fmt.Println(sees > the, sees > prefix.Finish())
	// Output: true true
}
