package grammar

import (
	"cmp"
	"fmt"
	"strings"
)

// hmmLineShape returns the fields of an HMM line with the given keyword, or "".
func hmmLineShape(keyword string) string {
	switch keyword {
	case "start", "stop":
		return keyword + " STATE PROBABILITY"
	case "move":
		return "move STATE STATE PROBABILITY"
	case "emit":
		return "emit STATE WORD PROBABILITY"
	}
	return ""
}

const (
	hmmStart = "ROOT"
	hmmRest  = "*" // T* derives the rest of the sentence, from state T on
)

// parseHMM reads a line of a hidden Markov model, in which a state emits a word and then
// moves or stops, as a rule of the right-branching grammar with one tree for each path:
//
//	start T p      ROOT -> T* [p]
//	emit  T w p    T -> 'w' [p]
//	move  T U p    T* -> T U* [p]
//	stop  T p      T* -> T [p]
func (d *draft) parseHMM(l line) error {
	fields := splitBlanks(l.text)
	shape := hmmLineShape(fields[0])
	size := len(splitBlanks(shape))
	switch {
	case l.text[0] == '#':
		return nil
	case shape == "":
		return fmt.Errorf("%.40q is not start, move, emit or stop; begin each line of an HMM with one of them", fields[0])
	case len(fields) < size || len(fields) > size && fields[size][0] != '#':
		return fmt.Errorf("expected %q", shape)
	case isReservedState(fields[1]) || fields[0] == "move" && isReservedState(fields[2]):
		return fmt.Errorf("the state %s and states that end in %s are the grammar's own; rename the state", hmmStart, hmmRest)
	}
	probability, err := parseWeight(fields[size-1])
	state := fields[1]
	r := Rule{Left: state + hmmRest, Right: []Symbol{{Name: state}}, Weight: probability}
	switch fields[0] {
	case "start":
		r.Left, r.Right[0].Name = hmmStart, state+hmmRest
	case "emit":
		r.Left, r.Right[0] = state, Symbol{Name: fields[2], IsWord: true}
	case "move":
		r.Right = append(r.Right, Symbol{Name: fields[2] + hmmRest})
	}
	return cmp.Or(err, d.declareStart(hmmStart, l.place), d.add(draftRule{Rule: r, place: l.place}))
}

// checkHMM refuses a model that lacks a kind of line that every sentence needs.
func checkHMM(rules []draftRule) error {
	has := map[string]bool{}
	for _, r := range rules {
		has["start"] = has["start"] || r.Left == hmmStart
		has["emit"] = has["emit"] || r.Right[0].IsWord
		has["stop"] = has["stop"] || len(r.Right) == 1 && r.Left == r.Right[0].Name+hmmRest
	}
	for _, keyword := range []string{"start", "emit", "stop"} {
		if len(rules) > 0 && !has[keyword] {
			return rules[len(rules)-1].wrap(fmt.Errorf("the model has no %s line, so it gives no sentence; add %q",
				keyword, hmmLineShape(keyword)))
		}
	}
	return nil
}

func isReservedState(name string) bool { return name == hmmStart || strings.HasSuffix(name, hmmRest) }
