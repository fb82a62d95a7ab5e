package html

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/lm/pairs"
)

const (
	markupGrammar = `S -> W S [0.5] | W [0.5]
W -> '<script>' [0.4] | '&amp;' [0.3] | '</svg><img/src=x>' [0.29] | 'plain' [0.01]`
	markupARPA = "\\data\\\nngram 1=7\n\\1-grams:\n-99 <s>\n-1 </s>\n" +
		"-3 <script>\n-3 &amp;\n-3 </svg><img/src=x>\n-0.1 plain\n-3 <unk>\n\\end\\\n"
)

func markupModel(t *testing.T) *lm.Model {
	grammar, arpa := testenv.File(t, "g.pcfg", markupGrammar), testenv.File(t, "m.arpa", markupARPA)
	model, err := lm.Open(t.Context(), lm.Source{Grammar: []string{grammar}, ARPA: arpa})
	require.NoError(t, err)
	model, err = model.With(lm.Options{Sweep: Lambdas()})
	require.NoError(t, err)
	return model
}

func render(t *testing.T, lines ...string) string {
	model := markupModel(t)
	p, totals := New(model), model.NewReport()
	for i, line := range lines {
		score, err := model.Score(t.Context(), line)
		require.NoError(t, err)
		totals.Add(score)
		p.Add(Sentence{corpus.Sentence{Text: line}, i + 1}, score)
	}
	var out bytes.Buffer
	require.NoError(t, p.Write(t.Context(), &out, totals, []string{"a <b>warning</b>"}))
	return out.String()
}

func TestSizeStopsGrowingWithTheText(t *testing.T) {
	lines := make([]string, 100000)
	for i := range lines {
		lines[i] = strings.Repeat("plain ", i%3) + strings.Repeat("&amp; ", 1+i%4)
	}
	html := render(t, lines...)
	assert.Less(t, len(html), 100<<10)
	assert.Contains(t, html, "100,000 sentences")
	assert.NotContains(t, html, "NaN")
	assert.Contains(t, html, "<th>ngram</th>", "models go by the names that --models takes")
	assert.NotContains(t, html, "ZgotmplZ", "the template refused a value")
}

func TestFailuresAreStated(t *testing.T) {
	html := render(t, "plain", "unknown", "")
	assert.Contains(t, html, "failed on 1 sentence")
	assert.NotContains(t, html, "NaN")
	html = render(t, "unknown")
	assert.Contains(t, html, "only the 0")
}

// With equal lengths and normal scores, the interval of the mean is known.
func TestIntervalMatchesTheNormalOne(t *testing.T) {
	const sentences, tokens, spread = 10000, 10, 5.0
	p, rng := New(markupModel(t)), rand.New(rand.NewPCG(1, 2))
	for range sentences {
		logProb := -40 + spread*rng.NormFloat64()
		models := []lm.ModelScore{{LogProb: logProb}, {LogProb: logProb, Interpolated: logProb + 1}}
		p.Add(Sentence{}, lm.Score{Status: lm.OK, Words: tokens - 1, Models: models})
	}
	rows := p.table()
	assert.InEpsilon(t, 2*1.96*spread/tokens/math.Sqrt(sentences), math.Log(rows[0].Alone.High/rows[0].Alone.Low), 0.1)
	assert.InDelta(t, rows[1].Gain.Low, rows[1].Gain.High, 1e-6, "a constant gain has no spread when paired")
	assert.InDelta(t, 100*(1-math.Exp(-1.0/tokens)), rows[1].Gain.Value, 1e-6)
}

func renderWords(t *testing.T, lines ...string) string {
	model, err := markupModel(t).With(lm.Options{PerWord: true})
	require.NoError(t, err)
	page := NewWordsPage(model.WordModels())
	for _, line := range lines {
		score, err := model.Score(t.Context(), line)
		require.NoError(t, err)
		page.Add(line, score.Tokens)
	}
	var out bytes.Buffer
	require.NoError(t, page.Write(&out, nil))
	return out.String()
}

func renderPairs(t *testing.T, group string) string {
	model := markupModel(t)
	results, err := pairs.Evaluate(t.Context(), model, []pairs.Pair{{Good: "plain", Bad: "&amp;", Group: group}}, nil)
	require.NoError(t, err)
	var out bytes.Buffer
	require.NoError(t, WritePairs(&out, results))
	return out.String()
}

// probe loads each page in frames of a phone's and a desktop's width, and reports what the browser made of it.
const probe = `<body><script>
for (const [name, html] of Object.entries({perplexity: %q, words: %q, pairs: %q})) for (const width of [360, 1280]) {
  const frame = document.createElement("iframe");
  frame.width = width; frame.srcdoc = html;
  frame.onload = () => {
    const page = frame.contentDocument, root = page.documentElement;
    page.querySelectorAll("details").forEach(e => e.open = true);
    const texts = selector => [...page.querySelectorAll(selector)].map(e => e.textContent);
    const want = ["<script>", "&amp;", "<\/svg><img/src=x>"];
    document.body.append([name, width,
      "foreign=" + page.querySelectorAll("script, img, b, link, [src], [href]").length,
      "sentence=" + texts("bdi").includes(want.join(" ")),
      "words=" + want.every(word => texts(".words > span > :first-child").includes(word)),
      "leaves=" + want.every(word => texts("details svg text").includes(word)),
      "plots=" + page.querySelectorAll("svg.plot, .bar circle").length,
      "fits=" + [root, ...page.querySelectorAll(".tree, .words")].every(e => e.scrollWidth <= e.clientWidth), ""].join("|"));
  };
  document.body.append(frame);
}
</script>`

func TestInABrowserMarkupStaysTextAndThePagesFit(t *testing.T) {
	chromium := testenv.Tool(t, "chromium")
	const markup = "<script> &amp; </svg><img/src=x>"
	long := strings.Repeat("&amp; ", 60)
	pages := []string{render(t, markup, "plain plain", long), renderWords(t, markup, long), renderPairs(t, markup)}
	file := testenv.File(t, "probe.html", fmt.Sprintf(probe, pages[0], pages[1], pages[2]))
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND",
		"--user-data-dir=" + t.TempDir(), "--dump-dom", "file://" + file,
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium refuses to start as root otherwise
	}
	dom, err := exec.CommandContext(t.Context(), chromium, args...).Output()
	require.NoError(t, err)
	for _, width := range []string{"360", "1280"} {
		for page, want := range map[string]string{
			"perplexity": "words=true|leaves=true|plots=3",
			"words":      "words=true|leaves=false|plots=0",
			"pairs":      "words=false|leaves=false|plots=6",
		} {
			_, result, _ := strings.Cut(string(dom), page+"|"+width+"|")
			assert.Contains(t, result[:min(len(result), 80)], "foreign=0|sentence=true|"+want+"|fits=true|", page, width)
		}
	}
}
