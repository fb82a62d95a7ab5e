package corpus

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/internal/textio"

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

func TestReadVocabulary(t *testing.T) {
	for name, data := range testenv.Forms(t, "<s> 0\nthe\t12\n<UNK>\ncafé K AE F\n7\ncafé K AH F\nThe\n</s>\n<unk>\n") {
		v, err := ReadVocabulary(testenv.File(t, "words", string(data)), "")
		require.NoError(t, err, name)
		assert.Equal(t, []string{Unknown, "the", "café", "7", "The"}, v.words.Names(), name)
	}
	v, err := ReadVocabulary(testenv.File(t, "words", "<eps> 0\nd\xe9 1\n# 2\n#tag 3\n#0 4\n#12 5\n"), "windows-1254")
	require.NoError(t, err)
	assert.Equal(t, []string{Unknown, "dé", "#", "#tag"}, v.words.Names(), "Kaldi's symbols are no words")
	for text, want := range map[string]string{
		"\n<s>\n":            "holds no words",
		"  12 the\n   3 a\n": "every line starts with a number",
		"(S (NN a))\n":       "seems to be Penn trees, not a vocabulary",
	} {
		_, err := ReadVocabulary(testenv.File(t, "words", text), "")
		require.ErrorContains(t, err, want)
	}
}

func FuzzReadVocabulary(f *testing.F) {
	f.Add("a 1\n\n<s>\nb\na")
	f.Fuzz(func(t *testing.T, text string) {
		if v, err := readVocabulary(textio.NewLines(strings.NewReader(text), "words", "")); err == nil {
			data, _ := v.MarshalBinary()
			require.NoError(t, new(Vocabulary).UnmarshalBinary(data))
		}
	})
}
