package report

import (
	"fmt"
	"strconv"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/draw"
	"github.com/chartlm/chartlm/lm"
)

// failedTree keeps the line of a sentence that has no parse.
const failedTree = "(())"

// AppendParseJSON appends a line of parse --json.
func AppendParseJSON(dst []byte, place Place, parsed lm.Parsed) []byte {
	dst = append(place.appendHead(dst, parsed.Status, Reason(parsed.Problem)), `,"parses":`...)
	dst = appendList(dst, len(parsed.Parses), func(dst []byte, i int) []byte {
		dst = appendString(append(dst, `"tree":`...), parsed.Parses[i].Tree.String())
		return appendNumber(append(dst, `,"logprob":`...), parsed.Parses[i].LogProb)
	})
	if parsed.Count != nil {
		dst = appendString(append(dst, `,"count":`...), parsed.Count.String())
	}
	if len(parsed.Chart) > 0 {
		dst = appendList(append(dst, `,"chart":`...), len(parsed.Chart), func(dst []byte, i int) []byte {
			item := parsed.Chart[i]
			dst = appendString(append(dst, `"label":`...), item.Label)
			dst = fmt.Appendf(dst, `,"start":%d,"end":%d,"logprob":`, item.Start, item.End)
			return appendNumber(dst, item.LogProb)
		})
	}
	return append(dst, "}\n"...)
}

// AppendTrees appends a bracketed tree per line, after the id, the count and the
// score where those are wanted. An empty sentence gets a blank line, and one without a parse "(())".
func AppendTrees(dst []byte, place Place, parsed lm.Parsed, scores bool) []byte {
	if parsed.Status == lm.Empty {
		return append(place.appendID(dst), '\n')
	}
	for i := range max(1, len(parsed.Parses)) {
		dst = place.appendID(dst)
		if parsed.Count != nil {
			dst = append(append(dst, parsed.Count.String()...), '\t')
		}
		if i == len(parsed.Parses) {
			return append(dst, failedTree+"\n"...)
		}
		if scores {
			dst = append(appendDecimal(dst, parsed.Parses[i].LogProb), '\t')
		}
		dst = append(append(dst, parsed.Parses[i].Tree.String()...), '\n')
	}
	return dst
}

// Figures returns a sentence's parses as drawings. One has a caption only where
// there is more to say than the tree, so that a lone tree is ready for a paper.
func Figures(place Place, parsed lm.Parsed, scores bool) (figures []draw.Figure) {
	caption := "sentence " + strconv.Itoa(place.Line)
	if place.ID != "" {
		caption = place.ID
	}
	if parsed.Count != nil {
		caption += ", parses: " + parsed.Count.String()
	}
	if parsed.Status != lm.OK && parsed.Status != lm.Empty {
		return []draw.Figure{{Caption: caption + ": " + Reason(parsed.Problem)}}
	}
	for i, parse := range parsed.Parses {
		figure := draw.Figure{Tree: parse.Tree}
		if scores || len(parsed.Parses) > 1 || parsed.Count != nil || place.ID != "" {
			figure.Caption = fmt.Sprintf("%s, rank %d, log probability %.4f", caption, i+1, parse.LogProb)
		}
		figures = append(figures, figure)
	}
	return figures
}

// AppendPretty appends the figures as text, with a blank line after each.
func AppendPretty(dst []byte, figures []draw.Figure) []byte {
	for _, figure := range figures {
		if figure.Caption != "" {
			dst = append(dst, figure.Caption+"\n"...)
		}
		if figure.Tree != nil {
			dst = append(dst, draw.Pretty(figure.Tree)...)
		}
		dst = append(dst, '\n')
	}
	return dst
}
