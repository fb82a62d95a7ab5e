package ngram

import (
	"bytes"
	"context"
	"fmt"
	"io"

	"github.com/chartlm/chartlm/ngram/internal/arpa"
	"github.com/chartlm/chartlm/ngram/internal/trie"
)

// WriteARPA writes the model as KenLM, SRILM and IRSTLM all read it: with tabs,
// blank lines between sections, and each order sorted like the unigrams. KenLM
// needs bigrams, so a model of order 1 gets an empty section of them.
func (m *Model) WriteARPA(w io.Writer) error {
	t, err := m.listing(context.Background())
	if err != nil {
		return err
	}
	return arpa.Write(w, t)
}

// WriteCompiled writes the model in the form that Open maps, the same bytes each time. Warnings are not kept.
func (m *Model) WriteCompiled(w io.Writer) error {
	if err := m.Err(); err != nil {
		return err
	}
	if m.binary != nil {
		t, err := m.listing(context.Background())
		if err != nil {
			return err
		}
		return t.Write(w)
	}
	if m.trie.CheckSums() != nil { // or damage would get a right checksum
		return m.Err()
	}
	return m.trie.Write(w)
}

// Mapped returns what WriteCompiled writes, with no copy, if the model is mapped from such a file, and else nil.
// The bytes cannot be changed, and last until Close.
func (m *Model) Mapped() []byte {
	if m.mapped == nil || m.binary != nil {
		return nil
	}
	return m.mapped.data
}

// MarshalBinary returns what WriteCompiled writes.
func (m *Model) MarshalBinary() ([]byte, error) {
	var data bytes.Buffer
	if m.Err() == nil && m.trie != nil {
		data.Grow(m.trie.MaxFileBytes())
	}
	err := m.WriteCompiled(&data)
	return data.Bytes(), err
}

// UnmarshalBinary decodes what MarshalBinary wrote, in this release or an
// earlier one, into a Model that is not yet in use. On error, m is unchanged.
func (m *Model) UnmarshalBinary(data []byte) error {
	decode := decodeVersion1
	if trie.IsCompiled(data) {
		decode = decodeCompiled
	}
	t, err := decode(data)
	if err != nil {
		return fmt.Errorf("n-gram model: %w", err)
	}
	*m = Model{trie: t}
	return nil
}

func decodeCompiled(data []byte) (*trie.Trie, error) {
	t, err := trie.Load(bytes.Clone(data))
	if err != nil {
		return nil, err
	}
	return t, t.Verify()
}

// Quantize returns the model with the values of its n-grams, but not of its unigrams, rounded
// to 10 bits, or to 7 at the top order. It shares memory with m, so m must not be closed first.
func (m *Model) Quantize() (*Model, error) {
	t, err := m.listing(context.Background())
	if err != nil {
		return nil, err
	}
	return &Model{trie: t.Quantize()}, nil
}

// Quantized reports whether the model came from Quantize.
func (m *Model) Quantized() bool { return m.trie != nil && m.trie.Quantized() }
