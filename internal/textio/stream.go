package textio

import (
	"bufio"
	"io"
)

// Decode returns the text of r, decompressed and in UTF-8 as for NewLines, but unchecked and not cut into lines.
// It waits for the first bytes. The encoding must have passed CheckEncoding.
func Decode(r io.Reader, encoding string) io.Reader {
	text, _ := decode(bufio.NewReader(&decompressor{source: r}), encoding)
	return text
}
