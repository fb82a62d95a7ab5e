package nbest

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A slot is the place in a list's source where one hypothesis takes more features.
type slot struct {
	offset int
	style  slotStyle
}

type slotStyle int

const (
	afterEquals   slotStyle = iota // name= 1
	afterColon                     // name: 1
	newObject                      // ,"features":{"name":1}
	inObject                       // ,"name":1
	inEmptyObject                  // "name":1
	overNull                       // {"name":1}, in place of null
)

// AppendAnnotated appends the list to dst with added[i] among the features of hypothesis i.
//
// A Moses, Marian or JSON Lines list keeps every other byte, except that other encodings become
// UTF-8. Any other has no place for features, and is written as JSON Lines.
func (l *List) AppendAnnotated(dst []byte, added [][]Feature) ([]byte, error) {
	if len(added) != len(l.Hypotheses) || l.slots != nil && len(added) != len(l.slots) {
		return dst, fmt.Errorf("utterance %q: features for %d hypotheses do not fit the list as it was read", l.ID, len(added))
	}
	for _, feature := range slices.Concat(added...) {
		if feature.Name == "" || strings.ContainsAny(feature.Name, blanks+"|") || !isScore(feature.Value) {
			return dst, fmt.Errorf("utterance %q: feature %q = %v would not read back", l.ID, feature.Name, feature.Value)
		}
	}
	if l.slots == nil {
		return l.appendJSON(dst, added), nil
	}
	done := 0
	for i, slot := range l.slots {
		dst = append(dst, l.source[done:slot.offset]...)
		dst, done = slot.style.append(dst, added[i]), slot.offset
		if slot.style == overNull {
			done += len("null")
		}
	}
	return append(dst, l.source[done:]...), nil
}

func (s slotStyle) append(dst []byte, features []Feature) []byte {
	if s == newObject && len(features) > 0 {
		return append(inEmptyObject.append(append(dst, `,"features":{`...), features), '}')
	}
	if s == overNull {
		return append(inEmptyObject.append(append(dst, '{'), features), '}')
	}
	for i, feature := range features {
		switch s {
		case afterEquals:
			dst = fmt.Appendf(dst, " %s= %v", feature.Name, feature.Value)
		case afterColon:
			dst = fmt.Appendf(dst, " %s: %v", feature.Name, feature.Value)
		default:
			if i > 0 || s == inObject {
				dst = append(dst, ',')
			}
			dst = appendJSONNumber(append(appendJSONString(dst, feature.Name), ':'), feature.Value)
		}
	}
	return dst
}

func (l *List) appendJSON(dst []byte, added [][]Feature) []byte {
	dst = appendJSONString(append(dst, `{"id":`...), l.ID)
	if l.Recording != "" {
		dst = appendJSONString(append(dst, `,"recording":`...), l.Recording)
	}
	if len(l.References) == 1 {
		dst = appendJSONString(append(dst, `,"reference":`...), l.References[0])
	}
	dst = append(dst, `,"hypotheses":[`...)
	for i, h := range l.Hypotheses {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = appendJSONString(append(dst, `{"text":`...), h.Text)
		if !l.Unscored {
			dst = appendJSONNumber(append(dst, `,"score":`...), h.Score)
		}
		dst = append(newObject.append(dst, slices.Concat(h.Features, added[i])), '}')
	}
	return append(dst, "]}\n"...)
}

func appendJSONString(dst []byte, text string) []byte {
	var quoted strings.Builder
	encoder := json.NewEncoder(&quoted)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(text) // a string always encodes
	return append(dst, strings.TrimSuffix(quoted.String(), "\n")...)
}

func appendJSONNumber(dst []byte, value float64) []byte {
	if math.IsInf(value, 0) || math.IsNaN(value) {
		return append(dst, "null"...)
	}
	return strconv.AppendFloat(dst, value, 'g', -1, 64)
}
