package option

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSpellChangesOnlyTheOptions(t *testing.T) {
	inner := Errorf("%w at %q; raise %s", io.EOF, "p.Size", Name("p.Size"))
	err := fmt.Errorf("p.Size:3: %w", Errorf("%w, or set %s", inner, Name("p.Skip")))
	flag := func(name Name) string { return "--" + strings.ToLower(string(name[2:])) }

	assert.Equal(t, `p.Size:3: EOF at "p.Size"; raise p.Size, or set p.Skip`, err.Error())
	assert.Equal(t, `p.Size:3: EOF at "p.Size"; raise --size, or set --skip`, Spell(err, flag))
	assert.Equal(t, "p.Size", Spell(errors.New("p.Size"), flag))
	require.ErrorIs(t, err, io.EOF)
	outer, _ := errors.AsType[*Error](err)
	assert.Equal(t, []Name{"p.Skip"}, outer.Options)
}
