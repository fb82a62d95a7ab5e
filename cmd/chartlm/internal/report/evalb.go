package report

import (
	"fmt"
	"strings"

	"github.com/chartlm/chartlm/corpus/metric"
)

// EVALB lays out scores as that program does, for scripts read its output: a row for each
// sentence, a summary of all, and a summary of the short ones.
func EVALB(result *metric.ParsevalResult) string {
	var out strings.Builder
	rule := strings.Repeat("=", 76) + "\n"
	out.WriteString("  Sent.                        Matched  Bracket   Cross        Correct Tag\n" +
		" ID  Len.  Stat. Recal  Prec.  Bracket gold test Bracket Words  Tags Accracy\n" + rule)
	for i, s := range result.Scores {
		fmt.Fprintf(&out, "%4d  %3d    %d  %6.2f %6.2f   %3d    %3d  %3d    %3d   %4d  %4d   %6.2f\n",
			i+1, s.Length, 2*s.Failed+s.Mismatched,
			s.Recall(), s.Precision(), s.Matched, s.Gold, s.Test, s.Crossing, s.Words, s.CorrectTags, s.TaggingAccuracy())
	}
	c := result.All
	fmt.Fprintf(&out, "%s                %6.2f %6.2f %6d %5d %5d  %5d  %5d %5d   %6.2f\n=== Summary ===\n",
		rule, c.Recall(), c.Precision(), c.Matched, c.Gold, c.Test, c.Crossing, c.Words, c.CorrectTags, c.TaggingAccuracy())
	return out.String() + evalbSummary("All", c) + evalbSummary(fmt.Sprintf("len<=%d", result.Cutoff), result.Short)
}

func evalbSummary(title string, c metric.ParseCounts) string {
	return fmt.Sprintf(`
-- %s --
Number of sentence        = %6d
Number of Error sentence  = %6d
Number of Skip  sentence  = %6d
Number of Valid sentence  = %6d
Bracketing Recall         = %6.2f
Bracketing Precision      = %6.2f
Bracketing FMeasure       = %6.2f
Complete match            = %6.2f
Average crossing          = %6.2f
No crossing               = %6.2f
2 or less crossing        = %6.2f
Tagging accuracy          = %6.2f
`, title, c.Sentences+c.Mismatched+c.Failed, c.Mismatched, c.Failed, c.Sentences, c.Recall(), c.Precision(),
		c.F1(), c.ExactMatch(), c.AverageCrossing(), c.ZeroCrossing(), c.TwoOrFewerCrossing(), c.TaggingAccuracy())
}
