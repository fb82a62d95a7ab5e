package grammar

import (
	"fmt"

	"github.com/chartlm/chartlm/internal/symbol"
	"github.com/chartlm/chartlm/internal/wire"
)

// binaryVersion changes whenever the encoding does.
const binaryVersion = 1

// MarshalBinary encodes a valid grammar exactly, the same bytes each time.
func (g *Grammar) MarshalBinary() ([]byte, error) {
	if err := g.Validate(); err != nil {
		return nil, err
	}
	var names symbol.Table
	names.Intern(g.Start)
	var head, body wire.Writer
	body.Int(len(g.Rules))
	for _, r := range g.Rules {
		body.Int(int(names.Intern(r.Left)))
		body.Int(len(r.Right))
		for _, s := range r.Right {
			body.Int(int(names.Intern(s.Name)))
			body.Bool(s.IsWord)
		}
		body.Float(r.Weight)
	}
	head.Int(binaryVersion)
	head.Texts(names.Names())
	return append(head.Data(), body.Data()...), nil
}

// UnmarshalBinary decodes what MarshalBinary wrote. On error, g is unchanged.
func (g *Grammar) UnmarshalBinary(data []byte) error {
	const minRuleBytes, minSymbolBytes = 10, 2
	in := wire.NewReader(data)
	in.Int(binaryVersion, binaryVersion)
	names := in.Texts()
	if in.Require(len(names) > 0, "there are no symbols"); in.Err() != nil {
		return fmt.Errorf("damaged grammar: %w", in.Err())
	}
	decoded := Grammar{Start: names[0], Rules: make([]Rule, in.Len(minRuleBytes))}
	for i := 0; i < len(decoded.Rules) && in.Err() == nil; i++ {
		r := &decoded.Rules[i]
		r.Left = names[in.Int(0, len(names)-1)]
		for range in.Len(minSymbolBytes) {
			r.Right = append(r.Right, Symbol{Name: names[in.Int(0, len(names)-1)], IsWord: in.Bool()})
		}
		r.Weight = in.Float()
	}
	err := in.Close()
	if err == nil {
		err = decoded.Validate()
	}
	if err != nil {
		return fmt.Errorf("damaged grammar: %w", err)
	}
	*g = decoded
	return nil
}
