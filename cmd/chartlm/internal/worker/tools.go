package worker

import (
	"context"
	"strings"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/draw"
	"github.com/chartlm/chartlm/corpus"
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
