package textio

import (
	"bytes"
	"errors"
	"io"
	"os"

	"golang.org/x/text/encoding"
	"golang.org/x/text/transform"
)

// OpenBeside is Open for a model's text file, such as a grammar, that is used beside a text in the named encoding.
// That name need not describe the model, since chartlm writes UTF-8. So it also returns the encoding to read
// the file in: "" if all of it is UTF-8, and else the named one. To tell, it holds what comes down a pipe in memory.
func OpenBeside(path, named string) (source io.ReadCloser, found string, err error) {
	first, err := Open(path)
	if err != nil || named == "" {
		return first, "", err
	}
	defer func() { _ = first.Close() }()
	scanned := io.Reader(first)
	if info, statErr := os.Stat(path); statErr == nil && info.Mode().IsRegular() && path != Stdio {
		if source, err = Open(path); err != nil {
			return nil, "", err
		}
	} else {
		data, err := io.ReadAll(first)
		if err != nil {
			return nil, "", PathError(path, err)
		}
		scanned, source = bytes.NewReader(data), io.NopCloser(bytes.NewReader(data))
	}
	// Any other error comes again when the file is read.
	_, err = io.Copy(io.Discard, transform.NewReader(scanned, encoding.UTF8Validator))
	if errors.Is(err, encoding.ErrInvalidUTF8) {
		return source, named, nil
	}
	return source, "", nil
}
