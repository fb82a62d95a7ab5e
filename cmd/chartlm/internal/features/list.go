package features

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/lm/rerank"
)

// A feature is one job, said in three ways. Each runs in a folder of inputs.
type feature struct {
	name    string
	share   int // its large input has this many times fewer sentences than the largest
	command []string
	python  string // empty if the package has no such job
	library program
}

type program func(context.Context, folder) error

// The shares keep each large input to a few seconds.
const quick, medium, slow, slowest = 1, 10, 500, 2000

const pythonPrelude = `import chartlm, pathlib
def lines(name): return pathlib.Path(name).read_text(encoding="utf-8").splitlines()
`

// A choice names some models in the three ways.
type choice struct {
	label    string
	share    int
	flags    []string
	keywords string
	source   lm.Source
}

// feature returns a job of the command's that Python does by calling a method of the loaded model.
func (c choice) feature(name, command, method string, library func(lm.Source) program) feature {
	f := feature{name + ", " + c.label, c.share, append(strings.Fields(command), c.flags...), "", library(c.source)}
	if method != "" {
		f.python = fmt.Sprintf("with chartlm.load(%s, jobs=1) as model: model.%s", c.keywords, method)
	}
	return f
}

func (c choice) slowerBy(factor int) choice {
	c.share *= factor
	return c
}

// trained chooses from the model file; with no name, as the job does by default.
func (in *inputs) trained(name lm.Name) choice {
	c := choice{"model", slow, []string{"-m", in.model}, fmt.Sprintf("%q", in.model), lm.Source{Model: in.model}}
	if name != "" {
		c.label, c.source.Models = string(name), []lm.Name{name}
		c.flags, c.keywords = append(c.flags, "--models", c.label), fmt.Sprintf("%s, models=%q", c.keywords, name)
	}
	if name == lm.Ngram {
		c.share = quick
	}
	return c
}

func listFeatures(in *inputs) []feature {
	cng, pcfg := in.largest.path("ngram.cng"), in.largest.path("grammar.pcfg")
	all := in.trained("")
	arpa := choice{"--arpa", quick, []string{"--arpa", cng}, fmt.Sprintf("arpa=%q", cng), lm.Source{ARPA: cng}}
	own := choice{"-g", slow, []string{"-g", pcfg}, fmt.Sprintf("grammar=%q", pcfg), lm.Source{Grammar: []string{pcfg}}}
	scorers, listers, parsers := []choice{all}, []choice{all, arpa.slowerBy(medium)}, []choice{own}
	for _, name := range in.names {
		scorers = append(scorers, in.trained(name))
	}
	if slices.ContainsFunc(in.names, lm.Parses) {
		parsers = append(parsers, all)
	}
	byWord, predictors := append([]choice{own}, listers...), []choice{all, arpa.slowerBy(slow), own.slowerBy(100)}
	if p := in.pretrained; p != "" {
		const flag = "--pretrained"
		c := choice{flag, slowest, []string{flag, p}, fmt.Sprintf("pretrained=%q", p), lm.Source{Pretrained: p}}
		scorers, listers, byWord = append(scorers, c), append(listers, c), append(byWord, c)
	}
	var list []feature
	add := func(choices []choice, name, command, method string, library func(lm.Source) program) {
		for _, c := range choices {
			list = append(list, c.feature(name, command, method, library))
		}
	}
	add(append(scorers, arpa, own), "ppl", "ppl text.txt", "perplexity(pathlib.Path('text.txt'))",
		perplexity("text.txt", corpus.ReadOptions{}, lm.Options{}))
	add(scorers[1:2], "ppl --prose", "ppl --prose prose.txt", "perplexity(pathlib.Path('prose.txt'), prose=True)",
		perplexity("prose.txt", corpus.ReadOptions{Prose: true}, lm.Options{}))
	add([]choice{arpa}, "ppl --column", "ppl --column good pairs.csv", "perplexity(pathlib.Path('pairs.csv'), column='good')",
		perplexity("pairs.csv", corpus.ReadOptions{Column: "good"}, lm.Options{}))
	inContext := scorers[1]
	inContext.keywords += ", context=1000"
	add([]choice{inContext}, "ppl --context", "ppl --context 1000 text.txt", "perplexity(pathlib.Path('text.txt'))",
		perplexity("text.txt", corpus.ReadOptions{}, lm.Options{Context: 1000}))
	add([]choice{arpa}, "score", "score text.txt", "score(lines('text.txt'))", score(lm.Options{}))
	add([]choice{arpa}, "score --json", "score --json text.txt", "", score(lm.Options{}))
	add(byWord, "score --whole-words", "score --whole-words text.txt", "surprisal(lines('text.txt'))",
		score(lm.Options{WholeWords: true}))
	add([]choice{all.slowerBy(4), arpa.slowerBy(slowest)}, "score --entropy", "score --entropy text.txt",
		"surprisal(lines('text.txt'), whole_words=False, entropy=True)", score(lm.Options{Entropy: true}))
	add(predictors, "score --next", "score --next 10 text.txt", "next_words(lines('text.txt'))", next)
	add(parsers, "parse", "parse text.txt", "parse(lines('text.txt'))", parse(1))
	add(parsers, "parse -k 10", "parse -k 10 text.txt", "parse(lines('text.txt'), k=10)", parse(10))
	add(listers, "rerank", "rerank lists.nbest", "rerank('lists.nbest')", rerankLists)
	add(listers, "tune", "tune lists.nbest --ref lists.ref -o weights.json",
		"tune('lists.nbest', 'lists.ref', output='weights.json')", tune)
	add(listers, "eval pairs", "eval pairs pairs.csv", "", comparePairs)
	add(listers, "eval suites", "eval suites suite.json", "", runSuite)
	add([]choice{arpa}, "filter", "filter records.jsonl --keep 0.5 -o kept.jsonl",
		"filter('records.jsonl', output='kept.jsonl', keep=0.5)", filterRecords)
	return append(list, tools()...)
}

// tools are the features that load no model of the user's choice.
func tools() []feature {
	tool := func(name string, share int, args, python string, library program) feature {
		return feature{name, share, strings.Fields(name + " " + args), python, library}
	}
	to := func(name string, write func(context.Context, folder, string) error) program {
		return func(ctx context.Context, at folder) error { return write(ctx, at, name) }
	}
	return []feature{
		tool("eval wer", quick, "text.txt heard.txt", "", evaluate(rerank.WER)),
		tool("eval bleu", quick, "text.txt heard.txt", "", evaluate(rerank.BLEU)),
		tool("eval chrf", medium, "text.txt heard.txt", "", evaluate(rerank.ChrF)),
		tool("eval parseval", medium, "trees.mrg trees.mrg", "", parseval),
		tool("speechify --prose", quick, "prose.txt", "", speechify),
		tool("ngram", quick, "text.txt -o out.cng", "chartlm.ngram('text.txt', output='out.cng', jobs=1).close()",
			to("out.cng", estimate)),
		tool("arpa export", quick, "ngram.cng -o out.arpa", "", to("out.arpa", export)),
		tool("arpa compile", quick, "ngram.arpa -o out.cng", "", rewriteNgram("ngram.arpa", compile)),
		tool("arpa mix", quick, "ngram.cng ngram.cng --weights 0.5,0.5 -o out.cng", "", rewriteNgram("ngram.cng", mix)),
		tool("arpa prune", quick, "ngram.cng --threshold 1e-7 -o out.cng", "", rewriteNgram("ngram.cng", prune)),
		tool("grammar induce", quick, "trees.mrg -o out.pcfg", "", to("out.pcfg", induce)),
		tool("grammar check", quick, "grammar.pcfg", "", withGrammar(checkGrammar)),
		tool("grammar convert --cnf", quick, "grammar.pcfg -o out.pcfg", "", withGrammar(convertGrammar)),
		tool("grammar em", slow, "grammar.pcfg text.txt --iterations 3 -o out.pcfg", "", withGrammar(reestimate)),
		tool("train --models ngram,pcfg", medium, "trees.mrg -o out.clm",
			"chartlm.train('trees.mrg', output='out.clm', models='ngram,pcfg', jobs=1).close()", train),
	}
}
