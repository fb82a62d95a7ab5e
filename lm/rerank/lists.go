package rerank

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/textio"
)

// Lists streams lists that have been read once already, so that a fault shows before the slow work. A pipe
// cannot be read twice: it is held in memory if it has references, and otherwise checked as it comes.
type Lists struct {
	// Count is the number of lists, or 0 for a pipe that is checked as it comes.
	Count int
	// Referenced says that every list has references, and Measure is as those settle it.
	Referenced bool
	Measure    Measure

	reader *nbest.Reader
	format nbest.Format
	held   []*nbest.List
	check  listCheck
	// unsettled is Measure as it was before the references settled it.
	unsettled Measure
}

// openLists reads the lists at path for the first time.
func openLists(ctx context.Context, path string, o Options, tuning bool) (*Lists, error) {
	o.Lists.Recordings = o.Lists.Recordings || o.Scoring.Context > 0
	if o.Measure == (Measure{}) {
		o.Measure, o.ForTranslations = NewMeasure(WER), cmp.Or(o.ForTranslations, NewMeasure(ChrF))
	}
	reader, err := nbest.Open(path, o.Lists)
	if err != nil {
		return nil, err
	}
	l := &Lists{reader: reader, format: reader.Format(), Referenced: true, Measure: o.Measure}
	l.check = listCheck{options: o, kaldi: l.format == nbest.Kaldi, features: map[string]bool{},
		untuned: o.Weights == nil && !o.Annotate && !tuning}
	isPipe := func(file string) bool {
		stat, err := os.Stat(file)
		return file == textio.Stdio || err == nil && !stat.Mode().IsRegular() && !stat.IsDir()
	}
	piped := slices.ContainsFunc(o.Lists.Files(path), isPipe)
	if err = l.survey(ctx, piped); err == nil && piped {
		return l, nil
	}
	if err = cmp.Or(err, reader.Close()); err == nil {
		l.reader, err = nbest.Open(path, o.Lists)
	}
	return l, err
}

// ErrSeveralReferences is the refusal of several files of references under WER.
var ErrSeveralReferences = option.Errorf("WER takes one %s; for several, pass %s bleu",
	option.Name("nbest.Options.References"), option.Name("rerank.Measure.Metric"))

func (l *Lists) survey(ctx context.Context, piped bool) error {
	measure := NewSurvey(l.Measure)
	for ; ctx.Err() == nil; l.Count++ {
		list, err := l.read()
		if errors.Is(err, io.EOF) {
			if l.unsettled = measure.measure; l.unsettled.Metric == WER && len(l.check.options.Lists.References) > 1 {
				return ErrSeveralReferences
			}
			l.Measure, err = measure.Measure()
			return err
		}
		if err != nil {
			return err
		}
		if list.Translation {
			measure.measure = cmp.Or(l.check.options.ForTranslations, l.Measure)
		}
		measure.Add(list)
		l.Referenced = l.Referenced && len(list.References) > 0
		if piped {
			l.held = append(l.held, list)
		}
		if piped && !l.Referenced {
			l.Count = 0
			return nil
		}
	}
	return ctx.Err()
}

// Warnings returns what is odd about the lists, once all have been read.
func (l *Lists) Warnings() []string {
	if p := l.check.options.Boost; p != nil && !l.check.boosted {
		return []string{cmp.Or(p.file, "the phrases") + ": no phrase is in any hypothesis, so none had any effect; " +
			"give one phrase a line, with any weight after a tab"}
	}
	return nil
}

func (l *Lists) read() (*nbest.List, error) {
	list, err := l.reader.Next()
	if err != nil {
		return nil, err
	}
	return list, at(list, l.check.add(list))
}

// checkScale refuses an acoustic scale that the caller gave, and that would do nothing.
func (l *Lists) checkScale(given float64) error {
	if given != 0 && l.format.AcousticScale() == 0 {
		return option.Errorf("the %s format gives its own totals, so %s has no effect; leave it out", l.format,
			option.Name("nbest.Options.AcousticScale"))
	}
	return nil
}

// Next returns the next list, or io.EOF after the last.
func (l *Lists) Next() (*nbest.List, error) {
	switch {
	case len(l.held) > 0:
		list := l.held[0]
		l.held[0], l.held = nil, l.held[1:]
		return list, nil
	case l.reader == nil:
		return nil, io.EOF
	case l.Count == 0:
		return l.read()
	}
	return l.reader.Next()
}

// Ready reports whether Next is sure not to wait for another program.
func (l *Lists) Ready() bool { return len(l.held) > 0 || l.reader == nil || l.reader.Ready() }

// Close releases the files.
func (l *Lists) Close() error {
	if l.reader == nil {
		return nil
	}
	return l.reader.Close()
}

// lacks reports whether no list has a feature. For a pipe it goes by Moses's rule, that a sparse feature has _ in its name.
func (l *Lists) lacks(feature string) bool {
	name, isOwn := strings.CutPrefix(feature, ListPrefix)
	return !isOwn || !l.check.features[name] && (l.Count > 0 || !strings.Contains(name, "_"))
}

// A listCheck refuses lists from which the choice would mean nothing.
type listCheck struct {
	options        Options
	untuned, kaldi bool
	// features holds the names of the lists' own.
	features map[string]bool
	// sample has the first pass of the first lists.
	sample []string
	// systems are those of the lists.
	systems []string
	// contested counts the lists with a choice to make, and tied those of them whose totals are all equal.
	contested, tied int
	// numbers counts those of several digits, until there is a word that is no number.
	numbers int
	worded  bool
	// boosted says that some hypothesis has a phrase.
	boosted bool
}

func (c *listCheck) add(list *nbest.List) error {
	// A few lists that are typed to try the command may tie, and a recogniser of digits may write a few long numbers.
	const manyTies, manyNumbers = 10, 20
	if c.options.IDs && strings.ContainsFunc(list.ID, unicode.IsSpace) {
		return option.Errorf("the id %.40q has a blank, so its rest would pass for text; use %s instead",
			list.ID, option.Name("rerank.Options.JSON"))
	}
	first, tied := list.Hypotheses[0], true
	for _, h := range list.Hypotheses {
		tied = tied && h.Score == first.Score
		c.worded = c.worded || strings.Trim(h.Text, "0123456789 ") != ""
		c.boosted = c.boosted || c.options.Boost != nil && c.options.Boost.sum(plainWords(spokenText(h.Text))) != 0
		for _, feature := range h.Features {
			c.features[feature.Name] = true
		}
	}
	if len(c.sample) < sampleLists {
		c.sample, c.systems = append(c.sample, first.Text), list.Systems
	}
	if !c.worded {
		c.numbers += len(slices.DeleteFunc(strings.Fields(first.Text), func(number string) bool { return len(number) == 1 }))
	}
	// A user's n-gram or grammar may be over the same ids.
	trained := c.options.Source.Model != "" && !c.options.NoModels
	if !c.worded && trained && (c.numbers >= manyNumbers || c.kaldi && c.numbers > 0) {
		return errors.New("the hypotheses are word ids, not words; turn them into words first, as Kaldi's int2sym.pl does")
	}
	if !c.untuned || len(list.Hypotheses) < 2 {
		return nil
	}
	if c.contested++; tied {
		c.tied++
	}
	if c.tied == c.contested && c.tied >= manyTies && c.options.Lists.Totals == "" {
		return option.Errorf("the hypotheses of each list have the same total, so the system's ranking would have no say; "+
			"give its scores, or tuned weights as %s, or set %s to scores to let the models choose alone",
			option.Name("rerank.Options.Weights"), option.Name("nbest.Options.Totals"))
	}
	return nil
}
