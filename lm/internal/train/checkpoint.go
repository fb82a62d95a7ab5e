package train

import (
	"cmp"
	"context"
	"encoding"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/cespare/xxhash/v2"

	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/lm/internal/checkpoint"
	"github.com/chartlm/chartlm/lm/internal/model"
)

// resumeModel is resume for a model, which it leaves in t.models.
func (t *trainer) resumeModel(ctx context.Context, name string, kind *model.Kind, in *model.Input, train model.TrainFunc) error {
	file, savedVersion := t.checkpoint.Stage(name), []byte{0}
	data, found, err := file.Load(savedVersion)
	var m model.Model
	if found {
		m, err = kind.Decoders[savedVersion[0]-1].Decode(data, in.Shared)
	} else if err == nil {
		in.Checkpoint = file.Work()
		m, err = train(ctx, in)
	}
	if err != nil {
		return err
	}
	t.models.Put(kind.Name, m)
	// Reading a spilled model back would take more memory than making it again.
	if _, spilled := m.(model.Spilled); spilled || found || file == nil {
		return nil
	}
	version, data, err := model.Marshal(m)
	if err != nil {
		return err
	}
	return file.Save([]byte{byte(version)}, data)
}

// encodable is a pointer to a T that a checkpoint can keep.
type encodable[T any] interface {
	*T
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

// resume returns the result of a stage: from its file, or else from run, and then keeps it there.
func resume[T any, P encodable[T]](file *checkpoint.File, run func() (P, error)) (P, error) {
	if data, found, err := file.Load(); found || err != nil {
		result := P(new(T))
		return result, cmp.Or(err, result.UnmarshalBinary(data))
	}
	result, err := run()
	if err != nil || file == nil {
		return result, err
	}
	data, err := result.MarshalBinary()
	if err != nil {
		return result, err
	}
	return result, file.Save(data)
}

// claimCheckpoint keeps the folder, if there is one, for this input and these options.
func (t *trainer) claimCheckpoint() error {
	if t.checkpoint == nil {
		return nil
	}
	var headRules wire.Writer
	t.heads.Encode(&headRules)
	var vocab []byte
	if t.Vocab != nil {
		vocab, _ = t.Vocab.MarshalBinary() // it cannot fail
	}
	sums := t.data.checksums
	return t.checkpoint.Claim([]string{
		"release: " + moduleVersion(),
		fmt.Sprint("kind of processor: ", runtime.GOARCH, " ", kernel.Fastest()),
		"models: " + model.JoinNames(t.Models),
		fmt.Sprint("order: ", t.Order),
		fmt.Sprintf("vocabulary: size %d, open %t, list %x", t.VocabSize, t.OpenVocab, xxhash.Sum64(vocab)),
		fmt.Sprint("normalising: verbatim ", t.Verbatim),
		fmt.Sprint("self-training: ", t.selfTrains()),
		fmt.Sprint("effort: ", t.Effort),
		fmt.Sprint("memory: ", t.Memory),
		fmt.Sprintf("head rules: %x", xxhash.Sum64(headRules.Data())),
		fmt.Sprintf("treebank: %x", sums.trees),
		fmt.Sprintf("dev data: %x", sums.dev),
		fmt.Sprintf("text: %x", sums.text),
		fmt.Sprintf("parsed trees: %x", sums.parsed),
	})
}

// moduleVersion names this build of the module, as another may train differently.
func moduleVersion() string {
	if build, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(build.Deps, &build.Main) {
			if m.Path == "github.com/chartlm/chartlm" {
				return m.Version
			}
		}
	}
	return "unknown"
}

// A checksum tells one sequence from another.
type checksum uint64

func checksumOf(words ...string) (c checksum) {
	for _, word := range words {
		c.add(checksum(xxhash.Sum64String(word)))
	}
	return c
}

func (c *checksum) add(next checksum) { *c = (*c^*c>>32)*0x9E3779B97F4A7C15 + next }
