// Package arpa reads and writes the ARPA text format of back-off n-gram models.
package arpa

import (
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/chartlm/chartlm/ngram/internal/trie"
	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

// flushBytes is large enough that system calls cost little.
const flushBytes = 256 << 10

// Write writes a model as KenLM, SRILM and IRSTLM all read it: with tabs, blank
// lines between sections, and each order sorted like the unigrams. KenLM needs
// bigrams, so a model of order 1 gets an empty section of them.
func Write(w io.Writer, source trie.Source) error {
	counts := source.Counts()
	out := &writer{w: w, vocab: source.Vocab(), top: len(counts), text: []byte("\\data\\\n")}
	if len(counts) == 1 {
		counts = append(counts, 0)
	}
	for k, count := range counts {
		out.text = fmt.Appendf(out.text, "ngram %d=%d\n", k+1, count)
	}
	for k, count := range counts {
		out.text = fmt.Appendf(out.text, "\n\\%d-grams:\n", k+1)
		if count == 0 {
			continue
		}
		if err := source.Walk(k+1, out.writeGroup); err != nil {
			return err
		}
	}
	out.text = append(out.text, "\n\\end\\\n"...)
	return out.flush()
}

type writer struct {
	w       io.Writer
	vocab   *vocab.Table
	top     int
	text    []byte
	context []byte
	// recent holds back-off weights as text, since most are one of a few values.
	recent [1 << 8]formatted
}

type formatted struct {
	bits uint32
	text []byte
}

func (w *writer) writeGroup(context []uint32, nodes []trie.Node) error {
	w.context = append(w.context[:0], '\t')
	for _, word := range context {
		w.context = append(w.context, w.vocab.Word(word)...)
		w.context = append(w.context, ' ')
	}
	for _, n := range nodes {
		w.text = appendLog(w.text, n.Prob)
		w.text = append(w.text, w.context...)
		w.text = append(w.text, w.vocab.Word(n.Word)...)
		if len(context)+1 < w.top {
			w.text = append(w.text, '\t')
			w.text = append(w.text, w.formatBackoff(n.Backoff)...)
		}
		w.text = append(w.text, '\n')
		if len(w.text) < flushBytes {
			continue
		}
		if err := w.flush(); err != nil {
			return err
		}
	}
	return nil
}

func (w *writer) flush() error {
	_, err := w.w.Write(w.text)
	w.text = w.text[:0]
	return err
}

func (w *writer) formatBackoff(value float32) []byte {
	bits := math.Float32bits(value)
	entry := &w.recent[bits*0x9E3779B1>>24]
	if entry.text == nil || entry.bits != bits {
		entry.bits, entry.text = bits, appendLog(entry.text[:0], value)
	}
	return entry.text
}

// appendLog writes the fewest digits that read back as the same value.
func appendLog(dst []byte, value float32) []byte {
	if math.IsInf(float64(value), -1) {
		value = trie.LogZero
	}
	return strconv.AppendFloat(dst, float64(value), 'f', -1, 32)
}
