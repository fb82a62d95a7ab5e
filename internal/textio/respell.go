package textio

import "unicode/utf8"

// Respelled is text that may have been edited since it was typed, and that knows where each byte came from.
type Respelled struct {
	Text string
	// spans has the typed bytes behind each byte of Text. It is nil while Text is as typed.
	spans []span
}

type span struct{ start, end int32 }

// An Edit says what to write for the size bytes of text from i on. A size of 0 keeps the rune there.
type Edit func(text string, i int) (replacement string, size int)

// Apply returns r with edit made at each rune in turn.
func (r Respelled) Apply(edit Edit) Respelled {
	var text []byte
	var spans []span
	copied := 0
	copyTo := func(end int) {
		for ; copied < end; copied++ {
			text, spans = append(text, r.Text[copied]), append(spans, r.span(copied, copied+1))
		}
	}
	for i := 0; i < len(r.Text); {
		replacement, size := edit(r.Text, i)
		if size == 0 {
			_, size = utf8.DecodeRuneInString(r.Text[i:])
			i += size
			continue
		}
		copyTo(i)
		text = append(text, replacement...)
		for range len(replacement) {
			spans = append(spans, r.span(i, i+size))
		}
		i += size
		copied = i
	}
	if copied == 0 {
		return r
	}
	copyTo(len(r.Text))
	return Respelled{string(text), spans}
}

// Origin returns the offsets in the typed text of what became Text[start:end], which must not be empty.
func (r Respelled) Origin(start, end int32) (typedStart, typedEnd int32) {
	if r.spans == nil {
		return start, end
	}
	return r.spans[start].start, r.spans[end-1].end
}

func (r Respelled) span(start, end int) span {
	typedStart, typedEnd := r.Origin(int32(start), int32(end))
	return span{typedStart, typedEnd}
}
