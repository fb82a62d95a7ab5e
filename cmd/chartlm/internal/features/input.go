package features

import (
	"cmp"
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/atomicfile"
	"github.com/chartlm/chartlm/internal/demo"
	"github.com/chartlm/chartlm/lm"
)

const (
	shortTree = "(S (NP (DT the) (NN music)) (VP (VBD was) (ADJP (RB too) (JJ loud))))"
	listSize  = 10
)

// A folder holds one set of sentences in every form that a feature reads.
type folder string

func (f folder) path(name string) string { return filepath.Join(string(f), name) }

func (f folder) write(name string, write func(io.Writer) error) error {
	return atomicfile.Output{Path: f.path(name), Force: true}.Write(write)
}

// inputs makes a folder for each number of sentences, when it is first needed.
type inputs struct {
	root  string
	trees []*corpus.Tree
	words map[int]int // in each folder that has been made

	model, pretrained string
	names             []lm.Name // of the models in the file
	// largest has the n-gram and the grammar that score text of any size.
	largest folder
}

func newInputs(ctx context.Context, root string, opts Options) (in *inputs, err error) {
	in = &inputs{root: root, words: map[int]int{}, pretrained: opts.Pretrained}
	if in.model, in.names, err = savedModel(ctx, folder(root), cmp.Or(opts.Model, lm.Demo)); err != nil {
		return nil, err
	}
	if info, err := os.Stat(in.pretrained); err == nil && info.IsDir() { // the jobs run in other folders
		in.pretrained, _ = filepath.Abs(in.pretrained)
	}
	if in.trees, err = drawTrees(ctx, opts.Treebank, opts.Size); err == nil {
		in.largest, _, err = in.folder(ctx, opts.Size)
	}
	return in, err
}

// savedModel returns the absolute path of a model, and its members. The demo is saved first, so that no job trains it.
func savedModel(ctx context.Context, at folder, path string) (string, []lm.Name, error) {
	model, err := lm.Load(ctx, path)
	if err != nil {
		return "", nil, err
	}
	defer func() { _ = model.Close() }()
	if path == lm.Demo {
		return at.path("demo.clm"), model.Names(), model.Save(at.path("demo.clm"))
	}
	path, err = filepath.Abs(path)
	return path, model.Names(), err
}

// drawTrees returns the short tree, a treebank, and up to count, trees drawn from their grammar.
// One word in ten gets a new ending, so that the vocabulary grows as in real text.
func drawTrees(ctx context.Context, trees []*corpus.Tree, count int) (_ []*corpus.Tree, err error) {
	if len(trees) == 0 {
		if trees, err = demo.Trees(demo.Train()); err != nil {
			return nil, err
		}
	}
	short, _ := demo.Trees(shortTree) // it is well formed
	trees = normalized(append(short, trees...), corpus.Speech)
	g, err := grammar.Induce(trees, grammar.InduceOptions{})
	if err != nil {
		return nil, err
	}
	sampler, err := grammar.NewSampler(ctx, g, grammar.SampleOptions{MaxWords: 40})
	if err != nil {
		return nil, err
	}
	rng := rand.New(rand.NewPCG(1, 1))
	endings := rand.NewZipf(rng, 1.3, 1, 1<<20)
	for len(trees) < count {
		tree, err := sampler.Next(ctx)
		if err != nil {
			return nil, err
		}
		for _, leaf := range tree.Leaves() {
			for ending := endings.Uint64() * uint64(rng.IntN(10)/9); ending > 0; ending /= 26 {
				leaf.Word += string(rune('a' + ending%26))
			}
		}
		trees = append(trees, tree)
	}
	return trees, nil
}

func normalized(raw []*corpus.Tree, style corpus.Style) (trees []*corpus.Tree) {
	normalizer := corpus.NewNormalizer(style, nil)
	for _, tree := range raw {
		if tree = normalizer.Tree(tree); tree != nil {
			trees = append(trees, tree)
		}
	}
	return trees
}

// folder returns the folder with so many sentences, and their number of words.
func (in *inputs) folder(ctx context.Context, sentences int) (at folder, words int, err error) {
	at, trees := folder(filepath.Join(in.root, strconv.Itoa(sentences))), in.trees[:sentences]
	if words, made := in.words[sentences]; made {
		return at, words, nil
	}
	if err := os.Mkdir(string(at), 0o700); err != nil {
		return at, 0, err
	}
	for name, text := range forms(trees) {
		err = cmp.Or(err, os.WriteFile(at.path(name), []byte(text.String()), 0o600))
	}
	for _, tree := range trees {
		words += len(tree.Leaves())
	}
	in.words[sentences] = words
	return at, words, cmp.Or(err, induce(ctx, at, "grammar.pcfg"), estimate(ctx, at, "ngram.cng"), export(ctx, at, "ngram.arpa"))
}

// forms returns the text files of a folder by name. Each hypothesis of a list counts as a sentence.
func forms(trees []*corpus.Tree) map[string]*strings.Builder {
	files, rng := map[string]*strings.Builder{}, rand.New(rand.NewPCG(2, 2))
	file := func(name string) *strings.Builder {
		files[name] = new(strings.Builder)
		return files[name]
	}
	text, prose, brackets, heard := file("text.txt"), file("prose.txt"), file("trees.mrg"), file("heard.txt")
	lists, references, table := file("lists.nbest"), file("lists.ref"), csv.NewWriter(file("pairs.csv"))
	defer table.Flush()
	_ = table.Write([]string{"good", "bad"}) // a Builder cannot fail
	const condition = `{"condition_name":%q,"regions":[{"region_number":1,"content":%s}]}`
	records, items := json.NewEncoder(file("records.jsonl")), make([]string, len(trees))
	for i, tree := range trees {
		words := tree.Words()
		line, wrong := strings.Join(words, " "), mishear(rng, words, trees)
		fmt.Fprintln(text, line)
		fmt.Fprintln(heard, wrong)
		fmt.Fprintln(brackets, tree)
		first, size := utf8.DecodeRuneInString(line)
		fmt.Fprintf(prose, "%c%s.%s", unicode.ToUpper(first), line[size:], []string{" ", " ", " ", "\n\n"}[i%4])
		_ = table.Write([]string{line, wrong})
		_ = records.Encode(map[string]string{"text": line})
		good, _ := json.Marshal(line) // nor can a string
		bad, _ := json.Marshal(wrong)
		items[i] = fmt.Sprintf(`{"conditions":[`+condition+","+condition+"]}", "good", good, "bad", bad)
		if i < (len(trees)+listSize-1)/listSize {
			fmt.Fprintln(references, line)
			for rank := range listSize {
				fmt.Fprintf(lists, "%d ||| %s ||| asr= %d ||| %[3]d\n", i, mishear(rng, words, trees), -1-rank)
			}
		}
	}
	fmt.Fprintf(file("suite.json"), `{"predictions":[{"formula":"(1;%%good%%) < (1;%%bad%%)"}],"items":[%s]}`,
		strings.Join(items, ",\n"))
	return files
}

// mishear puts a word of some tree in the place of one of words.
func mishear(rng *rand.Rand, words []string, trees []*corpus.Tree) string {
	words, others := slices.Clone(words), trees[rng.IntN(len(trees))].Words()
	words[rng.IntN(len(words))] = others[rng.IntN(len(others))]
	return strings.Join(words, " ")
}
