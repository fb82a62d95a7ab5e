package corpus

// Trees do not record blanks, so a mark that stands alone counts as cut off from
// both its neighbours, and a mark inside a token as glued to them. Each rule
// goes by the majority. The cost is linear in the training words.

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/chartlm/chartlm/internal/symbol"
)

// minAffixVotes is the margin an affix needs to overrule its treebank's habit:
// one sighting is as likely to be a slip.
const minAffixVotes = 2

// wordInternalMarks stand inside words of Armenian and Hebrew. They are learnt
// rules, not defaults, because saved models depend on gluedByDefault.
const wordInternalMarks = "՛՜՞׳״"

// learner holds training sentences as ids of tokens spelled by ruleKey.
type learner struct {
	keys      symbol.Table
	counts    []int
	sentences [][]int32

	// Each vote is sightings glued less sightings apart.
	marks    map[markContext]int
	affixes  map[string]int
	elisions map[string]int
	clitics  int
}

func learnNormalizer(style Style, sentences [][]string) *Normalizer {
	l := learner{marks: map[markContext]int{}, affixes: map[string]int{}, elisions: map[string]int{}}
	curly := l.intern(sentences)
	for id, key := range l.keys.Names() {
		l.voteInside(key, l.counts[id])
	}
	l.voteApart()
	rules := l.decide()
	rules.whole = l.wholeTokens(&rules)
	return &Normalizer{typography: cleanTypography, tokenizer: rules, words: wordStyle{
		style:       style,
		pennQuotes:  l.count("``") > l.count(`"`)+l.count("“"),
		plainQuotes: !curly && len(l.counts) > 0,
	}}
}

// intern fills the learner, and reports whether any token has a curly apostrophe.
func (l *learner) intern(sentences [][]string) (curly bool) {
	var spellings symbol.Table
	var keyOf []int32 // so that each spelling is folded once
	for _, words := range sentences {
		ids := make([]int32, len(words))
		for i, word := range words {
			spelling := spellings.Intern(word)
			if int(spelling) == len(keyOf) {
				keyOf = append(keyOf, l.keys.Intern(ruleKey(word)))
				curly = curly || strings.Contains(word, "’")
			}
			ids[i] = keyOf[spelling]
			if int(ids[i]) == len(l.counts) {
				l.counts = append(l.counts, 0)
			}
			l.counts[ids[i]]++
		}
		l.sentences = append(l.sentences, ids)
	}
	return curly
}

func (l *learner) count(key string) int {
	if id, ok := l.keys.Lookup(key); ok {
		return l.counts[id]
	}
	return 0
}

// voteInside counts the marks inside a token that was seen count times.
func (l *learner) voteInside(key string, count int) {
	if isTokenAlready(key) || addressStart(key) >= 0 || protectedLen(key, false) > 0 {
		return
	}
	for i, mark := range key {
		if !isMark(mark) || mark == utf8.RuneError {
			continue
		}
		left, right := lastWord(key[:i]), firstWord(key[i+utf8.RuneLen(mark):])
		l.marks[markContext{mark, lastSide(left), firstSide(right)}] += count
		switch {
		case mark == '-' && left != "" && right != "":
			l.affixes[left+"-"] += count
			l.affixes["-"+right] += count
		case mark != '\'' || right == "":
		case key == "n't" || i == 0 && isCliticWord(right):
			l.clitics -= count
		case isCliticWord(right) || right == "t":
			l.clitics += count
		default:
			l.elisions[left] += count
		}
	}
}

// voteApart counts the marks that stand alone, and the tokens like "l'".
func (l *learner) voteApart() {
	for _, ids := range l.sentences {
		neighbour := func(i int) string {
			if i < 0 || i >= len(ids) {
				return ""
			}
			return l.keys.Name(ids[i])
		}
		for i, id := range ids {
			key := l.keys.Name(id)
			if stem, ok := strings.CutSuffix(key, "'"); ok && stem != "" {
				l.elisions[stem]--
			}
			mark, size := utf8.DecodeRuneInString(key)
			if size != len(key) || !isMark(mark) {
				continue
			}
			left, right := lastWord(neighbour(i-1)), firstWord(neighbour(i+1))
			l.marks[markContext{mark, lastSide(left), noSide}]--
			l.marks[markContext{mark, noSide, firstSide(right)}]--
			if left == "" || right == "" {
				continue
			}
			l.marks[markContext{mark, lastSide(left), firstSide(right)}]--
			if mark == '-' {
				l.affixes[left+"-"]--
				l.affixes["-"+right]--
			}
		}
	}
}

func (l *learner) decide() tokenizer {
	rules := tokenizer{
		glued: map[markContext]bool{}, affixes: map[string]bool{}, elisions: map[string]bool{},
		keepClitics: l.clitics > 0,
	}
	for _, mark := range wordInternalMarks {
		if context := (markContext{mark, letterSide, letterSide}); l.marks[context] >= 0 {
			rules.glued[context] = true
		}
	}
	for context, votes := range l.marks {
		if votes != 0 && isLearnable(context) && votes > 0 != gluedByDefault(context) {
			rules.glued[context] = votes > 0
		}
	}
	usual := rules.isGlued('-', "a", "a")
	for affix, votes := range l.affixes {
		if max(votes, -votes) >= minAffixVotes && votes > 0 != usual {
			rules.affixes[affix] = votes > 0
		}
	}
	for stem, votes := range l.elisions {
		if -votes >= minAffixVotes {
			rules.elisions[stem] = true
		}
	}
	return rules
}

// isLearnable excludes what the votes get wrong. A treebank without
// punctuation shows a full stop only in "fig.", which must not glue it to every
// word; and quotes around words say nothing about an apostrophe within one.
// At the edge of a word, "_" and "*" are emphasis, whatever the odd token has.
func isLearnable(c markContext) bool {
	switch {
	case c.left == noSide && c.right == noSide, isApostrophe(c.mark):
		return false
	case c.left == digitSide && c.right == digitSide && (c.mark == ',' || c.mark == ':'):
		return true
	case c.mark == '-' || c.mark == '/' || c.mark == '_' || c.mark == '*':
		return c.left != noSide && c.right != noSide
	}
	return !unicode.In(c.mark, unicode.Terminal_Punctuation, unicode.Quotation_Mark)
}

// wholeTokens returns the tokens that rules would cut, though training has
// them whole more often than as a run of shorter tokens.
func (l *learner) wholeTokens(rules *tokenizer) map[string]bool {
	var prefixes symbol.Table
	votes := map[string]int{}
	for id, key := range l.keys.Names() {
		if len(key) > maxWholeBytes || len(rules.cut(nil, key)) == 1 && !isTokenAlready(key) {
			continue
		}
		votes[key] = l.counts[id]
		for end := 1; end <= len(key); end++ {
			prefixes.Intern(key[:end])
		}
	}
	for _, ids := range l.sentences {
		for i, id := range ids {
			run := l.keys.Name(id)
			for _, next := range ids[i+1 : min(i+maxRejoined, len(ids))] {
				if _, ok := prefixes.Lookup(run); !ok {
					break
				}
				run += l.keys.Name(next)
				if votes[run] > 0 {
					votes[run]--
				}
			}
		}
	}
	whole := map[string]bool{}
	for key, margin := range votes {
		if margin > 0 {
			whole[key] = true
		}
	}
	return whole
}

// maxWholeBytes is longer than any token that recurs, and bounds the table of prefixes.
const maxWholeBytes = 100

// isTokenized reports whether commas and closing marks stand alone at least as
// often as they are attached to a word.
func isTokenized(sentences [][]string) bool {
	votes := 0
	for _, words := range sentences {
		for i, word := range words {
			if !hasPause(word, i+1 == len(words)) {
				continue
			}
			if utf8.RuneCountInString(word) == 1 {
				votes++
			} else {
				votes--
			}
		}
	}
	// Text stripped of punctuation still ends the odd sentence with "etc.".
	return votes >= -len(sentences)/20
}

// hasPause reports whether word has a comma or a stop that tokenising would cut off. An
// ASCII stop counts only at the end of a sentence, as abbreviations have them elsewhere.
func hasPause(word string, isLast bool) bool {
	if strings.ContainsFunc(word, func(r rune) bool { return r >= utf8.RuneSelf && isPause(r) }) {
		return true
	}
	if isLast {
		word = strings.TrimRightFunc(word, func(r rune) bool { return r >= utf8.RuneSelf && isQuote(r) })
	}
	return strings.HasSuffix(word, ",") || isLast && strings.ContainsRune(".?!", lastRune(word))
}
