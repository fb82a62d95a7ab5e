package table

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func lineText(field, line string) (string, error) {
	parser := LineParser{Field: field, Reserved: []string{"score"}}
	return parser.Text(Record{File: "f", Line: 7, JSON: Value{Raw: []byte(line)}})
}

func TestLineParserFindsTheField(t *testing.T) {
	for _, c := range [][3]string{
		{"text", `{"meta":{"text":"inner","score":1},"text":"outer"}`, "outer"},
		{"text", `{"Text":"a"}`, "a"},
		{"text", `{"text":null}`, ""},
		{"text", `{"a":NaN,"b":[-Infinity,Infinity],"text":"a"}`, "a"},
		{"turns.1.says", `{"a":NaN,"turns":[{"says":"a"},{"says":"b"}]}`, "b"},
	} {
		text, err := lineText(c[0], c[1])
		require.NoError(t, err, c[1])
		assert.Equal(t, c[2], text)
	}
	for line, want := range map[string]string{
		`{"text":"a`: "f:7: the record ends too soon", `{"text":"a"}{}`: "follows the record's end",
		`["a"]`:         "not a JSON object",
		`{"text":"a",}`: "not valid at byte 13", "{\"text\":\"\xe9\"}": "byte 10 (0xE9) is not UTF-8",
		`{"text":3}`:   "not a string",
		`{"body":"a"}`: `no field "text"`, `{"text":"a","text":"b"}`: "both called",
		`{"text":"a","sc\u006fre":1}`:      `"score" already`,
		`{"a":` + strings.Repeat("[", 1e6): "not valid",
	} {
		_, err := lineText("text", line)
		assert.ErrorContains(t, err, want)
	}
}

// FuzzLineParser holds the parser to encoding/json.
func FuzzLineParser(f *testing.F) {
	for _, value := range []string{
		`"plain text of some length"`, `"a\nb\"\\\/\t\b\f\r\u00e9\u0000"`,
		`"\ud83d\ude00 \ud83d \ude00\ud83d\u0041"`, "\"e\u0301 \u212b\"",
		`"e\u0301"`, "\"a\tb\"", `"\x"`, `"\u12g4"`, `"\u+123"`, "\"\ufffd\x7f\"",
		`"a" , "b" : [ 1.5e+3 , -0 , { } , [ ] , true ]`,
		`"a","b":01`, `"a","b":1.`, `"a","b":-`, `"a","b":[1,]`, `"a","b":{"c"}`, "\"a\"}\x00",
	} {
		f.Add([]byte(`{"text":` + value + `}`))
	}
	f.Fuzz(func(t *testing.T, line []byte) {
		got, err := (&LineParser{Field: "text"}).Text(Record{JSON: Value{Raw: line}})
		var fields map[string]json.RawMessage
		var want string
		switch {
		case bytes.Contains(line, []byte("NaN")), bytes.Contains(line, []byte("Infinity")):
		case json.Unmarshal(line, &fields) != nil, !utf8.Valid(line):
			require.Error(t, err)
		case json.Unmarshal(fields["text"], &want) == nil && (err == nil || !strings.Contains(err.Error(), "both called")):
			require.NoError(t, err)
			require.Equal(t, want, got)
		}
	})
}
