package nbest

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func readSystems(t *testing.T, first, second, references string) ([]*List, error) {
	t.Helper()
	folder := files{"a": first, "b": second, "ref": references}.write(t) + "/"
	opts := Options{Systems: true, Further: []string{folder + "b"}}
	if references != "" {
		opts.References = []string{folder + "ref"}
	}
	return drain(Open(folder+"a", opts))
}

func TestTheSystemsLinesOfOneNumberMakeAList(t *testing.T) {
	for _, c := range [][4]string{
		{"p\n\nq\n", "r\ns\n\n\n", "", "0 by rank|p 0|r -1; 1 by rank| 0|s -1; 2 by rank|q 0| -1"},
		{"p\n\n", "r\n\n", "x\n", "0 for x by rank|p 0|r -1"},
		{"p\n\n", "r\n\n", "x\ny\n", "0 for x by rank|p 0|r -1; 1 for y by rank| 0| -1"},
		{"u1 p\nu2 q\n", "u2 s\nu1 r\n", "", "u1 by rank|p 0|r -1; u2 by rank|q 0|s -1"},
	} {
		lists, err := readSystems(t, c[0], c[1], c[2])
		require.NoError(t, err)
		assert.Equal(t, c[3], outline(lists))
		assert.Equal(t, []string{"a", "b"}, lists[0].Systems)
	}
}

func TestSystemsThatDoNotMatchAreRefused(t *testing.T) {
	for _, c := range [][3]string{
		{"p\nq\n", "r\n", "a:2: the file has 2 segments, but .*b ends after 1"},
		{"p\n", "r\ns\nt\n", "b:2: the file has 3 segments, but .*a ends after 1"},
		{"p\n", "", "a:1: "},
		{"u1 p\nu2 q\n", "u1 r\nu3 s\n", `a:2: .*b has no line for "u2"`},
		{"u1 p\nu2 q\n", "r\ns\n", "only one seems to have ids"},
	} {
		_, err := readSystems(t, c[0], c[1], "")
		assert.Regexp(t, c[2], err)
	}
	folder := files{"a": "p\n", "ref": "p\n"}.write(t) + "/"
	_, err := Open(folder+"a", Options{Systems: true})
	assert.ErrorContains(t, err, "two files or more")
	_, err = Open(folder+"a", Options{Systems: true, Further: []string{folder + "ref"}, References: []string{folder + "ref"}})
	assert.ErrorContains(t, err, "both as a system and as the references")
}
