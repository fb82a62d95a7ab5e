package corpus

import (
	"testing"

	"github.com/chartlm/chartlm/internal/testenv"
)

func TestZeroValuesDoNotPanic(t *testing.T) {
	testenv.SurviveZeros(t,
		ParseTree, TreeOptions{}, ReadOptions{}, NewNormalizer, NewTextNormalizer, NewReaderFrom, NewVocabulary,
		AppendFields, new(Normalizer), new(Reader), (*Reader)(nil), new(Vocabulary), new(Tree), (*Tree)(nil),
		&Tree{Label: "S", Children: []*Tree{nil}}, NewNormalizer(Speech, nil))
}
