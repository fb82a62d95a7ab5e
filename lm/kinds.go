package lm

import (
	"maps"
	"slices"

	"github.com/chartlm/chartlm/lm/head"
	"github.com/chartlm/chartlm/lm/incremental"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/ngramkind"
	"github.com/chartlm/chartlm/lm/internal/scorer"
	"github.com/chartlm/chartlm/lm/pcfg"
	"github.com/chartlm/chartlm/lm/pretrained"
	"github.com/chartlm/chartlm/lm/recurrent"
)

// Name identifies one of the models in a Model.
type Name = model.Name

// The models.
const (
	Ngram       Name = "ngram"       // Kneser-Ney n-gram
	PCFG        Name = "pcfg"        // context-free grammar
	Bihead      Name = "bihead"      // immediate-head grammar
	Trihead     Name = "trihead"     // the same with a second conditioning head
	Incremental Name = "incremental" // left-to-right parser
	Recurrent   Name = "recurrent"   // recurrent neural network
	Cache       Name = "cache"       // the n-gram, with words copied from the document's earlier sentences
	Pretrained  Name = "pretrained"  // causal transformer
	Scorer      Name = "scorer"      // a program of the user's
)

// builtinKinds is the one place where a model's own package joins the bundle.
func builtinKinds() model.Table {
	return model.Table{
		ngramkind.Kind(), pcfg.Kind(), head.BiheadKind(), head.TriheadKind(), incremental.Kind(), recurrent.Kind(),
		cacheKind(), pretrained.Kind(), scorer.Kind(),
	}
}

// outside returns a user's own files, by the kind that opens them.
func (s Source) outside() map[Name][]string {
	files := map[Name][]string{Ngram: {s.ARPA}, PCFG: s.Grammar, Pretrained: {s.Pretrained}, Scorer: {s.Scorer}}
	maps.Copy(files, s.Files)
	maps.DeleteFunc(files, func(_ Name, paths []string) bool { return len(paths) == 0 || paths[0] == "" })
	return files
}

// Paths lists the files that s names. A pretrained model and a scorer are no files.
func (s Source) Paths() []string {
	paths := slices.Concat([]string{s.ARPA, s.Pieces}, s.Grammar, slices.Concat(slices.Collect(maps.Values(s.Files))...))
	if !s.isDemo() {
		paths = slices.Insert(paths, 0, s.Model)
	}
	return slices.DeleteFunc(paths, func(path string) bool { return path == "" })
}

// ExternalName returns what to call a model that is no file, or else "". A command is not given out, as it may hold a secret.
func (s Source) ExternalName(name Name) string {
	return map[Name]string{Pretrained: s.Pretrained, Scorer: "a program"}[name]
}

// TakesTokens reports whether some model takes tokens as they are written, for lack of a trained model's tokeniser.
func (s Source) TakesTokens() bool { return s.Model == "" && len(s.Paths()) > 0 && s.Pieces == "" }

// TakesParagraphs reports whether every model reads text as typed, so that a line may hold any number of sentences.
func (s Source) TakesParagraphs() bool { return s.Model == "" && len(s.Paths()) == 0 || s.Pieces != "" }
