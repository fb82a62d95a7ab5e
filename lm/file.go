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

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/atomicfile"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/modelfile"
	"github.com/chartlm/chartlm/lm/internal/spans"
	"github.com/chartlm/chartlm/lm/internal/spelling"
)

const (
	// spellingSection is present only with an open vocabulary.
	spellingSection = "spelling"
	// spansSection is present only if the models rescore parses.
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

func (m *Model) sharedParts() []sharedPart {
	versions := func(decoders ...func([]byte) error) []func([]byte) error { return decoders }
	info, lexicon := (*model.StoredInfo)(&m.info), m.lexicon
	parts := []sharedPart{
		{"info", info, versions(info.UnmarshalVersion1, info.UnmarshalBinary)},
		{"normalizer", lexicon.Normalizer, versions(lexicon.Normalizer.UnmarshalBinary)},
		{"vocabulary", lexicon.Vocab, versions(lexicon.Vocab.UnmarshalBinary)},
		{"held-out", &m.heldOut, versions(m.heldOut.UnmarshalVersion1, m.heldOut.UnmarshalBinary)},
	}
	if lexicon.Spelling != nil {
		parts = append(parts, sharedPart{spellingSection, lexicon.Spelling, versions(lexicon.Spelling.UnmarshalBinary)})
	}
	if m.spans != nil {
		parts = append(parts, sharedPart{spansSection, m.spans, versions(m.spans.UnmarshalBinary)})
	}
	return parts
}

// Save writes m to path, replacing an earlier file only once the new one is
// whole. The same model gives the same bytes. Options are not saved.
func (m *Model) Save(path string) error {
	if m.lexicon == nil || slices.ContainsFunc(m.members, member.isExternal) {
		return errors.New("only trained models can be saved, not a grammar or an ARPA file")
	}
	if err := m.usable(); err != nil {
		return err
	}
	return atomicfile.Write(path, func(out io.Writer) error {
		w := modelfile.NewWriter(out)
		var err error
		untrusted := m.storage.file.Guard(func() { err = m.eachSection(w.Add) })
		if err := cmp.Or(untrusted, err); err != nil {
			return err
		}
		return w.Close()
	})
}

// eachSection encodes the sections one at a time, so that only one is in memory.
func (m *Model) eachSection(use func(modelfile.Section) error) error {
	for _, part := range m.sharedParts() {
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
		version, data, err := model.Marshal(m.trained[name])
		if err != nil {
			return fmt.Errorf("encoding %s: %w", name, err)
		}
		written[name] = true
		section := modelfile.Section{Name: prefix + name, Version: version, Data: data}
		if spilled, ok := m.trained[name].(model.Spilled); ok {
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

// decode returns the named models of a file. They and what they need are decoded side by side, and no other is read.
func decodeFile(ctx context.Context, t model.Table, file *modelfile.File, names []Name) (*Model, error) {
	m := &Model{
		kinds:   t,
		storage: &storage{file: file},
		lexicon: &model.Lexicon{Normalizer: new(corpus.Normalizer), Vocab: new(corpus.Vocabulary)},
		info:    Info{Models: storedNames(t, file), Format: file.Version, Checksum: file.Checksum},
	}
	_, m.info.OpenVocab = file.Find(spellingSection)
	if m.info.OpenVocab {
		m.lexicon.Spelling = new(spelling.Model)
	}
	if _, ok := file.Find(spansSection); ok && t.Only(names).Rescores() {
		m.spans = new(spans.Parser)
	}
	var tasks []task
	for _, part := range m.sharedParts() {
		tasks = append(tasks, task{name: part.name, run: func(context.Context) error { return part.decode(file) }})
	}
	models := new(model.Set)
	tasks, err := m.appendDecoding(tasks, names, models)
	if err != nil {
		return nil, err
	}
	if err := runTasks(ctx, tasks); err != nil {
		return nil, err
	}
	if m.spans != nil && m.spans.Words() != m.lexicon.Vocab.Len() {
		return nil, modelfile.Damaged(fmt.Errorf("section %s: it is of another vocabulary", spansSection))
	}
	m.setMembers(names, models.ByName)
	m.warnOfUnknownSections()
	return m, nil
}

// appendDecoding adds a task for each named model, and for each that those need.
func (m *Model) appendDecoding(tasks []task, names []Name, models *model.Set) ([]task, error) {
	for _, name := range names {
		if slices.ContainsFunc(tasks, func(t task) bool { return t.name == string(name) }) {
			continue
		}
		entry, ok := m.storage.file.Find(string(name))
		if !ok {
			entry, ok = m.storage.file.Find(neededPrefix + string(name))
		}
		if !ok {
			return nil, missingSection(string(name))
		}
		decoder, err := decoderFor(entry, m.kinds.Find(name).Decoders)
		if err != nil {
			return nil, err
		}
		run := func(context.Context) error {
			return readSection(entry, func(data []byte) error {
				decoded, err := decoder.Decode(data, models.Shared(m.lexicon.Vocab, decoder.Needs))
				models.Put(string(name), decoded)
				return err
			})
		}
		needs := append([]string{"vocabulary"}, decoder.Needs...)
		tasks = append(tasks, task{name: string(name), needs: needs, cost: entry.Size, run: run})
		tasks, err = m.appendDecoding(tasks, toNames(decoder.Needs), models)
		if err != nil {
			return nil, err
		}
	}
	return tasks, nil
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

// warnOfUnknownSections keeps a newer release's model from dropping out of the mixture unnoticed.
func (m *Model) warnOfUnknownSections() {
	for _, entry := range m.storage.file.Entries {
		isShared := slices.ContainsFunc(m.sharedParts(), func(p sharedPart) bool { return p.name == entry.Name })
		if !isShared && entry.Name != spansSection && m.kinds.Find(Name(strings.TrimPrefix(entry.Name, neededPrefix))) == nil {
			m.warnings = append(m.warnings, fmt.Sprintf("the model file has a section, %q, from a newer release; "+
				"it is left out, so upgrade chartlm", entry.Name))
		}
	}
}
