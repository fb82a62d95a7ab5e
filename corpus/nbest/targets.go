package nbest

import (
	"slices"
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/internal/markup"
)

// A targetIndex finds fairseq's T- lines among references. fairseq numbers sentences by their line in
// the test set but writes them in another order, so references cut from its log are not in line order.
type targetIndex struct {
	// byKey has the indices of the references with each targetKey.
	byKey map[string][]int
	// moved is by how many the T- lines found at another line than their id outnumber the others.
	moved int
}

// targetKey keeps the letters and digits of a text, which tokenising does not change.
func targetKey(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, markup.Unescape(strings.ReplaceAll(text, "<<unk>>", "<unk>")))
}

// followTarget returns the index of the reference that a T- line has the words of. ByID is the line that its id names.
func (m *matcher) followTarget(target string, byID int) int {
	c := &m.targets
	if c.byKey == nil {
		c.byKey = map[string][]int{}
		for i, entry := range m.held {
			key := targetKey(entry.text)
			c.byKey[key] = append(c.byKey[key], i)
		}
	}
	likeliest := []int{byID, m.served}
	if c.moved > 0 {
		slices.Reverse(likeliest)
	}
	c.moved--
	fitting := c.byKey[targetKey(target)]
	for _, i := range append(likeliest, fitting...) {
		if i < m.size && !m.used[i] && slices.Contains(fitting, i) {
			if i != byID {
				c.moved += 2
			}
			return i
		}
	}
	return likeliest[0]
}
