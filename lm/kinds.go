package lm

import (
	"maps"

	"github.com/chartlm/chartlm/lm/head"
	"github.com/chartlm/chartlm/lm/incremental"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/ngramkind"
	"github.com/chartlm/chartlm/lm/pcfg"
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
)

// builtinKinds is the one place where a model's own package joins the bundle.
func builtinKinds() model.Table {
	return model.Table{
		ngramkind.Kind(), pcfg.Kind(), head.BiheadKind(), head.TriheadKind(), incremental.Kind(), recurrent.Kind(),
	}
}

// outside returns a user's own files, by the kind that opens them.
func (s Source) outside() map[Name][]string {
	files := map[Name][]string{Ngram: {s.ARPA}, PCFG: s.Grammar}
	maps.Copy(files, s.Files)
	maps.DeleteFunc(files, func(_ Name, paths []string) bool { return len(paths) == 0 || paths[0] == "" })
	return files
}
