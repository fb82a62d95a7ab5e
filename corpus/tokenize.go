package corpus

// Stage 3 of a Normalizer: a chunk of text without spaces into tokens.
//
// There are two steps. cut parts the chunk at each mark, unless training glues that
// mark to neighbours of those kinds, and before each clitic. rejoin then puts back
// together the runs of pieces that training has whole more often than split.
// Tokens are always slices of the chunk, and the cost is linear in its length.

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// tokenizer is how a treebank tokenises. The zero value follows the Penn
// Treebank. Words in its keys are spelled by ruleKey.
type tokenizer struct {
	whole       map[string]bool      // tokens that cut would part, though training does not
	glued       map[markContext]bool // what training does with a mark; see gluedByDefault
	affixes     map[string]bool      // "anti-", "-fold": hyphens that go against glued
	elisions    map[string]bool      // "l'": a token that ends at its apostrophe
	keepClitics bool                 // training has "dog's", not "dog 's"
}

type markContext struct {
	mark        rune
	left, right side
}

// maxRejoined is the most pieces that are tried as one token; ":-)" has three.
const maxRejoined = 8

// isCliticWord reports whether an apostrophe and word make an English clitic.
func isCliticWord(word string) bool {
	for _, clitic := range [...]string{"s", "re", "ve", "ll", "d", "m"} {
		if len(word) == len(clitic) && strings.EqualFold(word, clitic) {
			return true
		}
	}
	return false
}

// fusedCut returns where the treebank cuts a word such as "cannot", or 0.
func fusedCut(word string) int {
	const stem, toLower = 3, 'a' - 'A'
	if len(word) != 5 && len(word) != 6 {
		return 0
	}
	if doubled := word[stem] | toLower; doubled != word[stem-1]|toLower {
		return 0
	}
	for _, fused := range [...]string{"cannot", "gonna", "gotta", "wanna", "gimme", "lemme"} {
		if strings.EqualFold(word, fused) {
			return stem
		}
	}
	return 0
}

// isOneToken reports whether chunk is whole under any rules, as most words are.
func isOneToken(chunk string, classes byteClass) bool {
	return classes&^(lowerByte|upperByte|digitByte) == 0 && fusedCut(chunk) == 0 || chunk == Unknown
}

// tokenEnds returns the end of each token of chunk. It uses the room in buffer.
func (t *tokenizer) tokenEnds(buffer []int, chunk string) []int {
	return t.rejoin(chunk, t.cut(buffer[:0], chunk))
}

// cut appends the end of each piece of chunk to ends.
func (t *tokenizer) cut(ends []int, chunk string) []int {
	cutAt := func(i int) {
		if i > 0 && (len(ends) == 0 || ends[len(ends)-1] < i) {
			ends = append(ends, i)
		}
	}
	if isTokenAlready(chunk) {
		return append(ends, len(chunk))
	}
	for i, address := 0, addressStart(chunk); i < len(chunk); {
		word := firstWord(chunk[i:])
		if size := protectedLen(chunk[i:], i == address); size > 0 {
			cutAt(i)
			i += size
			cutAt(i)
		} else if word != "" {
			if stem := fusedCut(word); stem > 0 {
				cutAt(i + stem)
			}
			i += len(word)
		} else {
			start, end, before, after := t.cutMark(chunk, i)
			if before {
				cutAt(start)
			}
			if after {
				cutAt(end)
			}
			i = end
		}
	}
	cutAt(len(chunk))
	return ends
}

// isTokenAlready reports whether chunk holds a bracket's escape, as only a treebank's token does.
func isTokenAlready(chunk string) bool {
	for i := range len(chunk) {
		if startsWithEscape(chunk[i:]) {
			return true
		}
	}
	return false
}

// addressStart returns where a web or mail address starts in chunk, or -1.
func addressStart(chunk string) int {
	rest := strings.TrimLeftFunc(chunk, isMark)
	scheme := firstWord(rest)
	user, host, _ := strings.Cut(rest, "@")
	if strings.HasPrefix(rest[len(scheme):], "://") ||
		strings.EqualFold(scheme, "www") && strings.HasPrefix(rest[len(scheme):], ".") ||
		user != "" && strings.Contains(strings.TrimRightFunc(host, isMark), ".") {
		return len(chunk) - len(rest)
	}
	return -1
}

// protectedLen returns the length of the address, or the token such as <unk>, that starts text.
func protectedLen(text string, isAddress bool) int {
	if isAddress {
		return len(strings.TrimRightFunc(text, func(r rune) bool { return r != '/' && isMark(r) }))
	}
	if name, ok := strings.CutPrefix(text, "<"); ok {
		name = strings.TrimPrefix(name, "/")
		if word := firstWord(name); firstSide(word) == letterSide && strings.HasPrefix(name[len(word):], ">") {
			return len(text) - len(name) + len(word) + 1
		}
	}
	return 0
}

// cutMark finds the piece that the mark at chunk[i] belongs to, and on which sides it is cut off.
func (t *tokenizer) cutMark(chunk string, i int) (start, end int, before, after bool) {
	mark, size := utf8.DecodeRuneInString(chunk[i:])
	end = i + size
	if mark == '\\' && end < len(chunk) && (chunk[end] == '/' || chunk[end] == '*') {
		mark, end = rune(chunk[end]), end+1
	}
	left, right := lastWord(chunk[:i]), firstWord(chunk[end:])
	if isApostrophe(mark) && right != "" {
		next, _ := utf8.DecodeRuneInString(chunk[end+len(right):])
		switch {
		case strings.EqualFold(right, "t") && (strings.HasSuffix(left, "n") || strings.HasSuffix(left, "N")):
			return i - 1, end + len(right), !t.keepClitics, false
		case isCliticWord(right) && (left != "" || !isApostrophe(next)):
			return i, end + len(right), !t.keepClitics, false
		case left != "" && len(t.elisions) > 0 && t.elisions[ruleKey(left)]:
			return i, end, false, true
		}
	}
	if t.isGlued(mark, left, right) {
		return i, end, left == "", right == ""
	}
	// "...", "--" and "''" are single tokens; "))" is two.
	for bracketEscape(mark) == "" && mark != '"' && mark != '<' && strings.HasPrefix(chunk[end:], chunk[i:i+size]) {
		end += size
	}
	return i, end, true, true
}

// isGlued reports whether mark stays with the words on its sides, either of which may be empty.
func (t *tokenizer) isGlued(mark rune, left, right string) bool {
	context := markContext{mark, lastSide(left), firstSide(right)}
	if mark == ',' && context.left == digitSide && context.right == digitSide && len(left) <= 3 && len(right) == 3 {
		return true // 10,000
	}
	glued, learnt := t.glued[context]
	if !learnt {
		glued = gluedByDefault(context)
	}
	if mark == '-' && left != "" && right != "" && len(t.affixes) > 0 {
		for _, affix := range [...]string{left + "-", "-" + right} {
			if opinion, ok := t.affixes[ruleKey(affix)]; ok && opinion != glued {
				return opinion
			}
		}
	}
	return glued
}

func gluedByDefault(c markContext) bool {
	switch {
	case c.left == noSide || c.right == noSide:
		return c.mark == '.' && c.left == noSide && c.right == digitSide
	case c.mark == ':':
		return c.left == digitSide && c.right == digitSide
	}
	return strings.ContainsRune("-‐‑./&_+@'’·", c.mark)
}

// rejoin removes from ends the cuts inside tokens that training keeps whole.
func (t *tokenizer) rejoin(chunk string, ends []int) []int {
	kept, start := ends[:0], 0
	for first := 0; first < len(ends); {
		last := min(first+maxRejoined, len(ends)) - 1
		for last > first && !t.staysWhole(chunk, start, ends[last]) {
			last--
		}
		start, first = ends[last], last+1
		kept = append(kept, start)
	}
	return kept
}

func (t *tokenizer) staysWhole(chunk string, start, end int) bool {
	token := chunk[start:end]
	// A mark between two words is not the edge of a token: "t-cell" does not hold the stutter "t-".
	if firstSide(token) == noSide && lastSide(chunk[:start]) != noSide ||
		lastSide(token) == noSide && firstSide(chunk[end:]) != noSide {
		return false
	}
	return isInitials(token) || len(t.whole) > 0 && t.whole[ruleKey(token)]
}

// isInitials reports whether token is like "U.S." or "e.g.".
func isInitials(token string) bool {
	count := 0
	for ; token != ""; count++ {
		r, size := utf8.DecodeRuneInString(token)
		if !unicode.IsLetter(r) || !strings.HasPrefix(token[size:], ".") {
			return false
		}
		token = token[size+1:]
	}
	return count >= 2
}
