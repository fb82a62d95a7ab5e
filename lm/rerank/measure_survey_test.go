package rerank

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus/nbest"
)

// settled returns the figure of texts that are paired in order, and the measure that gave it.
func settled(m Measure, references, hypotheses []string) (float64, Measure, error) {
	var lists []*nbest.List
	for i, text := range hypotheses {
		lists = append(lists, &nbest.List{File: "out", Line: i + 1, Hypotheses: []nbest.Hypothesis{{Text: text}},
			References: strings.Split(references[i], "¶")})
	}
	survey := NewSurvey(m)
	for _, list := range lists {
		survey.Add(list)
	}
	m, err := survey.Measure()
	var sum Counts
	for _, list := range lists {
		counts, _ := m.Compare(list)
		sum.Add(counts[0])
	}
	return m.Value(sum), m, err
}

func TestWhatWERCounts(t *testing.T) {
	for _, c := range []struct {
		references, hypotheses string
		want                   float64
		unit                   string
	}{
		// jiwer gives these four as the CER.
		{"今天天气很好", "今天天汽很好", 16.67, Characters},
		{"コーヒーを、飲む。", "コヒー を 、飲む", 22.22, Characters},
		{"ฉันชอบกินข้าว", "ฉัน ชอบ กิน ขาว", 7.69, Characters},
		{"ខ្ញុំស្រឡាញ់", "ខ្ញុំស្រលាញ់", 8.33, Characters},
		{"我明天有个 meeting 要开", "我明天有个 meat 要开", 12.5, CharactersAndWords},
		{"我明天有个meeting要开", "我 明天 有个 Meeting 要开", 0, CharactersAndWords},
		{"今天天气", "今天<unk><unk>[noise]", 50, Characters},
		{"오늘 날씨가 좋다", "오늘 날씨는 좋다", 33.33, ""},
		{"open the door", "<sil> open ++BREATH++ the door [door slams].", 0, ""},
		{"open the door", "open the <unk>", 33.33, ""},
		{"open the door\n[NOISE] go", "open the [noise] door <sil>\n[noise] go", 20, ""},
	} {
		got, m, err := settled(NewMeasure(WER), strings.Split(c.references, "\n"), strings.Split(c.hypotheses, "\n"))
		require.NoError(t, err, c)
		assert.InDelta(t, c.want, got, 0.005, c)
		assert.Equal(t, c.unit, m.Unit, c)
	}
}

// The figures are sacreBLEU's.
func TestBLEUsTokeniserGoesByTheScript(t *testing.T) {
	for _, c := range []struct {
		reference, hypothesis, tokenize string
		want                            float64
	}{
		{"He said “北京” twice, and left.", "He said “北京” once, and left.", Tokenize13a, 50.0000},
		{"他说：“GDP增长了3.5%”，在2024.", "他说“GDP增长了3.5%”, 在2024.", TokenizeZh, 61.0379},
		{"今日はとても良い天気ですね。", "今日はとてもいい天気です。", TokenizeChar, 63.4361},
		{"ฉันชอบกินข้าว", "ฉันชอบกินขาว", TokenizeChar, 79.7897},
		{"ငါထမင်းစားတယ်", "ငါထမင်းစားတယ်", TokenizeChar, 100},
	} {
		got, m, err := settled(NewMeasure(BLEU), []string{c.reference}, []string{c.hypothesis})
		require.NoError(t, err)
		assert.Equal(t, c.tokenize, m.Tokenize)
		assert.InDelta(t, c.want, got, 1e-4, c)
		assert.InDelta(t, c.want, valueOf(t, NewMeasure(BLEU), c.reference, c.hypothesis), 1e-4, "unsettled")
	}
}

// randomTexts returns sentences with words as unevenly common as real ones, and the same with a share of the words wrong.
func randomTexts(seed uint64, count int, wrong float64) (references, hypotheses []string) {
	random := rand.New(rand.NewPCG(seed, 2))
	zipf := rand.NewZipf(random, 1.2, 2, 3000)
	word := func() string { n := zipf.Uint64(); return fmt.Sprintf("%c%c%c", 'a'+n%26, 'a'+n/26%26, 'a'+n/676) }
	for range count {
		var reference, hypothesis []string
		for i := range 5 + random.IntN(10) {
			reference = append(reference, word())
			if hypothesis = append(hypothesis, reference[i]); random.Float64() < wrong {
				hypothesis[i] = word()
			}
		}
		references = append(references, strings.Join(reference, " "))
		hypotheses = append(hypotheses, strings.Join(hypothesis, " "))
	}
	return references, hypotheses
}

func TestAPairingThatSlipsIsRefusedWhereItDoes(t *testing.T) {
	references, h := randomTexts(1, 100, 0.1)
	reversed := slices.Clone(h)
	slices.Reverse(reversed)
	for line, hypotheses := range map[int][]string{
		1:  reversed,
		5:  slices.Concat(h[:4], h[5:], []string{""}),
		11: slices.Concat(h[:10], []string{"a stray line"}, h[10:99]),
		21: slices.Concat(h[:20], h[50:], make([]string, 30)),
		71: slices.Concat(h[:70], h[71:77], []string{"uh"}, h[77:]),
		99: slices.Concat(h[:98], h[99:], []string{""}),
	} {
		for _, metric := range []Metric{WER, BLEU, ChrF} {
			_, _, err := settled(NewMeasure(metric), references, hypotheses)
			require.ErrorContains(t, err, fmt.Sprintf("out:%d: the pairing slips", line))
		}
		_, _, err := settled(Measure{Metric: WER, AsIs: true}, references, hypotheses)
		require.NoError(t, err)
	}
	for i := range 99 {
		references[i] += "¶" + h[i+1]
	}
	_, _, err := settled(NewMeasure(BLEU), references, h)
	require.ErrorContains(t, err, "slips", "in the second references")

	references, h = randomTexts(2, slipBatch+600, 0.3)
	_, _, err = settled(NewMeasure(WER), references, slices.Concat(h[:slipBatch+400], h[slipBatch+401:], []string{""}))
	assert.ErrorContains(t, err, fmt.Sprintf("out:%d:", slipBatch+401))
}

func TestAPoorSystemIsNotRefused(t *testing.T) {
	for seed := range uint64(600) {
		references, hypotheses := randomTexts(seed, []int{2, 4, 8, 20, 100}[seed%5], []float64{0.5, 0.7, 0.9, 1}[seed%4])
		_, _, err := settled(NewMeasure(WER), references, hypotheses)
		require.NoError(t, err, seed)
	}
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 3000 { // with few words to choose from, much fits by chance
		var sides [2][]string
		for n := range 2 * []int{2, 3, 5, 10, 30}[i%5] {
			words := make([]string, random.IntN([]int{4, 8, 20}[i%3]))
			for k := range words {
				words[k] = string(rune('a' + random.IntN([]int{3, 6, 10, 26}[i%4])))
			}
			sides[n%2] = append(sides[n%2], strings.Join(words, " "))
		}
		_, _, err := settled(NewMeasure(WER), sides[0], sides[1])
		assert.NoError(t, err, i)
	}
	references, h := randomTexts(1, 100, 0.1)
	for _, hypotheses := range [][]string{
		slices.Repeat(h[3:4], 100), slices.Concat(h[:70], make([]string, 15), h[85:]),
		slices.Concat(h[:7], h[8:9], h[7:8], h[9:]),
	} {
		_, _, err := settled(NewMeasure(WER), references, hypotheses)
		require.NoError(t, err)
	}
}

func TestMoreThanWordsOnOneSideIsRefused(t *testing.T) {
	references, hypotheses := randomTexts(1, 30, 0.1)
	each := func(format string, lines []string) (changed []string) {
		for _, line := range lines {
			changed = append(changed, fmt.Sprintf(format, line))
		}
		return changed
	}
	for _, c := range []struct{ reference, hypothesis, want string }{
		{"%s", "%s 12.5", `hypotheses have an id, a label or a score at one end, such as "12.5"`},
		{"ref: %s", "%s", `references have an id, .* "ref:"`},
		{"%s\tid", "%s\tid", "hypotheses have a further column"},
		{"a.flac %s", "%s", `markup, such as "a.flac"`},
		{"%s", "%s.", "hypotheses have punctuation.*IgnorePunctuation"},
		{"%s.", "%s.", ""},
		{"%s x=1", "%s x=2", ""},
		{"{ a / b } %s", "%s uh", ""},
	} {
		_, _, err := settled(NewMeasure(WER), each(c.reference, references), each(c.hypothesis, hypotheses))
		if c.want == "" {
			require.NoError(t, err, c)
		} else {
			require.Error(t, err, c)
			assert.Regexp(t, c.want, err.Error())
		}
	}
	for _, word := range []string{"dog|NN", "##ing", "<space>", "was(2)", "-0.51234", "00:01.500", "ref=['A',", "__en__"} {
		_, example := markupSign.count([]string{"a " + word})
		assert.Equal(t, word, example)
	}
	count, _ := markupSign.count([]string{"<unk> [laugh] <sil> paid $3.50 (twice) at 10:30 , #1"})
	assert.Zero(t, count)
	for _, m := range []Measure{NewMeasure(BLEU), {Metric: WER, IgnorePunctuation: true}, {Metric: WER, AsIs: true}} {
		_, _, err := settled(m, references, each("%s.", hypotheses))
		require.NoError(t, err)
	}
}

func TestTheBootstrapResamplesEveryCount(t *testing.T) {
	references, hypotheses := randomTexts(1, 40, 0.3)
	for _, m := range []Measure{NewMeasure(WER), NewMeasure(BLEU), NewMeasure(ChrF)} {
		var outcomes []Outcome
		for i, text := range hypotheses {
			list := &nbest.List{Hypotheses: []nbest.Hypothesis{{Text: text}, {Text: references[i][4:]}},
				References: references[i : i+1]}
			counts, err := m.Compare(list)
			require.NoError(t, err)
			outcomes = append(outcomes, Outcome{First: counts[0], Chosen: counts[1]})
		}
		random, gains := rand.New(rand.NewPCG(1, 1)), make([]float64, resamples)
		for i := range gains {
			var first, chosen Counts
			for range outcomes {
				drawn := outcomes[random.IntN(len(outcomes))]
				first.Add(drawn.First)
				chosen.Add(drawn.Chosen)
			}
			gains[i] = m.gain(first, chosen)
		}
		slices.Sort(gains)
		report, err := m.Report(t.Context(), outcomes)
		require.NoError(t, err)
		assert.Equal(t, [2]float64{gains[25], gains[974]}, report.Interval)
	}
}
