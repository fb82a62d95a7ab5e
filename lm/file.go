package lm

import (
	"cmp"
	"context"
	"encoding"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/atomicfile"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/modelfile"
	"github.com/chartlm/chartlm/lm/internal/spans"
	"github.com/chartlm/chartlm/lm/internal/spelling"
)

const (
	// spellingSection is present only with an open vocabulary.
	spellingSection = "spelling"
	// spansSection is present only if the models use a span parser.
	spansSection = "spans"
	// neededPrefix marks the section of a model that is there only because another reads it.
	neededPrefix = "needed/"
)

// A sharedPart is a section that belongs to no one model.
type sharedPart struct {
	name  string
	value encoding.BinaryMarshaler
	// decoders has an entry for each version, and value writes the last.
	decoders []func(data []byte) error
}

func sharedParts(b *model.Bundle) []sharedPart {
	versions := func(decoders ...func([]byte) error) []func([]byte) error { return decoders }
	info, lexicon := (*model.StoredInfo)(&b.Info), b.Lexicon
	parts := []sharedPart{
		{"info", info, versions(info.UnmarshalVersion1, info.UnmarshalBinary)},
		{"normalizer", lexicon.Normalizer, versions(lexicon.Normalizer.UnmarshalBinary)},
		{"vocabulary", lexicon.Vocab, versions(lexicon.Vocab.UnmarshalBinary)},
		{"held-out", &b.HeldOut, versions(b.HeldOut.UnmarshalVersion1, b.HeldOut.UnmarshalBinary)},
	}
	if lexicon.Spelling != nil {
		parts = append(parts, sharedPart{spellingSection, lexicon.Spelling, versions(lexicon.Spelling.UnmarshalBinary)})
	}
	if b.Spans != nil {
		parts = append(parts, sharedPart{spansSection, b.Spans, versions(b.Spans.UnmarshalBinary)})
	}
	return parts
}

// Save writes m to path, replacing an earlier model only once the new one is whole, and never a file
// of another kind. The same model gives the same bytes. Options are not saved.
func (m *Model) Save(path string) error {
	return atomicfile.Output{Path: path, Kind: textio.Model}.Write(m.Write)
}

// Write writes what Save would put in a file.
func (m *Model) Write(out io.Writer) error {
	if slices.ContainsFunc(m.members, func(x member) bool { return x.outside }) {
		return errors.New("only trained models can be saved, not a grammar, an ARPA file, a pretrained model or a scorer")
	}
	w := modelfile.NewWriter(out)
	_, err := guarded(context.Background(), m, func() (struct{}, error) { return struct{}{}, m.eachSection(w.Add) })
	if err != nil {
		return err
	}
	return w.Close()
}

// eachSection encodes the sections one at a time, so that only one is in memory.
func (m *Model) eachSection(use func(modelfile.Section) error) error {
	for _, part := range sharedParts(m.bundle) {
		data, err := part.value.MarshalBinary()
		if err != nil {
			return fmt.Errorf("encoding %s: %w", part.name, err)
		}
		if err := use(modelfile.Section{Name: part.name, Version: len(part.decoders), Data: data}); err != nil {
			return err
		}
	}
	written := map[string]bool{}
	var write func(name, prefix string) error
	write = func(name, prefix string) error {
		version, data, err := model.Marshal(m.bundle.Models[name])
		if err != nil {
			return fmt.Errorf("encoding %s: %w", name, err)
		}
		written[name] = true
		section := modelfile.Section{Name: prefix + name, Version: version, Data: data}
		if spilled, ok := m.bundle.Models[name].(model.Spilled); ok {
			section.Evict = spilled.Evict
		}
		if err := use(section); err != nil {
			return err
		}
		for _, needed := range m.kinds.Find(Name(name)).Decoders[version-1].Needs {
			if written[needed] || m.index(Name(needed)) >= 0 {
				continue
			}
			if err := write(needed, neededPrefix); err != nil {
				return err
			}
		}
		return nil
	}
	for _, x := range m.members {
		if err := write(x.kind.Name, ""); err != nil {
			return err
		}
	}
	return nil
}

// storedNames lists the models in a file.
func storedNames(t model.Table, file *modelfile.File) []Name {
	return t.Filter(func(kind *model.Kind) bool {
		_, ok := file.Find(kind.Name)
		return ok
	}).Names()
}

// decodeFile returns the named models of a file. They and what they need are decoded side by side, and no other is read.
func decodeFile(ctx context.Context, kinds model.Table, file *modelfile.File, names []Name) (*model.Bundle, error) {
	b := &model.Bundle{
		Lexicon: &model.Lexicon{Normalizer: new(corpus.Normalizer), Vocab: new(corpus.Vocabulary)},
		Info:    Info{Models: storedNames(kinds, file), Format: file.Version, Checksum: file.Checksum},
	}
	if _, b.Info.OpenVocab = file.Find(spellingSection); b.Info.OpenVocab {
		b.Lexicon.Spelling = new(spelling.Model)
	}
	if _, ok := file.Find(spansSection); ok && kinds.Only(names).UsesSpans() {
		b.Spans = new(spans.Parser)
	}
	group, ctx := errgroup.WithContext(ctx)
	d := decoding{kinds: kinds, file: file, vocab: b.Lexicon.Vocab, group: group, done: map[string]chan struct{}{}}
	for _, part := range sharedParts(b) {
		d.start(ctx, part.name, nil, func() error { return part.decode(file) })
	}
	var err error
	for i := 0; i < len(names) && err == nil; i++ {
		err = d.startModel(ctx, string(names[i]))
	}
	if err := cmp.Or(group.Wait(), err); err != nil {
		return nil, err
	}
	if b.Spans != nil && b.Spans.Words() != b.Lexicon.Vocab.Len() {
		return nil, modelfile.Damaged(fmt.Errorf("section %s: it is of another vocabulary", spansSection))
	}
	b.Models = d.models.ByName
	// A newer release's model must not drop out of the mixture unnoticed.
	for _, entry := range file.Entries {
		name := strings.TrimPrefix(entry.Name, neededPrefix)
		if d.done[name] == nil && name != spansSection && kinds.Find(Name(name)) == nil {
			b.Warnings = append(b.Warnings, fmt.Sprintf("the model file has a section, %q, from a newer release; "+
				"it is left out, so upgrade chartlm", entry.Name))
		}
	}
	return b, nil
}

// A decoding runs each section's decoder as soon as those that it needs have ended.
type decoding struct {
	kinds  model.Table
	file   *modelfile.File
	vocab  *corpus.Vocabulary
	models model.Set
	group  *errgroup.Group
	done   map[string]chan struct{} // by section; closed once it is decoded
}

func (d *decoding) start(ctx context.Context, name string, needs []string, decode func() error) {
	done := make(chan struct{})
	d.done[name] = done
	var waits []chan struct{}
	for _, needed := range needs {
		waits = append(waits, d.done[needed])
	}
	d.group.Go(func() error {
		for _, wait := range waits {
			select {
			case <-wait:
			case <-ctx.Done():
			}
		}
		err := ctx.Err()
		if err == nil {
			err = decode()
		}
		if err == nil {
			close(done)
		}
		return err
	})
}

// startModel starts a model's decoder, after those of the models that it needs.
func (d *decoding) startModel(ctx context.Context, name string) error {
	if d.done[name] != nil {
		return nil
	}
	entry, ok := d.file.Find(name)
	if !ok {
		entry, ok = d.file.Find(neededPrefix + name)
	}
	if !ok {
		return missingSection(name)
	}
	decoder, err := decoderFor(entry, d.kinds.Find(Name(name)).Decoders)
	for i := 0; i < len(decoder.Needs) && err == nil; i++ {
		err = d.startModel(ctx, decoder.Needs[i])
	}
	if err != nil {
		return err
	}
	d.start(ctx, name, append([]string{"vocabulary"}, decoder.Needs...), func() error {
		return readSection(entry, func(data []byte) error {
			decoded, err := decoder.Decode(data, d.models.Shared(d.vocab, decoder.Needs))
			d.models.Put(name, decoded)
			return err
		})
	})
	return nil
}

func (p sharedPart) decode(file *modelfile.File) error {
	entry, ok := file.Find(p.name)
	if !ok {
		return missingSection(p.name)
	}
	decoder, err := decoderFor(entry, p.decoders)
	if err != nil {
		return err
	}
	return readSection(entry, decoder)
}

// decoderFor picks from a list that has a decoder for each version.
func decoderFor[D any](entry modelfile.Entry, decoders []D) (decoder D, err error) {
	if entry.Version > len(decoders) {
		return decoder, modelfile.Newer(entry.Name+" version", entry.Version, len(decoders))
	}
	return decoders[entry.Version-1], nil
}

func readSection(entry modelfile.Entry, decode func(data []byte) error) error {
	data, err := entry.Data()
	if err == nil {
		err = decode(data)
	}
	if err != nil {
		return modelfile.Damaged(fmt.Errorf("section %s: %w", entry.Name, err))
	}
	return nil
}

func missingSection(name string) error {
	return modelfile.Damaged(fmt.Errorf("section %s: it is missing", name))
}
