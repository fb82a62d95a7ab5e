package worker

import (
	"context"
	"math"
	"strings"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/draw"
	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/ngram"
)

// Draw is a Handler that gives a row of SVG for each bracketed tree.
func Draw(_ context.Context, request *Request, reply *Reply) error {
	for _, line := range request.lines {
		tree, err := corpus.ParseTree(line)
		if err != nil {
			return err
		}
		reply.Text(strings.TrimSpace(draw.SVG(draw.Figure{Tree: tree}))).EndRow()
	}
	return nil
}

// Lookup returns the Handler behind chartlm.kenlm. A request has a word a line, of which the first K are only
// context. Each other gets a row: its log10 probability, the length of the n-gram that matched, and whether it is unknown.
func Lookup(model *ngram.Model) Handler {
	return func(_ context.Context, request *Request, reply *Reply) error {
		words := request.lines
		for i := request.K; i < len(words); i++ {
			logProb, length := model.Lookup(words[max(0, i+1-model.Order()) : i+1])
			_, known := model.ID(words[i])
			isMarker := words[i] == "<s>" || words[i] == "</s>"
			reply.Float(logProb / math.Ln10).Int(length).Bool(!known && !isMarker).EndRow()
		}
		return nil
	}
}
