package lm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/bits"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/demo"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/modelfile"
	"github.com/chartlm/chartlm/lm/internal/train"
)

// Demo is the Source.Model of a tiny model that is trained on the spot from some 500 model-labelled
// trees. It is good for trying things and for nothing else. A file of that name comes first.
const Demo = "demo"

// Source names the files that make up a Model. At least one is needed.
type Source struct {
	// Model is a file from Save, or Demo. With it, input is normalised as it was trained;
	// without, tokens are taken as written.
	Model string
	// Grammar lists the files of one grammar, which becomes the PCFG, in place of Model's.
	Grammar        []string
	GrammarOptions grammar.ReadOptions
	// ARPA is an ARPA or compiled file that becomes the n-gram, in place of Model's.
	ARPA string
	// Pieces is a SentencePiece model that splits the text for ARPA. Its pieces are then the tokens that are reported.
	Pieces string
	// Normalize, if "ccnet", first rewrites each text as CCNet's pipeline does. Tokens and their offsets are those of the result.
	Normalize string
	// Pretrained is a causal transformer: its name on the Hugging Face Hub, with @REVISION if wanted, or its folder.
	// It reads text as typed. Alone, it scores the pieces after its start token; beside others, the end token too.
	Pretrained string
	// Precision is that of its products: "float32", the default, "bfloat16", "int8", or the "fastest" of those here.
	// "float32" is also that of the PCFG's chart, whose default is "float64".
	Precision string
	// Scorer is a shell command that answers batches of texts with log probabilities. ScorerTimeout is how
	// long it may stay silent; 0 means two minutes.
	Scorer        string
	ScorerTimeout time.Duration
	// Files gives a user's own files for any other kind of model that can open them.
	Files map[Name][]string
	// Encoding is that of a grammar or an ARPA file which is not UTF-8.
	Encoding string
	// CheckLazily leaves each part of a compiled n-gram to be checked when a score first needs it.
	// A score that meets damage is then an error, or NaN from a State.
	CheckLazily bool
	// Models lists the models wanted; empty means all there are. No other is loaded.
	Models []Name
	// ParserOnly narrows Models to those that Parse would use.
	ParserOnly bool
	// LeftToRightOnly narrows Models, if it is empty, to those that score word by word.
	LeftToRightOnly bool

	// Progress, if set, is told how far a download is, and Note of its waits and failures.
	Progress func(file string, done, total int64)
	Note     func(message string)
}

// OptionError is an error that names the options which mend it.
type OptionError = option.Error

// Check returns an error if s names no model, or has an option for one that it does not name.
func (s Source) Check() error {
	const pretrained, scorer option.Name = pretrainedOption, "lm.Source.Scorer"
	switch {
	case s.Model == "" && len(s.outside()) == 0 && s.ParserOnly:
		return option.Errorf("no model was given; name one with %s or %s, or try the built-in one with %[1]s demo",
			option.Name("lm.Source.Model"), option.Name("lm.Source.Grammar"))
	case s.Model == "" && len(s.outside()) == 0:
		return option.Errorf("no model was given; name one with %s, %s, %s or %s, or try the built-in one with %[2]s demo",
			pretrained, option.Name("lm.Source.Model"), option.Name("lm.Source.Grammar"), option.Name("lm.Source.ARPA"))
	case s.Precision != "" && s.Pretrained == "" && !s.isChartPrecision():
		return option.Errorf("%s applies only to %s, unless it is float32 or float64", precisionOption, pretrained)
	case s.ScorerTimeout != 0 && s.Scorer == "":
		return option.Errorf("%s applies only to %s", option.Name("lm.Source.ScorerTimeout"), scorer)
	case s.Pieces != "" && s.ARPA == "":
		return option.Errorf("%s applies only to %s", piecesOption, option.Name("lm.Source.ARPA"))
	}
	return nil
}

func (s Source) isDemo() bool {
	stat, err := os.Stat(s.Model)
	return s.Model == Demo && (err != nil || stat.IsDir())
}

// Load reads the named models, or all, from a file that Save wrote.
func Load(ctx context.Context, path string, names ...Name) (*Model, error) {
	return Open(ctx, Source{Model: path, Models: names})
}

// Open reads a trained model, a grammar, an ARPA file or any combination of them.
func Open(ctx context.Context, source Source) (*Model, error) {
	return openKinds(ctx, builtinKinds(), source)
}

func openKinds(ctx context.Context, kinds model.Table, source Source) (*Model, error) {
	if err := source.Check(); err != nil {
		return nil, err
	}
	m := newModel(kinds, new(model.Bundle))
	if err := m.open(ctx, source); err != nil {
		_ = m.Close() // the first error says more
		return nil, err
	}
	m.configure(Options{})
	return m, nil
}

func (m *Model) open(ctx context.Context, source Source) error {
	outside := source.outside()
	stored, err := m.findStored(source)
	if err != nil {
		return err
	}
	chosen, err := source.choose(m.kinds, slices.AppendSeq(stored, maps.Keys(outside)))
	if err != nil {
		return err
	}
	if err := m.openSplitter(source, chosen); err != nil {
		return err
	}
	trained := chosen.Filter(func(kind *model.Kind) bool { return outside[Name(kind.Name)] == nil }).Names()
	switch {
	case source.isDemo():
		m.bundle, err = trainDemo(ctx, m.kinds, trained)
	case source.Model != "":
		m.bundle, err = decodeFile(ctx, m.kinds, m.storage.file, trained)
	}
	if err != nil {
		m.bundle = new(model.Bundle)
		return fmt.Errorf("%s: %w", source.Model, err)
	}
	for _, kind := range chosen {
		if paths := outside[Name(kind.Name)]; paths == nil {
			m.members = append(m.members, m.newMember(kind, m.bundle.Models[kind.Name], false))
		} else if err := m.addOutside(ctx, kind, source, paths); err != nil {
			return err
		}
	}
	m.byPiece = m.members[0].batch != nil && source.Model == "" && len(outside) == 1 && m.members[0].scoresWords()
	m.compareVocabularies()
	return cmp.Or(m.setChartPrecision(source), m.linkPieces())
}

// findStored opens the model file, if there is one, and lists its models.
func (m *Model) findStored(source Source) (stored []Name, err error) {
	switch {
	case source.isDemo():
		return m.kinds.Filter(isTrained).Names(), nil
	case source.Model == "":
		return nil, nil
	}
	if m.storage.file, err = modelfile.Open(source.Model); err != nil {
		return nil, err
	}
	if stored = storedNames(m.kinds, m.storage.file); len(stored) == 0 {
		return nil, fmt.Errorf("%s: %w", source.Model, modelfile.Damaged(errors.New("it holds no model")))
	}
	return stored, nil
}

// choose returns the kinds to load, of those present.
func (s Source) choose(kinds model.Table, present []Name) (model.Table, error) {
	present, err := kinds.Sort(present)
	if err != nil {
		return nil, err
	}
	// The cache joins with Options.Context.
	wanted := slices.DeleteFunc(withCachesBase(kinds, s.Models, present), func(name Name) bool { return name == Cache })
	names, err := kinds.Choose(wanted, present)
	if err != nil {
		return nil, err
	}
	chosen := kinds.Only(names)
	narrow := func(keep func(*model.Kind) bool) {
		if some := chosen.Filter(keep); len(some) > 0 && len(s.Models) == 0 {
			chosen = some
		}
	}
	if s.LeftToRightOnly {
		narrow(func(kind *model.Kind) bool { return kind.Scoring != model.BySentence })
	}
	if !s.ParserOnly {
		return chosen, nil
	}
	// Who names a grammar wants its parses.
	narrow(func(kind *model.Kind) bool { return kind.Parses() && s.outside()[Name(kind.Name)] != nil })
	best, err := chosen.BestParser()
	if err != nil {
		return nil, err
	}
	rescorer := chosen.RescorerOf(kinds.Find(best))
	return chosen.Filter(func(kind *model.Kind) bool { return Name(kind.Name) == best || kind == rescorer }), nil
}

func (m *Model) addOutside(ctx context.Context, kind *model.Kind, source Source, paths []string) error {
	if kind.Open == nil {
		return fmt.Errorf("%s: %s has no file of its own; it is trained into a model file", paths[0], kind.Name)
	}
	files := model.Files{
		Paths: paths, Encoding: source.Encoding, Lazy: source.CheckLazily, Grammar: source.GrammarOptions,
		Precision: source.networkPrecision(), Timeout: source.ScorerTimeout, Progress: source.Progress, Note: source.Note,
	}
	files.Grammar.Encoding = cmp.Or(files.Grammar.Encoding, source.Encoding)
	own, err := kind.Open(ctx, files, m.bundle.Lexicon)
	if err != nil {
		return err
	}
	m.storage.outside = append(m.storage.outside, own)
	m.members = append(m.members, m.newMember(kind, own, true))
	// A model that will refuse to score says why then, and a warning beforehand would contradict it.
	if warner, ok := own.(model.Warner); ok && (source.ParserOnly || m.members[len(m.members)-1].improper() == nil) {
		m.bundle.Warnings = append(m.bundle.Warnings, warner.Warnings()...)
	}
	return nil
}

// compareVocabularies warns if closed models differ in their words, and so in what "<unk>" stands for.
func (m *Model) compareVocabularies() {
	members := slices.DeleteFunc(slices.Clone(m.members), func(x member) bool { return x.batch != nil }) // which have no <unk>
	if len(members) < 2 || len(m.storage.outside) == 0 || m.bundle.Info.OpenVocab {
		return
	}
	knownTo := map[string]uint64{} // a bit for each member
	for i, x := range members {
		for _, word := range x.view.Words() {
			if m.bundle.Lexicon != nil {
				word = strings.ToLower(word) // as a file's case is matched
			}
			knownTo[word] |= 1 << i
		}
	}
	delete(knownTo, corpus.Unknown)
	differ := 0
	for _, knowers := range knownTo {
		if bits.OnesCount64(knowers) < len(members) {
			differ++
		}
	}
	if m.unlikeVocabularies = differ > 0; m.unlikeVocabularies {
		m.bundle.Warnings = append(m.bundle.Warnings, fmt.Sprintf(
			"the models do not share one vocabulary (%d of %d words are missing from one), "+
				"so their perplexities cannot be compared; build them over the same words", differ, len(knownTo)))
	}
}

// trainDemo trains the named models on the built-in treebank. With none, it still gives the lexicon.
func trainDemo(ctx context.Context, kinds model.Table, names []Name) (*model.Bundle, error) {
	if len(names) == 0 {
		names = kinds.Names()[:1]
	}
	trees, trainErr := demo.Trees(demo.Train())
	dev, devErr := demo.Trees(demo.Dev())
	if err := errors.Join(trainErr, devErr); err != nil {
		return nil, err
	}
	return train.Run(ctx, kinds, trees, train.Options{Dev: dev, Models: names, OpenVocab: true})
}
