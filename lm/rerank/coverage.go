package rerank

// A model may lack most words of the lists, as when it is of another domain or letter case. The defaults then give it next to
// no say, and tuning what it earns. Only weights that were tuned where it knew the words would trust it wrongly.

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/lm"
)

const unsuitedMessage = "%s: most words of the lists are out of vocabulary, %s"

// unsuited returns the files of the models that lack most words of the sample, by their features.
func (m Models) unsuited(ctx context.Context, sample []string) (map[string]string, error) {
	const enoughWords = 20 // fewer may be unknown by chance
	files, spoken := map[string]string{}, mapped(sample, spokenText)
	judge := func(feature, file string, count func(i int) lm.Coverage) {
		var sum lm.Coverage
		for i := 0; i < len(sample) && (sum.Words < enoughWords || sum.Err() != nil); i++ {
			sum.Add(count(i))
		}
		if sum.Words >= enoughWords && sum.Err() != nil {
			files[feature] = file
		}
	}
	for name, file := range m.arpaFiles() {
		if name == ARPA && m.Pieces != nil {
			continue
		}
		var t Table
		t.addARPAFeatures(name, file, sample, spoken)
		judge(name, arpaPaths(m.source.ARPA, m.morePaths)[name], func(i int) lm.Coverage {
			return lm.Coverage{Words: len(nbest.Words(spoken[i])), Unknown: int(t.Column(name + oovSuffix)[i])}
		})
	}
	if m.Model == nil {
		return files, nil
	}
	name, texts := byCost(m.Model.Names())[0], m.modelTexts(ctx, sample, spoken)
	cheapest, err := m.Model.Select(name)
	if err != nil {
		return nil, err
	}
	judge(string(name), cmp.Or(slices.Concat([]string{m.source.Model, m.source.ARPA}, m.source.Grammar)...),
		func(i int) lm.Coverage {
			score, failure := cheapest.Score(ctx, texts[i])
			err = cmp.Or(err, failure)
			return score.Coverage
		})
	return files, err
}

func (m *Models) warnUnsuited(files map[string]string) {
	for _, name := range sortedKeys(files) {
		m.warnings = append(m.warnings, fmt.Sprintf(unsuitedMessage, files[name],
			"so it can add little; give a model of text like theirs, in the same letter case"))
	}
}

// checkCoverage warns of the models that lack most words, or refuses one that w would trust.
func (j *Job) checkCoverage(ctx context.Context, w *Weights) error {
	files, err := j.Models.unsuited(ctx, j.check.sample)
	for _, name := range sortedKeys(files) {
		_, beside := isARPAFeature(name)
		if w.defaults == nil && !w.TunedWith[name].Unsuited && (!w.legacy || !beside) { // older tuning checked no ARPA file
			return fmt.Errorf(unsuitedMessage, files[name], "as they were not in tuning; "+
				"give the lists the letter case and tokenisation of those, or tune on lists like these")
		}
	}
	j.Models.warnUnsuited(files)
	return err
}
