package grammar

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/internal/parse/cfg"
)

// newNames chooses an unused name for each nonterminal that cannot be written under opts.
func newNames(g *Grammar, opts WriteOptions) map[string]string {
	rules := cfg.Number(g.Start, g.Rules)
	renamed, taken := map[string]string{}, map[string]bool{}
	for _, name := range slices.Concat(rules.Names.Names(), rules.Words.Names()) {
		taken[name] = true
	}
	for _, name := range rules.Names.Names() {
		_, isWord := rules.Words.Lookup(name)
		clashes := isWord && (opts.Format == Johnson || opts.Format == Course)
		stealsStart := (isRootName(name) && !isRootName(g.Start) || name == courseStart && name != g.Start) &&
			(opts.Format == Course || opts.Format == BitPar)
		if !clashes && !stealsStart && canSpell(name, opts.Format) && (!opts.PlainNames || name == plainName(name)) {
			continue
		}
		base := plainName(name)
		fresh := base
		for n := 1; taken[fresh]; n++ {
			fresh = base + "_" + strconv.Itoa(n)
		}
		renamed[name], taken[fresh] = fresh, true
	}
	return renamed
}

func canSpell(name string, format Format) bool {
	switch {
	case strings.ContainsAny(name, blanks) || name == johnsonArrow || name == "->":
		return false
	case format == NLTK:
		return nameLength(name, false) == len(name) && !startsWord(name) && !unquoted(name).IsWord && !hasNLTKArrow(name) &&
			name[0] != '#' && name != "%start" && name != `\`
	}
	return format != Course || name[0] != '#'
}

// plainName spells name as NLTK requires: a letter, digit, _ or /, and then
// those or ^<>-. Anything else becomes an underscore.
func plainName(name string) string {
	var plain strings.Builder
	for i, r := range strings.ReplaceAll(name, "->", "__") {
		if !unicode.IsLetter(r) && !unicode.IsNumber(r) && r != '/' && (i == 0 || !strings.ContainsRune("^<>-", r)) {
			r = '_'
		}
		plain.WriteRune(r)
	}
	return plain.String()
}

// renamed returns a copy of g with the new names, and the start symbol's rules first.
func (g *Grammar) renamed(names map[string]string) *Grammar {
	rename := func(name string) string { return cmp.Or(names[name], name) }
	copied := &Grammar{Start: rename(g.Start), Rules: slices.Clone(g.Rules)}
	for i := range copied.Rules {
		r := &copied.Rules[i]
		r.Left, r.Right = rename(r.Left), slices.Clone(r.Right)
		for j, s := range r.Right {
			if !s.IsWord {
				r.Right[j].Name = rename(s.Name)
			}
		}
	}
	slices.SortStableFunc(copied.Rules, func(a, b Rule) int {
		return compareBools(a.Left != copied.Start, b.Left != copied.Start)
	})
	return copied
}
