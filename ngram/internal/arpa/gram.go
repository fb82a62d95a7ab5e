package arpa

import (
	"bytes"
	"fmt"
	"math"
	"unsafe"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/ngram/internal/trie"
	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

// mostRounding is how far above zero a toolkit's rounding may put a log probability.
const mostRounding = 0.01

// appendFields splits at spaces and tabs alone: any other blank can be a word.
// The fields share the line's memory, since copies of every line would be garbage the size of the file.
func appendFields(fields []string, line []byte) []string {
	text := unsafe.String(unsafe.SliceData(line), len(line))
	start := 0
	for i := range len(text) {
		if b := text[i]; b <= ' ' && (b == ' ' || b == '\t') {
			if i > start {
				fields = append(fields, text[start:i])
			}
			start = i + 1
		}
	}
	if start < len(text) {
		fields = append(fields, text[start:])
	}
	return fields
}

// readGram reads a line of the current section.
func (r *reader) readGram() error {
	order := len(r.listed)
	if len(r.fields) != order+1 && len(r.fields) != order+2 {
		return r.malformed(fmt.Sprintf("expected a log probability, %d words and perhaps a back-off, but there are %d fields",
			order, len(r.fields)))
	}
	prob, backoff, err := r.readValues(order)
	if err != nil {
		return err
	}
	r.listed[order-1]++
	switch {
	case order == 1:
		return r.addUnigram(r.fields[1], prob, backoff)
	case r.lookUpWords(r.fields[1 : order+1]):
		r.builder.Add(r.words, prob, backoff, r.lines.Number())
	default:
		r.warn("an n-gram has a word that is not among the unigrams; the n-gram is ignored")
	}
	return nil
}

func (r *reader) readValues(order int) (prob, backoff float32, err error) {
	prob, err = r.readLog(r.fields[0])
	if err == nil && len(r.fields) > order+1 {
		backoff, err = r.readLog(r.fields[order+1])
	}
	if prob > mostRounding && r.fields[order] != vocab.StartWord { // which is never predicted
		return 0, 0, r.lines.Errorf("the log probability %s is above zero, so the probability is above 1; "+
			"mend the line or build the file again", r.fields[0])
	}
	if order == len(r.claimed) {
		backoff = 0 // no context is this long
	}
	r.backsOff = r.backsOff || backoff != 0
	return prob, backoff, err
}

func (r *reader) readLog(field string) (float32, error) {
	value, err := parseFloat32(field)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 1) {
		return 0, r.malformed(fmt.Sprintf("%.40q is not a number", field))
	}
	if value == trie.LogZero && !r.finite {
		value = math.Inf(-1)
	}
	return float32(value), nil
}

// respell takes <UNK> for <unk>. After an <unk> of its own, as in a model of text that has both, it is a word like any other.
func (r *reader) respell(word string) string {
	if word == "<UNK>" && !r.lowerUnknown {
		return corpus.Unknown
	}
	return word
}

func (r *reader) addUnigram(word string, prob, backoff float32) error {
	if word == corpus.Unknown && !isListed(r.unigrams[vocab.Unknown].Prob) {
		r.lowerUnknown = true
	}
	id, err := r.vocab.Intern(r.respell(word))
	if err != nil {
		return r.lines.Errorf("%w", err)
	}
	r.respelt = r.respelt || word == corpus.Unknown && !r.lowerUnknown || !bytes.Contains(r.lines.Raw(), []byte(word))
	node := trie.Node{Prob: prob, Backoff: backoff}
	if int(id) == len(r.unigrams) {
		r.unigrams = append(r.unigrams, node)
	} else if isListed(r.unigrams[id].Prob) && r.unigrams[id] != node && r.repeated == nil {
		r.repeated = []uint32{id}
	}
	r.unigrams[id] = node
	return nil
}

func (r *reader) lookUpWords(words []string) bool {
	r.words = r.words[:0]
	for _, word := range words {
		id, known := r.vocab.Lookup(r.respell(word))
		if !known {
			return false
		}
		r.words = append(r.words, id)
	}
	return true
}
