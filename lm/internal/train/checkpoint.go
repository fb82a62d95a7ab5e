package train

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"

	"github.com/cespare/xxhash/v2"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/lm/internal/checkpoint"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/modelfile"
)

// resumeOrTrain returns the model that the named stage left in the checkpoint, or else trains it and leaves it there.
func (t *trainer) resumeOrTrain(
	ctx context.Context, stage string, kind *model.Kind, in *model.Input, train model.TrainFunc,
) (trained model.Model, err error) {
	found, err := t.checkpoint.Load(stage, 2, func(sections []modelfile.Section) error {
		if sections[0].Version > len(kind.Decoders) {
			return errors.New("its version is unknown")
		}
		t.modelWarnings[kind.Name] = wire.NewReader(sections[1].Data).Texts()
		trained, err = kind.Decoders[sections[0].Version-1].Decode(sections[0].Data, in.Shared)
		return err
	})
	if found || err != nil {
		return trained, err
	}
	in.Checkpoint, err = t.checkpoint.WorkFolder(stage)
	if err != nil {
		return nil, err
	}
	trained, err = train(ctx, in)
	if err != nil {
		return nil, err
	}
	if warner, ok := trained.(model.Warner); ok {
		t.modelWarnings[kind.Name] = warner.Warnings()
	}
	// Reading a spilled model back would take more memory than making it again.
	if _, spilled := trained.(model.Spilled); spilled || t.checkpoint == nil {
		return trained, nil
	}
	version, data, err := model.Marshal(trained)
	if err != nil {
		return nil, err
	}
	var warnings wire.Writer
	warnings.Texts(t.modelWarnings[kind.Name])
	return trained, t.checkpoint.Save(stage,
		modelfile.Section{Name: kind.Name, Version: version, Data: data},
		modelfile.Section{Name: "warnings", Version: 1, Data: warnings.Data()})
}

// openCheckpoint opens the folder, if there is one, for this run and no other.
func (t *trainer) openCheckpoint() (err error) {
	if t.Checkpoint == "" {
		return nil
	}
	var headRules []byte
	if t.HeadRules != "" {
		headRules, err = os.ReadFile(t.HeadRules)
		if err != nil {
			return err
		}
	}
	var vocab []byte
	if t.Vocab != nil {
		vocab, _ = t.Vocab.MarshalBinary() // it cannot fail
	}
	var facts []checkpoint.Fact
	add := func(name, value string) { facts = append(facts, checkpoint.Fact{Name: name, Value: value}) }
	addChecksum := func(name string, sum uint64) { add(name, fmt.Sprintf("%016x", sum)) }
	add("release", moduleVersion())
	add("kind of processor", fmt.Sprint(runtime.GOARCH, " ", kernel.Fastest()))
	add("models", model.JoinNames(t.Models))
	add("order", fmt.Sprint(t.Order))
	add("vocabulary", fmt.Sprintf("size %d, open %t, list %016x", t.VocabSize, t.OpenVocab, xxhash.Sum64(vocab)))
	add("normalising", fmt.Sprint("verbatim ", t.Verbatim))
	add("self-training", fmt.Sprint(t.selfTrains()))
	add("effort", fmt.Sprint(t.Effort))
	add("memory", fmt.Sprint(t.Memory))
	addChecksum("head rules", xxhash.Sum64(headRules))
	addChecksum("treebank", t.data.checksums.trees)
	addChecksum("dev data", t.data.checksums.dev)
	addChecksum("text", t.data.checksums.text)
	addChecksum("parsed trees", t.data.checksums.parsed)
	t.checkpoint, err = checkpoint.Open(t.Checkpoint, facts)
	return err
}

// moduleVersion names this build of the module, as another may train differently.
func moduleVersion() string {
	const module = "github.com/chartlm/chartlm"
	build, ok := debug.ReadBuildInfo()
	if !ok {
		return "unknown"
	}
	for _, m := range append(build.Deps, &build.Main) {
		if m.Path == module {
			return m.Version
		}
	}
	return "unknown"
}

// A digest is a checksum of trees and sentences.
type digest struct{ *xxhash.Digest }

func newDigest() digest { return digest{xxhash.New()} }

// add takes a word or a label. Writing to a hash cannot fail.
func (d digest) add(name string) {
	_, _ = d.WriteString(name)
	_, _ = d.WriteString(" ")
}

func (d digest) addWords(words []string) {
	for _, word := range words {
		d.add(word)
	}
	d.add("\n")
}

func (d digest) addTrees(trees ...*corpus.Tree) {
	for _, node := range trees {
		d.add(node.Label)
		d.add(node.Word)
		d.addTrees(node.Children...)
	}
	d.add("\n")
}
