package grammar

// Textbooks, slides and homework write rules with an arrow, and agree on little else:
//
//	NP -> john 0.3 | mary 0.7      0.3 NP -> john      NP --> 'john' (0.3)
//	NP ::= john | mary             NP -> john ; 0.3    NP → john # 0.3
//
// A number that ends a rule is first read as a name, since only the whole file shows whether it is a weight.

import (
	"slices"
	"strings"
	"unicode"
)

// isSeparator reports whether field can stand between a rule and its weight.
func isSeparator(field string) bool { return len(field) == 1 && strings.Contains("#;:,", field) }

// isStartWithWeight reports whether a line is like "TOP ; 1.0".
func isStartWithWeight(fields []string) bool {
	return len(fields) == 3 && isSeparator(fields[1]) && isWeight(fields[2])
}

// finalNumber returns the bare number that ends r, or "", and the name before it.
func (r *draftRule) finalNumber() (number, before string) {
	last := len(r.Right) - 1
	if last < 0 || !r.relative || r.Right[last].IsWord || !isWeight(bareWeight(r.Right[last].Name)) {
		return "", ""
	}
	if last > 0 {
		before = r.Right[last-1].String()
	}
	return r.Right[last].Name, before
}

// takeFinalWeights makes weights of the numbers that end rules, if one looks like a probability, or if every
// rule ends in a number and the grammar has other words too: "S --> S 0" and "S --> 1" have none.
func takeFinalWeights(rules []draftRule) (found bool, err error) {
	defined, befores := map[string]bool{}, map[string]bool{}
	for _, r := range rules {
		defined[r.Left] = true
	}
	all, likely, hasWords, separator := true, false, false, ""
	for _, r := range rules {
		number, before := r.finalNumber()
		if all = all && (number != "" || !r.relative); number == "" {
			continue
		}
		likely = likely || before != "" && looksLikeProbability(number)
		hasWords = hasWords || slices.ContainsFunc(r.Right, func(s Symbol) bool {
			return s.IsWord || !defined[s.Name] && !isWeight(s.Name) && strings.ContainsFunc(s.Name, unicode.IsLetter)
		})
		befores[before], separator = true, before
	}
	if len(befores) > 1 || !isSeparator(separator) {
		separator = ""
	}
	all = all && (likely || hasWords || separator != "")
	for i := range rules {
		r := &rules[i]
		number, before := r.finalNumber()
		// In only some rules, a number after # is a comment.
		isWeight := all || likely && before != "#" && (looksLikeProbability(number) || number == "1" && before != "")
		if number == "" || !isWeight && before != "#" {
			continue
		}
		r.Right = r.Right[:len(r.Right)-1]
		if before != "" && before == separator || !isWeight {
			r.Right = r.Right[:len(r.Right)-1]
		}
		if isWeight {
			if r.Weight, err = parseWeight(bareWeight(number)); err != nil {
				return true, r.wrap(err)
			}
			r.relative, found = false, true
		}
	}
	return found, nil
}

// bareWeight takes the brackets off "[0.5]" and "(0.5)", and the colon off "0.5:".
func bareWeight(field string) string {
	for _, pair := range []string{"[]", "()", "{}", "<>"} {
		if len(field) > 2 && field[0] == pair[0] && field[len(field)-1] == pair[1] {
			return field[1 : len(field)-1]
		}
	}
	return strings.TrimSuffix(field, ":")
}

// looksLikeProbability reports whether field is a weight that would make an odd word, as 0.3, 1/3 and (1) would.
func looksLikeProbability(field string) bool {
	bare := bareWeight(field)
	value, err := parseWeight(strings.TrimPrefix(bare, "-"))
	return err == nil && value <= 1 && (bare != field || strings.ContainsAny(bare, "./eE%"))
}

// markCounts marks the weights of one file for scaling, if they cannot be meant as probabilities.
func markCounts(rules []draftRule) {
	overOne, fractional := false, false
	for _, r := range rules {
		overOne = overOne || r.Weight > 1
		fractional = fractional || r.Weight > 0 && r.Weight < 1
	}
	for i := range rules {
		rules[i].isCount = overOne || !fractional
	}
}
