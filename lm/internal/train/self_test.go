package train

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/demo"
	"github.com/chartlm/chartlm/lm/internal/model"
)

func TestLowEffortParsesAnEvenShare(t *testing.T) {
	var treebank []*corpus.Tree
	for _, line := range strings.Split(demo.Train(), "\n")[:100] {
		tree, err := corpus.ParseTree(line)
		require.NoError(t, err)
		treebank = append(treebank, tree)
	}
	var text strings.Builder
	for _, word := range []string{"music", "jazz", "news", "radio"} {
		text.WriteString(strings.Repeat("play the "+word+"\n", 200))
	}
	run := &trainer{kinds: model.Table{{Name: "parser", ParserRank: 1}}}
	run.Options = Options{Text: corpus.NewReaderFrom(strings.NewReader(text.String()), "text"), SelfTrain: true, Effort: minEffort}
	require.NoError(t, run.Resolve(run.kinds, true))
	defer run.close()
	require.NoError(t, run.prepare(t.Context(), treebank))
	require.NoError(t, run.runStages(t.Context(), run.plan()[:2]))
	counts := map[string]int{}
	for tree, err := range run.data.parsed.All() {
		require.NoError(t, err)
		counts[tree.Words()[2]]++
	}
	want := int(minEffort * parsedPerRootWord * math.Sqrt(2400) / 3 / 4)
	assert.InDeltaMapValues(t, map[string]int{"music": want, "jazz": want, "news": want, "radio": want}, counts, 1)
}
