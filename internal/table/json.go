package table

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
	"golang.org/x/text/unicode/norm"

	"github.com/chartlm/chartlm/internal/lazyregexp"
)

var jsonStart = lazyregexp.New(`^\s*((\[\s*)?\{\s*("|$|\})|\[\s*\]?\s*$)`)

// IsJSON reports whether a file's first line starts JSON records, unlike "[laugh] yes" or "{ a / b }".
func IsJSON(line string) bool { return jsonStart().MatchString(line) }

func isWholeObject(text []byte) bool {
	line, _, _ := bytes.Cut(text, []byte("\n"))
	return json.Valid(line)
}

const minusInfinity = "-Infinity"

var stringOrInfinity = lazyregexp.New(`"(?:[^"\\]|\\.)*"|` + minusInfinity)

// WithoutInfinity returns a line of JSON with null for the -Infinity that Python writes. Nothing else moves.
func WithoutInfinity(line []byte) []byte {
	if !bytes.Contains(line, []byte(minusInfinity)) {
		return line
	}
	return stringOrInfinity().ReplaceAllFunc(line, func(found []byte) []byte {
		if found[0] == '"' {
			return found
		}
		return []byte("null     ")
	})
}

// A Value is valid JSON, or zero for a value that is not there.
type Value struct {
	// Key is its name in the object that holds it.
	Key string
	Raw json.RawMessage
	// Start is the offset of Raw in the outermost value, plus that value's own Start.
	Start int
	// Line is the one on which it starts.
	Line int
}

// Children returns the members of an object or the elements of an array, in order. They share its bytes.
func (v Value) Children() (children []Value) {
	decoder := jsontext.NewDecoder(bytes.NewBuffer(v.Raw), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
	open, err := decoder.ReadToken()
	line, counted, isObject := v.Line, 0, open.Kind() == '{'
	for err == nil && !strings.ContainsRune("]}\x00", rune(decoder.PeekKind())) {
		var child Value
		if isObject {
			key, _ := decoder.ReadToken() // an error recurs below
			child.Key = key.String()
		}
		var raw jsontext.Value
		if raw, err = decoder.ReadValue(); err == nil {
			end := int(decoder.InputOffset())
			start := end - len(raw)
			line, counted = line+bytes.Count(v.Raw[counted:start], []byte("\n")), start
			child.Raw, child.Start, child.Line = v.Raw[start:end:end], v.Start+start, line
			children = append(children, child)
		}
	}
	return children
}

// Get returns the value at a path of keys and indices, such as "result.alternatives.0.text".
// Letter case matters only where it tells keys apart, and a key may itself hold a dot.
func (v Value) Get(path string) Value {
	children := v.Children()
	keys := make([]string, len(children))
	for i, child := range children {
		if keys[i] = child.Key; v.Raw[0] == '[' {
			keys[i] = strconv.Itoa(i)
		}
	}
	if found := matches(keys, path); len(found) > 0 {
		return children[found[0]]
	}
	if first, rest, nested := strings.Cut(path, "."); nested {
		return v.Get(first).Get(rest)
	}
	return Value{}
}

// Text returns a string, or a number, true or false as written. It reports whether v is one of these.
func (v Value) Text() (text string, ok bool) {
	if len(v.Raw) == 0 || strings.IndexByte("[{n", v.Raw[0]) >= 0 {
		return "", false
	}
	if v.Raw[0] != '"' {
		return string(v.Raw), true
	}
	unquoted, _ := jsontext.AppendUnquote(nil, v.Raw) // half of a surrogate pair becomes U+FFFD
	text = string(unquoted)
	// Escapes hide combining marks and zero bytes from the reader of lines.
	return norm.NFC.String(strings.ReplaceAll(text, "\x00", " ")), true
}

// A jsonStream gives its decoder a line at a time, so that the last line given is where the decoder stands.
type jsonStream struct {
	source  *source
	decoder *json.Decoder
	unread  bytes.Reader
	inArray bool
	// bare lets a record be an array, and leaves out its Names.
	bare bool
}

func newJSONStream(src *source) *jsonStream {
	s := &jsonStream{source: src}
	s.decoder = json.NewDecoder(s)
	return s
}

func (s *jsonStream) Read(p []byte) (int, error) {
	if s.unread.Len() == 0 {
		line, ok := s.source.line(s.source.first)
		if !ok {
			return 0, io.EOF
		}
		s.source.drop(s.source.first + 1)
		s.unread.Reset(WithoutInfinity(append([]byte(line), '\n')))
	}
	return s.unread.Read(p)
}

// next returns the values that follow one another in the file, with each array replaced by its elements.
func (s *jsonStream) next() (Record, error) {
	var raw json.RawMessage
	var err error
	for raw == nil && err == nil {
		var first [1]byte
		more := s.decoder.More()
		if _, _ = s.decoder.Buffered().Read(first[:]); more && (s.inArray || first[0] != '[') {
			err = s.decoder.Decode(&raw)
		} else if _, err = s.decoder.Token(); err == nil {
			s.inArray = more
		}
	}
	line := s.source.first - 1 - bytes.Count(raw, []byte("\n"))
	record := Record{File: s.source.lines.Name(), Line: line, JSON: Value{Raw: raw, Line: line}}
	switch {
	case err == nil:
	case s.source.lines.Err() != nil:
		return Record{}, s.source.lines.Err()
	case errors.Is(err, io.EOF) && !s.inArray:
		return Record{}, io.EOF
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return Record{}, record.Errorf("unexpected end of JSON input; check that the file is whole")
	default:
		return Record{}, record.Errorf("%w; check that this line and the one before are whole, and valid JSON", err)
	}
	if raw[0] != '{' && (raw[0] != '[' || !s.bare) {
		return Record{}, record.Errorf(`%.20s is not a JSON object; give each record as one, such as {"text":"a b"}`, raw)
	}
	if s.bare {
		return record, nil
	}
	record.listMembers()
	return record, nil
}

func (r *Record) listMembers() {
	r.members = r.JSON.Children()
	for _, member := range r.members {
		r.Names = append(r.Names, member.Key)
	}
}
