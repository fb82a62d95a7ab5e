package report

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/chartlm/chartlm/lm/filter"
)

// FilterJSON is the summary of filter --json.
type FilterJSON struct {
	Records    int `json:"records"`
	Kept       int `json:"kept"`
	Scored     int `json:"scored"`
	Empty      int `json:"empty"`
	Unknown    int `json:"unknown"`
	Impossible int `json:"impossible"`
	Broken     int `json:"broken"`
	// BadFile is empty unless there are broken records.
	BadFile   string    `json:"bad_file"`
	Measure   string    `json:"measure"`
	Highest   Number    `json:"highest_kept"`
	Histogram []binJSON `json:"histogram"`
}

type binJSON struct {
	Max   Number `json:"max"`
	Count int    `json:"count"`
}

func measureOf(s *filter.Summary) string {
	if s.Against {
		return filter.DifferenceField
	}
	return filter.PerplexityField
}

// NewFilterJSON returns a job's summary.
func NewFilterJSON(s *filter.Summary) FilterJSON {
	out := FilterJSON{
		Records: s.Records, Kept: s.Kept, Scored: s.ByStatus[filter.Scored], Empty: s.ByStatus[filter.Empty],
		Unknown: s.ByStatus[filter.Unknown], Impossible: s.ByStatus[filter.Impossible], Broken: s.ByStatus[filter.Broken],
		BadFile: s.BadFile, Measure: measureOf(s), Highest: Number(s.Highest), Histogram: []binJSON{},
	}
	for _, bin := range s.Histogram() {
		out.Histogram = append(out.Histogram, binJSON{Number(bin.Max), bin.Count})
	}
	return out
}

// FilterTable shows a job's histogram, and then its counts. Each row says what share that --max would keep.
func FilterTable(s *filter.Summary) string {
	var text strings.Builder
	if bins := s.Histogram(); len(bins) > 0 {
		text.WriteString(histogram(measureOf(s), bins, s.ByStatus[filter.Scored]) + "\n")
	}
	fmt.Fprintf(&text, "kept %s of %s", Count(s.Kept), Plural(s.Records, "record"))
	if s.Kept < s.Records && !math.IsInf(s.Highest, 0) {
		fmt.Fprintf(&text, " (%.1f%%), with %s up to %.5g", 100*float64(s.Kept)/float64(s.Records), measureOf(s), s.Highest)
	}
	for status, why := range []string{
		filter.Empty:      "no perplexity for %s with no words",
		filter.Unknown:    "no perplexity for %s whose words are mostly unknown to the model",
		filter.Impossible: "no perplexity for %s of probability zero",
	} {
		if why != "" && s.ByStatus[status] > 0 {
			fmt.Fprintf(&text, "\n"+why, Plural(s.ByStatus[status], "document"))
		}
	}
	if broken := s.ByStatus[filter.Broken]; broken > 0 {
		fmt.Fprintf(&text, "\nskipped %s, now in %s", Plural(broken, "broken record"), s.BadFile)
	}
	return text.String() + "\n"
}

func histogram(measure string, bins []filter.Bin, total int) string {
	const width = 40
	rows, sum, most := [][]string{{measure + " up to", "documents", "so far"}}, 0, 0
	for _, bin := range bins {
		sum, most = sum+bin.Count, max(most, bin.Count)
		edge := strconv.FormatFloat(bin.Max, 'g', 9, 64)
		rows = append(rows, []string{edge, Count(bin.Count), fmt.Sprintf("%.1f%%", 100*float64(sum)/float64(total))})
	}
	lines := strings.Split(Columns(rows), "\n")
	for i, bin := range bins {
		lines[i+1] = strings.TrimRight(lines[i+1]+"  "+strings.Repeat("#", (width*bin.Count+most-1)/most), " ")
	}
	return strings.Join(lines, "\n")
}
