package nbest

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

// withIDs returns a list for each id, whose first hypothesis is its place in the file.
func withIDs(ids string) (text string) {
	for i, id := range strings.Fields(ids) {
		id, recording, _ := strings.Cut(id, "=")
		text += fmt.Sprintf(`{"id":%q,"recording":%q,"hypotheses":["%d","x"]}`+"\n", id, recording, i)
	}
	return text
}

func TestEarlierIsWhatWasSaidBeforeInTheRecording(t *testing.T) {
	for ids, want := range map[string]string{
		"19-198-0000 19-198-0001 19-227-0000":     "19-198: 19-198:0 19-227:",
		"utt_10 utt_9 b-1 utt_1":                  "utt:31 utt:3 b: utt:",
		"a/t-1.wav a/t-2.wav":                     "a/t: a/t:0",
		"sw1-A_001200-001300 sw1-A_000098-001156": "sw1-A:1 sw1-A:",
		"t-f9 t-0a3 t-utt1":                       "t: t:0 t:01",
		"2=r 9=s 1=r":                             "r: s: r:0",
		"b-2=r a-1=r":                             "r: r:0",
		"u2=r u1=r":                               "r: r:0",
		"r-2=r r-1=r":                             "r:1 r:",
	} {
		lists, err := drain(Open(testenv.File(t, "x", withIDs(ids)), Options{Recordings: true}))
		require.NoError(t, err, ids)
		var got []string
		for _, l := range lists {
			got = append(got, l.Recording+":"+strings.Join(l.Earlier, ""))
		}
		assert.Equal(t, want, strings.Join(got, " "), ids)
	}
}

func TestAServicesResponseIsARecording(t *testing.T) {
	opts := Options{Recordings: true, Fields: Fields{Text: "parts.best"}}
	const responses = `{"parts":[{"best":["a"]},{"best":["b"]}]}` + "\n" + `{"parts":[{"best":["c"]}]}`
	lists, err := drain(Open(testenv.File(t, "x", responses), opts))
	require.NoError(t, err)
	assert.Equal(t, []string{"a"}, lists[1].Earlier)
	assert.Empty(t, lists[2].Earlier)
}

func TestRecordingsThatCannotBeToldAreRefused(t *testing.T) {
	for ids, want := range map[string]string{"a-1 7": `x:2: nbest.Options.Recordings needs`, "a-1 b-1": "x:1: .* no effect"} {
		_, err := drain(Open(testenv.File(t, "x", withIDs(ids)), Options{Recordings: true}))
		assert.Regexp(t, want, err)
		_, err = drain(NewReader(strings.NewReader(withIDs(ids)), "x", Options{Recordings: true}))
		assert.Regexp(t, want, err)
	}
	lists, err := drain(NewReader(strings.NewReader(withIDs("a-1 b-1 a-2")), "x", Options{Recordings: true}))
	require.NoError(t, err)
	assert.Equal(t, []string{"0"}, lists[2].Earlier)
	_, err = drain(NewReader(strings.NewReader(withIDs("a-2 a-1")), "x", Options{Recordings: true}))
	assert.ErrorContains(t, err, "x:2: utterance \"a-1\" comes after a later one")
}

func TestAFileOfIDsNamesNumberedLists(t *testing.T) {
	folder := files{"x": "H-1\t-1\tb\nH-0\t-1\ta\n", "ids": "t-1 a.wav\nt-2 b.wav\n\n", "plain": "A\nB\n",
		"keyed": "t-2 B\nt-1 A\n", "short": "t-1\n", "long": "t-1\nt-2\nt-3\n", "gap": "\nt-2\n"}.write(t) + "/"
	for _, references := range []string{"plain", "keyed"} {
		opts := Options{IDFile: folder + "ids", Recordings: true, References: []string{folder + references}}
		lists, err := drain(Open(folder+"x", opts))
		require.NoError(t, err)
		first := lists[0]
		assert.Equal(t, []string{"t-2", "1", "B", "a"}, []string{first.ID, first.SourceID, first.References[0], first.Earlier[0]})
	}
	for ids, want := range map[string]string{"short": "x:1: ", "long": "long:3: ", "gap": "gap:1: "} {
		_, err := drain(Open(folder+"x", Options{IDFile: folder + ids}))
		assert.ErrorContains(t, err, want)
	}
}
