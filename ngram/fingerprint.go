package ngram

import (
	"fmt"
	"math"

	"github.com/cespare/xxhash/v2"

	"github.com/chartlm/chartlm/ngram/internal/trie"
)

// Fingerprint tells models apart by their numbers of n-grams and their unigrams. It is the same for an ARPA file and
// its compiled form, quantized or not, and for a KenLM binary with the same n-grams.
// Weights files hold it, so it must not change between releases.
func (m *Model) Fingerprint() uint64 {
	sum := xxhash.Sum64(fmt.Append(nil, m.Counts()))
	var line []byte
	for _, word := range m.Words() {
		logProb, _ := m.Lookup([]string{word})
		if m.binary != nil && logProb == natural(trie.LogZero) {
			logProb = math.Inf(-1)
		} else if m.binary != nil && logProb == 0 {
			logProb = 0 // which such a file may have as -0
		}
		line = fmt.Appendf(line[:0], "%s %.3f", word, logProb)
		sum += xxhash.Sum64(line) // a sum, so that the order of the words does not matter
	}
	return sum
}
