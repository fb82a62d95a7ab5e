package report

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/lm/rerank"
)

// transcripts returns sentences of random words, and the same with one word in each wrong.
func transcripts(count int) (references, hypotheses []string) {
	random := rand.New(rand.NewPCG(1, 2))
	for range count {
		words := make([]string, 8)
		for i := range words {
			words[i] = fmt.Sprintf("%c%c%c", 'a'+random.IntN(26), 'a'+random.IntN(26), 'a'+random.IntN(26))
		}
		references = append(references, strings.Join(words, " "))
		words[random.IntN(len(words))] = "oops"
		hypotheses = append(hypotheses, strings.Join(words, " "))
	}
	return references, hypotheses
}

func allAdvice(t *testing.T, metric rerank.Metric, references, hypotheses []string) string {
	t.Helper()
	e := Evaluation{Measure: rerank.NewMeasure(metric)}
	var lists []*nbest.List
	for i, text := range hypotheses {
		lists = append(lists, &nbest.List{Hypotheses: []nbest.Hypothesis{{Text: text}}, References: references[i : i+1]})
		require.NoError(t, e.Add(lists[i]))
	}
	return strings.Join(append(MeasureAdvice(e.Measure, lists), PairingAdvice(e.Measure, e.ByUtterance)...), "\n")
}

func TestALostLineIsFoundWhereItHappens(t *testing.T) {
	references, hypotheses := transcripts(100)
	slipped := slices.Concat(hypotheses[:70], hypotheses[71:85], hypotheses[:1], hypotheses[85:])
	blank := slices.Concat(hypotheses[:70], make([]string, 15), hypotheses[85:])
	for _, metric := range []rerank.Metric{rerank.WER, rerank.BLEU, rerank.ChrF} {
		assert.Contains(t, allAdvice(t, metric, references, slipped), "from about utterance 71 to 85", metric)
		assert.Empty(t, allAdvice(t, metric, references, hypotheses), metric)
		assert.Empty(t, allAdvice(t, metric, references, blank), metric)
	}
}

func TestAStrayWordAtOneEndIsNamed(t *testing.T) {
	references, hypotheses := transcripts(30)
	each := func(format string, lines []string) (changed []string) {
		for _, line := range lines {
			changed = append(changed, fmt.Sprintf(format, line))
		}
		return changed
	}
	assert.Regexp(t, `hypotheses end with .* "12.5"`, allAdvice(t, rerank.WER, references, each("%s 12.5", hypotheses)))
	assert.Contains(t, allAdvice(t, rerank.WER, each("%s\tid", references), each("%s\tid", hypotheses)), "references have a tab")
	assert.Contains(t, allAdvice(t, rerank.WER, each("a.flac %s", references), hypotheses), `markup, such as "a.flac"`)
	assert.Regexp(t, `references start with .* "ref"`, allAdvice(t, rerank.BLEU, each("ref: %s", references), hypotheses))
	assert.NotContains(t, allAdvice(t, rerank.WER, references, each("%s.", hypotheses)), "other side lacks")
	assert.NotContains(t, allAdvice(t, rerank.WER, references[1:], hypotheses[:29]), "other side lacks")
}

func TestChineseThatIsSegmentedOnOneSideNeedsCharacters(t *testing.T) {
	references := []string{"今天 天气 很 好"}
	for _, hypothesis := range []string{"今天天气很好", "今 天 天 气 很 好"} {
		assert.Contains(t, allAdvice(t, rerank.WER, references, []string{hypothesis}), "--chars")
	}
	assert.Empty(t, allAdvice(t, rerank.WER, references, []string{"今天 天气 真 好"}))
}
