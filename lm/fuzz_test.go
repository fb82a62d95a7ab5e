package lm

import (
	"bytes"
	"context"
	"encoding/binary"
	"flag"
	"maps"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/cespare/xxhash/v2"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/modelfile"
	"github.com/chartlm/chartlm/lm/internal/spans"
)

const tinyTreebank = `(S (NP (DT the) (NN dog)) (VP (VBZ sees) (NP (DT a) (NN cat))))
(S (NP (DT a) (NN cat)) (VP (VBZ sleeps)))
(S (NP (NP (NN dog)) (CC and) (NP (NN cat))) (VP (VBZ sleeps) (PP (IN in) (NP (DT the) (NN sun)))))
`

// tinyModel has every section that a file can have.
var tinyModel = sync.OnceValues(func() (*Model, error) {
	trees := parseTrees(tinyTreebank)
	return Train(context.Background(), trees, TrainOptions{OpenVocab: true, Workers: 1})
})

func tinySections(tb testing.TB) (sections []modelfile.Section) {
	tb.Helper()
	m, err := tinyModel()
	require.NoError(tb, err)
	require.NoError(tb, m.eachSection(func(section modelfile.Section) error {
		sections = append(sections, section)
		return nil
	}))
	return sections
}

func sealed(tb testing.TB, sections []modelfile.Section) []byte {
	tb.Helper()
	var file bytes.Buffer
	require.NoError(tb, modelfile.Write(&file, sections))
	return file.Bytes()
}

// load returns nil if data is refused. It leaves out the disk, which would slow the search.
func load(t *testing.T, data []byte, names ...Name) *Model {
	file, err := modelfile.Parse(data)
	if err != nil {
		return nil
	}
	kinds := builtinKinds()
	chosen, err := Source{Models: names}.choose(kinds, storedNames(kinds, file))
	if err != nil || len(chosen) == 0 {
		return nil
	}
	bundle, err := decodeFile(t.Context(), kinds, file, chosen.Names())
	if err != nil {
		return nil
	}
	return fromBundle(kinds, bundle, chosen.Names())
}

// A use is something to do with a model. It may fail, but must not panic.
type use func(t *testing.T, m *Model, sentence corpus.Sentence)

func uses() []use {
	return []use{
		func(t *testing.T, m *Model, sentence corpus.Sentence) {
			score, _ := m.ScoreSentence(t.Context(), sentence)
			for _, model := range score.Models {
				require.False(t, math.IsNaN(model.LogProb), "%s scores %q as NaN", model.Name, sentence.Text)
			}
		},
		func(t *testing.T, m *Model, sentence corpus.Sentence) {
			_, _ = m.Parse(t.Context(), sentence, ParseOptions{K: 2})
		},
		func(t *testing.T, m *Model, sentence corpus.Sentence) { _, _ = m.Next(t.Context(), sentence, 2) },
	}
}

// useThoroughly puts m, and each of its models alone, through every use.
func useThoroughly(t *testing.T, m *Model) {
	models := []*Model{m}
	for _, name := range m.Names() {
		one, err := m.Select(name)
		require.NoError(t, err)
		if len(m.Names()) > 1 {
			models = append(models, one)
		}
	}
	for _, text := range []string{"the dog sees a cat", "Zebras don't sleep"} {
		for _, model := range models {
			for _, use := range uses() {
				use(t, model, corpus.Sentence{Text: text})
			}
		}
	}
}

// sectionsFor leaves out the sections that the named models do not read.
func sectionsFor(sections []modelfile.Section, names ...Name) []modelfile.Section {
	var kept []string
	for _, name := range names {
		kept = append(append(kept, string(name)), builtinKinds().Find(name).Needs...)
	}
	if builtinKinds().Only(names).Rescores() {
		kept = append(kept, spansSection)
	}
	return slices.DeleteFunc(slices.Clone(sections), func(s modelfile.Section) bool {
		return (s.Name == spansSection || slices.Contains(TrainedNames(), Name(s.Name))) && !slices.Contains(kept, s.Name)
	})
}

// readersOf returns the models to load so that a section is read. Any one will do for a shared section.
func readersOf(section string, choice uint64) []Name {
	switch {
	case section == spansSection:
		return []Name{Bihead, Incremental}
	case slices.Contains(TrainedNames(), Name(section)):
		return []Name{Name(section)}
	}
	return TrainedNames()[choice%uint64(len(TrainedNames())):][:1]
}

// FuzzSections replaces part of one section and seals the file again, so that the
// damage passes the checksum and reaches a decoder.
//
// Loading a whole file and making every use of it takes many times as long as decoding a section. So a search does that
// for one input in thoroughShare, picked by its hash, and less for the rest. Seeds and saved findings get all of it.
func FuzzSections(f *testing.F) {
	const thoroughShare = 64
	sections, isSearch := tinySections(f), flag.Lookup("test.fuzz").Value.String() != ""
	for i, section := range sections {
		f.Add(uint8(i), []byte{0}, uint8(0), []byte{})
		f.Add(uint8(i), binary.BigEndian.AppendUint32(nil, uint32(len(section.Data)/2)), uint8(1), []byte{1})
	}
	var data []byte // used again, as fresh memory costs more than decoding does
	f.Fuzz(func(t *testing.T, which uint8, offset []byte, removed uint8, inserted []byte) {
		changed := slices.Clone(sections)
		section := &changed[int(which)%len(changed)]
		from := 0
		for _, digit := range offset { // the fuzzer moves a number only in small steps
			from = (from<<8 + int(digit)) % (len(section.Data) + 1)
		}
		data = append(append(data[:0], section.Data[:from]...), inserted...)
		data = append(data, section.Data[min(from+int(removed), len(section.Data)):]...)
		section.Data = slices.Clip(data)
		hash, names := xxhash.Sum64(section.Data), TrainedNames()
		if isSearch && hash%thoroughShare != 0 {
			useOnce(t, loadQuickly(t, changed, *section), hash/thoroughShare)
			return
		}
		if isSearch {
			names = readersOf(section.Name, hash/thoroughShare)
		}
		m := load(t, sealed(t, sectionsFor(changed, names...)), names...)
		require.True(t, m != nil || removed > 0 || len(inserted) > 0, "a file with no change must load")
		if m != nil {
			useThoroughly(t, m)
		}
	})
}

// loadQuickly decodes a large section alone, and puts it beside the models that are in memory. It may return nil.
func loadQuickly(t *testing.T, sections []modelfile.Section, changed modelfile.Section) *Model {
	whole, err := tinyModel()
	require.NoError(t, err)
	b, kind := *whole.bundle, builtinKinds().Find(Name(changed.Name))
	switch {
	case changed.Name == spansSection:
		b.Spans = new(spans.Parser)
		if b.Spans.UnmarshalBinary(changed.Data) != nil || b.Spans.Words() != b.Lexicon.Vocab.Len() {
			return nil
		}
		return fromBundle(builtinKinds(), &b, whole.Names())
	case kind == nil:
		return load(t, sealed(t, sectionsFor(sections, Ngram, PCFG)))
	}
	models, decoder := &model.Set{ByName: maps.Clone(b.Models)}, kind.Decoders[changed.Version-1]
	decoded, err := decoder.Decode(changed.Data, models.Shared(b.Lexicon.Vocab, decoder.Needs))
	if err != nil {
		return nil
	}
	models.Put(kind.Name, decoded)
	b.Models = models.ByName
	return fromBundle(builtinKinds(), &b, []Name{Name(kind.Name)})
}

// useOnce passes over a new head model, which takes megabytes for its first sentence. Its own package's target avoids that.
func useOnce(t *testing.T, m *Model, choice uint64) {
	if m != nil && m.Names()[0] != Bihead && m.Names()[0] != Trihead {
		uses()[choice%uint64(len(uses()))](t, m, corpus.Sentence{Text: "a Zebra"})
	}
}

// FuzzFile changes the bytes of a file, with and without mending its checksum.
func FuzzFile(f *testing.F) {
	whole := sealed(f, sectionsFor(tinySections(f), Ngram))
	f.Add(whole, false)
	f.Add(whole[:len(whole)/2], true)
	f.Fuzz(func(t *testing.T, data []byte, mend bool) {
		if end := len(data) - 8; mend && end >= 0 {
			data = binary.LittleEndian.AppendUint64(data[:end:end], xxhash.Sum64(data[:end]))
		}
		m := load(t, data)
		require.True(t, mend || (m != nil) == bytes.Equal(data, whole), "only the whole file passes its checksum")
		if m != nil {
			useThoroughly(t, m)
		}
	})
}
