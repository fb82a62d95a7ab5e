package lm_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/corpus/ccnet"
	"github.com/chartlm/chartlm/corpus/sentencepiece"
	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/ngram"
)

// Text scores as its pieces do when they are written out, whether it goes in a batch or alone.
func TestPiecesScoreAsIfWrittenOut(t *testing.T) {
	texts := []string{"the dog sees the cat", "", "The Café\nsold 12 dogs", "the 日本 dog\tsees 語", " \u200b", "the <unk> <s>"}
	for _, name := range []string{"unigram", "bpe"} {
		source := lm.Source{
			ARPA:   filepath.Join(t.TempDir(), "pieces.arpa"),
			Pieces: filepath.Join("..", "corpus", "sentencepiece", "testdata", name+".model"),
		}
		pieces, err := sentencepiece.Open(source.Pieces)
		require.NoError(t, err)
		counter, err := ngram.NewCounter(3, ngram.Options{})
		require.NoError(t, err)
		require.NoError(t, counter.Add(pieces.AppendPieces(nil, "the dog sees the 日本 cat in the café")))
		listing, err := counter.List(t.Context())
		require.NoError(t, err)
		var arpa bytes.Buffer
		require.NoError(t, listing.WriteARPA(&arpa))
		require.NoError(t, os.WriteFile(source.ARPA, arpa.Bytes(), 0o600))
		plain, err := lm.Open(t.Context(), lm.Source{ARPA: source.ARPA})
		require.NoError(t, err)

		for _, source.Normalize = range []string{"", ccnet.Name} {
			m, err := lm.Open(t.Context(), source)
			require.NoError(t, err)
			assert.NotEqual(t, plain.Fingerprint(lm.Ngram), m.Fingerprint(lm.Ngram))
			batch, err := m.ScoreDocument(t.Context(), texts)
			require.NoError(t, err)
			for i, text := range texts {
				alone, err := m.ScoreSentence(t.Context(), corpus.Sentence{Text: text})
				require.NoError(t, err)
				if source.Normalize != "" {
					text = new(ccnet.Normalizer).Normalize(text)
				}
				want, err := plain.Score(t.Context(), strings.Join(pieces.AppendPieces(nil, text), " "))
				require.NoError(t, err)
				assert.Equal(t, alone, batch[i], "%s: %q", name, text)
				want.Coverage = alone.Coverage // which leaves out the space before an unknown word
				assert.Equal(t, want, alone, "%s: %q", name, text)
			}
		}
	}
}

func TestAnUnknownNormalFormIsRefused(t *testing.T) {
	_, err := lm.Open(t.Context(), lm.Source{Model: lm.Demo, Models: []lm.Name{lm.Ngram}, Normalize: "nfc"})
	assert.ErrorContains(t, err, `must be ccnet, not "nfc"`)
}
