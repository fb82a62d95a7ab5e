package draw

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/chartlm/chartlm/viterbi"
)

// Chart draws a filled chart as the upper triangle of a table. The cell in row
// i and under word j lists each label over words i to j, with its best probability.
func Chart(words []string, items []viterbi.Item) string {
	n := len(words)
	cells := make([][]string, n*n)
	widths, heights := make([]int, n), make([]int, n)
	for j, word := range words {
		widths[j], heights[j] = cellWidth(legible(word)), 1
	}
	for _, item := range items {
		i, j, entry := item.Start, item.End-1, legible(item.Label)+" "+probability(item.LogProb)
		cells[i*n+j] = append(cells[i*n+j], entry)
		widths[j], heights[i] = max(widths[j], cellWidth(entry)), max(heights[i], len(cells[i*n+j]))
	}
	var out strings.Builder
	// line writes the columns from first on, each after an edge, and then the last edge.
	line := func(first int, edges []string, fill string, text func(j int) string) {
		var row strings.Builder
		for j := range n {
			if j < first {
				row.WriteString(strings.Repeat(" ", widths[j]+3))
			} else {
				padding := strings.Repeat(fill, widths[j]+1-cellWidth(text(j)))
				row.WriteString(edges[min(j-first, len(edges)-2)] + fill + text(j) + padding)
			}
		}
		out.WriteString(strings.TrimRight(row.String()+edges[len(edges)-1], " ") + "\n")
	}
	blank := func(int) string { return "" }
	line(0, []string{" ", " "}, " ", func(j int) string { return keepInPlace(legible(words[j])) })
	line(0, []string{"┌", "┬", "┐"}, "─", blank)
	for i := range n {
		for k := range heights[i] {
			line(i, []string{"│", "│"}, " ", func(j int) string {
				if cell := cells[i*n+j]; k < len(cell) {
					return cell[k]
				}
				return ""
			})
		}
		if i < n-1 {
			line(i, []string{"└", "┼", "┤"}, "─", blank)
		}
	}
	line(n-1, []string{"└", "┘"}, "─", blank)
	return out.String()
}

// probability writes exp(logProb) to five digits, even beyond the range of a float64.
func probability(logProb float64) string {
	if math.Abs(logProb) < 600 {
		return strconv.FormatFloat(math.Exp(logProb), 'g', 5, 64)
	}
	exponent := math.Floor(logProb / math.Ln10)
	return fmt.Sprintf("%.5ge%+.0f", math.Exp(logProb-exponent*math.Ln10), exponent)
}
