package lm

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/chartlm/chartlm/internal/atomicfile"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/textio"
)

const mixtureFormat, mixtureVersion = "chartlm mixture", 1

type mixtureFile struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	fittedMixture
}

// SaveMixture writes the weights that Fit found to path, where it replaces only an empty file or other such weights.
func (m *Model) SaveMixture(path string) error {
	return atomicfile.Output{Path: path, Kind: textio.Mixture}.Write(m.WriteMixture)
}

// WriteMixture writes them as JSON.
func (m *Model) WriteMixture(w io.Writer) error {
	if m.fitted == nil {
		return errors.New("the mixture has not been fitted")
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(mixtureFile{mixtureFormat, mixtureVersion, *m.fitted})
}

// WithMixture returns m with the weights that SaveMixture wrote. Its context must be the same, and its models some of the same.
func (m *Model) WithMixture(path string) (*Model, error) {
	f, err := readMixture(path)
	if err := cmp.Or(m.usable(), err); err != nil {
		return nil, err
	}
	if err := f.check(m); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m.withFitted(f)
}

func readMixture(path string) (*fittedMixture, error) {
	lines, err := textio.OpenLines(path, "")
	if err != nil {
		return nil, err
	}
	defer func() { _ = lines.Close() }()
	const maxBytes = 1 << 20 // a hundred times the usual
	var text []byte
	for len(text) <= maxBytes && lines.Next() {
		text = append(append(text, lines.Bytes()...), '\n')
	}
	var file mixtureFile
	err = json.Unmarshal(text, &file)
	switch {
	case lines.Err() != nil:
		return nil, lines.Err()
	case file.Format != mixtureFormat && lines.Kind() != textio.Mixture:
		return nil, option.Errorf("%s: does not hold the weights of a mixture; write them with %s",
			path, option.Name("lm.Model.SaveMixture"))
	case file.Version > mixtureVersion:
		return nil, fmt.Errorf("%s: has version %d, and this release reads up to %d; upgrade chartlm, or fit again",
			path, file.Version, mixtureVersion)
	case bytes.Contains(text, []byte("null")): // which the decoder would take for 0
		return nil, fmt.Errorf("%s: a weight is null; fit the mixture again", path)
	case err != nil:
		return nil, fmt.Errorf("%s: %w; fit the mixture again", path, err)
	}
	return &file.fittedMixture, nil
}

// check returns an error unless f has sound weights for m's models.
func (f *fittedMixture) check(m *Model) error {
	if f.Context != m.options.Context {
		return option.Errorf("the weights were fitted with %s %d; give the same, or fit again", contextOption, f.Context)
	}
	prints := m.fingerprints()
	trial := *m
	trial.fitted = f
	trial = *trial.derive(m.members, m.options)
	for _, x := range trial.members {
		name, component := x.name(), x.name()
		if x.mixesWords() || name == Cache {
			component = wordsName
		}
		switch lambda := f.Lambdas[name]; {
		case f.Models[name] == "":
			return option.Errorf("the weights were fitted without %s; leave it out by %s, or fit again",
				name, option.Name("lm.Source.Models"))
		case f.Models[name] != prints[name]:
			return fmt.Errorf("the weights were fitted with another %s; give the same models, or fit again", name)
		case !(f.BySentence[component] > 0 && lambda >= 0 && lambda <= 1):
			return fmt.Errorf("a weight of %s is missing or out of range; fit the mixture again", name)
		}
	}
	if g := trial.mixtures.gating; g != nil {
		return f.ByWord.Check(g.experts, g.features)
	}
	return nil
}
