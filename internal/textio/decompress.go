package textio

import (
	"bufio"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/mikelolasagasti/xz"
)

const (
	gzipMagic = "\x1f\x8b"
	zstdMagic = "\x28\xb5\x2f\xfd"

	// maxWindow bounds the memory that a header can claim. It is twice what
	// `zstd --ultra -22` and `zstd --long` use, and four times what `xz -9` does.
	maxWindow = 256 << 20
)

// unpack returns in's content and, if it starts with a magic number, the name of its compression.
func unpack(in *bufio.Reader) (plain io.Reader, format string, err error) {
	switch {
	case startsWith(in, gzipMagic):
		return &gzipMembers{in: in}, "gzip", nil
	case startsWith(in, zstdMagic), startsWith(in, "\x50\x2a\x4d\x18"): // pzstd starts with a skippable frame
		// With a concurrency of 1 it starts no goroutine, and so needs no Close.
		plain, err = zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
		return plain, "zstd", err
	case startsWith(in, "BZh#1AY&SY"), startsWith(in, "BZh#\x17\x72\x45\x38\x50\x90"): // a block or the end, so no word
		return bzip2.NewReader(in), "bzip2", nil
	case startsWith(in, "\xfd7zXZ\x00"):
		plain, err = xz.NewReader(in, maxWindow)
		return plain, "xz", err
	}
	return in, "", nil
}

// gzipMembers reads one gzip member after another. Like gzip itself, and unlike
// gzip.Reader, it skips the zero bytes with which tapes and some archivers pad a file.
type gzipMembers struct {
	in       *bufio.Reader
	member   gzip.Reader
	isInside bool
}

func (g *gzipMembers) Read(p []byte) (n int, err error) {
	for n == 0 && err == nil && len(p) > 0 {
		if !g.isInside {
			for startsWith(g.in, "\x00") {
				_, _ = g.in.Discard(1) // it is buffered
			}
			if err := g.member.Reset(g.in); err != nil {
				return 0, err
			}
			g.member.Multistream(false)
		}
		n, err = g.member.Read(p)
		if g.isInside = !errors.Is(err, io.EOF); !g.isInside {
			err = nil
		}
	}
	return n, err
}

// decompressor decompresses source if it starts with a known magic number. It
// looks on the first Read, so that opening a pipe never waits.
type decompressor struct {
	source io.Reader
	file   io.Closer // nil if the source is not ours to close
	plain  io.Reader
	format string // empty if the source is not compressed
	err    error
}

func (d *decompressor) Read(p []byte) (n int, err error) {
	if d.plain == nil && d.err == nil {
		in := bufio.NewReader(d.source)
		if _, err = in.Peek(1); err == nil {
			d.plain, d.format, err = unpack(in)
		}
		d.err = d.explain(err)
	}
	if d.err == nil {
		n, err = d.plain.Read(p)
		d.err = d.explain(err)
	}
	return n, d.err
}

// startsWith waits for a further byte only while those before it match. In magic, "#" stands for any digit.
func startsWith(in *bufio.Reader, magic string) bool {
	for i := range len(magic) {
		head, err := in.Peek(i + 1)
		if err != nil {
			return false
		}
		if isDigit := head[i] >= '0' && head[i] <= '9'; head[i] != magic[i] && (magic[i] != '#' || !isDigit) {
			return false
		}
	}
	return true
}

func (d *decompressor) explain(err error) error {
	switch {
	case err == nil, errors.Is(err, io.EOF):
		return err
	case d.format == "":
		return Cause(err)
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, xz.ErrBuf):
		return fmt.Errorf("the %s data is cut off; copy or compress the file again", d.format)
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded), errors.Is(err, xz.ErrMemlimit):
		return fmt.Errorf("the %s data needs a window of over %d MiB; decompress the file first", d.format, maxWindow>>20)
	}
	return fmt.Errorf("the %s data is damaged (%w); copy or compress the file again", d.format, err)
}

func (d *decompressor) Close() error {
	file := d.file
	*d = decompressor{err: fs.ErrClosed}
	if file == nil {
		return nil
	}
	return file.Close()
}
