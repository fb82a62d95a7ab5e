// Package suites reads SyntaxGym's test suites (Gauthier and others, 2020), and measures how often models meet their predictions.
package suites

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/chartlm/chartlm/internal/suggest"
	"github.com/chartlm/chartlm/internal/table"
	"github.com/chartlm/chartlm/internal/textio"
)

// A Suite is items that share their conditions and regions, and what is predicted of each.
type Suite struct {
	File, Name string
	// Metric says how the surprisals of a region's tokens are combined: "sum" or "mean".
	Metric string
	// Regions has their numbers, in order, and RegionNames those names that the file gives.
	Regions     []int
	RegionNames map[int]string
	Conditions  []string
	Predictions []Formula
	Items       []Item
}

// An Item is one sentence in each condition.
type Item struct {
	Number string
	Line   int
	// Texts is by condition and then region, in the Suite's order. A region that the file leaves out is empty.
	Texts [][]string
}

// ReadAll returns the suites in files and folders of JSON, or with no paths on standard input.
// Encoding is as in corpus.ReadOptions.
func ReadAll(paths []string, encoding string) (all []*Suite, err error) {
	if len(paths) == 0 {
		paths = []string{textio.Stdio}
	}
	paths, err = textio.Expand(paths)
	for i := 0; i < len(paths) && err == nil; i++ {
		all, err = appendFile(all, paths[i], encoding)
	}
	return all, err
}

func appendFile(all []*Suite, path, encoding string) ([]*Suite, error) {
	records, err := table.Open(path, encoding, table.Options{Wanted: []string{"*"}})
	notSuite := fmt.Errorf("%s: is not a test suite; give one as SyntaxGym's JSON", path)
	if errors.Is(err, table.ErrMissing) {
		return nil, notSuite
	} else if err != nil {
		return nil, err
	}
	defer func() { _ = records.Close() }()
	for count := 0; ; count++ {
		record, err := records.Next()
		switch {
		case records.Separator != 0 || errors.Is(err, io.EOF) && count == 0:
			return nil, notSuite
		case errors.Is(err, io.EOF):
			return all, nil
		case err != nil:
			return nil, err
		}
		s := &Suite{File: record.File, RegionNames: map[int]string{}}
		if err := s.read(record.JSON); err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(all, func(other *Suite) bool { return other.Name == s.Name }); i >= 0 {
			return nil, record.Errorf("a suite in %s is called %q too; give each once, or rename one", all[i].File, s.Name)
		}
		all = append(all, s)
	}
}

func (s *Suite) errorf(at table.Value, format string, args ...any) error {
	return table.Record{File: s.File, Line: at.Line}.Errorf(format, args...)
}

// list returns the elements of an array that must be there, and not empty.
func (s *Suite) list(parent table.Value, name string) ([]table.Value, error) {
	if v := parent.Get(name); len(v.Raw) > 0 && v.Raw[0] == '[' && len(v.Children()) > 0 {
		return v.Children(), nil
	}
	return nil, s.errorf(parent, "there is no list of %q here; give a suite as SyntaxGym's JSON", name)
}

func text(v table.Value) string {
	text, _ := v.Text()
	return strings.TrimSpace(text)
}

func (s *Suite) read(v table.Value) error {
	meta := v.Get("meta")
	s.Name = cmp.Or(text(meta.Get("name")), strings.TrimSuffix(filepath.Base(s.File), ".json"))
	metric := meta.Get("metric")
	if s.Metric = strings.ToLower(text(metric)); s.Metric == "all" || len(metric.Raw) == 0 || string(metric.Raw) == "null" {
		s.Metric = "sum"
	} else if s.Metric != "sum" && s.Metric != "mean" {
		return s.errorf(metric, "the metric is %.30s; make it \"sum\" or \"mean\"", metric.Raw)
	}
	for _, name := range v.Get("region_meta").Children() {
		if number, err := strconv.Atoi(name.Key); err == nil {
			s.RegionNames[number] = text(name)
		}
	}
	items, itemsErr := s.list(v, "items")
	predictions, err := s.list(v, "predictions")
	if err := cmp.Or(itemsErr, err); err != nil {
		return err
	}
	if err := s.readItems(items); err != nil {
		return err
	}
	for i := 0; i < len(predictions) && err == nil; i++ {
		err = s.readPrediction(predictions[i])
	}
	return err
}

func (s *Suite) readItems(items []table.Value) error {
	contents := make([]map[reference]string, len(items))
	regions := maps.Clone(s.RegionNames)
	for i, item := range items {
		conditions, err := s.list(item, "conditions")
		contents[i] = map[reference]string{}
		for k := 0; k < len(conditions) && err == nil; k++ {
			err = s.readCondition(conditions[k], contents[i])
		}
		if err != nil {
			return err
		}
		for r := range contents[i] {
			regions[r.region] = ""
		}
	}
	s.Regions = slices.Sorted(maps.Keys(regions))
	for i, v := range items {
		item := Item{Number: cmp.Or(text(v.Get("item_number")), strconv.Itoa(i+1)), Line: v.Line}
		for _, condition := range s.Conditions {
			texts := make([]string, len(s.Regions))
			for k, region := range s.Regions {
				texts[k] = contents[i][reference{condition, region}]
			}
			if strings.Join(texts, "") == "" {
				return s.errorf(v, "item %s has no sentence for the condition %q; add it, or remove the item",
					item.Number, condition)
			}
			if err := textio.CheckSentence(strings.Join(texts, " ")); err != nil {
				return s.errorf(v, "%w", err)
			}
			item.Texts = append(item.Texts, texts)
		}
		s.Items = append(s.Items, item)
	}
	return nil
}

func (s *Suite) readCondition(v table.Value, contents map[reference]string) error {
	name := text(v.Get("condition_name"))
	regions, err := s.list(v, "regions")
	if name == "" {
		return s.errorf(v, "a condition has no \"condition_name\"; give it one")
	} else if !slices.Contains(s.Conditions, name) {
		s.Conditions = append(s.Conditions, name)
	}
	for _, region := range regions {
		number, err := strconv.ParseFloat(text(region.Get("region_number")), 64)
		r, content := reference{name, int(number)}, region.Get("content")
		_, isText := content.Text()
		if err != nil || number != float64(r.region) || r.region < 0 || !isText && string(content.Raw) != "null" {
			return s.errorf(region, "a region of %q needs a whole \"region_number\" and a \"content\"", name)
		}
		if _, doubled := contents[r]; doubled {
			return s.errorf(region, "the item has region %d of %q twice; remove one", r.region, name)
		}
		contents[r] = text(content)
	}
	return err
}

func (s *Suite) readPrediction(v table.Value) error {
	formula := cmp.Or(text(v.Get("formula")), text(v))
	relation := map[string]string{"lessthan": "<", "greaterthan": ">", "equals": "="}[text(v.Get("relation"))]
	if region := text(v.Get("region_number")); formula == "" && relation != "" { // as the first suites have it
		formula = fmt.Sprintf("(%s;%%%s%%) %s (%[1]s;%%%[4]s%%)",
			region, text(v.Get("l_operand")), relation, text(v.Get("r_operand")))
	}
	if at := v.Get("formula"); at.Raw != nil {
		v = at
	}
	f, err := parseFormula(formula)
	if err != nil {
		return s.errorf(v, "the formula of prediction %d %w", len(s.Predictions)+1, err)
	}
	for _, r := range f.references {
		if !slices.Contains(s.Conditions, r.condition) {
			return s.errorf(v, "a formula names the condition %q%s; the items have %s",
				r.condition, suggest.Hint(r.condition, s.Conditions), strings.Join(s.Conditions, ", "))
		}
		if r.region != everyRegion && !slices.Contains(s.Regions, r.region) {
			return s.errorf(v, "a formula names region %d; the items have %v", r.region, s.Regions)
		}
	}
	s.Predictions = append(s.Predictions, f)
	return nil
}
