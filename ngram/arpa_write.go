package ngram

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"strconv"
)

// arpaZero is how ARPA writes the log of zero.
const arpaZero = -99

// WriteARPA writes the model as KenLM, SRILM and IRSTLM all read it: with tabs,
// blank lines between sections, and each order sorted like the unigrams. KenLM
// needs bigrams, so a model of order 1 gets an empty section of them.
func (m *Model) WriteARPA(w io.Writer) error {
	out := bufio.NewWriterSize(w, 64<<10)
	out.WriteString("\\data\\\n")
	for k, count := range m.Counts() {
		fmt.Fprintf(out, "ngram %d=%d\n", k+1, count)
	}
	if m.Order() == 1 {
		out.WriteString("ngram 2=0\n")
	}
	var line, contextWords []byte
	var context uint32
	for order := 1; order <= m.Order(); order++ {
		fmt.Fprintf(out, "\n\\%d-grams:\n", order)
		for _, g := range m.grams[m.bounds[order]:m.bounds[order+1]] {
			if g.context != context {
				context, contextWords = g.context, m.appendWords(contextWords[:0], g.context)
			}
			line = append(append(appendLog(line[:0], g.prob), '\t'), contextWords...)
			if line = append(line, m.vocab.Name(int32(g.word))...); order < m.Order() {
				line = appendLog(append(line, '\t'), g.backoff)
			}
			line = append(line, '\n')
			if _, err := out.Write(line); err != nil {
				return err
			}
		}
	}
	if m.Order() == 1 {
		out.WriteString("\n\\2-grams:\n")
	}
	out.WriteString("\n\\end\\\n")
	return out.Flush()
}

// appendWords appends the words of a node, each followed by a space.
func (m *Model) appendWords(dst []byte, node uint32) []byte {
	if node == 0 {
		return dst
	}
	return append(append(m.appendWords(dst, m.grams[node].context), m.vocab.Name(int32(m.grams[node].word))...), ' ')
}

func appendLog(dst []byte, value float32) []byte {
	if math.IsInf(float64(value), -1) {
		value = arpaZero
	}
	return strconv.AppendFloat(dst, float64(value), 'f', -1, 32)
}
