package filter_test

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/lm/filter"
)

// unigrams returns a model with the given log10 probabilities of a, b, c and <unk>. That of the end is -1.
func unigrams(t testing.TB, a, b, c, unknown float64) *lm.Model {
	const form = "\\data\\\nngram 1=6\n\n\\1-grams:\n-99\t<s>\n-1\t</s>\n%g\ta\n%g\tb\n%g\tc\n%g\t<unk>\n\n\\end\\\n"
	model, err := lm.Open(context.Background(), lm.Source{ARPA: testenv.File(t, "m.arpa", fmt.Sprintf(form, a, b, c, unknown))})
	require.NoError(t, err)
	return model
}

func newScorer(t testing.TB) *filter.Scorer {
	return &filter.Scorer{Model: unigrams(t, -1, -2, -3, -5)}
}

func TestScoresFollowFromCounting(t *testing.T) {
	scorer := newScorer(t)
	scorer.Against = unigrams(t, -2, -1, -1000, -5)
	scores, err := scorer.AppendScores(t.Context(), nil, []string{
		"a b\r\n\n \nb", "", " \n\t", "x", "c", strings.Repeat("a\n", 1000),
	})
	require.NoError(t, err)
	assert.InEpsilon(t, math.Pow(10, 7./5), scores[0].Perplexity, 1e-6)
	assert.InEpsilon(t, math.Log2(10)*(7-6)/5, scores[0].Difference, 1e-6)
	assert.InEpsilon(t, 1000, scores[3].Perplexity, 1e-6, "a model that charges for unknown words is believed")
	assert.InEpsilon(t, 10, scores[5].Perplexity, 1e-6)
	for i, want := range map[int]filter.Status{1: filter.Empty, 2: filter.Empty, 4: filter.Impossible} {
		assert.Equal(t, want, scores[i].Status)
		assert.True(t, math.IsNaN(scores[i].Perplexity) && math.IsNaN(scores[i].Difference))
	}
}

func TestUnknownWordsDoNotFlatter(t *testing.T) {
	scorer := filter.Scorer{Model: unigrams(t, -1, -2, -3, -0.2)}
	scores, err := scorer.AppendScores(t.Context(), nil, []string{"x y a", "x a b"})
	require.NoError(t, err)
	assert.Equal(t, []filter.Status{filter.Unknown, filter.Scored}, []filter.Status{scores[0].Status, scores[1].Status})

	scores, err = scorer.AppendScores(t.Context(), nil, []string{"<unk> <unk> <unk>", "a x", "a <unk>", "a b"})
	require.NoError(t, err)
	assert.Equal(t, filter.Unknown, scores[0].Status)
	assert.InEpsilon(t, scores[3].Perplexity*math.Pow(10, (7.2-2)/3), scores[1].Perplexity, 1e-5)
	assert.Equal(t, scores[1].Perplexity, scores[2].Perplexity)
}

func TestContextEndsWithItsDocument(t *testing.T) {
	model, err := lm.Open(t.Context(), lm.Source{Model: lm.Demo, Models: []lm.Name{"ngram"}})
	require.NoError(t, err)
	const line = "The zebra saw a quagga."
	perplexities := func(context int, prose bool, documents ...string) (all []float64) {
		with, err := model.With(lm.Options{Context: context})
		require.NoError(t, err)
		scores, err := (&filter.Scorer{Model: with, Prose: prose}).AppendScores(t.Context(), nil, documents)
		require.NoError(t, err)
		for _, score := range scores {
			all = append(all, score.Perplexity)
		}
		return all
	}
	got := perplexities(100, false, line+"\n\n"+line, line+"\n"+line)
	assert.Equal(t, got[0], got[1])
	assert.Less(t, got[0], perplexities(0, false, line+"\n"+line)[0])
	assert.Equal(t, got[:1], perplexities(100, true, line+" "+line))
}

func run(t *testing.T, job filter.Job, scorer *filter.Scorer) (string, *filter.Summary) {
	var out strings.Builder
	summary, err := job.Run(t.Context(), scorer, &out)
	require.NoError(t, err)
	return out.String(), summary
}

func TestRecordsAreWrittenAsTheyCame(t *testing.T) {
	const first, second = `{ "z": 1.50, "id":12345678901234567890,"text" : "\u0061" ,"é":["e` + "\u0301" + `"] `, `{"text":""`
	for form, content := range testenv.Forms(t, `{"text":"a"}`+"\n"+`{"text":"b"}`+"\n") {
		var out strings.Builder
		summary, err := filter.Job{Inputs: []string{testenv.File(t, "in", string(content))}}.Run(t.Context(), newScorer(t), &out)
		if err != nil {
			assert.ErrorContains(t, err, "end each line with LF or CRLF", form)
		} else {
			assert.Equal(t, 2, summary.ByStatus[filter.Scored], form)
		}
	}
	out, _ := run(t, filter.Job{Inputs: []string{testenv.File(t, "in", first+"}\r\n\n"+second+"}")}}, newScorer(t))
	assert.Regexp(t, `^\Q`+first+`\E,"perplexity":(10|9\.9999)[.\d]*}\n`+second+`,"perplexity":null}\n$`, out)
}

type record struct {
	ID         int
	Perplexity *float64
}

func decode(t *testing.T, out string) (records []record) {
	for line := range strings.Lines(out) {
		records = append(records, record{})
		require.NoError(t, json.Unmarshal([]byte(line), &records[len(records)-1]))
	}
	return records
}

// randomCorpus has many equal scores, some empty documents, an empty file, and a broken record in each other file.
func randomCorpus(t *testing.T) string {
	random, folder, id := rand.New(rand.NewPCG(1, 2)), t.TempDir(), 0
	for file, count := range []int{300, 0, 41} {
		var content strings.Builder
		for i := range count {
			text := ""
			for range random.IntN(6) {
				text += []string{"a ", "b ", "c ", `x\n`}[random.IntN(4)]
			}
			if id++; i == 7 {
				fmt.Fprintf(&content, "{\"id\":%d,\xff\n", id)
			}
			fmt.Fprintf(&content, `{"id":%d,"text":"%s"}`+"\n", id, text)
		}
		require.NoError(t, os.WriteFile(filepath.Join(folder, fmt.Sprint(file, ".jsonl")), []byte(content.String()), 0o600))
	}
	return folder
}

func TestSelectionEqualsSortingInAnyParts(t *testing.T) {
	t.Chdir(t.TempDir())
	scorer, job := newScorer(t), filter.Job{Inputs: []string{randomCorpus(t)}, SkipBad: true}
	out, summary := run(t, job, scorer)
	all := decode(t, out)
	require.Len(t, all, 341)
	bad, err := os.ReadFile(summary.BadFile)
	require.NoError(t, err)
	assert.Equal(t, "{\"id\":8,\xff\n{\"id\":308,\xff\n", string(bad))

	sum := 0
	for _, bin := range summary.Histogram() {
		job.Selection, sum = filter.Selection{Max: &bin.Max}, sum+bin.Count
		_, bounded := run(t, job, scorer)
		assert.Equal(t, sum, bounded.Kept, "a bound at an edge keeps the bins up to it")
	}
	assert.Equal(t, summary.ByStatus[filter.Scored], sum)

	for _, share := range []float64{0.001, 0.25, 0.61, 1} {
		job.Selection = filter.Selection{Min: new(30.0), Keep: &share}
		want := slices.DeleteFunc(slices.Clone(all), func(r record) bool { return r.Perplexity == nil || *r.Perplexity < 30 })
		slices.SortStableFunc(want, func(a, b record) int { return cmp.Compare(*a.Perplexity, *b.Perplexity) })
		want = want[:int(math.Round(share*float64(len(want))))]
		slices.SortFunc(want, func(a, b record) int { return a.ID - b.ID })
		out, summary := run(t, job, scorer)
		assert.Equal(t, want, append([]record{}, decode(t, out)...))
		for _, count := range []int{1, 2, 3, 8} {
			var merged strings.Builder
			job.Workers = count
			got, err := job.Merge(t.Context(), scoreParts(t, job, scorer, count), &merged)
			require.NoError(t, err)
			assert.Equal(t, out, merged.String())
			assert.Equal(t, summary, got)
		}
	}
}

func scoreParts(t *testing.T, job filter.Job, scorer *filter.Scorer, count int) (parts []*io.SectionReader) {
	for i := range count {
		var table bytes.Buffer
		require.NoError(t, job.ScorePart(t.Context(), scorer, i, count, &table))
		parts = append(parts, io.NewSectionReader(bytes.NewReader(table.Bytes()), 0, int64(table.Len())))
	}
	return parts
}

func TestAShareOfDifferencesOfEitherSign(t *testing.T) {
	scorer := newScorer(t)
	scorer.Against = unigrams(t, -3, -2.5, -1, -5)
	in := testenv.File(t, "in", `{"id":1,"text":"c"}`+"\n"+`{"id":2,"text":"b"}`+"\n"+`{"id":3,"text":"a"}`)
	out, summary := run(t, filter.Job{Inputs: []string{in}, Selection: filter.Selection{Keep: new(0.3)}}, scorer)
	assert.Regexp(t, `^{"id":3,.*"cross_entropy_difference":-3\.3219\d*}\n$`, out)
	assert.Equal(t, filter.Bin{Max: -3, Count: 1}, summary.Histogram()[0])
}

func TestAFailureLeavesNoOutput(t *testing.T) {
	corpus, scorer := randomCorpus(t), newScorer(t)
	job := filter.Job{Inputs: []string{corpus}, SkipBad: true}
	parts := scoreParts(t, job, scorer, 2)
	last := filepath.Join(corpus, "2.jsonl")
	content, err := os.ReadFile(last)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(last, bytes.Replace(content, []byte("a "), []byte("b "), 1), 0o600))
	for _, name := range []string{"out.jsonl.gz", "out/"} {
		folder := t.TempDir()
		job.Output, job.SkipBad = folder+"/"+name, false
		_, err = job.Run(t.Context(), scorer, nil)
		require.ErrorContains(t, err, "0.jsonl:8: byte 9")
		job.SkipBad = true
		_, err = job.Merge(t.Context(), parts, nil)
		require.ErrorContains(t, err, "2.jsonl: has changed")
		left, err := os.ReadDir(folder)
		require.NoError(t, err)
		assert.Empty(t, left)
	}
}
