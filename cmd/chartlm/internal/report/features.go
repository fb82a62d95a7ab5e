package report

import "github.com/chartlm/chartlm/cmd/chartlm/internal/features"

// FeatureTable gives a row to each feature: its milliseconds on the short line, and then on the large input.
func FeatureTable(r *features.Report) string {
	rows := [][]string{{"feature", "one line: command", "Go", "Python", "words", "command", "Go", "Python", "µs a word"}}
	times := func(c features.Cost) (cells []string) {
		for _, seconds := range []float64{c.CommandSeconds, c.GoSeconds, c.PythonSeconds} {
			if cells = append(cells, "-"); seconds > 0 {
				cells[len(cells)-1] = rounded(1e3 * seconds)
			}
		}
		return cells
	}
	for _, f := range r.Features {
		row := append(append([]string{f.Name}, times(f.Short)...), Count(f.Large.Words))
		perWord := 1e6 * f.Large.CommandSeconds / float64(f.Large.Words)
		rows = append(rows, append(append(row, times(f.Large)...), rounded(perWord)))
	}
	return "CPU milliseconds on one core, loading included; " + r.Platform + "\n\n" + Columns(rows)
}
