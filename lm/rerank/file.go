package rerank

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/chartlm/chartlm/internal/atomicfile"
	"github.com/chartlm/chartlm/internal/table"
	"github.com/chartlm/chartlm/internal/textio"
)

const (
	fileFormat  = "chartlm weights"
	fileVersion = 4
	// legacyVersion is the last of those that Weights.legacy stands for.
	legacyVersion = 3
	// maxFileBytes holds some 200,000 sparse features, and stops a list given by mistake from being read whole.
	maxFileBytes = 16 << 20
)

type weightsFile struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Weights
}

// Save writes the weights to path, where it replaces only an empty file or other weights.
func (w *Weights) Save(path string) error {
	return atomicfile.Output{Path: path, Kind: textio.Weights}.Write(w.Write)
}

// Write writes the weights as JSON.
func (w *Weights) Write(out io.Writer) error {
	if err := w.check(); err != nil {
		return err
	}
	if w.defaults != nil {
		return errors.New("the default weights depend on each list, so they cannot be saved; tune finds weights that can")
	}
	version := fileVersion
	if w.legacy {
		version = legacyVersion
	}
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(weightsFile{fileFormat, version, *w})
}

// LoadWeights reads a file that Save wrote, in this or an earlier release.
func LoadWeights(path string) (*Weights, error) {
	lines, err := textio.OpenLines(path, "")
	if err != nil {
		return nil, err
	}
	defer func() { _ = lines.Close() }()
	return readWeights(lines)
}

func readWeights(lines *textio.Lines) (*Weights, error) {
	var text []byte
	for len(text) <= maxFileBytes && lines.Next() {
		text = append(append(text, lines.Bytes()...), '\n')
	}
	if err := lines.Err(); err != nil {
		return nil, err
	}
	if kind := lines.Kind(); kind != textio.PlainText && kind != textio.Weights {
		return nil, fmt.Errorf("%s: is not a weights file: it seems to be %s; give one from chartlm tune", lines.Name(), kind)
	}
	w, err := decodeWeights(text)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		line := 1 + bytes.Count(text[:max(syntax.Offset-1, 0)], []byte{'\n'})
		return nil, fmt.Errorf("%s:%d: %w", lines.Name(), line, err)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", lines.Name(), err)
	}
	if null, found := findNull(table.Value{Raw: text, Line: 1}); found {
		return nil, fmt.Errorf("%s:%d: %w", lines.Name(), null.Line, withRemedy(fmt.Errorf("%q cannot hold null", null.Key)))
	}
	if w.file = lines.Name(); w.check() != nil {
		return nil, w.fault(w.check())
	}
	return w, nil
}

// findNull returns the first null in v, which the decoder would pass over, under the nearest key.
func findNull(v table.Value) (table.Value, bool) {
	for _, child := range v.Children() {
		child.Key = cmp.Or(child.Key, v.Key)
		if null, found := findNull(child); found {
			return null, true
		}
	}
	return v, string(v.Raw) == "null"
}

// withRemedy adds the remedy to an error from the JSON decoder.
func withRemedy(err error) error {
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		err = fmt.Errorf("%q cannot hold a JSON %s", wrong.Field[strings.LastIndexByte(wrong.Field, '.')+1:], wrong.Value)
	}
	return fmt.Errorf("%w; mend the file, or run chartlm tune again", err)
}

func decodeWeights(text []byte) (*Weights, error) {
	var file weightsFile
	if bytes.Contains(text, []byte(fileFormat)) { // this pass learns the version and the metric, which decide the defaults
		if err := json.Unmarshal(text, &file); err != nil && file.Version <= fileVersion {
			return nil, withRemedy(err)
		}
	}
	switch {
	case file.Format != fileFormat || file.Version < 1:
		return nil, errors.New("is not a weights file; give one from chartlm tune")
	case file.Version > fileVersion:
		return nil, fmt.Errorf("the weights have version %d, and this release reads up to %d; upgrade chartlm, or tune again",
			file.Version, fileVersion)
	}
	named := file.Metric != ""
	if file.Measure = NewMeasure(cmp.Or(file.Metric, WER)); named && file.Version < 3 {
		file.Tokenize = TokenizeNone
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&file); err != nil {
		return nil, withRemedy(err)
	}
	file.legacy = file.Version <= legacyVersion
	return &file.Weights, nil
}
