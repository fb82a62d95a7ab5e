package ngram

import (
	"fmt"

	"github.com/cespare/xxhash/v2"
)

// Fingerprint tells models apart by their numbers of n-grams and their unigrams. It is the same for an ARPA file and
// its compiled form, quantized or not. Weights files hold it, so it must not change between releases.
func (m *Model) Fingerprint() uint64 {
	sum := xxhash.Sum64(fmt.Append(nil, m.Counts()))
	var line []byte
	for _, word := range m.Words() {
		logProb, _ := m.Lookup([]string{word})
		line = fmt.Appendf(line[:0], "%s %.3f", word, logProb)
		sum += xxhash.Sum64(line) // a sum, so that the order of the words does not matter
	}
	return sum
}
