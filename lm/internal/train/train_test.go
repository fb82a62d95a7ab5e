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
	"github.com/chartlm/chartlm/lm/pcfg"
)

func TestLowEffortParsesAnEvenShare(t *testing.T) {
	treebank, err := demo.Trees(demo.Train())
	require.NoError(t, err)
	var text strings.Builder
	for _, word := range []string{"music", "jazz", "news", "radio"} {
		text.WriteString(strings.Repeat("play the "+word+"\n", 200))
	}
	run := &trainer{kinds: model.Table{pcfg.Kind()}}
	reader := corpus.NewReaderFrom(strings.NewReader(text.String()), "text")
	run.Options = Options{Text: reader, SelfTrain: true, Effort: minEffort}
	require.NoError(t, run.Resolve(run.kinds, true))
	defer run.close()
	require.NoError(t, run.prepare(t.Context(), treebank[:100]))
	require.NoError(t, run.runStages(t.Context(), run.plan()[:2]))
	counts := map[string]int{}
	for tree, err := range run.data.parsed.All() {
		require.NoError(t, err)
		counts[tree.Words()[2]]++
	}
	want := int(minEffort * parsedPerRootWord * math.Sqrt(2400) / 3 / 4)
	assert.InDeltaMapValues(t, map[string]int{"music": want, "jazz": want, "news": want, "radio": want}, counts, 1)
}

func TestKindThatIsOnlyReadIsNotTrained(t *testing.T) {
	kinds := model.Table{pcfg.Kind(), {Name: "foreign"}}
	var opts Options
	require.NoError(t, opts.Resolve(kinds, true))
	assert.Equal(t, []model.Name{"pcfg"}, opts.Models)
	opts.Models = kinds.Names()
	assert.ErrorContains(t, opts.Resolve(kinds, true), "foreign is read from a file")
}
