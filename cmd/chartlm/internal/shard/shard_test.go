package shard

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/cespare/xxhash/v2"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/internal/textio"
)

// upperCase returns a shard of the job that upper-cases each letter of text.
func upperCase(tb testing.TB, header Header, text string) string {
	var out bytes.Buffer
	w, err := NewWriter[string](&out, header, "state", pipeline.FromSlice(strings.Split(text, "")), strings.Clone)
	require.NoError(tb, err)
	for item, err := w.Next(); err == nil; item, err = w.Next() {
		require.NoError(tb, w.Add(strings.ToUpper(item)))
	}
	require.NoError(tb, w.Finish())
	return out.String()
}

func merge(t *testing.T, shards ...string) (string, error) {
	var paths []string
	for _, content := range shards {
		paths = append(paths, testenv.File(t, "shard", content))
	}
	set, err := Open(paths...)
	if err == nil {
		defer set.Close()
		err = set.Arrange()
	}
	if err != nil {
		return "", err
	}
	return replay(t, set)
}

func replay(t *testing.T, set Set) (string, error) {
	var state string
	add := func(record string) error { state += record; return nil }
	err := Replay(t.Context(), set, &state, func() error { return nil }, add)
	return state, err
}

func TestMergeRestoresTheOrder(t *testing.T) {
	for count := 1; count < 10; count++ {
		var shards []string
		for index := count; index > 0; index-- {
			shards = append(shards, upperCase(t, Header{Part: Part{Index: index, Count: count}}, "abcdefg"))
		}
		got, err := merge(t, shards...)
		require.NoError(t, err)
		assert.Equal(t, "stateABCDEFG", got)
	}
}

func TestMergeRefusesAnythingButOneWholeJob(t *testing.T) {
	first := upperCase(t, Header{Part: Part{Index: 1, Count: 2}}, "abc")
	second := upperCase(t, Header{Part: Part{Index: 2, Count: 2}}, "abc")
	for message, others := range map[string][]string{
		"missing shard 2/2": nil,
		"doubled":           {second, second},
		"another model":     {upperCase(t, Header{Part: Part{Index: 2, Count: 2}, Models: 1}, "abc")},
		"other options":     {upperCase(t, Header{Part: Part{Index: 2, Count: 2}, Options: "--json"}, "abc")},
		"another number":    {upperCase(t, Header{Part: Part{Index: 3, Count: 3}}, "abc")},
		"another input":     {upperCase(t, Header{Part: Part{Index: 2, Count: 2}}, "xbc")},
	} {
		_, err := merge(t, append(others, first)...)
		assert.ErrorContains(t, err, message)
	}
	for size := range len(second) {
		_, err := merge(t, first, second[:size])
		require.ErrorContains(t, err, "cut off")
	}
}

func TestPartFlag(t *testing.T) {
	var part Part
	for _, bad := range []string{"", "3", "4/3", "-1/3", "1/0", "a/b", "1/1001"} {
		assert.Error(t, part.Set(bad), bad)
	}
	require.NoError(t, part.Set("0/1000"))
	assert.Equal(t, Part{Index: 1000, Count: 1000}, part)
}

// FuzzMerge seals each input with a right checksum, to reach the code behind it.
func FuzzMerge(f *testing.F) {
	whole := upperCase(f, Header{Part: Part{Index: 1, Count: 1}}, "abc")
	f.Add([]byte(whole[:len(whole)-8]))
	f.Fuzz(func(t *testing.T, body []byte) {
		if claimsMoreThanItHolds(body) {
			return
		}
		file := &File{path: "shard"}
		data := bytes.NewReader(binary.LittleEndian.AppendUint64(slices.Clip(body), xxhash.Sum64(body)))
		if file.verify(io.NewSectionReader(data, 0, data.Size())) != nil {
			return
		}
		if got, err := replay(t, Set{file}); err == nil {
			assert.Less(t, len(got), len(body))
		}
	})
}

// claimsMoreThanItHolds reports whether a gob message in body is longer than body. The
// decoder clears 10 MB before it refuses one, which would be most of the search's time.
func claimsMoreThanItHolds(body []byte) bool {
	const magic = textio.ShardMagic
	rest := body[min(len(magic), len(body)):max(min(len(magic), len(body)), len(body)-trailerSize+8)]
	for len(rest) > 0 {
		size, width := int(rest[0]), 1
		if size == 0xff && len(rest) > 1 {
			size, width = int(rest[1]), 2
		} else if size >= 0x80 {
			return size < 0xfe // up to 64 KB is cheap
		}
		rest = rest[min(width+size, len(rest)):]
	}
	return false
}
