package nbest

import (
	"testing"

	"github.com/chartlm/chartlm/internal/testenv"
)

func TestZeroValuesDoNotPanic(t *testing.T) {
	testenv.SurviveZeros(t,
		Words, OpenOutput, NewReader, Open, new(List), new(Reader))
}
