package corpus

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/wire"
)

func TestVocabularyOrder(t *testing.T) {
	counts := map[string]int{"é": 2, "z": 2, "N": 2, "the": 5, Unknown: 9, "rare": 1}
	all := []string{Unknown, "the", "N", "z", "é", "rare"}
	for size, want := range map[int][]string{0: all, 100: all, 4: all[:4], 1: all[:1]} {
		data, err := NewVocabulary(counts, size).MarshalBinary()
		require.NoError(t, err)
		var v Vocabulary
		require.NoError(t, v.UnmarshalBinary(data))
		require.Equal(t, len(want), v.Len())
		for i, word := range all {
			id, known := v.ID(word)
			assert.Equal(t, i > 0 && i < len(want), known, word)
			if !known {
				word = Unknown
			}
			assert.Equal(t, word, v.Word(id))
		}
	}
}

func TestDamagedVocabularyIsRefused(t *testing.T) {
	for _, words := range [][]string{{}, {"a"}, {Unknown, "a", "a"}, {Unknown, ""}} {
		var w wire.Writer
		w.Texts(words)
		require.Error(t, new(Vocabulary).UnmarshalBinary(w.Data()), words)
	}
}
