package nbest

import (
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/chartlm/chartlm/internal/lazyregexp"
	"github.com/chartlm/chartlm/internal/markup"
)

const audioEndings = ".wav .flac .mp3 .sph .opus .ogg .m4a"

// looseID returns what is left of an id without its letter case, its folder and an audio file's ending.
func looseID(id string) string {
	return trimEndings(path.Base(strings.ToLower(strings.ReplaceAll(id, `\`, "/"))), audioEndings)
}

// anyOf returns a test of whether an id is loosely one of ids.
func anyOf(ids []string) func(id string) bool {
	set := map[string]bool{}
	for _, id := range ids {
		set[looseID(id)] = id != ""
	}
	return func(id string) bool { return set[looseID(id)] }
}

func firstWords(lines []line) []string {
	words := make([]string, len(lines))
	for i, l := range lines {
		words[i], _ = cutField(markup.DropControls(l.text))
	}
	return words
}

// manyLines is more than running text has in a row that each start with a word that holds a digit.
const manyLines = 8

var (
	// serial matches what words such as B12, COVID-19 and 1990s do not have: an underscore within, five
	// digits, a leading zero, the ending of an audio file, or digits and letters that change places often.
	serial   = lazyregexp.New(`[^_]_[^_]|(\d\D*){5}|(^|[^\d.,:])0\d|\.(wav|flac|mp3|sph)$|(\d+\pL+){2}\d`)
	digitRun = lazyregexp.New(`\d+`)
	// label matches a name with a number, such as u1 or UTT-7, but not a short code in capitals, such as B12.
	label = lazyregexp.New(`^(\p{Ll}|\pL{3}).*\d`)
)

// areIDs reports whether the first words of a file's lines are utterance ids.
func areIDs(words []string, isKnown func(id string) bool) bool {
	if allAre(words, isDigits) {
		return slices.ContainsFunc(words, isKnown) || countsUp(words) || len(words) >= manyLines ||
			allAre(words, serial().MatchString)
	}
	pattern := func(word string) string { return digitRun().ReplaceAllString(strings.ToLower(word), "0") }
	switch {
	case slices.ContainsFunc(words, func(word string) bool { return isKnown(word) && !isDigits(word) }):
		return true
	case allAre(words, func(word string) bool { return serial().MatchString(word) && !isAmount(word) }):
		return true
	case !allAre(words, hasDigit) || slices.ContainsFunc(words, isAmount):
		return false
	case len(words) == 1:
		return label().MatchString(words[0])
	}
	start := pattern(words[0])
	return len(words) >= manyLines ||
		allAre(words, func(word string) bool { return pattern(word) == start && !isDigits(word[:1]) }) ||
		allAre(words, func(word string) bool { return len(start) > 3 && strings.HasPrefix(pattern(word), start[:3]) }) ||
		allAre(words, joinedNumbers().MatchString)
}

// joinedNumbers matches ids such as 19-198-1 and ann-1, which name a speaker and number an utterance.
var joinedNumbers = lazyregexp.New(`^(\d+-\d+|\p{Ll}[\pL\d]*)-[a-z]*\d+$`)

// isAmount reports whether a word is a number as prose writes one.
func isAmount(word string) bool { return strings.Trim(word, "0123456789.,$€£%") == "" }

// countsUp reports whether ids are two or more consecutive numbers from 0 or 1, in any order.
func countsUp(ids []string) bool {
	numbers := make([]int, len(ids))
	for i, id := range ids {
		numbers[i], _ = strconv.Atoi(id) // one that overflows is not consecutive
	}
	slices.Sort(numbers)
	numbers = slices.Compact(numbers)
	return len(ids) > 1 && len(numbers) == len(ids) && numbers[0] <= 1 && numbers[len(ids)-1]-numbers[0] == len(ids)-1
}

// reordered reports whether two files start their lines with the same words, all with digits, in different orders.
func reordered(a, b []string) bool {
	return allAre(a, hasDigit) && !slices.Equal(a, b) &&
		slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b)))
}
