// Package pretrained makes a causal transformer, by its name on the Hugging Face Hub or its folder, one of the kinds
// of model in package lm. It reads only JSON and safetensors, and runs none of a model's own code.
package pretrained

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"github.com/dustin/go-humanize"
	"github.com/pbnjay/memory"

	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/pretrained/internal/hub"
	"github.com/chartlm/chartlm/lm/pretrained/internal/tokenizer"
	"github.com/chartlm/chartlm/lm/pretrained/internal/transformer"
)

// CacheVariable is the environment variable that names chartlm's own cache, for packed weights.
const CacheVariable = "CHARTLM_CACHE"

const precisionOption = option.Name("lm.Source.Precision")

// Kind describes a pretrained model.
func Kind() *model.Kind {
	return &model.Kind{Name: "pretrained", Scoring: model.ByPrefix, ScoringCost: 200, Open: open, Option: "lm.Source.Pretrained"}
}

// A repository is a model's files.
type repository struct {
	*hub.Repo
	name string
}

func open(ctx context.Context, files model.Files, _ *model.Lexicon) (model.Model, error) {
	precision, err := precisionOf(files.Precision)
	if err != nil {
		return nil, err
	}
	repo, err := hub.Open(ctx, files.Paths[0], hub.Options{Progress: files.Progress, Note: files.Note})
	if err != nil {
		return nil, err
	}
	r := repository{repo, files.Paths[0]}
	// The small files come first, so that a model which cannot be used is refused before its weights are fetched.
	config, err := r.config(ctx, precision)
	if err != nil {
		return nil, err
	}
	m := &languageModel{name: r.name, precision: precision, capitalizes: config.Family != "gpt2"}
	if m.tokenizer, err = tokenizer.Load(func(name string) ([]byte, error) { return r.read(ctx, name) }); err == nil {
		err = m.findMarkers(config)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", r.name, err)
	}
	m.markRuns = sync.OnceValue(func() markRuns { return newMarkRuns(m.tokenizer) })
	source := transformer.Source{Config: config, Precision: precision, Start: m.start, ClassOf: m.classOf, Cache: cacheFolder()}
	if source.Paths, err = r.weights(ctx); err != nil {
		return nil, err
	}
	if precision == transformer.Int8 {
		source.Typical = m.typicalPieces()
	}
	m.network, err = transformer.Open(ctx, source)
	return m, err
}

func precisionOf(name string) (transformer.Precision, error) {
	switch precision := transformer.Precision(name); precision {
	case transformer.Float32, transformer.BFloat16, transformer.Int8:
		return precision, nil
	case "fastest":
		if dense.Fastest().MultipliesInt8() {
			return transformer.Int8, nil
		}
		fallthrough
	case "":
		return transformer.Float32, nil
	}
	return "", option.Errorf("%s must be float32, bfloat16, int8 or fastest", precisionOption)
}

func cacheFolder() string {
	usual, err := os.UserCacheDir()
	if err != nil {
		return os.Getenv(CacheVariable) // if that is empty too, the weights are packed in memory
	}
	return cmp.Or(os.Getenv(CacheVariable), filepath.Join(usual, "chartlm", "packed"))
}

func (r repository) read(ctx context.Context, name string) ([]byte, error) {
	path, err := r.File(ctx, name)
	if err != nil {
		return nil, err
	}
	return os.ReadFile(path)
}

// isLacking reports whether the model has no such file. Offline, that a file is not cached does not show it.
func isLacking(err error) bool {
	return errors.Is(err, fs.ErrNotExist) && !errors.Is(err, hub.ErrNotCached)
}

func (r repository) config(ctx context.Context, precision transformer.Precision) (*transformer.Config, error) {
	data, err := r.read(ctx, "config.json")
	if isLacking(err) {
		return nil, fmt.Errorf("%s: has no config.json; give a model as transformers saves it", r.name)
	} else if err != nil {
		return nil, err
	}
	config, err := transformer.ParseConfig(data)
	if err != nil {
		return nil, fmt.Errorf("%s: config.json: %w", r.name, err)
	}
	room := min(float64(debug.SetMemoryLimit(-1)), float64(cmp.Or(memory.TotalMemory(), math.MaxInt64)))
	if need := config.PackedBytes(precision); need > room {
		return nil, option.Errorf("%s: needs %s of memory in %s, and there is %s; use a smaller model, or a lower %s",
			r.name, humanize.SIWithDigits(need, 1, "B"), precision, humanize.SIWithDigits(room, 1, "B"), precisionOption)
	}
	return config, nil
}

// weights returns the paths of the safetensors files.
func (r repository) weights(ctx context.Context) (paths []string, err error) {
	const whole, index = "model.safetensors", "model.safetensors.index.json"
	path, wholeErr := r.File(ctx, whole)
	if !errors.Is(wholeErr, fs.ErrNotExist) {
		return []string{path}, wholeErr
	}
	data, err := r.read(ctx, index)
	if errors.Is(err, fs.ErrNotExist) && !isLacking(wholeErr) {
		return nil, wholeErr
	} else if isLacking(err) {
		return nil, fmt.Errorf("%s: has no %s, and pickled weights such as pytorch_model.bin are never read; "+
			"save the model again with transformers", r.name, whole)
	} else if err != nil {
		return nil, err
	}
	var shards struct {
		Files map[string]string `json:"weight_map"`
	}
	if err := json.Unmarshal(data, &shards); err != nil || len(shards.Files) == 0 {
		return nil, fmt.Errorf("%s: %s lists no weights; copy or download it again", r.name, index)
	}
	for _, name := range slices.Compact(slices.Sorted(maps.Values(shards.Files))) {
		path, err := r.File(ctx, name)
		if err != nil {
			return nil, err
		}
		paths = append(paths, path)
	}
	return paths, nil
}

// findMarkers settles the tokens around a text. A model with no start token begins after the separator of its documents.
func (m *languageModel) findMarkers(config *transformer.Config) error {
	first := func(ids ...int32) int32 {
		return ids[max(0, slices.IndexFunc(ids, func(id int32) bool { return id >= 0 }))]
	}
	orNone := func(id int32, ok bool) int32 { return map[bool]int32{true: id, false: -1}[ok] }
	ownStart, ownEnd := orNone(m.tokenizer.Start()), orNone(m.tokenizer.End())
	m.start, m.end = first(ownStart, config.Start, config.End, ownEnd), first(config.End, ownEnd, config.Start)
	if ownStart < 0 && strings.HasPrefix(config.Family, "qwen") { // whose eos_token may end a chat's turn
		m.end = m.start
	}
	switch {
	case m.tokenizer.Size() > config.Vocabulary:
		return fmt.Errorf("the tokenizer has %d pieces, and the model only %d; check that they belong together",
			m.tokenizer.Size(), config.Vocabulary)
	case min(m.start, m.end) < 0 || int(max(m.start, m.end)) >= config.Vocabulary:
		return errors.New("it names no token of its vocabulary to start or end a text; " +
			"set bos_token_id and eos_token_id in config.json")
	}
	return nil
}

func (m *languageModel) classOf(id int32) transformer.Class {
	switch text := m.tokenizer.Text(id); {
	case id == m.end || strings.HasPrefix(text, " "):
		return transformer.StartsWord
	case text != "" && strings.Trim(text, sentenceMarks) == "":
		return transformer.EndsSentence
	case strings.HasPrefix(text, "\n"):
		return transformer.BreaksLine
	case startsWithMark(text):
		return transformer.OtherMark
	}
	return transformer.WithinWord
}
