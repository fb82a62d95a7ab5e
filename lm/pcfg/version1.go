package pcfg

import (
	"errors"

	"github.com/chartlm/chartlm/grammar"
)

// decodeVersion1 reads the first release's section: the whole grammar, and a byte that says that it was trained.
func decodeVersion1(data []byte) (*Model, error) {
	g := new(grammar.Grammar)
	if err := g.UnmarshalBinary(data[:max(0, len(data)-1)]); err != nil {
		return nil, err
	}
	if data[len(data)-1] == 0 {
		return nil, errors.New("the grammar was not trained")
	}
	return newTrained(g)
}
