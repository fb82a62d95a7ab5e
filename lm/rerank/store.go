package rerank

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/ngram"
)

// A Store keeps models open from one job to the next. The zero value is empty. It is not safe for concurrent use.
type Store struct {
	models []storedModel
	files  map[string]*ngram.Model
}

type storedModel struct {
	source lm.Source
	*lm.Model
}

// Keep adds a model that lm.Open made from source. The Store closes it.
func (s *Store) Keep(source lm.Source, model *lm.Model) {
	s.models = append(s.models, storedModel{source, model})
}

// Close closes the models. No job that uses them may be running.
func (s *Store) Close() (err error) {
	if s == nil {
		return nil
	}
	for _, model := range s.models {
		err = cmp.Or(err, model.Close())
	}
	for _, file := range s.files {
		err = cmp.Or(err, file.Close())
	}
	*s = Store{}
	return err
}

// serves reports whether the model has all that source asks for.
func (m storedModel) serves(source lm.Source) bool {
	files := func(s lm.Source) string {
		s.Models, s.Progress, s.Note, s.Encoding = nil, nil, nil, ""
		return fmt.Sprintf("%#v", s)
	}
	lacks := func(name lm.Name) bool { return !slices.Contains(m.Names(), name) }
	return files(m.source) == files(source) && !slices.ContainsFunc(source.Models, lacks) &&
		(len(source.Models) > 0 || len(m.source.Models) == 0)
}

func (s *Store) model(ctx context.Context, source lm.Source) (*lm.Model, error) {
	for _, m := range s.models {
		if m.serves(source) && len(source.Models) > 0 {
			return m.Select(source.Models...)
		} else if m.serves(source) {
			return m.Model, nil
		}
	}
	model, err := lm.Open(ctx, source)
	if err == nil {
		s.Keep(source, model)
	}
	return model, err
}

func (s *Store) arpaFile(ctx context.Context, path, encoding string) (*ngram.Model, error) {
	if file := s.files[path]; file != nil {
		return file, nil
	}
	file, err := ngram.Open(ctx, path, ngram.OpenOptions{Encoding: encoding})
	if err != nil {
		return nil, err
	}
	if s.files == nil {
		s.files = map[string]*ngram.Model{}
	}
	s.files[path] = file
	return file, nil
}
