package report

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/bench"
)

// BenchTable lays out a throughput report: every case, those on one worker by sentence length, and a summary.
func BenchTable(r *bench.Report) string {
	var out strings.Builder
	fmt.Fprintf(&out, "%s, %s", Plural(r.Sentences, "sentence"), Plural(r.Words, "word"))
	if r.Skipped > 0 {
		fmt.Fprintf(&out, " (%s empty or too long, left out)", Count(r.Skipped))
	}
	fmt.Fprintf(&out, "; %s, %s path\n", r.Platform, r.Path)
	if s := r.Startup; s != nil {
		fmt.Fprintf(&out, "start-up: %.3f s to load, and %.3f s more for the first sentence\n",
			s.LoadSeconds, s.FirstSentenceSeconds)
	}
	for _, path := range slices.Sorted(maps.Keys(r.PeakMultiplyAdds)) {
		fmt.Fprintf(&out, "one core's peak on the %s path: %.1f G multiply-adds a second, and %.1f G in float32\n",
			path, r.PeakMultiplyAdds[path]/1e9, r.PeakMultiplyAdds32[path]/1e9)
	}
	columns := []string{"sentences/s", "words/s", "G mul-adds/s", "of peak", "allocs/sentence", "peak MB"}
	cases := [][]string{append([]string{"case"}, columns...)}
	lengths := [][]string{append([]string{"by length", "words", "sentences"}, columns...)}
	for _, c := range r.Cases {
		cases = append(cases, append([]string{c.Name}, rateCells(c.Rate)...))
		for _, l := range c.ByLength {
			row := []string{c.Name, fmt.Sprintf("%d-%d", l.From, l.To), Count(l.Sentences)}
			lengths = append(lengths, append(row, rateCells(l.Rate)...))
		}
	}
	trainings := [][]string{{"training", "words", "seconds", "CPU seconds", "words/s", "peak MB"}}
	for _, t := range r.Training {
		trainings = append(trainings, []string{
			t.Name, Count(t.Words), rounded(t.Seconds), rounded(t.CPUSeconds), rounded(t.WordsPerSecond),
			Count(int(t.PeakMemory >> 20)),
		})
	}
	for _, rows := range [][][]string{cases, lengths, trainings} {
		if len(rows) > 1 {
			out.WriteString("\n" + Columns(rows))
		}
	}
	if p := r.Peer; p != nil {
		timing := map[bool]string{false: "loading included", true: "by its own clock"}[p.SelfTimed]
		fmt.Fprintf(&out, "\npeer: %s\nits CPU seconds by round, %s: %.4g\n", p.Command, timing, p.CPUSeconds)
	}
	return out.String() + benchSummary(r)
}

// benchSummary gives a line to each model, or to each case of the bare chart if no model was timed or there is a peer.
func benchSummary(r *bench.Report) string {
	isChart := func(c bench.Case) bool { return strings.Contains(c.Name, "/path=") }
	cases := slices.DeleteFunc(slices.Clone(r.Cases), isChart)
	if len(cases) == 0 || r.Peer != nil {
		cases = r.Cases
	}
	summary, last := "\nIn summary:", ""
	for _, c := range cases {
		job, _, _ := strings.Cut(c.Name, "/workers=")
		if job == last {
			summary += fmt.Sprintf(", %s on %d", rounded(c.SentencesPerSecond), c.Workers)
			continue
		}
		last = job
		summary += fmt.Sprintf("\n  %s scores %s sentences a second on %s", job, rounded(c.SentencesPerSecond),
			Plural(c.Workers, "worker"))
		if r.Peer != nil {
			summary += fmt.Sprintf(", in %.4g CPU seconds: %s times as fast as the peer", c.CPUSeconds, rounded(c.PeerRatio))
		}
	}
	for _, t := range r.Training {
		summary += fmt.Sprintf("\n  %s takes %s seconds", t.Name, rounded(t.Seconds))
	}
	return summary + "\n"
}

func rateCells(r bench.Rate) []string {
	work, share := "-", "-"
	if r.MultiplyAddsPerSecond > 0 {
		work, share = fmt.Sprintf("%.2f", r.MultiplyAddsPerSecond/1e9), fmt.Sprintf("%.1f%%", 100*r.PeakShare)
	}
	allocs, megabytes := fmt.Sprintf("%.1f", r.AllocsPerSentence), Count(int(r.PeakMemory>>20))
	return []string{rounded(r.SentencesPerSecond), rounded(r.WordsPerSecond), work, share, allocs, megabytes}
}

func rounded(x float64) string {
	if x < 100 {
		return fmt.Sprintf("%.2f", x)
	}
	return Count(int(math.Round(x)))
}

// Benchstat lays out a throughput report in Go's benchmark format, a line for each round. An op is a sentence.
func Benchstat(r *bench.Report) string {
	var out strings.Builder
	fmt.Fprintf(&out, "platform: %s\npath: %s\n", r.Platform, r.Path)
	if s := r.Startup; s != nil {
		fmt.Fprintf(&out, "BenchmarkChartlm/startup 1 %.0f ns/op\n", 1e9*(s.LoadSeconds+s.FirstSentenceSeconds))
	}
	for _, t := range r.Training {
		fmt.Fprintf(&out, "BenchmarkChartlm/%s %d %.0f ns/op %.6g words/s\n",
			t.Name, t.Trees, 1e9*t.Seconds/float64(t.Trees), t.WordsPerSecond)
	}
	for _, c := range r.Cases {
		for _, round := range c.Rounds {
			fmt.Fprintf(&out, "BenchmarkChartlm/%s %d %.0f ns/op %.6g words/s %.0f B/op %.2f allocs/op", c.Name, round.Sentences,
				1e9/round.SentencesPerSecond, round.WordsPerSecond, round.BytesPerSentence, round.AllocsPerSentence)
			if round.MultiplyAddsPerSecond > 0 {
				fmt.Fprintf(&out, " %.6g mul-adds/s", round.MultiplyAddsPerSecond)
			}
			out.WriteString("\n")
		}
	}
	if r.Peer != nil {
		for _, seconds := range r.Peer.CPUSeconds {
			fmt.Fprintf(&out, "BenchmarkChartlm/peer %d %.0f ns/op\n", r.Sentences, 1e9*seconds/float64(r.Sentences))
		}
	}
	return out.String()
}
