package filter

import (
	"os"

	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm"
)

// AgainstSource returns the source of a Scorer.Against that reads text as the model from source does. Path is a trained
// model, an n-gram file or a pretrained model's folder. It takes the place of its kind in source, or else stands alone.
func AgainstSource(source lm.Source, path string) lm.Source {
	field := func(s *lm.Source) *string { return &s.ARPA }
	switch info, err := os.Stat(path); {
	case path == lm.Demo && (err != nil || info.IsDir()), err == nil && info.Mode().IsRegular() && holdsModel(path):
		field = func(s *lm.Source) *string { return &s.Model }
	case err == nil && info.IsDir():
		field = func(s *lm.Source) *string { return &s.Pretrained }
	}
	if *field(&source) == "" {
		source = lm.Source{Normalize: source.Normalize, CheckLazily: source.CheckLazily}
	}
	*field(&source) = path
	return source
}

func holdsModel(path string) bool {
	kind, _ := textio.DescribeFile(path) // opening it reports any error
	return kind == textio.Model
}
